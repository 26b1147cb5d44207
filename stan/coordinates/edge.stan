    // Counts a stock's size from the edge, the least size that can give its catches.
    // Takes: u, and the data.
    // Gives: value (of each row of the priors before q), and their terms of log_prior.
    vector[n_parameters - n_q - n_effort_series] value;
    {
      // The parameters that the edge depends on.
      int n_before = size_row - 1;
      vector[2] slowed = slow_past_crossings(u[1], bound_crossings, speed_past_crossings);
      u[1] = slowed[1];
      vector[n_before + 1] before = constrain(1, n_before, u, prior_codes, prior_values, prior_limits, with_jacobian);

      // The size.
      real edge = least_size(n_knots[1], n_knots[2], log(before[1]), log(before[n_before]), first_knots, second_knots,
                             edge_slope_changes, edge_curvatures);
      vector[2] size_and_prior = constrain_above(size_row, u[size_row], edge, prior_codes, prior_values, prior_limits,
                                                 with_jacobian);

      // The parameters of the indices.
      int n_after = n_parameters - n_q - n_effort_series - size_row;
      vector[n_after] u_after = segment(u, size_row + 1, n_after);
      vector[n_after + 1] after = constrain(size_row + 1, n_after, u_after, prior_codes, prior_values, prior_limits,
                                            with_jacobian);

      value = append_row(append_row(head(before, n_before), size_and_prior[1]), head(after, n_after));
      log_prior += before[n_before + 1] + size_and_prior[2] + after[n_after + 1] + with_jacobian * slowed[2];
    }
