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


_FULL_WIDTH = {0xFEE0 + ord(mark): mark for mark in "0123456789."}  # as Japanese keyboards type them
_ENOUGH_VOTES = 10_000
_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}

# A footnote's mark, or FAO's flag for an estimate. No letter that could be a unit or a multiplier is among them.
_FLAG = re.compile(r"(?<=\d) ?(\*+|[†‡]|[FEIPRXpre]|\([A-Za-fpr]\)|\((?:pr[eéo][lv]|est)\w*\.?\))$")


def unflagged(cell: str) -> str:
    """The number alone, from such as "2100 F" and "2100*"."""
    return cell if not cell or cell[-1].isdigit() else _FLAG.sub("", cell)


def cell_text(cell: object) -> str:
    if type(cell) is str:
        return cell.strip()
    if pd.isna(cell) is True:
        return ""
    return Exact(cell) if isinstance(cell, numbers.Real) and not isinstance(cell, bool) else str(cell).strip()


def parse(cell: str, decimal: str) -> float:
    """NaN for what is not a number under this decimal mark."""
    if isinstance(cell, Exact) or (decimal == "." and cell.isascii() and cell.replace(".", "", 1).isdigit()):
        return float(cell)
    cell = cell if cell.isascii() else cell.translate(_FULL_WIDTH)
    if (match := _PATTERNS[decimal].fullmatch(cell)) is None:
        return math.nan
    return float(
        (cell.replace(match["mark"], "") if match["mark"] else cell).replace(decimal, ".").replace("\u2212", "-")
    )


def is_number(cell: str) -> bool:
    """Under either decimal mark, and perhaps with a flag or a percent sign."""
    text = cell if isinstance(cell, Exact) else unflagged(cell).rstrip("% ")
    return any(not math.isnan(parse(text, mark)) for mark in _PATTERNS)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The one that most of the telling cells have, such as 0.5 or 1.234,5. None if no cell tells."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        if sum(votes.values()) > _ENOUGH_VOTES:
            break
        if ("," in cell or "." in cell) and not isinstance(cell, Exact):
            text = unflagged(cell).rstrip("% ")
            fitting = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)]
            if len(fitting) == 1:
                votes[fitting[0]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None
