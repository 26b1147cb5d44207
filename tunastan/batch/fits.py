"""Several fits side by side: `ts.fit_many`, `ts.compare_fits` and the `Fits` that they give."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tunastan.batch.jobs import Failure, model_of, run_jobs, settings_for
from tunastan.errors import InputError, check_choice
from tunastan.framework.contract import Definition
from tunastan.framework.curves import Curve
from tunastan.framework.model import Model
from tunastan.inference import methods
from tunastan.inference.result import Settings
from tunastan.inference.summary import summarise
from tunastan.results import likeness, observations, status
from tunastan.results.fit import Fit
from tunastan.results.loo import check_comparable, in_order, leave_one_out
from tunastan.results.outcome import Outcome, as_text, check_fit, notes_on_modes, stock_definition
from tunastan.results.sanity import give_warning

if TYPE_CHECKING:
    from plotnine import ggplot

_COMPARED = ["MSY", "Bmsy", "Fmsy", "B_Bmsy", "F_Fmsy", "depletion"]
_OVERLAID = ("production", "selectivity", "stock_recruit", "yield")
_MOST_NAMED = 5


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fits(Outcome, Mapping[Any, Fit]):
    """A mapping from names to fits. One that raised is in `failures` instead, with its error, and keeps its row."""

    _results: Mapping[Any, Fit | Failure]
    _factors: pd.DataFrame = field(default_factory=pd.DataFrame)

    @classmethod
    def _of(cls, results: Mapping[Any, Fit | Failure], subject: str, **more: Any) -> "Fits":
        states = {name: found if isinstance(found, Failure) else found.sanity().ok for name, found in results.items()}
        fits = {f"{name!r}": found for name, found in results.items() if isinstance(found, Fit)}
        more["notes"] = (*more.get("notes", ()), *notes_on_modes(fits))
        return cls(_results=results, _subject=subject, warning=trouble(states), **more)

    @classmethod
    def _compared(cls, results: Mapping[Any, Fit | Failure], subject: str, **more: Any) -> "Fits":
        """Of models that the user chose, with notes on where they are not alike."""
        fits = {name: found for name, found in results.items() if isinstance(found, Fit)}
        definitions = {name: fit._definition for name, fit in fits.items()}
        notes = (
            *likeness.side_by_side(definitions),
            *likeness.sizes_apart(fits),
            *likeness.shifted_priors(definitions),
        )
        return cls._of(results, subject, notes=notes, **more)

    def __getitem__(self, name: Any) -> Fit:
        if isinstance(found := self._results[name], Failure):
            raise KeyError(f"The fit {name!r} failed: {found.message}")
        return found

    def __iter__(self) -> Iterator[Any]:
        return (name for name, found in self._results.items() if isinstance(found, Fit))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    @property
    def failures(self) -> dict[Any, str]:
        """The error of each fit that raised."""
        return {name: found.message for name, found in self._results.items() if isinstance(found, Failure)}

    @property
    def table(self) -> pd.DataFrame:
        """For each: whether it `converged`, its medians, the probability of `green`, its `rmse`, and any `error`."""
        return self._marked(self._table)

    @cached_property
    def _table(self) -> pd.DataFrame:
        rows = [
            {"converged": False, "error": found.message} if isinstance(found, Failure) else _row(found)
            for found in self._results.values()
        ]
        table = pd.DataFrame(rows, pd.Index(list(self._results), name="fit", tupleize_cols=False))
        table = table[sorted(table.columns, key=lambda column: column == "error")]
        return pd.concat([self._factors, table], axis="columns").loc[table.index].rename_axis("fit")

    def loo(self) -> pd.DataFrame:
        """Each one's LOO score `elpd`, its `difference` from the best with that `se`, and its count `high_k`."""
        check_comparable(self)
        found = {name: leave_one_out(fit, None) for name, fit in self.items()}
        elpd = pd.DataFrame({name: in_order(loo._points)["elpd"] for name, loo in found.items()})
        gaps = elpd.sub(elpd[elpd.sum().idxmax()], axis="index")
        columns = {"elpd": elpd.sum(), "difference": gaps.sum(), "se": gaps.std(ddof=0) * np.sqrt(len(gaps))}
        high = {name: loo._summary["high_k"] for name, loo in found.items()}
        return self._marked(pd.DataFrame(columns | {"high_k": pd.Series(high, dtype=int)}).rename_axis("fit"))

    def trajectories(self, quantities: Sequence[str] = ("B_Bmsy", "F_Fmsy"), level: float = 0.8) -> pd.DataFrame:
        """Each fit's median and interval in each year: the table that `plot` draws.

        `quantities` may name any yearly quantity that all the fits have, such as `"R"` or `"total_biomass"`.
        """
        return self._marked(self._trajectories(quantities, level))

    def _trajectories(self, quantities: Sequence[str], level: float) -> pd.DataFrame:
        first, *others = (status.yearly_names(fit._result) for fit in self._fitted)
        shared = [name for name in first if all(name in own for own in others)] or status.YEARLY
        names = [check_choice("quantity", name, shared) for name in np.atleast_1d(quantities).tolist()]
        parts = []
        for name, fit in self.items():
            stock_definition("A trajectory", fit._definition)
            parts.append(status.trajectories(fit._result, names, level).assign(fit=name, converged=fit.sanity().ok))
        return pd.concat(parts, ignore_index=True)

    @property
    def _fitted(self) -> list[Fit]:
        if not self:
            raise InputError(f"Every fit failed. The first error: {next(iter(self.failures.values()))}")
        return list(self.values())

    @property
    def _shared_curves(self) -> dict[str, Curve]:
        first, *others = (fit._definition.curves() for fit in self._fitted)
        return {
            kind: curve
            for kind, curve in first.items()
            if kind in _OVERLAID and all(kind in own and own[kind].y_label == curve.y_label for own in others)
        }

    def curves(self, kind: str = "production", level: float = 0.8) -> pd.DataFrame:
        """Each fit's `"production"`, `"selectivity"`, `"stock_recruit"` or `"yield"` curve, for `plot(kind)`."""
        return self._marked(self._curves(kind, level))

    def _curves(self, kind: str, level: float) -> pd.DataFrame:
        if check_choice("curve", kind, _OVERLAID) not in self._shared_curves:
            raise InputError(f"These fits do not all have a {kind!r} curve in one unit. Plot each on its own.")
        parts = [
            fit._tables(level).get(kind).dropna(subset="median").assign(fit=name, converged=fit.sanity().ok)
            for name, fit in self.items()
        ]
        return pd.concat(parts, ignore_index=True).dropna(axis="columns", how="all")

    def plot(self, quantities: Sequence[str] = ("B_Bmsy", "F_Fmsy"), level: float = 0.8) -> "ggplot":
        """Every fit's trajectories, or a kind of its `curves`. One that did not converge is dashed."""
        if isinstance(quantities, str) and quantities in _OVERLAID:
            from tunastan.plots import compared, style  # a step down the data flow, taken only when called

            figure = compared.curves(self._curves(quantities, level), self._shared_curves[quantities], level)
            return style.captioned(figure, self._subject, self.warning)
        table = self._trajectories(quantities, level)
        definitions = {name: fit._definition for name, fit in self.items()}
        unlike = {name: f"{name} (as each model has it)" for name in ("B", "F") if likeness.clash(definitions, name)}
        first = stock_definition("A trajectory", self._fitted[0]._definition)
        labels = status.yearly_labels(first.labels, first.unit) | unlike
        return self._figure("overlay", table, labels, "Fits compared", level)

    def __repr__(self) -> str:
        return self._printed(f"{len(self._results)} fits", as_text(self._table, ("green",)))


