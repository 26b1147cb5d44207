/* The Fox model within a year, in terms of x = log(B / K). After a share s of the year,
 * x(s) = x(0) memory(s) + F decline(s), where memory(s) = exp(-r s) and decline(s) = (exp(-r s) - 1) / r.
 */

/**
 * The F at which F times mean depletion is the catch: a series in the harvest rate, then Newton's steps.
 *
 * @param x at the start of the year
 * @param taken the catch, as a share of K
 * @param steps of Newton's method
 * @param log_weight with `memory` and `decline`, at the five nodes of the quadrature for the year's mean
 * @param mean_memory with `mean_decline`, over the year
 */
real rate_for_catch(real x, real taken, int steps, real largest_F, vector log_weight, vector memory, vector decline,
                    real mean_memory, real mean_decline) {
  vector[5] unfished = fma(x, memory, log_weight);
  real F = taken / exp(x * mean_memory);
  real z = F * mean_decline;
  F = fmin(F * fma(z, z - 1, 1), largest_F);
  for (step in 1:steps) {
    vector[5] P = exp(fma(F, decline, unfished));
    real mean_P = sum(P);
    F = fmin(F + (taken - F * mean_P) / fmax(fma(F, dot_product(decline, P), mean_P), 1e-6), largest_F);
  }
  return F;
}
