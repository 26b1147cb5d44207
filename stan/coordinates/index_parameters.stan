    // Names the parameters of the indices, all but q.
    // Takes: value (of each row of the priors before q), and the data.
    // Gives: q_effect, sigma_obs, sigma_obs_effect, nu.
    q_effect = segment(value, q_effect_row, n_q_effect);
    sigma_obs = segment(value, sigma_obs_row, n_sigma_obs);
    sigma_obs_effect = segment(value, sigma_obs_effect_row, n_sigma_obs_effect);
    nu = student ? value[nu_row] : 0;
