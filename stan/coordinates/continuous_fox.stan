    // The coordinates of the Fox model. q follows in coordinates/catchability.stan, once the abundance is known.
    // Takes: theta, and the data.
    // Gives: r, psi, K, q_effect, sigma_obs, sigma_obs_effect, nu, q_coordinate, log_prior,
    //   sigma_effort, q_effort_coordinate.
    {
      #include coordinates/point.stan
      #include coordinates/edge.stan
      #include coordinates/index_parameters.stan
      r = value[r_row];
      psi = value[psi_row];
      K = value[K_row];
      if (max(stated_as) > 1) {           // those rows hold Fmsy or MSY
        vector[3] curve = r_K_m(r, K, 1, stated_as);
        r = curve[1];
        K = curve[2];
      }
      q_coordinate = segment(u, q_row, n_q);
      if (n_effort > 0) {
        q_effort_coordinate = tail(u, n_effort_series);
      }
    }
