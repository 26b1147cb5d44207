  // Data for coordinates/index_parameters.stan and coordinates/catchability.stan.
  // Takes: N, n_q.
  // Gives: the declarations below. Each `*_row` is where a name begins in the table of priors. q comes last there.
  int<lower=1> q_row;
  int<lower=1> q_effect_row;
  int<lower=1> sigma_obs_row;
  int<lower=1> sigma_obs_effect_row;
  int<lower=1> nu_row;
  matrix[n_q, N] q_members;               // 1 where a level covers an observation
  vector[n_q] q_is_free;
