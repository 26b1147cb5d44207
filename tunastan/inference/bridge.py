"""The mass of a density, from draws of it, by bridge sampling (Meng and Wong 1996)."""

import numpy as np
from scipy import linalg, special

from tunastan.engines.interface import Program
from tunastan.inference import convergence, metric
from tunastan.support.arrays import Array

_MOST_POINTS = 4000


def log_mass(program: Program, draws: Array, covariance: Array, rng: np.random.Generator) -> tuple[float, float]:
    """The log of the integral of the program's density, up to a constant of the dimension, and its standard error.

    The first half of each chain of `draws` shapes a normal density, and the second is set against draws of that.
    `covariance` is a guess at theirs, which counts only where they are few.
    """
    thinned = draws[:, :: -(-draws.shape[0] * draws.shape[1] // (2 * _MOST_POINTS))]
    shaping, own = (np.concatenate(half) for half in np.array_split(thinned, 2, axis=1))
    centre = shaping.mean(axis=0)
    root = np.linalg.cholesky(metric.from_gradients(shaping, program.gradients(shaping), covariance))
    proposed = centre + rng.standard_normal((_MOST_POINTS // 2, len(centre))) @ root.T

    def log_ratio(points: Array) -> Array:
        white = linalg.solve_triangular(root, (points - centre).T, lower=True)
        ratio = program.log_densities(points) + (white**2).sum(axis=0) / 2 + np.log(np.diag(root)).sum()
        return np.where(np.isfinite(ratio), ratio, -np.inf)

    at_own, at_proposed, odds = log_ratio(own), log_ratio(proposed), np.log(len(own) / len(proposed))
    estimate = float(np.median(at_own))
    for _ in range(200):
        # The chance that each point came from the other's sample. At the answer, their totals are equal.
        crossed, crossed_back = special.expit(at_proposed - estimate + odds), special.expit(estimate - at_own - odds)
        if not crossed.any():
            return estimate, np.inf
        estimate += (step := float(np.log(crossed.sum() / crossed_back.sum())))
        if abs(step) < 1e-8:
            break
    chains = crossed_back.reshape(1, len(draws), -1)
    size = convergence.r_hat_and_ess(chains)[1, 0] if chains.shape[-1] >= 4 else np.nan
    variance = _relative_variance(crossed) / len(crossed) + _relative_variance(crossed_back) / np.fmin(size, len(own))
    return estimate, float(np.sqrt(variance))


def _relative_variance(values: Array) -> float:
    return float(np.var(values / values.mean()))
