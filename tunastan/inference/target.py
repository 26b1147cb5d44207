"""A model bound to an engine, and the search for its mode."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from tunastan.engines.interface import Program
from tunastan.errors import InputError
from tunastan.framework.contract import Definition, Outputs, StanData
from tunastan.framework.data_list import rounded
from tunastan.inference import metric
from tunastan.inference.bends import Bends
from tunastan.support.arrays import Array

_CLIFF = 1e7  # a curvature
_STEP, _SHORT_STEP = 1e-5, 1e-7  # of the finite differences, on the unconstrained scale
_MOST_ASCENTS = 5
_NEAR = 0.1  # to the peak, in sds


@dataclass(frozen=True, eq=False)
class Target:
    """A posterior in one system of coordinates. It is not `proper` where some priors were set aside for a mode."""

    definition: Definition
    bind: Callable[[Mapping[str, Any]], Program]
    data: StanData
    bends: Bends = field(default_factory=Bends)
    proper: bool = True

    @cached_property
    def program(self) -> Program:
        return self.bind(self.data | self.bends.stan_data())

    @property
    def leading(self) -> int:
        """How many coordinates are parameters."""
        return self.data["n_free"]

    def tuned(self, outputs: Outputs) -> "Target":
        changes = self.definition.tune(outputs)
        return replace(self, data=self.data | changes) if changes else self

    def ascend(self, point: Array, covariance: Array | None = None) -> Array:
        """Where L-BFGS ends from there. A point without density stays where it is.

        Where the states are correlated, it moves in rough sds: those of this covariance, or of the curvature.
        """
        if not np.isfinite(self.program.log_density(point)[0]):
            return point
        if not self.definition.correlated_states:
            return self.program.optimize(point)
        for _ in range(_MOST_ASCENTS):
            covariance = metric.from_curvature(self.curvature(point)) if covariance is None else covariance
            point = self.program.optimize(point, covariance)
            gradient = self.program.log_density(point)[1]
            if not gradient @ covariance @ gradient > _NEAR**2:
                break
            covariance = None
        return point

    def climb(
        self, start: Array | None = None, rounds: int = 1, covariance: Array | None = None
    ) -> tuple["Target", Array]:
        """The mode above `start`, or the model's own, after some rounds of tuning the coordinates to it."""
        target, point = self, rounded(self.definition.start()) if start is None else start
        if not np.isfinite(target.program.log_density(point)[0]):
            raise InputError("The model has no density at its starting values. Check the priors and their units.")
        point = target.ascend(point, covariance)
        for _ in range(rounds):
            tuned = target.tuned(target.program.evaluate(point[None]))
            if tuned is target:
                break
            # What made up for the former tuning in the states' coordinates can be wild in the new.
            points = np.array([point, np.r_[point[: self.leading], self.definition.start()[self.leading :]]])
            densities = np.nan_to_num(
                [tuned.program.log_density(each)[0] for each in points], nan=-np.inf, neginf=-np.inf
            )
            if not np.isfinite(densities.max()):
                break
            target, point = tuned, tuned.ascend(points[densities.argmax()])
        return target, point

    def curvature(self, point: Array) -> Array:
        """Minus the Hessian of the log density, by central differences of its gradient. 0 where that fails."""
        curvature = self._curvature(point, _STEP)
        return curvature if (step := step_for(curvature)) == _STEP else self._curvature(point, step)

    def _curvature(self, point: Array, step: float) -> Array:
        hessian = differences(self.program.gradients(neighbours(point, step)), step)
        return np.nan_to_num(-(hessian + hessian.T) / 2, posinf=0, neginf=0)


def step_for(curvature: Array) -> float:
    """Of the finite differences. It is shorter beside a cliff, such as a selectivity that falls within one bin."""
    return _SHORT_STEP if np.abs(curvature).max(initial=0) > _CLIFF else _STEP


def neighbours(point: Array, step: float) -> Array:
    """The points at which `differences` needs a function's values."""
    steps = step * np.eye(len(point))
    return point + np.r_[steps, -steps]


def differences(values: Array, step: float) -> Array:
    """The derivative along each coordinate, from values at `neighbours`."""
    ahead, behind = np.split(values, 2)
    return (ahead - behind) / (2 * step)
