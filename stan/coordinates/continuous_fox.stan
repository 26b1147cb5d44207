    // The coordinates of the Fox model. q follows in coordinates/catchability.stan, once the abundance is known.
    // Takes: theta, and the data.
    // Gives: r, psi, K, q_effect, sigma_obs, sigma_obs_effect, nu, q_coordinate, log_prior.
    {
      #include coordinates/point.stan
      #include coordinates/edge.stan
      #include coordinates/index_parameters.stan
      r = value[r_row];
      psi = value[psi_row];
      K = value[K_row];
      q_coordinate = segment(u, q_row, n_q);
    }