def _row(fit: Fit) -> dict[str, Any]:
    definition, result = fit._definition, fit._result
    is_stock = definition.catch is not None
    row = {"converged": fit.sanity().ok}
    row |= summarise(result, _COMPARED if is_stock else definition.parameter_names, 0.8)["median"].to_dict()
    if is_stock:
        row["green"] = status.quadrant_probabilities(*status.last_ratios(result.draws))["green"]
    if len(definition.observations()):
        row["rmse"] = np.sqrt((observations.residuals(definition, result)["residual"] ** 2).mean())
    return row


def trouble(states: Mapping[Any, bool | Failure]) -> str | None:
    """The warning for some fits, given whether each converged."""

    def listed(names: list[Any]) -> str:
        more = f", and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        return f"{len(names)} of {len(states)} fits ({', '.join(map(str, names[:_MOST_NAMED]))}{more})"

    failed = [name for name, state in states.items() if isinstance(state, Failure)]
    unsettled = [name for name, state in states.items() if state is False]
    parts = [f"FAILED: {listed(failed)} raised an error, and gave no numbers."] * bool(failed)
    parts += [f"NOT CONVERGED: {listed(unsettled)} failed their checks. Do not rely on their numbers."] * bool(
        unsettled
    )
    return " ".join(parts) or None


