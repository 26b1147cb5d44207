  // Samples of ages or lengths. A *cell* is a place in the program's table of what is there to be sampled.
  int<lower=0> n_series;                  // of samples, with a dispersion each
  // Multivariate-logistic ones, in bins of one age or several.
  int<lower=0> S;
  int<lower=0> n_bins;
  int<lower=0> n_pooled;
  int<lower=0> widest;
  array[n_bins] int bin_cell;             // of its first age
  array[n_pooled] int pooled_bin;
  array[n_pooled * widest] int pooled_cell;
  array[n_bins] int bin_sample;
  array[S + 1] int bin_edges;
  vector[S] bin_count;
  vector[n_bins] log_observed;
  array[S] int sample_series;
  vector[S] sample_weight;
  // Counts, in the cells that hold fish: the multinomial ones, then those of D Dirichlet-multinomial samples.
  int<lower=0> n_multinomial;
  int<lower=0> n_dirichlet;
  array[n_multinomial + n_dirichlet] int count_cell;
  array[n_multinomial + n_dirichlet] int count_sample;
  vector[n_multinomial] multinomial_counts;  // times their sample's weight
  vector[n_dirichlet] dirichlet_counts;
  int<lower=0> D;
  array[n_dirichlet] int<lower=1, upper=D> dirichlet_sample;
  vector[D] dirichlet_size;
  vector[D] dirichlet_weight;
  array[D] int dirichlet_series;
