/* Log likelihoods of samples of ages or lengths, up to a constant. */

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

/** The multinomial, from the cells that hold fish. Counts need not be whole. */
real multinomial_cells_lpdf(vector counts, vector proportion) {
  return dot_product(counts, log(proportion));
}

/**
 * The Dirichlet-multinomial, from the n cells of S samples that hold fish. Its concentration is theta times the size.
 *
 * @param theta with `weight` and `size`, for each sample
 * @param sample the sample of each cell
 */
real dirichlet_cells_lpdf(vector counts, vector proportion, vector theta, data vector weight, data vector size, int n,
                          int S, array[] int sample) {
  vector[S] total = theta .* size;
  vector[n] alpha = proportion .* total[sample];
  return dot_product(weight, lgamma(total) - lgamma(total + size))
         + dot_product(weight[sample], lgamma(counts + alpha) - lgamma(alpha));
}
