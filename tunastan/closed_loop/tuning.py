"""`ts.tune`: moves one parameter of a procedure until it just meets a goal."""

import inspect
import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import optimize

from tunastan.advice.ensemble import Ensemble
from tunastan.batch.jobs import DryRun, DryRunOver
from tunastan.calls import check_names
from tunastan.closed_loop import statistics
from tunastan.closed_loop.loop import decision_years
from tunastan.closed_loop.mse import checked, mse, named_procedures, result_of
from tunastan.closed_loop.result import MSE
from tunastan.closed_loop.statistics import LAYOUTS, STATISTICS, Span, Window
from tunastan.closed_loop.trial import Trial
from tunastan.errors import InputError, check_choice, check_number
from tunastan.procedures.advice import span
from tunastan.procedures.functions import Function
from tunastan.procedures.procedure import Procedure, is_number
from tunastan.procedures.units import Tonnes
from tunastan.results.fit import Fit
from tunastan.results.outcome import Outcome, as_text
from tunastan.results.sanity import give_warning
from tunastan.support import display, text
from tunastan.support.arrays import Array

if TYPE_CHECKING:
    from plotnine import ggplot

_SCOUTS = 100  # replicates, on which the whole range is tried first
_GRID = 7
_CLIMBS = 12  # further values, in search of a peak between two of the grid's
_LIMITS = ("max_change", "min_tac", "max_tac")
_REACH = 10  # the default bounds, as a factor either way
_SURE = 3  # Monte Carlo errors
_FINEST = 1e-4  # of a step of the grid


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Tuning(Outcome):
    """The result of `ts.tune`.

    Attributes:
        procedure: With the parameter at its tuned value.
        parameter: The name of that one.
        result: The closed-loop test of the tuned procedure.
    """

    procedure: Procedure
    parameter: str
    result: MSE
    _value: float
    _table: pd.DataFrame

    @property
    def value(self) -> float:
        """The tuned value, at which every goal is met."""
        give_warning(self.warning)
        return self._value

    @property
    def achieved(self) -> pd.DataFrame:
        """By statistic and window: the `goal`, the `value` that was reached, and its Monte Carlo error."""
        return self._marked(self._achieved)

    @property
    def _achieved(self) -> pd.DataFrame:
        table = self._table[self._table["replicates"] == self._table["replicates"].max()]
        return table[table["tried"] == self._value].set_index(["statistic", "window"])[["goal", "value", "mcse"]]

    @property
    def table(self) -> pd.DataFrame:
        """The same for every value that was `tried`, with the number of `replicates`."""
        return self._marked(self._table)

    def plot(self) -> "ggplot":
        """Each statistic against the values that were tried."""
        from tunastan.plots import procedures, style  # a step down the data flow, taken only when called

        return style.captioned(procedures.tuning(self._table, self.parameter, self._value), self._subject, self.warning)

    def __repr__(self) -> str:
        count = self._table["replicates"].max()
        head = f"{self.parameter} = {self._value:.6g} just meets the goal, in {count} replicates."
        return self._printed(
            f"Tuning of {self.procedure.name}", display.joined(head, as_text(self._achieved), gap="\n")
        )


@dataclass(frozen=True, eq=False)
class _Search:
    """Runs the procedure at values of its parameter, always on the same random numbers, and keeps what it finds."""

    trial: Trial
    procedure: Procedure
    parameter: str
    goals: Mapping[str, float]
    spans: list[Span]
    limit: float | None
    tables: dict[float, pd.DataFrame] = field(default_factory=dict)
    best: dict[float, xr.Dataset] = field(default_factory=dict)  # the draws of the one that meets it most narrowly

    def at(self, value: float) -> Procedure:
        is_tonnes = isinstance(_current(self.procedure).get(self.parameter), Tonnes)
        return self.procedure.update(**{self.parameter: Tonnes(value) if is_tonnes else float(value)})

    def margin(self, value: float, errors: float = 0) -> float:
        """By how much the worst goal is met, as `tolerance` is measured, allowing so many Monte Carlo errors."""
        if value not in self.tables:
            draws = self.trial.run({self.procedure.name: self.at(value)})
            self.tables[value] = self._scored(value, draws.isel(procedure=0))
            if 0 <= self.margin(value) <= min(map(self.margin, self.best), default=np.inf):
                self.best.clear()
                self.best[value] = draws
        table, own = self.tables[value], [STATISTICS[name] for name in self.tables[value]["statistic"]]
        ahead = (table["value"] - table["goal"]) * [each.better for each in own] + errors * table["mcse"].fillna(0)
        return float((ahead / table["goal"].mask([each.is_chance for each in own], 1)).min())

    def _scored(self, value: float, draws: xr.Dataset) -> pd.DataFrame:
        rows, decisions = [], decision_years(self.procedure, self.trial.conditions)
        for name, goal in self.goals.items():
            limit = self.limit or next(own.limit for own in LAYOUTS.values() if name in own.statistics)
            for years in self.spans:
                found = statistics.summarised(
                    STATISTICS[name], STATISTICS[name].of(Window(draws, years, decisions, limit))
                )
                if np.isnan(found[0]):
                    raise InputError(
                        f"{name} has no value in {span(*years)}, which is too short. Give a longer window."
                    )
                rows.append((value, draws.sizes["replicate"], name, span(*years), goal, *found[:2]))
        return pd.DataFrame(rows, columns=["tried", "replicates", "statistic", "window", "goal", "value", "mcse"])

    def hopeless(self, grid: Array) -> InputError:
        """For a goal that is missed at every value that was tried, or else met at every one."""
        nearest = min(self.tables, key=lambda value: abs(self.margin(value)))
        found = [
            f"{row.statistic} {text.number(row.value)} in {row.window}" for row in self.tables[nearest].itertuples()
        ]
        values = f"{self.parameter} from {grid[0]:.4g} to {grid[-1]:.4g}"
        if self.margin(nearest) >= 0:
            problem, remedy = f"Every value of {values} meets the goal, so none just meets it.", "Set a harder goal"
        else:
            problem, remedy = f"No value of {values} reaches the goal.", "Set an easier goal or a later window"
        return InputError(
            f"{problem} The nearest, {nearest:.4g}, gives {text.listed(found)}. {remedy}, change bounds=, or tune "
            "another parameter."
        )


