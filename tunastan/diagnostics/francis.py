"""`ts.francis`: weights for multinomial samples, from how well their mean length or age is fitted."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from tunastan.errors import InputError
from tunastan.models.catch_at_age.observed import Samples
from tunastan.results.fit import Fit
from tunastan.results.outcome import Outcome, about, as_text, check_fit
from tunastan.support import text

if TYPE_CHECKING:
    from plotnine import ggplot

_ARGUMENTS = {"age": "composition_weight", "length": "length_composition_weight"}
_FEWEST = 4  # samples. With fewer, the inverse of a variance has no mean.
_MOST_DRAWS = 100  # of each chain


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Francis(Outcome):
    """The result of `ts.francis`."""

    _table: pd.DataFrame
    _means: pd.DataFrame
    _arguments: dict[str, dict[str, float]]

    @property
    def table(self) -> pd.DataFrame:
        """By kind and fleet: the `multiplier` with its 95% interval, and the `current` and the new `weight`."""
        return self._marked(self._table)

    @property
    def weights(self) -> dict[str, dict[str, float]]:
        """The new weights as arguments of the model, for `fit.update(**weights)`."""
        self._marked(self._table)
        return {name: dict(own) for name, own in self._arguments.items()}

    def plot(self) -> "ggplot":
        """Each sample's mean less the fitted one, in standard errors at the current weights."""
        return self._figure("francis", self._means)

    def __repr__(self) -> str:
        return self._printed("Francis's weights", as_text(self._table))


def francis(fit: Fit) -> Francis:
    """The weights at which each fleet's mean lengths or ages scatter as much as its sample sizes imply.

    This is method TA1.8 of Francis (2011). Apply it with `fit.update(**ts.francis(fit).weights)`, and again until the
    multipliers are near 1.

    >>> import tunastan as ts
    >>> model = ts.catch_at_age(
    ...     data=ts.datasets.load("simulated_lengths"),
    ...     growth={"linf": 130, "k": 0.3, "t0": -0.4, "cv": 0.1, "plus_age": 10},
    ...     weight={"a": 2e-8, "b": 3},
    ...     maturity={"l50": 85, "sd": 5},
    ...     mortality=0.4,
    ...     length_compositions="multinomial",
    ... )
    >>> list(francis(model.fit("mode")).weights["length_composition_weight"])
    ['longline', 'purse_seine']
    """
    components = check_fit("francis", fit)._definition.components.values()
    kinds = [data for data in components if isinstance(data, Samples) and data.kind.has("multinomial").any()]
    if not kinds:
        raise InputError(
            "Francis's weights are for multinomial samples, and this fit has none: the other likelihoods estimate "
            "their own weight. Fit a catch-at-age model with compositions= or length_compositions='multinomial'."
        )
    means = pd.concat([_means(data, fit._result.centre) for data in kinds], ignore_index=True)
    table = means.groupby(["kind", "fleet"], sort=False).agg(
        samples=("z", "size"), multiplier=("z", lambda z: 1 / z.var()), current=("current", "first")
    )
    table.loc[few := table["samples"] < _FEWEST, "multiplier"] = np.nan
    for place, (name, share) in enumerate({"lower": 0.025, "upper": 0.975}.items(), start=2):
        df = table["samples"] - 1
        table.insert(place, name, table["multiplier"] * stats.chi2.ppf(share, df) / df)
    table["weight"] = table["current"] * table["multiplier"].fillna(1)
    arguments = {
        _ARGUMENTS[data.kind.axis]: {fleet: data.kind.weight[fleet] for fleet in data.kind.series}
        | table.loc[data.kind.axis, "weight"].to_dict()
        for data in kinds
    }
    names = [f"the {kind}s of {fleet}" for kind, fleet in table.index[few]]
    notes = (f"{text.listed(names)} have fewer than {_FEWEST} samples, and keep their weight",) if names else ()
    fit._warn()
    return Francis(_table=table, _means=means, _arguments=arguments, notes=notes, **about(fit))


def _means(data: Samples, draws: xr.Dataset) -> pd.DataFrame:
    kind, some = data.kind, draws.isel(draw=slice(None, None, -(-draws.sizes["draw"] // _MOST_DRAWS)))
    expected, x = kind.softened(data.predictive(some).proportions.mean(axis=(0, 1))), kind.centres
    observed, fitted = kind.softened(kind.proportions) @ x, expected @ x
    z = (observed - fitted) / np.sqrt((expected @ x**2 - fitted**2) / kind.sizes)
    table = kind.samples[["fleet", "year"]].assign(kind=kind.axis, observed=observed, fitted=fitted, z=z)
    return table.assign(current=table["fleet"].map(kind.weight))[kind.has("multinomial")]
