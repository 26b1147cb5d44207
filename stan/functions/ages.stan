/* Age-structured dynamics. A table of n rows by A ages is a vector, with the rows of each age together. */

/** The sum over ages in each of n rows. */
vector over_ages(int n, int A, vector x) {
  return to_matrix(x, n, A) * rep_vector(1, A);
}

/** The log of the numbers at each age for one recruit, at equilibrium under mortality Z. The last is a plus group. */
vector log_survivorship(int A, vector Z) {
  return append_row(0, -cumulative_sum(head(Z, A - 1))) - append_row(rep_vector(0, A - 1), log1m_exp(-Z[A]));
}

/**
 * The log of mean recruitment over R0.
 *
 * @param depletion spawning biomass over its unfished value
 * @param h steepness
 * @param form 1 Beverton-Holt, 2 Ricker, 3 constant
 */
vector log_relative_recruits(vector depletion, real h, int form) {
  if (form == 1) {
    return log(4 * h * depletion ./ (1 - h + (5 * h - 1) * depletion));
  }
  if (form == 2) {
    return log(depletion) + 1.25 * log(5 * h) * (1 - depletion);
  }
  return 0 * depletion;
}

/**
 * Log numbers in each of T years and A ages. One running sum of Z along the cohorts stands for a loop over years.
 *
 * @param log_cohort each cohort when first seen: the recruits of each year, then the older ages of the first year
 * @param along the cells of the table, cohort by cohort
 * @param place where each cell stands in `along`
 * @param begins where each cohort begins in `along`
 * @param cohort the cohort of each cell
 */
vector log_numbers(int T, int A, vector log_cohort, vector Z, array[] int along, array[] int place,
                   array[] int begins, array[] int cohort) {
  vector[T * A + 1] lost = append_row(0, cumulative_sum(Z[along]));
  vector[T * A] log_N = (log_cohort + lost[begins])[cohort] - lost[place];
  vector[T] entering = exp(tail(log_N, T));
  vector[T] survival = exp(-tail(Z, T));
  vector[T] plus_group;
  real carried = entering[1];
  plus_group[1] = carried;
  for (t in 2:T) {
    carried = fma(survival[t - 1], carried, entering[t]);
    plus_group[t] = carried;
  }
  return append_row(head(log_N, T * (A - 1)), log(plus_group));
}
