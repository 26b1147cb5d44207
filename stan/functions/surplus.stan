/* Surplus production, in terms of x = log(B / K). */

/**
 * Surplus production per unit of biomass, r (1 - P^(m-1)) / (m-1), at P = exp(x).
 * These are equations 2 (m = 2), 3 (m = 1) and 4 (m = z + 1) of Otsuyama and Kitakado (2016), over B.
 *
 * @param fixed_m 1 or 2 if m is fixed at that value, which has a quicker form; otherwise 0
 */
vector growth_rate(vector x, real r, real m, int fixed_m) {
  if (fixed_m == 1) {
    return -r * x;
  }
  if (fixed_m == 2) {
    return r * (1 - exp(x));
  }
  // expm1 keeps the quotient exact as m nears 1. The nudge only keeps 0 / 0 away.
  real z = m - 1 + 2e-10 * (abs(m - 1) < 1e-10);
  return (-r / z) * expm1(z * x);
}

/** How far each yearly change in biomass, next year's over this year's, falls below a tenth. */
vector shortfall(vector change) {
  return fmax(0.1 - change, 0);
}

/** Each of n yearly changes as it is down to a tenth, then levelling off smoothly at a twentieth. */
vector floored(int n, vector change) {
  vector[n] gap = shortfall(change);
  return change + square(gap) ./ (gap + 0.05);
}

/** x at the start of each of T years without process error, from the catches as shares of K. */
vector deterministic_states(int T, vector taken, real r, real psi, real m, int fixed_m) {
  vector[T] x;
  x[1] = log(psi);
  for (t in 2:T) {
    vector[1] now = segment(x, t - 1, 1);
    vector[1] change = 1 + growth_rate(now, r, m, fixed_m) - taken[t - 1] * exp(-now);
    x[t] = x[t - 1] + log(floored(1, change)[1]);
  }
  return x;
}
