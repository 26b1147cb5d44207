"""The largest catch that a specification asks for, in words for the terminal and the report."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tunastan.advice.projection import _GOALS, Projection
from tunastan.errors import InputError
from tunastan.results import wording


@dataclass(frozen=True)
class LargestCatch:
    """`catch` is NaN where none meets the goal. That is advice too, and `words` then says why."""

    goal: str
    probability: float
    year: int
    catch: float
    condition: str
    words: str
    warning: str | None

    def __str__(self) -> str:
        return "\n".join(filter(None, [f"Largest catch: {self.words}", self.warning]))


def largest_catch(projection: Projection, asked: Mapping[str, Any]) -> LargestCatch:
    """`asked` has the arguments of `Projection.largest_catch`."""
    (probability, year), goal = projection._goal(**asked), asked.get("goal", "green")
    when = ", by the biomass at its end" * (asked.get("biomass") == "end")
    try:
        catch = projection.largest_catch(**asked)
        words = (
            f"{wording.amount(catch, projection._unit)} a year from {projection._projector.start + 1} gives a "
            f"{100 * probability:g}% chance of {_GOALS[goal]} in {year}{when}."
        )
    except InputError as error:
        catch, words = math.nan, str(error)
    condition = wording.condition(_GOALS[goal], wording.is_spawning(projection._labels))
    return LargestCatch(goal, probability, year, catch, condition, words, projection.warning)
