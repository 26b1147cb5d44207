"""Survival, recruitment and equilibria of juveniles and adults. The two classes are the last axis of arrays."""

from dataclasses import dataclass

import numpy as np

from tunastan.framework import equilibrium
from tunastan.support.arrays import Array

CLASSES = ["juvenile", "adult"]
LARGEST_HARVEST = 0.99
"""Of either class, in a projection."""


@dataclass(frozen=True, eq=False)
class Life:
    weight: Array
    mortality: Array
    maturity: Array

    @property
    def fecundity(self) -> Array:
        return self.weight * self.maturity

    @property
    def unfished(self) -> Array:
        return self.per_recruit(np.zeros(2))

    def per_recruit(self, harvest: Array) -> Array:
        survival = np.exp(-self.mortality) * (1 - harvest)
        return np.stack([1 + 0 * survival[..., 0], survival[..., 0] / (1 - survival[..., 1])], axis=-1)

    def recruits(self, S0: Array) -> Array:
        """R0."""
        return S0 / (self.unfished @ self.fecundity)

    def advance(self, N: Array, harvest: Array, h: Array, S0: Array) -> Array:
        juveniles = self.recruits(S0) * equilibrium.recruits("beverton_holt", h, N @ self.fecundity / S0)
        adults = (N * np.maximum(1 - harvest, 0)) @ np.exp(-self.mortality)
        return np.maximum(np.stack([juveniles, adults], axis=-1), 1e-12 * self.recruits(S0)[..., None])

    def equilibrium(self, harvest: Array, h: Array, S0: Array) -> tuple[Array, Array]:
        """Yield and spawning biomass."""
        numbers = self.per_recruit(harvest)
        spawners = numbers @ self.fecundity
        recruits = self.recruits(S0) * equilibrium.settled_recruits(
            "beverton_holt", h, spawners * self.recruits(S0) / S0
        )
        return recruits * ((numbers * harvest) @ self.weight), recruits * spawners

    def reference_points(self, mix: Array, h: Array, S0: Array) -> dict[str, Array]:
        """At harvest rates in the ratio `mix`, whose mean is 1."""
        return equilibrium.reference_points(
            lambda F: self.equilibrium(F[..., None] * mix, h, S0), LARGEST_HARVEST / mix.max(axis=-1), S0
        )
