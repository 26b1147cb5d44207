"""Draws the tables of `tunastan.tables` with plotnine. This layer computes nothing."""

from tunastan.plots.figures import draw

__all__ = ["draw"]
