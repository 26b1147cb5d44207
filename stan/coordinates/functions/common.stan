/* Takes the functions of functions/priors.stan, and gives those that the coordinates of every model use. */
#include coordinates/functions/bends.stan
#include coordinates/functions/modes.stan
#include coordinates/functions/constrain.stan
