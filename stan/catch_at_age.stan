/* Statistical catch-at-age. docs/catch_at_age.md has the equations. Numbers are in units of a rough R0, and
 * weights in units of the largest. A table of rows by ages is a vector, as in ages.stan. Arrays named `*_cell`
 * point into a table of years by ages, and those named `*_curve` into the table of selectivity curves by ages.
 */
functions {
  #include functions/priors.stan
  #include functions/bends.stan
  #include functions/modes.stan
  #include functions/ages.stan
  #include functions/compositions.stan
}
data {
  #include functions/prior_table.stan
  #include functions/bend_table.stan
  #include functions/index_table.stan
  #include functions/index_fit_table.stan
  int<lower=2> T;
  int<lower=2> A;
  vector[A] age;
  vector<lower=0>[A] relative_M;          // M at age, over its mean
  vector<lower=0>[T * A] fecundity;
  vector<lower=0>[A] mean_fecundity;
  real<lower=0, upper=1> spawning;        // the share of the year's mortality that comes before it
  int<lower=1, upper=3> recruitment;      // see log_relative_recruits
  int<lower=0> lag;                       // the age of recruits
  int<lower=0, upper=1> unfished;
  int<lower=0, upper=1> shared_variance;
  array[T * A] int cell_age;
  array[T * A] int along;                 // these four: see log_numbers
  array[T * A] int place;
  array[T + A - 1] int begins;
  array[T * A] int cohort;

  // Selectivity. Its coefficients are the logs of its positive parameters, then the others.
  int<lower=0> n_positive;
  int<lower=0> n_coef;
  int<lower=1> n_curves;
  int<lower=0> n_logistic;
  vector[n_curves * A] curve_offset;
  matrix[n_curves * A, n_coef] curve_design;
  matrix[n_logistic, n_coef] a50_design;
  matrix[n_logistic, n_coef] a_sd_design;
  vector<lower=0>[n_logistic * A] logistic_floor;
  array[n_curves * A] int logistic_part;  // 1 for none, or 1 + the cell in the table of logistic curves
  array[n_curves * A] int curve_of;

  // Catches. Each that is above zero has its own F.
  int<lower=1> G;
  int<lower=1> n_F;
  array[G, T * A] int F_slot;             // 1 for no catch, or 1 + the number of the F
  array[G, T * A] int fishing_curve;
  array[G] vector[T * A] catch_weight;    // 1 for a catch in numbers
  array[n_F] int catch_row;               // in a table of years by fleets
  vector[n_F] log_catch;
  vector<lower=0>[n_F] catch_cv;
  real<lower=0> largest_F;

  array[N * A] int index_cell;
  array[N * A] int index_curve;
  vector[N * A] index_timing;
  vector[N * A] index_measure;            // 1, weight or fecundity; 0 at an age that the index does not follow

  // Multivariate-logistic compositions, in bins of one age or several, and Dirichlet-multinomial ones.
  int<lower=0> n_series;
  int<lower=0> S;
  int<lower=0> n_bins;
  int<lower=0> n_pooled;
  int<lower=0> widest;
  array[n_bins] int bin_cell;             // of its first age
  array[n_bins] int bin_curve;
  array[n_pooled] int pooled_bin;
  array[n_pooled * widest] int pooled_cell;
  array[n_pooled * widest] int pooled_curve;  // 1 for an age that is not in the bin, or 1 + the place
  array[n_bins] int bin_sample;
  array[S + 1] int bin_edges;
  vector[S] bin_count;
  vector[n_bins] log_observed;
  array[S] int sample_series;
  vector[S] sample_weight;
  int<lower=0> D;
  array[D * A] int count_cell;
  array[D * A] int count_curve;
  array[D * A] int count_sample;
  vector[D * A] counts;
  vector[D * A] count_covered;            // 1, or next to 0 at an age that the sample does not span
  vector[D] count_size;
  array[D] int count_series;
  vector[D] count_weight;

  // Roughly what the data say of each log cohort, as precisions.
  vector[n_series] is_logistic;
  matrix[T + A - 1, n_series] information;  // at a tau of 1, or without overdispersion
  vector[T + A - 1] index_information;

  // iSCAM's penalties. An sd of 0 turns one off.
  real<lower=0> deviation_sd;
  real mean_log_F;
  real<lower=0> mean_log_F_sd;
  int<lower=0> n_curvature;
  matrix[n_curvature, n_coef] curvature;
}
transformed data {
  int before_q = n_parameters - n_q;
  int before_sigma_obs = 8 + n_coef + n_series + n_q_effect;
  int early = max(lag, 1);                // years whose recruits have no spawners in the model
  int last = unfished ? T : T + A - 1;    // of the cohorts that are estimated
}
parameters {
  vector[n_theta] theta;                  // free parameters, then log F, then the cohorts
}
transformed parameters {
  vector[n_parameters] value;             // of every parameter
  vector[n_F] log_F;
  vector[T + A - 1] log_first;            // the recruits of each year, then the first year's older ages
  real log_density;
  {
    vector[n_theta] point = bend(n_theta, n_free, theta, n_bends, bend_direction, bend_knots, bend_shift);

    // 1. Parameters and their priors.
    vector[n_parameters] u = append_row(0, point)[slot];
    vector[before_q + 1] leading = constrain(1, before_q, u, prior_codes, prior_values, prior_limits, with_jacobian);
    value[1:before_q] = head(leading, before_q);
    log_density = leading[before_q + 1];
    if (n_rivals > 0) {
      log_density += log_mode_share(head(point, n_free), rival_slope, rival_level);
    }
    real R0 = leading[1];
    real h = leading[2];
    vector[A] M = leading[3] * relative_M;
    real Rinit = unfished ? R0 : leading[4];
    real Rbar = leading[5];
    real sigma_proc = leading[6];
    vector[n_sigma_obs] sigma_obs = segment(leading, before_sigma_obs + 1, n_sigma_obs);
    if (shared_variance) {
      real phi = leading[7];
      real rho = leading[8];
      sigma_proc = phi * sqrt(1 - rho);
      sigma_obs *= phi * sqrt(rho);
    }
    vector[n_series] dispersion = segment(leading, 9 + n_coef, n_series);

    // 2. Selectivity, with mean 1 over ages.
    vector[n_curves * A] log_v = curve_offset;
    if (n_coef > 0) {
      vector[n_coef] coef = segment(leading, 9, n_coef);
      if (n_logistic > 0) {
        coef[1:n_positive] = log(head(coef, n_positive));
        vector[n_logistic] slope = exp(-(a_sd_design * coef));
        matrix[n_logistic, A] logit_v = slope * age' - rep_matrix(slope .* exp(a50_design * coef), A);
        log_v += append_row(0, log(inv_logit(to_vector(logit_v)) + logistic_floor))[logistic_part];
      }
      log_v += curve_design * coef;
      if (n_curvature > 0) {
        log_density -= dot_self(curvature * coef);
      }
    }
    log_v -= log(over_ages(n_curves, A, exp(log_v)) / A)[curve_of];
    vector[n_curves * A] v = exp(log_v);

    // 3. Mortality and numbers. The prior on each log F is flat up to a soft wall.
    log_F = segment(point, n_free + 1, n_F);
    log_density -= 0.5 * dot_self(fmax(log_F - log(largest_F), 0) / 0.2);
    if (mean_log_F_sd > 0) {
      log_density -= 0.5 * square((mean(log_F) - mean_log_F) / mean_log_F_sd);
    }
    vector[n_F + 1] F = append_row(0, exp(log_F));
    array[G] vector[T * A] F_at_age;
    vector[T * A] Z = M[cell_age];
    for (g in 1:G) {
      F_at_age[g] = F[F_slot[g]] .* v[fishing_curve[g]];
      Z += F_at_age[g];
    }
    vector[A] log_unfished = log_survivorship(A, M);
    vector[A - 1] log_older = log(Rinit) + tail(log_unfished, A - 1);
    real bias = -0.5 * square(sigma_proc);
    real older_sd = deviation_sd > 0 ? deviation_sd : sigma_proc;

    // Each cohort is counted from R0 or Rinit, in rough standard errors, so sigma_proc makes no funnel. The
    // Jacobian is also Laplace's term for integrating them out, without which a mode would put sigma_proc at 0.
    // Only where a fixed rho ties that sd to the indices' is the mode the plain joint one, as in iSCAM.
    vector[T + A - 1] prior_precision = append_row(rep_vector(inv_square(sigma_proc), T),
                                                   rep_vector(inv_square(older_sd), A - 1));
    vector[T + A - 1] precision_of_cohort = prior_precision + index_information;
    if (n_series > 0) {
      precision_of_cohort += information * (is_logistic ./ square(dispersion)
                                            + (1 - is_logistic) .* dispersion ./ (1 + dispersion));
    }
    log_first = append_row(append_row(rep_vector(log(Rinit), early), rep_vector(log(R0), T - early)), log_older);
    vector[last - unfished] cohort_variance = inv(precision_of_cohort[(1 + unfished):last]);
    log_first[(1 + unfished):last] += bias * prior_precision[(1 + unfished):last] .* cohort_variance
                                      + tail(point, last - unfished) .* sqrt(cohort_variance);
    if (with_jacobian || !shared_variance || N == 0 || slot[8] > 1) {
      log_density += 0.5 * sum(log(cohort_variance));
    }
    vector[T * A] log_N = log_numbers(T, A, log_first, Z, along, place, begins, cohort);

    // 4. Recruits are lognormal, with the stock-recruit curve as their mean, or Rinit before it can act.
    real S0 = R0 * dot_product(exp(log_unfished - spawning * M), mean_fecundity);
    vector[T] B = over_ages(T, A, exp(log_N - spawning * Z) .* fecundity);
    vector[T - early] deviation = segment(log_first, early + 1, T - early) - log(R0)
                                  - log_relative_recruits(segment(B, early - lag + 1, T - early) / S0, h, recruitment);
    log_density += normal_lpdf(deviation | bias, sigma_proc);
    if (deviation_sd > 0) {
      log_density += normal_lpdf(log_first[(1 + unfished):T] | log(Rbar), deviation_sd);
    } else if (early > unfished) {
      log_density += normal_lpdf(log_first[(1 + unfished):early] | log(Rinit) + bias, sigma_proc);
    }
    if (!unfished) {
      log_density += normal_lpdf(tail(log_first, A - 1) | log_older + (deviation_sd == 0) * bias, older_sd);
    }

    // 5. Catches are lognormal about the Baranov equation.
    vector[T * A] mean_N = exp(log_N) .* (1 - exp(-Z)) ./ Z;
    vector[T * G] caught;
    for (g in 1:G) {
      caught[((g - 1) * T + 1):(g * T)] = over_ages(T, A, F_at_age[g] .* mean_N .* catch_weight[g]);
    }
    log_density -= 0.5 * dot_self((log_catch - log(caught[catch_row])) ./ catch_cv);

    // 6. Compositions follow the year's mean numbers times selectivity.
    if (S > 0) {
      vector[n_bins] log_predicted = log(mean_N)[bin_cell] + log_v[bin_curve];
      if (n_pooled > 0) {
        log_predicted[pooled_bin] = log(over_ages(n_pooled, widest, mean_N[pooled_cell] .* append_row(0, v)[pooled_curve]));
      }
      vector[n_bins] residual = log_observed - log_predicted;
      log_density += multivariate_logistic(n_bins, S, residual, bin_edges, bin_count, bin_sample,
                                           dispersion[sample_series], sample_weight);
    }
    if (D > 0) {
      log_density += dirichlet_counts(D, A, counts, mean_N[count_cell] .* v[count_curve] .* count_covered, count_sample,
                                      count_size, dispersion[count_series], count_weight);
    }

    // 7. Indices follow what is alive and selected at their time of year.
    vector[N] log_abundance;
    if (N > 0) {
      log_abundance = log(over_ages(N, A, exp(log_N[index_cell] - index_timing .* Z[index_cell])
                                          .* v[index_curve] .* index_measure));
    }
    #include functions/index_fit.stan
  }
}
model {
  target += log_density;
}
