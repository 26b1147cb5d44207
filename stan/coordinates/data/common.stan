  // Data for coordinates/point.stan.
  // Takes: n_parameters.
  // Gives: the declarations below.
  int<lower=1> n_theta;
  int<lower=0> n_free;                    // parameters that are not fixed: the head of theta
  array[n_parameters] int<lower=1> theta_index;  // 1 if fixed, or else 1 + the place in theta
  int<lower=0, upper=1> with_jacobian;    // 0 gives the penalised likelihood, for method="mode"
  // See coordinates/functions/bends.stan.
  int<lower=0> n_bends;
  array[n_bends] vector[n_free] bend_direction;
  array[n_bends] vector[4] bend_knots;
  array[n_bends] matrix[n_theta, 4] bend_shift;
  int<lower=0, upper=n_free> n_skewed;
  vector[n_skewed] skew_centre;
  vector<lower=0>[n_skewed] skew_width;
  vector<lower=-1, upper=1>[n_skewed] skew;
  // See coordinates/functions/modes.stan.
  int<lower=0> n_rivals;
  matrix[n_rivals, n_free] rival_slope;
  vector[n_rivals] rival_level;
