    // Undoes the sampler's bends, and shares the density out among rival modes.
    // Takes: theta, and the data.
    // Gives: point, which is theta in the model's coordinates; u, the coordinate of each row of the priors; log_prior.
    vector[n_theta] point = bend(n_theta, n_free, theta, n_bends, bend_direction, bend_knots, bend_shift);
    vector[n_parameters] u = append_row(0, point)[theta_index];
    log_prior = 0;
    if (n_rivals > 0) {
      log_prior += log_mode_share(head(point, n_free), rival_slope, rival_level);
    }
