"""Length bins as people write them, such as `30`, `L30`, `30-32 cm` and `100+`, and the lower edges that they mean."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from tunastan.errors import InputError
from tunastan.support.arrays import Array
from tunastan.support.limits import check_size

_NUMBER = r"[0-9]{1,5}(?:[.,][0-9]{1,17})?"
_POINTED = r"[0-9]{1,5}(?:\.[0-9]{1,17})?"
_UNIT = r"[ _.]*\(?(cm|mm)\)?\.?"
_PREFIX = r"(?:x|l|len|length|size|bin|lbin|[scl]?j?fl|lf|talla|taille|longueur|体長)?[ _.]?"
_FORMS = (
    rf"{_PREFIX}(?P<low>{_NUMBER})",
    rf"{_PREFIX}(?P<low>{_NUMBER}) ?(?:[-_~\u2013\u2014\u301c]|to|a|à) ?<?(?P<high>{_NUMBER})",
    rf"[\[(](?P<low>{_POINTED})[,;] ?(?P<high>{_POINTED})[\])]",
    rf"{_PREFIX}(?P<low>{_NUMBER}) ?(?P<open>\+|_?plus|以上|\.)",  # R turns "100+" into "X100."
    rf"(?P<open>>=?|≥) ?(?P<low>{_NUMBER})",
    rf"(?P<open>[\[(])(?P<low>{_POINTED})[,;] ?inf[\])]",
    rf"< ?(?P<high>{_NUMBER})",
)
_DIGITS = 6  # so that 30.1 + 0.1 is 30.2
_LONGEST = 60  # characters


@dataclass(frozen=True)
class Bin:
    """`high` is NaN where the text does not give it, and infinite for `100+`. For `<30`, `low` is minus infinity."""

    text: str
    low: float
    high: float
    unit: str = ""


def parse(text: str) -> Bin | None:
    """None for what is no bin.

    >>> parse("30-32 cm")
    Bin(text='30-32 cm', low=30.0, high=32.0, unit='cm')
    """
    plain = unicodedata.normalize("NFKC", text[:_LONGEST]).lower().strip()
    units = re.findall(_UNIT, plain)
    plain = re.sub(_UNIT, "", plain)
    for form in _FORMS:
        if len(text) <= _LONGEST and (match := re.fullmatch(form, plain)):
            parts = match.groupdict()
            low, high = (
                round(float(parts.get(end, otherwise).replace(",", ".")), _DIGITS)
                for end, otherwise in (("low", "-inf"), ("high", "inf" if "open" in parts else "nan"))
            )
            return Bin(str(text), low, high, units[0] if units else "")
    return None


def unmangled(bins: Sequence[Bin]) -> list[Bin]:
    """R turns the headers "30-32" and "32-34" into "X30.32" and "X32.34", which are no decimal numbers."""
    pairs = {b.text: match for b in bins if (match := re.fullmatch(r"X([0-9]+)\.([0-9]+)", b.text))}
    ends = [(int(match[1]), int(match[2])) for match in pairs.values()]
    chained = all(low <= high and later - high in (0, 1) for (low, high), (later, _) in pairwise(ends))
    if len(ends) < max(2, len(bins) - 2) or not chained:
        return list(bins)
    return [replace(b, low=int(m[1]), high=int(m[2])) if (m := pairs.get(b.text)) else b for b in bins]


def lower_edges(bins: Sequence[Bin], label: str) -> tuple[Array, Array]:
    """The lower edge of each bin, and of the empty bins that lie between ranges which do not meet."""
    if check_size(label, "length bins", len(bins)) < 2:
        raise InputError(f"{label} needs two or more length bins, and has {len(bins)}. Give the others, with 0 fish.")
    if len({b.unit for b in bins} - {""}) > 1:
        raise InputError(f"{label} has length bins in cm and in mm. Give them all in one unit.")
    for b in bins:
        if b.high < b.low:
            raise InputError(f"{label}: the length bin {b.text!r} ends before it starts. Write it as '30-32'.")
    for first, second in pairwise(bins):
        both = f"{label}: the length bins {first.text!r} and {second.text!r}"
        if second.low < first.low:
            raise InputError(f"{both} are out of order. Put them in order of length, from the shortest.")
        if second.low == first.low or second.low < first.high:
            raise InputError(f"{both} overlap. Make each bin end where the next one starts.")
    edges = np.array([b.low for b in bins], dtype=float)
    # "30-31, 32-33" and "30-31.9, 32-33.9" name the last length that is measured, and leave nothing out.
    gaps = np.round(edges[1:] - [b.high for b in bins[:-1]], _DIGITS)
    least = np.nanmin(gaps[int(np.isinf(edges[0])) :], initial=np.inf)
    step = least if least <= 1 else 0
    empty = (edges[1:] - gaps + step)[gaps > step]
    if np.isinf(edges[0]):
        width = edges[2] - edges[1] if len(edges) > 2 else edges[1]
        edges[0] = max(bins[0].high - width, 0)
        if edges[0] >= bins[0].high:
            raise InputError(f"{label}: no fish fits in the length bin {bins[0].text!r}. Remove it.")
    return edges, np.round(empty, _DIGITS)


def left_out_of_grid(edges: Array, label: str) -> Array:
    """The edges that a regular grid has between its first and last bin of the usual width, and `edges` lacks.

    Wider bins at either end stay as they are, since they may be meant. That is never wrong: a fish in a narrow bin
    is also in the wider one.

    >>> left_out_of_grid(np.array([20.0, 30, 32, 34, 38, 40, 42, 50]), "lengths")
    array([36.])
    """
    steps = np.round(np.diff(edges), _DIGITS)
    usual = np.flatnonzero(steps == steps.min())
    widths = steps[usual[0] : usual[-1] + 1] / steps.min()
    if 2 * len(usual) <= len(widths) or not np.allclose(widths, np.round(widths)):
        return np.zeros(0)
    count = check_size(label, "length bins", round(widths.sum()))
    return np.setdiff1d(np.round(edges[usual[0]] + steps.min() * np.arange(count), _DIGITS), edges)
