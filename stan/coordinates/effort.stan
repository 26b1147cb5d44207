    // Counts each log q_effort from its estimate, and in standard errors if F is exact, so that it forms no ridge.
    // Takes: q_effort_coordinate, effort_F, sigma_effort, and the data.
    // Gives: q_effort, and its terms of log_prior.
    {
      vector[n_effort] precision = inv(effort_variance(sigma_effort, effort_series, effort_known_variance));
      vector[n_effort_series] total = effort_members * precision;
      vector[n_effort_series] log_q = (effort_members * (precision .* (log_effort - log(effort_F)))) ./ total;
      if (effort_F_is_exact) {
        log_q += q_effort_coordinate ./ sqrt(total);
        log_prior -= with_jacobian * 0.5 * dot_product(q_effort_is_free, log(total));
      } else {
        log_q += q_effort_coordinate;
      }
      vector[n_effort_series + 1] q_and_prior = constrain(n_parameters - n_effort_series + 1, n_effort_series, log_q,
                                                          prior_codes, prior_values, prior_limits, with_jacobian);
      q_effort = head(q_and_prior, n_effort_series);
      log_prior += q_and_prior[n_effort_series + 1];
    }
