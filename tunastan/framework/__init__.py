"""The kit that a model is built from: its contract, priors, formulas, indices and equilibria."""
