"""A projection's draws, and the tables of advice that are read from them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from tunastan.advice.ensemble import Member
from tunastan.errors import InputError, check_choice, check_count, check_number, warn
from tunastan.framework import forward
from tunastan.framework.contract import StockDefinition
from tunastan.framework.forward import Target
from tunastan.inference.result import Result
from tunastan.inference.summary import interval
from tunastan.results import status, wording
from tunastan.results.outcome import Outcome, as_text
from tunastan.results.sanity import give_warning
from tunastan.support import text
from tunastan.support.arrays import Array

if TYPE_CHECKING:
    from plotnine import ggplot

_GOALS = {"F": "F <= Fmsy", "B": "B >= Bmsy", "green": "F <= Fmsy and B >= Bmsy"}
_USUAL_YEARS = (3, 10)

_Run = tuple[StockDefinition, xr.Dataset, list[Target], Array | None]


@dataclass(frozen=True)
class Plan:
    """One scenario: each member's target in each year, its catch if that is constant, and its column's name.

    `mix` has the shares of the catch's parts, where the user gave them.
    """

    targets: Sequence[Sequence[Target]]
    catch: float
    heading: str = ""
    mix: tuple[float, ...] | None = None


@dataclass(frozen=True, eq=False)
class Projector:
    """What all scenarios share. There is no process error without a `seed`. `restated` is as in `forward.run`.

    `autocorrelations` has that of each member's process error, or is empty for none.
    """

    members: Sequence[Member]
    last: int
    interim: Sequence[Target]
    seed: int | None
    restated: Collection[str] = ()
    autocorrelations: Sequence[float] = ()

    @property
    def start(self) -> int:
        """The year from which horizons are counted."""
        return self.last + len(self.interim)

    def _runs(self, targets: Sequence[Sequence[Target]]) -> Iterator[_Run]:
        for number, ((definition, draws), own) in enumerate(zip(self.members, targets, strict=True)):
            shape = (len(self.interim) + len(own) + 1, *draws["Bmsy"].shape)
            noise = None if self.seed is None else np.random.default_rng([self.seed, 2, number]).standard_normal(shape)
            if noise is not None and self.autocorrelations:
                noise = forward.autocorrelated(noise, self.autocorrelations[number], definition, draws)
            yield definition, draws, [*self.interim, *own], noise

    def peakless(self, targets: Sequence[Sequence[Target]]) -> float | None:
        """The share of draws and years whose own mix gives yield no peak. None if all are fished at the fit's mix."""
        years = (year for each in self._runs(targets) for year, _ in forward.fished(*each))
        marks = [year.peakless.ravel() for year in years if year.peakless is not None]
        return float(np.concatenate(marks).mean()) if marks else None

    def run(self, targets: Sequence[Sequence[Target]]) -> dict[str, Array]:
        found = [forward.run(*each, self.restated) for each in self._runs(targets)]
        shared = [name for name in found[0] if all(name in each for each in found)]
        return {name: np.concatenate([each[name] for each in found]) for name in shared}

    def run_to_end(self, targets: Sequence[Sequence[Target]]) -> dict[str, Array]:
        """With each year's `B_Bmsy` as its catch leaves it: that of the next year, under the same target."""
        longer = self.run([[*own, own[-1]] for own in targets])
        return {name: values[:, :-1] for name, values in longer.items()} | {"B_Bmsy": longer["B_Bmsy"][:, 1:]}


def _is_end(biomass: str) -> bool:
    return check_choice("biomass", biomass, ["start", "end"]) == "end"


def _missed(draws: Any, b: float = 1, f: float = 1) -> tuple[Any, Any]:
    """Whether each draw misses b times Bmsy, and f times Fmsy. From its first shortfall on, it misses both."""
    failed = np.logical_or.accumulate(np.asarray(draws["shortfall"]) > 0, axis=-1)
    return status.overfished(draws["B_Bmsy"] / b) | failed, status.overfishing(draws["F_Fmsy"] / f) | failed


