"""The catch-at-age model's side of the model contract."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr

from tunastan.errors import InputError, check_count, check_number
from tunastan.framework import equilibrium, meanings
from tunastan.framework.contract import (
    SAMPLE,
    Check,
    Observed,
    Outputs,
    StanData,
    Start,
    Year,
    check_one_target,
)
from tunastan.framework.curves import Curve
from tunastan.framework.design import Snapshot
from tunastan.framework.effort import EFFORT_PARAMETERS, Effort
from tunastan.framework.index import INDEX_PARAMETERS, IndexModel, IndexPredictive
from tunastan.framework.informed import Informed
from tunastan.framework.outputs import draw_outputs, label_outputs, named_values, split_values
from tunastan.framework.parameters import Parameter
from tunastan.framework.starts import other_starts
from tunastan.framework.status_priors import CANDIDATES, StatusPriors
from tunastan.inputs.stock import Stock
from tunastan.models.catch_at_age import dynamics, figures, observed, stan_data, start
from tunastan.models.catch_at_age.assessment import CORE, FISHED_START, Assessment
from tunastan.models.catch_at_age.compositions import DISPERSIONS
from tunastan.models.catch_at_age.derived import with_dynamics
from tunastan.models.catch_at_age.dynamics import LARGEST_F
from tunastan.models.catch_at_age.selectivity import SELECTIVITY_PARAMETERS, SIGNED_SELECTIVITY
from tunastan.models.catch_at_age.selectivity_formula import Shape
from tunastan.support.arrays import Array

_ORDER = (*CORE, *FISHED_START, *INDEX_PARAMETERS, *SELECTIVITY_PARAMETERS, *DISPERSIONS, *EFFORT_PARAMETERS)
_PRIOR_BATCH = 200


@dataclass(frozen=True, eq=False)
class CatchAtAge(Informed):
    program: ClassVar[str] = "catch_at_age"
    response: ClassVar[str] = "cpue"
    signed: ClassVar[frozenset[str]] = frozenset({"q_effect", "sigma_obs_effect", "process_error", *SIGNED_SELECTIVITY})
    correlated_states: ClassVar[bool] = True

    arguments: Mapping[str, Any]
    parts: Assessment
    parameters: tuple[Parameter, ...]
    effort: Effort
    status: StatusPriors

    # What it is

    @property
    def catch(self) -> pd.Series:  # type: ignore[override]
        return self.parts.catch.sum(axis="columns")

    @property
    def index(self) -> IndexModel:  # type: ignore[override]
        return self.parts.index

    @property
    def unit(self) -> str:
        return self.parts.data.weight_unit

    def stock_catch(self, draws: xr.Dataset) -> pd.Series:
        """A catch in numbers is weighed by the fit's own mean weight of the catch."""
        catch, weight = (draws[name].to_numpy() for name in ("catch", "catch_weight"))
        ratio = np.median(np.divide(weight, catch, np.zeros_like(catch), where=catch > 0), axis=(0, 1))
        return (self.parts.catch * np.where(self.parts.in_numbers, ratio, 1)).sum(axis="columns")

    @property
    def title(self) -> str:
        return "Catch-at-age"

    @property
    def description(self) -> dict[str, str]:
        parts, ages = self.parts, self.parts.compositions
        lines = {
            "Recruitment": f"{equilibrium.RECRUITMENT[parts.recruitment]}; first year {self.arguments['initial']}",
            "Selectivity": grouped(parts.selectivity.description),
            "Index ages": grouped(parts.index_ages),
            "Compositions": grouped(
                ages.description({f: parts.coverage.words(own, ages.classes) for f, own in ages.spans.items()})
            ),
            "Catch": f"lognormal error, sd up to {parts.catch_cv.max(axis=None):g}",
            "Penalties": ", ".join(f"{name} {value}" for name, value in self.arguments["penalties"].items()),
        }
        return (
            parts.index.description
            | {label: line for label, line in lines.items() if line}
            | self._informed_description
        )

    @property
    def notes(self) -> tuple[str, ...]:
        return self.parts.index.notes(self.parameters)

    @property
    def priors(self) -> tuple[Parameter, ...]:
        return (*sorted(self.parameters, key=lambda row: _ORDER.index(row.name)), *self.status.rows)

    @cached_property
    def _shown(self) -> list[str]:
        names = {row.name for row in self.parameters if row.source != "model" or row.name.startswith("sigma_")}
        return [name for name in _ORDER if name in names]

    @property
    def labels(self) -> dict[str, str]:
        names = {name: name for name in self._shown} | {"S0": f"S0 ({self.unit})"}
        return names | self._status_labels("Spawning biomass", "instantaneous", "S0")

    @property
    def meanings(self) -> dict[str, str]:
        status = meanings.of_status(meanings.SPAWNING, "the instantaneous rate (a mean over ages)", "S0")
        curves = self.parts.selectivity.own.values()
        bases = "; ".join(sorted(own.formula for own in curves if isinstance(own, Shape) and own.of_age))
        found = {"sigma_proc": "the sd of log recruitment", "sel_coef": f"a coefficient of {bases}"}
        return status | self.parts.index.meanings("selected abundance") | found

    def restated(self, draws: xr.Dataset) -> dict[str, xr.DataArray]:
        total = draws["total_biomass"]
        return {meanings.TOTAL: total, meanings.HARVEST: draws["catch_weight"].sum("fishery") / total}

    @property
    def measures(self) -> dict[str, str]:
        return {name: words for kind in self.parts.samples.values() for name, words in kind.measures.items()}

    def snapshots(self) -> list[Snapshot]:
        shapes = [own for own in self.parts.selectivity.own.values() if isinstance(own, Shape)]
        designs = [design.snapshot() for design in self.parts.index.designs.values()]
        return designs + [snapshot for shape in shapes for snapshot in shape.snapshots()]

    # To Stan

    def stan_data(self) -> StanData:
        years = self.parts.years
        return self._informed_data(years[0], len(years)) | stan_data.stan_data(self.parts, self.parameters)

    def start(self) -> Array:
        return self._start

    def other_starts(self) -> list[Start]:
        rates = len([row for row in self.parameters if not row.is_fixed]) + np.arange(self.parts.fished.sum())
        size, index, derived = ["R0", "Rinit", "Rbar"], self.parts.index, self.status.rows
        return other_starts(
            self._start, self.parameters, index, size, "h", rates=rates, derived=derived, effort=self.effort
        )

    @cached_property
    def _start(self) -> Array:
        return start.start(self.parts, self.parameters)

    # From Stan

    def derive(self, outputs: Outputs) -> xr.Dataset:
        draws = self._parameters(self._values(outputs))
        F = np.zeros((*outputs["log_F"].shape[:2], *self.parts.fished.shape))
        F[..., self.parts.fished] = np.exp(outputs["log_F"])
        return with_dynamics(self.parts, draws, self.parameters[0].unit * np.exp(outputs["log_cohort"]), F)

    def _values(self, outputs: Outputs) -> dict[str, Array]:
        """Each parameter's array, in Stan's units. Stan has no variable for one that its program never uses."""
        values = named_values([row for row in self.parameters if row.name in outputs], outputs)
        for vector, names in (("selectivity_parameters", SELECTIVITY_PARAMETERS), ("dispersion", DISPERSIONS)):
            if rows := [row for row in self.parameters if row.name in names]:
                values |= split_values(rows, outputs[vector])
        return values

    def _parameters(self, values: Outputs) -> xr.Dataset:
        """With the selectivity curves, from each name's array in Stan's units."""
        parts, own = self.parts, [row for row in self.parameters if row.name in values.keys() - INDEX_PARAMETERS]
        draws = xr.Dataset(label_outputs(own, values) | parts.index.derive(values, self.parameters))
        if parts.shared_variance:
            draws["sigma_proc"] = draws["phi"] * np.sqrt(1 - draws["rho"])
            draws["sigma_obs"] = draws["phi"] * np.sqrt(draws["rho"])
        coefficients = [values["R0"][..., :0], *(values[name] for name in SELECTIVITY_PARAMETERS if name in values)]
        return draws[self._shown].assign(parts.curves(np.concatenate(coefficients, axis=-1)))

    def draw_prior(self, shape: tuple[int, int], rng: np.random.Generator) -> xr.Dataset:
        if not self.status:
            return self._draw_parameters(shape, rng)
        # A draw holds every age in every year, so they are made a few at a time.
        wanted = shape[0] * shape[1]
        counts = np.diff(np.r_[0:wanted:_PRIOR_BATCH, wanted])
        batches = [
            self.status.resampled(self._draw_parameters((1, CANDIDATES * _PRIOR_BATCH), rng), (1, n), rng)
            for n in counts
        ]
        joined = xr.concat(batches, "draw").isel(chain=0).rename(draw="candidate")
        return joined.isel(candidate=xr.DataArray(np.arange(wanted).reshape(shape), dims=SAMPLE))

    def _draw_parameters(self, shape: tuple[int, int], rng: np.random.Generator) -> xr.Dataset:
        outputs, parts = draw_outputs(self.parameters, shape[0] * shape[1], rng), self.parts
        draws = self._parameters({name: values.reshape(*shape, -1) for name, values in outputs.items()})
        catch = parts.catch.to_numpy() * rng.lognormal(0, parts.catch_cv, (*shape, *parts.catch.shape))
        return with_dynamics(parts, draws, *parts.history(draws, rng, catch))

    def log_prior_weight(self, draws: xr.Dataset) -> Array:
        return observed.log_rate_density(self.parts, draws)

    def checks(self, draws: xr.Dataset) -> list[Check]:
        walled = (draws["F_fleet"].to_numpy() > self._too_high).any(axis=(-1, -2)).mean()
        endless = (draws["Fmsy"].to_numpy() > 0.999 * LARGEST_F).mean()
        return [
            Check(
                "catches",
                bool(walled <= 0.05),
                f"some catch needs an F above {self._too_high:.2g} in {walled:.1%} of draws",
                "Check that weights and catches are in one unit, and that the prior on R0 allows a larger stock.",
            ),
            Check(
                "Fmsy",
                bool(endless <= 0.05),
                f"yield still rises at an F of {LARGEST_F:g} in {endless:.1%} of draws",
                "MSY is then not defined. Check selectivity against maturity, or use a lower steepness.",
            ),
        ]

    @property
    def _too_high(self) -> float:
        """One fleet's F at the wall."""
        return 0.999 * LARGEST_F

    # The observations

    @property
    def components(self) -> dict[str, Observed]:
        parts = self.parts
        catches = {"catch": observed.Catches(parts)} if parts.catch_cv.any(axis=None) else {}
        samples = {name: observed.Samples(parts, kind) for name, kind in parts.samples.items() if kind.series}
        return {**super().components, **catches, **samples}

    def observations(self, newdata: pd.DataFrame | None = None) -> pd.DataFrame:
        return self.parts.index.observations(newdata, self.parts.years)

    def predictive(self, draws: xr.Dataset, newdata: pd.DataFrame | None = None) -> IndexPredictive:
        parts = self.parts
        rows = parts.index.rows(newdata, parts.years, parts.stock.fleets)
        return parts.index.predictive(draws, rows, observed.abundance(parts, draws, rows))

    def simulate(self, draw: xr.Dataset, rng: np.random.Generator, new_states: bool) -> tuple[Stock, xr.Dataset]:
        parts = self.parts
        if new_states:
            F = draw["F_fleet"].to_numpy()
            draw = with_dynamics(parts, draw, *parts.history(draw, rng, parts.catch.to_numpy(), F))
        new = {name: data.predictive(draw).sample(rng)[0, 0] for name, data in self.components.items()}
        catches = observed.Catches(parts)
        caught = catches.observations().assign(catch=new.get("catch", catches.predictive(draw).expected[0, 0]))
        catch = parts.stock.catch[["year", "fleet"]].merge(caught.drop(columns="observed"), how="left")
        samples = {
            name: replace(kind, table=kind.table.assign(proportion=new.get(name, 0.0)))
            for name, kind in parts.samples.items()
        }
        index, effort = parts.index.table.assign(cpue=new["cpue"]), self.effort.table.assign(effort=new.get("effort"))
        stock, catch = parts.with_samples(samples).stock, catch.fillna({"catch": 0.0})
        return replace(stock, catch=catch, index=index, effort=effort if self.effort else None), draw

    def simulate_at(self, draw: xr.Dataset, rng: np.random.Generator, F: float) -> tuple[Stock, xr.Dataset]:
        """The fleets share each year's F as they do in the draw."""
        parts, rates = self.parts, draw["F_fleet"].to_numpy()
        if len(idle := parts.years[~parts.fished.any(axis=1)]):
            raise InputError(f"No fleet has a catch in {idle[0]}, so none can fish at a constant F then. Leave F out.")
        mean_F = parts.fishing(rates, parts.selected(draw)).mean(axis=-1, keepdims=True)
        rates = check_number("F", F, above=0, below=LARGEST_F) * rates / mean_F
        history = parts.history(draw, rng, parts.catch.to_numpy(), rates)
        return self.simulate(with_dynamics(parts, draw, *history), rng, False)

    # Forwards and backwards in time

    def next_state(self, draws: xr.Dataset, noise: Array | None) -> Array:
        population, last = self.parts.population(draws), draws.isel(year=[-1])
        curves = self.parts.selected(draws)[..., self.parts.fishing_curves[-1], :]
        Z = population.M + (last["F_fleet"].to_numpy()[..., 0, :, None] * curves).sum(axis=-2)
        coming = population.recruits(draws["B"].to_numpy()[..., -self.parts.early :])
        return population.state(last["N"].to_numpy()[..., 0, :] * np.exp(-Z), coming, _multiplier(draws, noise))

    def step(
        self,
        draws: xr.Dataset,
        state: Array,
        noise: Array | None,
        *,
        catch: Array | None = None,
        F: Array | None = None,
        recruitment: float = 1.0,
    ) -> Year:
        """At the recent mix of fleets and the recent weights. The catch is in weight."""
        check_one_target(catch, F)
        population, (mix, weight) = self.parts.population(draws), self.parts.recent_fishery(draws)

        def mortality(N: Array) -> Array:
            if catch is None:
                return np.asarray(F)[..., None] * mix
            fleet = mix[..., None, :], weight[..., None, :]
            return dynamics.solve_rates(np.asarray(catch)[..., None], N, population.M, *fleet) * mix

        fecundity = population.recent_fecundity
        state = np.concatenate([recruitment * state[..., :1], state[..., 1:]], axis=-1)
        N, fishing, B, state = population.fish(state, fecundity, mortality, _multiplier(draws, noise))
        taken = (N * fishing * dynamics.mean_alive(population.M + fishing) * weight).sum(axis=-1)
        abundance = partial(observed.projected_abundance, self.parts, draws, N, population.M + fishing)
        rate = fishing.mean(axis=-1) / mix.mean(axis=-1)
        return Year(B, rate, taken, state, abundance, total=N @ self.parts.recent_weight)

    def process_errors(self, draws: xr.Dataset) -> xr.DataArray:
        return draws["process_error"] / draws["sigma_proc"]

    def peel(self, years: int) -> Self:
        parts = self.parts
        kept = len(parts.years) - check_count("A peel", years, least=0)
        if kept <= parts.early or not parts.fished[:kept].any():
            raise InputError(f"Cannot peel {years} of {len(parts.years)} years: too few with a catch would remain.")
        last = parts.years[kept - 1]
        shorter = replace(
            parts,
            stock=parts.stock._until(last),
            biology=parts.biology.first(kept),
            selectivity=replace(parts.selectivity, years=parts.years[:kept]),
            catch_cv=parts.catch_cv.iloc[:kept, parts.fished[:kept].any(axis=0)],
        )
        return replace(self, parts=shorter).observing(parts.index.table["year"].to_numpy() <= last, last)

    def observing(self, keep: Array, until: int | None = None) -> Self:
        parts, last = self.parts, self.parts.years[-1] if until is None else until
        index, samples = parts.index.restricted(keep), {name: kind.until(last) for name, kind in parts.samples.items()}
        sampled = {kind.selectivity_of[fleet] for kind in samples.values() for fleet in kind.series}
        if index.table.empty and not sampled:
            raise InputError(f"Up to {last} no observation would remain.")
        parts, effort = parts.with_samples(samples), self.effort.until(until)
        stock = replace(parts.stock, index=index.table, effort=effort.table if effort else None)
        selectivity = parts.selectivity.until(last, {*parts.catch_cv.columns, *stock.fleets, *sampled})
        parts = replace(parts, stock=stock, selectivity=selectivity, index=index)
        dispersions = [row for kind in samples.values() for row in kind.default_parameters()]
        own = {row.key for row in (*selectivity.parameters, *dispersions)}
        informed = effort.informed(index.informed(self.parameters))
        parameters = tuple(
            row for row in informed if row.name not in (*SELECTIVITY_PARAMETERS, *DISPERSIONS) or row.key in own
        )
        arguments = {**self.arguments, "data": stock, "effort": stock.effort}
        return type(self)(arguments, parts, parameters, effort, self.status.until(until))

    def predictable(self, newdata: pd.DataFrame) -> Array:
        """An index that follows a selectivity needs the curve of its year too."""
        parts = self.parts
        known = parts.index.covers(newdata) & newdata["fleet"].isin(parts.stock.fleets).to_numpy()
        for fleet, owner in parts.selectivity.owners.items():
            rows, shape = known & (newdata["fleet"] == fleet).to_numpy(), parts.selectivity.own[owner]
            if rows.any() and isinstance(shape, Shape) and parts.data.index_in[fleet] != "spawning":
                known[rows] = shape.covers(newdata["year"].to_numpy()[rows])
        return known

    def curves(self) -> dict[str, Curve]:
        return figures.curves(self.parts)


def _multiplier(draws: xr.Dataset, noise: Array | None) -> Array:
    sd = draws["sigma_proc"].to_numpy()
    return np.ones(sd.shape) if noise is None else np.exp(sd * noise - sd**2 / 2)


def grouped(by_fleet: Mapping[str, str]) -> str:
    groups: dict[str, list[str]] = {}
    for fleet, words in by_fleet.items():
        groups.setdefault(words, []).append(fleet)
    return "; ".join(f"{', '.join(fleets)}: {words}" for words, fleets in groups.items())
