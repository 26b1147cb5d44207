"""The Fox model's path within a year, and the F that takes a catch."""

import numpy as np
from scipy import special

from tunastan.support.arrays import Array

LARGEST_F = 5.0
"""A catch that needs more counts as one that cannot be taken."""

NODES, WEIGHTS = special.roots_sh_legendre(5)


def within_year(x: Array, r: Array, F: Array, share: Array | float) -> Array:
    """log(B / K) after a share of the year, from x at its start."""
    return x * np.exp(-r * share) + F * np.expm1(-r * share) / r


def mean_depletion(x: Array, r: Array, F: Array) -> Array:
    return np.exp(within_year(x[..., None], r[..., None], F[..., None], NODES)) @ WEIGHTS


def solve_rate(x: Array, r: Array, taken: Array) -> Array:
    """The least F that takes a catch, given as a share of K, or else `LARGEST_F`.

    The log of the catch is concave in log F, so Newton's steps rise to it from below.
    """
    exposure = -np.expm1(-r[..., None] * NODES) / r[..., None]
    unfished = np.exp(np.maximum(x[..., None] * (1 - r[..., None] * exposure), -300)) * WEIGHTS
    taken = np.maximum(taken, 1e-200)
    F = np.minimum(taken / unfished.sum(axis=-1), LARGEST_F)
    for _ in range(50):
        parts = unfished * np.exp(-F[..., None] * exposure)
        mean = parts.sum(axis=-1)
        elasticity = np.maximum(1 - F * (parts * exposure).sum(axis=-1) / mean, 1e-3)
        step = np.minimum(np.log(taken / (F * mean)) / elasticity, np.log(LARGEST_F / F))
        F = F * np.exp(np.where(F < LARGEST_F, step, 0))
        if np.abs(step[F < LARGEST_F]).max(initial=0) < 1e-6:  # the step just taken leaves about its square
            break
    return np.where(taken > 1e-200, F, 0)
