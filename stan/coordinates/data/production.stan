  // Data for coordinates/production.stan.
  // Takes: n_parameters, N, n_q, T, n_status_priors.
  // Gives: the declarations below. Each `*_row` is where a name begins in the table of priors.
  #include coordinates/data/common.stan
  #include coordinates/data/indices.stan
  #include coordinates/data/effort.stan
  int<lower=1> r_row;
  int<lower=1> K_row;
  int<lower=1> psi_row;
  int<lower=1> m_row;
  int<lower=1> sigma_proc_row;
  array[3] int<lower=1> stated_as;        // see coordinates/functions/curve.stan
  // These only shape the coordinates: the posterior is the same whatever they are.
  vector[T] reference_path;               // the log depletion about which the model is linearised
  real<lower=0> reference_precision;      // of a weak pull towards it
  int<lower=2, upper=T> lead;             // up to this year, it follows the parameters instead
  vector[T - lead + 1] persistence;       // how much of a shift in that year lasts, from 1 down
  vector[T] index_response;               // how far each year follows the level of the indices; 0 first
  vector[n_status_priors] status_mean;    // the priors on the log of the status, as normal densities
  vector<lower=0>[n_status_priors] status_precision;
  matrix[n_q, N] sees_exact_state;        // 1 where a free q meets a state that has no error
  int<lower=0> most_a_year;               // observations
  array[most_a_year, T] int kth_of_year;  // 1 + the row of each year's kth observation, or 1 for none
