  // The priors: one row for each parameter, then one for each prior on a derived quantity. See functions/priors.stan.
  int<lower=0> n_parameters;
  int<lower=0> n_priors;
  // The codes are: family, power, positive?, lower bound?, upper bound?, is a mode's of the log?, soft cap?
  array[n_priors, 7] int prior_codes;
  array[n_priors] vector[5] prior_values; // two shapes, slope, intercept, soft cap
  array[n_priors] vector[3] prior_limits; // lower, upper, sharpness
