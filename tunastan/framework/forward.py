"""Carries every draw of a stock model through some future years."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from tunastan.errors import InputError
from tunastan.framework.contract import SAMPLE, StockDefinition, Year
from tunastan.support.arrays import Array

_LEAST_YEARS = 10


class Target(NamedTuple):
    """What one year is fished at. `definition` may split its catch another way.

    `kind` is "catch", "F", "F_Fmsy", "F_recent" for a multiple of the mean F of the last `recent` years, or "harvest"
    for a catch that is a share of the year's total biomass.
    """

    kind: str
    value: float
    definition: StockDefinition | None = None
    recent: int = 3


def run(
    definition: StockDefinition,
    draws: xr.Dataset,
    targets: Sequence[Target],
    noise: Array | None,
    restated: Collection[str] = (),
) -> dict[str, Array]:
    """Each quantity as (draw, year), with the chains end to end.

    `noise` is (year + 1, chain, draw), or None for no error. `shortfall` is what of a catch could not be taken.
    Where `restated` names them, "B" is total biomass and "F" the harvest rate, whatever the model's own are.
    """
    return tabulated(draws, fished(definition, draws, targets, noise), restated)


def tabulated(draws: xr.Dataset, years: Iterable[tuple[Year, Array]], restated: Collection[str]) -> dict[str, Array]:
    """As `run` gives them, from each year with the catch that was asked of it."""
    Bmsy, unfished, rows = draws["Bmsy"].to_numpy(), (draws["B"] / draws["depletion"]).to_numpy()[..., 0], []
    for year, wanted in years:
        Fmsy = draws["Fmsy"].to_numpy() if year.Fmsy is None else year.Fmsy
        B = _total(year) if "B" in restated else year.B
        F = year.catch / np.maximum(_total(year), 1e-300) if "F" in restated else year.F
        ratios = {"B_Bmsy": year.B / Bmsy, "F_Fmsy": year.F / Fmsy, "depletion": year.B / unfished}
        shortfall = np.where(year.catch < wanted * (1 - 1e-6), wanted - year.catch, 0)
        rows.append({"B": B, "F": F, **ratios, "catch": year.catch, "shortfall": shortfall, **year.details})
    return {name: np.stack([row[name].ravel() for row in rows], axis=-1) for name in rows[0]}


def fished(
    definition: StockDefinition, draws: xr.Dataset, targets: Sequence[Target], noise: Array | None
) -> Iterator[tuple[Year, Array]]:
    """Each year, with the catch that was asked of it. That is 0 in a year that is fished at a rate F."""
    errors: Sequence[Array | None] = [None] * (len(targets) + 1) if noise is None else list(noise)
    Fmsy, state = draws["Fmsy"].to_numpy(), definition.next_state(draws, errors[0])
    nothing = np.zeros(Fmsy.shape)
    for (kind, value, own, recent), error in zip(targets, errors[1:], strict=True):
        step, wanted = partial((own or definition).step, draws, state, error), nothing
        if kind in ("F", "F_Fmsy"):
            year = step(F=value * (Fmsy if kind == "F_Fmsy" else nothing + 1))
        elif kind == "F_recent":
            year = step(F=value * draws["F"].to_numpy()[..., -recent:].mean(axis=-1))
        else:
            wanted = value * (_total(step(F=nothing)) if kind == "harvest" else nothing + 1)
            year = step(catch=wanted)
        state = year.next_state
        yield year, wanted


def autocorrelated(noise: Array, correlation: float, definition: StockDefinition, draws: xr.Dataset) -> Array:
    """Independent `noise` as a first-order autoregression with the same variance, from each draw's last error."""
    past = definition.process_errors(draws)
    if past is None or not correlation:
        return noise
    errors, fresh = noise.copy(), np.sqrt(1 - correlation**2)
    if past.sizes["year"]:
        last = past.to_numpy()[..., -1]
        is_known = past["year"][-1] > draws["year"][-1]  # an index has already seen the first projected state
        errors[0] = last if is_known else correlation * last + fresh * noise[0]
    for t in range(1, len(noise)):
        errors[t] = correlation * errors[t - 1] + fresh * noise[t]
    return errors


def estimated_autocorrelation(definition: StockDefinition, draws: xr.Dataset) -> float:
    """That of the median process errors at a lag of one year, from the first year with an observation of an index."""
    if (past := definition.process_errors(draws)) is None:
        return 0.0
    medians = past.median(SAMPLE).to_series()
    medians = medians[~(medians.index < definition.observations()["year"].min())]
    if len(medians) < _LEAST_YEARS or not medians.std():
        raise InputError(
            f"An autocorrelation cannot be estimated from {len(medians)} years of process error: it needs "
            f"{_LEAST_YEARS}. Give it as a number, such as autocorrelation=0.5."
        )
    return float(medians.autocorr())


def _total(year: Year) -> Array:
    return year.B if year.total is None else year.total
