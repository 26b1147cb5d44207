"""What both engines offer."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from tunastan.support.arrays import Array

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
        warmup: Iterations in which the step size adapts, from `step_size` towards `target_accept`. It must
            be under 150, from where Stan would adapt the metric too.
    """

    starts: Array
    covariance: Array
    step_size: float
    warmup: int
    draws: int
    target_accept: float
    max_depth: int
    seed: int
    cores: int


@dataclass(frozen=True)
class Chains:
    """Stan's variables and the sampler's statistics, each with the shape (chain, draw, ...)."""

    outputs: Mapping[str, Array]
    stats: Mapping[str, Array]

    @staticmethod
    def join(parts: Sequence["Chains"], axis: int) -> "Chains":
        """More chains along axis 0, or longer ones along axis 1."""

        def joined(tables: list[Mapping[str, Array]]) -> dict[str, Array]:
            return {name: np.concatenate([table[name] for table in tables], axis) for name in tables[0]}

        return Chains(joined([part.outputs for part in parts]), joined([part.stats for part in parts]))


class Program(Protocol):
    """A Stan program with its data."""

    def log_density(self, point: Array) -> tuple[float, Array]:
        """The log density, up to a constant, and its gradient. Minus infinity where Stan rejects the point."""

    def log_densities(self, points: Array) -> Array:
        """The log density at each row."""

    def gradients(self, points: Array) -> Array:
        """The gradient at each row, or NaN."""

    def optimize(self, start: Array, covariance: Array | None = None) -> Array:
        """Where L-BFGS ends, converged or not. A rough `covariance` is for coordinates that are closely tied."""

    def evaluate(self, points: Array) -> Mapping[str, Array]:
        """Stan's variables at each row, with the shape (1, row, ...)."""

    def sample(self, run: Run, report: bool) -> Chains:
        """With `report`, Stan's "Iteration" lines go to standard output."""


class Engine(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def version(self) -> str: ...

    @property
    def runs_on_this_thread(self) -> bool: ...

    def open(self, source: str) -> AbstractContextManager[Callable[[Mapping[str, Any]], Program]]:
        """Compile `source`. The function binds data to it; what that returns lasts as long as the context."""


def available_cores() -> int:
    """The cores that this process may use, by its affinity and by a container's quota."""
    from loky import cpu_count

    return cpu_count()
