/* Shares out a posterior that has several modes, so that each can be sampled alone. See `tunastan.inference.pooling`.
 * Takes a point and the borders between the modes, and gives a term of the log density.
 */

/**
 * The log of the share of the density at a point that belongs to the mode being sampled.
 *
 * The shares of all modes sum to 1 at every point, so their samples, pooled by mass, are the whole posterior.
 *
 * @param leading the parameters' coordinates
 * @param slope with `level`, the log odds of each rival mode against this one, as a linear function of them
 */
real log_mode_share(vector leading, matrix slope, vector level) {
  return -log_sum_exp(append_row(0, slope * leading + level));
}
