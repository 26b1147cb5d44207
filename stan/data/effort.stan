  // Fishing effort, which observes F: one row for each observation, in units of its series' geometric mean.
  int<lower=0> n_effort;
  int<lower=0> n_effort_series;
  vector[n_effort] log_effort;
  array[n_effort] int<lower=1, upper=n_effort_series> effort_series;
  vector<lower=0>[n_effort] effort_known_variance;  // cv^2 + effort_min_cv^2
  matrix<lower=0>[n_effort, T] effort_years;  // each row averages over the years whose F it follows
