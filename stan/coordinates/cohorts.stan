    // Counts each cohort from R0 or Rinit, in rough standard errors, so that sigma_proc makes no funnel. An unfished
    // first year has no coordinates, and stays at its equilibrium.
    // Takes: cohort_coordinate, R0, Rinit, sigma_proc, dispersion, log_unfished, and the data.
    // Gives: log_cohort, and its Jacobian in log_prior.
    {
      real older_sd = deviation_sd > 0 ? deviation_sd : sigma_proc;
      vector[T + A - 1] prior_precision = append_row(rep_vector(inv_square(sigma_proc), T),
                                                     rep_vector(inv_square(older_sd), A - 1));
      vector[T + A - 1] precision = prior_precision + index_information;
      if (n_series > 0) {
        precision += composition_information * (is_logistic ./ square(dispersion)
                                                + (1 - is_logistic) .* dispersion ./ (1 + dispersion));
      }
      vector[last - unfished] variance = inv(precision[(1 + unfished):last]);
      log_cohort = append_row(append_row(rep_vector(log(Rinit), early), rep_vector(log(R0), T - early)),
                              log(Rinit) + tail(log_unfished, A - 1));
      log_cohort[(1 + unfished):last] += -0.5 * square(sigma_proc) * prior_precision[(1 + unfished):last] .* variance
                                         + cohort_coordinate .* sqrt(variance);

      // The Jacobian is also Laplace's term for integrating the cohorts out, without which a mode would put sigma_proc
      // at 0. Only where a fixed rho ties that sd to the indices' is the mode the plain joint one, as in iSCAM.
      if (with_jacobian || !shared_variance || N == 0 || theta_index[rho_row] > 1) {
        log_prior += 0.5 * sum(log(variance));
      }
    }
