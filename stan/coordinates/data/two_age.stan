  // Data for coordinates/two_age.stan.
  // Takes: n_parameters, N, n_q.
  // Gives: the declarations below. Each `*_row` is where a name begins in the table of priors.
  #include coordinates/data/common.stan
  #include coordinates/data/indices.stan
  #include coordinates/data/effort.stan
  #include coordinates/data/edge.stan
  int<lower=1> h_row;
  int<lower=1> S0_row;
