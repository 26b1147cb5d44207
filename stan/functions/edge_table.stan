  // The log of the least size, in the logs of the first parameter and of the last before the size. See edge.stan.
  int<lower=2> size_row;                  // the indices' parameters come after it
  array[2] int<lower=1> n_knots;
  vector[n_knots[1]] first_knots;
  vector[n_knots[2] - 1] second_knots;
  matrix[n_knots[1], n_knots[2]] edge_bends;
  matrix[n_knots[1] - 1, n_knots[2]] edge_bows;
  vector[2] corners;                      // see past_corners
  real<lower=0, upper=1> corner_slope;
