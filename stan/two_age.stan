/* Juveniles and adults, in numbers. Equation numbers are those of Mosqueira and Hillary (2005).
 * Biomass is in units of the largest catch in weight, and numbers in units of that over an adult's weight.
 * The files in coordinates/ only make sampling quick. The model can be read without them.
 */
functions {
  #include functions/priors.stan
  #include functions/indices.stan
  #include functions/status.stan
  #include coordinates/functions/common.stan
  #include coordinates/functions/edge.stan
}
data {
  #include data/priors.stan
  #include data/indices.stan
  int<lower=2> T;                         // years
  vector<lower=0>[2 * T] caught;          // the juveniles of each year, then the adults
  vector<lower=0>[2] fecundity;           // weight times maturity, of a juvenile and of an adult
  vector<lower=0>[2] M;
  array[N] int<lower=1, upper=2 * T> index_cell;  // the class and year that an index follows, in the order of caught
  vector[N] index_M;                      // and the M of that class
  #include data/effort.stan
  #include data/status.stan
  #include coordinates/data/two_age.stan
}
transformed data {
  int juvenile = 1;
  int adult = 2;
  vector[2] survival = exp(-M);
  real adults_per_recruit = survival[juvenile] / (1 - survival[adult]);
  real spawners_per_recruit = fecundity[juvenile] + fecundity[adult] * adults_per_recruit;  // equation 1
}
parameters {
  vector[n_theta] theta;                  // what the sampler moves
}
transformed parameters {
  real h;                                 // steepness
  real S0;                                // unfished spawning biomass
  vector[n_q] q;                          // catchability, with the effects of its formula
  vector[n_q_effect] q_effect;
  vector[n_sigma_obs] sigma_obs;          // the estimated sd of a log index, likewise
  vector[n_sigma_obs_effect] sigma_obs_effect;
  real nu;                                // degrees of freedom, if errors are Student-t
  vector[n_effort_series] q_effort;       // effort for a unit of F
  vector[n_effort_series] sigma_effort;   // the estimated sd of a log effort
  vector[2 * T] numbers;                  // at the start of the year, in the order of caught
  vector[2 * T] harvest_rate;             // likewise. F is its mean over the two classes.
  vector[N] log_abundance;                // log of the numbers that each index follows
  vector[n_effort] effort_F;              // the F that each observation of effort follows
  real log_prior;                         // of the parameters, with the Jacobian of the coordinates
  {
    // Sets the parameters from theta, all but the catchabilities.
    vector[n_q] q_coordinate;
    vector[n_effort_series] q_effort_coordinate;
    #include coordinates/two_age.stan

    real R0 = S0 / spawners_per_recruit;                                // equation 2
    real alpha = 4 * h * R0 / (5 * h - 1);                              // equation 7
    real beta = S0 * (1 - h) / (5 * h - 1);                             // equation 8

    real juveniles = R0;                                                // equation 3
    real adults = R0 * adults_per_recruit;                              // equation 4
    for (t in 1:T) {
      numbers[t] = juveniles;
      numbers[T + t] = adults;
      real spawners = fecundity[juvenile] * juveniles + fecundity[adult] * adults;  // equation 5
      adults = survival[juvenile] * fmax(juveniles - caught[t], 1e-9)
               + survival[adult] * fmax(adults - caught[T + t], 1e-9);  // equation 9
      juveniles = alpha * spawners / (beta + spawners);                 // equation 6
    }
    harvest_rate = caught ./ numbers;

    // An index follows its class at the start of the year, or what is left of it at its own time of year.
    log_abundance = log(numbers[index_cell] .* fmax(1 - timing .* harvest_rate[index_cell], 1e-9)) - timing .* index_M;

    // Sets q and q_effort.
    #include coordinates/catchability.stan
    if (n_effort > 0) {
      effort_F = effort_years * (head(harvest_rate, T) + tail(harvest_rate, T)) / 2;
      #include coordinates/effort.stan
    }
  }
}
model {
  target += log_prior;                                                  // equations 11 and 12; 13 if the user states it

  // No catch may exceed its class. The coordinates reach few stocks where one does, and a steep wall keeps those out.
  fmax(harvest_rate - 1, 0) ~ normal(0, 0.01);

  // Each index is lognormal about q times numbers.
  vector[N] log_expected = log_catchability(N, n_q_effect, q, q_effect, q_level, q_design) + log_abundance;
  vector[N] index_sd = sqrt(index_variance(N, n_sigma_obs_effect, sigma_obs, sigma_obs_effect, sigma_obs_level,
                                           sigma_obs_design, index_weight, known_variance));
  if (student) {
    log_index ~ student_t(nu, log_expected, index_sd);
  } else {
    log_index ~ normal(log_expected, index_sd);                         // equation 10
  }

  // Beyond the paper: effort is lognormal about its own catchability times F.
  if (n_effort > 0) {
    vector[n_effort] effort_sd = sqrt(effort_variance(sigma_effort, effort_series, effort_known_variance));
    log_effort ~ normal(log(q_effort[effort_series] .* effort_F), effort_sd);
  }

  // Beyond the paper: soft bounds on depletion, and priors on it in single years.
  if (bounded || n_status_priors > 0) {
    vector[T] log_depletion = log((fecundity[juvenile] * head(numbers, T) + fecundity[adult] * tail(numbers, T)) / S0);
    if (bounded) {
      beyond(log_depletion, log_depletion_bounds) ~ normal(0, inv_sqrt(1000));
    }
    for (j in 1:n_status_priors) {
      int i = status_row[j];
      log_depletion[status_year[j]] ~ softly_bounded_prior(prior_codes[i], prior_values[i], prior_limits[i]);
    }
  }
}
