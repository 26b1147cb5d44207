/* The Fox model in continuous time. docs/continuous_fox.md has the equations. Biomass is in units of the
 * largest catch, and x is log(B / K).
 */
functions {
  #include functions/priors.stan
  #include functions/bends.stan
  #include functions/modes.stan
  #include functions/edge.stan
}
data {
  #include functions/prior_table.stan
  #include functions/bend_table.stan
  #include functions/edge_table.stan
  #include functions/index_table.stan
  #include functions/index_fit_table.stan
  int<lower=2> T;
  vector<lower=0>[T] reported_catch;
  array[T] int<lower=0> steps;            // of Newton's method, enough for the largest F that the year can have
  real<lower=0> largest_F;
  vector[5] node;                         // Gauss-Legendre, on 0 to 1
  vector[5] node_weight;
  vector[N] is_timed;                     // 0 for an index of the year's mean biomass
}
transformed data {
  vector[5] log_weight = log(node_weight);
}
parameters {
  vector[n_theta] theta;
}
transformed parameters {
  vector[n_parameters] value;             // of every parameter
  real log_density;
  {
    #include functions/edge_parameters.stan
    real r = leading[1];
    real psi = leading[2];
    real K = sized[1];

    // Within a year x(s) = x(0) exp(-r s) - F (1 - exp(-r s)) / r.
    vector[5] memory = exp(-r * node);
    vector[5] exposure = -expm1(-r * node) / r;
    vector[5] decline = -exposure;
    real forgotten = -dot_product(node_weight, memory);
    real mean_exposure = dot_product(node_weight, exposure);
    real year_memory = exp(-r);
    real year_exposure = -expm1(-r) / r;

    // Each F solves catch = F * mean biomass: a series in the harvest rate, then Newton's steps.
    vector[T] taken = reported_catch / K;
    vector[T] x;
    vector[T] F = rep_vector(0, T);
    real now = log(psi);
    for (t in 1:T) {
      x[t] = now;
      if (steps[t] > 0) {
        real wanted = taken[t];
        vector[5] unfished = fma(now, memory, log_weight);
        real rate = wanted * exp(now * forgotten);
        real z = rate * mean_exposure;
        rate = fmin(rate * fma(z, 1 + z, 1), largest_F);
        for (step in 1:steps[t]) {
          vector[5] P = exp(fma(rate, decline, unfished));
          real mean_P = sum(P);
          rate = fmin(rate + (wanted - rate * mean_P) / fmax(fma(rate, dot_product(decline, P), mean_P), 1e-6), largest_F);
        }
        F[t] = rate;
        now = now * year_memory - rate * year_exposure;
      } else {
        now *= year_memory;
      }
    }
    vector[T] mean_depletion = exp(x * memory' - F * exposure') * node_weight;

    // Nearly all that cannot give its catches lies past the edge. This steep wall keeps out the rest.
    log_density -= 0.5 * dot_self((1 - (F .* mean_depletion + 1e-100) ./ (taken + 1e-100)) / 0.01);

    vector[N] log_abundance = log(K * mean_depletion)[year];
    if (sum(is_timed) > 0) {
      vector[N] then_P = x[year] .* exp(-r * timing) + F[year] .* expm1(-r * timing) / r;
      log_abundance += is_timed .* (log(K) + then_P - log_abundance);
    }
    #include functions/index_fit.stan
  }
}
model {
  target += log_density;
}
