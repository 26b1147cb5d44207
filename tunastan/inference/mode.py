"""The penalised maximum likelihood estimate, with intervals from the Hessian by the delta method."""

import numpy as np
import xarray as xr

from tunastan.arrays import Array
from tunastan.inference.result import Result, Settings
from tunastan.inference.target import Target, differences, neighbours
from tunastan.models.contract import Check

_NEWTON_STEPS = 20
_CHEAP_STEPS = 6  # after each, on the same Hessian
_LARGEST_DISTANCE = 0.01  # from the peak, in standard errors
_LEAST_CURVATURE = 1e-3  # a standard error of 30 on the log scale: no information at all
_REMEDY = "An estimate is probably at a bound or at zero. Use method='sample', or a prior that keeps it inside."


def find_mode(target: Target, settings: Settings) -> Result:
    target, point = target.climb(rounds=3)
    point, curvature, distance = _polish(target, point)
    values, vectors = np.linalg.eigh(curvature)
    checks = (
        Check("mode", distance <= _LARGEST_DISTANCE, f"the search ended {distance:.1g} sd from the peak", _REMEDY),
        Check("Hessian", bool(values[0] > _LEAST_CURVATURE), f"the least curvature is {values[0]:.2g}", _REMEDY),
    )
    near = target.definition.derive(target.program.evaluate(np.r_[point[None], neighbours(point)]))
    noise = np.random.default_rng(settings.seed).standard_normal((settings.chains, settings.count, len(point)))
    offsets = noise @ (vectors / np.sqrt(np.maximum(values, _LEAST_CURVATURE))).T

    def linearised(array: xr.DataArray, signed: bool) -> Array:
        rows = array.to_numpy()[0]
        if signed:
            return rows[0] + np.tensordot(offsets, differences(rows[1:]), 1)
        slopes = differences(rows[1:]) / np.where(rows[0] == 0, 1, rows[0])
        return rows[0] * np.exp(np.clip(np.tensordot(offsets, slopes, 1), -100, 100))

    signed = target.definition.signed
    draws = {name: (array.dims, linearised(array, name in signed)) for name, array in near.items()}
    peak = target.program.log_density(point)[0]
    return Result(xr.Dataset(draws, near.coords), estimate=near.isel(draw=[0]), peak=peak, checks=checks)


def _polish(target: Target, point: Array) -> tuple[Array, Array, float]:
    """Newton steps from where L-BFGS stopped. Gives the point, its curvature, and its distance from the peak."""
    for remaining in reversed(range(_NEWTON_STEPS)):
        density, gradient = target.program.log_density(point)
        curvature = target.curvature(point)
        values, vectors = np.linalg.eigh(curvature)
        inverse = (vectors / np.maximum(np.abs(values), _LEAST_CURVATURE)) @ vectors.T
        step = inverse @ gradient
        distance = float(np.sqrt(gradient @ step))
        if distance < 1e-4 or not remaining:
            break
        better = _along(target, point, density, step)
        if better is None:
            break
        point = better
        for _ in range(_CHEAP_STEPS):
            density, gradient = target.program.log_density(point)
            if (
                gradient @ inverse @ gradient < 1e-10
                or (better := _along(target, point, density, inverse @ gradient)) is None
            ):
                break
            point = better
    return point, curvature, distance


def _along(target: Target, point: Array, density: float, step: Array) -> Array | None:
    """A better point: the step is halved until it gains, and doubled while it does, which crosses a plateau."""
    best = None
    for share in 2.0 ** np.r_[0:-12:-1]:
        while (found := target.program.log_density(point + share * step)[0]) > density and share < 100:
            best, density, share = point + share * step, found, 2 * share
        if best is not None:
            break
    return best
