"""Statistics of a series of residuals or of errors. docs/diagnostics.md has their definitions."""

from typing import Any

import numpy as np
from scipy import stats

from tunastan.support.arrays import Array

_LEAST_P = 0.05
_RANGE_PER_SD = 1.128  # the mean absolute difference of two normal draws


def runs_test(residuals: Array) -> dict[str, Any]:
    """Wald and Wolfowitz's, by the normal approximation and against too few runs. Residuals of 0 have no sign."""
    above = residuals[residuals != 0] > 0
    n, runs = len(above), int(len(above) > 0) + int(np.count_nonzero(np.diff(above)))
    if n <= 3:
        return {"n": len(residuals), "runs": runs, "p_runs": np.nan, "passed": None}
    pairs = 2 * int(above.sum()) * int((~above).sum())
    if pairs:
        p = stats.norm.cdf(runs, 1 + pairs / n, np.sqrt(pairs * (pairs - n) / (n**2 * (n - 1))))
    else:  # with one sign the test has no variance, so this is the chance that n fair signs agree
        p = 0.5 ** (n - 1)
    return {"n": len(residuals), "runs": runs, "p_runs": float(p), "passed": bool(p >= _LEAST_P)}


def three_sigma(residuals: Array) -> float:
    return float(3 * np.abs(np.diff(residuals)).mean() / _RANGE_PER_SD) if len(residuals) > 1 else np.nan


def mohns_rho(peeled: Array, full: Array) -> float:
    """The mean relative difference. It is NaN where there is no peel, or a full value of 0."""
    return float(np.mean(peeled / full - 1)) if len(full) and full.all() else np.nan


def mase(observed: Array, predicted: Array, previous: Array) -> float:
    """The mean absolute log error, over that of predicting the previous observation."""
    naive = np.abs(np.log(observed / previous)).sum()
    return float(np.abs(np.log(observed / predicted)).sum() / naive) if naive else np.nan
