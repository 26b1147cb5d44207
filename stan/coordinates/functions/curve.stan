/* Takes the three parameters of a production curve that have the priors, and gives r, K and m. */

/** The m at which Bmsy / K is b, from 0.01 to 0.99. With y = log m, Newton's method solves expm1(y) / y = -1 / log b. */
real shape_for(real b) {
  real t = -log(b);
  real y = 1 - t - log(t);
  for (step in 1:4) {
    y += 2e-8 * (abs(y) < 1e-8);          // only keeps 0 / 0 away
    y -= log(t * expm1(y) / y) / (-inv(expm1(-y)) - inv(y));
  }
  return exp(y);
}

/**
 * Fmsy is r / m, and MSY is Fmsy times Bmsy. A parameter that is MSY counts in tenths of the unit of biomass.
 *
 * @param stated_as what each is: growth 1 r, 2 Fmsy or 3 MSY; size 1 K or 2 MSY; shape 1 m or 2 Bmsy / K
 * @return r, K and m
 */
vector r_K_m(real growth, real size, real shape, array[] int stated_as) {
  real m = shape;
  if (stated_as[3] == 2) {
    m = shape_for(shape);
  }
  real MSY_over_rK = 10 * exp(log_bmsy_k(m)) / m;
  real r = growth;
  if (stated_as[1] == 2) {
    r = growth * m;
  } else if (stated_as[1] == 3) {
    r = growth / (MSY_over_rK * size);
  }
  real K = size;
  if (stated_as[2] == 2) {
    K = size / (MSY_over_rK * r);
  }
  return [r, K, m]';
}
