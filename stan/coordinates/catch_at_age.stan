    // The coordinates of the catch-at-age model: the free parameters, then each log F, then the cohorts. The cohorts
    // follow in coordinates/cohorts.stan, and q in coordinates/catchability.stan.
    // Takes: theta, and the data.
    // Gives: R0, h, M, Rinit, Rbar, sigma_proc, phi, rho, selectivity_parameters, dispersion, q_effect, sigma_obs,
    //   sigma_obs_effect, nu, log_F, cohort_coordinate, q_coordinate, log_prior,
    //   sigma_effort, q_effort_coordinate.
    {
      #include coordinates/point.stan
      int before_q = n_parameters - n_q - n_effort_series;
      vector[before_q + 1] value = constrain(1, before_q, u, prior_codes, prior_values, prior_limits, with_jacobian);
      log_prior += value[before_q + 1];
      R0 = value[R0_row];
      h = value[h_row];
      M = value[M_row];
      Rinit = value[Rinit_row];
      Rbar = value[Rbar_row];
      sigma_proc = value[sigma_proc_row];
      phi = value[phi_row];
      rho = value[rho_row];
      selectivity_parameters = segment(value, selectivity_row, n_coef);
      dispersion = segment(value, dispersion_row, n_series);
      #include coordinates/index_parameters.stan
      log_F = segment(point, n_free + 1, n_F);
      cohort_coordinate = tail(point, last - unfished);
      q_coordinate = segment(u, q_row, n_q);
      if (n_effort > 0) {
        q_effort_coordinate = tail(u, n_effort_series);
      }
    }
