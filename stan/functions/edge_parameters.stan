    // Every parameter but q, and its prior. This starts `log_density`, and makes what index_fit.stan needs.
    vector[n_theta] point = bend(n_theta, n_free, theta, n_bends, bend_direction, bend_knots, bend_shift);
    vector[n_parameters] u = append_row(0, point)[slot];
    vector[2] driver = past_corners(u[1], corners, corner_slope);
    u[1] = driver[1];
    int n_errors = n_parameters - n_q - size_row;
    vector[size_row] leading = constrain(1, size_row - 1, u, prior_codes, prior_values, prior_limits, with_jacobian);
    real edge = least_size(n_knots[1], n_knots[2], log(leading[1]), log(leading[size_row - 1]), first_knots,
                           second_knots, edge_bends, edge_bows);
    vector[2] sized = constrain_above(size_row, u[size_row], edge, prior_codes, prior_values, prior_limits,
                                      with_jacobian);
    vector[n_errors + 1] errors = constrain(size_row + 1, n_errors, u, prior_codes, prior_values, prior_limits,
                                            with_jacobian);
    value[1:(size_row - 1)] = head(leading, size_row - 1);
    value[size_row] = sized[1];
    value[(size_row + 1):(size_row + n_errors)] = head(errors, n_errors);
    log_density = leading[size_row] + sized[2] + errors[n_errors + 1] + with_jacobian * driver[2];
    if (n_rivals > 0) {
      log_density += log_mode_share(head(point, n_free), rival_slope, rival_level);
    }
    vector[n_sigma_obs] sigma_obs = segment(errors, n_q_effect + 1, n_sigma_obs);
