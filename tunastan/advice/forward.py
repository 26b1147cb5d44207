"""Carries every draw of a stock model through some future years."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from tunastan.arrays import Array
from tunastan.models.contract import StockDefinition


class Target(NamedTuple):
    """What one year is fished at. `kind` is "catch", "F" or "F_Fmsy". `definition` may split its catch another way."""

    kind: str
    value: float
    definition: StockDefinition | None = None


def run(
    definition: StockDefinition, draws: xr.Dataset, targets: Sequence[Target], noise: Array | None
) -> dict[str, Array]:
    """Each quantity as (draw, year), with the chains end to end.

    `noise` is (year + 1, chain, draw), or None for no error. `shortfall` is what of a catch could not be taken.
    """
    errors: Sequence[Array | None] = [None] * (len(targets) + 1) if noise is None else list(noise)
    Bmsy, Fmsy = draws["Bmsy"].to_numpy(), draws["Fmsy"].to_numpy()
    unfished = (draws["B"] / draws["depletion"]).to_numpy()[..., 0]
    state, years = definition.next_state(draws, errors[0]), []
    for (kind, value, own), error in zip(targets, errors[1:], strict=True):
        wanted = value * (Fmsy if kind == "F_Fmsy" else np.ones(Fmsy.shape))
        year = (own or definition).step(draws, state, error, **{"catch" if kind == "catch" else "F": wanted})
        state, shortfall = year.next_state, np.where(year.catch < wanted * (1 - 1e-6), wanted - year.catch, 0)
        ratios = {"B_Bmsy": year.B / Bmsy, "F_Fmsy": year.F / Fmsy, "depletion": year.B / unfished}
        catches = {"catch": year.catch, "shortfall": shortfall * (kind == "catch")}
        years.append({"B": year.B, "F": year.F, **ratios, **catches, **year.details})
    return {name: np.stack([year[name].ravel() for year in years], axis=-1) for name in years[0]}
