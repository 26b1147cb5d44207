"""The estimator of IOTC's bigeye procedure: the priors, fit and standard errors of the model in `states.py`."""

from functools import partial

import numpy as np

from tunastan.errors import InputError
from tunastan.procedures.bfgs import minimise
from tunastan.procedures.states import BMSY_K, Joint, Series, most_likely
from tunastan.support.arrays import Array

_LEAST_YEARS = 5

# MSY and K are in units of 0.8 times the mean of the five largest catches.
_START = np.log([1, 20, 0.15])
_MSY_SD, _SIGMA_SD = 0.25, 0.2
_K_RANGE = np.log([5, 40])
_USUAL_VARIANCES = np.array([0.025, 0.15, 0.02])
_NUDGE = 1e-6
_CONVERGED = 1e-3  # the largest gradient; the official code allows 0.01


def pella_tomlinson(catch: Array, index: Array) -> dict[str, Array]:
    """Fit the production model of IOTC's bigeye procedure to every replicate at once. It starts the stock near K.

    Args:
        catch: As (replicate, year).
        index: Likewise, with NaN in the gaps.

    Returns:
        For each replicate: `MSY`, `K`, `Bmsy`, `Fmsy` as a harvest rate, `q`, `sigma_proc`, the biomass at the start of
        the last year as `B_last` with `B_last_se`, and whether the fit `converged`. By year too: `B`, `B_se`, and the
        `fitted` index.
    """
    if (count := (~np.isnan(index)).sum(axis=1).min(initial=_LEAST_YEARS)) < _LEAST_YEARS:
        raise InputError(f"The production model needs {_LEAST_YEARS} years of the index, and there are {count}.")
    if not catch.any(axis=1).all():
        raise InputError("The production model takes its scale from the catches, and all of them are 0.")
    unit = 0.8 * np.sort(catch, axis=1)[:, -5:].mean(axis=1)
    seen = ~np.isnan(index)
    columns = (catch / unit[:, None], np.log(np.where(seen, index, 1)), seen)
    series = Series(*(np.ascontiguousarray(values.T, dtype=float) for values in columns))
    with np.errstate(all="ignore"):  # a trial point may leave no biomass, and is then NaN
        start = np.repeat(_START[:, None], len(catch), axis=1)
        theta, gradient, x = minimise(partial(_objective, series), start, _USUAL_VARIANCES, 0 * series.catch)
        joint, (MSY, K), sigma_proc = Joint(series, theta, x), unit * np.exp(theta[:2]), np.exp(theta[2])
        B, log_se = (K * np.exp(x)).T, np.sqrt(_log_biomass_variance(series, theta, gradient, joint)).T
        q, B_se = np.exp(joint.log_qK) / K, B * log_se
    return {
        **{"MSY": MSY, "K": K, "Bmsy": BMSY_K * K, "Fmsy": MSY / (BMSY_K * K), "q": q, "sigma_proc": sigma_proc},
        **{"B_last": B[:, -1], "B_last_se": B_se[:, -1], "B": B, "B_se": B_se, "fitted": q[:, None] * B},
        "converged": (np.abs(gradient).max(axis=0) < _CONVERGED) & np.isfinite(B_se[:, -1]),
    }


def _objective(series: Series, replicates: Array, theta: Array, start: Array) -> tuple[Array, Array, Array]:
    """The negative log posterior, its gradient and the states. K's prior is flat within its range, with steep walls."""
    series = series.of(replicates)
    x = most_likely(series, theta, start)
    value, gradient = Joint(series, theta, x).laplace()
    half_range = np.ptp(_K_RANGE) / 2
    MSY, K, sigma = theta[0] / _MSY_SD, (theta[1] - _K_RANGE.mean()) / half_range, (theta[2] - _START[2]) / _SIGMA_SD
    slopes = np.stack([MSY / _MSY_SD, 6 * K**5 / half_range, sigma / _SIGMA_SD])
    return value + MSY**2 / 2 + K**6 + sigma**2 / 2, gradient + slopes, x


def _log_biomass_variance(series: Series, theta: Array, gradient: Array, joint: Joint) -> Array:
    """That at the fitted parameters, plus what their own errors add by the delta method. NaN if this is no minimum."""
    every = np.arange(theta.shape[1])
    nudged = [_objective(series, every, theta + nudge[:, None], joint.x) for nudge in _NUDGE * np.eye(3)]
    hessian = np.stack([(own - gradient).T for _, own, _ in nudged], axis=1) / _NUDGE
    slopes = np.stack([(x - joint.x).T for _, _, x in nudged], axis=1) / _NUDGE
    slopes[:, 1] += 1  # log B is x + log K
    curvatures, axes = np.linalg.eigh(np.nan_to_num(hessian + hessian.swapaxes(1, 2), posinf=0, neginf=0) / 2)
    added = (axes.swapaxes(1, 2) @ slopes) ** 2 / np.where(curvatures > 0, curvatures, np.nan)[..., None]
    return joint.hessian.inverse[0] + added.sum(axis=1).T
