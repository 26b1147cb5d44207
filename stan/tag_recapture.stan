/* Numbers at age from tag returns. docs/tag_recapture.md has the equations. Each cohort, an age in a year, has its
 * numbers in units of the least that could give its catches and releases, which its prior has as a lower bound.
 */
functions {
  #include functions/priors.stan
  #include functions/bends.stan
}
data {
  #include functions/prior_table.stan
  #include functions/bend_table.stan
  int<lower=1> Q;                         // periods in a year
  int<lower=0, upper=1> overdispersed;

  // One row for each count. Numbers at the middle of a period are linear in those at the start of the year.
  int<lower=1> N;
  array[N] int<lower=0> recaptured;
  array[N] int cohort;                    // the row of its numbers among the parameters
  array[N] int reporting;                 // and that of its reporting rate
  matrix[N, Q] unfished;                  // in each period, what is left of one fish without fishing
  matrix[N, Q] removed;                   // and what the earlier catches took from that
  matrix[N, Q] exposed;                   // the catch that the tags met, between release and recapture
  matrix[N, Q] is_recapture;              // 1 in the period of recapture
  vector[N] log_tags;                     // tags left without fishing, times the reference catch
}
parameters {
  vector[n_theta] theta;
}
transformed parameters {
  vector[n_parameters] value;             // of every parameter
  real log_density;
  {
    vector[n_theta] point = bend(n_theta, n_free, theta, n_bends, bend_direction, bend_knots, bend_shift);
    vector[n_parameters] u = append_row(0, point)[slot];
    vector[n_parameters + 1] all = constrain(1, n_parameters, u, prior_codes, prior_values, prior_limits,
                                             with_jacobian);
    value = head(all, n_parameters);

    matrix[N, Q] middle = fmax(rep_matrix(value[cohort], Q) .* unfished - removed, exposed * (1 + 1e-12) + 1e-12);
    vector[N] log_expected = log_tags + log(value[reporting])
                             + (log1m(exposed ./ middle) - is_recapture .* log(middle)) * rep_vector(1, Q);
    log_density = all[n_parameters + 1];
    if (overdispersed) {
      log_density += neg_binomial_2_log_lpmf(recaptured | log_expected, value[n_parameters]);
    } else {
      log_density += poisson_log_lpmf(recaptured | log_expected);
    }
  }
}
model {
  target += log_density;
}
