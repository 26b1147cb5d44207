"""The names of the shared fits of stock models, and a way to make them small."""

from dataclasses import replace

import tunastan as ts

FITS = ["simulated_fit", "fox_fit", "two_age_fit", "aged_fit"]


def few(fit):
    """A tenth of its draws, which keeps long projections quick."""
    return ts.Fit(
        fit.model, fit._settings, replace(fit._result, draws=fit._result.draws.isel(draw=slice(None, None, 10)))
    )
