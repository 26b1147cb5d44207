"""`ts.residual_checks`: how a fit meets its indices."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tunastan.errors import InputError
from tunastan.results import observations, series
from tunastan.results.fit import Fit
from tunastan.results.outcome import Outcome, about, as_text, check_fit, stock_definition

if TYPE_CHECKING:
    from plotnine import ggplot


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ResidualChecks(Outcome):
    """The result of `ts.residual_checks`."""

    _table: pd.DataFrame
    _residuals: pd.DataFrame

    @property
    def table(self) -> pd.DataFrame:
        """By index: `n`, `runs`, `p_runs`, `passed`, three-sigma `limit`, `rmse`, `r_squared` and `p_predictive`."""
        return self._marked(self._table)

    @property
    def scaled(self) -> pd.DataFrame:
        """By index: `r_squared` and `mse` without logs, of the index over its largest value, as in Guan et al."""
        rows = {}
        for fleet, own in self._residuals.groupby("fleet", sort=False):
            mse, spread = ((own["observed"] - own["fitted"]) ** 2).mean(), own["observed"].var(ddof=0)
            rows[fleet] = {"r_squared": 1 - mse / spread if spread else np.nan, "mse": mse / own["observed"].max() ** 2}
        return self._marked(pd.DataFrame(rows.values(), pd.Index(rows, name="fleet")))

    def plot(self) -> "ggplot":
        """The residuals within their three-sigma limits, coloured by the runs test."""
        return self._figure("runs", self._residuals, self._table.reset_index())

    def __repr__(self) -> str:
        return self._printed("Residual checks", as_text(self._table))


def residual_checks(fit: Fit) -> ResidualChecks:
    """The runs test, RMSE, R squared and a posterior predictive p-value for each index, all on the log scale.

    >>> import tunastan as ts
    >>> residual_checks(ts.production(data=ts.datasets.load("albacore")).fit("mode")).table["n"].tolist()
    [23]
    """
    definition = stock_definition("residual_checks", check_fit("residual_checks", fit)._definition)
    if definition.observations().empty:
        raise InputError("This fit has no index, so it has no residuals.")
    residuals, predictive = observations.residuals(definition, fit._result), definition.predictive(fit._result.draws)
    real, replicated = (
        predictive.residuals(values)[1] ** 2
        for values in (residuals["observed"].to_numpy(), predictive.sample(fit._rng(fit.seed)))
    )
    rows = {}
    for fleet, own in residuals.groupby("fleet", sort=False):
        errors, logs = own["residual"].to_numpy(), np.log(own["observed"])
        spread = ((logs - logs.mean()) ** 2).sum()
        rows[fleet] = series.runs_test(errors) | {
            "limit": series.three_sigma(errors),
            "rmse": np.sqrt(np.mean(errors**2)),
            "r_squared": 1 - errors @ errors / spread if spread else np.nan,
            "p_predictive": (replicated - real)[..., own.index].sum(axis=-1).clip(0).astype(bool).mean(),
        }
    table = pd.DataFrame(rows.values(), pd.Index(rows, name="fleet")).astype({"passed": "boolean"})
    fit._warn()
    return ResidualChecks(_table=table, _residuals=residuals, **about(fit))
