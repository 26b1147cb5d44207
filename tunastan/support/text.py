"""Numbers and tables as plain text."""

import math
import re
import shlex
import sys
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pandas as pd


def number(value: float, digits: int = 3) -> str:
    """To a few significant digits, keeping all before the decimal point unless it is huge."""
    if not math.isfinite(value):
        return "-" if math.isnan(value) else str(value)
    if value == 0:
        return "0"
    if not 1e-3 <= abs(value) < 1e12:
        return f"{value:.{digits - 1}e}"
    return f"{value:.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def fields(values: Mapping[str, str]) -> str:
    """Lines of "Label: value", with the colons aligned."""
    width = max(map(len, values))
    return "\n".join(f"{label:>{width}}: {value}" for label, value in values.items())


def columns(rows: Sequence[Sequence[str]], numeric_from: int = 1) -> str:
    """An indented table, with the columns from `numeric_from` on aligned to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "".join(
            f"  {cell:{'<' if i < numeric_from else '>'}{width}}"
            for i, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def table_cells(table: pd.DataFrame, percent: Collection[Any] = ()) -> list[list[str]]:
    """The header and the rows, with the index as the first columns."""

    def cell(value: Any, column: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "NO"
        if pd.isna(value) is True:
            return "-"
        if isinstance(value, float):
            return f"{value:.0%}" if column in percent else number(value)
        return str(value)

    flat = table.reset_index(allow_duplicates=True).astype(object)
    rows = [[cell(value, name) for name, value in zip(flat.columns, row, strict=True)] for row in flat.to_numpy()]
    return [list(map(str, flat.columns)), *rows]


def shell_word(word: str) -> str:
    """As one word of a command. cmd.exe does not know single quotes, and double ones mostly suit every shell."""
    if sys.platform == "win32":
        # Quotes do not keep cmd.exe from expanding %NAME%, but a name with quotes in it is no variable.
        return word if re.fullmatch(r"[\w./\\:-]+", word) else '"' + re.sub(r"(\\*)%", r'\1\1"%"', word) + '"'
    if re.fullmatch(r"[\w./:-]+", word):
        return word
    return shlex.quote(word) if re.search(r'["$`!\\]', word) else f'"{word}"'


def listed(items: Sequence[str], most: int = 8) -> str:
    """As in "a, b and c". Past `most` items, the rest are counted."""
    shown = [*items[: most - 1], f"{len(items) - most + 1} others"] if len(items) > most else list(items)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
