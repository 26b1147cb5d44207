"""The two-age model's side of the model contract. The two classes are the last axis of arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr

from tunastan.errors import InputError, check_number
from tunastan.framework import equilibrium, meanings
from tunastan.framework.contract import SAMPLE, Check, StanData, Year, check_one_target
from tunastan.framework.curves import Curve, every_element
from tunastan.framework.deterministic import Deterministic
from tunastan.inputs.fleets import check_fleet
from tunastan.inputs.stock import Stock
from tunastan.inputs.table import quoted
from tunastan.models.two_age.dynamics import CLASSES, LARGEST_HARVEST, Life
from tunastan.support.arrays import Array


def catch_by_class(stock: Stock) -> pd.DataFrame:
    wide = stock.catch.pivot(index="year", columns="fleet", values="catch").fillna(0)
    if sorted(wide.columns.str.lower()) != sorted(CLASSES):
        raise InputError(
            f"The two-age model needs a catch table 'year, juvenile, adult', and this one has {quoted(wide.columns)}. "
            "ts.split_catch_at_size makes one from lengths."
        )
    return wide.rename(columns=str.lower)[CLASSES]


def _is_peakless(Fmsy: Array, mix: Array) -> Array:
    """Whether Fmsy is only the cap."""
    return Fmsy * mix.max(axis=-1) > 0.9999 * LARGEST_HARVEST


@dataclass(frozen=True, eq=False)
class TwoAge(Deterministic):
    """`classes` has 0 for each index of juveniles, and 1 for each of adults.

    `split` is that of a projected catch, where it is not the recent one. Each year then has the Fmsy of its own rates.
    """

    program: ClassVar[str] = "two_age"
    core: ClassVar[tuple[str, ...]] = ("h", "S0")
    edge_tables = (((0.2001, 1), 64),)

    life: Life
    classes: Mapping[str, int]
    split: Array | None = None

    @cached_property
    def _caught(self) -> Array:
        return catch_by_class(self.arguments["data"]).to_numpy()

    @property
    def _recent(self) -> Array:
        return np.flatnonzero(self.catch)[-self.arguments["recent"] :]

    @property
    def title(self) -> str:
        return "Two-age"

    @property
    def unit(self) -> str:
        return str(self.arguments["unit"])

    @property
    def description(self) -> dict[str, str]:
        biology = "; ".join(f"{name} {a:g} and {b:g}" for name, (a, b) in vars(self.life).items())
        indices = ", ".join(f"{fleet}: {CLASSES[i]}s" for fleet, i in self.classes.items())
        return self.index.description | {"Indices": indices, "Biology": biology} | self._informed_description

    @property
    def labels(self) -> dict[str, str]:
        names = {row.name: row.name for row in self.priors if not row.derived} | {"S0": f"S0 ({self.unit})", "R0": "R0"}
        return names | self._status_labels("Spawning biomass", "mean harvest rate", "S0")

    @property
    def meanings(self) -> dict[str, str]:
        status = meanings.of_status(meanings.SPAWNING, "the mean harvest rate of two classes", "S0")
        young = ", ".join(sorted(fleet for fleet, i in self.classes.items() if i == 0))
        return status | self.index.meanings("adult numbers" + f" (juvenile for {young})" * bool(young))

    def restated(self, draws: xr.Dataset) -> dict[str, xr.DataArray]:
        biomass = draws["N"] * xr.DataArray(self.life.weight, dims="age")
        total = biomass.sum("age")
        return {meanings.TOTAL: total, meanings.HARVEST: (biomass * draws["harvest_rate"]).sum("age") / total}

    def stan_data(self) -> StanData:
        unit, rows = self._core[-1].unit / self.life.weight[1], self.index.table
        classes = rows["fleet"].map(self.classes).to_numpy(dtype=int)
        return self._shared_data(unit) | {
            "caught": self._caught.T.ravel() / unit,
            "fecundity": self.life.fecundity / self.life.weight[1],
            "M": self.life.mortality,
            "index_cell": classes * len(self._years) + rows["year"].to_numpy() - self._years[0] + 1,
            "index_M": self.life.mortality[classes],
        }

    def _history(self, values: Any) -> Array:
        h, S0 = np.broadcast_arrays(*(np.asarray(values[name]) for name in self.core))
        N = [self.life.recruits(S0)[..., None] * self.life.unfished]
        for caught in self._caught[:-1]:
            N.append(self.life.advance(N[-1], caught / N[-1], h, S0))
        return np.stack(N, axis=-2)

    def _takes_catches(self, values: Mapping[str, Array]) -> Array:
        return np.asarray((self._history(values) >= self._caught).all(axis=(-1, -2)))

    def _mix(self, harvest: Array) -> Array:
        recent = harvest[..., self._recent, :].sum(axis=-2)
        return recent / recent.mean(axis=-1, keepdims=True)

    def _dynamics(self, core: xr.Dataset) -> xr.Dataset:
        N, h, S0 = self._history(core), core["h"].to_numpy(), core["S0"].to_numpy()
        harvest = np.minimum(self._caught / N, 1)
        points = self.life.reference_points(self._mix(harvest), h, S0)
        B, F = N @ self.life.fecundity, harvest.mean(axis=-1)
        by_class = {"N": N, "harvest_rate": harvest}
        return core.assign_coords(year=self._years, age=CLASSES).assign(
            {
                "R0": (SAMPLE, self.life.recruits(S0)),
                **equilibrium.status(points, B, F, S0),
                **{name: ((*SAMPLE, "year"), values) for name, values in self._biomass(N).items()},
                **{name: ((*SAMPLE, "year", "age"), values) for name, values in by_class.items()},
            }
        )

    def _short(self, draws: xr.Dataset) -> Array:
        return 1 - 1 / (self._caught / draws["N"].to_numpy()).max(axis=(-1, -2))

    def checks(self, draws: xr.Dataset) -> list[Check]:
        share = _is_peakless(draws["Fmsy"].to_numpy(), self._mix(draws["harvest_rate"].to_numpy())).mean()
        finding = f"yield still rises at a harvest rate of {LARGEST_HARVEST:g} in {share:.1%} of draws"
        remedy = "MSY is then not defined. Check the split of the catch against maturity, or use a lower steepness."
        return [*super().checks(draws), Check("Fmsy", bool(share <= 0.05), finding, remedy)]

    def _abundance(self, draws: xr.Dataset, rows: pd.DataFrame) -> Array:
        at = rows["year"].to_numpy() - self._years[0]
        return self._at_timing(draws["N"].to_numpy(), draws["harvest_rate"].to_numpy(), at, rows)

    def _at_timing(self, N: Array, harvest: Array, at: Array | int, rows: pd.DataFrame) -> Array:
        """The numbers in each row's class at its timing. `at` is its year's place in the arrays."""
        classes = np.array([self.classes[check_fleet("newdata", fleet, list(self.classes))] for fleet in rows["fleet"]])
        N, harvest, timing = N[..., at, classes], harvest[..., at, classes], rows["timing"].to_numpy()
        return N * np.maximum(1 - timing * harvest, 1e-9) * np.exp(-timing * self.life.mortality[classes])

    def next_state(self, draws: xr.Dataset, noise: Array | None) -> Array:
        N, harvest = (draws[name].to_numpy()[..., -1, :] for name in ("N", "harvest_rate"))
        return self.life.advance(N, harvest, *_productivity(draws))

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
        """A catch, in weight, is split between the classes as the recent ones were; a rate, as the recent rates."""
        check_one_target(catch, F)
        state = state * [recruitment, 1]
        if catch is None:
            harvest = np.asarray(F)[..., None] * self._mix(draws["harvest_rate"].to_numpy())
        else:
            recent = self._caught[self._recent].sum(axis=0) if self.split is None else self.split
            harvest = np.asarray(catch)[..., None] * recent / (recent @ self.life.weight) / state
        harvest, life = np.minimum(harvest, LARGEST_HARVEST), self.life
        following = life.advance(state, harvest, *_productivity(draws))
        caught = (state * harvest) @ life.weight
        rate = harvest.mean(axis=-1)
        abundance = partial(self._at_timing, state[..., None, :], harvest[..., None, :], 0)
        year = Year(
            state @ life.fecundity, rate, caught, following, abundance, self._biomass(state), state @ life.weight
        )
        if self.split is None:
            return year
        mix = np.where(rate[..., None] > 0, harvest, self.split / state)  # with no catch, that of a small one
        mix /= mix.mean(axis=-1, keepdims=True)
        Fmsy = life.reference_points(mix, *_productivity(draws))["Fmsy"]
        return replace(year, Fmsy=Fmsy, peakless=_is_peakless(Fmsy, mix))

    def _biomass(self, N: Array) -> dict[str, Array]:
        return {f"{name}_biomass": N[..., i] * self.life.weight[i] for i, name in enumerate(CLASSES)}

    def split_catch(self, parts: Mapping[str, Any]) -> tuple[Self, float]:
        if set(parts) != set(CLASSES):
            raise InputError(f"A catch by class needs {quoted(CLASSES)}, in numbers, not {quoted(parts)}.")
        numbers = np.array([check_number(f"The {name} catch", parts[name], least=0) for name in CLASSES])
        recent = self._caught[self._recent].sum(axis=0)
        is_usual = np.allclose(numbers * recent.sum(), recent * numbers.sum(), rtol=1e-6, atol=0)  # as is no catch
        return replace(self, split=None if is_usual else numbers), float(numbers @ self.life.weight)

    def curves(self) -> dict[str, Curve]:
        return {
            "numbers": Curve("Numbers", "Year", "Numbers at the start of the year", every_element("N"), None, 0, "age"),
            "harvest": Curve("Harvest rates", "Year", "Share caught", every_element("harvest_rate"), None, 0, "age"),
        }


def _productivity(draws: xr.Dataset) -> tuple[Array, Array]:
    return np.clip(draws["h"].to_numpy(), 0.2001, 1), draws["S0"].to_numpy()