def _met(draws: Any) -> dict[str, Any]:
    low, high = _missed(draws)
    return {"F": ~high, "B": ~low, "green": ~low & ~high}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Projection(Outcome):
    """The result of `ts.project`. Probabilities are from 0 to 1.

    From the first year in which it cannot give its catch, a draw misses every goal and limit, and counts as red.
    """

    _projector: Projector
    _plans: Mapping[str, Plan]
    _reference: float
    _labels: Mapping[str, str]
    _past: Result

    @cached_property
    def _draws(self) -> xr.Dataset:
        runs = [self._projector.run(plan.targets) for plan in self._plans.values()]
        arrays = {name: (("scenario", "draw", "year"), np.stack([run[name] for run in runs])) for name in runs[0]}
        years = self._projector.last + 1 + np.arange(runs[0]["B"].shape[-1])
        return xr.Dataset(arrays, {"scenario": list(self._plans), "year": years})

    @cached_property
    def _at_end(self) -> xr.Dataset:
        runs = [self._projector.run_to_end(plan.targets)["B_Bmsy"] for plan in self._plans.values()]
        return self._draws.assign(B_Bmsy=(("scenario", "draw", "year"), np.stack(runs)))

    def draws(self, name: str) -> xr.DataArray:
        """Every draw of one quantity, with the dimensions (scenario, draw, year)."""
        return self._marked(self._draws[check_choice("quantity", name, map(str, self._draws))])

    def trajectories(self, quantities: Sequence[str] | None = None, level: float = 0.8) -> pd.DataFrame:
        """The median and interval of each quantity, by scenario and year."""
        return self._marked(self._trajectories(quantities or list(map(str, self._draws)), level))

    def _trajectories(self, quantities: Sequence[str], level: float) -> pd.DataFrame:
        parts = []
        for name in np.atleast_1d(quantities).tolist():
            array = self._draws[check_choice("quantity", name, map(str, self._draws))]
            columns = interval(array.transpose("draw", ...).to_numpy().reshape(1, array.sizes["draw"], -1), level)
            parts.append(self._cells.to_frame(index=False).assign(quantity=name, **columns))
        return pd.concat(parts, ignore_index=True)

    @property
    def _cells(self) -> pd.MultiIndex:
        return pd.MultiIndex.from_product(
            [list(self._plans), self._draws["year"].to_numpy()], names=["scenario", "year"]
        )

    @property
    def table(self) -> pd.DataFrame:
        """By scenario and year: the chance of each quadrant, of `B < Bmsy`, of `F > Fmsy`, and of a `shortfall`."""
        return self._marked(self._table)

    @cached_property
    def _table(self) -> pd.DataFrame:
        return self._chances("start")

    def _chances(self, biomass: str) -> pd.DataFrame:
        low, high = _missed(self._at_end if _is_end(biomass) else self._draws)
        events = {"green": ~low & ~high, "yellow": low & ~high, "orange": ~low & high, "red": low & high}
        events |= {"B < Bmsy": low, "F > Fmsy": high, "shortfall": self._draws["shortfall"] > 0}
        return pd.DataFrame(
            {name: event.mean("draw").to_numpy().ravel() for name, event in events.items()}, self._cells
        )

    def _years(self, at: Sequence[int] | None) -> list[int]:
        count = int(self._draws["year"][-1]) - self._projector.start
        chosen = [min(years, count) for years in _USUAL_YEARS] if at is None else np.atleast_1d(at).tolist()
        for years in chosen:
            if check_count("at", years) > count:
                raise InputError(
                    f"at= counts years after {self._projector.start}, and only {count} were projected: not {years}."
                )
        return [self._projector.start + years for years in dict.fromkeys(chosen)]

    def kobe_matrix(
        self,
        layout: str = "iotc",
        *,
        at: Sequence[int] | None = None,
        limits: tuple[float, float] = (0.5, 1.3),
        biomass: str = "start",
    ) -> pd.DataFrame:
        """The Kobe II strategy matrix.

        Args:
            layout: `"iotc"` has the chance of violating each point, with a column for each scenario. `"iccat"` has
                the chance of meeting it, with a column for each year.
            at: The years to show, counted from the last of the data or the interim. The default is 3 and 10 for
                IOTC, and all for ICCAT.
            limits: IOTC's limit points, as multiples of Bmsy and of Fmsy. The default is bigeye's.
            biomass: `"end"` judges each year by the biomass that its catch leaves, which is the next year's, as
                Table 4 of Guan et al. (2015) does. `"start"` judges it by its own.
        """
        return self._marked(self._matrix(layout, at, limits, biomass))

    def _matrix(
        self, layout: str, at: Sequence[int] | None, limits: tuple[float, float], biomass: str = "start"
    ) -> pd.DataFrame:
        draws = self._at_end if _is_end(biomass) else self._draws
        if check_choice("layout", layout, ["iotc", "iccat"]) == "iccat":
            years = slice(self._projector.start + 1, None) if at is None else self._years(at)
            chances = {_GOALS[goal]: met.sel(year=years).mean("draw") for goal, met in _met(draws).items()}
            return pd.concat({goal: chance.to_pandas() for goal, chance in chances.items()}, names=["goal"])
        if np.shape(limits) != (2,):
            raise InputError(f"limits must be two multiples, of Bmsy and of Fmsy, such as (0.4, 1.4), not {limits!r}.")
        low, high = (check_number("A limit", limit, above=0) for limit in limits)
        rows = {}
        for point, b, f in (("target", 1, 1), ("limit", low, high)):
            times = [f"{x:g} " * (x != 1) for x in (b, f)]
            risks = dict(zip((f"B < {times[0]}Bmsy", f"F > {times[1]}Fmsy"), _missed(draws, b, f), strict=True))
            for year in self._years(at):
                for risk, missed in risks.items():
                    rows[point, year, risk] = missed.sel(year=year).mean("draw").to_numpy()
        heads = [(plan.heading, float(f"{plan.catch:.5g}")) for plan in self._plans.values()]
        index = pd.MultiIndex.from_tuples(rows, names=["point", "year", "risk"])
        return pd.DataFrame(rows.values(), index, pd.MultiIndex.from_tuples(heads, names=["scenario", "catch"]))

    def risk(self, at: Sequence[int] | None = None) -> pd.DataFrame:
        """Otsuyama and Kitakado's (2016) risk table: the last interim year, then each scenario `at` 3 and 10 years."""
        table = self._table.assign(**{"F <= Fmsy": 1 - self._table["F > Fmsy"]}).swaplevel()
        rows = pd.concat([table.loc[[year]] for year in self._years(at)])
        if self._projector.interim:
            rows = pd.concat(
                [table.loc[[self._projector.start]][:1].rename(lambda _: "interim", level="scenario"), rows]
            )
        return self._marked(rows[["red", "orange", "yellow", "green", "B < Bmsy", "F <= Fmsy"]])

    def largest_catch(
        self, probability: float = 0.6, year: int | None = None, goal: str = "green", *, biomass: str = "start"
    ) -> float:
        """The largest constant catch that is taken in full and meets a goal in a year, with this probability.

        If every scenario splits its catch between classes in the same way, so does this catch. Otherwise it is split
        as the recent catch was.

        Args:
            probability: From 0 to 1.
            year: A calendar year. The default is the last one projected.
            goal: `"B"` for B >= Bmsy, `"F"` for F <= Fmsy, or `"green"` for both.
            biomass: As in `kobe_matrix`.
        """
        projector, (wanted, year) = self._projector, self._goal(probability, year, goal)
        run = projector.run_to_end if _is_end(biomass) else projector.run
        first, *others = self._plans.values()
        if not (alike := all(plan.mix == first.mix for plan in others)):
            warn("The scenarios differ in their mix of classes, so the largest catch is for the recent mix.")

        def chance(catch: float) -> float:
            splits = [own[0].definition if alike else None for own in first.targets]
            targets = [[Target("catch", catch, split)] * (year - projector.start) for split in splits]
            return float(_met(run(targets))[goal][:, -1].mean())

        if (best := chance(0)) < wanted:
            failed = (self._draws["shortfall"][0, :, : len(projector.interim)] > 0).any("year").mean().item()
            remedy = (
                f"The interim catch cannot be taken in {failed:.0%} of draws."
                if failed > 1 - wanted
                else "Allow longer."
            )
            raise InputError(f"Even with no catch, the chance of {_GOALS[goal]} in {year} is only {best:.0%}. {remedy}")
        low, high = 0.0, float(self._past.draws["MSY"].median())
        while chance(high) >= wanted:
            low, high = high, 2 * high
            if high > 1e4 * float(self._past.draws["B"].max()):
                raise InputError(
                    f"No catch is too large for {_GOALS[goal]} in {year}. Choose a later year, or another goal."
                )
        for _ in range(14):
            middle = (low + high) / 2
            low, high = (middle, high) if chance(middle) >= wanted else (low, middle)
        give_warning(self.warning)
        return low

    def _goal(
        self, probability: float = 0.6, year: int | None = None, goal: str = "green", biomass: str = "start"
    ) -> tuple[float, int]:
        _is_end(biomass)
        check_choice("goal", goal, _GOALS)
        last = (
            int(self._draws["year"][-1]) if year is None else check_count("year", year, least=self._projector.start + 1)
        )
        return check_number("probability", probability, above=0, below=1), last

    def plot(
        self,
        kind: str = "trajectories",
        *,
        quantities: Sequence[str] = ("B_Bmsy", "F_Fmsy"),
        level: float = 0.8,
        history: int = 15,
        biomass: str = "start",
    ) -> "ggplot":
        """`"trajectories"` of the past and of each scenario, or the `"matrix"` of the chance of the green quadrant.

        `history` is how many years of the past are shown, and `biomass` is for the matrix, as in `kobe_matrix`.
        """
        if check_choice("kind of plot", kind, ["trajectories", "matrix"]) == "matrix":
            chances = self._chances(biomass).reset_index().query(f"year > {self._projector.start}")
            return self._figure("matrix", chances, self._legend, _is_end(biomass))
        table = self._trajectories(quantities, level)
        known = [name for name in table["quantity"].unique() if name != "catch" and name in self._past.draws]
        past = status.trajectories(self._past, known, level) if known else table[:0]
        past = past[past["year"] > self._projector.last - check_count("history", history)]
        unit = self._unit  # of all that have no label of their own
        labels = {name: f"{name.replace('_', ' ').capitalize()} ({unit})" for name in table["quantity"].unique()}
        return self._figure("projection", table, past, labels | dict(self._labels), level, self._legend)

    @property
    def _unit(self) -> str:
        return self._projector.members[0][0].unit

    @property
    def _legend(self) -> dict[str, str]:
        """Each scenario as a reader should see it: with its catch, if that is constant."""
        return {
            name: name if np.isnan(plan.catch) else f"{plan.heading} ({wording.amount(plan.catch, self._unit)})"
            for name, plan in self._plans.items()
        }

    def __repr__(self) -> str:
        matrix, unit = self._matrix("iotc", None, (0.5, 1.3)).loc["target"].T, self._projector.members[0][0].unit
        matrix.columns = [f"{risk} in {year}" for year, risk in matrix.columns]
        matrix["shortfall"] = (self._draws["shortfall"] > 0).any("year").mean("draw").to_numpy()
        years = f"{self._projector.start + 1}-{int(self._draws['year'][-1])}"
        head = (
            f"The reference catch is {text.number(self._reference)} ({unit}). "
            "A shortfall is a catch not taken in full.\nFrom its first shortfall on, a draw misses every goal.\n"
            "Biomass is that at the start of each year."
        )
        return self._printed(f"Projection for {years}", head, as_text(matrix, tuple(matrix.columns)))
