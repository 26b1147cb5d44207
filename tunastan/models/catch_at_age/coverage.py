"""The ages that each index follows, and those that each series of compositions spans."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tunastan.errors import InputError, check_count
from tunastan.inputs.fleets import check_fleet
from tunastan.inputs.stock import AgeData
from tunastan.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Coverage:
    """Whether each age counts. A fleet that is not listed has every age.

    Attributes:
        index: The ages that add to an index.
        fleet: The ages that a fleet sees at all. One that also fishes takes every age, whatever its index follows.
        sample: The ages that its compositions span.
    """

    ages: Array
    index: Mapping[str, Array]
    fleet: Mapping[str, Array]
    sample: Mapping[str, Array]

    @classmethod
    def build(cls, data: AgeData, indices: list[str], fishing: list[str], given: object) -> "Coverage":
        ages = data.ages

        def masks(spans: Mapping[str, tuple[int, int]]) -> dict[str, Array]:
            found = {fleet: (ages >= first) & (ages <= last) for fleet, (first, last) in spans.items()}
            return {fleet: mask for fleet, mask in found.items() if not mask.all()}

        index, sample = masks(_index_spans(data, indices, given)), masks(data.composition_ages)
        fleet = {name: mask for name, mask in index.items() if name not in fishing}
        return cls(ages, index, fleet, sample | {name: mask & sample.get(name, True) for name, mask in fleet.items()})

    def of_curve(self, fleets: list[str]) -> Array:
        """The ages from the youngest to the oldest that any of these fleets sees."""
        seen = self.ages[np.any([self.fleet.get(fleet, self.ages >= 0) for fleet in fleets], axis=0)]
        return (self.ages >= seen[0]) & (self.ages <= seen[-1])

    def words(self, covered: Array, ages: Array | None = None) -> str:
        first, last = (self.ages if ages is None else ages)[covered][[0, -1]]
        return (f"age {first}" if first == last else f"ages {first}-{last}") + "+" * bool(covered[-1])


def _index_spans(data: AgeData, indices: list[str], given: object) -> dict[str, tuple[int, int]]:
    if isinstance(given, str) and given == "all":
        return {}
    if not isinstance(given, Mapping | None):
        raise InputError(f"index_ages must be 'all', or the first and last age by index, not {given!r}.")
    spans = dict(data.index_ages)
    for name, span in (given or {}).items():
        fleet, what = check_fleet("index_ages", name, indices), f"index_ages[{name!r}]"
        if not isinstance(span, list | tuple) or len(span) != 2:
            raise InputError(f"{what} must be the first and the last age, such as (2, 3), not {span!r}.")
        first = check_count(f"The first age of {what}", span[0], int(data.ages[0]))
        last = check_count(f"The last age of {what}", span[1], first)
        if last > data.ages[-1]:
            raise InputError(f"{what} ends at age {last}, past the plus group. End it at {data.ages[-1]} or before.")
        spans[fleet] = (first, last)
    return spans
