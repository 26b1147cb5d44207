    // Counts each log q in standard errors from its estimate, so that it forms no ridge and no funnel.
    // Takes: q_coordinate, log_abundance, q_effect, sigma_obs, sigma_obs_effect, and the data.
    // Gives: q, and its terms of log_prior.
    if (N > 0) {
      vector[N] implied = log_index - log_abundance;
      if (n_q_effect > 0) {
        implied -= q_design * q_effect;
      }
      vector[N] precision = inv(index_variance(N, n_sigma_obs_effect, sigma_obs, sigma_obs_effect, sigma_obs_level,
                                               sigma_obs_design, index_weight, known_variance));
      vector[n_q] total = q_members * precision;
      vector[n_q] log_q = (q_members * (precision .* implied)) ./ total + q_coordinate ./ sqrt(total);
      vector[n_q + 1] q_and_prior = constrain(q_row, n_q, log_q, prior_codes, prior_values, prior_limits,
                                              with_jacobian);
      q = head(q_and_prior, n_q);
      log_prior += q_and_prior[n_q + 1] - with_jacobian * 0.5 * dot_product(q_is_free, log(total));
    }
