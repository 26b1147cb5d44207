  // One row for each parameter, then one for each prior on a derived quantity. See priors.stan.
  int<lower=0> n_parameters;
  int<lower=0> n_priors;
  int<lower=0> n_free;                    // parameters that are not fixed: the head of theta
  array[n_parameters] int<lower=1> slot;  // 1 if fixed, or else 1 + the place in theta
  array[n_priors, 6] int prior_codes;     // family, power, positive?, lower bound?, upper bound?, a mode's is of the log?
  array[n_priors] vector[4] prior_values; // two shapes, slope, intercept
  array[n_priors] vector[3] prior_limits; // lower, upper, sharpness
  int<lower=0, upper=1> with_jacobian;    // 0 gives the penalised likelihood, for method="mode"
