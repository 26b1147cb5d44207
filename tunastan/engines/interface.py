"""What both engines offer."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import psutil

from tunastan.arrays import Array

MAX_TREE_DEPTH = 10
LONGEST_WARMUP = 149
"""Up to here Stan adapts only the step size, and keeps the metric that it was given."""

STAT_NAMES = {
    "lp__": "lp",
    "accept_stat__": "acceptance_rate",
    "stepsize__": "step_size",
    "treedepth__": "tree_depth",
    "n_leapfrog__": "n_steps",
    "divergent__": "diverging",
    "energy__": "energy",
}
"""Stan's sampler columns, and ArviZ's names for them."""


@dataclass(frozen=True)
class Run:
    """One call of NUTS.

    Attributes:
        starts: One `theta` for each chain.
        covariance: The dense inverse metric, which stays as it is.
        warmup: Iterations in which the step size adapts, from `step_size` towards `target_accept`.
    """

    starts: Array
    covariance: Array
    step_size: float
    warmup: int
    draws: int
    target_accept: float
    seed: int
    cores: int


@dataclass(frozen=True)
class Chains:
    """Stan's variables and the sampler's statistics, each with the shape (chain, draw, ...)."""

    outputs: Mapping[str, Array]
    stats: Mapping[str, Array]

    def followed_by(self, more: "Chains") -> "Chains":
        def join(first: Mapping[str, Array], second: Mapping[str, Array]) -> dict[str, Array]:
            return {name: np.concatenate([first[name], second[name]], axis=1) for name in first}

        return Chains(join(self.outputs, more.outputs), join(self.stats, more.stats))


class Program(Protocol):
    """A Stan program with its data."""

    def log_density(self, point: Array) -> tuple[float, Array]:
        """The log density, up to a constant, and its gradient. Minus infinity where Stan rejects the point."""

    def gradients(self, points: Array) -> Array:
        """The gradient at each row, or NaN."""

    def optimize(self, start: Array) -> Array:
        """Where L-BFGS ends, converged or not."""

    def evaluate(self, points: Array) -> Mapping[str, Array]:
        """Stan's variables at each row, with the shape (1, row, ...)."""

    def sample(self, run: Run, report: bool) -> Chains:
        """With `report`, Stan's "Iteration" lines go to standard output."""


class Engine(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def version(self) -> str: ...

    def open(self, source: str) -> AbstractContextManager[Callable[[Mapping[str, Any]], Program]]:
        """Compile `source`. The function binds data to it; what that returns lasts as long as the context."""


def available_cores() -> int:
    """The cores that this process may use."""
    process = psutil.Process()
    return len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else psutil.cpu_count() or 1
