  // The priors: one row for each parameter, then one for each prior on a derived quantity. See functions/priors.stan.
  int<lower=0> n_parameters;
  int<lower=0> n_priors;
  array[n_priors, 6] int prior_codes;     // family, power, positive?, lower?, upper?, mode on the log scale?
  array[n_priors] vector[4] prior_values; // two shapes, slope, intercept
  array[n_priors] vector[3] prior_limits; // lower, upper, sharpness