def tune(
    fit: Fit | Ensemble,
    procedure: Procedure | Function,
    parameter: str | None = None,
    goal: float | Mapping[str, float] = 0.6,
    *,
    windows: Any = None,
    bounds: tuple[float, float] | None = None,
    limit: float | None = None,
    tolerance: float = 0.005,
    **options: Any,
) -> Tuning:
    """Find the value of one parameter at which a procedure just meets a goal in closed loop.

    The whole range is first tried on 100 replicates, which shows early if no value can do so.

    Args:
        fit: Of a stock model, or an ensemble.
        procedure: Where several values would do, the one nearest to its own is found.
        parameter: One of its `parameters`, or a limit such as `max_tac`. The default is the first parameter.
        goal: The share of years that are green. Or by name, any statistics of `MSE.performance`: the least for those
            of which more is better, and the most for the others, as in `{"green": 0.6, "ever_below_limit": 0.15}`.
        windows: As in `MSE.performance`. Every goal must hold in each. The default is the whole run.
        bounds: The least and greatest values to try. The default is from a tenth of its own to ten times it.
        limit: As in `MSE.performance`.
        tolerance: By how much the goal may be exceeded: in points for a chance, and as a share of any other.
        **options: Those of `ts.mse`, such as `years`, `replicates` and `seed`.

    >>> import tunastan as ts
    >>> fit = ts.production(data=ts.datasets.load("albacore")).fit("mode", seed=1)
    >>> tuned = tune(fit, ts.procedures.constant_catch(15), goal=0.6, windows=(2000, 2004), years=15)
    >>> bool(0.6 <= tuned.achieved["value"].item() <= 0.605)
    True
    """
    check_names(options, list(inspect.signature(mse).parameters)[2:])
    (given := inspect.signature(mse).bind(fit, procedure, **options)).apply_defaults()
    name = procedure.name if isinstance(procedure, Procedure) else getattr(procedure, "__name__", "rule")
    ((name, procedure),) = named_procedures({name: procedure}, given.arguments["lag"]).items()
    current = _current(procedure)
    if parameter in _LIMITS and parameter not in current:
        if bounds is None:
            raise InputError(f"{parameter} is not set to one number, which leaves no scale to search on. Give bounds=.")
        current[parameter] = _grid(parameter, 0, bounds)[_GRID // 2]
    if not current:
        raise InputError("The procedure has no parameter to tune. Give its rule one, as an argument with a default.")
    parameter = check_choice("parameter", parameter or next(iter(current)), current)
    grid, tolerance = _grid(parameter, current[parameter], bounds), check_number("tolerance", tolerance, above=0)
    trial = Trial.of("tune", given.arguments)
    limit = None if limit is None else statistics.checked_limit(limit)
    asked = procedure, parameter, _goals(goal), statistics.spans(windows, trial.conditions.tac_years), limit
    few = {"replicates": min(_SCOUTS, given.arguments["replicates"]), "cores": 1, "executor": None, "progress": False}
    scout, search = _Search(Trial.of("tune", given.arguments | few), *asked), _Search(trial, *asked)
    for end in (grid[0], grid[-1]):
        try:
            search.at(end)
        except InputError as error:
            raise InputError(f"{parameter} cannot be {end:.4g}: {error} Give bounds= that it can take.") from None
    notes = checked(trial, {name: procedure})
    if isinstance(trial.executor, DryRun):
        raise DryRunOver

    _narrow(search, *_bracket(search, scout, grid, current[parameter]), tolerance)
    ((value, draws),) = search.best.items()
    if search.margin(value) > tolerance:
        notes.append("The statistic jumps at this value, so the goal is exceeded by more than the tolerance.")
    tuned = replace(search.at(value), _tuned_on=(trial.basis.catch, trial.basis.unit))
    result = result_of(trial, {procedure.name: tuned}, draws, notes)
    table = pd.concat([*scout.tables.values(), *search.tables.values()], ignore_index=True)
    return Tuning(
        procedure=tuned,
        parameter=parameter,
        result=result,
        notes=result.notes,
        warning=result.warning,
        _subject=result._subject,
        _value=float(value),
        _table=table.drop_duplicates(["tried", "replicates", "statistic", "window"], keep="last", ignore_index=True),
    )


def _current(procedure: Procedure) -> dict[str, float]:
    """What can be tuned, with its value."""
    limits = {name: getattr(procedure, name) for name in _LIMITS if name not in procedure.parameters}
    return {name: value for name, value in {**procedure.parameters, **limits}.items() if is_number(value)}


def _goals(given: Any) -> dict[str, float]:
    goals = {}
    for name, value in (given if isinstance(given, Mapping) and given else {"green": given}).items():
        is_chance = STATISTICS[check_choice("statistic", name, STATISTICS)].is_chance
        goals[name] = check_number(f"The goal for {name}", value, above=0)
        if is_chance and value > 1:
            raise InputError(
                f"No value can reach a goal of {value:g} for {name}, which is a chance. Write 0.6 for 60%."
            )
    return goals


def _grid(parameter: str, current: float, bounds: Any) -> Array:
    if bounds is None:
        if not current:
            raise InputError(f"{parameter} is 0, which gives no scale to search on. Give bounds=, such as (0, 1).")
        bounds = sorted([current / _REACH, current * _REACH])
    if np.shape(bounds) != (2,):
        raise InputError(f"bounds must be a least and a greatest value, such as (0.5, 2), not {bounds!r}.")
    low = check_number("The lower bound", bounds[0])
    high = check_number("The upper bound", bounds[1], above=low)
    return np.geomspace(low, high, _GRID) if low > 0 else np.linspace(low, high, _GRID)


def _bracket(search: _Search, scout: _Search, grid: Array, current: float) -> tuple[float, float]:
    """Neighbours on the grid, of which one meets the goal. The scouts say where to look first."""

    def promise(pair: tuple[float, float]) -> tuple[float, float]:
        margins = [scout.margin(value) for value in pair]
        is_crossing = (margins[0] >= 0) != (margins[1] >= 0)
        return 0 if is_crossing else min(map(abs, margins)), min(abs(value - current) for value in pair)

    def may_cross(pair: tuple[float, float]) -> bool:
        return max(scout.margin(own, _SURE) for own in pair) >= 0 >= min(scout.margin(own, -_SURE) for own in pair)

    def crossing(values: Array) -> tuple[float, float] | None:
        for low, high in sorted(filter(may_cross, itertools.pairwise(values)), key=promise):
            if (search.margin(low) >= 0) != (search.margin(high) >= 0):
                return low, high
        return None

    if (found := crossing(grid)) is None and not search.best and min(map(scout.margin, grid)) < 0:
        # A goal for catch, or two that pull apart, may be met only between two values of the grid.
        peak = _peak(scout, grid)
        if scout.margin(peak, _SURE) >= 0 > search.margin(peak):
            peak = _peak(search, grid, peak)
        found = crossing(np.union1d(grid, [peak]))
    if found is None:
        raise (search if search.tables else scout).hopeless(grid)
    return found


def _peak(search: _Search, grid: Array, near: float | None = None) -> float:
    """The value that best meets the goals, within a step of the grid from `near` or else from the grid's own best."""
    place = int(np.argmax([search.margin(own) for own in grid] if near is None else -np.abs(grid - near)))
    low, high = grid[max(place - 1, 0)], grid[min(place + 1, len(grid) - 1)]
    options = {"maxiter": _CLIMBS, "xatol": _FINEST * (high - low)}
    optimize.minimize_scalar(lambda value: -search.margin(value), bounds=(low, high), options=options)
    return max(search.tables, key=search.margin)


def _narrow(search: _Search, low: float, high: float, tolerance: float) -> None:
    """By Brent's method, which stops at the first value that is near enough."""

    def miss(value: float) -> float:
        if 0 <= (margin := search.margin(value)) <= tolerance:
            # A statistic on which all replicates agree, such as a chance of 1, is the same far from the edge too.
            return 0.0 if search.tables[value]["mcse"].any() else tolerance / 2
        return margin - tolerance / 2

    optimize.brentq(miss, low, high, xtol=_FINEST * (high - low), disp=False, maxiter=30)
