"""The state-space Pella-Tomlinson model of IOTC's bigeye procedure, and its Laplace approximation.

With x = log(B / K) in each year, and catches C:

    x[0]     ~ normal(0, 0.05)
    x[t + 1] ~ normal(h[t], sigma_proc),   h[t] = log(B + (p + 1) / p r B (1 - (B / K)^p) - C[t]) - log K
    log I[t] ~ normal(log q + log B[t], 0.15),   log q = mean(log I - log B)

Arrays are (year, replicate). `theta` is log MSY, log K and log sigma_proc, as (3, replicate). Densities are negative
logs, without their constants.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from tunastan.procedures.tridiagonal import Tridiagonal, dot
from tunastan.support.arrays import Array

SHAPE = -0.16
"""p. This package's m is p + 1."""

BMSY_K = (SHAPE + 1) ** (-1 / SHAPE)

_INDEX_PRECISION = 0.15**-2
_START_PRECISION = 0.05**-2
_MOST_STEPS = 200
_SETTLED = 1e-6  # a Newton step so small leaves about its square


class Series(NamedTuple):
    """`seen` is 1 where there is an index, and `log_index` is 0 where there is none."""

    catch: Array
    log_index: Array
    seen: Array

    def of(self, replicates: Array) -> "Series":
        if len(replicates) == self.catch.shape[1]:
            return self
        return Series(*(values.take(replicates, axis=1) for values in self))


class Joint:
    """The density of the states and the index at one point. It is NaN where a catch leaves no biomass."""

    def __init__(self, series: Series, theta: Array, x: Array) -> None:
        self.x, self.seen, self.log_sigma = x, series.seen, theta[2]
        self.precision = np.exp(-2 * theta[2])
        depletion, growth = np.exp(x[:-1]), (SHAPE + 1) / SHAPE * np.exp(theta[0] - theta[1]) / BMSY_K
        linear = growth * depletion
        curved, taken = linear * np.exp(SHAPE * x[:-1]), series.catch[:-1] * np.exp(-theta[1])
        predicted = depletion + linear - curved - taken
        self.error = x[1:] - np.log(predicted)
        # The parts of the prediction, as shares of it. Each derivative by x multiplies `curved` by p + 1.
        self.standing, self.linear, self.curved = depletion / predicted, linear / predicted, curved / predicted
        self.h1 = self.standing + self.linear - (SHAPE + 1) * self.curved
        self.h2 = self.h1 * (1 - self.h1) - SHAPE * (SHAPE + 1) * self.curved
        ratios, self.count = (series.log_index - x) * series.seen, series.seen.sum(axis=0)
        self.log_qK = ratios.sum(axis=0) / self.count
        self.residual = ratios - self.log_qK * series.seen

    @cached_property
    def value(self) -> Array:
        squares = self.precision * dot(self.error, self.error) + _START_PRECISION * self.x[0] ** 2
        return (squares + _INDEX_PRECISION * dot(self.residual, self.residual)) / 2 + len(self.error) * self.log_sigma

    def _hessian(self, curvature: Array) -> Tridiagonal:
        """By the states. Each is tied to its neighbours by the dynamics, and to all the others through q."""
        diagonal = _INDEX_PRECISION * self.seen
        diagonal[0] += _START_PRECISION
        diagonal[1:] += self.precision
        diagonal[:-1] += self.precision * (self.h1**2 - curvature)
        return Tridiagonal(diagonal, -self.precision * self.h1, self.seen * np.sqrt(_INDEX_PRECISION / self.count))

    @cached_property
    def hessian(self) -> Tridiagonal:
        return self._hessian(self.error * self.h2)

    def newton_step(self) -> Array:
        """Gauss and Newton's, where the Hessian is not positive definite."""
        pull, downhill = self.precision * self.error, _INDEX_PRECISION * self.residual
        downhill[0] -= _START_PRECISION * self.x[0]
        downhill[1:] -= pull
        downhill[:-1] += pull * self.h1
        is_usable = self.hessian.is_positive | np.isnan(self.value)
        return (self.hessian if is_usable.all() else self._hessian(self.error * self.h2 * is_usable)).solve(downhill)

    def laplace(self) -> tuple[Array, Array]:
        """At the most likely states: the density of the index alone, and its gradient by `theta`.

        That density is `value` plus half the log determinant of the Hessian. `by_h`, `by_h1` and `by_h2` are its
        derivatives by each year's h and by h's own first two derivatives. They are first found for the determinant at
        fixed states, which says how that changes with the states, and then made to allow for the states' moving.
        """
        w, error, h1, h2 = self.precision, self.error, self.h1, self.h2
        variance, covariance = self.hessian.inverse
        half = w * variance[:-1] / 2
        by_h, by_h1, by_h2 = half * h2, 2 * half * h1 - w * covariance, -half * error
        h3 = h2 * (1 - 2 * h1) - SHAPE * (SHAPE + 1) * self.curved * (SHAPE + 1 - h1)
        by_x = np.zeros(self.x.shape)
        by_x[:-1] = by_h * h1 + by_h1 * h2 + by_h2 * h3
        by_x[1:] -= by_h
        adjoint = self.hessian.solve(by_x)
        moved = adjoint[1:] - h1 * adjoint[:-1]

        error_variance = variance[1:] - 2 * h1 * covariance + variance[:-1] * (h1**2 - error * h2)
        by_sigma = len(error) - w * (dot(error, error - 2 * moved) + error_variance.sum(axis=0))

        by_h += w * (moved - error)
        by_h1 += w * error * adjoint[:-1]
        # From h and its derivatives to the prediction and its own, which are linear in MSY / K and in C / K.
        by_slope = by_h1 - 2 * h1 * by_h2
        by_level = by_h - h1 * by_slope - (h2 + h1**2) * by_h2
        by_MSY = dot(self.linear, by_level + by_slope + by_h2)
        by_MSY -= dot(self.curved, by_level + (SHAPE + 1) * by_slope + (SHAPE + 1) ** 2 * by_h2)
        by_K = dot(self.standing + self.linear - self.curved - 1, by_level) - by_MSY
        return self.value + self.hessian.log_determinant / 2, np.stack([by_MSY, by_K, by_sigma])


def most_likely(series: Series, theta: Array, start: Array) -> Array:
    """The states, by Newton's method from `start`, or else from K. They are NaN where it finds none.

    A step that makes the density worse is halved. A replicate leaves the search once it has settled.
    """
    found, active = np.full(start.shape, np.nan), np.arange(start.shape[1])
    x, step, best = np.zeros(start.shape), start, np.full(len(active), np.inf)
    for _ in range(_MOST_STEPS):
        here = Joint(series, theta, x + step)
        is_better, newton = here.value <= best + 1e-9, here.newton_step()
        if is_better.all():
            x, step, best = here.x, newton, here.value
        else:
            x, step = np.where(is_better, here.x, x), np.where(is_better, newton, step / 2)
            best = np.where(is_better, here.value, best)
        size = np.abs(step).max(axis=0)
        if (is_done := ~(size > _SETTLED)).any():
            found[:, active[is_done & is_better]] = (x + step)[:, is_done & is_better]
            if not len(going := np.flatnonzero(~is_done)):
                break
            series, active, best = series.of(going), active[going], best[going]
            theta, x, step = (values.take(going, axis=1) for values in (theta, x, step))
    return found
