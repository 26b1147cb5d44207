  // The indices: one row for each observation. See functions/indices.stan.
  int<lower=0> N;
  array[N] int<lower=1> year;
  vector[N] log_index;                    // less any offset() in the formula of q
  vector<lower=0, upper=1>[N] timing;     // the share of the year that has passed
  vector<lower=0>[N] known_variance;      // cv^2 + min_cv^2
  vector<lower=0>[N] index_weight;        // divides sigma_obs; it includes any offset() in that formula
  int<lower=0, upper=1> student;          // 1 for Student-t errors
  // Catchability and the estimated sd are each a level times exp(design * effects).
  int<lower=0> n_q;
  int<lower=0> n_q_effect;
  array[N] int<lower=1, upper=n_q> q_level;
  matrix[N, n_q_effect] q_design;
  int<lower=0> n_sigma_obs;
  int<lower=0> n_sigma_obs_effect;
  array[N] int<lower=1, upper=n_sigma_obs> sigma_obs_level;
  matrix[N, n_sigma_obs_effect] sigma_obs_design;
