  // What is assumed of the stock's status, beyond the priors on parameters. See functions/status.stan.
  int<lower=0, upper=1> bounded;          // 1 if depletion has soft bounds, in every year
  vector[2] log_depletion_bounds;
  int<lower=0> n_status_priors;           // each is on one quantity in one year
  array[n_status_priors] int<lower=1, upper=3> status_kind;  // 1 depletion, 2 B / Bmsy, 3 F / Fmsy
  array[n_status_priors] int<lower=1, upper=T> status_year;
  array[n_status_priors] int<lower=1, upper=n_priors> status_row;  // in the table of priors
