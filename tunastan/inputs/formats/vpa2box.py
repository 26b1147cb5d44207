"""`read_vpa2box`: the data file of ICCAT's VPA-2BOX program, as a `Stock`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tunastan.arrays import Array
from tunastan.errors import InputError, check_choice, warn
from tunastan.inputs.ages import composition_table
from tunastan.inputs.fleets import by_fleet, check_fleet
from tunastan.inputs.formats.lines import FilePath, Line, Lines
from tunastan.inputs.index import index_table
from tunastan.inputs.read import with_ages
from tunastan.inputs.stock import AgeData, Stock
from tunastan.limits import check_size

_FISHERY = "catch"
_ERROR_SCALES = {"unused": 0.0, "cv": 1.0, "percent": 0.01}
_FIXED, _FRACTIONS = 1, 2


@dataclass(frozen=True)
class _Index:
    name: str
    used: bool
    measure: str
    vulnerability: int
    timing: float
    covered: Array


def read_vpa2box(
    path: FilePath,
    *,
    drop: Sequence[str] = (),
    errors: str | Mapping[str, str] = "unused",
    name: str | None = None,
    unit: str = "kg",
) -> Stock:
    """Read a one-stock VPA-2BOX data file. Its catch, in numbers, belongs to the fleet "catch".

    Args:
        path: The file, which often ends in `.d1` or `.dat`.
        drop: The titles of indices to leave out, besides those that the file turns off.
        errors: What the error column holds, which the file does not say: `"cv"`, `"percent"` or `"unused"`,
            for all indices or by title. It is always kept, as the covariate `error`.
        name: The default is the file's title.
        unit: The unit of the weights, for labels.

    `ts.catch_at_age(data=ts.read_vpa2box("bfte2012.d1"), mortality=0.23)` is then ready to fit.
    """
    lines = Lines(path, "VPA-2BOX")
    line = lines.next("the first and the last year")
    first, last = line.wholes(2, 0, 9999)
    line.require(first < last, f"the first year, {first}, must come before the last, {last}.")
    line = lines.next("the first age, the last, the plus group and the expanded plus group")
    youngest, oldest, plus, _ = line.wholes(4, 0, 999)
    line.require(youngest < plus <= oldest, "the plus group must be above the first age, and at most the last.")
    years, ages, width = np.arange(first, last + 1), np.arange(youngest, plus + 1), oldest - youngest + 1
    (count,) = lines.next("the number of indices").wholes(1)
    for what, size in (("years", len(years)), ("ages", width), ("fleets", count)):
        check_size(lines.label, what, size)
    line = lines.next("the month of spawning")
    (month,) = line.numbers(1)
    line.require(0 <= month <= 12, f"the month of spawning is {month:g}, and must be from 0 to 12.")
    line = lines.record(width, f"maturity at each of {width} ages")
    maturity = line.numbers(width)
    line.require((maturity >= 0).all() and 0 < maturity.max() <= 1, "maturity must be from 0 to 1, and not all 0.")
    line = lines.next("the title in single quotes, then the catch's distribution and sd")
    line.numbers(2, skip=1)
    title = line.words[0].strip("'\" ")

    at_age = _yearly(lines, "catch", years, width)
    if not at_age.any():
        raise InputError(f"{lines.label} has no catch above zero, so nothing sets the size of the stock.")
    indices = _specifications(lines, count, ages, oldest)
    index = _observations(lines, indices, years)
    partial = _by_index(lines, "vulnerabilities or partial catches", indices, years, width)
    _by_index(lines, "weights", indices, years, width)
    weight = _yearly(lines, "weight", years, width)
    if not lines.ended:
        raise lines.next("").error(
            "more follows the weights. Files with a second stock or with tags are not supported."
        )

    titles = [spec.name for spec in indices.values()]
    dropped = {check_fleet("drop", title, titles) for title in ([drop] if isinstance(drop, str) else drop)}
    scales = by_fleet("errors", errors, titles, "unused")
    scales = {title: _ERROR_SCALES[check_choice("errors", scale, _ERROR_SCALES)] for title, scale in scales.items()}
    index = index[~index["fleet"].isin(dropped)]
    index = index_table(index.assign(cv=index["error"] * index["fleet"].map(scales)), titles, lines.label)
    kept = {key: spec for key, spec in indices.items() if spec.name in set(index["fleet"])}

    samples = [(int(year), _FISHERY, row) for year, row in zip(years, at_age, strict=True)]
    for (key, year), row in partial.items():
        if key in kept and kept[key].vulnerability != _FIXED:
            scale = at_age[year - first] if kept[key].vulnerability == _FRACTIONS else 1
            samples.append((year, kept[key].name, row * scale))
    sample_years, fleets, counts = zip(*samples, strict=True)
    edges = np.arange(len(ages))
    if oldest > plus:  # the plus group's weight is the mean of its ages, by their catch over all years
        shares = at_age.sum(axis=0) + 1e-9
        weight = np.add.reduceat(weight * shares, edges, axis=1) / np.add.reduceat(shares, edges)
    biology = pd.MultiIndex.from_product([years, ages], names=["year", "age"]).to_frame(index=False)
    data = AgeData(
        ages,
        composition_table(sample_years, fleets, np.add.reduceat(np.array(counts), edges, axis=1), ages),
        biology.assign(weight=weight.ravel(), maturity=np.tile(maturity[: len(ages)], len(years))),
        {_FISHERY: "numbers"},
        {spec.name: spec.measure for spec in kept.values()},
        str(unit),
        month / 12,
        _fixed_curves(lines.label, kept, partial),
    )
    catch = pd.DataFrame({"year": years, "fleet": _FISHERY, "catch": at_age.sum(axis=1)})
    return with_ages(Stock(catch, index, str(name or title or "stock")), data)


def _yearly(lines: Lines, what: str, years: Array, width: int) -> Array:
    rows = []
    for year in years:
        line = lines.next(f"{year} and the {what} at each of {width} ages")
        found, *values = line.numbers(1 + width)
        if found != year:
            raise line.unexpected(f"the year {found:g}")
        least = min(values)
        line.require(least > 0 or (least == 0 and what == "catch"), f"a {what} of {least:g} is not possible.")
        rows.append(values)
    if extra := lines.until_end_mark(f"no {what} after {years[-1]}"):
        raise extra[0].error(f"expected -1 after the {what} of {years[-1]}, but found {extra[0].words[0][:30]!r}.")
    return np.array(rows)


def _specifications(lines: Lines, count: int, ages: Array, oldest: int) -> dict[int, _Index]:
    indices: dict[int, _Index] = {}
    what = "an index's number, distribution, units, vulnerability, timing, first and last age, and title"
    for line in lines.until_end_mark(what):
        key, pdf, units, vulnerability, months, low, high = line.numbers(7)
        key = line.whole(key, 1, count)
        title = "".join(line.words[7:8]).strip("'\" ") or f"index{key}"
        taken = [_FISHERY, *(spec.name for spec in indices.values())]
        line.require(key not in indices and title not in taken, f"the number {key} or the title {title!r} is taken.")
        line.require(months == -1 or 0 <= months <= 12, f"the timing {months:g} is neither -1 nor 0 to 12 months.")
        if abs(line.whole(pdf, -99)) > 1:
            warn(f"{line.place}: {title!r} has the distribution {pdf:g}, but its errors will be on the log scale.")
        low = line.whole(low, ages[0], oldest)
        covered = (ages >= min(low, ages[-1])) & (ages <= line.whole(high, low))
        measure = ["numbers", "biomass"][line.whole(units, 1, 2) - 1]
        timing = 0.5 if months == -1 else months / 12
        indices[key] = _Index(title, pdf != 0, measure, line.whole(vulnerability, 1, 4), timing, covered)
    if len(indices) != count:
        raise InputError(f"{lines.label} announces {count} indices, but specifies {len(indices)}.")
    return indices


def _key(line: Line, values: Array, indices: Mapping[int, _Index], years: Array) -> tuple[int, int]:
    return line.whole(values[0], 1, len(indices)), line.whole(values[1], years[0], years[-1])


def _observations(lines: Lines, indices: Mapping[int, _Index], years: Array) -> pd.DataFrame:
    """The program takes a negative value for a gap."""
    rows = {}
    for line in lines.until_end_mark("an index's number, the year, the value and its error"):
        values = line.numbers(4)
        key, year = _key(line, values, indices, years)
        spec = indices[key]
        if spec.used and values[2] >= 0:
            line.require(values[2] > 0, "the index is 0, which has no log. For a gap, write a negative value.")
            line.require((key, year) not in rows, f"{spec.name!r} has a second value for {year}.")
            rows[key, year] = (year, spec.name, values[2], 0.0, spec.timing, values[3])
    return pd.DataFrame(list(rows.values()), columns=["year", "fleet", "cpue", "cv", "timing", "error"])


def _by_index(
    lines: Lines, what: str, indices: Mapping[int, _Index], years: Array, width: int
) -> dict[tuple[int, int], Array]:
    rows: dict[tuple[int, int], Array] = {}
    for line in lines.until_end_mark(f"an index's number, the year, and {what} at each of {width} ages"):
        values = line.numbers(2 + width)
        key = _key(line, values, indices, years)
        line.require(key not in rows, f"{indices[key[0]].name!r} has a second row of {what} for {key[1]}.")
        line.require(values[2:].min() >= 0, f"{what} cannot be negative, as {values[2:].min():g} is.")
        rows[key] = values[2:]
    return rows


def _fixed_curves(label: str, indices: Mapping[int, _Index], rows: Mapping[tuple[int, int], Array]) -> dict[str, Array]:
    curves = {}
    for key, spec in indices.items():
        if spec.vulnerability == _FIXED:
            given = [row[: len(spec.covered)] for (owner, _), row in rows.items() if owner == key]
            distinct = np.unique(spec.covered * np.array(given or [np.ones(len(spec.covered))]), axis=0)
            if len(distinct) == 1:
                curves[spec.name] = distinct[0]
            else:
                warn(f"{label}: the fixed vulnerabilities of {spec.name!r} change by year, and are left out.")
    return curves
