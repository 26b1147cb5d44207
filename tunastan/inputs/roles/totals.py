"""Finds the totals and subtotals that stand beside their parts, and would make a catch count twice."""

import numpy as np
import pandas as pd

from tunastan.errors import InputError, warn
from tunastan.inputs.reading.vocabulary import GEARS, NAMES, header
from tunastan.inputs.roles import evidence
from tunastan.inputs.table import some


def is_total(name: str) -> bool:
    words = header(name)
    return words.bare("total", also=("catch", "landings", "fleet", "gear", "flag", "area")) or words.has("subtotal")


def find_totals(wide: pd.DataFrame, *, by_values: bool = True) -> dict[str, list[str]]:
    """Each column that is a total, with its parts. One that only its name gives away has none."""
    names, values, found = [str(name) for name in wide.columns], wide.to_numpy(dtype=float), {}
    everything = values.sum(axis=1)
    for place, name in enumerate(names):
        own, others = values[:, place], [other for other in range(len(names)) if other != place]
        is_all = len(names) > 1 and own.any() and np.allclose(own, everything - own, rtol=1e-3, atol=0)
        parts = others if is_all else evidence.parts_of(values, place) if by_values else []
        if is_total(name):
            is_small = len(header(name).words) > 1 and not header(name).has("subtotal") and (3 * own < everything).all()
            if ((own > 0) & (everything > own)).any() and (parts or not is_small):  # "Catch-all" may be a fleet
                rounded = np.allclose(own, everything - own, rtol=0.01, atol=0.5 * len(names))
                found[name] = [names[part] for part in parts or others * rounded]
        elif parts and _is_believable(name, [names[part] for part in parts], values[:, parts], is_all):
            found[name] = [names[part] for part in parts]
    # A subtotal of one part equals it, as two fleets may too. Only its name, or other subtotals, give it away.
    for place, name in enumerate(names):
        twins = [names[other] for other in np.flatnonzero((values == values[:, [place]]).all(axis=0)) if other != place]
        if name not in found and values[:, place].any() and (twins := [twin for twin in twins if _covers(name, twin)]):
            found |= {name: twins} if found or header(name).has("total") or twins[0].startswith(f"{name}.") else {}
    return found


def _is_believable(name: str, parts: list[str], values: np.ndarray, is_all: bool) -> bool:
    if len(parts) < 2:
        return False
    if not evidence.in_proportion(values) or header(name).has("total") or all(_covers(name, part) for part in parts):
        return True
    return is_all and not header(name).has(*NAMES)


def _covers(name: str, part: str) -> bool:
    """As "Longline" covers "LL_JPN"."""

    def meaning(text: str) -> set[str]:
        words = [word for word in header(text).words if word.kinds.isdisjoint({"total", "filler", "catch"})]
        return {min(word.kinds.intersection(GEARS), default=word.text) for word in words}

    return meaning(name) < meaning(part) or (meaning(name) == meaning(part) and header(name).has("total"))


def check_whole(label: str, wide: pd.DataFrame, totals: dict[str, list[str]]) -> None:
    """A column that the table's own total leaves out may be no catch. Nor can a total be dropped that has no parts."""
    named = [name for name in totals if is_total(name) and not header(name).has("subtotal")]
    if not named:
        return
    whole = max(named, key=lambda name: wide[name].sum())
    kept = [str(name) for name in wide.columns if name not in totals]
    if kept and (alone := wide.index[(wide[whole] > 0) & (wide[kept] == 0).all(axis="columns")]).size:
        raise InputError(
            f"{label}: {whole!r} looks like the total of the other fleets, but in {alone[0]} it alone has a catch. Use "
            f"it with fleets={[whole]!r} (--fleets), or pass total='keep' if it is a fleet."
        )
    if not totals[whole]:
        return
    covered = list(totals[whole])
    for name in covered:  # which grows by the parts of each subtotal
        covered += [part for part in totals.get(name, []) if part not in covered]
    strays = [name for name in kept if name not in covered and wide[name].any() and not header(name).has("discards")]
    if strays and not np.allclose(wide[kept].sum(axis="columns"), wide[whole], rtol=0.01):
        parts = [name for name in kept if name not in strays]
        raise InputError(
            f"{label}: {whole!r} looks like the total of {some(totals[whole])}, and leaves out {some(strays)}. Choose "
            f"what to add up, with fleets={parts!r} or fleets={kept!r} (--fleets)."
        )


def settle(label: str, totals: dict[str, list[str]], total: str | None, among: str = "") -> list[str]:
    """The totals to drop. Without `total="drop"`, they are a question."""
    if totals and total is None:
        (name, parts), *further = totals.items()
        differs = "" if parts or among else f" The others do not add up to it: fleets={[name]!r} uses it alone."
        also = f", as would {some(name for name, _ in further)}" if further else ""
        raise InputError(
            f"{label}: {name!r}{among} looks like the total of {some(parts) or 'the other fleets'}, and the catch "
            f"would count twice{also}. Pass total='drop' (--total drop) to use its parts, total='keep' if it is a "
            f"fleet, or choose the fleets with fleets=[...].{differs}"
        )
    for name in [name for name, parts in totals.items() if not parts]:
        warn(f"{label}: {name!r} is dropped as the total, though the others do not add up to it.")
    return list(totals)
