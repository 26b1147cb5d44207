"""One program's estimate of a quantity: its median and interval, with their Monte Carlo errors."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from tunastan.errors import InputError
from tunastan.inference import convergence
from tunastan.support.arrays import Array

TRANSFORMS: dict[str, Callable[[Array], Array]] = {
    "precision": lambda values: 1 / np.sqrt(values),
    "variance": np.sqrt,
    "log": np.exp,
    "inverse": lambda values: 1 / values,
}


@dataclass(frozen=True, eq=False)
class Estimate:
    """`points` are the median and the two ends, and `errors` theirs. What is not known is NaN."""

    points: Array
    errors: Array
    mean: float
    mean_error: float = np.nan
    draws: Array | None = None


def from_draws(draws: Array, level: float, mode: float | None = None) -> Estimate:
    shares = np.array([0.5, (1 - level) / 2, (1 + level) / 2])
    points = np.quantile(draws, shares)
    errors = convergence.quantile_errors(draws, shares)
    if mode is not None:
        points[0] = mode
    mean_error = draws.std() / np.sqrt(convergence.r_hat_and_ess(draws[None])[1, 0])
    return Estimate(points, errors, draws.mean() if mode is None else mode, mean_error, draws)


def from_row(row: pd.Series, convert: Callable[[Array], Array]) -> Estimate:
    """BUGS gives the error of the mean. That of a quantile follows from it as for a normal posterior, each half with
    the spread that its own end of the interval shows.
    """
    given = row[["median", "lower", "upper"]].to_numpy(dtype=float)
    tail = (1 - row["level"]) / 2
    cut = stats.norm.isf(tail)
    spread = np.sqrt(tail * (1 - tail)) / stats.norm.pdf(cut) * abs(given[1:] - given[0]) / cut
    # A long tail is thinner at its end than such a normal.
    spread *= np.maximum(1, abs(given[1:] - given[0]) / (np.ptp(given[1:]) / 2 or np.nan))
    errors = row["mc_error"] * np.array([np.sqrt(np.pi / 2), *spread / (row["sd"] or np.nan)])
    points = convert(given)
    errors, order = abs(convert(given + errors) - points), [0, 2, 1] if points[1] > points[2] else [0, 1, 2]
    probe = convert(np.array([1.0, 2.0, 3.0]))
    slope = probe[1] - probe[0]
    if np.isclose(probe[2] - probe[1], slope, atol=0):
        return Estimate(points[order], errors[order], convert(np.array([row["mean"]]))[0], abs(slope) * row["mc_error"])
    if np.isnan(given[0]):
        raise InputError(f"The reference has only a mean of {row.name!r}, and a mean does not survive a transform.")
    return Estimate(points[order], errors[order], np.nan)
