  // Data for coordinates/tag_recapture.stan.
  // Takes: n_parameters.
  // Gives: the declarations below. Each `*_row` is where a name begins in the table of priors.
  #include coordinates/data/common.stan
  int<lower=1> N1_row;
  int<lower=1> reporting_rate_row;
  int<lower=1> dispersion_row;
