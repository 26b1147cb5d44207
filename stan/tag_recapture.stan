/* Numbers at age from tag returns. Equation numbers are those of Edwards et al. (2010).
 * A cohort is an age in a year. Its numbers are in units of the least that could give its catches and releases, which
 * its prior has as a lower bound, in place of the penalties of the paper's section 4.2.
 * What no parameter enters (M, shedding and the mixing of equation 3) comes as data. tunastan/models/tag_recapture/
 * cohorts.py works that out, and the annual rates of equations 10 and 11 from the draws.
 * The files in coordinates/ only make sampling quick. The model can be read without them.
 */
functions {
  #include functions/priors.stan
  #include coordinates/functions/common.stan
}
data {
  #include data/priors.stan
  int<lower=1> n_years;
  int<lower=1> n_cohorts;
  int<lower=1> Q;                         // periods in a year
  int<lower=0, upper=1> overdispersed;

  // One row for each count of recaptures: of one release of one cohort, in one period.
  int<lower=1> N;
  array[N] int<lower=0> recaptured;       // not raised by equation 5, since equation 6 has the reporting rate
  array[N] int<lower=1, upper=n_cohorts> cohort;
  array[N] int<lower=1, upper=n_years> year;
  matrix[N, Q] unfished;                  // at the middle of each period, what M alone leaves of one fish
  matrix[N, Q] removed;                   // and the earlier catches, less what M would have taken of them since
  matrix[N, Q] exposed;                   // the catch that the tags met, between release and recapture
  matrix[N, Q] is_recapture;              // 1 in the period of recapture
  vector[N] log_tags;                     // log of the tags that M and shedding leave, times the reference catch
  #include coordinates/data/tag_recapture.stan
}
parameters {
  vector[n_theta] theta;                  // what the sampler moves
}
transformed parameters {
  vector[n_cohorts] N1;                   // numbers at the start of the year
  vector[n_years] reporting_rate;
  real dispersion;                        // of the negative binomial, if counts are overdispersed
  real log_prior;                         // of the parameters, with the Jacobian of the coordinates

  // Sets all of the above from theta.
  #include coordinates/tag_recapture.stan
}
model {
  target += log_prior;

  // Catches are taken at the middle of each period, so the numbers then are linear in N1. The floor guards rounding.
  matrix[N, Q] numbers = fmax(rep_matrix(N1[cohort], Q) .* unfished - removed,
                              exposed * (1 + 1e-12) + 1e-12);           // equation 1
  matrix[N, Q] harvest_rate = exposed ./ numbers;                       // equation 2, over the gears that meet the tags

  // Tags escape each period's harvest until their recapture. Then the share that is reported is the reference catch
  // over the numbers, times the reporting rate. log_tags holds the factors that depend on no parameter.
  matrix[N, Q] log_escape = log1m(harvest_rate);                        // equations 3 and 4
  vector[N] log_expected = log_tags + log(reporting_rate[year])
                           + (log_escape - is_recapture .* log(numbers)) * rep_vector(1, Q);  // equations 6 and 7

  if (overdispersed) {
    recaptured ~ neg_binomial_2_log(log_expected, dispersion);
  } else {
    recaptured ~ poisson_log(log_expected);                             // equations 8 and 9
  }
}
