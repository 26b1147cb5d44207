    // Undoes the sampler's bends and skews, and shares the density out among rival modes.
    // Takes: theta, and the data.
    // Gives: point, which is theta in the model's coordinates; u, the coordinate of each row of the priors; log_prior.
    vector[n_theta] point = bend(n_theta, n_free, theta, n_bends, bend_direction, bend_knots, bend_shift);
    log_prior = 0;
    if (n_skewed > 0) {                   // each stretches one side of a coordinate, and shrinks the other
      vector[n_skewed] past = head(point, n_skewed) - skew_centre;
      vector[n_skewed] distance = sqrt(square(past) + square(skew_width));
      point[1:n_skewed] += skew .* (distance - skew_width);
      log_prior += sum(log1p(skew .* past ./ distance));
    }
    vector[n_parameters] u = append_row(0, point)[theta_index];
    if (n_rivals > 0) {
      log_prior += log_mode_share(head(point, n_free), rival_slope, rival_level);
    }
