/* Selectivity at n lengths or ages x. A curve's parameters p come as logs where they must be positive. */

/** 1 / (1 + exp(-(x - x50) / sd)), with p the logs of x50 and sd. */
vector logistic_curve(vector x, vector p) {
  return inv_logit((x - exp(p[1])) * exp(-p[2]));
}

/** Two halves of a normal curve that meet at 1, with p the logs of the peak, the left sd and the right sd. */
vector dome_curve(int n, vector x, vector p) {
  vector[n] past = x - exp(p[1]);
  return exp(-0.5 * square(fmin(past, 0) * exp(-p[2]) + fmax(past, 0) * exp(-p[3])));
}

/** A smooth step from 0 to 1 as t passes 0. */
vector joiner(vector t) {
  return inv_logit(20 * t ./ (1 + abs(t)));
}

/**
 * Stock Synthesis's double normal: a rising limb, a plateau and a falling limb.
 *
 * @param p the log of the peak; the logit of the plateau's width; the logs of the two limbs' widths; and the logits
 *   of selectivity in the bin `first` and in the last, each only if `has_start` or `has_end` says so
 * @param first below this bin, selectivity falls with the square of length
 */
vector double_normal_curve(int n, data vector x, vector p, int has_start, int has_end, int first) {
  real peak = exp(p[1]);
  real width = x[n %/% 2 + 1] - x[n %/% 2];
  vector[n] past_peak = x - peak;
  vector[n] past_plateau = past_peak - (width + (0.99 * x[n] - peak - width) * inv_logit(p[2]));
  vector[n] rising = exp(-square(past_peak) * exp(-p[3]));
  vector[n] falling = exp(-square(past_plateau) * exp(-p[4]));
  if (has_start) {
    rising = 1 - inv_logit(-p[5]) * (1 - rising) / (1 - rising[first]);
  }
  if (has_end) {
    falling = 1 - inv_logit(-p[5 + has_start]) * (1 - falling) / (1 - falling[n]);
  }
  vector[n] risen = joiner(past_peak);
  vector[n] curve = (1 - risen) .* rising + risen .* (1 - joiner(past_plateau) .* (1 - falling));
  if (first > 1) {
    curve[1:(first - 1)] = curve[first] * square(head(x, first - 1) / x[first]);
  }
  return curve;
}

/**
 * The curve of a shape: 0 flat; 1 logistic; 2 dome; 3 linear in p on the log scale, with a mean of 1 by the weights
 * `usual`; 4 double normal, plus 1 if it has a start and 2 if it has an end.
 */
vector selectivity_curve(int n, int shape, data vector x, vector p, data matrix basis, data vector usual, int first) {
  vector[n] curve = rep_vector(1, n);
  if (shape == 1) {
    curve = logistic_curve(x, p);
  } else if (shape == 2) {
    curve = dome_curve(n, x, p);
  } else if (shape == 3) {
    curve = softmax(basis * p);
    curve /= dot_product(usual, curve);
  } else if (shape >= 4) {
    curve = double_normal_curve(n, x, p, shape % 2, shape >= 6, first);
  }
  return curve;
}

/** A curve over ages times fixed factors, with a mean of 1. */
vector age_curve(int A, int shape, data vector age, vector p, data matrix basis, data vector factor) {
  vector[A] curve = factor .* selectivity_curve(A, shape, age, p, basis, rep_vector(1, A), 1);
  return curve / mean(curve);
}
