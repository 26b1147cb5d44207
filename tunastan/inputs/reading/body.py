"""Finds the column of years, and keeps the rows that belong to a year."""

import math
from dataclasses import replace

from tunastan.errors import InputError, warn
from tunastan.inputs.reading import numbers, times
from tunastan.inputs.reading.headers import Grid, Keywords
from tunastan.inputs.reading.vocabulary import gap_words, split_unit
from tunastan.inputs.reading.vocabulary import header as words_of

_SAMPLE = 2000  # rows that are enough to tell what a column holds
_SUMMARIES = ("total", "subtotal", "mean")


def year_column(grid: Grid, keywords: Keywords, role: str) -> int | None:
    """By its header. Where no header tells, it is a first column that has a run of years."""
    if exact := [place for place, name in enumerate(grid.header) if keywords.get(name) == "year"]:
        return exact[0]

    def years(place: int) -> list[int]:
        cells = [cells[place] for _, cells in grid.rows[:_SAMPLE] if len(cells) > place and cells[place]]
        parsed = {cell: times.parse(cell) for cell in set(cells)}
        found = [time[0] for cell in cells if (time := parsed[cell])]
        return found if 2 * len(found) > len(cells) else []

    words = [words_of(split_unit(name)[0]) for name in grid.header]
    own = [place for place, header in enumerate(words) if header.has(f"{role}_time")]
    named = [place for place, header in enumerate(words) if header.bare("year")]
    timed = [place for place, header in enumerate(words) if header.has("year", "time") and years(place)]
    if own or named or timed:
        return (own or named or timed)[0]
    for place in range(min(len(words), 1 + (not grid.header[0]))):
        found = set(years(place))
        if len(found) > 2 and 2 * len(found) > max(found) - min(found) and not words[place].has("catch", "index"):
            return place
    return None


def rows_of_years(grid: Grid, year: int, label: str) -> Grid:
    """Without totals, notes and repeats of the header. Any other row with no year stays, to be refused."""
    odd = {cell for cell in {cells[year] if len(cells) > year else "" for _, cells in grid.rows} if not _is_year(cell)}
    if not odd:
        return grid
    suspects = [i for i, (_, cells) in enumerate(grid.rows) if len(cells) <= year or cells[year] in odd]
    last = max(set(range(len(grid.rows))) - set(suspects), default=len(grid.rows))
    reasons = {i: reason for i in suspects if (reason := _reason(grid, i, year, last))}
    if negative := [grid.rows[i][0] for i, reason in reasons.items() if reason == "a negative year"]:
        warn(f"{label}: the rows with a negative year are left out, as from {negative[0]}. Remove them, or mend them.")
    rows = [row for i, row in enumerate(grid.rows) if i not in reasons]
    return replace(grid, rows=rows, left_out=(*((grid.rows[i][0], why) for i, why in reasons.items()), *grid.left_out))


def _is_year(cell: str) -> bool:
    return cell.isdecimal() or times.is_time(cell)


def _reason(grid: Grid, i: int, year: int, last: int) -> str | None:
    cells = grid.rows[i][1]
    own, first = cells[year] if len(cells) > year else "", next(filter(None, cells), "")
    if numbers.is_number(own):
        return "a negative year" if own.startswith("-") else None  # Stock Synthesis's mark for a row not to use
    if cells == grid.header:
        return "the header again"
    if words_of(own).has(*_SUMMARIES) or (not own and any(words_of(cell).only(*_SUMMARIES) for cell in cells)):
        return "a total or a mean"
    if i > last and words_of(own).only("lower", "upper", "percent", "other", "cv", "se"):
        return "a summary"
    if first[:1] in "*†‡※" or (i > last and words_of(first.partition(":")[0]).only("remark")):
        return "a note"
    if not any(map(numbers.is_number, cells)) and (i > last or all(cell.lower() in gap_words() for cell in cells)):
        return "a note"
    if own.lower() in gap_words() and words_of(grid.header[year]).has("catch_time", "index_time"):
        return "has no time"  # SPiCT's series may differ in length
    return "the sum of the rows above" if i == last + 1 and _is_sum(grid, i) else None


def _is_sum(grid: Grid, i: int) -> bool:
    def adds_up(place: int, mark: str) -> bool:
        values = [numbers.parse(cells[place], mark) for _, cells in grid.rows[: i + 1] if len(cells) > place]
        return math.isclose(sum(value for value in values[:-1] if not math.isnan(value)), values[-1], rel_tol=1e-3)

    places = [place for place, cell in enumerate(grid.rows[i][1]) if numbers.is_number(cell)]
    return i > 2 and bool(places) and any(all(adds_up(place, mark) for place in places) for mark in ".,")


def rectangular(grid: Grid, label: str) -> Grid:
    """With as many cells in each row as in the header. Only remarks may be missing from the end of a row."""
    size = len(grid.header)
    needed = max((i + 1 for i, name in enumerate(grid.header) if name and not words_of(name).bare("remark")), default=0)
    rows = grid.rows.copy()
    for i, (place, cells) in enumerate(rows):
        if len(cells) == size:
            continue
        if len(cells) < needed or (any(cells[size:]) and not cells[size].startswith("#")):
            raise InputError(
                f"{label}, {place}: {len(cells)} cells where the header has {size}. "
                "Look for a missing comma, or for a comma inside a number."
            )
        rows[i] = (place, (cells + [""] * size)[:size])
    return replace(grid, rows=rows)
