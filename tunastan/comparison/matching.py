"""Which of our quantities each of the reference's is."""

from collections.abc import Collection, Mapping

import numpy as np
import xarray as xr

from tunastan.errors import InputError, check_choice, unknown
from tunastan.framework.contract import SAMPLE, flatten


def stem(name: str) -> str:
    return name.partition("[")[0]


def match(
    draws: xr.Dataset, ours: Collection[str], theirs: Collection[str], names: Mapping[str, str]
) -> dict[str, str]:
    """Our name for each pair, with theirs. Those in `names` come first, and the rest match where they are the same."""
    known, pairs = dict.fromkeys(map(stem, theirs)), dict[str, str]()
    for own, other in names.items():
        if own not in ours and own not in draws:
            if other in ours or other in draws:
                raise InputError(f"names goes from ours to the reference's: write {{{other!r}: {own!r}}}.")
            raise unknown("quantity", own, map(str, draws))
        if other not in theirs:
            check_choice("name in the reference:", other, known)
        if not (found := _pairs(draws, ours, theirs, own, other)):
            raise InputError(f"{own!r} and {other!r} have different shapes. Name single elements, such as 'B[1990]'.")
        pairs |= found
    renamed, taken = set(names) - set(names.values()), set(pairs.values())
    for name in known:
        for own, other in _pairs(draws, ours, theirs, name, name).items() if name in draws else ():
            if own not in pairs and other not in taken and name not in renamed:
                pairs[own] = other
    return pairs


def _pairs(draws: xr.Dataset, ours: Collection[str], theirs: Collection[str], own: str, other: str) -> dict[str, str]:
    """An array's elements match by their labels, as in B[1990], or from 1 as BUGS counts: whichever finds more."""
    if own not in draws:
        return {own: other} if other in theirs else {}
    shape = [size for dim, size in draws[own].sizes.items() if dim not in SAMPLE]
    elements = list(flatten(draws[[own]], last_year_only=False))
    whole = (
        {own if own in ours else elements[0]: other} if other in theirs and (own in ours or len(elements) == 1) else {}
    )
    by_label = {name: other + name.removeprefix(own) for name in elements} if shape else {}
    places = (",".join(str(i + 1) for i in place) for place in np.ndindex(*shape))
    by_place = {name: f"{other}[{place}]" for name, place in zip(elements, places, strict=True)}
    found = [{name: node for name, node in way.items() if node in theirs} for way in (by_label, by_place)]
    return max(found, key=len) | whole
