"""The tidy table behind each plot."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from tunastan.errors import InputError, check_choice
from tunastan.framework.contract import Definition, Observed, flatten
from tunastan.framework.curves import Curve
from tunastan.framework.index import IndexPredictive
from tunastan.inference.result import Result
from tunastan.inference.summary import band
from tunastan.results import chains, kobe, observations, status
from tunastan.support.arrays import Array

_METHODS = {"sample": "", "mode": ", at the mode", "prior": ", from the priors alone"}
_MOST_PAIRS = 6
_TAKE_QUANTITIES = ("trajectories", "priors", "trace", "rank", "pairs")


@dataclass(frozen=True, eq=False)
class Tables:
    """The tables of one fit, at one interval `level`, and for the chosen `quantities` or else the usual ones."""

    definition: Definition
    result: Result
    method: str
    rng: np.random.Generator
    level: float
    quantities: list[str] | None

    @property
    def subject(self) -> str:
        return f"{self.definition.arguments['data'].name}: {self.definition.title}{_METHODS[self.method]}"

    @property
    def kinds(self) -> dict[str, Callable[[], pd.DataFrame]]:
        """Those that this fit has."""
        definition, result = self.definition, self.result
        kinds: dict[str, Callable[[], pd.DataFrame]] = {}
        if definition.catch is not None:
            kinds |= {
                "data": definition.arguments["data"]._series,
                "trajectories": self._trajectories,
                "kobe": lambda: status.kobe_table(result),
            }
        if definition.catch is not None and len(definition.observations()):
            kinds |= {"index": partial(self._index, definition), "residuals": self._residuals}
        if "effort" in definition.components:
            kinds["effort"] = partial(self._index, definition.components["effort"])
        for kind, curve in definition.curves().items():
            kinds[kind] = partial(self._curve, curve)
        if self._free:
            kinds["priors"] = self._priors
        if self._free and result.mixing:
            kinds |= {
                "trace": lambda: chains.trace(self._scalars()),
                "rank": lambda: chains.ranks(self._scalars()),
            }
        if len(self._free) > 1:
            kinds["pairs"] = self._pairs
        if definition.catch is not None:
            kinds["kobe_marginals"] = lambda: kobe.with_marginals(result)
        return kinds

    def get(self, kind: str) -> pd.DataFrame:
        kinds = self.kinds
        if kind in ("kobe", "kobe_marginals"):
            self.definition.stock_catch(self.result.centre)
        build = kinds[check_choice("kind of plot or table", kind, kinds)]
        if self.quantities is not None and kind not in _TAKE_QUANTITIES:
            raise InputError(f"{kind!r} takes no quantities=. These do: {', '.join(_TAKE_QUANTITIES)}.")
        return build()

    @property
    def _free(self) -> list[str]:
        return [row.key for row in self.definition.priors if not row.is_fixed]

    def _chosen(self, usual: list[str], known: list[str]) -> list[str]:
        return [check_choice("quantity", name, known) for name in dict.fromkeys(self.quantities or usual)]

    def _scalars(self, most: int | None = None) -> dict[str, Array]:
        draws = self.result.draws
        last, every = flatten(draws), flatten(draws, last_year_only=False)
        yearly = [name for name in self.quantities or self._free if name in every]
        scalars = every | last
        return {name: scalars[name] for name in self._chosen(self._free[:most], [*dict.fromkeys([*last, *yearly])])}

    def _index(self, data: Observed) -> pd.DataFrame:
        predicted = observations.predicted(data, self.result, self.level, None, self.rng)
        fitted = observations.fitted(data, self.result, self.level)
        bar = np.exp(self._observation_error(data))
        return fitted.assign(
            predicted_lower=predicted["lower"],
            predicted_upper=predicted["upper"],
            observed_lower=fitted["observed"] / bar,
            observed_upper=fitted["observed"] * bar,
        )

    def _observation_error(self, data: Observed) -> Array:
        """Half the width of each observation's interval on the log scale, from its whole error: given and estimated."""
        errors, end = data.predictive(self.result.centre), (1 + self.level) / 2
        assert isinstance(errors, IndexPredictive)
        quantile = stats.norm.ppf(end) if errors.nu is None else stats.t.ppf(end, np.median(errors.nu))
        return quantile * np.median(errors.scale, axis=(0, 1))

    def _residuals(self) -> pd.DataFrame:
        table = observations.residuals(self.definition, self.result)
        squares = table["residual"] ** 2
        return table.assign(
            rmse=np.sqrt(squares.groupby(table["fleet"]).transform("mean")),
            rmse_all=np.sqrt(squares.mean()),
            trend=_trend((table["year"] + table["timing"]).to_numpy(), table["residual"].to_numpy()),
        )

    def _trajectories(self) -> pd.DataFrame:
        yearly = [str(name) for name, array in self.result.draws.items() if array.dims[2:] == ("year",)]
        return status.trajectories(self.result, self._chosen(status.YEARLY, yearly), self.level)

    def _curve(self, curve: Curve) -> pd.DataFrame:
        estimate = self.result.estimate
        table = band(curve.draws(self.result.draws), self.level, None if estimate is None else curve.draws(estimate))
        if curve.path is None:
            return table
        path = curve.path(self.result.centre).rename(columns={"x": table.columns[0], "y": "observed"})
        return pd.concat([table, path.astype({"year": "Int64"})], ignore_index=True)

    def _priors(self) -> pd.DataFrame:
        chosen = self._chosen(self._free, self._free)
        rows = [row for row in self.definition.priors if row.key in chosen]
        table = chains.densities(rows, flatten(self.result.draws, last_year_only=False))
        return table.replace({"source": {"posterior": "draws"}}) if self.method == "prior" else table

    def _pairs(self) -> pd.DataFrame:
        scalars = self._scalars(_MOST_PAIRS)
        if len(scalars) < 2:
            raise InputError("'pairs' needs at least two quantities.")
        return chains.pairs(scalars, self.result.stats.get("diverging", 0 * next(iter(scalars.values()))))


def _trend(times: Array, values: Array) -> Array:
    """A running mean with normal weights, whose sd is a tenth of the span of the times, and at least a year."""
    distinct, place = np.unique(times, return_inverse=True)
    weights = np.exp(-0.5 * ((distinct[:, None] - distinct) / max(1, np.ptp(times) / 10)) ** 2)
    return (weights @ np.bincount(place, values) / (weights @ np.bincount(place)))[place]
