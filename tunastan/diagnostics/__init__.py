"""Whether a fit can be trusted. Written once, against the model contract."""
