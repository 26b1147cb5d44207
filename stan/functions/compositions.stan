/* Log likelihoods of age compositions, up to a constant. */

/**
 * The multivariate logistic: log residuals, centred within each sample, are normal with sd tau.
 *
 * @param log_observed with `log_predicted`, for each of n bins, sample by sample; neither need sum to 1
 * @param edges the first bin of each of the S samples, then n + 1
 * @param bins how many each sample has
 * @param sample the sample of each bin
 * @param tau for each sample
 * @param weight multiplies each sample's log likelihood
 */
real multivariate_logistic_lpdf(vector log_observed, vector log_predicted, vector tau, vector weight, int n, int S,
                                array[] int edges, vector bins, array[] int sample) {
  vector[n] residual = log_observed - log_predicted;
  vector[S + 1] running = append_row(0, cumulative_sum(residual))[edges];
  vector[n] centred = residual - ((tail(running, S) - head(running, S)) ./ bins)[sample];
  return -0.5 * dot_self(centred .* (sqrt(weight) ./ tau)[sample]) - dot_product(weight .* (bins - 1), log(tau));
}

/**
 * The Dirichlet-multinomial, for S samples by A ages. Its concentration is theta times the sample size.
 *
 * @param predicted in proportion to the expected counts
 * @param sample the sample of each cell
 */
real dirichlet_counts_lpdf(vector counts, vector predicted, vector theta, vector weight, int S, int A,
                           array[] int sample, vector size) {
  vector[S] total = theta .* size;
  vector[S * A] alpha = predicted .* (total ./ over_ages(S, A, predicted))[sample];
  return dot_product(weight, lgamma(total) - lgamma(total + size)
                             + over_ages(S, A, lgamma(counts + alpha) - lgamma(alpha)));
}
