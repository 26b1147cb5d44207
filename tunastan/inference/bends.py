"""Learns from draws the map of `stan/coordinates/functions/bends.stan`, which straightens curved ridges, and
that of `stan/coordinates/point.stan`, which evens out long tails.

It is steered by the `leading` coordinates of `theta`, the parameters. Arrays of points have `theta` last.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tunastan.inference.metric import safe_covariance
from tunastan.support.arrays import Array

_KNOTS = np.array([-1.5, -0.5, 0.5, 1.5])  # in sds along a bend's direction
_STEEPNESS = 2.0
_MOST_LAYERS = 3
_LEAST_GAIN = 0.05  # of a bend, in the log determinant of the leading covariance
_MOST_ROWS = 3000
_SKEWS = np.linspace(-0.9, 0.9, 19)
_SKEW_WIDTH = 1.5  # in sds


@dataclass(frozen=True, eq=False)
class Bend:
    direction: Array
    knots: Array
    shift: Array

    def offset(self, points: Array) -> Array:
        """What the bend adds. It is the same before and after, so subtracting it undoes the bend."""
        along = points[..., : len(self.direction)] @ self.direction
        return np.logaddexp(0, along[..., None] - self.knots) @ self.shift.T


@dataclass(frozen=True, eq=False)
class Skews:
    """A hyperbola for each of the first coordinates, whose slope runs from 1 - `skew` to 1 + `skew`."""

    centre: Array = field(default_factory=lambda: np.zeros(0))
    width: Array = field(default_factory=lambda: np.zeros(0))
    skew: Array = field(default_factory=lambda: np.zeros(0))

    def apply(self, points: Array) -> Array:
        own, others = np.split(points, [len(self.skew)], axis=-1)
        return np.concatenate(
            [own + self.skew * (np.hypot(own - self.centre, self.width) - self.width), others], axis=-1
        )

    def undo(self, points: Array) -> Array:
        own, others = np.split(points, [len(self.skew)], axis=-1)
        return np.concatenate([self.centre + _unskewed(own - self.centre, self.width, self.skew), others], axis=-1)


def _unskewed(past: Array, width: Array, skew: Array | float) -> Array:
    shifted = past + skew * width
    return (shifted - skew * np.sqrt(shifted**2 + (1 - skew**2) * width**2)) / (1 - skew**2)


def fit_skews(rows: Array, leading: int) -> Skews:
    """Those under which each parameter's draws are most nearly normal."""
    own = rows[:, :leading]
    centre, width = (
        np.median(own, axis=0),
        _SKEW_WIDTH * np.ptp(np.quantile(own, [0.16, 0.84], axis=0), axis=0) / 2 + 1e-9,
    )
    scores = []
    for skew in _SKEWS:
        past = _unskewed(own - centre, width, skew)
        scores.append(-np.log(past.std(axis=0) + 1e-12) - np.log1p(skew * past / np.hypot(past, width)).mean(axis=0))
    return Skews(centre, width, _SKEWS[np.argmax(scores, axis=0)])


@dataclass(frozen=True)
class Bends:
    """The map from the sampler's coordinates to the model's."""

    layers: tuple[Bend, ...] = ()
    skews: Skews = field(default_factory=Skews)

    def apply(self, points: Array) -> Array:
        for layer in self.layers:
            points = points + layer.offset(points)
        return self.skews.apply(points)

    def undo(self, points: Array) -> Array:
        points = self.skews.undo(points)
        for layer in reversed(self.layers):
            points = points - layer.offset(points)
        return points

    def stan_data(self) -> dict[str, Any]:
        return {
            "n_bends": len(self.layers),
            "bend_direction": np.array([layer.direction for layer in self.layers]),
            "bend_knots": np.array([layer.knots for layer in self.layers]),
            "bend_shift": np.array([layer.shift for layer in self.layers]),
            "n_skewed": len(self.skews.skew),
            "skew_centre": self.skews.centre,
            "skew_width": self.skews.width,
            "skew": self.skews.skew,
        }


def fit_bends(rows: Array, leading: int, rng: np.random.Generator) -> Bends:
    """Take the strongest curve out of the draws, and again while there is one."""
    rows, bends = rows[rng.permutation(len(rows))[:_MOST_ROWS]], Bends()
    while leading > 1 and len(bends.layers) < _MOST_LAYERS:
        if (layer := _strongest_bend(bends.undo(rows), leading, rng)) is None:
            break
        bends = Bends((layer, *bends.layers))
    return bends


def _strongest_bend(rows: Array, leading: int, rng: np.random.Generator) -> Bend | None:
    """Projection pursuit, for the direction along which the other coordinates curve most."""
    centre, root = rows[:, :leading].mean(axis=0), np.linalg.cholesky(safe_covariance(rows[:, :leading]))
    white = np.linalg.solve(root, (rows[:, :leading] - centre).T).T
    unit, gain = _most_curved(white, rng)
    if gain < _LEAST_GAIN + 2 * len(_KNOTS) * leading / len(rows):  # what noise alone would give
        return None
    along = white @ unit
    # The projection is among the regressors, so its own shift comes out as zero, and volume is kept.
    regressors = np.c_[_ramps(along), along, np.ones(len(rows))]
    ridge = np.diag([3.0] * len(_KNOTS) + [0, 0])
    shift = np.linalg.solve(regressors.T @ regressors + ridge, regressors.T @ rows)[: len(_KNOTS)].T
    direction = _STEEPNESS * np.linalg.solve(root.T, unit)
    return Bend(direction, _STEEPNESS * _KNOTS + direction @ centre, shift)


def _ramps(along: Array) -> Array:
    return np.logaddexp(0, _STEEPNESS * (along[:, None] - _KNOTS))


def _most_curved(white: Array, rng: np.random.Generator) -> tuple[Array, float]:
    count, size = white.shape

    def gain(vector: Array) -> float:
        along = white @ vector / np.linalg.norm(vector)
        ramps = _ramps(along)
        ramps -= ramps.mean(axis=0) + np.outer(along, along @ ramps) / count
        cross = ramps.T @ white
        explained = cross.T @ np.linalg.solve(ramps.T @ ramps + 1e-3 * np.eye(len(_KNOTS)), cross) / count
        return -float(np.linalg.slogdet(np.eye(size) - explained)[1])

    best = max(rng.standard_normal((50, size)), key=gain)
    best, best_gain = best / np.linalg.norm(best), gain(best)
    for reach in np.geomspace(0.6, 0.06, 120):
        trial = best + reach * rng.standard_normal(size) / np.sqrt(size)
        if (trial_gain := gain(trial)) > best_gain:
            best, best_gain = trial / np.linalg.norm(trial), trial_gain
    return best, best_gain
