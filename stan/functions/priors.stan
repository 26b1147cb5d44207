/* Priors and their bounds, passed as data. `tunastan.framework.parameters` writes the table. */

/**
 * Log density, up to a constant, of a prior family in its standard form (location 0, scale 1).
 *
 * @param y the standardised variable
 * @param family 1 normal, 2 lognormal, 3 uniform, 4 log-uniform, 5 beta, 6 gamma, 7 inverse gamma,
 *   8 Student-t
 * @param a first shape: the lognormal's sdlog, the beta's a, the gammas' shape, or the Student-t's df
 * @param b second shape: the beta's b
 */
real standard_log_density(real y, int family, real a, real b) {
  real lp = 0;
  if (family == 1) {
    lp = -0.5 * square(y);
  } else if (family == 2) {
    lp = -log(y) - 0.5 * square(log(y) / a);
  } else if (family == 4) {
    lp = -log(y);
  } else if (family == 5) {
    lp = (a - 1) * log(y) + (b - 1) * log1m(y);
  } else if (family == 6) {
    lp = (a - 1) * log(y) - y;
  } else if (family == 7) {
    lp = -(a + 1) * log(y) - inv(y);
  } else if (family == 8) {
    lp = -0.5 * (a + 1) * log1p(square(y) / a);
  }
  return lp;
}

/**
 * Log prior, up to a constant, of one quantity on its working scale (the log, if it is positive).
 *
 * The prior is stated for exp(power * x): power 1 is the quantity itself, 2 a variance and -2 a
 * precision. Power 0 means that it is stated for x.
 *
 * @param x the quantity on its working scale
 * @param family see standard_log_density
 * @param power see above
 * @param p the two shapes, then the slope and intercept that standardise the stated variable
 * @param with_jacobian 1 for the density of x, 0 for that of the stated variable
 */
real prior_log_density(real x, int family, int power, vector p, int with_jacobian) {
  real stated = power == 0 ? x : exp(power * x);
  return standard_log_density(p[3] * stated + p[4], family, p[1], p[2]) + with_jacobian * power * x;
}

/**
 * Map the real line one-to-one onto an interval, leaving points well inside it where they are.
 *
 * A logit would bend every ridge of the posterior, however far from a bound. This bends only
 * within about 1 / sharpness of one.
 *
 * @param u any real number
 * @param bounded whether there is a lower bound, and whether an upper one
 * @param limits the lower bound, the upper bound, and the sharpness
 */
real confine(real u, array[] int bounded, vector limits) {
  real x = u;
  if (bounded[1]) {
    x += log1p_exp(limits[3] * (limits[1] - u)) / limits[3];
  }
  if (bounded[2]) {
    x -= log1p_exp(limits[3] * (u - limits[2])) / limits[3];
  }
  return x;
}

/** Log derivative of `confine` in u, up to a constant. */
real confine_log_slope(real u, array[] int bounded, vector limits) {
  real slope = 0;
  if (bounded[1]) {
    slope -= log1p_exp(limits[3] * (limits[1] - u));
  }
  if (bounded[2]) {
    slope -= log1p_exp(limits[3] * (u - limits[2]));
  }
  return slope;
}

/**
 * The prior on a derived quantity, as a further factor in the density. Something else must keep x within its bounds.
 *
 * @param x the quantity on its working scale
 * @param codes with `values`, its row of the table in data/priors.stan
 */
real derived_prior_lpdf(real x, array[] int codes, vector values) {
  return prior_log_density(x, codes[1], codes[2], values, 0);
}

/** As `derived_prior`, for a quantity that can pass its bounds. There the density falls away steeply. */
real softly_bounded_prior_lpdf(real x, array[] int codes, vector values, vector limits) {
  real inside = confine(x, codes[4:5], limits);
  return prior_log_density(inside, codes[1], codes[2], values, 0) + confine_log_slope(x, codes[4:5], limits);
}

/** A soft cap on a prior: how far x is above it is normal about 0, with a precision of 1000 as in JABBA. */
real cap_log_density(real x, real cap) {
  return -500 * square(fmax(x - cap, 0));
}

/** What two normal priors on x must be multiplied by to have the correlation rho, up to a constant. */
real correlation_lpdf(vector x, data vector location, data vector scale, data real rho) {
  vector[2] z = (x - location) ./ scale;
  return rho * (z[1] * z[2] - 0.5 * rho * dot_self(z)) / (1 - square(rho));
}
