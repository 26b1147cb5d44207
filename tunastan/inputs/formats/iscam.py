"""Reads the data and control files of iSCAM, and refuses by name what tunastan cannot do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tunastan.arrays import Array
from tunastan.errors import InputError, warn
from tunastan.inputs.ages import composition_table
from tunastan.inputs.formats.lines import FilePath, Line, Lines
from tunastan.inputs.index import index_table
from tunastan.inputs.read import with_ages
from tunastan.inputs.stock import AgeData, Stock
from tunastan.limits import check_size

LEADING = ("R0", "h", "M", "Rbar", "Rinit", "rho", "phi")
LOGISTIC, SPLINE, FIXED_LOGISTIC = 1, 3, 6

_OTHER_SELECTIVITIES = {
    2: "selectivity coefficients",
    4: "time-varying cubic spline",
    5: "bicubic spline",
    7: "logistic function of weight",
    8: "logistic with weight deviations",
    11: "logistic function of length",
    12: "spline of length",
}
_GEAR_ROWS = {
    "kind": "the selectivity type",
    "a50": "the age at 50% selectivity",
    "a_sd": "the sd of the logistic",
    "nodes": "the number of age nodes",
    "year_nodes": "the number of year nodes",
    "phase": "the phase of estimation",
    "curvature": "the penalty on second differences",
    "dome": "the penalty on a dome shape",
    "drift": "the penalty on time-varying selectivity",
    "blocks": "the number of selectivity blocks",
}
_CONTROLS = {
    "verbose": "verbose output",
    "recruitment": "the recruitment model",
    "early_catch_cv": "the catch sd in the first phase",
    "catch_cv": "the catch sd in the last phase",
    "unfished": "whether the first year is unfished",
    "pool_below": "the least proportion at age",
    "mean_F": "the mean F",
    "early_mean_F_sd": "the sd of mean F in the first phase",
    "mean_F_sd": "the sd of mean F in the last phase",
    "M_phase": "the phase of deviations in M",
    "M_sd": "the sd of deviations in M",
    "M_nodes": "the number of nodes for M",
    "spawning": "the share of mortality before spawning",
    "likelihood": "the composition likelihood",
    "free_distribution": "the ideal free distribution",
}


@dataclass(frozen=True)
class Data:
    """`sampled` lists the fleets of the composition tables, and `surveys` those of the indices, in the file's order."""

    stock: Stock
    fleets: list[str]
    surveys: list[str]
    sampled: list[str]
    weight: dict[str, float]
    maturity: dict[str, float]


@dataclass(frozen=True)
class Control:
    """`gears` has the columns of `_GEAR_ROWS`, and `q` the mean and sd of each normal prior on a log q."""

    leading: dict[str, Line]
    gears: pd.DataFrame
    blocks: dict[str, list[int]]
    q: dict[str, tuple[float, float]]
    settings: dict[str, float]


def _unsupported(line: Line, option: str) -> InputError:
    return line.error(f"tunastan does not support this iSCAM option: {option}.")


def _wholes(lines: Lines, count: int, what: str, least: float = 0, most: float = np.inf) -> list[int]:
    return lines.record(count, what).wholes(count, least, most) if count else []


def _end(lines: Lines) -> None:
    line = lines.next("the end mark 999")
    if line.numbers(1)[0] != 999:
        raise line.unexpected(line.words[0])


def read_data(path: FilePath, fleets: Sequence[str] | None, name: str, unit: str) -> Data:
    lines = Lines(path, "iSCAM data")
    (first,) = _wholes(lines, 1, "the first year", 0, 9998)
    (last,) = _wholes(lines, 1, "the last year", first + 1, 9999)
    (youngest,) = _wholes(lines, 1, "the youngest age", 0, 998)
    (oldest,) = _wholes(lines, 1, "the age of the plus group", youngest + 1, 999)
    (gears,) = _wholes(lines, 1, "the number of gears", 1, 999)
    years, ages = np.arange(first, last + 1), np.arange(youngest, oldest + 1)
    for what, size in (("years", len(years)), ("ages", len(ages)), ("fleets", gears)):
        check_size(lines.label, what, size)
    names = [f"gear{i + 1}" for i in range(gears)] if fleets is None else [str(fleet) for fleet in fleets]
    if isinstance(fleets, str | Mapping) or len(set(names)) != gears or len(names) != gears:
        raise InputError(f"fleets must list {gears} different names, one for each gear of {lines.label}.")
    allocation_line = lines.record(gears, f"the allocation to each of {gears} gears")
    allocation = allocation_line.numbers(gears)
    kinds_line = lines.record(gears, f"the type of catch of each of {gears} gears")
    kinds = dict(zip(names, kinds_line.wholes(gears, 1, 3), strict=True))
    life = {
        key: float(lines.next(f"the life-history value {key!r}").numbers(1)[0])
        for key in ("M", "linf", "k", "t0", "a", "b", "a50", "sd")
    }

    catch = _catch(lines, years, names)
    fishing = list(dict.fromkeys(catch["fleet"]))
    if roe := [fleet for fleet in fishing if kinds[fleet] == 3]:
        raise _unsupported(kinds_line, f"catch type 3 (roe), for {roe[0]}")
    if (allocation > 0).tolist() != [fleet in fishing for fleet in names] or len(fishing) > 1:
        warn(f"{allocation_line.place}: the allocation is not used. MSY is for the recent mix of the fleets that fish.")
    index, measures = _indices(lines, years, names)
    compositions, sampled = _compositions(lines, years, ages, names)
    line = lines.next("the number of years with weights at age")
    if line.wholes(1)[0]:
        raise _unsupported(line, "empirical weights at age (n_wt_obs). Give them to read_stock as biology=")
    _end(lines)
    catch_in = {fleet: ["weight", "numbers"][kinds[fleet] - 1] for fleet in fishing}
    data = AgeData(ages, compositions, pd.DataFrame({"age": ages}), catch_in, measures, unit)
    weight, maturity = ({key: life[key] for key in keys} for keys in (("linf", "k", "t0", "a", "b"), ("a50", "sd")))
    return Data(with_ages(Stock(catch, index, name), data), names, list(measures), sampled, weight, maturity)


