"""Finds a table's header among the rows of its file, and joins a header of several rows into one."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise, takewhile

from tunastan.errors import InputError
from tunastan.inputs.reading import times, vocabulary
from tunastan.inputs.reading.files import Row
from tunastan.inputs.reading.numbers import is_number
from tunastan.inputs.reading.vocabulary import header as words_of
from tunastan.inputs.reading.vocabulary import split_unit

_KEYWORDS = {word: word for word in ("year", "fleet", "catch", "cpue", "cv", "se", "timing")} | {"yr": "year"}
_SEARCHED = 1000  # rows in which the header is looked for
_TALLEST = 4  # rows from a header to its first year
_MEASURES = ("index", "effort", "cv", "se", "other", "interval")


@dataclass(frozen=True)
class Grid:
    """A header and the rows under it.

    `left_out` says why each column or row was passed over, and `short` has the name that a series goes by where
    its header was joined from two rows: "JPN" for "JPN Index".
    """

    header: list[str]
    rows: list[Row]
    left_out: tuple[tuple[str, str], ...] = ()
    short: Mapping[str, str] = field(default_factory=dict)
    is_bugs: bool = False


@dataclass(frozen=True)
class Keywords:
    """Headers with a meaning of their own. Any letter case will do for these; other headers are kept as written."""

    further: Iterable[str]

    def get(self, name: str) -> str | None:
        plain = re.sub(r"[ _]+", "_", split_unit(name)[0].lower().lstrip("#_ "))
        return plain if plain in self.further else _KEYWORDS.get(plain)

    def rank(self, cell: str) -> int:
        """2 for the keyword `year` or `age`, 1 for another word for either, and 0 for the rest."""
        if not cell or len(cell) > 100 or cell[0].isdigit():
            return 0
        if self.get(cell) in ("year", "age"):
            return 2
        return int(words_of(split_unit(cell)[0]).only("year", "time", *["age"] * ("age" in self.further)))

    def is_header(self, cells: list[str]) -> int:
        """As `rank`, for a row. One of years counts too."""
        return max(*map(self.rank, cells), bool(years_across(cells)), 0)


def years_across(cells: list[str]) -> list[int]:
    """The places of the years in a header such as "Fleet, 1990, 1991, 1992, Total", or none if it is not one."""
    years = {place: time[0] for place, cell in enumerate(cells) if cell and (time := times.parse(cell))}
    steps = {later - earlier for earlier, later in pairwise(years.values())}
    if not steps or not (min(steps) == 1 or max(steps) == -1):
        return []
    return [] if any(is_number(cell) for place, cell in enumerate(cells) if place not in years) else list(years)


def counts_rows(column: list[str]) -> bool:
    return len(column) > 3 and any(all(cell == str(i) for i, cell in enumerate(column, start)) for start in (0, 1))


def _is_remark(cells: list[str]) -> bool:
    """A lone "1995*" is a row that lacks its values, and "1995 provisional" is a remark."""
    text = "".join(cells)
    is_year = times.is_time(text) and not re.search(r"[^\W\d]{4}", text)
    return sum(map(bool, cells)) == 1 and not (is_number(text) or is_year)


def _is_units(cells: list[str]) -> bool:
    """Whether all that a row has, beside any word for the year, are units."""
    named = [cell for cell in cells if cell and not words_of(cell).only("year", "time", "unit")]
    return any(words_of(cell).words for cell in named) and all(map(_is_unit, named))


def _is_unit(cell: str) -> bool:
    is_rate = ("/" in cell or " per " in cell) and words_of(cell).bare("index")
    return is_rate or cell[0] in "([%-" or vocabulary.unit(cell) is not None or words_of(cell).only("effort")


def find_header(rows: list[Row], keywords: Keywords, label: str) -> Grid:
    """A title above the header, comments, and single remarks below the table are left out."""
    if not rows:
        raise InputError(f"{label} is empty. It needs a header and one row for each year.")
    if (stacked := _stacked_header(rows, keywords)) is not None:
        return stacked
    top = _header_row([cells for _, cells in rows[:_SEARCHED]], keywords)
    (place, header), body = rows[top], [row for row in rows[top + 1 :] if not _is_comment(row[1][0])]
    if header[0] == "#" and body and len(body[0][1]) == len(header) - 1:
        header = header[1:]
    if sum(map(bool, header)) == 1:
        raise InputError(
            f"{label}, {place}: found the single column {''.join(header)[:80]!r}. "
            "The table needs a header, and commas, semicolons, tabs or spaces between its columns."
        )
    if times.is_time(header[0]) and not (years_across(header) and len(header) > 3):
        raise InputError(
            f"{label}, {place}: the table starts with the year {header[0]}, and has no header. "
            "Add a first row that names its columns, such as 'year,catch'."
        )
    for above, cells in rows[:top]:
        if len(cells) == len(header) and all(map(is_number, cells)):
            raise InputError(f"{label}, {above}: there are numbers above the header of {place}. Move the header up.")
    remarks: list[tuple[str, str]] = []
    while body and _is_remark(body[-1][1]):
        remarks.insert(0, (body.pop()[0], "a note"))
    if all(len(cells) == len(header) + 1 for _, cells in body) and _names_rows([cells[0] for _, cells in body]):
        header = ["", *header]  # R's write.table gives its row names no header
    grid = Grid(header, body, tuple(remarks))
    return with_row_below(_with_row_above(grid, rows[top - 1][1]) if top else grid, keywords)


def _stacked_header(rows: list[Row], keywords: Keywords) -> Grid | None:
    """As pandas writes columns of several levels: a row for each level, and then one with only the word for years."""
    top = [cells for _, cells in rows[: 2 * _TALLEST]]
    for i, (cells, below) in enumerate(pairwise(top)):
        if i and keywords.rank(cells[0]) and not any(cells[1:]) and times.is_time(below[0]):
            levels = list(takewhile(lambda level: any(level[1:]), reversed(top[:i])))
            if not levels or len(levels[0]) < len(below) or any(keywords.is_header(level) for level in levels):
                return None
            grid = Grid([cells[0], *levels[0][1:]], rows[i + 1 :])
            for level in levels[1:]:
                grid = _joined(grid, ["", *level[1:]], grid.header)
            return grid
    return None


def _is_comment(cell: str) -> bool:
    return cell[:1] == "#" and cell[1:2].strip() == ""


def _names_rows(column: list[str]) -> bool:
    return counts_rows(column) or (
        len(column) > 3 and all(map(str.isdecimal, column)) and not any(map(times.is_time, column[:4]))
        and len(set(column)) == len(column)
    )  # fmt: skip


def _header_row(rows: list[list[str]], keywords: Keywords) -> int:
    def first_year(i: int) -> int | None:
        """The row of the first year that stands under a word for years in row `i`."""
        places = [place for place, cell in enumerate(rows[i]) if keywords.rank(cell)]
        for below in range(i + 1, min(i + 1 + _TALLEST, len(rows))):
            shift = len(rows[below]) == len(rows[i]) + 1  # R's row names
            if any(times.is_time(cell) for place in places for cell in rows[below][place : place + 1 + shift]):
                return below
        return None

    wide = [i for i, cells in enumerate(rows) if sum(map(bool, cells)) > 1]
    for i in wide:
        if (start := first_year(i)) is not None:
            heads = [j for j in range(i, start) if j in wide and first_year(j) and (j == i or not _is_units(rows[j]))]
            exact = [j for j in heads if max(map(keywords.rank, rows[j])) == 2]
            return exact[-1] if exact else max(heads, key=lambda j: sum(map(bool, rows[j])))
        if len(years_across(rows[i])) > 2 and not times.is_time(rows[i][0]):
            return i
    named = [i for i in wide if max(map(keywords.rank, rows[i])) == 2]
    followed = [i for i in named if i + 1 not in named]
    across = [i for i in wide[:_TALLEST] if years_across(rows[i]) and not times.is_time(rows[i][0])]
    # With no word to go by, it is the last row of text before the numbers.
    numbers = next((i for i in wide if is_number(rows[i][-1]) and any(map(times.is_time, rows[i][:2]))), 0)
    before = [i for i in wide if i < numbers and not _is_units(rows[i])][-1:]
    worded = [i for i in wide if keywords.is_header(rows[i])]
    return (followed or across or before or worded or [next((i for i, c in enumerate(rows) if not _is_remark(c)), 0)])[
        0
    ]


def _with_row_above(grid: Grid, above: list[str]) -> Grid:
    """Such a row is a title, unless the header cannot do without it."""
    if above[0] or any(above[len(grid.header) :]) or years_across(grid.header):
        return grid
    names, labels = [name for name in grid.header if name], [cell for cell in above if cell]
    if _is_units(above):
        return _with_units(grid, above) if len(labels) > 1 else grid
    needed = len(set(names)) < len(names) or len({words_of(cell).species for cell in labels} - {frozenset()}) > 1
    needed |= any(cell and not name for cell, name in zip(above, grid.header, strict=False))
    needed |= any(words_of(cell).has(*_MEASURES) for cell in above[2:]) and (len(labels) > 1 or not above[1])
    return _joined(grid, above, grid.header) if needed else grid


def with_row_below(grid: Grid, keywords: Keywords) -> Grid:
    """With the rows of units, of further names, or of the same names in another language, that follow the header."""
    keys = [place for place, name in enumerate(grid.header) if keywords.rank(name)][:1]
    while keys and len(grid.rows) > 1 and not years_across(grid.header):
        place, cells = grid.rows[0]
        if len(cells) <= keys[0] or any(cells[len(grid.header) :]):
            break
        key, named = cells[keys[0]], [cell for cell in cells if cell.lower() not in vocabulary.gap_words()]
        subdivides = not key and any(cell and not name for cell, name in zip(cells, grid.header, strict=False))
        if not named or (
            any(map(is_number, cells)) and not (subdivides and all(cell.rstrip("+").isdecimal() for cell in named))
        ):
            break
        rest = replace(grid, rows=grid.rows[1:])
        if _is_units(cells):
            grid = _with_units(rest, [cell if i != keys[0] else "" for i, cell in enumerate(cells)])
        elif not key:
            grid = _joined(rest, grid.header, cells)
        elif keywords.rank(key):
            grid = replace(rest, left_out=(*grid.left_out, (place, "the header again")))
        else:
            break
    return grid


def _with_units(grid: Grid, units: list[str]) -> Grid:
    units = [cell.strip("()[] ") if words_of(cell).words else "" for cell in units] + [""] * len(grid.header)
    header = [f"{name} ({unit})" if name and unit else name for name, unit in zip(grid.header, units, strict=False)]
    return replace(grid, header=header, short={**grid.short, **dict(zip(header, grid.header, strict=True))})


def _joined(grid: Grid, upper: list[str], lower: list[str]) -> Grid:
    """A name in the upper row covers the blank cells to its right, as a merged cell does."""
    header, short, covering = [], {}, ""
    for top, bottom in zip(
        *((row + [""] * len(grid.header))[: len(grid.header)] for row in (upper, lower)), strict=True
    ):
        covering = top or covering
        if not bottom or words_of(bottom).bare("year", "time", "quarter", "month", "season"):
            header.append(bottom or top)
            covering = ""
            continue
        is_unit = covering and vocabulary.unit(bottom) and bottom != "N"  # which may be the north
        header.append(name := f"{covering} ({bottom.strip('()[]')})" if is_unit else f"{covering} {bottom}".strip())
        for own, other in ((covering, bottom), (bottom, covering)):
            if own and words_of(other).bare("catch", "index", "value", "standardised"):
                short[name] = own
    return replace(grid, header=header, short=short if len(set(short.values())) == len(short) else {})
