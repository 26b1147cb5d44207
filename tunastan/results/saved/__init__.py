"""Saved fits: NetCDF files that hold all of a fit, and no code."""