def _catch(lines: Lines, years: Array, names: list[str]) -> pd.DataFrame:
    rows = []
    for year in years:
        line = lines.next(f"{year} and the catch of each of {len(names)} gears")
        found, *values = line.numbers(1 + len(names))
        if found != year:
            raise line.unexpected(f"the year {found:g}")
        line.require(min(values) >= 0, f"a catch cannot be negative, as {min(values):g} is.")
        rows += [(year, fleet, value) for fleet, value in zip(names, values, strict=True)]
    catch = pd.DataFrame(rows, columns=["year", "fleet", "catch"])
    catch = catch[catch.groupby("fleet")["catch"].transform("max") > 0].reset_index(drop=True)
    if catch.empty:
        raise InputError(f"{lines.label} has no catch above zero, so nothing sets the size of the stock.")
    return catch


def _series(
    lines: Lines, counts: list[int], width: int, gear_at: int, what: str, years: Array, names: list[str]
) -> dict[str, list[tuple[Line, Array]]]:
    """The rows of each gear's table, each with its line."""
    series: dict[str, list[tuple[Line, Array]]] = {}
    for number, count in enumerate(counts, start=1):
        fleet, seen = "", set()
        for row in range(1, count + 1):
            line = lines.next(f"row {row} of {count} of series {number}: {what}")
            values = line.numbers(width)
            year, gear = (
                line.whole(values[0], years[0], years[-1]),
                names[line.whole(values[gear_at], 1, len(names)) - 1],
            )
            if (gear != fleet) if fleet else (gear in series):
                raise line.unexpected(f"a row of gear {values[gear_at]:g}. Each gear has one series; check the counts")
            line.require(year not in seen, f"{gear} has a second row for {year}.")
            fleet = gear
            seen.add(year)
            series.setdefault(fleet, []).append((line, values))
    return series


def _indices(lines: Lines, years: Array, names: list[str]) -> tuple[pd.DataFrame, dict[str, str]]:
    (count,) = _wholes(lines, 1, "the number of indices", 0, len(names))
    counts = _wholes(lines, count, f"the number of observations of each of {count} indices", 1)
    kinds = _wholes(lines, count, f"the survey type of each of {count} indices", 1, 3)
    series = _series(lines, counts, 5, 2, "year, index, gear, weight and timing", years, names)
    rows = []
    for fleet, table in series.items():
        for line, (year, value, _, weight, timing) in table:
            line.require(min(value, weight) > 0, "an index and its weight must be above zero.")
            line.require(0 <= timing <= 1, f"the timing {timing:g} is outside 0 to 1.")
            rows.append((year, fleet, value, 0.0, timing, weight))
    index = pd.DataFrame(rows, columns=["year", "fleet", "cpue", "cv", "timing", "weight"])
    index["weight"] /= index["weight"].mean()
    measures = {fleet: ["numbers", "biomass", "spawning"][kind - 1] for fleet, kind in zip(series, kinds, strict=True)}
    return index_table(index, list(series), lines.label), measures


