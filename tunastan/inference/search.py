"""The search for every mode that may hold some of the posterior. R-hat cannot see one that no chain visits."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from tunastan.framework import meanings
from tunastan.framework.contract import Start, flatten
from tunastan.framework.data_list import rounded, rounded_data
from tunastan.inference import metric
from tunastan.inference.target import Target
from tunastan.support.arrays import Array

_SAME = 2.0  # peaks within so many sds of each other are one mode
# A normal approximation can miss a mode's mass several times over, so only what is far lighter is passed over.
_LEAST_SHARE = 5e-4
SAME_STATUS = 0.1
_FLAT = 0.01  # a fall in log density that is no valley
_HOPELESS = 60.0  # a fall in log density from the highest peak that no width could make up


@dataclass(frozen=True, eq=False)
class Peak:
    """A local maximum of the posterior, in coordinates that are tuned to it."""

    target: Target
    point: Array

    @cached_property
    def height(self) -> float:
        return self.target.program.log_density(self.point)[0]

    @cached_property
    def covariance(self) -> Array:
        return metric.from_curvature(self.target.curvature(self.point))

    @property
    def guide(self) -> Array | None:
        """For another ascent nearby."""
        return self.covariance if self.target.definition.correlated_states else None

    @property
    def log_mass(self) -> float:
        """By Laplace's approximation, up to a constant that all peaks of one posterior share.

        Without priors a width means nothing, and the height alone counts.
        """
        if not self.target.proper:
            return self.height
        return self.height + float(np.linalg.slogdet(self.covariance)[1]) / 2

    @property
    def centre(self) -> Array:
        """The parameters' coordinates, which mean the same at every peak."""
        return self.point[: self.target.leading]

    @property
    def spread(self) -> Array:
        return self.covariance[: self.target.leading, : self.target.leading]

    def covers(self, point: Array) -> bool:
        gap = point[: self.target.leading] - self.centre
        return bool(gap @ np.linalg.solve(self.spread, gap) < _SAME**2)

    @cached_property
    def _status(self) -> Array:
        scalars = flatten(self.target.definition.derive(self.target.program.evaluate(self.point[None])))
        return np.array([scalars[name].item() for name in (*meanings.STATUS, "depletion") if name in scalars])

    def tells(self, other: "Peak") -> bool:
        """Whether its story is the other's. A steep selectivity makes many such, as its edge passes from bin to bin."""
        return bool(len(self._status) and np.allclose(self._status, other._status, rtol=SAME_STATUS, atol=0))

    def is_level_with(self, other: "Peak") -> bool:
        """Whether no valley lies between them, as where two climbs end apart on ground that the data leave flat."""
        line = [self.target.program.log_density(point)[0] for point in np.linspace(self.point, other.point, 41)]
        same_coordinates = abs(line[-1] - other.height) < _FLAT
        return bool(same_coordinates and np.min(line) > min(self.height, other.height) - _FLAT)


def find_peaks(target: Target, by_story: bool = False) -> list[Peak]:
    """The distinct peaks that the model's starts lead to, with the heaviest first. Slight ones are left out.

    With `by_story`, so is one that has the status of the first, and is no higher.
    """
    point = None
    if held := target.definition.first_phase():
        point = replace(target, data=target.data | rounded_data(held)).climb()[1]
    peaks = [first := Peak(*target.climb(point))]
    for start in target.definition.other_starts():
        if (found := _climb(first.target, start, peaks, by_story)) is not None:
            peaks.append(found)
    peaks.sort(key=lambda peak: -peak.log_mass)
    kept = [peak for peak, share in zip(peaks, shares(peaks), strict=True) if share >= _LEAST_SHARE]
    if len(kept) == 1 and kept[0] is not first and target.definition.tuning_moves_parameters:
        return [Peak(*kept[0].target.climb(kept[0].point))]
    return kept


def shares(peaks: list[Peak]) -> Array:
    """Of the posterior, roughly."""
    return special.softmax([peak.log_mass for peak in peaks])


def _climb(target: Target, start: Start, known: list[Peak], by_story: bool) -> Peak | None:
    """The peak that `start` leads to, if it is a new one."""
    point, guide = rounded(start.theta), known[0].guide
    if start.at_first:
        leaning = replace(target, data=target.data | rounded_data(start.at_first))
        point = leaning.ascend(point, guide)
    point[list(start.then)] = list(start.then.values())
    point = target.ascend(point, guide)
    if known[0].covers(point) or not np.isfinite(target.program.log_density(point)[0]):
        return None
    if by_story and (reached := Peak(target, point)).height < known[0].height + _FLAT and reached.tells(known[0]):
        return None
    if not target.definition.tuning_moves_parameters:
        target, point = target.climb(point, 2, guide)
    peak = Peak(target, point)
    if not peak.height > max(other.height for other in known) - _HOPELESS:
        return None
    return None if any(other.covers(point) and peak.covers(other.point) for other in known) else peak
