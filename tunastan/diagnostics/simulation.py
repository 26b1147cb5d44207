"""`ts.simulation_study`: fit a model to simulated data, and see whether it finds what was behind them."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from tunastan.batch.fits import trouble
from tunastan.batch.jobs import Failure, model_of, run_jobs, settings_for
from tunastan.errors import InputError, check_choice, check_count, check_flag, check_number
from tunastan.framework import meanings
from tunastan.framework.contract import SAMPLE, Definition, flatten
from tunastan.framework.model import Model
from tunastan.inference import methods
from tunastan.inference.result import Settings
from tunastan.inference.summary import summarise
from tunastan.results import likeness
from tunastan.results.fit import Fit
from tunastan.results.outcome import Outcome, as_text
from tunastan.results.sanity import assess, give_warning
from tunastan.support.display import joined

if TYPE_CHECKING:
    from plotnine import ggplot

_BINS = 10
_LEAST_P = 0.01
_CANDIDATES = 40  # from the priors, for each data set
_MOST_TRIES = 100  # at new states that can give the catches


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SimulationStudy(Outcome):
    """The result of `ts.simulation_study`. `failures` has the error of each replicate that raised."""

    failures: dict[int, str]
    _replicates: pd.DataFrame
    _level: float
    _from_priors: bool
    _labels: dict[str, str]

    @property
    def replicates(self) -> pd.DataFrame:
        """By `replicate` and `quantity`: the `truth`, the median and interval, and the truth's `rank` from 0 to 1."""
        return self._marked(self._replicates)

    @property
    def table(self) -> pd.DataFrame:
        """By quantity: mean `bias`, median `relative_bias`, `rmse` and `coverage`; and from the priors, `p_uniform`."""
        return self._marked(self._table)

    @property
    def calibrated(self) -> bool:
        """Whether no quantity's ranks depart from uniform, at 1% over all of them. Only for data from the priors."""
        if not self._from_priors:
            raise InputError(
                "Ranks are uniform only for data from the priors of the fitted model. Give a model, and no source."
            )
        give_warning(self.warning)
        return self._calibrated

    @property
    def _calibrated(self) -> bool:
        return bool(self._table["p_uniform"].min() * len(self._table) >= _LEAST_P)

    @cached_property
    def _ranks(self) -> pd.DataFrame:
        """Counts in equal bins, with at least five expected in each, and their 99% limits."""
        bins = int(np.clip(self._replicates["replicate"].nunique() // 5, 2, _BINS))
        parts = []
        for name, ranks in self._replicates.groupby("quantity", sort=False)["rank"]:
            low, high = stats.binom.interval(0.99, len(ranks), 1 / bins)
            columns = {"rank": (np.arange(bins) + 0.5) / bins, "count": np.histogram(ranks, bins, (0, 1))[0]}
            parts.append(pd.DataFrame({"quantity": name, **columns, "lower": low, "upper": high}))
        return pd.concat(parts, ignore_index=True)

    @cached_property
    def _errors(self) -> pd.DataFrame:
        rows = self._replicates
        error = rows["median"] - rows["truth"]
        covered = rows["truth"].between(rows["lower"], rows["upper"])
        return rows.assign(error=error, relative=error / rows["truth"].abs().replace(0, np.nan), covered=covered)

    @cached_property
    def _table(self) -> pd.DataFrame:
        table = self._errors.groupby("quantity", sort=False).agg(
            n=("error", "size"),
            bias=("error", "mean"),
            relative_bias=("relative", "median"),
            rmse=("error", lambda errors: np.sqrt((errors**2).mean())),
            coverage=("covered", "mean"),
        )
        if not self._from_priors:
            return table
        return table.assign(p_uniform=self._ranks.groupby("quantity")["count"].agg(lambda n: stats.chisquare(n).pvalue))

    def plot(self, kind: str | None = None) -> "ggplot":
        """`"errors"`, relative to the truth; or `"ranks"`, which is the default for data from the priors."""
        kind = kind or ("ranks" if self._from_priors else "errors")
        tables = {"errors": self._errors, "ranks": self._ranks}
        return self._figure(kind, tables[check_choice("kind of plot", kind, tables)], self._labels)

    def __repr__(self) -> str:
        table = as_text(self._table, ("relative_bias", "coverage"))
        blocks: list[str] = [joined(f"Coverage is that of {self._level:.0%} intervals.", table, gap="\n")]
        if self._from_priors:
            blocks.append(
                "The ranks show no departure from uniform." if self._calibrated else "The ranks are NOT uniform."
            )
        return self._printed("Calibration" if self._from_priors else "Simulation study", *blocks)


def simulation_study(
    model: Model | Fit,
    n: int = 100,
    *,
    source: Model | Fit | None = None,
    new_states: bool = False,
    F: float | None = None,
    level: float = 0.8,
    executor: object = None,
    **options: Any,
) -> SimulationStudy:
    """Simulate data sets, fit the model to each, and report bias and coverage.

    Args:
        model: What is fitted. A fit stands for its model, with its seed and method.
        n: How many data sets.
        source: What gives the truth; the default is `model` itself. A fit gives its draws. A model gives draws from
            its priors. If those are the priors of `model`, that is simulation-based calibration.
        new_states: For a fit, draw the process errors afresh too, among those under which the catches can be taken.
        F: For a catch-at-age source: fish at this rate in every year, under new recruitments, for new catches too.
        level: The width of the intervals.
        executor: As in `ts.fit_many`, and `options` too.

    >>> import tunastan as ts
    >>> fit = ts.production(data=ts.datasets.load("albacore")).fit("mode", seed=1)
    >>> int(simulation_study(fit, 3, cores=1).table.loc["MSY", "n"])
    3
    """
    fitted, settings = model_of("simulation_study", model), settings_for(model, options)
    source = model if source is None else source
    truth, rng = model_of("source=", source), np.random.default_rng([settings.seed, 3])
    check_count("n", n, least=2)
    check_number("level", level, above=0, below=1)
    if "effort" in fitted._definition.components and "effort" not in truth._definition.components:
        raise InputError("The model is fitted to effort, and the source simulates none. Give the source effort= too.")
    changes: dict[str, Any] = {}
    behind, notes = truth._definition, []
    if F is not None:
        from_priors, made = False, [behind.simulate_at(draw, rng, F) for draw in _draws_of(source, n, rng)]
        notes.append(f"The simulated stocks were fished at F = {F:g} in every year.")
    elif isinstance(source, Fit) and source.method != "prior":
        source._warn()
        from_priors, stream = False, source._rng(settings.seed)
        made = [_from_fit(source, stream, check_flag("new_states", new_states)) for _ in range(n)]
    else:
        # The priors are conditional on the reported catch, and those that scale with the data must not follow the new.
        from_priors, draws = _same_priors(behind, fitted._definition), _prior_draws(truth, n, rng)
        made = [behind.simulate(draws.isel(draw=[i]), rng, False) for i in range(n)]
        made = [(replace(data, catch=truth.data.catch), draw) for data, draw in made]
        changes["priors"] = {row.key: row.prior for row in fitted._definition.priors if row.is_default}
        if not from_priors:
            notes.append(
                "The source's priors are not the model's, so the ranks need not be uniform, and are not tested."
            )
    notes += _on_catch(fitted._definition, behind, bool(changes))
    shared = [name for name in behind.labels if name in fitted._definition.labels]
    seeds, jobs = rng.integers(10**9, size=n).tolist(), {}
    weighed = likeness.is_weighed(behind, made[0][1])
    for i, (data, draw) in enumerate(made):
        alike = likeness.translate(behind, draw, fitted._definition, shared, "the source")
        values = flatten(alike.draws[[name for name in shared if name not in alike.left_out]])
        data = replace(data, truth=pd.Series({key: value.item() for key, value in values.items()}, name="truth"))
        jobs[i + 1] = partial(_replicate, fitted, changes | {"data": data}, weighed, seeds[i], level)
    notes += alike.notes
    results = run_jobs(jobs, settings, {fitted._definition.program}, executor)

    failures = {number: found.message for number, found in results.items() if isinstance(found, Failure)}
    if len(failures) == n:
        raise InputError(f"Every fit failed. The first error: {failures[1]}")
    tables = {number: found for number, found in results.items() if number not in failures}
    warning = trouble(results | {number: bool(table["converged"].all()) for number, table in tables.items()})
    if isinstance(source, Fit) and not source.sanity().ok:
        warning = " ".join(filter(None, [warning, "NOT CONVERGED: the fit that gave the truth failed its checks."]))
    if any(table.attrs["in_another_unit"] for table in tables.values()):
        notes = [*(note for note in notes if note.split()[0] not in meanings.DIMENSIONAL), likeness.OTHER_UNIT]
    notes += [f"A replicate failed: {message}" for message in dict.fromkeys(failures.values())][:3]
    give_warning(warning)
    return SimulationStudy(
        failures=failures,
        _replicates=pd.concat(tables, names=["replicate"]).reset_index(),
        _level=level,
        _from_priors=from_priors,
        _labels=dict(fitted._definition.labels),
        _subject=f"{truth.data.name}: {fitted._definition.title}",
        warning=warning,
        notes=tuple(notes),
    )


def _on_catch(fitted: Definition, source: Definition, defaults_held: bool) -> list[str]:
    """The model is fitted to the source's catch. A prior that has a unit must suit that, and not its own."""
    if (words := likeness.other_catch(fitted, source)) is None:
        return []
    sized = {*meanings.DIMENSIONAL, "q", "R0", "Rinit", "Rbar"}
    kept = [row.key for row in fitted.priors if row.name in sized and (defaults_held or row.is_stated)]
    if kept:
        raise InputError(
            f"The model would be fitted to the source's catch, which is on another scale than its own (their means are "
            f"{words}), so its prior on {kept[0]} would be in the wrong unit. Build the model on the source's data."
        )
    return [f"The model is fitted to the source's catch, and not its own. Their means are {words}."]


def _from_fit(fit: Fit, rng: np.random.Generator, new_states: bool) -> tuple[Any, xr.Dataset]:
    """As `Fit.simulate`, with the whole truth. The data say that the catches were taken, so that must be true too."""
    definition, draws = fit._definition, fit._result.draws
    for _ in range(_MOST_TRIES):
        one = draws.isel({dim: [rng.integers(draws.sizes[dim])] for dim in SAMPLE})
        data, truth = definition.simulate(one, rng, new_states)
        if not new_states:
            return data, truth
        gives_catches = all(check.ok for check in definition.checks(truth) if check.name == "catches")
        penalty = -definition.log_bounds_weight(truth).item()
        if gives_catches and (not penalty or penalty < rng.exponential()):
            return data, truth
    raise InputError(
        "Under new process errors, this stock can hardly ever give its catches and keep within any bounds. "
        "Use new_states=False."
    )


def _draws_of(source: Model | Fit, n: int, rng: np.random.Generator) -> list[xr.Dataset]:
    """Single draws of a fit, or of a model's priors."""
    if isinstance(source, Model):
        draws = source._definition.draw_prior((1, n), rng)
        return [draws.isel(draw=[i]) for i in range(n)]
    source._warn()
    draws = source._result.draws
    return [draws.isel({dim: [rng.integers(draws.sizes[dim])] for dim in SAMPLE}) for _ in range(n)]


def _same_priors(source: Definition, fitted: Definition) -> bool:
    """Whether both leave the same parameters free, under the same priors. What they fix is theirs to get wrong."""
    theirs, ours = ({row.key: row.prior for row in each.priors if not row.is_fixed} for each in (source, fitted))
    return source.program == fitted.program and theirs == ours and source.prior_settings == fitted.prior_settings


def _prior_draws(model: Model, n: int, rng: np.random.Generator) -> xr.Dataset:
    """From the priors as the posterior has them, by importance resampling without replacement."""
    candidates = model._definition.draw_prior((1, _CANDIDATES * n), rng)
    logs = model._definition.log_prior_weight(candidates)[0]
    weights = np.exp(logs - logs.max()) if np.isfinite(logs.max()) else np.zeros(1)
    if weights.sum() ** 2 <= 2 * n * (weights**2).sum():
        raise InputError("Too few draws from these priors can give the catches. Narrow the priors to stocks that can.")
    return candidates.isel(draw=np.argsort(-logs - rng.gumbel(size=logs.shape))[:n])


def _replicate(
    model: Model, changes: dict[str, Any], weighed: bool, seed: int, level: float, settings: Settings
) -> pd.DataFrame:
    """Only this small table leaves the worker. `weighed` is whether the source weighs a catch in numbers."""
    definition, truth, settings = (
        model.update(**changes)._definition,
        changes["data"].truth,
        replace(settings, seed=seed),
    )
    result, names = methods.run(definition, settings), list(definition.labels)
    if in_another_unit := weighed != likeness.is_weighed(definition, result.centre):
        names = [name for name in names if name not in meanings.DIMENSIONAL]
    table = summarise(result, names, level).join(truth, how="inner").dropna(subset=["truth", "median"]).query("sd > 0")
    if table.empty:
        raise InputError("The model estimates nothing that the source of the data has a value for.")
    draws = flatten(result.draws[names])
    ranks = [(draws[name] < value).mean() for name, value in table["truth"].items()]
    table = table[["truth", "median", "lower", "upper"]].rename_axis("quantity")
    table = table.assign(rank=ranks, converged=assess(definition, result, settings).ok)
    table.attrs["in_another_unit"] = in_another_unit
    return table
