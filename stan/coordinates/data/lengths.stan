  // Data for coordinates/lengths.stan.
  // Takes: n_parameters, N, n_q, n_deviations, n_series.
  // Gives: the declarations below. Each `*_row` is where a name begins in the table of priors.
  #include coordinates/data/common.stan
  #include coordinates/data/indices.stan
  #include coordinates/data/effort.stan
  int<lower=1> R0_row;
  int<lower=1> h_row;
  int<lower=1> M_row;
  int<lower=1> Rinit_row;
  int<lower=1> sigma_proc_row;
  int<lower=1> Rinit_R0_row;
  int<lower=1> F_initial_row;
  int<lower=1> selectivity_row;
  int<lower=1> dispersion_row;
  // A guess at each log strength, an orthonormal basis for them, and the data's rough precision in each direction.
  vector[n_deviations] cohort_centre;
  matrix[n_deviations, n_deviations] cohort_basis;
  vector[n_series] is_logistic;
  matrix[n_deviations, n_series] composition_information;  // at a tau of 1, or without overdispersion
  vector[n_deviations] other_information;
