"""The checked parts of a catch-at-age model, and the stock's history under given values."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tunastan.framework.index import IndexModel
from tunastan.inputs.stock import AgeData, Stock
from tunastan.models.catch_at_age import dynamics
from tunastan.models.catch_at_age.biology import Biology
from tunastan.models.catch_at_age.compositions import Compositions
from tunastan.models.catch_at_age.coverage import Coverage
from tunastan.models.catch_at_age.dynamics import Population
from tunastan.models.catch_at_age.selectivity import Selectivity
from tunastan.support.arrays import Array

CORE = ("R0", "h", "M", "Rinit", "Rbar", "sigma_proc", "phi", "rho")
"""The first parameters, in Stan's order. Those that a model lacks are fixed at 1."""


@dataclass(frozen=True, eq=False)
class Assessment:
    """Everything but the priors.

    Attributes:
        catch_cv: By year and fishing fleet.
        penalties: `deviation_sd`, `mean_F` and `mean_F_sd`. An sd of 0 turns one off.
        recent: How many years set the mix of fleets and the weights of the reference points.
        vulnerability: By year and age, for each index whose fixed selectivity changes.
    """

    stock: Stock
    data: AgeData
    biology: Biology
    selectivity: Selectivity
    compositions: Compositions
    index: IndexModel
    catch_cv: pd.DataFrame
    recruitment: str
    unfished: bool
    shared_variance: bool
    penalties: Mapping[str, float]
    recent: int
    coverage: Coverage
    vulnerability: Mapping[str, Array]

    @property
    def years(self) -> Array:
        return self.selectivity.years

    @cached_property
    def catch(self) -> pd.DataFrame:
        """By year, with a column for each fleet that fishes."""
        wide = self.stock.catch.pivot(index="year", columns="fleet", values="catch")
        return wide.reindex(columns=self.catch_cv.columns).fillna(0.0)

    @cached_property
    def fished(self) -> Array:
        return self.catch.to_numpy() > 0

    @cached_property
    def in_numbers(self) -> Array:
        return np.array([self.data.catch_in[fleet] == "numbers" for fleet in self.catch.columns])

    @cached_property
    def catch_measure(self) -> Array:
        """What one fish adds to a catch, (year, fleet, age)."""
        return np.where(self.in_numbers[:, None], 1.0, self.biology.weight[:, None])

    @cached_property
    def fishing_curves(self) -> Array:
        """(year, fleet)."""
        return self.selectivity.curve(self.catch.columns, self.years[:, None])

    @cached_property
    def recent_years(self) -> Array:
        """The places of the last years that have a catch."""
        return np.flatnonzero(self.fished.any(axis=1))[-self.recent :]

    @cached_property
    def recent_weight(self) -> Array:
        return self.biology.weight[self.recent_years].mean(axis=0)

    @property
    def early(self) -> int:
        """The years whose recruits have no spawners in the model."""
        return max(int(self.biology.ages[0]), 1)

    @property
    def index_ages(self) -> dict[str, str]:
        """In words, for each index that follows only some."""
        own = {fleet: covered for fleet, covered in self.coverage.index.items() if fleet in self.stock.fleets}
        return {fleet: self.coverage.words(covered) for fleet, covered in own.items()}

    def index_terms(self, rows: pd.DataFrame, projected: bool = False) -> tuple[Array, Array, Array]:
        """For rows of an index: the year's place, the curve or -1 for none, and what one fish of each age adds.

        In a `projected` year, fish have their recent weight and fecundity.
        """
        at = rows["year"].to_numpy(dtype=int) - self.years[0]
        kind = rows["fleet"].map(self.data.index_in).to_numpy(dtype=object)[:, None]
        weight, fecundity = (
            values[self.recent_years].mean(axis=0) if projected else values[at]
            for values in (self.biology.weight, self.biology.fecundity)
        )
        measure = np.where(kind == "spawning", fecundity, np.where(kind == "numbers", 1.0, weight))
        fleets = rows["fleet"].to_numpy(dtype=object)
        for fleet, covered in self.coverage.index.items():
            measure[fleets == fleet] *= covered
        for fleet, values in self.vulnerability.items():
            measure[fleets == fleet] *= values[at[fleets == fleet]]
        curves = np.where(kind[:, 0] == "spawning", -1, self.selectivity.curve(rows["fleet"], self.years[at]))
        return at, curves, measure

    def sample_terms(self, samples: pd.DataFrame) -> tuple[Array, Array]:
        """For compositions: the year's place, and the curve."""
        years = samples["year"].to_numpy(dtype=int)
        return years - self.years[0], self.selectivity.curve(
            samples["fleet"].map(self.compositions.selectivity_of), years
        )

    def population(self, values: Any) -> Population:
        """From draws or a mapping, in the user's units. Draws from a Hessian can put h where it has no meaning."""
        R0, h, M = (np.asarray(values.get(name, 1 + 0 * values["R0"])) for name in CORE[:3])
        h = np.clip(h, 0.2 + 1e-9, np.inf if self.recruitment == "ricker" else 1)
        mortality, recent = M[..., None] * self.biology.relative_mortality, self.biology.fecundity[self.recent_years]
        return Population(self.biology, self.recruitment, R0, h, mortality, recent.mean(axis=0))

    def fishing(self, F: Array, curves: Array) -> Array:
        """F at age, from each fleet's F, (..., year, fleet), and the curves, (..., curve, age)."""
        return sum(F[..., g, None] * curves[..., self.fishing_curves[:, g], :] for g in range(F.shape[-1]))  # type: ignore[return-value]

    def initial_recruits(self, values: Any) -> Array:
        return np.asarray(values["R0" if self.unfished else "Rinit"])

    def history(
        self, values: Any, curves: Array, rng: np.random.Generator | None, catch: Array, F: Array | None = None
    ) -> tuple[Array, Array]:
        """Each cohort when first seen, and each fleet's F: under new recruitments, at these catches or else rates.

        Without `rng`, every recruitment is its mean.
        """
        population, start = self.population(values), self.initial_recruits(values)[..., None]
        T, A = self.biology.weight.shape
        sd = np.asarray(values["sigma_proc"])[..., None] * (rng is not None)
        noise = np.zeros((*start.shape[:-1], T + A)) if rng is None else rng.standard_normal((*start.shape[:-1], T + A))
        logs = sd * noise - sd**2 / 2
        if self.unfished:
            logs[..., :A] = 0
        elif self.penalties["deviation_sd"]:
            logs[..., 1:A] = self.penalties["deviation_sd"] * noise[..., 1:A]
        first, later = np.split(np.exp(np.clip(logs, -30, 30)), [A], axis=-1)
        first *= start * dynamics.survivorship(population.M)
        state, recruits, rates = np.concatenate([first, *[start] * (self.early - 1)], axis=-1), [], []
        for t in range(T):
            selectivity = curves[..., self.fishing_curves[t], :]
            rates.append(np.zeros(0) if F is None else F[..., t, :])

            def mortality(N: Array, t: int = t, selectivity: Array = selectivity) -> Array:
                if F is None:
                    rates[t] = dynamics.solve_rates(
                        catch[..., t, :], N, population.M, selectivity, self.catch_measure[t]
                    )
                return (rates[t][..., None] * selectivity).sum(axis=-2)

            N, _, _, state = population.fish(state, self.biology.fecundity[t], mortality, later[..., t], born=t == 0)
            recruits.append(N[..., :1])
        return np.maximum(np.concatenate([*recruits, first[..., 1:]], axis=-1), 1e-100), np.stack(rates, axis=-2)

    @cached_property
    def rough_recruits(self) -> float:
        """The recruitment that would give the mean catch at F = M on every age. It sets the scale of numbers."""
        M = self.biology.mortality
        per_recruit = dynamics.survivorship(2 * M) * M * dynamics.mean_alive(2 * M)
        return float((self.catch.to_numpy() / (self.catch_measure @ per_recruit)).sum(axis=1).mean())
