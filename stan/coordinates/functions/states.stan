/* Coordinates for the states of a state-space model. They change how fast NUTS runs, not what it finds.
 * Takes standard normal values and a linearised model, and gives the states.
 */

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
 * @return the T states, then the log of the map's Jacobian
 */
vector place_states(int T, int first, vector z, real sigma, vector drift, vector slope,
                    vector precision, vector pull) {
  // All that does not need the year before is done on whole vectors, which is several times quicker.
  real variance = square(sigma);
  vector[T] slope_squared = square(slope);
  vector[T] diagonal = 1 + variance * precision + append_row(tail(slope_squared, T - 1), 0);
  vector[T] pivot;                        // the process variance, over that of x[t] given x[t-1]
  real carried = diagonal[T];
  pivot[T] = carried;
  for (back in 1:(T - 1)) {
    carried = diagonal[T - back] - slope_squared[T - back + 1] / carried;
    pivot[T - back] = carried;
  }

  vector[T] gain = slope ./ pivot;
  vector[T] lost = gain .* (pivot - 1) .* drift;
  vector[T] own = variance * pull - append_row(tail(lost, T - 1), 0);
  vector[T] total_pull;
  carried = own[T];
  total_pull[T] = carried;
  for (back in 1:(T - 1)) {
    carried = fma(gain[T - back + 1], carried, own[T - back]);
    total_pull[T - back] = carried;
  }

  vector[T] noise = append_row(rep_vector(0, first - 1), z);
  vector[T] step = (drift + total_pull) ./ pivot + sigma * (noise ./ sqrt(pivot));
  vector[T + 1] result;
  carried = first == 1 ? step[1] : drift[1];
  result[1] = carried;
  for (t in 2:T) {
    carried = fma(gain[t], carried, step[t]);
    result[t] = carried;
  }
  result[T + 1] = (T - first + 1) * log(sigma) - 0.5 * sum(log(pivot[first:T]));
  return result;
}

/** As `place_states`, with its own sigma in each year. The states over their sigmas have an error of sd 1. */
vector place_uneven_states(int T, int first, vector z, vector sigma, vector drift, vector slope,
                           vector precision, vector pull) {
  vector[T] scaled_drift = drift ./ sigma;
  vector[T] scaled_slope = slope .* append_row(1, head(sigma, T - 1)) ./ sigma;
  vector[T] scaled_precision = precision .* square(sigma);
  vector[T] scaled_pull = pull .* sigma;
  vector[T + 1] placed = place_states(T, first, z, 1.0, scaled_drift, scaled_slope, scaled_precision, scaled_pull);
  return append_row(sigma .* head(placed, T), placed[T + 1] + sum(log(sigma[first:T])));
}
