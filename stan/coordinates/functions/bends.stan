/* Straightens a posterior's curved ridges. `tunastan.inference.bends` fits the map to earlier draws.
 * Takes the sampler's vector, and gives a point in the model's coordinates.
 */

/**
 * Curve a straight ridge: shift the point by smooth functions of projections of its leading coordinates.
 *
 * Each shift is at right angles to its own projection, so the map keeps volume and needs no Jacobian.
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
