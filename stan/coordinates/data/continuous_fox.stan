  // Data for coordinates/continuous_fox.stan.
  // Takes: n_parameters, N, n_q.
  // Gives: the declarations below. Each `*_row` is where a name begins in the table of priors.
  #include coordinates/data/common.stan
  #include coordinates/data/indices.stan
  #include coordinates/data/effort.stan
  #include coordinates/data/edge.stan
  int<lower=1> r_row;
  int<lower=1> psi_row;
  int<lower=1> K_row;
  array[3] int<lower=1> stated_as;        // see coordinates/functions/curve.stan
