/* Bounds on the stock's status, and priors on it. data/status.stan declares the data. */

/** How far each x lies beyond the nearer of two bounds, and 0 between them. */
vector beyond(vector x, vector bounds) {
  return fmax(x - bounds[2], 0) + fmax(bounds[1] - x, 0);
}

/** The log of one year's depletion, B / Bmsy or F / Fmsy, for a kind of 1, 2 or 3. */
real log_status(int kind, real log_depletion, real F, real log_Bmsy_K, real Fmsy) {
  if (kind == 3) {
    return log(F / Fmsy);
  }
  return kind == 2 ? log_depletion - log_Bmsy_K : log_depletion;
}

/** log(Bmsy / K) for a production curve of the shape m. The nudge only keeps 0 / 0 away. */
real log_bmsy_k(real m) {
  real z = m - 1 + 2e-10 * (abs(m - 1) < 1e-10);
  return -log1p(z) / z;
}
