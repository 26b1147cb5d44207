/* Catch-at-age with growth, fitted to lengths, ages and indices. Its equations are Stock Synthesis's (Methot and Wetzel
 * 2013) for one season, sex and area. Numbers are in units of a rough R0, and weights in units of the largest at age.
 * The files in coordinates/ only make sampling quick. The model can be read without them.
 */
functions {
  #include functions/priors.stan
  #include functions/indices.stan
  #include functions/status.stan
  #include functions/ages.stan
  #include functions/compositions.stan
  #include functions/selectivity.stan
  #include functions/fishing.stan
  #include coordinates/functions/common.stan
}
data {
  #include data/priors.stan
  #include data/indices.stan
  int<lower=2> T;                         // years
  int<lower=2> A;                         // ages
  int<lower=2> L;                         // the population's bins of length
  vector[A] age;
  vector[L] length;                       // midpoints
  vector<lower=0>[L] weight;
  array[2] matrix<lower=0>[A, L] key;     // the share of each age in each bin, at the start and the middle of the year
  vector<lower=0>[A] relative_M;          // M at age, over its mean
  vector<lower=0>[A] fecundity;           // 0 at age 0
  real<lower=0, upper=1> spawning;        // the share of the year's mortality that comes before it
  int<lower=1, upper=3> recruitment;      // see relative_recruits
  int<lower=0> lag;                       // the age of recruits

  // The cohorts are the recruits of each year, then the first year's older ages. Only some deviate from their mean.
  int<lower=0> n_deviations;
  array[n_deviations] int deviating;
  vector[T + A - 1] bias_adjustment;      // 1 for a cohort that deviates; for a mode it may be a ramp
  array[T] int<lower=0, upper=1> from_curve;  // see strength
  int<lower=0> n_summed;                  // for a mode, some deviations may sum to zero
  array[n_summed] int summed;
  int<lower=0, upper=1> own_start;        // 1 if the first year has Rinit behind it, and 0 for R0 times Rinit_R0

  // Selectivity. Each curve has K parameters, which are linear in the coefficients. See functions/selectivity.stan.
  int<lower=0> n_positive;                // the first coefficients are the logs of these
  int<lower=0> n_coef;
  int<lower=1> n_curves;
  int<lower=1> K;
  array[n_curves] matrix[K, n_coef] curve_design;
  array[n_curves] int length_shape;
  array[n_curves] int age_shape;
  array[n_curves] matrix[L, K] length_basis;
  array[n_curves] matrix[A, K] age_basis;
  array[n_curves] vector<lower=0>[A] age_factor;  // fixed values, and 0 at an age that the fleet does not see
  vector<lower=0>[L] usual_lengths;       // the mean of the key over ages
  int<lower=1, upper=L> first_bin;        // the first of the population's bins that the samples have

  // Catches, and those of the equilibrium before the first year.
  int<lower=1> G;                         // fleets
  array[T] vector<lower=0>[G] reported_catch;
  array[T, G] int fishing_curve;
  array[T, G] int catch_row;              // in the table `per_fish`
  int<lower=0> n_catch_errors;
  array[T, G] int catch_error_index;      // 1 for an exact catch, or 1 + the number of its error
  array[T] vector<lower=0>[G] catch_cv;
  real<lower=0> largest_F;
  int<lower=0> n_initial;
  array[n_initial] int initial_fleet;
  vector<lower=0>[n_initial] initial_catch;  // 0 where it is not known
  vector<lower=0>[n_initial] initial_cv;

  // The fish behind each index observation.
  array[N] int index_row;                 // in the table `per_fish`
  matrix<lower=0>[N, A] index_measure;    // 0 at an age that it does not follow; fecundity for a spawning index
  vector<lower=0, upper=1>[N] over_year;  // 1 if it follows the mean numbers of its year, and not those at its timing

  // Samples of ages, and samples of lengths in groups of one fleet and one curve.
  int<lower=0> n_aged;
  int<lower=0> n_age_bins;
  array[n_aged] int aged_year;
  array[n_aged] int aged_curve;
  matrix<lower=0>[A, n_age_bins] into_ages;
  matrix<lower=0>[n_aged, n_age_bins] aged_covered;  // 1, or next to 0 at an age that the sample does not span
  int<lower=0> n_measured;
  int<lower=0> n_length_bins;
  int<lower=0> n_groups;
  array[n_measured] int measured_year;
  array[n_groups + 1] int group_start;
  array[n_groups] int group_curve;
  array[n_groups] matrix<lower=0>[L, n_length_bins] into_lengths;  // by overlap, plus the added constant
  #include data/compositions.stan
  #include data/effort.stan
  #include data/status.stan
  #include coordinates/data/lengths.stan
}
transformed data {
  matrix[A, A] older = ageing(A);
  row_vector[A] youngest = one_hot_row_vector(A, 1);
}
parameters {
  vector[n_theta] theta;                  // what the sampler moves
}
transformed parameters {
  real R0;                                // unfished recruitment
  real h;                                 // steepness
  real M;                                 // natural mortality, as a mean over ages
  real Rinit;                             // recruitment behind the first year's numbers
  real sigma_proc;                        // sd of log recruitment
  real Rinit_R0;                          // after a fished equilibrium, Rinit over R0
  vector[n_initial] F_initial;            // and its fishing mortalities
  vector[n_coef] selectivity_parameters;
  vector[n_series] dispersion;            // tau_age, theta_age or theta_length, for each series that has one
  vector[n_q] q;                          // catchability, with the effects of its formula
  vector[n_q_effect] q_effect;
  vector[n_sigma_obs] sigma_obs;          // the estimated sd of a log index, likewise
  vector[n_sigma_obs_effect] sigma_obs_effect;
  real nu;                                // degrees of freedom, if errors are Student-t
  vector[n_effort_series] q_effort;       // effort for a unit of F
  vector[n_effort_series] sigma_effort;   // the estimated sd of a log effort
  vector[T + A - 1] strength;             // each cohort over R0, or over its mean if it is an older age or from_curve
  vector[n_catch_errors] catch_error;     // in sds

  vector[T + A - 1] deviation;            // of each log cohort from its mean, with the bias adjustment
  matrix[n_curves, L] at_length;          // selectivity is the product of these two
  matrix[n_curves, A] at_age;
  real S0;                                // unfished spawning biomass
  vector[T] B;                            // spawning biomass
  vector[T] R;                            // recruits
  row_vector[A] first_numbers;
  matrix[T, G] F;                         // each multiplies its fleet's selectivity
  matrix[T, A] mean_N;                    // numbers, as a mean over the year
  matrix[T, G] shortfall;                 // the share of each catch that is not taken
  vector[n_initial] expected_initial_catch;
  vector[N] log_abundance;                // log of what each index follows
  vector[n_effort] effort_F;              // the F that each observation of effort follows
  real log_prior;                         // of the parameters, with the Jacobian of the coordinates
  {
    // Sets the parameters from theta, all but the catchabilities.
    vector[n_q] q_coordinate;
    vector[n_effort_series] q_effort_coordinate;
    #include coordinates/lengths.stan
    if (!own_start) {
      Rinit = R0 * Rinit_R0;
    }

    // Selectivity.
    vector[n_coef] coef = selectivity_parameters;
    if (n_positive > 0) {
      coef[1:n_positive] = log(head(coef, n_positive));
    }
    for (c in 1:n_curves) {
      vector[K] p = rep_vector(0, K);
      if (n_coef > 0) {
        p = curve_design[c] * coef;
      }
      at_length[c] = selectivity_curve(L, length_shape[c], length, p, length_basis[c], usual_lengths, first_bin)';
      at_age[c] = age_curve(A, age_shape[c], age, p, age_basis[c], age_factor[c])';
    }

    // What one fish of each age adds to a catch or an index: nothing is selected, or else it is selected and counted
    // or weighed, at the start or in the middle of the year.
    matrix[n_curves, L] selected_weight = at_length .* rep_matrix(weight', n_curves);
    matrix[n_curves, A] selectivity = at_age .* (at_length * key[2]');
    matrix[1 + 4 * n_curves, A] per_fish = append_row(
      append_row(rep_row_vector(1, A),
                 append_row(at_age .* (at_length * key[1]'), at_age .* (selected_weight * key[1]'))),
      append_row(selectivity, at_age .* (selected_weight * key[2]')));

    // The first year is at equilibrium under the initial F, but for the deviations of its cohorts.
    row_vector[A] M_at_age = M * relative_M';
    S0 = R0 * dot_product(exp(log_survivorship(A, M_at_age') - spawning * M_at_age'), fecundity);
    row_vector[A] Z = M_at_age;
    if (n_initial > 0) {
      Z += F_initial' * selectivity[fishing_curve[1, initial_fleet]];
    }
    row_vector[A] numbers = Rinit * exp(log_survivorship(A, Z'))';
    if (n_initial > 0) {
      expected_initial_catch = F_initial .* (per_fish[catch_row[1, initial_fleet]] * (numbers .* mean_alive(Z))');
    }
    numbers .*= append_row(0, tail(strength, A - 1))';

    vector[T] mean_R;
    matrix[T, A] start_N;
    matrix[T, A] total_Z;
    for (t in 1:T) {
      // Recruits of age 0 come from their own year's spawners. Those spawned before the first year have Rinit.
      if (lag == 0) {
        B[t] = numbers * fecundity;
      }
      mean_R[t] = t > lag ? R0 * relative_recruits(B[t - lag] / S0, h, recruitment) : Rinit;
      R[t] = strength[t] * (from_curve[t] ? mean_R[t] : R0);
      numbers += R[t] * youngest;

      // Each fleet's F is that which takes its catch by the Baranov equation.
      vector[G] caught = reported_catch[t];
      if (n_catch_errors > 0) {
        caught .*= exp(catch_cv[t] .* append_row(0, catch_error)[catch_error_index[t]]);
      }
      matrix[G, A] selected = selectivity[fishing_curve[t]];
      matrix[G, A] counted = per_fish[catch_row[t]];
      vector[G] rate = fishing_rates(G, A, caught, numbers, M_at_age, Z, selected, counted, largest_F);
      Z = M_at_age + rate' * selected;
      row_vector[A] mean_numbers = numbers .* mean_alive(Z);
      shortfall[t] = ((caught - rate .* (counted * mean_numbers')) ./ (caught + 1e-30))';
      if (lag > 0) {
        B[t] = (numbers .* exp(-spawning * Z)) * fecundity;
      }
      F[t] = rate';
      start_N[t] = numbers;
      mean_N[t] = mean_numbers;
      total_Z[t] = Z;

      // The survivors are a year older, up to a plus group.
      numbers = (numbers .* exp(-Z)) * older;
    }
    first_numbers = start_N[1];
    deviation = append_row(log(R ./ mean_R), log(tail(strength, A - 1))) + 0.5 * square(sigma_proc) * bias_adjustment;

    // An index follows what is alive and selected at its time of year, or over the whole year.
    if (N > 0) {
      matrix[N, A] at_timing = start_N[year] .* exp(rep_matrix(-timing, A) .* total_Z[year]);
      matrix[N, A] alive = rep_matrix(1 - over_year, A) .* at_timing + rep_matrix(over_year, A) .* mean_N[year];
      log_abundance = log((alive .* per_fish[index_row] .* index_measure) * rep_vector(1, A));
    }

    // Sets q and q_effort.
    #include coordinates/catchability.stan
    if (n_effort > 0) {
      effort_F = effort_years * (total_Z * rep_vector(inv(A), A) - M);
      #include coordinates/effort.stan
    }
  }
}
model {
  target += log_prior;

  // Recruits are lognormal, with the stock-recruit curve as their mean.
  if (n_deviations > 0) {
    deviation[deviating] ~ normal(0, sigma_proc);
  }
  if (n_summed > 0) {
    sum(deviation[summed]) ~ normal(0, 0.003);
  }

  // The stock must be able to give its catches. That of the initial equilibrium is an observation.
  catch_error ~ std_normal();
  to_vector(shortfall) ~ normal(0, 0.01);
  for (j in 1:n_initial) {
    if (initial_catch[j] > 0) {
      log(1.1 * initial_catch[j]) ~ normal(log(expected_initial_catch[j] + 0.1 * initial_catch[j]), initial_cv[j]);
    }
  }

  // Samples follow the year's mean numbers times selectivity, at the lengths of mid-year.
  matrix[n_aged, n_age_bins] aged;
  if (n_aged > 0) {
    matrix[n_curves, A] selectivity = at_age .* (at_length * key[2]');
    aged = ((mean_N[aged_year] .* selectivity[aged_curve]) * into_ages) .* aged_covered;
  }
  matrix[n_measured, n_length_bins] measured;
  for (g in 1:n_groups) {
    int c = group_curve[g];
    int first = group_start[g];
    int last = group_start[g + 1] - 1;
    matrix[A, L] selected = (at_age[c]' * at_length[c]) .* key[2];
    measured[first:last] = mean_N[measured_year[first:last]] * (selected * into_lengths[g]);
  }
  if (S > 0) {
    vector[n_bins] log_predicted = log(to_vector(aged)[bin_cell]);
    if (n_pooled > 0) {
      vector[n_pooled * widest] pooled = append_row(0, to_vector(aged))[pooled_cell];  // the first is outside the bin
      log_predicted[pooled_bin] = log(over_ages(n_pooled, widest, pooled));
    }
    vector[S] tau_age = dispersion[sample_series];
    log_observed ~ multivariate_logistic(log_predicted, tau_age, sample_weight, n_bins, S, bin_edges, bin_count,
                                         bin_sample);
  }
  if (n_multinomial + n_dirichlet > 0) {
    vector[n_aged + n_measured] total = append_row(aged * rep_vector(1, n_age_bins),
                                                   measured * rep_vector(1, n_length_bins));
    vector[n_multinomial + n_dirichlet] proportion = append_row(to_vector(aged), to_vector(measured))[count_cell]
                                                     ./ total[count_sample];
    if (n_multinomial > 0) {
      multinomial_counts ~ multinomial_cells(head(proportion, n_multinomial));
    }
    if (n_dirichlet > 0) {
      vector[D] theta_sample = dispersion[dirichlet_series];
      dirichlet_counts ~ dirichlet_cells(tail(proportion, n_dirichlet), theta_sample, dirichlet_weight, dirichlet_size,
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
      log_index ~ normal(log_expected, index_sd);
    }
  }

  // Effort is lognormal about its own catchability times F.
  if (n_effort > 0) {
    vector[n_effort] effort_sd = sqrt(effort_variance(sigma_effort, effort_series, effort_known_variance));
    log_effort ~ normal(log(q_effort[effort_series] .* effort_F), effort_sd);
  }

  // Soft bounds on depletion, and priors on it in single years.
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
