"""Tells the columns that hold amounts from those that label the rows, and says what kind of label each is."""

import re
import unicodedata

import numpy as np

from tunastan.errors import InputError
from tunastan.inputs.reading import numbers, times, vocabulary
from tunastan.inputs.reading.vocabulary import NAMES, Header
from tunastan.inputs.roles.account import Role, left_out
from tunastan.inputs.table import Table, some, stating

SEASONS = ("quarter", "month", "season")
PARTS = ("fleet", "gear", "flag", "area", "part")
"""What a catch may be split by, in the order in which they serve as its fleets."""

_ONE_ONLY = {"species": "species", "stock": "stocks", "unit": "units"}
_KINDS = (*_ONE_ONLY, "version", *SEASONS, *PARTS, "remark", "series")
_STATED = {"summed": "part", "covariate": "covariate", "fleet": "fleet", "timing": "timing"} | {s: s for s in SEASONS}
_MOST_SEASONS = 53
_SAMPLE = 200  # distinct cells that are enough to tell numbers from text


def words(table: Table, column: str) -> Header:
    return vocabulary.header(table.header(column))


def kinds(table: Table) -> dict[str, str]:
    """For each column but the year: "numbers", "empty", a kind of label, or "text" for a label that is not known."""
    repeats = len(table.coded("year")[0]) < len(table.cells) if "year" in table.columns else True
    return {column: _kind(table, column, repeats) for column in table.columns if column != "year"}


def _kind(table: Table, column: str, repeats: bool) -> str:
    if column in table.stated:
        return _STATED.get(table.stated[column], "numbers")
    if column in ("fleet", "timing"):
        return column
    header, cells = words(table, column), table.filled(column)[:_SAMPLE]
    if column in ("catch", "cpue", "cv"):
        return "numbers"
    if not cells:
        return "empty"
    if header.only("year", "time", also=SEASONS) and all(map(times.is_time, cells)):
        return "time"
    numeric = sum(map(numbers.is_number, cells))
    named = next((kind for kind in _KINDS if header.has(kind)), None)
    if named is None or header.has("index", "survey", "value"):
        # Numbers with a unit, or in a form that is not known, are to be refused, and not left out as text.
        is_text = not numeric and 2 * sum(bool(re.match(r"[-+<>~]?\s?\d", cell)) for cell in cells) <= len(cells)
        is_text |= named == "series" and 2 * numeric < len(cells) and repeats
    elif header.bare(named, also=("count",)):
        is_text = 2 * numeric <= len(cells)
    else:
        is_text = not numeric
    if is_text:
        return named or _kind_of_text(cells)
    if all((times.season(cell) or (0, None))[1] for cell in cells):
        return "season"
    return named if named and _holds_codes(table, column, named, repeats) else "numbers"


def _holds_codes(table: Table, column: str, kind: str, repeats: bool) -> bool:
    """Whether the numbers under such as "Gear code" are labels. Those under "Gear 2" or "Other gears" are not."""
    header, values = words(table, column), table.glance(column)
    seen = values[~np.isnan(values)]
    if kind in SEASONS and header.bare(kind) and ((seen < 1) | ((seen <= _MOST_SEASONS) & (seen % 1 == 0))).all():
        return True
    if kind == "area" and header.bare(kind) and repeats and 2 * len(set(seen)) <= len(seen):
        return True  # such as 27.4, or a latitude
    if header.has("digits", "catch", "landings", "discards", "total", *NAMES) or (seen % 1).any():
        return False
    few = len(table.filled(column))
    if kind == "series":
        others = (words(table, other) for other in table.columns if other != column)
        has_values = any(other.bare("value", "index") for other in others)
        return has_values and 2 * few <= max(len(values), 2) and 0 not in values
    if header.bare(kind, also=("count",)):
        return few == 1 or (2 * few <= len(values) and (repeats or 0 not in values)) or (repeats and len(values) < 9)
    return (few == 1 and len(values) > 3 and values[0] != 0) or (repeats and 4 * few <= len(values) and 0 not in values)


def _kind_of_text(cells: list[str]) -> str:
    """What the cells themselves show, where the header does not."""
    headers = [vocabulary.header(cell) for cell in cells]
    if all(header.species for header in headers):
        return "species"
    if all(vocabulary.unit(cell) for cell in cells):
        return "unit"
    if all((times.season(cell) or (0, None))[1] for cell in cells):
        return "season"
    return "part" if 2 * sum(header.has(*NAMES) for header in headers) > len(cells) else "text"


def unused(table: Table, column: str, kind: str) -> Role:
    """The role of a label that tells no rows apart."""
    cells = table.filled(column)
    if len(cells) == 1 and len(cells[0]) < 30 and kind != "remark":
        return left_out(f"always {cells[0]}")
    reasons = {"empty": "empty", "remark": "remarks", "time": "the time again", "covariate": "a covariate"}
    return left_out(reasons.get(kind, "a label"))


def check_one(table: Table, column: str, kind: str, *, fish_too: bool = False) -> None:
    """Several species, stocks or units are a question. `fish_too` allows numbers of fish beside one weight."""
    if kind not in _ONE_ONLY or (column in table.picked and kind != "unit"):
        return
    spell = vocabulary.unit if kind == "unit" else lambda cell: min(vocabulary.header(cell).species, default=None)
    found = {spell(cell) or _plain(cell): cell for cell in reversed(table.filled(column))}
    found = {key: cell for key, cell in found.items() if not (fish_too and key == "fish")}
    if len(found) > 1:
        header, cells = table.header(column), list(found.values())[::-1]
        convert = "Convert them to one, or choose" if kind == "unit" else "Choose"
        raise InputError(
            f"{table.label} has several {_ONE_ONLY[kind]} in its column {header!r}: {some(cells)}. "
            f"{convert} one with {picking(header, cells[0])}."
        )


def _plain(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", cell).casefold().split())


def picking(header: str, cell: str) -> str:
    """How a user picks rows."""
    return f"ts.File(path, where={{{header!r}: {str(cell)!r}}})"


def repeated(table: Table, keys: list[np.ndarray]) -> np.ndarray:
    """Whether each row has the same keys as an earlier one."""
    first = np.unique(groups(keys, len(table.cells)), return_index=True)[1]
    return ~np.isin(np.arange(len(table.cells)), first)


def groups(keys: list[np.ndarray], size: int) -> np.ndarray:
    """One number for each distinct row of these columns of codes."""
    found = np.zeros(size, dtype=np.int64)
    for key in keys:
        codes = np.unique(key, return_inverse=True)[1] if key.dtype.kind != "i" or key.min(initial=0) < 0 else key
        if int(found.max(initial=0)) * (int(codes.max(initial=0)) + 1) > 2**60:
            found = np.unique(found, return_inverse=True)[1]
        found = found * (codes.max(initial=0) + 1) + codes
    return found


def ask_which_rows(table: Table, column: str, role: str, otherwise: str) -> InputError:
    """For a column that tells apart the rows of one year, when nothing says what it is."""
    header, cells = table.header(column), table.filled(column) or [""]
    likely = min(cells[:_SAMPLE], key=lambda cell: vocabulary.header(cell).has("nominal", "derived", "other", "effort"))
    return InputError(
        f"{table.label} has repeated years, which differ in the column {header!r}: {some(cells)}. Choose one with "
        f"{picking(header, likely)}. If they are {otherwise}, say so with {stating(header, role)}."
    )
