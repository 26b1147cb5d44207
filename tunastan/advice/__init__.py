"""From fits to catch advice: ensembles and projections."""
