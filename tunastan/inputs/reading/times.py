"""Years and dates as people write them."""

import calendar
import datetime
import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import TypeAlias

from tunastan.inputs.reading import vocabulary

Time: TypeAlias = tuple[int, float]
"""The year, and the share of it that has passed, which is NaN where the cell names a whole year."""


_YEAR = r"((?:1[89]|2[01])\d\d)"
_MARK = re.compile(r" ?(\*+|[†‡]|\([^()]{1,25}\)|\[\w{1,2}\]|(?<=\d) ?[a-fpr]|pr[eéo][lv]\w*\.?|est\w*\.?|暫定値?)$")
_CLOCK = re.compile(r"[ t]\d\d?:\d\d[\d:.+z]*$")
_ERAS = {"昭和": 1925, "平成": 1988, "令和": 2018}
_SLASHED = re.compile(rf"(\d\d?)[-/.](\d\d?)[-/.]{_YEAR}")
_PAIR = re.compile(rf"{_YEAR} ?[-/_\u2013\u2014] ?(\d\d?|\d{{4}})")


def middle(season: int, seasons: int) -> float:
    """The timing of a season, counted from 1."""
    if not 1 <= season <= seasons:
        raise ValueError("no such season")
    return (season - 0.5) / seasons


def _day(year: str, month: str | int | None, day: str) -> Time:
    passed = datetime.date(int(year), int(month or 0), int(day)).timetuple().tm_yday - 1
    return int(year), passed / (365 + calendar.isleap(int(year)))


_FORMS: dict[str, Callable[..., Time]] = {
    rf"(?:x|y|yr?[_. ]?|year[_. ]?)?{_YEAR}(?:[.,]0+|年度?)?": lambda year: (int(year), math.nan),
    rf"{_YEAR}[.,](\d+)": lambda year, digits: (int(year), float(f"0.{digits}")),
    rf"{_YEAR}[-_ /.]?[qt]([1-4])": lambda year, quarter: (int(year), middle(int(quarter), 4)),
    rf"[qt]([1-4])[-_ /.]?{_YEAR}": lambda quarter, year: (int(year), middle(int(quarter), 4)),
    rf"{_YEAR}(?:[-_ ]?m|年)(\d\d?)月?": lambda year, month: (int(year), middle(int(month), 12)),
    rf"(\d\d?)[-/]{_YEAR}": lambda month, year: (int(year), middle(int(month), 12)),
    rf"([^\W\d]+)\.?[- ]{_YEAR}": lambda name, year: (int(year), middle(vocabulary.month(name) or 0, 12)),
    rf"{_YEAR}[-/.年](\d\d?)[-/.月](\d\d?)日?": _day,
    rf"{_YEAR}([01]\d)([0-3]\d)": _day,
    rf"(\d\d?)[- ]([^\W\d]+)\.?[- ]{_YEAR}": lambda day, name, year: _day(year, vocabulary.month(name), day),
    r"(昭和|平成|令和)(\d\d?|元)年?度?": lambda era, year: (_ERAS[era] + int(year.replace("元", "1")), math.nan),
}


def _plain(cell: str) -> str:
    """Without a time of day, or a mark such as that of a preliminary year."""
    text = unicodedata.normalize("NFKC", cell[:60].rstrip("¹²³⁴⁵")).lower().removeprefix("fy").lstrip("' ")
    text = re.sub(r"^(?:\[|x\.)(\d{4})[\].]$", r"\1", text)  # FishStatJ's "[2001]", and what R makes of it
    return _MARK.sub("", _CLOCK.sub("", text))


def _follows(year: str, other: str) -> bool:
    return str(int(year) + 1).endswith(other)


def parse(cell: str, *, months: bool = False, day_first: bool | None = None) -> Time | None:
    """None for what is no time. A fishing year counts as the year in which it starts.

    `months` says that "2001-02" is a February. A date such as 01/02/2001 has no timing until `day_first` is known.

    >>> parse("1990/91"), parse("1995*"), parse("1990Q2"), parse("1990-95")
    ((1990, nan), (1995, nan), (1990, 0.375), None)
    """
    text = _plain(cell)
    try:
        if match := _PAIR.fullmatch(text):
            year, other = match.groups()
            return int(year), math.nan if _follows(year, other) and not months else middle(int(other), 12)
        if match := _SLASHED.fullmatch(text):
            first, second, year = match.groups()
            if day_first is None and int(first) != int(second):
                _day(year, *sorted([first, second], key=int))
                return int(year), math.nan
            return _day(year, second, first) if day_first else _day(year, first, second)
        for form, build in _FORMS.items():
            if match := re.fullmatch(form, text):
                return build(*match.groups())
    except ValueError:
        pass
    return None


def parse_column(cells: Iterable[str]) -> tuple[dict[str, Time | None], list[str]]:
    """Each distinct cell's time, with the others settling its form, and the dates whose month stays in doubt."""
    texts = {cell: _plain(cell) for cell in cells}
    pairs = [match.groups() for text in texts.values() if (match := _PAIR.fullmatch(text))]
    months = 2 * sum(not _follows(*pair) and int(pair[1]) <= 12 for pair in pairs) > len(pairs)
    months |= len({year for year, _ in pairs}) < len({*pairs}) and all(int(other) <= 12 for _, other in pairs)
    dates = {cell: (int(m[1]), int(m[2])) for cell, text in texts.items() if (m := _SLASHED.fullmatch(text))}
    orders = {first > 12 for first, second in dates.values() if max(first, second) > 12}
    day_first = orders.pop() if len(orders) == 1 else None
    doubtful = [cell for cell, (first, second) in dates.items() if day_first is None and first != second]
    found = {cell: parse(cell, months=months, day_first=day_first) for cell in texts}
    if not months:  # among fishing years, "2003-05" is a span of years, and no month
        found |= {
            cell: None for cell, text in texts.items() if (m := _PAIR.fullmatch(text)) and not _follows(*m.groups())
        }
    return found, doubtful


def is_time(cell: str) -> bool:
    return parse(cell) is not None


def season(cell: str) -> tuple[int, int | None] | None:
    """A season's number, and how many a year has where the cell shows that: (2, 4) for "Q2"."""
    text = unicodedata.normalize("NFKC", cell).lower()
    if match := re.fullmatch(r"(?:[qt]|qtr|quarter|第)[ _]?([1-4])(?:四半期)?|([1-4])[qt]", text):
        return int(match[1] or match[2]), 4
    if match := re.fullmatch(r"(\d{1,3})(?:[.,]0*)?(月)?", text):
        return int(match[1]), 12 if match[2] else None
    return (number, 12) if (number := vocabulary.month(text)) else None