def _compositions(lines: Lines, years: Array, ages: Array, names: list[str]) -> tuple[pd.DataFrame, list[str]]:
    (count,) = _wholes(lines, 1, "the number of gears with compositions", 0, len(names))
    counts = _wholes(lines, count, f"the number of compositions of each of {count} gears", 1)
    for end, age in (("youngest", ages[0]), ("oldest", ages[-1])) if count else ():
        line = lines.record(count, f"the {end} age in the compositions of each of {count} gears")
        if set(line.wholes(count)) != {age}:
            raise _unsupported(line, f"compositions whose {end} age is not the stock's, {age}")
    series = _series(lines, counts, 2 + len(ages), 1, f"year, gear and {len(ages)} ages", years, names)
    for line, values in (row for table in series.values() for row in table):
        line.require(values.min() >= 0, f"a count or proportion cannot be negative, as {values.min():g} is.")
    rows = np.array([values for table in series.values() for _, values in table]).reshape(-1, 2 + len(ages))
    fleets = [fleet for fleet, table in series.items() for _ in table]
    return composition_table(rows[:, 0], fleets, rows[:, 2:], ages), list(series)


def read_control(path: FilePath, data: Data) -> Control:
    lines = Lines(path, "iSCAM control")
    _wholes(lines, 1, "the number of leading parameters", len(LEADING), len(LEADING))
    leading = {name: lines.next(f"ival, lb, ub, phz, prior, p1 and p2 for {name}") for name in LEADING}
    for line in leading.values():
        line.whole(line.numbers(7)[4], 0, 4)
    log_M = leading["M"].numbers(7)[0]
    leading["M"].require(abs(log_M) < 10, f"{log_M:g} cannot be the log of natural mortality.")
    gears, blocks = _gears(lines, data)

    count = len(data.surveys)
    _wholes(lines, 1, "the number of indices, as in the data file", count, count)
    q = {}
    if count:
        kinds_line, *others = (
            lines.record(count, f"the {part} of the prior on each of {count} catchabilities")
            for part in ("type", "log mean", "sd")
        )
        means, sds = (line.numbers(count) for line in others)
        for fleet, kind, mean, sd in zip(data.surveys, kinds_line.wholes(count, 0, 2), means, sds, strict=True):
            if kind == 2:
                raise _unsupported(kinds_line, f"a random walk in q (prior type 2), for {fleet}")
            if kind == 1:
                others[1].require(sd > 0, f"the sd of the prior on the q of {fleet} must be above zero.")
                q[fleet] = (float(mean), float(sd))

    rows = {key: lines.next(f"control {i}, {what}") for i, (key, what) in enumerate(_CONTROLS.items(), start=1)}
    settings = {key: float(line.numbers(1)[0]) for key, line in rows.items()}
    rows["unfished"].wholes(1, 0, 1)
    for key in ("catch_cv", "mean_F", "mean_F_sd"):
        rows[key].require(settings[key] > 0, f"{_CONTROLS[key]} must be above zero.")
    for key, supported, option in [
        ("recruitment", settings["recruitment"] in (1, 2), "a recruitment model other than 1 or 2"),
        ("M_phase", settings["M_phase"] <= 0, "deviations in natural mortality"),
        ("likelihood", settings["likelihood"] == 1, "a composition likelihood other than 1, such as the multinomial"),
        ("free_distribution", settings["free_distribution"] == 0, "the ideal free distribution (IFD)"),
    ]:
        if not supported:
            raise _unsupported(rows[key], option)
    _end(lines)
    return Control(leading, gears, blocks, q, settings)


def _gears(lines: Lines, data: Data) -> tuple[pd.DataFrame, dict[str, list[int]]]:
    count, years = len(data.fleets), data.stock.years
    rows = {key: lines.record(count, f"{what} of each of {count} gears") for key, what in _GEAR_ROWS.items()}
    gears = pd.DataFrame({key: line.numbers(count) for key, line in rows.items()}, data.fleets)
    blocks = {}
    for fleet, gear in gears.iterrows():
        kind = rows["kind"].whole(gear["kind"], 1)
        if kind not in (LOGISTIC, SPLINE, FIXED_LOGISTIC):
            title = _OTHER_SELECTIVITIES.get(kind, "unknown")
            raise _unsupported(rows["kind"], f"selectivity type {kind} ({title}), for {fleet}")
        if kind == SPLINE:
            rows["nodes"].whole(gear["nodes"], 2, 999)
            rows["curvature"].require(gear["curvature"] >= 0, f"the penalty of {fleet} is negative.")
            if gear["phase"] <= 0:
                raise _unsupported(rows["phase"], f"a spline that is not estimated, for {fleet}")
            for key in ("dome", "drift"):  # the original applies neither to a logistic
                if gear[key]:
                    raise _unsupported(rows[key], f"{_GEAR_ROWS[key]}, for {fleet}")
        else:
            for key in ("a50", "a_sd"):
                rows[key].require(gear[key] > 0, f"{_GEAR_ROWS[key]} of {fleet} must be above zero.")
        size = rows["blocks"].whole(gear["blocks"], 1, len(years))
        line = lines.record(size, f"the first year of each of the {size} selectivity blocks of {fleet}")
        starts = line.wholes(size, years[0], years[-1])
        line.require(starts[0] == years[0] and starts == sorted(set(starts)), f"blocks must rise from {years[0]}.")
        blocks[fleet] = starts[1:]
    return gears, blocks
