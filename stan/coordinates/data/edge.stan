  // Data for coordinates/edge.stan: the log of the least size, in the logs of two other parameters.
  // Takes: nothing.
  // Gives: the declarations below. The two are the first parameter, and the last before the size.
  int<lower=2> size_row;                  // in the table of priors; the indices' parameters come after it
  array[2] int<lower=1> n_knots;
  vector[n_knots[1]] first_knots;
  vector[n_knots[2] - 1] second_knots;
  matrix[n_knots[1], n_knots[2]] edge_slope_changes;
  matrix[n_knots[1] - 1, n_knots[2]] edge_curvatures;
  vector[2] bound_crossings;              // see slow_past_crossings
  real<lower=0, upper=1> speed_past_crossings;
