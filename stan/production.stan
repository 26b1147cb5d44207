/* State-space surplus production. docs/production.md has the equations, and docs/sampling.md the
 * coordinates. Biomass is in units of the largest catch, and each index in units of its geometric mean.
 */
functions {
  #include functions/priors.stan
  #include functions/bends.stan
  #include functions/modes.stan
  #include functions/surplus.stan
  #include functions/states.stan
}
data {
  #include functions/prior_table.stan
  #include functions/bend_table.stan
  #include functions/index_table.stan
  int<lower=2> T;
  vector<lower=0>[T] reported_catch;
  vector<lower=0>[T] catch_cv;
  int<lower=0, upper=2> fixed_m;
  int<lower=0, upper=1> process_error;
  int<lower=0, upper=1> initial_error;
  array[n_priors - n_parameters] int<lower=1, upper=T> depletion_year;

  // These only shape the coordinates: the posterior is the same whatever they are.
  vector[T] reference;                    // the log depletion about which the model is linearised
  vector[T - 1] memory;                   // how much of a shift in the second year lasts, from 1 down
  vector[T] tracking;                     // how far each year follows the level of the indices; 0 first
  real<lower=0> damping;                  // the precision of a weak pull towards the reference
  vector[T] hint_mean;                    // the priors on log depletion, as normal densities
  vector<lower=0>[T] hint_precision;
  matrix[n_q, N] pins;                    // 1 where a free q meets a state that has no error
  int<lower=0> most_a_year;
  array[most_a_year, T] int kth_of_year;  // 1 + the row of each year's kth observation, or 1 for none
}
transformed data {
  int first = initial_error ? 1 : 2;      // the first year with process error
  int n_states = process_error ? T - first + 1 : 0;
  int n_catch_errors = max(catch_cv) > 0 ? T : 0;
  int timed = sum(timing) > 0;
  int before_q = n_parameters - n_q;
}
parameters {
  vector[n_theta] theta;                  // free parameters, then states, then catch errors
}
transformed parameters {
  real r;
  real K;
  real psi;
  real m;
  real sigma_proc;
  vector[n_q_effect] q_effect;
  vector[n_sigma_obs] sigma_obs;
  vector[n_sigma_obs_effect] sigma_obs_effect;
  vector[student] nu;
  vector[n_q] q;
  vector[n_catch_errors] catch_error;     // standard normal
  vector[T] depletion;
  real log_density;
  {
    vector[n_theta] point = bend(n_theta, n_free, theta, n_bends, bend_direction, bend_knots, bend_shift);

    // 1. Parameters and their priors. The data know r K far better than K, so that is its coordinate.
    vector[n_parameters] u = append_row(0, point)[slot];
    vector[2] r_value = constrain(1, 1, u, prior_codes, prior_values, prior_limits, with_jacobian);
    r = r_value[1];
    u[2] -= log(r);
    vector[before_q] value = constrain(2, before_q - 1, u, prior_codes, prior_values, prior_limits,
                                       with_jacobian);
    K = value[1];
    psi = value[2];
    m = value[3];
    sigma_proc = value[4];
    q_effect = segment(value, 5, n_q_effect);
    sigma_obs = segment(value, 5 + n_q_effect, n_sigma_obs);
    sigma_obs_effect = segment(value, 5 + n_q_effect + n_sigma_obs, n_sigma_obs_effect);
    nu = segment(value, before_q - student, student);
    log_density = r_value[2] + value[before_q];
    if (n_rivals > 0) {
      log_density += log_mode_share(head(point, n_free), rival_slope, rival_level);
    }

    vector[T] taken = reported_catch / K;
    if (n_catch_errors > 0) {
      catch_error = tail(point, T);
      taken = taken .* exp(catch_cv .* catch_error);
      log_density -= 0.5 * dot_self(catch_error);
    }

    // 2. A path of log depletion: the true one without process error, and otherwise the reference,
    // with its first years moved to suit psi.
    vector[T] x;
    if (process_error) {
      vector[2] start = deterministic_states(2, taken, r, psi, m, fixed_m);
      x = append_row(start[1], tail(reference, T - 1) + memory * (start[2] - reference[2]));
    } else {
      x = deterministic_states(T, taken, r, psi, m, fixed_m);
    }

    // 3. Each index as the log depletion that it implies, and its weight, 1 / variance.
    vector[N] implied = log_index;
    vector[N] weight;
    if (N > 0) {
      if (n_sigma_obs_effect > 0) {
        weight = inv(known_variance
                     + square(sigma_obs[sigma_obs_level] .* exp(sigma_obs_design * sigma_obs_effect)));
      } else {
        weight = inv(known_variance + square(sigma_obs)[sigma_obs_level]);
      }
      if (n_q_effect > 0) {
        implied -= q_design * q_effect;
      }
      // The coordinate of q is log(q K). Where states without error pin that down, it is counted in
      // standard errors from their estimate, or it would form a funnel with sigma_obs.
      if (sum(pins) > 0) {
        vector[N] estimate = implied - x[year];
        if (timed) {
          vector[T] raw = 1 + growth_rate(x, r, m, fixed_m) - taken .* exp(-x);
          estimate -= log1p(timing .* (floored(T, raw)[year] - 1));
        }
        for (j in 1:n_q) {
          if (sum(pins[j]) > 0) {
            real total = pins[j] * weight;
            u[before_q + j] = pins[j] * (weight .* estimate) / total + u[before_q + j] * inv_sqrt(total);
            log_density -= with_jacobian * 0.5 * log(total);
          }
        }
      }
      u -= log(K);
      vector[n_q + 1] q_value = constrain(before_q + 1, n_q, u, prior_codes, prior_values, prior_limits,
                                          with_jacobian);
      q = head(q_value, n_q);
      log_density += q_value[n_q + 1];
      implied -= log(q * K)[q_level];
    }

    // 4. The states, placed by the model as linearised about that path, once it is at the indices' level.
    if (process_error) {
      if (N > 0) {
        x += tracking * (sum(implied - x[year]) / N);
      }
      vector[T] growth = growth_rate(x, r, m, fixed_m);
      vector[T] harvest = taken .* exp(-x);
      vector[T] raw = 1 + growth - harvest;
      vector[T] change = floored(T, raw);
      vector[T] change_slope = harvest + ((m - 1) * growth - r);
      vector[T] drift = append_row(log(psi), head(x + log(change), T - 1)) - x;
      vector[T] slope = append_row(0, head(1 + change_slope ./ change, T - 1));
      vector[T] precision = damping + hint_precision;
      vector[T] pull = hint_precision .* (hint_mean - x);
      if (N > 0) {
        vector[N] each_precision = weight;
        vector[N] each_pull = weight .* (implied - x[year]);
        if (timed) {
          vector[N] within = 1 + timing .* (change[year] - 1);
          vector[N] sensitivity = 1 + timing .* change_slope[year] ./ within;
          each_precision = weight .* square(sensitivity);
          each_pull = (each_pull - weight .* log(within)) .* sensitivity;
        }
        for (k in 1:most_a_year) {
          precision += append_row(0, each_precision)[kth_of_year[k]];
          pull += append_row(0, each_pull)[kth_of_year[k]];
        }
      }
      vector[n_states] z = segment(point, n_free + 1, n_states);
      vector[T + 1] placed = place_states(T, first, z, sigma_proc, drift, slope, precision, pull);
      x += head(placed, T);
      log_density += placed[T + 1];
    }

    // 5. Priors on depletion, each a further factor in the density. A state with error is kept within
    // their bounds. One without cannot be moved, so there the same terms make the bounds steep slopes.
    for (j in 1:(n_priors - n_parameters)) {
      int i = n_parameters + j;
      int t = depletion_year[j];
      real inside = confine(x[t], prior_codes[i, 4:5], prior_limits[i]);
      log_density += log_prior(inside, prior_codes[i, 1], prior_codes[i, 2], prior_values[i], 0)
                     + confine_log_slope(x[t], prior_codes[i, 4:5], prior_limits[i]);
      if (process_error && t >= first) {
        x[t] = inside;
      }
    }

    // 6. The model itself. P[t+1] is lognormal about P[t] + g(P[t]) - C[t] / K, which must stay
    // clear of zero, and each index is lognormal or log-t about q K P.
    depletion = exp(x);
    vector[T] wanted = 1 + growth_rate(x, r, m, fixed_m) - taken ./ depletion;
    vector[T] change = floored(T, wanted);
    log_density -= 0.5 * dot_self(shortfall(wanted)) / square(0.025);
    if (process_error) {
      // The -log(sigma_proc) of each year cancels with the Jacobian of place_states.
      vector[T] deviation = x - append_row(log(psi), head(x + log(change), T - 1));
      log_density -= 0.5 * dot_self(deviation[first:T]) / square(sigma_proc);
    }
    if (N > 0) {
      vector[N] residual = implied - x[year];
      if (timed) {
        residual -= log1p(timing .* (change[year] - 1));
      }
      if (student) {
        log_density += student_t_lpdf(residual | nu[1], 0, inv_sqrt(weight));
      } else {
        log_density += 0.5 * (sum(log(weight)) - dot_product(weight, square(residual)));
      }
    }
  }
}
model {
  target += log_density;
}
