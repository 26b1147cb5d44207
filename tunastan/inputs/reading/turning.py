"""Turns a table that has its years across the top."""

from collections.abc import Collection

from tunastan.errors import InputError
from tunastan.inputs.reading import times
from tunastan.inputs.reading.files import Row
from tunastan.inputs.reading.headers import Grid, Keywords, years_across
from tunastan.inputs.reading.numbers import is_number
from tunastan.inputs.reading.vocabulary import gap_words
from tunastan.inputs.reading.vocabulary import header as words_of
from tunastan.support.limits import check_size

_TOTALS = ("total", "subtotal")
_KEYS = ("species", "stock", "unit", "version", "age", "length", "quarter", "month", "season")


def turned(grid: Grid, keywords: Keywords, mentioned: Collection[str], label: str) -> Grid:
    """With years down the side. Each row becomes a column, if one label tells what the row is.

    Where it takes more, or where `mentioned` has the header of a label, each cell becomes a row.
    """
    places = years_across(grid.header)
    if not places or any(times.is_time(cells[0]) for _, cells in grid.rows[:3] if keywords.rank(grid.header[0])):
        return grid
    rows, left_out = _rows_with_values(grid, places, label)
    others = [place for place in range(len(grid.header)) if place not in places and any(row[place] for _, row in rows)]
    labels = [place for place in others if place < places[0] or words_of(grid.header[place]).has("unit", "species")]
    left_out += [(grid.header[p] or f"column {p + 1}", "not a year") for p in others if p not in labels]
    if len(labels) > 1 and not grid.header[labels[0]] and all(is_number(row[labels[0]]) for _, row in rows):
        labels = labels[1:]  # row numbers
    names = [grid.header[place] or f"label {place + 1}" for place in labels]
    if len(labels) > 1 or any(name in mentioned or words_of(name).has(*_KEYS) for name in names):
        check_size(label, "rows", len(rows) * len(places))
        long = [
            (f"{place}, under {grid.header[at]}", [*own, grid.header[at], cells[at]])
            for (place, cells), own in zip(rows, _filled_down(rows, labels), strict=True)
            for at in places
        ]
        return Grid([*names, "year", "value"], long, tuple(left_out))
    header = ["year", *(cells[labels[0]] if labels else place for place, cells in rows)]
    check_size(label, "columns", len(header))
    wide = [(f"under {grid.header[at]}", [grid.header[at], *(cells[at] for _, cells in rows)]) for at in places]
    return Grid(header, wide, tuple(left_out))


def _rows_with_values(grid: Grid, places: list[int], label: str) -> tuple[list[Row], list[tuple[str, str]]]:
    rows, left_out = [], list(grid.left_out)
    for place, cells in grid.rows:
        values = cells[places[0] : places[-1] + 1]
        if len(cells) <= places[-1] and words_of(cells[0].partition(":")[0]).only("remark"):
            left_out.append((place, "a note"))
        elif not any(map(is_number, values)) and not (
            values and all(cell and cell.lower() in gap_words() for cell in values)
        ):
            left_out.append((place, "has no numbers"))
        elif len(cells) <= places[-1] or any(cells[len(grid.header) :]):
            raise InputError(
                f"{label}, {place}: {len(cells)} cells where the header has {len(grid.header)}. "
                "Look for a missing comma, or for a comma inside a number."
            )
        else:
            rows.append((place, cells + [""] * (len(grid.header) - len(cells))))
    return rows, left_out


def _filled_down(rows: list[Row], labels: list[int]) -> list[list[str]]:
    """A blank label left of a filled one repeats the label above, as a merged cell does. A total fills its row."""
    filled: list[list[str]] = []
    for _, cells in rows:
        own = [cells[place] for place in labels]
        first = next((i for i, cell in enumerate(own) if cell), 0)
        own[:first] = filled[-1][:first] if filled else own[:first]
        if words_of(own[first]).has(*_TOTALS):
            own = [cell or "Total" for cell in own]
        filled.append(own)
    return filled
