/* One year of an age-structured stock, whose numbers and mortalities at A ages are row vectors. */

/** Survivors times this are next year's numbers, without the recruits. The last age is a plus group. */
matrix ageing(int A) {
  matrix[A, A] older = rep_matrix(0, A, A);
  for (a in 1:A) {
    older[a, min(a + 1, A)] = 1;
  }
  return older;
}

/** As `log_relative_recruits`, for one year and not on the log scale. */
real relative_recruits(real depletion, real h, int form) {
  real recruits = 1;
  if (form == 1) {
    recruits = 4 * h * depletion / (1 - h + (5 * h - 1) * depletion);
  } else if (form == 2) {
    recruits = depletion * pow(5 * h, 1.25 * (1 - depletion));
  }
  return recruits;
}

/** Mean numbers through the year, over those at its start. */
row_vector mean_alive(row_vector Z) {
  return (1 - exp(-Z)) ./ Z;
}

/**
 * The F of each of G fleets that takes its catch by the Baranov equation, but is at most `largest`.
 *
 * F is catch over mean abundance, which depends on F. Going round that loop falls short by a share that grows with F,
 * so every other round is stretched to make it up. Catches then come within 0.001% at an F of 1, and 0.1% at 3.
 *
 * @param guess a first guess at total mortality
 * @param selected each fleet's selectivity at age
 * @param counted that, times what one fish adds to its catch
 */
vector fishing_rates(int G, int A, vector caught, row_vector numbers, row_vector M, row_vector guess, matrix selected,
                     matrix counted, data real largest) {
  row_vector[A] Z = guess;
  vector[G] F;
  for (pass in 1:5) {
    F = fmin(caught ./ (counted * (numbers .* mean_alive(Z))'), largest);
    row_vector[A] F_at_age = F' * selected;
    if (pass % 2 == 1) {
      Z = M + F_at_age + 0.55 * F_at_age .* (M + F_at_age - Z);
    } else {
      Z = M + F_at_age;
    }
  }
  return F;
}
