    // The indices, where the states are known before q is. This needs `log_abundance` for each observation,
    // `u`, `value` and `sigma_obs`. It fills in the values of q, and adds to `log_density`.
    if (N > 0) {
      int at = n_parameters - n_q - student - n_sigma_obs_effect;
      vector[N] spread = sigma_obs[sigma_obs_level] ./ index_weight;
      vector[N] residual = log_index - log_abundance;
      if (n_sigma_obs_effect > 0) {
        spread = spread .* exp(sigma_obs_design * segment(value, at + 1, n_sigma_obs_effect));
      }
      if (n_q_effect > 0) {
        residual -= q_design * segment(value, at - n_sigma_obs - n_q_effect + 1, n_q_effect);
      }
      vector[N] precision = inv(known_variance + square(spread));

      // Each q is counted in standard errors from its estimate, so it forms no ridge and no funnel.
      vector[n_q] total = q_members * precision;
      vector[n_q] log_q = (q_members * (precision .* residual)) ./ total + tail(u, n_q) ./ sqrt(total);
      vector[n_q + 1] q = constrain(n_parameters - n_q + 1, n_q, append_row(head(u, n_parameters - n_q), log_q),
                                    prior_codes, prior_values, prior_limits, with_jacobian);
      value[(n_parameters - n_q + 1):n_parameters] = head(q, n_q);
      log_density += q[n_q + 1] - with_jacobian * 0.5 * dot_product(q_is_free, log(total));

      residual -= log(head(q, n_q))[q_level];
      if (student) {
        log_density += student_t_lpdf(residual | value[n_parameters - n_q], 0, inv_sqrt(precision));
      } else {
        log_density += 0.5 * (sum(log(precision)) - dot_product(precision, square(residual)));
      }
    }