def inherited(fits: Fits) -> dict[str, Any]:
    """The fields of an `Outcome` that is made from these fits."""
    errors = tuple(f"{name} failed: {message}" for name, message in fits.failures.items())
    return {"_subject": fits._subject, "warning": fits.warning, "notes": fits.notes + errors}


def dropped(full: Definition, less: Definition, what: str) -> list[str]:
    """Notes on the parameters that have lost all their data, and on the priors that belong to years now gone."""
    kept = {row.key for row in less.priors}
    gone = [row for row in full.priors if row.key not in kept and row.source != "model"]
    parameters, priors = (", ".join(row.key for row in gone if row.derived == derived) for derived in (False, True))
    notes = [f"{what} leaves no data for {parameters}, which it drops."] * bool(parameters)
    return notes + [f"{what} drops the prior on {priors}, which comes later."] * bool(priors)


def fit_all(models: Mapping[Any, Model | Failure], settings: Settings, executor: object) -> dict[Any, Fit | Failure]:
    ready = {name: model for name, model in models.items() if isinstance(model, Model)}
    jobs = {name: partial(methods.run, model._definition) for name, model in ready.items()}
    results = {**models, **run_jobs(jobs, settings, {model._definition.program for model in ready.values()}, executor)}
    return {
        name: found if isinstance(found, Failure) else Fit(ready[name], settings, found)
        for name, found in results.items()
    }


def named(what: str, given: object) -> dict[Any, Any]:
    """A mapping as it is, and a list numbered from 1."""
    if not isinstance(given, Mapping | list | tuple) or not len(given):
        raise InputError(f"{what} takes a list or a mapping by name, with at least one member.")
    return dict(given) if isinstance(given, Mapping) else {str(i): item for i, item in enumerate(given, start=1)}


def subject_of(models: Sequence[Model]) -> str:
    return ", ".join(dict.fromkeys(model.data.name for model in models))


def fit_many(models: Mapping[Any, Model] | Sequence[Model], *, executor: object = None, **options: Any) -> Fits:
    """Fit several models at once. Every study goes through the same code.

    Args:
        models: By name, or as a list.
        executor: A `concurrent.futures.Executor`, or a Dask `Client`. The default runs one fit on each core.
        **options: Those of `Model.fit`. Every fit has the same seed, so the draws are those of `model.fit(seed=seed)`.

    >>> import tunastan as ts
    >>> model = ts.production(data=ts.datasets.load("albacore"))
    >>> list(fit_many({"schaefer": model, "fox": model.update(shape="fox")}, method="mode", cores=1))
    ['schaefer', 'fox']
    """
    checked = {name: model_of("fit_many", model) for name, model in named("fit_many", models).items()}
    fits = Fits._compared(fit_all(checked, settings_for(None, options), executor), subject_of(list(checked.values())))
    give_warning(fits.warning)
    return fits


def compare_fits(fits: Mapping[Any, Fit] | Sequence[Fit]) -> Fits:
    """Set fits side by side, by name or as a list: see the result's `.table`, `.loo()` and `.plot()`.

    >>> import tunastan as ts
    >>> fit = ts.production(data=ts.datasets.load("albacore")).fit("mode")
    >>> list(compare_fits([fit, fit.update(shape="fox")]).table.index)
    ['1', '2']
    """
    if isinstance(fits, Fits):
        return fits
    checked = {name: check_fit("Each member", fit, posterior=False) for name, fit in named("This", fits).items()}
    return Fits._compared(checked, subject_of([fit.model for fit in checked.values()]))
