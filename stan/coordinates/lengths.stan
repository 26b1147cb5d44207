    // The coordinates of the model with lengths: the free parameters, then the cohorts, then the errors in the
    // catches. q follows in coordinates/catchability.stan.
    // Takes: theta, and the data.
    // Gives: R0, h, M, Rinit, sigma_proc, Rinit_R0, F_initial, selectivity_parameters, dispersion, q_effect, sigma_obs,
    //   sigma_obs_effect, nu, strength, catch_error, q_coordinate, log_prior, sigma_effort, q_effort_coordinate.
    {
      #include coordinates/point.stan
      int before_q = n_parameters - n_q - n_effort_series;
      vector[before_q + 1] value = constrain(1, before_q, u, prior_codes, prior_values, prior_limits, with_jacobian);
      log_prior += value[before_q + 1];
      R0 = value[R0_row];
      h = value[h_row];
      M = value[M_row];
      Rinit = value[Rinit_row];
      sigma_proc = value[sigma_proc_row];
      Rinit_R0 = value[Rinit_R0_row];
      F_initial = segment(value, F_initial_row, n_initial);
      selectivity_parameters = segment(value, selectivity_row, n_coef);
      dispersion = segment(value, dispersion_row, n_series);
      #include coordinates/index_parameters.stan
      catch_error = tail(point, n_catch_errors);
      q_coordinate = segment(u, q_row, n_q);
      if (n_effort > 0) {
        q_effort_coordinate = tail(u, n_effort_series);
      }

      // The coordinates are of recruits, and not of deviations: through the stock-recruit curve, one deviation would
      // move every later year. Each direction is counted in rough standard errors, so that sigma_proc makes no funnel.
      // The Jacobian is also Laplace's term for integrating them out, without which a mode would put sigma_proc at 0.
      strength = rep_vector(1, T + A - 1);
      if (n_deviations > 0) {
        vector[n_deviations] precision = inv_square(sigma_proc) + other_information;
        if (n_series > 0) {
          precision += composition_information * (is_logistic ./ square(dispersion)
                                                  + (1 - is_logistic) .* dispersion ./ (1 + dispersion));
        }
        vector[n_deviations] score = segment(point, n_free + 1, n_deviations) ./ sqrt(precision);
        strength[deviating] = exp(cohort_centre + cohort_basis * score - 0.5 * square(sigma_proc));
        log_prior -= 0.5 * sum(log(precision));
      }
    }
