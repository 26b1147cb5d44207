"""Age-structured dynamics in NumPy, as `stan/functions/ages.stan` has them in Stan, and their equilibria."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tunastan.framework import equilibrium
from tunastan.models.catch_at_age.biology import Biology
from tunastan.support.arrays import Array

LARGEST_F = 3.0
"""Of one fleet, as a mean over ages. A catch that needs more is not taken in full."""


def survivorship(Z: Array) -> Array:
    """Numbers at each age for one recruit, at equilibrium. The last is a plus group."""
    numbers = np.exp(Z - np.cumsum(Z, axis=-1))
    numbers[..., -1] /= 1 - np.exp(-Z[..., -1])
    return numbers


def older(survivors: Array, recruits: Array) -> Array:
    """Numbers at the start of the next year."""
    numbers = np.concatenate([recruits[..., None], survivors[..., :-1]], axis=-1)
    numbers[..., -1] += survivors[..., -1]
    return numbers


def mean_alive(Z: Array) -> Array:
    """Mean numbers through the year, over those at its start."""
    return -np.expm1(-Z) / Z


def solve_rates(
    catch: Array, N: Array, M: Array, selectivity: Array, measure: Array, largest: float = LARGEST_F
) -> Array:
    """The F of each fleet that takes its catch by the Baranov equation. Fleets are the axis before the ages.

    A catch is concave in its own F and falls with the others', so Newton's steps rise to the answer from zero.
    """
    exposed, F = N[..., None, :] * selectivity * measure, np.zeros(np.broadcast_shapes(catch.shape, (*N.shape[:-1], 1)))
    for _ in range(200):
        own = F[..., None] * selectivity
        Z = (M + own.sum(axis=-2))[..., None, :]
        alive = mean_alive(Z)
        slope = (exposed * (alive + own * (1 - (1 + Z) * alive) / Z)).sum(axis=-1)
        former, F = F, np.clip(F + (catch - F * (exposed * alive).sum(axis=-1)) / (slope + 1e-300), 0, largest)
        if (np.abs(F - former) <= 1e-10 * F).all():
            break
    return F


@dataclass(frozen=True, eq=False)
class Population:
    """A stock's productivity under each of many draws. `M` has ages, and so has `recent_fecundity`.

    A *state* is the numbers at age, then the mean recruitment of each later year whose spawning is past. Recruits
    of age 0 come from their own year's spawning, so there the state holds their deviation until the year is fished.
    """

    biology: Biology
    recruitment: str
    R0: Array
    h: Array
    M: Array
    recent_fecundity: Array

    @property
    def lag(self) -> int:
        return int(self.biology.ages[0])

    @cached_property
    def S0(self) -> Array:
        return self.R0 * self.spawners(survivorship(self.M), self.M, self.biology.fecundity.mean(axis=0))

    def spawners(self, N: Array, Z: Array, fecundity: Array) -> Array:
        return (N * np.exp(-self.biology.spawning * Z) * fecundity).sum(axis=-1)

    def recruits(self, B: Array) -> Array:
        """Mean recruitment from spawning biomass, whose first axes are those of the draws."""
        R0, h, S0 = (np.expand_dims(x, tuple(range(x.ndim, B.ndim))) for x in (self.R0, self.h, self.S0))
        return R0 * equilibrium.recruits(self.recruitment, h, B / S0)

    def fish(
        self, state: Array, fecundity: Array, mortality: Callable[[Array], Array], noise: Array, born: bool = False
    ) -> tuple[Array, Array, Array, Array]:
        """One year: its numbers, F at age and spawning biomass, and the next state.

        Args:
            mortality: Gives F at age from the numbers.
            noise: Multiplies next year's mean recruitment.
            born: Whether the state has this year's recruits, even at age 0.
        """
        N, waiting = np.split(state.copy(), [len(fecundity)], axis=-1)
        deviation, settled = N[..., 0].copy(), born or self.lag > 0
        N[..., 0] *= 1 if settled else self.R0
        for _ in range(100):
            F = mortality(N)
            B = self.spawners(N, self.M + F, fecundity)
            if settled or np.allclose(N[..., 0], recruits := deviation * self.recruits(B), rtol=1e-10, atol=0):
                break
            N[..., 0] = recruits
        coming = np.concatenate([waiting, self.recruits(B)[..., None]], axis=-1)
        return N, F, B, self.state(N * np.exp(-self.M - F), coming, noise)

    def state(self, survivors: Array, coming: Array, noise: Array) -> Array:
        """Next year's, from the mean recruitment of next year and of those after it."""
        recruits = noise * (coming[..., 0] if self.lag else np.ones_like(self.R0))
        return np.concatenate([older(survivors, recruits), coming[..., 1:]], axis=-1)

    def equilibrium(self, F: Array, selectivity: Array, weight: Array) -> tuple[Array, Array]:
        """Yield and spawning biomass. Both go on below zero past the F that ends the stock, and F may be complex."""
        fishing = F[..., None] * selectivity
        Z = self.M + fishing
        numbers = survivorship(Z)
        per_recruit = self.spawners(numbers, Z, self.recent_fecundity)
        recruits = self.R0 * equilibrium.settled_recruits(self.recruitment, self.h, per_recruit * self.R0 / self.S0)
        return recruits * (numbers * fishing * (1 - np.exp(-Z)) / Z * weight).sum(axis=-1), recruits * per_recruit
