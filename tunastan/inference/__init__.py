"""From a model's definition and an engine to draws: by sampling, from the mode, or from the priors."""
