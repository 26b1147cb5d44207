"""The penalised maximum likelihood estimate, with intervals from the Hessian by the delta method."""

from dataclasses import replace

import numpy as np
import xarray as xr

from tunastan.framework import meanings
from tunastan.framework.contract import Check, Definition, flatten
from tunastan.inference import modes_check, search
from tunastan.inference.result import Result, Settings
from tunastan.inference.target import Target, differences, neighbours, step_for
from tunastan.support import text
from tunastan.support.arrays import Array

_NEWTON_STEPS = 20
_CHEAP_STEPS = 6  # after each, on the same Hessian
_LARGEST_DISTANCE = 0.01  # from the peak, in standard errors
_LEAST_CURVATURE = 1e-3  # a standard error of 30 on the log scale: no information at all
_REMEDY = (
    "An estimate is probably at a bound or at zero. Use method='sample', or a prior that keeps it inside. "
    "If a formula has a covariate far from zero, centre it, as in I(year - 2000)."
)
_MOST_ELSEWHERE = 0.1  # of the mass, in other modes
_LEAST_PULL = 0.1  # on the log scale, for a note


def find_mode(target: Target, settings: Settings) -> Result:
    target, point, others = _highest(target)
    point, curvature, distance = _polish(target, point)
    values, vectors = np.linalg.eigh(curvature)
    checks = (
        Check("mode", distance <= _LARGEST_DISTANCE, f"the search ended {distance:.1g} sd from the peak", _REMEDY),
        Check("Hessian", bool(values[0] > _LEAST_CURVATURE), f"the least curvature is {values[0]:.2g}", _REMEDY),
        *others,
    )
    step = step_for(curvature)
    near = target.definition.derive(target.program.evaluate(np.r_[point[None], neighbours(point, step)]))
    noise = np.random.default_rng(settings.seed).standard_normal((settings.chains, settings.count, len(point)))
    root = vectors / np.sqrt(np.maximum(values, _LEAST_CURVATURE))
    offsets = noise @ root.T

    def linearised(array: xr.DataArray, signed: bool) -> Array:
        rows = array.to_numpy()[0]
        if signed:
            return rows[0] + np.tensordot(offsets, differences(rows[1:], step), 1)
        slopes = differences(rows[1:], step) / np.where(rows[0] == 0, 1, rows[0])
        return rows[0] * np.exp(np.clip(np.tensordot(offsets, slopes, 1), -100, 100))

    signed = target.definition.signed
    draws = {name: (array.dims, linearised(array, name in signed)) for name, array in near.items()}
    peak = target.program.log_density(point)[0]
    notes = _pulled(target.definition, near, root, step)
    return Result(xr.Dataset(draws, near.coords), estimate=near.isel(draw=[0]), peak=peak, checks=checks, notes=notes)


def _highest(posterior: Target) -> tuple[Target, Array, tuple[Check, ...]]:
    """The highest peak of the penalised likelihood above any mode of the posterior, and the check on the others."""
    peaks = search.find_peaks(posterior, by_story=True)
    tops = [
        replace(peak.target, data=peak.target.data | {"with_jacobian": 0}).climb(peak.point, 2, peak.guide)
        for peak in peaks
    ]
    best = int(np.argmax([target.program.log_density(point)[0] for target, point in tops]))
    apart = np.array([peak is not peaks[best] and not peaks[best].is_level_with(peak) for peak in peaks])
    shares = search.shares(peaks)
    share = 1 - shares[apart].sum()
    if share > 0.995:
        return *tops[best], modes_check.only_one(posterior.definition)
    finding = f"{1 + apart.sum()}, and the highest has roughly {share:.0%} of the mass"
    if (alike := apart & [peak.tells(peaks[best]) for peak in peaks]).any():
        share += shares[alike].sum()
        finding += f", or {share:.0%} with those whose status is within {search.SAME_STATUS:.0%} of its own"
    remedy = "One estimate cannot stand for them all. Use method='sample', which weighs and pools them."
    return *tops[best], (Check("modes", bool(share >= 1 - _MOST_ELSEWHERE), finding, remedy),)


def _pulled(definition: Definition, near: xr.Dataset, root: Array, step: float) -> tuple[str, ...]:
    """A note where the scale that priors are stated for moves the status, going by one Newton step."""
    pulling, scalars = [row for row in definition.priors if row.pull], flatten(near)
    status = [name for name in meanings.STATUS if name in scalars and scalars[name][0, 0] > 0]
    if not (pulling and status):
        return ()

    def per_sd(name: str) -> Array:
        return differences(scalars[name][0, 1:], step) / max(scalars[name][0, 0], 1e-300) @ root

    shifts = np.array([[row.pull * per_sd(row.key) @ per_sd(name) for name in status] for row in pulling])
    worst = int(np.abs(shifts.sum(axis=0)).argmax())
    total = shifts[:, worst].sum()
    if abs(total) < _LEAST_PULL:
        return ()
    part = shifts[:, worst] / total
    keys = [row.key for row, share in zip(pulling, part, strict=True) if share >= part.max() / 4]
    size = f"by about {abs(np.expm1(total)):.0%}" if abs(total) < 0.5 else "a long way"
    return (
        f"the mode depends on the scale that a prior is stated for, and that of {text.listed(keys)} moves "
        f"{status[worst].replace('_', '/')} {'up' if total > 0 else 'down'} {size} from where it would be on the log "
        "scale: use method='sample', or state the prior with on='log'",
    )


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
