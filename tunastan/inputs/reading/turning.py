"""Turns a table that has its years across the top, or its indices and their errors one below the other."""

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
_TRIED = 20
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
        return Grid([*names, "year", "value"], long, tuple(dict.fromkeys(left_out)))
    header = ["year", *(cells[labels[0]] if labels else place for place, cells in rows)]
    check_size(label, "columns", len(header))
    wide = [(f"under {grid.header[at]}", [grid.header[at], *(cells[at] for _, cells in rows)]) for at in places]
    return Grid(header, wide, tuple(dict.fromkeys(left_out)))


def widened(grid: Grid, year: int, label: str) -> Grid:
    """A table `year, name, value` in which some names are those of errors or intervals, with a column for each name."""
    distinct = [dict.fromkeys(cells[place] for _, cells in grid.rows) for place in range(len(grid.header))]
    varying = [place for place, name in enumerate(grid.header) if name and place != year and len(distinct[place]) > 1]
    if len(varying) != 2 or any(words_of(name).has("cv", "se") for name in grid.header):
        return grid
    key, value = sorted(varying, key=lambda place: any(map(is_number, distinct[place])))
    names, cell_of = list(distinct[key]), {(cells[year], cells[key]): cells[value] for _, cells in grid.rows}
    if not words_of(grid.header[value]).bare("value", "index") or len(cell_of) < len(grid.rows) or "" in names:
        return grid
    has_places = any(words_of(name).has("direction") for name in names)
    errors = [name for name in names if words_of(name).has("cv", "interval", *["se"] * (not has_places))]
    lowers = {words_of(name).without("lower") for name in names if words_of(name).has("lower") and len(names) > 2}
    errors += [name for name in names if words_of(name).has("upper") and words_of(name).without("upper") in lowers]
    years = {name: set[str]() for name in names}
    for (at, name), cell in cell_of.items():
        years[name].update([at] * is_number(cell))
    pairs = ((error, name) for error in errors[:_TRIED] for name in names if name not in errors)
    if not any(years[error] == years[name] and _is_named_for(error, name) for error, name in pairs):
        return grid
    check_size(label, "fleets", len(names))
    kept = [place for place in range(len(grid.header)) if place not in varying and grid.header[place]]
    firsts = {cells[year]: cells for _, cells in reversed(grid.rows)}
    rows = [
        (
            f"the rows of {at}",
            [*(firsts[at][place] for place in kept), *(cell_of.get((at, name), "") for name in names)],
        )
        for at in distinct[year]
    ]
    left_out = [(grid.header[place], "spread into a column for each name") for place in (key, value)]
    return Grid([*(grid.header[place] for place in kept), *names], rows, (*left_out, *grid.left_out))


def _is_named_for(error: str, name: str) -> bool:
    """As "JPN_CV" and a plain "CV" are for "JPN", and "US_SE" is not."""
    own = words_of(error).without("cv", "se", "log", "percent", "interval", "upper", "digits", "filler", "index")
    return set(own) <= set(words_of(name).without())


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
