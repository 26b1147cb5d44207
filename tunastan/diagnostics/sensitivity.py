"""`ts.prior_sensitivity`: how far the status rests on each prior."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tunastan.errors import InputError, check_number
from tunastan.results import power_scaling
from tunastan.results.fit import Fit
from tunastan.results.judgement import bounded, summarise_sensitivity
from tunastan.results.outcome import Outcome, about, as_text, check_fit, stock_definition
from tunastan.support import text

if TYPE_CHECKING:
    from plotnine import ggplot


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PriorSensitivity(Outcome):
    """The result of `ts.prior_sensitivity`."""

    _table: pd.DataFrame
    _answer: str
    _labels: Mapping[str, str]

    @property
    def table(self) -> pd.DataFrame:
        """By `prior` and `power`: the medians of `MSY`, `B_Bmsy` and `F_Fmsy`, and the chances of `green` and `red`.

        The first row is the fit itself. `pareto_k` and `ess` describe the weights, and `reliable` says whether they
        can be trusted.
        """
        return self._marked(self._table)

    def plot(self) -> "ggplot":
        """Each quantity under each scaled prior, beside its fitted value."""
        return self._figure("prior_sensitivity", self._table.reset_index(), self._labels)

    def __repr__(self) -> str:
        table = self._table.rename("{:g}".format, level="power")
        return self._printed("Prior sensitivity", as_text(table, ("green", "red")), self._answer)


def prior_sensitivity(fit: Fit, powers: Sequence[float] = power_scaling.POWERS) -> PriorSensitivity:
    """How each prior moves MSY, B/Bmsy, F/Fmsy and the chance of green. It weights the draws, and needs no refit.

    Args:
        fit: A sampled fit of a stock model.
        powers: What to raise each prior to. 0.5 halves its weight and 2 doubles it: for a lognormal prior,
            that is to divide `sdlog` by the square root of the power.

    >>> import tunastan as ts
    >>> fit = ts.production(data=ts.datasets.load("albacore")).fit(seed=1)
    >>> prior_sensitivity(fit).table.loc["r"].index.tolist()
    [0.5, 2.0]
    """
    definition = stock_definition("prior_sensitivity", check_fit("prior_sensitivity", fit)._definition)
    if fit.method != "sample":
        raise InputError("prior_sensitivity weights draws from the posterior. Fit with method='sample'.")
    if np.ndim(powers) > 1 or not np.size(powers):
        raise InputError(f"powers must be a list of numbers above zero, such as [0.5, 2], not {powers!r}.")
    checked = [check_number("Each power", power, above=0) for power in np.atleast_1d(np.array(powers, dtype=object))]
    table = power_scaling.scaled_status(definition, fit._result.draws, checked, fit._result.efficiency)
    notes = []
    if doubtful := [f"{prior} at {power:g}" for prior, power in table.index[~table["reliable"]]]:
        notes.append(
            f"The weights cannot be trusted for {text.listed(doubtful)}: too few draws lie where that posterior "
            "would. Use powers nearer 1, or refit with ts.scenarios."
        )
    if at_a_bound := bounded(definition, fit._result):
        notes.append(f"No power can move a bound, so the rows of {text.listed(at_a_bound)} understate its effect.")
    fit._warn()
    return PriorSensitivity(
        _table=table,
        _answer=summarise_sensitivity(table, at_a_bound)[1],
        _labels=fit._definition.labels,
        notes=tuple(notes),
        **about(fit),
    )
