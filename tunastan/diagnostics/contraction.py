"""`ts.contraction`: how far the data have moved each parameter from its prior."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tunastan.framework.contract import flatten
from tunastan.results.fit import Fit
from tunastan.results.outcome import Outcome, about, as_text, check_fit

if TYPE_CHECKING:
    from plotnine import ggplot


_PRIOR_POINTS = 4000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Contraction(Outcome):
    """The result of `ts.contraction`."""

    _table: pd.DataFrame

    @property
    def table(self) -> pd.DataFrame:
        """By parameter: both medians, the `contraction`, and the `shift` of the mean in prior sds."""
        return self._marked(self._table)

    def plot(self) -> "ggplot":
        """Each parameter's contraction. `Fit.plot("priors")` shows the densities themselves."""
        return self._figure("contraction", self._table.reset_index())

    def __repr__(self) -> str:
        return self._printed("Prior against posterior", as_text(self._table))


def contraction(fit: Fit) -> Contraction:
    """One less the posterior variance over the prior's, on the log scale where a parameter is positive.

    Near 1 the data decide, and near 0 the prior does.

    >>> import tunastan as ts
    >>> list(contraction(ts.production(data=ts.datasets.load("albacore")).fit("mode")).table.columns)
    ['prior', 'posterior', 'contraction', 'shift']
    """
    scalars, rows = flatten(check_fit("contraction", fit)._result.draws, last_year_only=False), {}
    for row in fit._definition.priors:
        if not row.is_fixed:
            prior = row.to_working(row.quantile((np.arange(_PRIOR_POINTS) + 0.5) / _PRIOR_POINTS))
            posterior = row.to_working(scalars[row.key])
            shift = (posterior.mean() - prior.mean()) / prior.std()
            rows[row.key] = (
                float(row.quantile(0.5)),
                np.median(scalars[row.key]),
                1 - posterior.var() / prior.var(),
                shift,
            )
    table = pd.DataFrame(
        rows.values(), pd.Index(rows, name="parameter"), ["prior", "posterior", "contraction", "shift"]
    )
    fit._warn()
    return Contraction(_table=table, **about(fit))
