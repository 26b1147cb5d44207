"""The continuous-time Fox model's side of the model contract."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from tunastan.framework import meanings, productivity, surplus
from tunastan.framework.contract import SAMPLE, Outputs, StanData, Year, check_one_target
from tunastan.framework.curves import Curve
from tunastan.framework.deterministic import Deterministic
from tunastan.models.continuous_fox.dynamics import LARGEST_F, NODES, WEIGHTS, mean_depletion, solve_rate, within_year
from tunastan.priors import Prior
from tunastan.support.arrays import Array


@dataclass(frozen=True, eq=False)
class ContinuousFox(Deterministic):
    program: ClassVar[str] = "continuous_fox"
    core: ClassVar[tuple[str, ...]] = ("r", "psi", "K")
    edge_tables = (((0.005, 3), 36), ((0.02, 3), 6))

    @property
    def title(self) -> str:
        return "Continuous-time Fox"

    @property
    def description(self) -> dict[str, str]:
        return self.index.description | self._informed_description

    @property
    def labels(self) -> dict[str, str]:
        observing = [row.name for row in self.priors[len(self.core) :] if not row.derived]
        names = {name: name for name in (*self.core, *observing)} | {"K": f"K ({self.unit})"}
        return names | self._status_labels("B", "instantaneous", "K")

    @property
    def meanings(self) -> dict[str, str]:
        status = meanings.of_status(meanings.TOTAL, "the instantaneous rate", "K")
        return status | self.index.meanings(meanings.TOTAL) | {"r": meanings.of_r(1)}

    def restated(self, draws: xr.Dataset) -> dict[str, xr.DataArray]:
        return {
            meanings.HARVEST: draws["F"] * draws["mean_B"] / draws["B"],
            meanings.at_msy(meanings.HARVEST): draws["MSY"] / draws["Bmsy"],
        }

    @property
    def productivity_prior(self) -> tuple[Prior, float] | None:
        return (r.prior, float(r.quantile(0.5))) if (r := self._core[0]).name == "r" else None

    @property
    def _biomass_unit(self) -> float:
        return productivity.biomass_unit(self._core[-1])

    def _generous(self, share: float) -> dict[str, Array]:
        """At a given MSY, it is the slower stock that is the larger."""
        growth = self._core[0]
        slower = {growth.name: growth.quantile(np.array([1 - share]))} if self._names[-1] == "MSY" else {}
        return super()._generous(share) | slower

    def _stated(self, outputs: Outputs) -> Outputs:
        points = {"Fmsy": outputs["r"], "MSY": outputs["r"] * outputs["K"] * self._biomass_unit / math.e}
        stated = {row: points[row.name] for row in self._core if row.name in points}
        held = {row: np.full(values.shape, row.bounds[0]) for row, values in stated.items() if row.is_fixed}
        return {**outputs, **{row.name: values / row.unit for row, values in (stated | held).items()}}

    def stan_data(self) -> StanData:
        unit = self._biomass_unit
        return self._shared_data(unit) | {
            "stated_as": productivity.stated_as(self._core[0], self._core[-1]),
            "reported_catch": self.catch.to_numpy() / unit,
            "steps": self._steps(),
            "largest_F": LARGEST_F,
            "node": NODES,
            "node_weight": WEIGHTS,
            "is_timed": (self.index.table["timing"].to_numpy() > 0).astype(float),
        }

    def _steps(self) -> Array:
        """No F is larger than that of a least stock."""
        logs = self._edge.first[:, None], self._edge.second, self._edge.sizes
        least = {row.name: row.unit * np.exp(own) for row, own in zip(self._core, logs, strict=True)}
        F = self._history(least)[1].max(axis=(0, 1))
        return np.searchsorted([0, 0.02, 0.6, 1.5], F)

    def _history(self, values: Any) -> tuple[Array, Array]:
        """log(B / K) and F, with years last."""
        curve = productivity.r_K_m(values)
        r, psi, K = np.broadcast_arrays(*map(np.asarray, (curve["r"], values["psi"], curve["K"])))
        x, rates = [np.log(psi)], []
        for catch in self.catch:
            rates.append(solve_rate(x[-1], r, catch / K))
            x.append(np.maximum(within_year(x[-1], r, rates[-1], 1), -200))
        return np.stack(x[:-1], axis=-1), np.stack(rates, axis=-1)

    def _takes_catches(self, values: Mapping[str, Array]) -> Array:
        return self._history(values)[1].max(axis=-1) < LARGEST_F * (1 - 1e-9)

    def _dynamics(self, core: xr.Dataset) -> xr.Dataset:
        curve, stated = productivity.r_K_m({name: core[name] for name in self._names}), core
        core = xr.Dataset({"r": curve["r"], "psi": core["psi"], "K": curve["K"]})
        x, F = self._history(core)
        r, K, depletion = core["r"].to_numpy()[..., None], core["K"].to_numpy()[..., None], np.exp(x)
        yearly = {"B": K * depletion, "F": F, "B_Bmsy": math.e * depletion, "F_Fmsy": F / r, "depletion": depletion}
        yearly["mean_B"] = K * mean_depletion(x, r, F)
        points = {"MSY": core["r"] * core["K"] / math.e, "Bmsy": core["K"] / math.e, "Fmsy": core["r"]}
        series = {name: ((*SAMPLE, "year"), values) for name, values in yearly.items()}
        return core.assign_coords(year=self._years).assign(points).assign(stated).assign(series)

    def _short(self, draws: xr.Dataset) -> Array:
        catch = self.catch.to_numpy()
        return 1 - ((draws["F"] * draws["mean_B"]).to_numpy()[..., catch > 0] / catch[catch > 0]).min(axis=-1)

    def _abundance(self, draws: xr.Dataset, rows: pd.DataFrame) -> Array:
        at = rows["year"].to_numpy() - self._years[0]
        depletion, F, mean = (draws[name].to_numpy()[..., at] for name in ("depletion", "F", "mean_B"))
        r, K = (draws[name].to_numpy()[..., None] for name in ("r", "K"))
        return _at_timing(np.log(depletion), r, K, F, mean, rows)

    def next_state(self, draws: xr.Dataset, noise: Array | None) -> Array:
        return self.step(draws, draws["B"].to_numpy()[..., -1], noise, F=draws["F"].to_numpy()[..., -1]).next_state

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
        check_one_target(catch, F)
        r, K = draws["r"].to_numpy(), draws["K"].to_numpy()
        x = np.log(np.maximum(state / K, 1e-100))
        r = surplus.scaled_rate(r, state / K, recruitment)
        F = F + 0 * x if catch is None else solve_rate(x, r, catch / K)
        mean = mean_depletion(x, r, F)
        abundance = partial(_at_timing, *(values[..., None] for values in (x, r, K, F, K * mean)))
        return Year(state, F, F * K * mean, K * np.exp(within_year(x, r, F, 1)), abundance)

    def curves(self) -> dict[str, Curve]:
        return {"production": surplus.production_curve(self.catch, self.unit)}


def _at_timing(x: Array, r: Array, K: Array, F: Array, mean: Array, rows: pd.DataFrame) -> Array:
    """The biomass at each row's timing, from x = log(B / K) at the start of its year. Without one, it is the mean."""
    timing = rows["timing"].to_numpy()
    return np.where(timing > 0, K * np.exp(within_year(x, r, F, timing)), mean)
