"""`ts.profile`: what each kind of data says of one parameter."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tunastan.batch.fits import Fits, fit_all, inherited
from tunastan.batch.jobs import Failure, settings_for
from tunastan.errors import InputError, check_choice, check_number
from tunastan.framework.contract import flatten
from tunastan.framework.model import Model
from tunastan.inference.inference_data import likelihood_rows
from tunastan.priors import fixed
from tunastan.results.fit import Fit
from tunastan.results.outcome import Outcome, as_text, check_fit
from tunastan.results.sanity import give_warning

if TYPE_CHECKING:
    from plotnine import ggplot

_POINTS = 11


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Profile(Outcome):
    """The result of `ts.profile`. `fits` has the mode at each value."""

    fits: Fits
    _table: pd.DataFrame
    _label: str

    @property
    def table(self) -> pd.DataFrame:
        """For each `value` and `component`, the rise `delta` in its negative log likelihood from its least."""
        return self._marked(self._table)

    def plot(self) -> "ggplot":
        """Each component's curve."""
        return self._figure("profile", self._table, self._label)

    def __repr__(self) -> str:
        wide = self._table.pivot(index="value", columns="component", values="delta")[self._table["component"].unique()]
        return self._printed(f"Profile over {self._label}", as_text(wide.round(2)))


def profile(
    fit: Fit, parameter: str, values: Sequence[float] | None = None, *, executor: object = None, **options: Any
) -> Profile:
    """Fix one parameter at each value, find the mode, and split the objective by kind of data and by fleet.

    Args:
        fit: The base case.
        parameter: One of `fit.model.priors`, such as `"K"` or `"q[japan]"`.
        values: The default is 11, across the central 99% of its draws.
        executor: As in `ts.fit_many`, and `options` too.

    >>> import tunastan as ts
    >>> fit = ts.production(data=ts.datasets.load("albacore")).fit("mode")
    >>> profile(fit, "K", [200, 300], cores=1).table["component"].unique().tolist()
    ['cpue: longline', 'priors and process', 'total']
    """
    definition = check_fit("profile", fit)._definition
    rows = {row.key: row for row in definition.priors if row.source != "model" and not row.derived}
    row = rows[check_choice("parameter", parameter, rows)]
    if values is None:
        if row.is_fixed:
            raise InputError(f"{parameter} is fixed in this fit, so give the values= to try.")
        draws = flatten(fit._result.draws, last_year_only=False)[parameter].clip(*row.bounds)
        low, high = row.to_working(np.quantile(draws, [0.005, 0.995]))
        values = row.from_working(np.linspace(low, high, _POINTS)).tolist()
    if np.ndim(values) != 1 or len(set(values)) < 2:
        raise InputError("A profile needs a list of two or more values.")
    models: dict[float, Model | Failure] = {}
    for value in sorted({check_number("Each value", value) for value in values}):
        try:
            models[value] = fit.model.update(
                priors=definition.priors_given(parameter, value) | {parameter: fixed(value)}
            )
        except InputError as error:  # as where so small a stock cannot give the catches
            models[value] = Failure.of(error)
    settings = settings_for(fit, {"chains": 1, "draws": 100} | options | {"method": "mode"})
    fits = Fits._of(fit_all(models, settings, executor), fit._tables().subject)
    if not fits:
        raise InputError(
            f"No value of {parameter} could be fitted. The first error: {next(iter(fits.failures.values()))}"
        )
    costs = -pd.DataFrame({value: _parts(found) for value, found in fits.items()}).T.rename_axis("value")
    table = (costs - costs.min()).melt(var_name="component", value_name="delta", ignore_index=False).reset_index()
    table["converged"] = table["value"].map({value: found.sanity().ok for value, found in fits.items()})
    give_warning(fits.warning)
    label = definition.labels.get(parameter, parameter)
    return Profile(fits=fits, _table=table, _label=label, **inherited(fits))


def _parts(fit: Fit) -> dict[str, float]:
    """Log densities at the mode, each up to a constant."""
    parts: dict[str, float] = {}
    for name, data in fit._definition.components.items():
        if len(rows := data.observations()):
            density = data.predictive(fit._result.centre).log_density(rows["observed"].to_numpy())
            fleets = likelihood_rows(rows, density).get("fleet")
            labels = np.full(density.shape[-1], name) if fleets is None else f"{name}: " + fleets.to_numpy(dtype=object)
            parts |= pd.Series(density[0, 0]).groupby(labels, sort=False).sum().to_dict()
    return parts | {"priors and process": fit._result.peak - sum(parts.values()), "total": fit._result.peak}
