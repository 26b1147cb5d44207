/* State-space surplus production. Equation numbers are those of Otsuyama and Kitakado (2016).
 * Biomass is in units of the largest catch, where equation 8 uses 100,000 t. Each index is in units of its geometric mean.
 * The files in coordinates/ only make sampling quick. The model can be read without them.
 */
functions {
  #include functions/priors.stan
  #include functions/indices.stan
  #include functions/status.stan
  #include functions/surplus.stan
  #include coordinates/functions/common.stan
  #include coordinates/functions/curve.stan
  #include coordinates/functions/states.stan
}
data {
  #include data/priors.stan
  #include data/indices.stan
  int<lower=2> T;                         // years
  vector<lower=0>[T] reported_catch;
  vector<lower=0>[T] catch_cv;
  int<lower=0, upper=2> fixed_m;          // 1 for Fox, 2 for Schaefer, and otherwise 0
  int<lower=0, upper=1> process_error;
  int<lower=0, upper=1> initial_error;    // 0 makes the first depletion exactly psi, as in the paper
  int<lower=0, upper=T> n_early;          // years before process error starts in full
  real<lower=-1, upper=1> r_m_correlation;  // of the lognormal priors on r and m, whose logs have:
  vector[2] r_m_mean;
  vector<lower=0>[2] r_m_sd;
  #include data/effort.stan
  #include data/status.stan
  #include coordinates/data/production.stan
}
transformed data {
  int first = initial_error ? 1 : 2;      // the first year with process error
  int late = max(first, n_early + 1);     // the first in which its sd is sigma_proc
  int n_catch_errors = max(catch_cv) > 0 ? T : 0;
  int timed = sum(timing) > 0;            // whether any index is taken after the start of its year
}
parameters {
  vector[n_theta] theta;                  // what the sampler moves
}
transformed parameters {
  real r;                                 // intrinsic growth rate
  real K;                                 // carrying capacity
  real psi;                               // median depletion in the first year
  real m;                                 // shape: the paper's z + 1
  real sigma_proc;                        // sd of the process error
  vector[n_q] q;                          // catchability, with the effects of its formula
  vector[n_q_effect] q_effect;
  vector[n_sigma_obs] sigma_obs;          // the estimated sd of a log index, likewise
  vector[n_sigma_obs_effect] sigma_obs_effect;
  real nu;                                // degrees of freedom, if errors are Student-t
  vector[n_effort_series] q_effort;       // effort for a unit of F
  vector[n_effort_series] sigma_effort;   // the estimated sd of a log effort
  vector[n_catch_errors] catch_error;     // in units of catch_cv
  vector[T] log_depletion;                // log(B / K) at the start of each year: the paper's log D
  real log_prior;                         // of the parameters, with the Jacobian of the coordinates

  // Sets all of the above from theta. Without process error, log_depletion follows equation 9 exactly, from psi: see
  // deterministic_states in functions/surplus.stan. A prior on Fmsy = r / m, on MSY = Fmsy Bmsy or on Bmsy / K takes the
  // place of that on r, K or m, which then follows from it. A soft cap on an sd is part of its prior.
  #include coordinates/production.stan
}
model {
  target += log_prior;

  // The catch, as a share of K, is exact or lognormal about the reported one.
  vector[T] taken = reported_catch / K;
  if (n_catch_errors > 0) {
    catch_error ~ std_normal();
    taken = taken .* exp(catch_cv .* catch_error);
  }

  // D[t+1] = D[t] + g(D[t]) - C[t] / K, here divided by D[t]. Production is g(D) = r D (1 - D^(m-1)) / (m-1), which is
  // Schaefer's at m = 2, Fox's at m = 1, and otherwise Pella and Tomlinson's, whose r in the paper is r / (m-1).
  vector[T] depletion = exp(log_depletion);
  vector[T] growth = growth_rate(log_depletion, r, m, fixed_m);         // equations 2, 3 and 4
  vector[T] raw_change = 1 + growth - taken ./ depletion;               // equations 1 and 9

  // Beyond the paper: a year that would leave under a tenth of the stock is penalised, and never leaves nothing.
  vector[T] change = floored(T, raw_change);
  shortfall(raw_change) ~ normal(0, 0.025);

  // Process error is lognormal, without a bias correction. In any early years it is all but absent, as in JABBA.
  if (process_error) {
    vector[T] log_median = append_row(log(psi), head(log_depletion + log(change), T - 1));
    if (late > first) {
      log_depletion[first:n_early] ~ normal(log_median[first:n_early], 0.01);
    }
    if (late <= T) {
      log_depletion[late:T] ~ normal(log_median[late:T], sigma_proc);   // equation 6
    }
  }

  // Each index is lognormal about q K D, at its time of year. q may have several levels, as in equation 7.
  if (N > 0) {
    vector[N] log_expected = log_catchability(N, n_q_effect, q * K, q_effect, q_level, q_design)
                             + log_depletion[year];                     // equations 5 and 9
    if (timed) {
      log_expected += log1p(timing .* (change[year] - 1));
    }
    vector[N] index_sd = sqrt(index_variance(N, n_sigma_obs_effect, sigma_obs, sigma_obs_effect, sigma_obs_level,
                                             sigma_obs_design, index_weight, known_variance));
    if (student) {
      log_index ~ student_t(nu, log_expected, index_sd);
    } else {
      log_index ~ normal(log_expected, index_sd);                       // equation 6
    }
  }

  // Beyond the paper: effort is lognormal about its own catchability times F, the harvest rate that was achieved.
  vector[T] F;
  if (n_effort > 0 || n_status_priors > 0) {
    F = fmax(taken ./ depletion - (change - raw_change), 1e-100);
  }
  if (n_effort > 0) {
    vector[n_effort] effort_sd = sqrt(effort_variance(sigma_effort, effort_series, effort_known_variance));
    log_effort ~ normal(log(q_effort[effort_series] .* (effort_years * F)), effort_sd);
  }

  // Beyond the paper: soft bounds on depletion, as in JABBA, and a joint prior on r and m.
  if (bounded) {
    beyond(log_depletion, log_depletion_bounds) ~ normal(0, inv_sqrt(1000));
  }
  if (r_m_correlation != 0) {
    [log(r), log(m)]' ~ correlation(r_m_mean, r_m_sd, r_m_correlation);
  }

  // Priors on the status in single years. Their bounds are exact for a state with process error, and otherwise steep.
  for (j in 1:n_status_priors) {
    int i = status_row[j];
    int t = status_year[j];
    if (status_kind[j] == 1 && process_error && t >= first) {
      log_depletion[t] ~ derived_prior(prior_codes[i], prior_values[i]);
    } else {
      real status = log_status(status_kind[j], log_depletion[t], F[t], log_bmsy_k(m), r / m);
      status ~ softly_bounded_prior(prior_codes[i], prior_values[i], prior_limits[i]);
    }
  }
}
