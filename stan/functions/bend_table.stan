  // See bends.stan. This follows prior_table.stan, which declares n_free.
  int<lower=1> n_theta;
  int<lower=0> n_bends;
  array[n_bends] vector[n_free] bend_direction;
  array[n_bends] vector[4] bend_knots;
  array[n_bends] matrix[n_theta, 4] bend_shift;
  // See modes.stan.
  int<lower=0> n_rivals;
  matrix[n_rivals, n_free] rival_slope;
  vector[n_rivals] rival_level;
