/* The Fox model in continuous time. Equation numbers are those of Guan et al. (2015).
 * Biomass is in units of the largest catch (equation 1). Each index is in units of its geometric mean, where equation 2
 * uses its maximum. The files in coordinates/ only make sampling quick. The model can be read without them.
 * Equations 9 to 13 give a prior on r, before any fit: see tunastan/framework/euler_lotka.py.
 */
functions {
  #include functions/priors.stan
  #include functions/indices.stan
  #include functions/status.stan
  #include functions/fox.stan
  #include coordinates/functions/common.stan
  #include coordinates/functions/curve.stan
  #include coordinates/functions/edge.stan
}
data {
  #include data/priors.stan
  #include data/indices.stan
  int<lower=2> T;                         // years
  vector<lower=0>[T] reported_catch;
  array[T] int<lower=0> steps;            // of Newton's method, enough for the year's largest F; 0 without a catch
  real<lower=0> largest_F;
  vector[5] node;                         // Gauss-Legendre quadrature, on 0 to 1
  vector[5] node_weight;
  vector[N] is_timed;                     // 0 for an index of the year's mean biomass
  #include data/effort.stan
  #include data/status.stan
  #include coordinates/data/continuous_fox.stan
}
transformed data {
  vector[5] log_weight = log(node_weight);
}
parameters {
  vector[n_theta] theta;                  // what the sampler moves
}
transformed parameters {
  real r;                                 // intrinsic rate of increase
  real psi;                               // depletion in the first year: the paper's B0
  real K;                                 // carrying capacity
  vector[n_q] q;                          // catchability, with the effects of its formula
  vector[n_q_effect] q_effect;
  vector[n_sigma_obs] sigma_obs;          // the estimated sd of a log index, likewise
  vector[n_sigma_obs_effect] sigma_obs_effect;
  real nu;                                // degrees of freedom, if errors are Student-t
  vector[n_effort_series] q_effort;       // effort for a unit of F
  vector[n_effort_series] sigma_effort;   // the estimated sd of a log effort
  vector[T] log_depletion;                // log(B / K) at the start of each year
  vector[T] F;
  vector[T] catch_shortfall;              // the share of each catch that the stock cannot give
  vector[N] log_abundance;                // log of the biomass that each index follows
  vector[n_effort] effort_F;              // the F that each observation of effort follows
  real log_prior;                         // of the parameters, with the Jacobian of the coordinates
  {
    // Sets the parameters from theta, all but the catchabilities.
    vector[n_q] q_coordinate;
    vector[n_effort_series] q_effort_coordinate;
    #include coordinates/continuous_fox.stan

    // With x = log(B / K), equations 3 and 4 are x(s) = x(0) memory(s) + F decline(s), after a share s of the year.
    vector[5] memory = exp(-r * node);
    vector[5] decline = expm1(-r * node) / r;
    real mean_memory = dot_product(node_weight, memory);
    real mean_decline = dot_product(node_weight, decline);
    real year_memory = exp(-r);
    real year_decline = expm1(-r) / r;

    // Each year's F is its catch over its mean biomass. The paper prints that equation, 5, upside down.
    vector[T] taken = reported_catch / K;
    F = rep_vector(0, T);
    real x = log(psi);                                                  // equation 8
    for (t in 1:T) {
      log_depletion[t] = x;
      if (steps[t] > 0) {
        real wanted = taken[t];
        real rate = rate_for_catch(x, wanted, steps[t], largest_F, log_weight, memory, decline, mean_memory,
                                   mean_decline);                       // equation 5
        F[t] = rate;
        x = x * year_memory + rate * year_decline;                      // equations 3 and 4
      } else {
        x *= year_memory;
      }
    }
    vector[T] mean_depletion = exp(log_depletion * memory' + F * decline') * node_weight;  // equation 6
    catch_shortfall = 1 - (F .* mean_depletion + 1e-100) ./ (taken + 1e-100);

    // An index follows the year's mean biomass, or that at its own time of year.
    log_abundance = log(K * mean_depletion)[year];
    if (sum(is_timed) > 0) {
      vector[N] at_timing = log_depletion[year] .* exp(-r * timing) + F[year] .* expm1(-r * timing) / r;
      log_abundance += is_timed .* (log(K) + at_timing - log_abundance);
    }

    // Sets q and q_effort.
    #include coordinates/catchability.stan
    if (n_effort > 0) {
      effort_F = effort_years * F;
      #include coordinates/effort.stan
    }
  }
}
model {
  target += log_prior;

  // The stock must give its catches. The coordinates reach few stocks that cannot, and this steep wall keeps those out.
  catch_shortfall ~ normal(0, 0.01);

  // Each index is lognormal about q times biomass. The paper's precision, tau, is 1 / sigma_obs^2.
  vector[N] log_expected = log_catchability(N, n_q_effect, q, q_effect, q_level, q_design) + log_abundance;
  vector[N] index_sd = sqrt(index_variance(N, n_sigma_obs_effect, sigma_obs, sigma_obs_effect, sigma_obs_level,
                                           sigma_obs_design, index_weight, known_variance));
  if (student) {
    log_index ~ student_t(nu, log_expected, index_sd);
  } else {
    log_index ~ normal(log_expected, index_sd);                         // equation 7
  }

  // Beyond the paper: effort is lognormal about its own catchability times F.
  if (n_effort > 0) {
    vector[n_effort] effort_sd = sqrt(effort_variance(sigma_effort, effort_series, effort_known_variance));
    log_effort ~ normal(log(q_effort[effort_series] .* effort_F), effort_sd);
  }

  // Beyond the paper: soft bounds on depletion, and priors on the status in single years. Bmsy is K / e, and Fmsy is r.
  if (bounded) {
    beyond(log_depletion, log_depletion_bounds) ~ normal(0, inv_sqrt(1000));
  }
  for (j in 1:n_status_priors) {
    int i = status_row[j];
    real status = log_status(status_kind[j], log_depletion[status_year[j]], F[status_year[j]], -1, r);
    status ~ softly_bounded_prior(prior_codes[i], prior_values[i], prior_limits[i]);
  }
}
