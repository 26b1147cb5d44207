  // The coordinates of the tag model: each parameter on its working scale, kept within its prior's bounds.
  // Takes: theta, and the data.
  // Gives: N1, reporting_rate, dispersion, log_prior.
  {
    #include coordinates/point.stan
    vector[n_parameters + 1] value = constrain(1, n_parameters, u, prior_codes, prior_values, prior_limits,
                                               with_jacobian);
    log_prior += value[n_parameters + 1];
    N1 = segment(value, N1_row, n_cohorts);
    reporting_rate = segment(value, reporting_rate_row, n_years);
    dispersion = overdispersed ? value[dispersion_row] : 0;
  }
