/* A stock without process error has a least size that can give its catches. `tunastan.framework.edge` tabulates it.
 * These functions take that table and a coordinate, and give a size above the edge.
 */

/** The n columns of a broken line at x: a constant, then how far x is past each knot. */
vector ramps(int n, real x, vector knots) {
  if (n == 1) {
    return [1]';
  }
  return append_row(1, fmax(x - knots, 0));
}

/** The table's log size at x and y, which have m and n knots: broken lines, less a parabola between those of x. */
real least_size(int m, int n, real x, real y, vector x_knots, vector y_knots, matrix slope_changes,
                matrix curvatures) {
  vector[n] along_y = ramps(n, y, y_knots);
  vector[m] along_x = ramps(m, x, head(x_knots, m - 1));
  real log_size = dot_product(along_x, slope_changes * along_y);
  if (m > 1) {
    log_size -= dot_product(tail(along_x, m - 1) .* fmax(tail(x_knots, m - 1) - x, 0), curvatures * along_y);
  }
  return log_size;
}

/**
 * As `constrain` for the one positive parameter in row i, which must also be above `edge` on its working scale.
 *
 * Its coordinate is counted from that bound: as the log of the distance when near, and as the distance when far.
 *
 * @return the value, then its log prior
 */
vector constrain_above(int i, real u, real edge, array[,] int codes, array[] vector values, array[] vector limits,
                       int with_jacobian) {
  if (codes[i, 1] == 0) {
    return [values[i, 1], 0]';
  }
  real k = limits[i, 3];
  real low = codes[i, 4] ? fmax(edge, limits[i, 1]) : edge;
  if (codes[i, 5]) {
    low = fmin(low, limits[i, 2] - 1e-4);
  }
  real x = low + log1p_exp(k * u) / k;
  real log_slope = log_inv_logit(k * u);
  if (codes[i, 5]) {
    real room = k * (limits[i, 2] - low);
    x -= log1p_exp(k * u - room) / k;
    log_slope += log1m_exp(-room) - log1p_exp(k * u - room);
  }
  real lp = prior_log_density(x, codes[i, 1], codes[i, 2], values[i], max(with_jacobian, codes[i, 6]));
  return [exp(x), lp + with_jacobian * log_slope]';
}

/**
 * Slow a coordinate down outside the two points where the edge crosses the size's own bounds. A posterior that runs
 * along the edge ends abruptly there, and would otherwise be a wall.
 *
 * @param speed the new coordinate's speed outside them; 1 changes nothing
 * @return the coordinate, then the log of its derivative
 */
vector slow_past_crossings(real v, vector crossings, real speed) {
  real below = 4 * (crossings[1] - v);
  real above = 4 * (v - crossings[2]);
  return [v + (1 - speed) * (log1p_exp(below) - log1p_exp(above)) / 4,
          log1m((1 - speed) * (inv_logit(below) + inv_logit(above)))]';
}
