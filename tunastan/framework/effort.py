"""How any stock model observes fishing effort: as lognormal about a catchability of its own times F."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tunastan import priors
from tunastan.errors import InputError, check_count, check_number
from tunastan.framework.contract import Outputs, StanData
from tunastan.framework.index import IndexPredictive
from tunastan.framework.outputs import label_outputs
from tunastan.framework.parameters import Parameter, are_free, first_row
from tunastan.inputs.effort import read_effort
from tunastan.inputs.stock import Stock
from tunastan.support.arrays import Array

EFFORT_PARAMETERS = ("q_effort", "sigma_effort")
_TYPICAL_F = 0.1


def with_effort(stock: Stock, effort: Any) -> Stock:
    """The stock with the `effort=` argument in place: a table, "default" for its own, or None for none."""
    if isinstance(effort, str) and effort == "default":
        effort = stock.effort
    table = None if effort is None or effort is False else read_effort(effort, stock.years)
    return stock if table is None and stock.effort is None else replace(stock, effort=table)


@dataclass(frozen=True, eq=False)
class Effort:
    """The table may be empty. An observation follows the mean F of the `lag` years before it, or else its year's."""

    table: pd.DataFrame
    first_year: int
    lag: int
    min_cv: float

    @classmethod
    def build(cls, arguments: Mapping[str, Any]) -> "Effort":
        stock: Stock = arguments["data"]
        none = pd.DataFrame({"year": np.zeros(0, int), "fleet": pd.Series(dtype="str"), "effort": 1.0, "cv": 0.0})
        effort = cls(
            none if stock.effort is None else stock.effort,
            int(stock.years[0]),
            check_count("effort_lag", arguments["effort_lag"], least=0),
            check_number("effort_min_cv", arguments["effort_min_cv"], least=0),
        )
        catch = stock.catch.groupby("year")["catch"].sum().to_numpy()
        for fleet, year in effort.table.loc[effort.weights(len(catch)) @ catch == 0, ["fleet", "year"]].to_numpy():
            raise InputError(f"The effort of {fleet} in {year} follows the F of a time with no catch. Remove that row.")
        return effort

    def __bool__(self) -> bool:
        return not self.table.empty

    @cached_property
    def series(self) -> list[str]:
        return list(dict.fromkeys(self.table["fleet"]))

    @cached_property
    def members(self) -> Array:
        """Which observations each series has: (series, observation)."""
        return self._level == np.arange(len(self.series))[:, None]

    @cached_property
    def _level(self) -> Array:
        return pd.factorize(self.table["fleet"])[0]

    @property
    def known_variance(self) -> Array:
        return self.table["cv"].to_numpy() ** 2 + self.min_cv**2

    def weights(self, years: int) -> Array:
        """(observation, year). Where the lag would reach back before the first year, that year's F stands in."""
        at, every = self.table["year"].to_numpy()[:, None] - self.first_year, np.arange(years)
        lagged = np.where(at < self.lag, every == 0, (at - self.lag <= every) & (every < at))
        chosen = lagged if self.lag else every == at
        return chosen / chosen.sum(axis=1, keepdims=True)

    @property
    def description(self) -> dict[str, str]:
        if not self:
            return {}
        follows = {0: "that year's F", 1: "the F of the year before"}.get(self.lag)
        follows = follows or f"the mean F of the {self.lag} years before"
        count = f"{len(self.table)} observations of {', '.join(self.series)}"
        return {"Effort": f"{count}; lognormal about {follows}; effort_min_cv {self.min_cv:g}"}

    def default_parameters(self) -> tuple[list[Parameter], list[Parameter]]:
        """`sigma_effort`, which Stan needs before `q`, and `q_effort`, which it needs after."""
        sizes = [float(np.exp(np.log(self.table["effort"][own]).mean())) for own in self.members]
        return (
            [Parameter("sigma_effort", priors.lognormal(0.15, sdlog=0.8), name, is_sd=True) for name in self.series],
            [
                Parameter("q_effort", priors.lognormal(size / _TYPICAL_F, sdlog=5), name, size)
                for name, size in zip(self.series, sizes, strict=True)
            ],
        )

    def check_variance(self, parameters: tuple[Parameter, ...]) -> None:
        vanishes = np.array([row.bounds[1] == 0 for row in parameters if row.name == "sigma_effort"], dtype=bool)
        if (vanishes[self._level] & (self.known_variance == 0)).any():
            raise InputError("Some effort has no error at all. Set effort_min_cv above 0, or estimate sigma_effort.")

    def until(self, last: int | None) -> "Effort":
        if last is None:
            return self
        return replace(self, table=self.table[self.table["year"] <= last].reset_index(drop=True))

    def informed(self, parameters: tuple[Parameter, ...]) -> tuple[Parameter, ...]:
        """Without those of the series that have no observation."""
        return tuple(row for row in parameters if row.name not in EFFORT_PARAMETERS or row.label in self.series)

    def stan_data(self, parameters: tuple[Parameter, ...], years: int, F_is_exact: bool = True) -> StanData:
        """The data that `stan/data/effort.stan` and `stan/coordinates/data/effort.stan` declare."""
        rows = [row for row in parameters if row.name == "q_effort"]
        return {
            "n_effort": len(self.table),
            "n_effort_series": len(self.series),
            "log_effort": np.log(self.table["effort"].to_numpy() / np.array([row.unit for row in rows])[self._level]),
            "effort_series": self._level + 1,
            "effort_known_variance": self.known_variance,
            "effort_years": self.weights(years),
            "sigma_effort_row": first_row(parameters, "sigma_effort"),
            "effort_members": self.members.astype(float),
            "q_effort_is_free": are_free(rows).astype(float),
            "effort_F_is_exact": int(F_is_exact),
        }

    def derive(self, outputs: Outputs, parameters: tuple[Parameter, ...]) -> dict[str, xr.DataArray]:
        return label_outputs([row for row in parameters if row.name in EFFORT_PARAMETERS], outputs)

    def observations(self, newdata: pd.DataFrame | None = None) -> pd.DataFrame:
        _refuse(newdata)
        return self.table[["year", "fleet", "effort"]].rename(columns={"effort": "observed"})

    def predictive(self, draws: xr.Dataset, newdata: pd.DataFrame | None = None) -> IndexPredictive:
        _refuse(newdata)
        F = np.maximum(draws["F"].to_numpy() @ self.weights(draws.sizes["year"]).T, 1e-100)
        q, sigma = (draws[name].to_numpy()[..., self._level] for name in EFFORT_PARAMETERS)
        return IndexPredictive(np.log(q * F), np.sqrt(sigma**2 + self.known_variance), None)

    def simulate(self, draw: xr.Dataset, rng: np.random.Generator) -> pd.DataFrame | None:
        return self.table.assign(effort=self.predictive(draw).sample(rng)[0, 0]) if self else None


def _refuse(newdata: pd.DataFrame | None) -> None:
    if newdata is not None:
        raise InputError("newdata is for the indices alone. Leave it out, or leave component= out.")
