  // The coordinates of the production model: the free parameters, then the states, then the catch errors.
  // Takes: theta, and the data.
  // Gives: r, K, psi, m, sigma_proc, q, q_effect, sigma_obs, sigma_obs_effect, nu, catch_error, log_depletion,
  //   q_effort, sigma_effort, log_prior.
  {
    #include coordinates/point.stan

    // 1. Parameters and their priors. The data know r K far better than K, so that is its coordinate.
    int before_q = n_parameters - n_q - n_effort_series;
    if (stated_as[1] < 3 && stated_as[2] == 1) {
      real r_coordinate = u[r_row];
      u[K_row] -= log(parameter_value(r_row, r_coordinate, prior_codes, prior_values, prior_limits));
    }
    vector[before_q + 1] value = constrain(1, before_q, u, prior_codes, prior_values, prior_limits, with_jacobian);
    log_prior += value[before_q + 1];
    r = value[r_row];
    K = value[K_row];
    psi = value[psi_row];
    m = value[m_row];
    if (max(stated_as) > 1) {             // those rows hold Fmsy, MSY or Bmsy / K
      vector[3] curve = r_K_m(r, K, m, stated_as);
      r = curve[1];
      K = curve[2];
      m = curve[3];
    }
    sigma_proc = value[sigma_proc_row];
    #include coordinates/index_parameters.stan

    vector[T] taken = reported_catch / K;
    if (n_catch_errors > 0) {
      catch_error = tail(point, T);
      taken = taken .* exp(catch_cv .* catch_error);
    }

    // 2. A path of log depletion: the true one without process error, and otherwise the reference,
    // with its first years moved to suit psi.
    vector[T] x;
    if (process_error) {
      vector[lead] start = deterministic_states(lead, taken, r, psi, m, fixed_m);
      x = append_row(head(start, lead - 1),
                     tail(reference_path, T - lead + 1) + persistence * (start[lead] - reference_path[lead]));
    } else {
      x = deterministic_states(T, taken, r, psi, m, fixed_m);
    }

    // 3. Each index as the log depletion that it implies, and its weight, 1 / variance.
    vector[N] implied = log_index;
    vector[N] weight;
    if (N > 0) {
      if (process_error || sum(sees_exact_state) > 0) {
        weight = inv(index_variance(N, n_sigma_obs_effect, sigma_obs, sigma_obs_effect, sigma_obs_level,
                                    sigma_obs_design, index_weight, known_variance));
      }
      if (n_q_effect > 0) {
        implied -= q_design * q_effect;
      }
      // The coordinate of q is log(q K). Where states without error settle that, it is counted in
      // standard errors from their estimate, or it would form a funnel with sigma_obs.
      vector[n_q] log_q = segment(u, q_row, n_q);
      if (sum(sees_exact_state) > 0) {
        vector[N] estimate = implied - x[year];
        if (timed) {
          vector[T] raw = 1 + growth_rate(x, r, m, fixed_m) - taken .* exp(-x);
          estimate -= log1p(timing .* (floored(T, raw)[year] - 1));
        }
        for (j in 1:n_q) {
          if (sum(sees_exact_state[j]) > 0) {
            real total = sees_exact_state[j] * weight;
            log_q[j] = sees_exact_state[j] * (weight .* estimate) / total + log_q[j] * inv_sqrt(total);
            log_prior -= with_jacobian * 0.5 * log(total);
          }
        }
      }
      log_q -= log(K);
      vector[n_q + 1] q_and_prior = constrain(q_row, n_q, log_q, prior_codes, prior_values, prior_limits,
                                              with_jacobian);
      q = head(q_and_prior, n_q);
      log_prior += q_and_prior[n_q + 1];
      if (process_error) {
        implied -= log(q * K)[q_level];
      }
    }

    // With process error, the coordinate of q_effort is the mean log depletion that its series implies.
    if (n_effort > 0) {
      vector[n_effort_series] q_effort_coordinate = tail(u, n_effort_series);
      vector[n_effort] effort_F = effort_years * (process_error ? taken : taken .* exp(-x));
      #include coordinates/effort.stan
    }

    // 4. The states, placed by the model as linearised about that path, once it is at the indices' level. Their
    // Jacobian counts in a mode too, where it is Laplace's term for integrating them out.
    if (process_error) {
      if (N > 0) {
        x += index_response * (sum(implied - x[year]) / N);
      } else if (n_effort > 0) {
        x += index_response * mean(log(q_effort[effort_series] .* (effort_years * (taken .* exp(-x)))) - log_effort);
      }
      vector[T] growth = growth_rate(x, r, m, fixed_m);
      vector[T] harvest = taken .* exp(-x);
      vector[T] raw = 1 + growth - harvest;
      vector[T] change = floored(T, raw);
      vector[T] change_slope = harvest + ((m - 1) * growth - r);
      vector[T] drift = append_row(log(psi), head(x + log(change), T - 1)) - x;
      vector[T] slope = append_row(0, head(1 + change_slope ./ change, T - 1));
      vector[T] precision = rep_vector(reference_precision, T);
      vector[T] pull = rep_vector(0, T);
      for (j in 1:n_status_priors) {
        int t = status_year[j];
        real gap = status_mean[j] - log_status(status_kind[j], x[t], harvest[t], log_bmsy_k(m), r / m);
        precision[t] += status_precision[j];
        pull[t] += status_precision[j] * (status_kind[j] == 3 ? -gap : gap);
      }
      if (n_effort > 0) {
        vector[n_effort] effort_precision = inv(effort_variance(sigma_effort, effort_series, effort_known_variance));
        vector[n_effort] excess = log(q_effort[effort_series] .* (effort_years * harvest)) - log_effort;
        precision += effort_years' * effort_precision;
        pull += effort_years' * (effort_precision .* excess);
      }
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
      vector[T - first + 1] z = segment(point, n_free + 1, T - first + 1);
      vector[T + 1] placed;
      if (n_early > 0) {
        vector[T] process_sd = append_row(rep_vector(0.01, n_early), rep_vector(sigma_proc, T - n_early));
        placed = place_uneven_states(T, first, z, process_sd, drift, slope, precision, pull);
      } else {
        placed = place_states(T, first, z, sigma_proc, drift, slope, precision, pull);
      }
      x += head(placed, T);
      log_prior += placed[T + 1];

      // 5. A state with error is kept within the bounds of a prior on it.
      for (j in 1:n_status_priors) {
        int i = status_row[j];
        int t = status_year[j];
        if (status_kind[j] == 1 && t >= first) {
          real unbounded = x[t];
          log_prior += confine_log_slope(unbounded, prior_codes[i, 4:5], prior_limits[i]);
          x[t] = confine(unbounded, prior_codes[i, 4:5], prior_limits[i]);
        }
      }
    }
    log_depletion = x;
  }
