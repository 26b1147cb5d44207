  // Data for coordinates/effort.stan.
  // Takes: n_effort, n_effort_series.
  // Gives: the declarations below. q_effort comes last in the table of priors, after q.
  int<lower=1> sigma_effort_row;
  matrix[n_effort_series, n_effort] effort_members;  // 1 where an observation is of a series
  vector[n_effort_series] q_effort_is_free;
  int<lower=0, upper=1> effort_F_is_exact;  // 0 where q_effort is set before the states that F depends on
