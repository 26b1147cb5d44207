"""What looks mistaken about a procedure on some data. Each doubt is a note, and most are warnings too."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tunastan.errors import warn
from tunastan.procedures.observed import LONGEST_PAUSE, Observed
from tunastan.procedures.units import Tonnes, in_unit, tonnes_in
from tunastan.results import wording
from tunastan.support import text

if TYPE_CHECKING:
    from tunastan.procedures.procedure import Procedure

_LEAST_TAC, _MOST_TAC = 0.002, 20  # over the largest catch, beyond which a unit is doubted
_REVISED, _RENAMED = 3, 1.1  # by how much catches may differ, in one unit and under two names for it


def doubts(
    procedure: "Procedure", data: Observed, last_tac: float, tac: float, interim: Sequence[float] = ()
) -> list[str]:
    """Given the `tac` that the rule proposed."""
    found = [
        *_unknown_unit(procedure, data),
        *_amounts(procedure, data, last_tac, tac, interim),
        *_tuned_elsewhere(procedure, data),
        *_partial_years(data, procedure._indices_of(data)),
    ]
    for note, is_grave in found:
        if is_grave:
            warn(note)
    return [note for note, _ in found]


def _unknown_unit(procedure: "Procedure", data: Observed) -> Iterator[tuple[str, bool]]:
    amounts = [own for own in (procedure.min_tac, *procedure.parameters.values()) if isinstance(own, Tonnes)]
    if amounts and tonnes_in(data.unit) is None:
        most = max(amounts)
        yield (
            f"{procedure.name} has amounts in tonnes, such as {most!r}, and the catch is in {data.unit!r}, "
            "which is taken for tonnes. If it is not, give the stock a unit such as 'kt' or 'kg'.",
            data.unit == "fish" or (most is procedure.min_tac and most > 0.02 * np.nanmax(data.catch, initial=0)),
        )


def _amounts(
    procedure: "Procedure", data: Observed, last_tac: float, tac: float, interim: Sequence[float]
) -> Iterator[tuple[str, bool]]:
    """An estimator may find a collapse and propose next to nothing, and a floor is often as small."""
    largest = np.nanmax(data.catch, initial=0)
    for what, amount, least in (
        ("The last TAC", last_tac, _LEAST_TAC),
        *(("An interim catch", own, _LEAST_TAC) for own in dict.fromkeys(interim) if own != last_tac),
        ("The rule's TAC", tac, 0 if procedure.estimator else _LEAST_TAC),
        ("The floor, min_tac,", in_unit(procedure.min_tac or 0, data.unit), 0),
        ("The ceiling, max_tac,", procedure.max_tac, _LEAST_TAC),
    ):
        if amount and largest and not least < amount / largest < _MOST_TAC:
            yield (
                f"{what} is {wording.amount(amount, data.unit)}, and the largest catch is "
                f"{wording.amount(largest, data.unit)}. Check their units.",
                True,
            )


def _tuned_elsewhere(procedure: "Procedure", data: Observed) -> Iterator[tuple[str, bool]]:
    if procedure._tuned_on is None:
        return
    catch, unit = procedure._tuned_on
    then, now = pd.DataFrame({"then": catch, "now": pd.Series(data.catch[0], data.years)}).dropna().mean()
    if max(then, now) > (_REVISED if unit == data.unit else _RENAMED) * min(then, now):
        yield (
            f"{procedure.name} was tuned on catches that average {wording.amount(then, unit)}, and in the same years "
            f"these average {wording.amount(now, data.unit)}. Its amounts are NOT converted. For advice in the unit "
            "of the test, give advise the fit in place of the stock.",
            True,
        )


def _partial_years(data: Observed, names: Iterable[str]) -> Iterator[tuple[str, bool]]:
    for name in names:
        if years := data.partial_years(name):
            yield (
                f"The index {name!r} lacks some of its seasons in {text.listed(list(map(str, years)))}. A year is the "
                "mean of those that it has, so where seasons differ in level, the procedure sees a change that is "
                "none. Leave such a year out, or give each season a name as an index of its own.",
                years[-1] > data.last_seen(name) - LONGEST_PAUSE,
            )
