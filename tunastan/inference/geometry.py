"""Learns the shape of a posterior from draws: a metric, and bends that straighten its ridges.

The *leading* coordinates of `theta` are the model's parameters. The rest are states and errors.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tunastan.arrays import Array

_KNOTS = np.array([-1.5, -0.5, 0.5, 1.5])  # in sds along a bend's direction
_STEEPNESS = 2.0
_MOST_BENDS = 3
_LEAST_GAIN = 0.05  # in the log determinant of the leading covariance
_MOST_ROWS = 3000


@dataclass(frozen=True, eq=False)
class Bend:
    """One layer of `stan/functions/bends.stan`."""

    direction: Array
    knots: Array
    shift: Array

    def offset(self, points: Array) -> Array:
        """What the bend adds. It is the same before and after, so subtracting it undoes the bend."""
        along = points[..., : len(self.direction)] @ self.direction
        return np.logaddexp(0, along[..., None] - self.knots) @ self.shift.T


def bend_table(bends: Sequence[Bend]) -> dict[str, Any]:
    """The bends as `stan/functions/bend_table.stan` declares them."""
    fields = {f"bend_{name}": np.array([getattr(b, name) for b in bends]) for name in ("direction", "knots", "shift")}
    return {"n_bends": len(bends), **fields}


def bent(points: Array, bends: Sequence[Bend]) -> Array:
    """From the sampler's coordinates to the model's."""
    for bend in bends:
        points = points + bend.offset(points)
    return points


def straightened(points: Array, bends: Sequence[Bend]) -> Array:
    """From the model's coordinates to the sampler's."""
    for bend in reversed(bends):
        points = points - bend.offset(points)
    return points


def fit_bends(points: Array, leading: int, rng: np.random.Generator) -> tuple[Bend, ...]:
    """Projection pursuit: find the direction along which the rest curve most, take the curve out, and repeat."""
    rows = points.reshape(-1, points.shape[-1])
    rows = rows[rng.permutation(len(rows))[:_MOST_ROWS]]
    bends: list[Bend] = []
    while leading > 1 and len(bends) < _MOST_BENDS:
        centre, root = rows[:, :leading].mean(axis=0), np.linalg.cholesky(_covariance(rows[:, :leading]))
        white = np.linalg.solve(root, (rows[:, :leading] - centre).T).T
        unit, gain = _most_curved(white, rng)
        if gain < _LEAST_GAIN + 2 * len(_KNOTS) * leading / len(rows):  # what noise alone would give
            break
        along = white @ unit
        # The projection is among the regressors, so its own shift comes out as zero, and volume is kept.
        regressors = np.c_[_ramps(along), along, np.ones(len(rows))]
        ridge = np.diag([3.0] * len(_KNOTS) + [0, 0])
        shift = np.linalg.solve(regressors.T @ regressors + ridge, regressors.T @ rows)[: len(_KNOTS)].T
        direction = _STEEPNESS * np.linalg.solve(root.T, unit)
        bends.insert(0, Bend(direction, _STEEPNESS * _KNOTS + direction @ centre, shift))
        rows = rows - bends[0].offset(rows)
    return tuple(bends)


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


def metric_from_curvature(curvature: Array) -> Array:
    """The covariance of the normal approximation, made safe where the posterior is flat or not at a peak."""
    values, vectors = np.linalg.eigh(np.nan_to_num(curvature, posinf=0, neginf=0))
    return _symmetric((vectors / np.maximum(np.abs(values), 0.25)) @ vectors.T)


def metric_from_draws(points: Array, leading: int) -> Array:
    """Their covariance. Outside the leading block, correlations that noise could explain are set to zero."""
    rows = points.reshape(-1, points.shape[-1])
    covariance = _covariance(rows)
    root = np.diag(np.sqrt(np.diag(covariance)))
    root[:leading, :leading] = np.linalg.cholesky(covariance[:leading, :leading])
    correlation = np.linalg.solve(root, np.linalg.solve(root, covariance).T)
    values, vectors = np.linalg.eigh(np.where(np.abs(correlation) > 4 / np.sqrt(len(rows)), correlation, 0))
    return _symmetric(root @ (vectors * np.maximum(values, 0.05)) @ vectors.T @ root.T)


def _covariance(rows: Array) -> Array:
    covariance = np.atleast_2d(np.cov(rows, rowvar=False))
    return covariance + np.diag(1e-6 * np.diag(covariance) + 1e-12)  # chains that stuck leave it singular


def _symmetric(matrix: Array) -> Array:
    return (matrix + matrix.T) / 2
