  // See index_fit.stan. This follows index_table.stan.
  vector<lower=0>[N] index_weight;        // divides sigma_obs
  matrix[n_q, N] q_members;               // 1 where a level covers an observation
  vector[n_q] q_is_free;
