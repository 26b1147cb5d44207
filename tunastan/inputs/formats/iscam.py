"""Reads iSCAM's data file."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tunastan.errors import InputError
from tunastan.inputs.ages import composition_table
from tunastan.inputs.formats import iscam_layouts
from tunastan.inputs.formats.admb import Numbers, Unsupported
from tunastan.inputs.formats.lines import FilePath, Line, few
from tunastan.inputs.index import index_table
from tunastan.inputs.read import with_ages
from tunastan.inputs.stock import AgeData, Stock
from tunastan.support.arrays import Array
from tunastan.support.limits import check_size

_GROWTH, _MATURITY = ("linf", "k", "t0", "a", "b"), ("a50", "sd")


@dataclass(frozen=True)
class Data:
    """A data file. A gear's second series is a fleet of its own, such as `gear2_2`, with that gear's selectivity.

    Attributes:
        fleets: The gears.
        surveys: The fleet of each index in the file's order, or "" if it has no rows, and `sampled` likewise of each
            table of compositions.
        gear_of: For each fleet that has data.
        weight: The growth curve, or None if the stock has weights by year.
        totals: The sum of each row of compositions, by its year and fleet.
        notes: What was left out, to be said if both files are read.
    """

    stock: Stock
    fleets: list[str]
    surveys: list[str]
    sampled: list[str]
    gear_of: dict[str, str]
    weight: dict[str, float] | None
    maturity: dict[str, float]
    totals: dict[tuple[int, str], float]
    notes: list[str]

    @property
    def used(self) -> set[str]:
        """The gears that have data."""
        return set(self.gear_of.values())


@dataclass(frozen=True)
class _Series:
    fleet: str
    gear: str
    lines: list[Line]
    rows: Array


def unsupported(line: Line, option: str) -> InputError:
    return Unsupported(f"{line.place}: tunastan does not support this iSCAM option: {option}.")


def read_data(path: FilePath, fleets: Sequence[str] | None, name: str, unit: str) -> Data:
    numbers = Numbers(path, "iSCAM data")
    with iscam_layouts.naming_layout(numbers, iscam_layouts.of_data):
        return _Reader(numbers, fleets).read(name, unit)


class _Reader:
    """Each method reads the next part of the file."""

    def __init__(self, numbers: Numbers, fleets: Sequence[str] | None) -> None:
        (first,) = numbers.wholes(1, "the first year", 0, 9998)
        (last,) = numbers.wholes(1, "the last year", first + 1, 9999)
        (youngest,) = numbers.wholes(1, "the youngest age", 0, 998)
        (oldest,) = numbers.wholes(1, "the age of the plus group", youngest + 1, 999)
        (gears,) = numbers.wholes(1, "the number of gears", 1, 999)
        self.numbers, self.years, self.ages = numbers, np.arange(first, last + 1), np.arange(youngest, oldest + 1)
        for what, size in (("years", len(self.years)), ("ages", len(self.ages)), ("fleets", gears)):
            check_size(numbers.label, what, size)
        self.names = [f"gear{i + 1}" for i in range(gears)] if fleets is None else [str(fleet) for fleet in fleets]
        if isinstance(fleets, str | Mapping) or len(set(self.names)) != gears or len(self.names) != gears:
            raise InputError(f"fleets must list {gears} different names, one for each gear of {numbers.label}.")
        self.gear_of: dict[str, str] = {}
        self.notes: list[str] = []

    def read(self, name: str, unit: str) -> Data:
        numbers, gears = self.numbers, len(self.names)
        allocation_line = numbers.take(gears, f"the allocation to each of {gears} gears")
        kinds_line = numbers.take(gears, f"the type of catch of each of {gears} gears")
        kinds = dict(zip(self.names, kinds_line.numbers(gears), strict=True))
        life = {
            key: float(numbers.take(1, f"the life-history value {key!r}").numbers(1)[0])
            for key in ("M", *_GROWTH, *_MATURITY)
        }
        catch = self.catch()
        fishing = list(dict.fromkeys(catch["fleet"]))
        if roe := [fleet for fleet in fishing if kinds_line.whole(kinds[fleet], 1, 3) == 3]:
            raise unsupported(kinds_line, f"catch type 3 (roe), for {roe[0]}")
        if (allocation_line.numbers(gears) > 0).tolist() != [own in fishing for own in self.names] or len(fishing) > 1:
            self.notes.append(
                f"{allocation_line.place}: the allocation is not used. "
                "MSY is for the recent mix of the fleets that fish."
            )
        self.gear_of |= {fleet: fleet for fleet in fishing}
        index, measures, surveys = self.indices()
        compositions, spans, sampled, totals = self.compositions()
        growth, maturity = ({key: life[key] for key in keys} for keys in (_GROWTH, _MATURITY))
        biology = self.weights(growth)
        numbers.end()
        catch_in = {fleet: "weight" if kinds[fleet] == 1 else "numbers" for fleet in fishing}
        data = AgeData(self.ages, compositions, biology, catch_in, measures, unit, composition_ages=spans)
        stock, curve = with_ages(Stock(catch, index, name), data), None if "weight" in biology else growth
        return Data(stock, self.names, surveys, sampled, self.gear_of, curve, maturity, totals, self.notes)

    def catch(self) -> pd.DataFrame:
        rows, count = [], len(self.names)
        for year in self.years:
            line = self.numbers.take(1 + count, f"{year} and the catch of each of {count} gears")
            found, *values = line.numbers(1 + count)
            if found != year:
                raise line.unexpected(f"the year {found:g}")
            line.require(min(values) >= 0, f"a catch cannot be negative, as {min(values):g} is.")
            rows += [(year, fleet, value) for fleet, value in zip(self.names, values, strict=True)]
        catch = pd.DataFrame(rows, columns=["year", "fleet", "catch"])
        catch = catch[catch.groupby("fleet")["catch"].transform("max") > 0].reset_index(drop=True)
        if catch.empty:
            raise InputError(f"{self.numbers.label} has no catch above zero, so nothing sets the size of the stock.")
        return catch

    def series(self, counts: list[int], widths: list[int], gear_at: int, what: str) -> list[_Series]:
        """Tables that each have one gear, and a year in their first column."""
        found: list[_Series] = []
        for number, (count, width) in enumerate(zip(counts, widths, strict=True), start=1):
            lines = [
                self.numbers.take(width, f"row {i + 1} of {count} of series {number}: {what}") for i in range(count)
            ]
            rows = np.array([line.numbers(width) for line in lines]).reshape(count, width)
            usual = Counter(rows[:, gear_at]).most_common(1)[0][0] if count else 0
            for line, row in zip(lines, rows, strict=True):
                line.whole(row[0], self.years[0], 9999)
                if line.whole(row[gear_at], 1, len(self.names)) != usual:
                    raise line.unexpected(f"a row of gear {row[gear_at]:g}. A series has one gear; check the counts")
            fleet = gear = self.names[int(usual) - 1] if count else ""
            while fleet in {own.fleet for own in found if own.fleet} or (fleet != gear and fleet in self.names):
                fleet += f"_{number}"
            found.append(_Series(fleet, gear, lines, rows))
        return found

    def kept(self, series: _Series, what: str, *others: tuple[Array, str]) -> Array:
        """Which rows count. The program passes over those after the last year."""
        years, keep = series.rows[:, 0].astype(int), np.ones(len(series.rows), dtype=bool)
        for out, cause in ((years > self.years[-1], f"the last year is {self.years[-1]}"), *others):
            if (out & keep).any():
                left = f"the {what} of {series.fleet} in {few(years[out & keep])}"
                self.notes.append(f"{self.numbers.label}: {left} is left out, since {cause}.")
            keep &= ~out
        if keep.any():
            self.gear_of[series.fleet] = series.gear
        return keep

    def indices(self) -> tuple[pd.DataFrame, dict[str, str], list[str]]:
        (count,) = self.numbers.wholes(1, "the number of indices")
        check_size(self.numbers.label, "fleets", count)
        counts = self.numbers.wholes(count, f"the number of observations of each of {count} indices")
        kinds = self.numbers.wholes(count, f"the survey type of each of {count} indices", 1, 3)
        series = self.series(counts, [5] * count, 2, "year, index, gear, weight and timing")
        rows, measures = [], {}
        for own, kind in zip(series, kinds, strict=True):
            for i in np.flatnonzero(self.kept(own, "index", (own.rows[:, 3] == 0, "its weight is 0"))):
                year, value, _, weight, timing = own.rows[i]
                own.lines[i].require(min(value, weight) > 0, "an index and its weight must be above zero.")
                own.lines[i].require(0 <= timing <= 1, f"the timing {timing:g} is outside 0 to 1.")
                rows.append((year, own.fleet, value, 0.0, timing, weight))
                measures[own.fleet] = ["numbers", "biomass", "spawning"][kind - 1]
        index = pd.DataFrame(rows, columns=["year", "fleet", "cpue", "cv", "timing", "weight"])
        if rows:  # the program's mean is over all rows, even those that it leaves out
            index["weight"] /= abs(np.concatenate([own.rows[:, 3] for own in series])).mean()
        surveys = [own.fleet if own.fleet in measures else "" for own in series]
        return index_table(index, list(measures), self.numbers.label), measures, surveys

    def compositions(self) -> tuple[pd.DataFrame, dict[str, tuple[int, int]], list[str], dict[tuple[int, str], float]]:
        numbers, ages = self.numbers, self.ages
        (count,) = numbers.wholes(1, "the number of gears with compositions")
        check_size(numbers.label, "fleets", count)
        counts = numbers.wholes(count, f"the number of compositions of each of {count} gears")
        ends = [
            numbers.take(count, f"the {end} age in each of {count} tables of compositions")
            for end in ("youngest", "oldest")
        ]
        spans = []
        for rows, first, last in zip(counts, *(line.numbers(count) for line in ends), strict=True):
            first = ends[0].whole(first, *ages[[0, -1]]) if rows else int(ages[0])
            spans.append((first, ends[1].whole(last, first, ages[-1]) if rows else first))
        series = self.series(counts, [last - first + 3 for first, last in spans], 1, "year, gear and each age")
        years, fleets, samples = [], [], []
        for own, (first, last) in zip(series, spans, strict=True):
            seen = set()
            for i in np.flatnonzero(self.kept(own, "composition")):
                line, (year, _, *values) = own.lines[i], own.rows[i]
                line.require(min(values) >= 0, f"a count or proportion cannot be negative, as {min(values):g} is.")
                line.require(year not in seen, f"{own.fleet} has a second row for {year:g}. Sum the two.")
                seen.add(year)
                years.append(year)
                fleets.append(own.fleet)
                samples.append(np.pad(values, (first - ages[0], ages[-1] - last)))
        table = composition_table(years, fleets, np.reshape(samples, (-1, len(ages))), ages)
        totals = {(int(year), fleet): float(row.sum()) for year, fleet, row in zip(years, fleets, samples, strict=True)}
        sampled = [own.fleet if own.fleet in set(table["fleet"]) else "" for own in series]
        return table, {fleet: span for fleet, span in zip(sampled, spans, strict=True) if fleet}, sampled, totals

    def weights(self, growth: Mapping[str, float]) -> pd.DataFrame:
        """A year without empirical weights has those of the growth curve."""
        years, ages = self.years, self.ages
        (count,) = self.numbers.wholes(1, "the number of years with weights at age")
        given: dict[int, Array] = {}
        for row in range(1, count + 1):
            line = self.numbers.take(1 + len(ages), f"row {row} of {count} of weights: the year and {len(ages)} ages")
            year, *values = line.numbers(1 + len(ages))
            if line.whole(year, years[0], 9999) <= years[-1]:
                line.require(min(values) > 0, f"a weight must be above zero, not {min(values):g}.")
                given[int(year)] = np.array(values)
        if not given:
            return pd.DataFrame({"age": ages})
        with np.errstate(all="ignore"):
            curve = growth["a"] * (-growth["linf"] * np.expm1(-growth["k"] * (ages - growth["t0"]))) ** growth["b"]
        if (lacking := [year for year in years if year not in given]) and not ((curve > 0) & (curve < np.inf)).all():
            raise InputError(
                f"{self.numbers.label} has no weights for {few(lacking)}, and its growth curve gives some age no "
                "weight. Add those years, or correct the curve."
            )
        table = pd.MultiIndex.from_product([years, ages], names=["year", "age"]).to_frame(index=False)
        return table.assign(weight=np.ravel([given.get(year, curve) for year in years.tolist()]))
