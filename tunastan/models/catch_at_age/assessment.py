"""The checked parts of a catch-at-age model, and the stock's history under given values."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from tunastan.errors import InputError
from tunastan.framework.contract import SAMPLE
from tunastan.framework.index import IndexModel
from tunastan.framework.parameters import Parameter
from tunastan.inputs.stock import AgeData, Stock
from tunastan.models.catch_at_age import dynamics
from tunastan.models.catch_at_age.biology import Biology
from tunastan.models.catch_at_age.compositions import Compositions
from tunastan.models.catch_at_age.coverage import Coverage
from tunastan.models.catch_at_age.dynamics import Population
from tunastan.models.catch_at_age.selectivity import Selectivity
from tunastan.priors import Prior, lognormal
from tunastan.support.arrays import Array

CORE = ("R0", "h", "M", "Rinit", "Rbar", "sigma_proc", "phi", "rho")
"""The first parameters, in Stan's order. Those that a model lacks are fixed at 1."""

FISHED_START = ("Rinit_R0", "F_initial")
"""The next, in a model with growth."""


@dataclass(frozen=True, eq=False)
class Assessment:
    """Everything but the priors.

    Attributes:
        catch_cv: By year and fishing fleet.
        penalties: `deviation_sd`, `mean_F` and `mean_F_sd`. An sd of 0 turns one off.
        recent: The years that set the mix of fleets and the weights of the reference points: a count of the last
            with a catch, or how many years before the last they begin and end.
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
    recent: int | tuple[int, int]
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
        """The places of those that have a catch."""
        places = np.flatnonzero(self.fished.any(axis=1))
        if isinstance(self.recent, int):
            return places[-self.recent :]
        first, last = len(self.years) - 1 - np.array(self.recent)
        if not len(places := places[(places >= first) & (places <= last)]):
            raise InputError("No fleet has a catch in the years of recent=, so they give no mix of fleets. Move them.")
        return places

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

    def sample_terms(self, kind: Compositions) -> tuple[Array, Array]:
        """For each sample: the year's place, and the curve."""
        years = kind.samples["year"].to_numpy(dtype=int)
        return years - self.years[0], self.selectivity.curve(kind.samples["fleet"].map(kind.selectivity_of), years)

    @property
    def samples(self) -> dict[str, Compositions]:
        """Each kind, by the name of its component."""
        return {"composition": self.compositions}

    def with_samples(self, samples: Mapping[str, Compositions]) -> Self:
        """With these in the place of its own, in the stock too."""
        ages = samples["composition"]
        own = self.stock._age_data and replace(self.stock._age_data, compositions=ages.table)
        data = replace(self.data, compositions=ages.table)
        return replace(self, stock=replace(self.stock, _age_data=own), data=data, compositions=ages)

    # What growth changes. Draws are a Dataset, or a mapping of arrays whose first axes are those of the draws.

    @property
    def size_prior(self) -> Prior:
        """The default for R0 and Rinit."""
        return lognormal(2 * self.rough_recruits, sdlog=2)

    @property
    def has_Rinit(self) -> bool:
        return not self.unfished

    @property
    def initial_parameters(self) -> list[Parameter]:
        """Those of `FISHED_START`."""
        return []

    @property
    def into_ages(self) -> Array:
        """Which class of the samples each age is in."""
        return np.eye(len(self.biology.ages))

    def curves(self, coefficients: Array) -> dict[str, xr.DataArray]:
        """Those that the draws keep, from the selectivity's parameters in Stan's units."""
        coords = {"curve": self.selectivity.table["label"].tolist(), "age": self.biology.ages}
        return {"selectivity": xr.DataArray(self.selectivity.curves(coefficients), coords, (*SAMPLE, *coords))}

    def selected(self, draws: Any) -> Array:
        """Selectivity at age, (..., curve, age)."""
        return np.asarray(draws["selectivity"])

    def caught_weight(self, draws: Any, fleet: int) -> Array:
        """The mean weight of the fish that a fleet catches, (..., year, age)."""
        return self.biology.weight

    def recent_catch(self, draws: Any, F: Array) -> dict[str, Array]:
        """What the draws keep of the recent catch at each age, from each fleet's F."""
        mix = self.fishing(F, self.selected(draws))[..., self.recent_years, :].sum(axis=-2)
        return {"recent_selectivity": mix / mix.mean(axis=-1, keepdims=True)}

    def recent_fishery(self, draws: Any) -> tuple[Array, Array]:
        """The selectivity at age of the recent mix of fleets, and the mean weight of the fish that it catches."""
        return np.asarray(draws["recent_selectivity"]), self.recent_weight

    def indexed(self, draws: Any, rows: pd.DataFrame, Z: Array, projected: bool) -> Array:
        """What one fish of each age at the start of the year adds to each row of an index, (..., row, age)."""
        _, curve, measure = self.index_terms(rows, projected)
        selectivity = np.where(curve[:, None] < 0, 1, self.selected(draws)[..., curve, :])
        return np.exp(-rows["timing"].to_numpy()[:, None] * Z) * selectivity * measure

    def sampled(self, draws: Any, kind: Compositions, mean_numbers: Array) -> Array:
        """In proportion to what each sample is expected to hold, (..., sample, class)."""
        at, curves = self.sample_terms(kind)
        return mean_numbers[..., at, :] * self.selected(draws)[..., curves, :]

    def process_error(self, draws: Any, R: Array, B: Array) -> Array:
        population, T = self.population(draws), len(self.years)
        mean = np.repeat(self.initial_recruits(draws)[..., None], T, axis=-1)
        mean[..., self.early :] = population.recruits(B[..., self.early - population.lag : T - population.lag])
        deviation = np.log(R / np.maximum(mean, 1e-200)) + np.asarray(draws["sigma_proc"])[..., None] ** 2 / 2
        deviation[..., 0] *= not self.unfished
        return deviation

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
        self, values: Any, rng: np.random.Generator | None, catch: Array, F: Array | None = None
    ) -> tuple[Array, Array]:
        """Each cohort when first seen, and each fleet's F: under new recruitments, at these catches or else rates.

        Without `rng`, every recruitment is its mean.
        """
        population, start = self.population(values), self.initial_recruits(values)[..., None]
        (T, A), curves = self.biology.weight.shape, self.selected(values)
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
