"""Tests of a fit: residuals, retrospectives, hindcasts, profiles, sensitivity to priors, and simulation."""
