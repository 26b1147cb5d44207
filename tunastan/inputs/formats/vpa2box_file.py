"""The blocks of a VPA-2BOX data file, as they are written."""

import re
from dataclasses import dataclass

import numpy as np

from tunastan.errors import InputError, warn
from tunastan.inputs.formats.fortran import Records
from tunastan.inputs.formats.lines import FilePath, Line, few, leading_numbers
from tunastan.support.arrays import Array
from tunastan.support.limits import check_size

_GAPS = (-1, -9, -99, -999, -9999)
_SEVEN_NUMBERS = re.compile(r"\s*(?:[^\s,]+[\s,]+){7}")
# In quotes; or without the first of them, which a spreadsheet swallows; or one bare word.
_TITLE = re.compile(r"\s*(?:'((?:[^']|'')*)'?|\"([^\"]*)\"?|([^'\t#!]+)'(?!\w)|([^\s,#!]+))")

Rows = dict[int, dict[int, Array]]
"""By the number of an index, and then by year."""


@dataclass(frozen=True)
class Frame:
    """`ages` end at the plus group, and a row of the file has `width` ages, which may go on past it."""

    years: Array
    ages: Array
    width: int
    expanded: int


@dataclass(frozen=True)
class Zone:
    """One stock's part of the file. `indices` has the specification of each that is switched on."""

    title: str
    month: float
    maturity: Array
    catch: Array
    titles: dict[int, str]
    indices: dict[int, Line]
    observations: Rows
    partial: Rows
    weights: Rows
    last_block: dict[int, Array]
    notes: list[str]


def read_zone(path: FilePath, zone: int | None) -> tuple[Frame, Zone]:
    """The program learns from its control file whether there is a second zone. We must look, and then ask."""
    records = Records(path, "VPA-2BOX")
    frame = _frame(records)
    zones, rest = [_zone(records, frame)], None
    if records.at_numbers:
        try:
            zones.append(_zone(records, frame))
        except InputError as error:
            if zone == 2:
                raise
            rest = f"Numbers follow the last -1 of {path}, and are not read. They are not a whole second zone: {error}"
    if zone is None and len(zones) == 2:
        raise InputError(
            f"{path} holds two zones, {zones[0].title!r} and {zones[1].title!r}, and tunastan fits one stock. "
            "Choose zone=1 or zone=2."
        )
    if (zone or 1) > len(zones):
        raise InputError(f"{path} has no zone {zone}. Leave zone= out.")
    chosen = zones[(zone or 1) - 1]
    for note in [*chosen.notes, *([rest] if rest else [])]:
        warn(note)
    return frame, chosen


def _frame(records: Records) -> Frame:
    line = records.completed(records.next("the first and the last year"), 2)
    first, last = line.wholes(2, 1, 9999)
    line.require(first < last, f"the first year, {first}, must come before the last, {last}.")
    line = records.next("the first age, the last and the plus group")
    youngest, oldest, plus, *expanded = line.wholes(min(max(leading_numbers(line.words), 3), 4), 0, 999)
    plus = min(plus, oldest)
    line.require(youngest < plus, "the last age and the plus group must be above the first age.")
    check_size(records.label, "years", last - first + 1)
    width = check_size(records.label, "ages", oldest - youngest + 1)
    return Frame(np.arange(first, last + 1), np.arange(youngest, plus + 1), width, max([plus, *expanded]))


