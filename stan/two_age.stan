/* Juveniles and adults, in numbers. docs/two_age.md has the equations. Biomass is in units of the largest catch
 * in weight, and numbers in units of that over an adult's weight. Index 1 is for juveniles, and 2 for adults.
 */
functions {
  #include functions/priors.stan
  #include functions/bends.stan
  #include functions/modes.stan
  #include functions/edge.stan
}
data {
  #include functions/prior_table.stan
  #include functions/bend_table.stan
  #include functions/edge_table.stan
  #include functions/index_table.stan
  #include functions/index_fit_table.stan
  int<lower=2> T;
  vector<lower=0>[2 * T] caught;          // the juveniles of each year, then the adults
  vector<lower=0>[2] fecundity;
  vector<lower=0>[2] M;
  array[N] int<lower=1, upper=2 * T> index_cell;
  vector[N] index_M;
}
transformed data {
  vector[2] survival = exp(-M);
  real adults_per_recruit = survival[1] / (1 - survival[2]);
  real spawners_per_recruit = fecundity[1] + fecundity[2] * adults_per_recruit;
}
parameters {
  vector[n_theta] theta;
}
transformed parameters {
  vector[n_parameters] value;             // of every parameter
  real log_density;
  {
    #include functions/edge_parameters.stan
    real h = leading[1];
    real S0 = sized[1];
    real R0 = S0 / spawners_per_recruit;
    real alpha = 4 * h * R0 / (5 * h - 1);
    real beta = S0 * (1 - h) / (5 * h - 1);

    vector[2 * T] numbers;
    real juveniles = R0;
    real adults = R0 * adults_per_recruit;
    for (t in 1:T) {
      numbers[t] = juveniles;
      numbers[T + t] = adults;
      real spawners = fecundity[1] * juveniles + fecundity[2] * adults;
      adults = survival[1] * fmax(juveniles - caught[t], 1e-9) + survival[2] * fmax(adults - caught[T + t], 1e-9);
      juveniles = alpha * spawners / (beta + spawners);
    }

    // With h fixed, the edge is exact. Otherwise this steep wall keeps out the sliver that is left.
    vector[2 * T] harvest_rate = caught ./ numbers;
    log_density -= 0.5 * dot_self(fmax(harvest_rate - 1, 0) / 0.01);

    vector[N] log_abundance = log(numbers[index_cell] .* fmax(1 - timing .* harvest_rate[index_cell], 1e-9))
                              - timing .* index_M;
    #include functions/index_fit.stan
  }
}
model {
  target += log_density;
}
