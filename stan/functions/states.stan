/* Coordinates for the states of a state-space model. They change how fast NUTS runs, not what it finds. */

/**
 * Map standard normal z onto the states of a linear Gaussian model, as its posterior has them:
 *
 *   x[t] ~ normal(drift[t] + slope[t] * x[t-1], sigma), with the log likelihood
 *   pull[t] * x[t] - precision[t] * x[t]^2 / 2 in each year.
 *
 * A pass backwards gathers what later years say of each state, and a pass forwards places each
 * given the last. As sigma nears 0, z become the process errors; as the precision grows, they
 * become the observation errors. So neither variance makes a funnel.
 *
 * @param first 1, or 2 if x[1] is exactly drift[1]
 * @param z one value for each year from `first` to T
 * @return the T states, then the log of the map's Jacobian, without its log(sigma) for each z
 */
vector place_states(int T, int first, vector z, real sigma, vector drift, vector slope,
                    vector precision, vector pull) {
  real variance = square(sigma);
  vector[T] J = precision;
  vector[T] h = pull;
  for (back in 1:(T - 1)) {
    int t = T + 1 - back;
    real carried = slope[t] / (1 + variance * J[t]);
    h[t - 1] += carried * (h[t] - J[t] * drift[t]);
    J[t - 1] += carried * slope[t] * J[t];
  }
  vector[T] shrink = inv(1 + variance * J);
  vector[T] spread = sqrt(shrink);
  vector[T] x = shrink .* (drift + variance * h) + sigma * (spread .* append_row(rep_vector(0, first - 1), z));
  vector[T] gain = shrink .* slope;
  if (first == 2) {
    x[1] = drift[1];
  }
  for (t in 2:T) {
    x[t] += gain[t] * x[t - 1];
  }
  return append_row(x, sum(log(spread[first:T])));
}
