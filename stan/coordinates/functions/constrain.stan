/* Takes unconstrained coordinates and the table of priors, and gives parameters within their priors' bounds. */

/** The value of the parameter in row i, from its coordinate. One of family 0 is fixed at its first prior value. */
real parameter_value(int i, real u, array[,] int codes, array[] vector values, array[] vector limits) {
  if (codes[i, 1] == 0) {
    return values[i, 1];
  }
  real x = confine(u, codes[i, 4:5], limits[i]);
  return codes[i, 3] ? exp(x) : x;
}

/**
 * As `parameter_value` for n consecutive rows, with their priors.
 *
 * @param first the row of the first of them
 * @param u their coordinates
 * @return the n values, then their total log prior, with the Jacobian if it is asked for
 */
vector constrain(int first, int n, vector u, array[,] int codes, array[] vector values,
                 array[] vector limits, int with_jacobian) {
  vector[n + 1] result;
  real lp = 0;
  for (j in 1:n) {
    int i = first + j - 1;
    if (codes[i, 1] == 0) {
      result[j] = values[i, 1];
    } else {
      real v = u[j];
      if (codes[i, 7]) {                  // past a soft cap it moves at a tenth of the speed, so the cap is no wall
        real past = 8 * (v - values[i, 5]);
        v -= 0.9 * log1p_exp(past) / 8;
        lp += with_jacobian * log1m(0.9 * inv_logit(past));
      }
      real x = confine(v, codes[i, 4:5], limits[i]);
      result[j] = codes[i, 3] ? exp(x) : x;
      lp += prior_log_density(x, codes[i, 1], codes[i, 2], values[i], max(with_jacobian, codes[i, 6]))
            + with_jacobian * confine_log_slope(v, codes[i, 4:5], limits[i]);
      if (codes[i, 7]) {
        lp += cap_log_density(x, values[i, 5]);
      }
    }
  }
  result[n + 1] = lp;
  return result;
}
