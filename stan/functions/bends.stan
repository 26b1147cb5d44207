/* Straightens curved ridges. `tunastan.inference.geometry` fits the bends to earlier draws. */

/**
 * Shift the sampler's point by smooth functions of a few projections of its leading coordinates.
 *
 * Each shift is at right angles to its own projection, so the map is one-to-one and keeps volume:
 * it needs no Jacobian, and leaves the posterior as it is.
 *
 * @param n the length of theta
 * @param leading how many coordinates the directions cover
 */
vector bend(int n, int leading, vector theta, int n_bends, array[] vector direction,
            array[] vector knots, array[] matrix shift) {
  vector[n] point = theta;
  for (b in 1:n_bends) {
    point += shift[b] * log1p_exp(dot_product(direction[b], head(point, leading)) - knots[b]);
  }
  return point;
}
