    // The coordinates of the two-age model. q follows in coordinates/catchability.stan, once the abundance is known.
    // Takes: theta, and the data.
    // Gives: h, S0, q_effect, sigma_obs, sigma_obs_effect, nu, q_coordinate, log_prior,
    //   sigma_effort, q_effort_coordinate.
    {
      #include coordinates/point.stan
      #include coordinates/edge.stan
      #include coordinates/index_parameters.stan
      h = value[h_row];
      S0 = value[S0_row];
      q_coordinate = segment(u, q_row, n_q);
      if (n_effort > 0) {
        q_effort_coordinate = tail(u, n_effort_series);
      }
    }
