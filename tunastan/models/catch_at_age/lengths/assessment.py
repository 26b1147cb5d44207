"""The checked parts of a model with growth, and the stock's history under given values."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from tunastan.framework.contract import SAMPLE
from tunastan.framework.parameters import Parameter
from tunastan.models.catch_at_age import dynamics
from tunastan.models.catch_at_age.assessment import Assessment
from tunastan.models.catch_at_age.compositions import Compositions
from tunastan.models.catch_at_age.lengths.growth import Growth
from tunastan.models.catch_at_age.lengths.recruits import Deviations, Initial, cohort_years
from tunastan.models.catch_at_age.lengths.selectivity import GrowthSelectivity
from tunastan.priors import Prior, lognormal
from tunastan.support.arrays import Array

_LEAST = 1e-100  # of a selectivity. A mode's draws are linear, so they can fall below zero.


@dataclass(frozen=True, eq=False)
class GrowthAssessment(Assessment):
    """Everything but the priors.

    Attributes:
        weight: Of a fish in each of the population's bins.
        over_year: The indices that follow the mean numbers of the year.
    """

    selectivity: GrowthSelectivity
    weight: Array
    lengths: Compositions
    deviations: Deviations
    initial: Initial
    over_year: tuple[str, ...]

    @property
    def growth(self) -> Growth:
        return self.selectivity.growth

    @property
    def cohorts(self) -> Array:
        return cohort_years(self.years, self.growth.ages)

    @property
    def initial_fleets(self) -> Array:
        """Their places among the fleets that fish."""
        return self.catch.columns.get_indexer(list(self.initial.catch))

    @property
    def size_prior(self) -> Prior:
        """Lengths seldom rule out a stock too large for fishing to touch, so the prior has to."""
        return lognormal(self.rough_recruits, sdlog=1)

    @property
    def has_Rinit(self) -> bool:
        return self.initial.kind == "estimated"

    @property
    def initial_parameters(self) -> list[Parameter]:
        return self.initial.default_parameters(self.biology.mortality.mean())

    @property
    def into_ages(self) -> Array:
        """The classes at the ends take all beyond them."""
        classes = self.compositions.classes
        return (np.clip(self.growth.ages, classes[0], classes[-1])[:, None] == classes) * 1.0

    @property
    def samples(self) -> dict[str, Compositions]:
        return {"composition": self.compositions, "length": self.lengths}

    def with_samples(self, samples: Mapping[str, Compositions]) -> Self:
        parts, lengths = super().with_samples(samples), samples["length"]
        own = self.stock._length_data and replace(self.stock._length_data, table=lengths.table)
        return replace(parts, stock=replace(parts.stock, _length_data=own), lengths=lengths)

    # What is selected

    @property
    def largest_F(self) -> float:
        return self.penalties["largest_F"]

    def selection(self, coefficients: Array) -> dict[str, Array]:
        """The curves at length and at age, and the mean weight of the selected fish of each age in mid-year."""
        (at_length, at_age), key = self.selectivity.factors(coefficients), self.growth.keys[1]
        numbers = (at_length + _LEAST) @ key.T
        weight = ((at_length + _LEAST) * self.weight) @ key.T / numbers
        return {"selectivity": at_age * numbers, "selected_weight": weight, "length_selectivity": at_length}

    def curves(self, coefficients: Array) -> dict[str, xr.DataArray]:
        labels, arrays = {"curve": self.selectivity.table["label"].tolist()}, {}
        for name, values in self.selection(coefficients).items():
            coords = labels | (
                {"length": self.growth.lengths} if name == "length_selectivity" else {"age": self.growth.ages}
            )
            arrays[name] = xr.DataArray(values, coords, (*SAMPLE, *coords))
        return arrays

    def selected(self, draws: Any) -> Array:
        return np.maximum(np.asarray(draws["selectivity"]), _LEAST)

    def _factors(self, draws: Any, curves: Array) -> tuple[Array, Array]:
        """Of these curves, at length and at age. A flat curve stands for -1."""
        at_length = np.maximum(np.asarray(draws["length_selectivity"])[..., curves, :], _LEAST)
        is_flat = (self.selectivity.is_of_length[curves] | (curves < 0))[:, None]
        return np.where(curves[:, None] < 0, 1, at_length), np.where(is_flat, 1, self.selected(draws)[..., curves, :])

    def caught_weight(self, draws: Any, fleet: int) -> Array:
        return np.asarray(draws["selected_weight"])[..., self.fishing_curves[:, fleet], :]

    def per_fish(self, draws: Any, curves: Array) -> Array:
        """What a selected fish of each age adds to each fleet's catch, under these curves of theirs."""
        return np.where(self.in_numbers[:, None], 1.0, np.asarray(draws["selected_weight"])[..., curves, :])

    def recent_catch(self, draws: Any, F: Array) -> dict[str, Array]:
        rates, curves = F[..., self.recent_years, :, None], self.fishing_curves[self.recent_years]
        at_age = rates * self.selected(draws)[..., curves, :]
        mix = at_age.sum(axis=(-2, -3))
        weight = (at_age * np.asarray(draws["selected_weight"])[..., curves, :]).sum(axis=(-2, -3)) / mix
        return {"recent_selectivity": mix / mix.mean(axis=-1, keepdims=True), "recent_weight": weight}

    def recent_fishery(self, draws: Any) -> tuple[Array, Array]:
        return np.maximum(np.asarray(draws["recent_selectivity"]), 0), np.asarray(draws["recent_weight"])

    def index_kinds(self, rows: pd.DataFrame) -> tuple[Array, Array, Array, Array]:
        """For rows of an index: whether it follows the whole year, its key, whether it weighs the fish that it selects,
        and what else a fish of each age adds.
        """
        over_year = rows["fleet"].isin(self.over_year).to_numpy()
        weighs = (rows["fleet"].map(self.data.index_in) == "biomass").to_numpy()
        at, _, measure = self.index_terms(rows)
        key = (over_year | (rows["timing"].to_numpy() >= 0.5)) * 1
        return over_year, key, weighs, measure / np.where(weighs[:, None], self.biology.weight[at], 1)

    def indexed(self, draws: Any, rows: pd.DataFrame, Z: Array, projected: bool) -> Array:
        over_year, key, weighs, measure = self.index_kinds(rows)
        kinds, which = np.unique(np.c_[self.index_terms(rows)[1], key, weighs], axis=0, return_inverse=True)
        at_length, at_age = self._factors(draws, kinds[:, 0])
        at_length = at_length * np.where(kinds[:, 2, None], self.weight, 1)
        selected = at_age * np.einsum("...kl,kal->...ka", at_length, self.growth.keys[kinds[:, 1]], optimize=True)
        alive = np.where(over_year[:, None], dynamics.mean_alive(Z), np.exp(-rows["timing"].to_numpy()[:, None] * Z))
        return alive * selected[..., which.ravel(), :] * measure

    def sampled(self, draws: Any, kind: Compositions, mean_numbers: Array) -> Array:
        if kind.axis == "age":
            return super().sampled(draws, kind, mean_numbers) @ self.into_ages
        (at, curves), into = self.sample_terms(kind), self.growth.into(kind.classes)
        found = np.empty((*mean_numbers.shape[:-2], len(at), len(kind.classes)))
        for curve in np.unique(curves):
            at_length, at_age = self._factors(draws, np.array([curve]))
            key = (at_age.swapaxes(-1, -2) * self.growth.keys[1] * at_length) @ into
            found[..., curves == curve, :] = mean_numbers[..., at[curves == curve], :] @ key
        return found

    # The stock's history

    def initial_recruits(self, values: Any) -> Array:
        if self.initial.kind == "fished":
            return np.asarray(values["R0"]) * np.asarray(values["Rinit_R0"])
        return super().initial_recruits(values)

    def initial_equilibrium(self, values: Any) -> tuple[Array, Array]:
        """The numbers at age before the first year, and the catch of each fleet that fished then."""
        M, fleets = self.population(values).M, self.initial_fleets
        F = np.asarray(values["F_initial"]) if len(fleets) else M[..., :0]
        fishing = F[..., None] * self.selected(values)[..., self.fishing_curves[0, fleets], :]
        Z = M + fishing.sum(axis=-2)
        N = self.initial_recruits(values)[..., None] * dynamics.survivorship(Z)
        per_fish = self.per_fish(values, self.fishing_curves[0])[..., fleets, :]
        return N, (fishing * per_fish * (N * dynamics.mean_alive(Z))[..., None, :]).sum(axis=-1)

    def process_error(self, draws: Any, R: Array, B: Array) -> Array:
        population, T = self.population(draws), len(self.years)
        mean = np.repeat(self.initial_recruits(draws)[..., None], T, axis=-1)
        mean[..., population.lag :] = population.recruits(B[..., : T - population.lag])
        deviation = np.log(R / np.maximum(mean, 1e-200)) + np.asarray(draws["sigma_proc"])[..., None] ** 2 / 2
        return deviation * self.deviations.deviates(self.years)

    def history(
        self, values: Any, rng: np.random.Generator | None, catch: Array, F: Array | None = None
    ) -> tuple[Array, Array]:
        sd, deviates = np.asarray(values["sigma_proc"])[..., None], self.deviations.deviates(self.cohorts)
        logs = np.zeros((*sd.shape[:-1], len(deviates)))
        if rng is not None:
            logs = deviates * np.clip(sd * rng.standard_normal(logs.shape) - sd**2 / 2, -30, 30)
        return self.under(values, np.exp(logs), catch, F)

    def under(self, values: Any, multipliers: Array, catch: Array, F: Array | None = None) -> tuple[Array, Array]:
        """As `history`, where each cohort is this multiple of its mean."""
        population, T, fecundity = self.population(values), len(self.years), self.biology.fecundity[0]
        curves, M, lag = self.selected(values), population.M, population.lag
        older = self.initial_equilibrium(values)[0][..., 1:] * multipliers[..., T:]
        N, spawners, recruits, rates = np.concatenate([0 * older[..., :1], older], axis=-1), list[Array](), [], []
        for t, own in enumerate(self.fishing_curves):
            parents = N @ fecundity if lag == 0 else spawners[t - lag] if t >= lag else None
            N[..., 0] = multipliers[..., t] * (
                self.initial_recruits(values) if parents is None else population.recruits(parents)
            )
            if F is None:
                fleets = curves[..., own, :], self.per_fish(values, own)
                rates.append(dynamics.solve_rates(catch[..., t, :], N, M, *fleets, self.largest_F))
            else:
                rates.append(F[..., t, :])
            Z = M + (rates[t][..., None] * curves[..., own, :]).sum(axis=-2)
            spawners.append(population.spawners(N, Z, fecundity))
            recruits.append(N[..., :1])
            N = dynamics.older(N * np.exp(-Z), 0 * N[..., 0])
        return np.maximum(np.concatenate([*recruits, older], axis=-1), 1e-100), np.stack(rates, axis=-2)
