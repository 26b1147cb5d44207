"""How an index goes on after the real data: its catchability, its errors and its gaps. None depends on a procedure."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from tunastan.errors import InputError
from tunastan.framework.contract import StockDefinition
from tunastan.framework.index import IndexPredictive
from tunastan.support.arrays import Array

_RECENT = 5  # observed years, which set the size of the errors
_LEAST_PAIRS = 5  # of consecutive years, to estimate an autocorrelation
_LARGEST_AUTOCORRELATION = 0.95
_AHEAD = np.array([0, 1, 2, 50])  # the years in which a formula is tried for a steady trend


@dataclass(frozen=True, eq=False)
class FutureIndex:
    """Its value is the geometric mean of the abundance behind `rows`, times exp(`log_factor`).

    `log_factor` is (replicate, year), and NaN in a year without an observation.
    """

    rows: pd.DataFrame
    log_factor: Array

    def of(self, replicates: Array) -> "FutureIndex":
        return replace(self, log_factor=self.log_factor[replicates])

    def value(self, abundance: Array, place: int) -> Array:
        log_abundance = np.log(np.maximum(abundance, 1e-200)).mean(axis=-1)
        return np.exp(np.clip(log_abundance + self.log_factor[:, place], -300, 300))


@dataclass(frozen=True, eq=False)
class Monitoring:
    """One index of one model. `sd` and `autocorrelation` are the user's, or None for each draw's own."""

    definition: StockDefinition
    fleet: str
    sd: float | None
    autocorrelation: float | None
    creep: float

    @cached_property
    def _is_own(self) -> Array:
        return (self.definition.index.table["fleet"] == self.fleet).to_numpy()

    @cached_property
    def _fitted(self) -> pd.DataFrame:
        return self.definition.index.table[self._is_own]

    @cached_property
    def _years(self) -> Array:
        return np.unique(self._fitted["year"])

    @cached_property
    def _to_yearly(self) -> Array:
        """(row, observed year): takes the mean of each year's rows."""
        is_in = self._fitted["year"].to_numpy()[:, None] == self._years
        return is_in / is_in.sum(axis=0)

    @cached_property
    def rows(self) -> pd.DataFrame:
        """Those of its last year, which every later one repeats. A last year that lacks some seasons is passed over."""
        counts = self._fitted["year"].value_counts().sort_index().iloc[-2:]
        return self._fitted[self._fitted["year"] == counts[::-1].idxmax()].reset_index(drop=True)

    @cached_property
    def spacing(self) -> int:
        """The years from one value to the next: 1, unless its last four were evenly further apart."""
        gaps = np.diff(self._years)[-3:]
        return int(gaps[0]) if len(gaps) == 3 and not np.ptp(gaps) else 1

    @cached_property
    def _trend(self) -> tuple[Array, float] | None:
        """The yearly change in q's effect columns and in its offset, if the formula has one that is steady.

        A straight line in the year goes on. A curve, or a level for each year, says nothing of the years ahead.
        """
        design, row = self.definition.index.designs["q"], self.rows.iloc[[0] * len(_AHEAD)].reset_index(drop=True)
        ahead = row.assign(year=row["year"] + _AHEAD)
        try:
            levels, effects = design.encode(ahead)
            columns = np.c_[effects, design.offset(ahead)]
        except InputError:
            return None
        change = columns[1] - columns[0]
        is_steady = np.allclose(columns - columns[0], _AHEAD[:, None] * change, rtol=1e-6, atol=1e-9)
        return (change[:-1], change[-1]) if is_steady and change.any() and not np.ptp(levels) else None

    def _drift(self, draws: xr.Dataset) -> Array:
        """The yearly change in log q, as (chain, draw)."""
        effects, offset = self._trend or (np.zeros(0), 0.0)
        by_effects = draws["q_effect"].to_numpy() @ effects if len(effects) else np.zeros(draws["Bmsy"].shape)
        return by_effects + offset

    def notes(self, draws: xr.Dataset) -> list[str]:
        design, notes = self.definition.index.designs["q"], []
        levels, effects = design.encode(self._fitted)
        terms = np.c_[effects, design.offset(self._fitted)]
        if (is_earlier := ~np.isin(levels, design.encode(self.rows)[0])).any():
            notes.append(
                f"The fit gives {self.fleet} a new catchability after {self._fitted['year'][is_earlier].max()}, which "
                "goes on. A procedure sees the whole series, and takes any step in it for a change in the stock. "
                "first_data_year= leaves out earlier years."
            )
        if self._trend:
            notes.append(
                f"The catchability of {self.fleet} goes on changing by {np.expm1(np.median(self._drift(draws))):+.1%} "
                "a year, as its formula has it."
            )
        elif np.ptp(self._to_yearly.T @ terms, axis=0).max() > 1e-9:
            notes.append(f"The catchability of {self.fleet} stays as it was in {self.rows['year'].iloc[0]}.")
        if self.creep:
            notes.append(f"The catchability of {self.fleet} creeps by {self.creep:+.1%} a year.")
        if self.spacing > 1:
            notes.append(f"{self.fleet} goes on being observed every {self.spacing} years.")
        return notes

    def errors(self, fitted: IndexPredictive) -> tuple[Array, Array, Array]:
        """For each draw: the last year's residual, and the sd and the autocorrelation of the errors to come.

        `fitted` is the distribution of all the model's observations.
        """
        residuals = fitted.residuals(self.definition.index.table["cpue"].to_numpy())[0][0][:, self._is_own]
        yearly, variances = residuals @ self._to_yearly, fitted.scale[0][:, self._is_own] ** 2 @ self._to_yearly**2
        sd = np.sqrt(variances[:, -_RECENT:].mean(axis=1)) if self.sd is None else np.full(len(yearly), self.sd)
        rho, is_pair = np.full(len(yearly), self.autocorrelation or 0.0), np.diff(self._years) == 1
        if self.autocorrelation is None and is_pair.sum() >= _LEAST_PAIRS:
            products = (yearly[:, 1:] * yearly[:, :-1])[:, is_pair].mean(axis=1)
            rho = np.clip(products / np.maximum((yearly**2).mean(axis=1), 1e-300), 0, _LARGEST_AUTOCORRELATION)
        return np.where(sd > 0, yearly[:, -1], 0), sd, rho

    def future(self, draws: xr.Dataset, fitted: IndexPredictive, years: Array, noise: Array) -> FutureIndex:
        """From standard normal `noise`, as (year, replicate). There is no correction for bias, as in the fit."""
        index, (error, sd, rho), last = self.definition.index, self.errors(fitted), self._years[-1]
        if fitted.nu is not None and self.sd is None:
            noise = special.stdtrit(fitted.nu[0, :, 0], special.ndtr(noise))
        errors, latest = np.full((len(error), len(years)), np.nan), last
        for place in np.flatnonzero((years > last) & ((years - last) % self.spacing == 0)):
            kept = rho ** (years[place] - latest)
            errors[:, place] = error = kept * error + sd * np.sqrt(1 - kept**2) * noise[place]
            latest = years[place]
        log_q = index.predictive(draws, self.rows, np.ones((1, len(error), len(self.rows)))).location[0].mean(axis=-1)
        drift = self._drift(draws).T * (years - self.rows["year"].iloc[0])
        creep = np.log1p(self.creep) * (1 + np.arange(len(years)))
        return FutureIndex(self.rows, log_q[:, None] + drift + creep + errors)