def _zone(records: Records, frame: Frame) -> Zone:
    notes: list[str] = []
    (count,) = records.next("the number of indices").wholes(1)
    check_size(records.label, "fleets", count)
    line = records.next("the month of spawning")
    (month,) = line.numbers(1)
    line.require(month <= 12, f"the month of spawning is {month:g}, and must be 12 at most.")
    maturity = _maturity(records, frame, notes)
    line = records.next("the title in single quotes, then the catch's distribution and sd")
    title = _title(line.text)
    catch = _catch(records, frame, notes)

    what = "an index's number, distribution, units, vulnerability, timing, first and last age, and title"
    specified = {line.whole(line.numbers(7)[0], 1, count): line for line in records.block(7, what)[0]}
    titles = {}
    for key, line in specified.items():
        numbers = _SEVEN_NUMBERS.match(line.text)
        titles[key] = _title(line.text[numbers.end() :] if numbers else "") or f"index{key}"
    indices = {key: line for key, line in specified.items() if line.numbers(2)[1] != 0}

    def by_index(width: int, holding: str) -> Rows:
        rows: Rows = {key: {} for key in indices}
        outside, repeated = [], []
        for line in records.block(2 + width, f"an index's number, the year, and {holding}")[0]:
            if (key := line.whole(line.numbers(1)[0], 1, count)) in indices:
                values = line.numbers(2 + width)
                year, values = line.whole(values[1]), values[2:]
                if frame.years[0] <= year <= frame.years[-1]:
                    if not np.array_equal(rows[key].get(year, values), values):
                        repeated.append(f"{titles[key]} {year}")
                    rows[key][year] = values
                elif values[: 1 if width == 2 else width].max() > 0:
                    outside.append(f"{titles[key]} {year}")
        if outside:
            notes.append(f"{records.label}: outside the file's years, {holding} is left out for {few(outside)}.")
        if repeated:
            notes.append(f"{records.label}: {holding} is given twice for {few(repeated)}. The later row is used.")
        return rows

    observations = by_index(2, "the value with its error")
    partial = by_index(frame.width, f"the vulnerability or partial catch at each of {frame.width} ages")
    weights = by_index(frame.width, f"the weight at each of {frame.width} ages")
    last = {}
    for line in records.block(1 + frame.width, f"a year and the weight or fecundity at each of {frame.width} ages")[0]:
        values = line.numbers(1 + frame.width)
        line.require(values.min() >= 0, f"a weight or fecundity of {values.min():g} is not possible.")
        last[line.whole(values[0])] = values[1:]
    return Zone(title, month, maturity, catch, titles, indices, observations, partial, weights, last, notes)


def _title(text: str) -> str:
    found = _TITLE.match(text)
    return next(part for part in found.groups() if part is not None).replace("''", "'").strip() if found else ""


def _maturity(records: Records, frame: Frame, notes: list[str]) -> Array:
    """The program reads one value for each age up to the expanded plus group."""
    wanted, count = frame.expanded - int(frame.ages[0]) + 1, len(frame.ages)
    line = records.next(f"maturity at each of {count} ages")
    words = line.words[: leading_numbers(line.words)]
    while len(words) < max(wanted, frame.width) and records.at_numbers:
        more = records.next(line.what).words
        words += more[: leading_numbers(more)]
    values = Line(line.place, words or line.words, line.what).numbers(max(count, min(wanted, len(words))))
    line.require(values.min() >= 0 and values[:count].any(), "maturity must be 0 or more, and not 0 at every age.")
    if np.ptp(values[count - 1 :]):
        notes.append(f"{line.place}: maturity changes within the plus group, which is given that of its first age.")
    return values[:count]


def _catch(records: Records, frame: Frame, notes: list[str]) -> Array:
    years, width = frame.years, frame.width
    lines, end = records.block(1 + width, f"a year and the catch at each of {width} ages")
    rows: dict[int, Array] = {}
    longer, gaps = [], []
    for place, line in enumerate(lines):
        line = Line(line.place, line.words, f"{years[0] + place} and the catch at each of {width} ages")
        values = line.numbers(1 + width)
        year, values = line.whole(values[0], 1, 9999), values[1:]
        line.require(year not in rows, f"{year} has a second row of catches. Keep one.")
        missing = np.isin(values, _GAPS)
        line.require(
            (missing | (values >= 0)).all(), f"a catch of {values[~missing].min(initial=0):g} is not possible."
        )
        gaps += [year] * bool(missing.any())
        longer += [year] * (leading_numbers(line.words) > 1 + width)
        rows[year] = np.where(missing, 0, values)
    if absent := [year for year in years if year not in rows]:
        raise end.error(
            f"expected {absent[0]} and the catch at each of {width} ages, but the catches end. Add that row."
        )
    for found, note in (
        (gaps, "a negative catch, which marks a gap, is taken as no fish"),
        (longer, f"the numbers after the first {width} ages are not counted as catch"),
        ([year for year in rows if year not in years], "the catch is outside the file's years, and is left out"),
    ):
        if found:
            notes.append(f"{records.label}: in {few(found)}, {note}.")
    catch = np.array([rows[year] for year in years])
    if not catch.any():
        raise InputError(f"{records.label} has no catch above zero, so nothing sets the size of the stock.")
    return catch
