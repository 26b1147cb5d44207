"""The BFGS method, for many small problems at once. SciPy's takes one at a time, and its overhead would be the cost."""

from collections.abc import Callable

import numpy as np

from tunastan.support.arrays import Array

Objective = Callable[[Array, Array, Array], tuple[Array, Array, Array]]
"""From the places of some problems, their parameters and their last inner solutions: values, gradients and new ones."""

_MOST_STEPS = 100
_LONGEST_STEP = 0.5
_FLAT = 1e-6  # the largest gradient at a minimum


def minimise(objective: Objective, start: Array, variances: Array, inner: Array) -> tuple[Array, Array, Array]:
    """The parameters, gradients and inner solutions at the lowest points that were found. Problems are the last axis.

    Args:
        variances: The diagonal of a first guess at the inverse Hessian.
        inner: Whatever the objective solves for on the way, from which it starts the next time.
    """
    theta, active = start.copy(), np.arange(start.shape[1])
    value, gradient, inner = objective(active, theta, inner)
    inverse, share = np.tile(np.diag(variances), (len(active), 1, 1)), np.ones(len(active))
    for _ in range(_MOST_STEPS):
        if not len(active := np.flatnonzero((np.abs(gradient).max(axis=0) > _FLAT) & (share > 1e-6))):
            break
        step = -np.einsum("rij,jr->ir", inverse[active], gradient[:, active])
        step *= share[active] * np.minimum(1, _LONGEST_STEP / np.abs(step).max(axis=0))
        new_value, new_gradient, new_inner = objective(active, theta[:, active] + step, inner.take(active, axis=-1))
        is_better = new_value <= value[active] + 1e-4 * (step * gradient[:, active]).sum(axis=0) + 1e-10
        share[active] = np.where(is_better, 1, share[active] / 3)
        moved, step, new_gradient = active[is_better], step[:, is_better], new_gradient[:, is_better]
        inverse[moved] = _updated(inverse[moved], step.T, (new_gradient - gradient[:, moved]).T)
        theta[:, moved] += step
        value[moved], gradient[:, moved], inner[:, moved] = new_value[is_better], new_gradient, new_inner[:, is_better]
    return theta, gradient, inner


def _updated(inverse: Array, step: Array, change: Array) -> Array:
    """Each inverse Hessian, after a step that changed the gradient so. Where the slope steepened, steps only grow."""
    curvature = (step * change).sum(axis=1)[:, None, None]
    turn = np.eye(step.shape[1]) - step[:, :, None] * change[:, None, :] / curvature
    updated = turn @ inverse @ turn.swapaxes(1, 2) + step[:, :, None] * step[:, None, :] / curvature
    return np.where(curvature > 0, updated, 2 * inverse)
