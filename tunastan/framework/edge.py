"""The least size at which a stock without process error can give its catches, for `stan/coordinates/edge.stan`.

It depends on up to two other parameters, and is tabulated on their logs. Sizes are logs too, in Stan's units.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tunastan.framework.contract import StanData
from tunastan.framework.parameters import Parameter
from tunastan.support.arrays import Array

BRINK = 5e-7
"""A fine table counts a stock as too small if it is within this share of the least size.

No catch is known to so many digits. Closer in than the table's own error, a posterior would narrow to a funnel.
"""

_SECTIONS = 4
_FAR = 1e3
_MOST_COARSE = 50  # knots. More come from a narrow prior, under which a posterior can lie closer to the edge.
_CONFLICT, _FINE = 1.6, 0.04  # how far data may drag a parameter from a narrow prior, and the knots' spacing there


def knots(row: Parameter, limits: tuple[float, float], count: int) -> Array:
    """So many through the bulk of its prior, and a few out to the `limits`, past which the table goes straight on.

    A posterior that runs along the edge needs the knots close together. So a fine table stays fine for some way
    past a narrow prior, with which the data may conflict.
    """
    ranges = np.array([row.bounds, row.quantile(np.array([1e-5, 1 - 1e-5]))])
    ends, bulk = np.log(np.clip(ranges / row.unit, *limits))
    if bulk[1] - bulk[0] < 1e-9:
        return bulk[:1]
    step = (bulk[1] - bulk[0]) / (count - 1)
    more = max(0, int((_CONFLICT - (bulk[1] - bulk[0]) / 2) / _FINE)) if count > 10 else 0
    doubling = step * 2.0 ** np.arange(40)
    beyond = np.cumsum(np.r_[doubling[doubling < _FINE], np.full(more, _FINE), doubling[doubling >= _FINE]])
    below, above = (bulk[0] - beyond)[::-1], bulk[1] + beyond
    inner = np.r_[below, np.linspace(bulk[0], bulk[1], count), above]
    return np.r_[ends[0], inner[(inner > ends[0] + step / 2) & (inner < ends[1] - step / 2)], ends[1]]


@dataclass(frozen=True, eq=False)
class Edge:
    """`takes_catches` is given the two parameters and the size. A larger stock can take whatever a smaller one can."""

    first: Array
    second: Array
    takes_catches: Callable[[Array, Array, Array], Array]

    @property
    def is_fine(self) -> bool:
        return len(self.first) > _MOST_COARSE

    @cached_property
    def sizes(self) -> Array:
        """At each pair of knots, a little short."""
        low, width = np.full((len(self.first), len(self.second)), -4.0), 16.0
        first, second = np.exp(self.first)[:, None, None], np.exp(self.second)[:, None]
        while width > (1e-8 if self.is_fine or low.size == 1 else 1e-6):
            width /= _SECTIONS
            trials = low[..., None] + width * np.arange(1, _SECTIONS)
            low += width * (~self.takes_catches(first, second, np.exp(trials))).sum(axis=-1)
        return low

    def at(self, first: float, second: float) -> float:
        return float(np.interp(first, self.first, self._along(second)))

    def _along(self, second: float) -> Array:
        return np.array([np.interp(second, self.second, row) for row in self.sizes])

    def bound_crossings(self, first: Parameter, second: float, size: Parameter) -> Array:
        """The first parameter's coordinates where the edge meets the size's upper bound, and its lower one."""
        crossings, sizes = np.array([-_FAR, _FAR]), self._along(second)
        for side, bound in enumerate(size.to_working(np.array(size.bounds[::-1]))):
            if sizes[-1] < bound < sizes[0] and not size.is_fixed:
                crossings[side] = first.release(first.unit * np.exp(np.interp(-bound, -sizes, self.first)))
        return crossings

    def stan_data(self) -> StanData:
        """Broken lines, curved between the first parameter's knots, and lowered to stay below the edge.

        A posterior can lie within 1e-5 of the edge, where straight chords would make it a row of teeth.
        """
        sizes = self.sizes - _sag(self.second, self.sizes.T).T
        curvatures, doubt = _curvatures(self.first, sizes)
        return {
            "n_knots": np.array(sizes.shape),
            "first_knots": self.first,
            "second_knots": self.second[:-1],
            "edge_slope_changes": _slope_changes(
                self.first, _slope_changes(self.second, (sizes - doubt + BRINK * self.is_fine).T).T
            ),
            "edge_curvatures": _slope_changes(self.second, curvatures.T).T,
        }


def _slopes(places: Array, values: Array) -> Array:
    return np.diff(values, axis=0) / np.diff(places)[:, None]


def _sag(places: Array, values: Array) -> Array:
    """Twice what a parabola through three knots would fall below its chords."""
    if len(places) < 3:
        return np.zeros(values.shape)
    widths = np.diff(places)[:, None]
    curvature = 2 * np.abs(np.diff(_slopes(places, values), axis=0)) / (widths[1:] + widths[:-1])
    return np.pad(curvature * np.maximum(widths[1:], widths[:-1]) ** 2 / 4, ((1, 1), (0, 0)), mode="edge")


def _curvatures(places: Array, values: Array) -> tuple[Array, Array]:
    """Half the curvature between each two knots, and at each knot more than such a parabola can be too high."""
    if len(places) < 4:
        return np.zeros_like(values[1:]), _sag(places, values)
    widths = np.diff(places)[:, None]
    halves = np.diff(_slopes(places, values), axis=0) / (widths[1:] + widths[:-1])
    halves = np.pad(halves, ((1, 1), (0, 0)), mode="reflect", reflect_type="odd")
    # The first term is for a smooth edge, and the second for a kink, where another year's catch comes to bind.
    smooth = np.pad(0.04 * np.abs(np.diff(halves, axis=0)), ((1, 1), (0, 0)), mode="edge")
    kink = np.pad(0.8 * np.abs(np.diff(halves, 2, axis=0)), ((1, 1), (0, 0)), mode="edge")
    widest = np.maximum(np.r_[widths[:1], widths], np.r_[widths, widths[-1:]])
    return (halves[1:] + halves[:-1]) / 2, (np.maximum(smooth[1:], smooth[:-1]) + kink) * widest**2


def _slope_changes(places: Array, values: Array) -> Array:
    """The first value, then the change of slope at each knot but the last."""
    return np.concatenate([values[:1], np.diff(_slopes(places, values), axis=0, prepend=0)[: len(places) - 1]])
