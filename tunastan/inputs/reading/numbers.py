"""Numbers as people write them: with a decimal point or a decimal comma, and with thousands separators."""

import math
import numbers
import re
from collections.abc import Iterable

import pandas as pd


class Exact(str):
    """A cell that was a number in its source, so that no convention applies to it."""


def _pattern(decimal: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{other} '’\u00a0\u202f\u2009])\d{{3}}(?:(?P=mark)\d{{3}})*"  # noqa: RUF001
    return re.compile(
        rf"[+\-\u2212]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def cell_text(cell: object) -> str:
    if pd.isna(cell) is True:
        return ""
    return Exact(cell) if isinstance(cell, numbers.Real) and not isinstance(cell, bool) else str(cell).strip()


def parse(cell: str, decimal: str) -> float:
    """NaN for what is not a number under this decimal mark."""
    if isinstance(cell, Exact):
        return float(cell)
    if (match := _PATTERNS[decimal].fullmatch(cell)) is None:
        return math.nan
    return float(
        (cell.replace(match["mark"], "") if match["mark"] else cell).replace(decimal, ".").replace("\u2212", "-")
    )


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The one that most of the telling cells have, such as 0.5 or 1.234,5. None if no cell tells."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        if ("," in cell or "." in cell) and not isinstance(cell, Exact):
            fitting = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]
            if len(fitting) == 1:
                votes[fitting[0]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None
