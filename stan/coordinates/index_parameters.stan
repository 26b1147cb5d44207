    // Names the parameters of the indices and of effort, all but the catchabilities.
    // Takes: value (of each row of the priors before q), and the data.
    // Gives: q_effect, sigma_obs, sigma_obs_effect, nu, sigma_effort.
    q_effect = segment(value, q_effect_row, n_q_effect);
    sigma_obs = segment(value, sigma_obs_row, n_sigma_obs);
    sigma_obs_effect = segment(value, sigma_obs_effect_row, n_sigma_obs_effect);
    nu = student ? value[nu_row] : 0;
    if (n_effort > 0) {
      sigma_effort = segment(value, sigma_effort_row, n_effort_series);
    }
