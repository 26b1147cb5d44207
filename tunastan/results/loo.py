"""`ts.loo`: leave-one-out cross-validation, by ArviZ."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from tunastan.errors import InputError, check_choice, own_filters, warn
from tunastan.framework.contract import SAMPLE
from tunastan.inference.inference_data import as_arviz, likelihood_rows
from tunastan.results.fit import Fit
from tunastan.results.outcome import Outcome, about, as_text, check_fit
from tunastan.support import text

if TYPE_CHECKING:
    from plotnine import ggplot


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Loo(Outcome):
    """The result of `ts.loo`."""

    _summary: pd.Series
    _points: pd.DataFrame
    _limit: float

    @property
    def summary(self) -> pd.Series:
        """`elpd` with its `se`, the effective number of parameters `p`, and the count `high_k`."""
        return self._marked(self._summary)

    @property
    def table(self) -> pd.DataFrame:
        """Each observation's `elpd` and `pareto_k`."""
        return self._marked(self._points)

    def plot(self) -> "ggplot":
        """Each observation's Pareto k."""
        return self._figure("pareto", self._points, self._limit)

    def __repr__(self) -> str:
        return self._printed("LOO", as_text(self._shown()))

    def _shown(self) -> pd.DataFrame:
        high = self._summary["high_k"]
        rows = {
            "Expected log predictive density (elpd)": text.number(self._summary["elpd"]),
            "Its standard error": text.number(self._summary["se"]),
            "Effective number of parameters": text.number(self._summary["p"]),
            f"Observations with a Pareto k above {self._limit:.2g}": f"{high:.0f} of {len(self._points)}",
        }
        return pd.Series(rows).rename_axis("").to_frame("value")


def loo(fit: Fit, *, component: str | None = None) -> Loo:
    """Pareto-smoothed leave-one-out cross-validation of a sampled fit: over all its data, or one `component`.

    It warns where a Pareto k is high, as it often is in a state-space model. A hindcast is then the better test.

    >>> import tunastan as ts
    >>> stock = ts.datasets.load("simulated_two_age")
    >>> list(loo(ts.two_age(data=stock, weight=(10, 26), mortality=(1.2, 0.6)).fit(seed=1)).summary.index)
    ['elpd', 'se', 'p', 'high_k']
    """
    found = leave_one_out(check_fit("loo", fit), component)
    fit._warn()
    return found


def check_comparable(fits: Mapping[Any, Fit]) -> None:
    """Refuse fits whose likelihoods are not of the same observations, on the same measures and weights."""
    if not fits:
        raise InputError("Every fit failed, so there is nothing to compare.")
    (first, data), *others = ((name, _data(fit)) for name, fit in fits.items())
    for name, own in others:
        if own.keys() != data.keys() or not all(_same(own[kind], data[kind]) for kind in data):
            raise InputError("LOO compares fits to the same observations, and these differ. Compare hindcasts instead.")
        ours, theirs = (fits[key]._definition.measures for key in (first, name))
        for series in (series for series in ours if ours[series] != theirs.get(series)):
            raise InputError(
                f"LOO compares likelihoods on one measure and weight. For {series}, {first!r} has {ours[series]}, and "
                f"{name!r} has {theirs.get(series)}. Compare hindcasts, or ts.loo(fit, component='cpue') of each."
            )


def _data(fit: Fit) -> dict[str, pd.DataFrame]:
    tables = {name: component.observations() for name, component in fit._definition.components.items()}
    return {name: in_order(table) for name, table in tables.items() if len(table)}


def _same(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    labels = [table.drop(columns="observed") for table in (one, other)]
    return labels[0].equals(labels[1]) and np.allclose(one["observed"], other["observed"], rtol=1e-9, atol=0)


def in_order(points: pd.DataFrame) -> pd.DataFrame:
    """Sorted by what identifies an observation, so that the order of the fleets does not count."""
    keys = sorted(set(points.columns) - {"observed", "elpd", "pareto_k"})
    return points.sort_values(keys, ignore_index=True)


def leave_one_out(fit: Fit, component: str | None) -> Loo:
    import arviz

    if fit.method != "sample":
        raise InputError("LOO needs draws from the posterior. Fit with method='sample'.")
    components, draws = fit._definition.components, fit._result.draws
    densities, tables = [], []
    for name in components if component is None else [check_choice("component", component, components)]:
        if len(rows := components[name].observations()):
            densities.append(components[name].predictive(draws).log_density(rows["observed"].to_numpy()))
            tables.append(likelihood_rows(rows, densities[-1]).assign(component=name))
    if not tables:
        raise InputError("This fit has no observations to leave out.")
    density = np.concatenate(densities, axis=-1)
    groups = {
        "posterior": xr.Dataset({"total": (SAMPLE, density.sum(axis=-1))}),  # for the draws' relative efficiency
        "log_likelihood": xr.Dataset({"all": ((*SAMPLE, "observation"), density)}),
    }
    sample = {dim: draws[dim] for dim in SAMPLE} | {"observation": np.arange(density.shape[-1])}
    with own_filters():
        warnings.simplefilter("ignore")  # its warning about Pareto k is given below, with the count
        found = arviz.loo(
            as_arviz({name: group.assign_coords(sample) for name, group in groups.items()}, {}), pointwise=True
        )
    elpd, p = (found.elpd_i, found.p) if hasattr(found, "elpd_i") else (found.loo_i, found.p_loo)
    points = pd.concat(tables, ignore_index=True).assign(elpd=elpd.to_numpy(), pareto_k=found.pareto_k.to_numpy())
    high, notes = int((~(points["pareto_k"] <= found.good_k)).sum()), []
    if high:
        notes.append(
            f"{high} of {len(points)} observations have a Pareto k above {found.good_k:.2g}, so LOO is unreliable."
        )
        warn(notes[0])
    summary = pd.Series({"elpd": points["elpd"].sum(), "se": found.se, "p": p, "high_k": high}, dtype=float)
    return Loo(_summary=summary, _points=points, _limit=float(found.good_k), notes=tuple(notes), **about(fit))
