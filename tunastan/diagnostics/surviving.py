"""Draws carried past a hindcast's cut, given that the later catches were taken."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from tunastan.framework.contract import SAMPLE, Definition, StockDefinition
from tunastan.support.arrays import Array

_MOST_TRIES = 25  # continuations for each draw
_LEAST_SHARE = 0.05  # of the draws, in effect, that must survive


class Survivors(NamedTuple):
    """`share` is that of the continuations that gave the catches. There are no `draws` if too few did."""

    draws: xr.Dataset | None
    share: float


def survivors(fitted: Definition, draws: xr.Dataset, whole: StockDefinition, rng: np.random.Generator) -> Survivors:
    """By rejection: a continuation is kept with the weight that a fit to all the catches would give it.

    `draws` are those of `fitted`, which may stop before the years of `whole` do.
    """
    if draws["year"][-1] == whole.arguments["data"].years[-1]:
        return Survivors(draws, 1.0)
    before, parts = _log_weight(fitted, draws), list[xr.Dataset]()
    kept = np.zeros(before.size)
    while len(parts) < _MOST_TRIES and kept.sum() < 0.75 * kept.size:
        continuation = whole.carry_forward(draws, rng)
        alive = (_log_weight(whole, continuation) - before > -rng.exponential(size=before.shape)).ravel()
        parts.append(picked(continuation, np.flatnonzero(alive)))
        kept += alive
    share = float(kept.mean() / len(parts))
    if kept.sum() ** 2 <= _LEAST_SHARE * kept.size * (kept**2).sum():
        return Survivors(None, share)
    return Survivors(xr.concat(parts, "draw"), share)


def _log_weight(definition: Definition, draws: xr.Dataset) -> Array:
    return definition.log_prior_weight(draws) + definition.log_bounds_weight(draws)


def picked(draws: xr.Dataset, places: Array) -> xr.Dataset:
    """Some of the draws, counted through the chains, as one chain."""
    pairs = zip(SAMPLE, np.divmod(places, draws.sizes["draw"]), strict=True)
    return draws.drop_vars(SAMPLE, errors="ignore").isel(
        {dim: xr.DataArray(at[None], dims=SAMPLE) for dim, at in pairs}
    )
