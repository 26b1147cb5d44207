"""Finds a table's header among the rows of its file, and reads the names in it."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from tunastan.errors import InputError
from tunastan.inputs.reading.files import Row
from tunastan.inputs.reading.numbers import parse

_KEYWORDS = {word: word for word in ("year", "fleet", "catch", "cpue", "cv", "se", "timing")} | {"yr": "year"}
_UNIT = re.compile(r"(.*\S)\s*[(\[]([^()\[\]]*)[)\]]")


@dataclass(frozen=True)
class Keywords:
    """Headers with a meaning of their own. Any letter case will do for these; other headers are kept as written."""

    further: Iterable[str]

    def get(self, name: str) -> str | None:
        plain = re.sub(r"[ _]+", "_", split_unit(name)[0].lower().lstrip("# "))
        return plain if plain in self.further else _KEYWORDS.get(plain)

    def is_header(self, cells: list[str]) -> bool:
        return any(self.get(cell) in ("year", "age") for cell in cells if len(cell) < 100)


def split_unit(name: str) -> tuple[str, str]:
    """("Catch", "t") for "Catch (t)"."""
    match = _UNIT.fullmatch(name) if len(name) < 200 else None
    return (match[1], match[2].strip()) if match else (name, "")


def counts_rows(column: list[str]) -> bool:
    return len(column) > 3 and any(column == [str(i + start) for i in range(len(column))] for start in (0, 1))


def _has_number(cells: list[str]) -> bool:
    return any(not math.isnan(parse(cell, mark)) for cell in cells for mark in ".,")


def _is_remark(cells: list[str]) -> bool:
    return sum(map(bool, cells)) == 1 and not _has_number(cells)


def find_header(rows: list[Row], keywords: Keywords, label: str) -> tuple[list[str], list[Row]]:
    """The header, and the rows under it. A title above it, comments, and notes below the table are left out."""
    if not rows:
        raise InputError(f"{label} is empty. It needs a header and one row for each year.")
    headers = [i for i, (_, cells) in enumerate(rows) if keywords.is_header(cells) and sum(map(bool, cells)) > 1]
    followed = [i for i in headers if i + 1 not in headers]
    top = (followed or headers or [next((i for i, (_, cells) in enumerate(rows) if not _is_remark(cells)), 0)])[0]
    (place, header), body = rows[top], [row for row in rows[top + 1 :] if not re.match(r"#(\s|$)", row[1][0])]
    if sum(map(bool, header)) == 1:
        raise InputError(
            f"{label}, {place}: found the single column {''.join(header)[:80]!r}. "
            "The table needs a header, and commas, semicolons or tabs between its columns."
        )
    for above, cells in rows[:top]:
        if len(cells) == len(header) and all(_has_number([cell]) for cell in cells):
            raise InputError(f"{label}, {above}: there are numbers above the header of {place}. Move the header up.")
    while body and _is_remark(body[-1][1]):
        body.pop()
    if all(len(cells) == len(header) + 1 for _, cells in body) and counts_rows([cells[0] for _, cells in body]):
        header = ["", *header]  # R's write.table gives its row names no header
    width = max(i for i, name in enumerate(header) if name) + 1
    for place, cells in body:
        if len(cells) < width or any(cells[len(header) :]):
            raise InputError(
                f"{label}, {place}: {len(cells)} cells where the header has {len(header)}. "
                "Look for a missing comma, or for a comma inside a number."
            )
    return header, [(place, (cells + [""] * len(header))[: len(header)]) for place, cells in body]
