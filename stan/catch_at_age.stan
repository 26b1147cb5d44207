/* Statistical catch-at-age. Equation numbers are those of Etienne et al. (2014).
 * Numbers are in units of a rough R0, and weights in units of the largest. A table of rows by ages is a vector, as in
 * functions/ages.stan. Arrays named *_cell point into a table of years by ages, and those named *_curve into the table
 * of selectivity curves by ages. The files in coordinates/ only make sampling quick.
 * The model can be read without them.
 */
functions {
  #include functions/priors.stan
  #include functions/indices.stan
  #include functions/status.stan
  #include functions/ages.stan
  #include functions/compositions.stan
  #include coordinates/functions/common.stan
}
data {
  #include data/priors.stan
  #include data/indices.stan
  int<lower=2> T;                         // years
  int<lower=2> A;                         // ages
  vector[A] age;
  vector<lower=0>[A] relative_M;          // M at age, over its mean
  vector<lower=0>[T * A] fecundity;       // from a table, or by equations 18 to 20
  vector<lower=0>[A] mean_fecundity;
  real<lower=0, upper=1> spawning;        // the share of the year's mortality that comes before it
  int<lower=1, upper=3> recruitment;      // see log_relative_recruits
  int<lower=0> lag;                       // the age of recruits
  int<lower=0, upper=1> unfished;         // 1 if the first year is at unfished equilibrium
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
  int<lower=1> G;                         // fleets
  int<lower=1> n_F;
  array[G, T * A] int F_index;            // 1 for no catch, or 1 + the number of the F
  array[G, T * A] int fishing_curve;
  array[G] vector[T * A] catch_weight;    // 1 for a catch in numbers
  array[n_F] int catch_row;               // in a table of years by fleets
  vector[n_F] log_catch;
  vector<lower=0>[n_F] catch_cv;
  real<lower=0> largest_F;

  // The ages behind each index observation.
  array[N * A] int index_cell;
  array[N * A] int index_curve;
  vector[N * A] index_timing;
  vector[N * A] index_measure;            // 1, weight or fecundity; 0 at an age that the index does not follow

  // The ages behind each sample.
  int<lower=0> n_aged;
  array[n_aged * A] int aged_cell;
  array[n_aged * A] int aged_curve;
  vector[n_aged * A] aged_covered;        // 1, or next to 0 at an age that the sample does not span
  #include data/compositions.stan
  array[n_bins] int bin_curve;
  array[n_pooled * widest] int pooled_curve;  // 1 for an age that is not in the bin, or 1 + the place

  // iSCAM's penalties. An sd of 0 turns one off.
  real<lower=0> deviation_sd;
  real mean_log_F;
  real<lower=0> mean_log_F_sd;
  int<lower=0> n_curvature;
  matrix[n_curvature, n_coef] curvature;
  #include data/effort.stan
  #include data/status.stan
  #include coordinates/data/catch_at_age.stan
}
transformed data {
  int early = max(lag, 1);                // years whose recruits have no spawners in the model
  int last = unfished ? T : T + A - 1;    // of the cohorts that are estimated
}
parameters {
  vector[n_theta] theta;                  // what the sampler moves
}
transformed parameters {
  real R0;                                // unfished recruitment
  real h;                                 // steepness
  real M;                                 // natural mortality, as a mean over ages
  real Rinit;                             // recruitment behind the first year's numbers
  real Rbar;                              // mean recruitment, for iSCAM's penalty
  real sigma_proc;                        // sd of log recruitment: the paper's tau_R
  real phi;                               // with a shared variance, the total sd
  real rho;                               // and the indices' share of that variance
  vector[n_coef] selectivity_parameters;  // a50, a_sd, sel_coef and sel_effect, as the formulas need them
  vector[n_series] dispersion;            // tau_age or theta_age, for each series of compositions
  vector[n_q] q;                          // catchability, with the effects of its formula
  vector[n_q_effect] q_effect;
  vector[n_sigma_obs] sigma_obs;          // the estimated sd of a log index, likewise
  vector[n_sigma_obs_effect] sigma_obs_effect;
  real nu;                                // degrees of freedom, if errors are Student-t
  vector[n_effort_series] q_effort;       // effort for a unit of F
  vector[n_effort_series] sigma_effort;   // the estimated sd of a log effort
  vector[n_F] log_F;
  vector[T + A - 1] log_cohort;           // the recruits of each year, then the first year's older ages

  vector[n_curves * A] log_selectivity;   // the paper's log v
  vector[n_curvature] roughness;          // weighted second differences of log selectivity
  vector[A] log_unfished;                 // numbers at age for one recruit, without fishing
  vector[T] B;                            // spawning biomass
  vector[T * A] mean_N;                   // numbers, as a mean over the year
  vector[n_F] expected_catch;
  vector[N] log_abundance;                // log of what each index follows: the paper's V
  vector[n_effort] effort_F;              // the F that each observation of effort follows
  real log_prior;                         // of the parameters, with the Jacobian of the coordinates
  {
    // Sets the parameters and log_F from theta, all but the catchabilities.
    vector[last - unfished] cohort_coordinate;
    vector[n_q] q_coordinate;
    vector[n_effort_series] q_effort_coordinate;
    #include coordinates/catch_at_age.stan
    if (unfished) {
      Rinit = R0;
    }
    if (shared_variance) {                                              // table 1
      sigma_proc = phi * sqrt(1 - rho);
      sigma_obs *= phi * sqrt(rho);
    }

    // Selectivity is a logistic curve, or linear in its coefficients on the log scale. It has mean 1 over ages.
    log_selectivity = curve_offset;
    if (n_coef > 0) {
      vector[n_coef] coef = selectivity_parameters;
      if (n_logistic > 0) {
        coef[1:n_positive] = log(head(coef, n_positive));
        vector[n_logistic] a50 = exp(a50_design * coef);
        vector[n_logistic] slope = exp(-(a_sd_design * coef));          // 1 / a_sd
        matrix[n_logistic, A] logit_v = slope * age' - rep_matrix(slope .* a50, A);
        log_selectivity += append_row(0, log(inv_logit(to_vector(logit_v)) + logistic_floor))[logistic_part];
      }
      log_selectivity += curve_design * coef;
      if (n_curvature > 0) {
        roughness = curvature * coef;
      }
    }
    log_selectivity -= log(over_ages(n_curves, A, exp(log_selectivity)) / A)[curve_of];
    vector[n_curves * A] selectivity = exp(log_selectivity);

    // Mortality.
    vector[A] M_at_age = M * relative_M;
    vector[n_F + 1] F = append_row(0, exp(log_F));
    array[G] vector[T * A] F_at_age;
    vector[T * A] Z = M_at_age[cell_age];
    for (g in 1:G) {
      F_at_age[g] = F[F_index[g]] .* selectivity[fishing_curve[g]];
      Z += F_at_age[g];                                                 // equations 12 and 15
    }
    log_unfished = log_survivorship(A, M_at_age);

    // Sets log_cohort. If the first year is unfished, its numbers are exactly R0 exp(log_unfished).
    #include coordinates/cohorts.stan

    // Each cohort declines as N[t+1, a+1] = N[t, a] exp(-Z[t, a]), into a plus group. It spawns after the share
    // `spawning` of the year's mortality, which is 0 in the paper.
    vector[T * A] log_N = log_numbers(T, A, log_cohort, Z, along, place, begins, cohort);  // equation 2
    B = over_ages(T, A, exp(log_N - spawning * Z) .* fecundity);        // equation 10

    // Catches follow the Baranov equation.
    mean_N = exp(log_N) .* (1 - exp(-Z)) ./ Z;
    vector[T * G] caught;
    for (g in 1:G) {
      caught[((g - 1) * T + 1):(g * T)] = over_ages(T, A, F_at_age[g] .* mean_N .* catch_weight[g]);  // equation 26
    }
    expected_catch = caught[catch_row];

    // An index follows what is alive and selected at its time of year.
    if (N > 0) {
      log_abundance = log(over_ages(N, A, exp(log_N[index_cell] - index_timing .* Z[index_cell])
                                          .* selectivity[index_curve] .* index_measure));  // equations 24, 27 and 28
    }

    // Sets q and q_effort.
    #include coordinates/catchability.stan
    if (n_effort > 0) {
      vector[T] total_F = rep_vector(0, T);
      for (g in 1:G) {
        total_F += F[F_index[g, 1:T]];
      }
      effort_F = effort_years * total_F;
      #include coordinates/effort.stan
    }
  }
}
model {
  target += log_prior;                                                  // equations 29, 30 and 31, or the user's priors

  // The prior on each log F is flat up to a soft wall. iSCAM also penalises their mean, and rough selectivity.
  fmax(log_F - log(largest_F), 0) ~ normal(0, 0.2);
  if (mean_log_F_sd > 0) {
    mean(log_F) ~ normal(mean_log_F, mean_log_F_sd);
  }
  if (n_curvature > 0) {
    roughness ~ normal(0, sqrt(0.5));
  }

  // Recruits are lognormal, with the stock-recruit curve as their mean.
  real bias = -0.5 * square(sigma_proc);
  real S0 = R0 * dot_product(exp(log_unfished - spawning * M * relative_M), mean_fecundity);
  vector[T - early] depletion = segment(B, early - lag + 1, T - early) / S0;  // in the years that they were spawned
  vector[T - early] log_mean_R = log(R0) + log_relative_recruits(depletion, h, recruitment);  // equation 5, in R0 and h
  log_cohort[(early + 1):T] ~ normal(log_mean_R + bias, sigma_proc);    // equation 6

  // Cohorts spawned before the first year are lognormal about Rinit. iSCAM's wide penalty takes the place of that.
  if (deviation_sd > 0) {
    log_cohort[(1 + unfished):T] ~ normal(log(Rbar), deviation_sd);     // equation 8
  } else if (early > unfished) {
    log_cohort[(1 + unfished):early] ~ normal(log(Rinit) + bias, sigma_proc);
  }
  if (!unfished) {
    vector[A - 1] log_older = log(Rinit) + tail(log_unfished, A - 1);
    if (deviation_sd > 0) {
      tail(log_cohort, A - 1) ~ normal(log_older, deviation_sd);
    } else {
      tail(log_cohort, A - 1) ~ normal(log_older + bias, sigma_proc);
    }
  }

  log_catch ~ normal(log(expected_catch), catch_cv);                    // equation 26

  // Compositions follow the year's mean numbers times selectivity.
  if (S > 0) {
    vector[n_bins] log_predicted = log(mean_N)[bin_cell] + log_selectivity[bin_curve];
    if (n_pooled > 0) {
      vector[n_pooled * widest] pooled = mean_N[pooled_cell] .* append_row(0, exp(log_selectivity))[pooled_curve];
      log_predicted[pooled_bin] = log(over_ages(n_pooled, widest, pooled));
    }
    vector[S] tau_age = dispersion[sample_series];
    log_observed ~ multivariate_logistic(log_predicted, tau_age, sample_weight, n_bins, S, bin_edges, bin_count,
                                         bin_sample);                   // equation 22
  }
  if (n_multinomial + n_dirichlet > 0) {
    vector[n_aged * A] aged = mean_N[aged_cell] .* exp(log_selectivity)[aged_curve] .* aged_covered;
    vector[n_multinomial + n_dirichlet] proportion = aged[count_cell] ./ over_ages(n_aged, A, aged)[count_sample];
    if (n_multinomial > 0) {
      multinomial_counts ~ multinomial_cells(head(proportion, n_multinomial));
    }
    if (n_dirichlet > 0) {
      vector[D] theta_age = dispersion[dirichlet_series];
      dirichlet_counts ~ dirichlet_cells(tail(proportion, n_dirichlet), theta_age, dirichlet_weight, dirichlet_size,
                                         n_dirichlet, D, dirichlet_sample);
    }
  }

  // Each index is lognormal about q times what it follows.
  if (N > 0) {
    vector[N] log_expected = log_catchability(N, n_q_effect, q, q_effect, q_level, q_design) + log_abundance;
    vector[N] index_sd = sqrt(index_variance(N, n_sigma_obs_effect, sigma_obs, sigma_obs_effect, sigma_obs_level,
                                             sigma_obs_design, index_weight, known_variance));
    if (student) {
      log_index ~ student_t(nu, log_expected, index_sd);
    } else {
      log_index ~ normal(log_expected, index_sd);                       // equation 25
    }
  }

  // Beyond the paper: effort is lognormal about its own catchability times F.
  if (n_effort > 0) {
    vector[n_effort] effort_sd = sqrt(effort_variance(sigma_effort, effort_series, effort_known_variance));
    log_effort ~ normal(log(q_effort[effort_series] .* effort_F), effort_sd);
  }

  // Beyond the paper: soft bounds on depletion, and priors on it in single years.
  if (bounded || n_status_priors > 0) {
    vector[T] log_depletion = log(B / S0);
    if (bounded) {
      beyond(log_depletion, log_depletion_bounds) ~ normal(0, inv_sqrt(1000));
    }
    for (j in 1:n_status_priors) {
      int i = status_row[j];
      log_depletion[status_year[j]] ~ softly_bounded_prior(prior_codes[i], prior_values[i], prior_limits[i]);
    }
  }
}
