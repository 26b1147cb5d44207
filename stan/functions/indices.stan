/* Catchability and error of the N index observations, each by its formula. data/indices.stan declares the data. */

/** Log catchability of each observation: that of its level, plus its n effects. */
vector log_catchability(int N, int n, vector q, vector effect, array[] int level, matrix design) {
  vector[N] log_q = log(q)[level];
  if (n > 0) {
    log_q += design * effect;
  }
  return log_q;
}

/**
 * Variance of each log index: the known part, plus (sigma_obs / weight)^2, where sigma_obs has n effects.
 *
 * @param known cv^2 + min_cv^2
 */
vector index_variance(int N, int n, vector sigma_obs, vector effect, array[] int level, matrix design,
                      data vector weight, data vector known) {
  vector[N] estimated = square(sigma_obs)[level];
  if (n > 0) {
    estimated = estimated .* exp(2 * (design * effect));
  }
  if (min(weight) < 1 || max(weight) > 1) {
    estimated = estimated ./ square(weight);
  }
  return known + estimated;
}

/** Variance of each log effort: the known part, plus the square of its series' sigma_effort. */
vector effort_variance(vector sigma_effort, array[] int series, data vector known) {
  return known + square(sigma_effort)[series];
}
