"""The surplus production model's side of the model contract."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr

from tunastan.errors import InputError, check_count
from tunastan.framework import meanings, surplus
from tunastan.framework.contract import SAMPLE, Check, Outputs, StanData, Start, Year, check_one_target
from tunastan.framework.curves import Curve
from tunastan.framework.effort import EFFORT_PARAMETERS
from tunastan.framework.euler_lotka import note_on_shape
from tunastan.framework.index import INDEX_PARAMETERS, IndexPredictive
from tunastan.framework.indexed import Indexed
from tunastan.framework.outputs import draw_outputs
from tunastan.framework.parameters import Parameter
from tunastan.framework.starts import other_starts
from tunastan.framework.status_priors import CANDIDATES
from tunastan.inputs.stock import Stock
from tunastan.models.production import defaults
from tunastan.models.production.coordinates import Coordinates
from tunastan.models.production.curve import CurvePriors
from tunastan.priors import Prior
from tunastan.support.arrays import Array

_TITLES = {"schaefer": "Schaefer", "fox": "Fox", "pella": "Pella-Tomlinson"}
_CORE = ("r", "K", "psi", "m", "sigma_proc")
_EARLY_SD = 0.01  # of process error, before the year in which it starts
_SHORTFALL_SD = 0.025


@dataclass(frozen=True, eq=False)
class Production(Indexed):
    """The first `parameters` are those of `_CORE`, or the reference points that stand in for them."""

    program: ClassVar[str] = "production"
    signed: ClassVar[frozenset[str]] = frozenset({"q_effect", "sigma_obs_effect", "process_error"})

    catch_cv: Array

    @cached_property
    def _curve(self) -> CurvePriors:
        growth, size, _, shape = self.parameters[:4]
        return CurvePriors(growth, size, shape, self.arguments["r_m_correlation"])

    @property
    def _units(self) -> dict[str, float]:
        return dict.fromkeys(_CORE, 1.0) | {"K": self._curve.unit}

    @property
    def _process_error(self) -> bool:
        return self.parameters[4].bounds[1] > 0

    @property
    def _early(self) -> int:
        """How many years come before process error starts in full."""
        start = self.arguments["process_error"]
        return 0 if isinstance(start, bool) or not self._process_error else int((self._state_years < start).sum())

    def _process_sd(self, sigma_proc: Array) -> Array:
        """In each of the state years."""
        return np.where(np.arange(len(self._state_years)) < self._early, _EARLY_SD, sigma_proc[..., None])

    @property
    def _state_years(self) -> Array:
        """The years of catch, and the next if an index was observed at its start. That state is drawn as `B_next`."""
        return np.arange(self._years[0], self.index.table["year"].to_numpy().max(initial=self._years[-1]) + 1)

    def _by_state(self, yearly: Array) -> Array:
        """With 0 for the year after the last catch, on which no state depends."""
        return np.pad(yearly, (0, len(self._state_years) - len(self._years)))

    def _catches(self, errors: Array) -> Array:
        """In each of the state years, given standard normal errors."""
        return self._by_state(self.catch.to_numpy()) * np.exp(self._by_state(self.catch_cv) * errors)

    @property
    def _has_error(self) -> Array:
        """Whether each year's state has process error."""
        return self._process_error & ((self._state_years > self._years[0]) | self.arguments["initial_error"])

    # What it is

    @property
    def title(self) -> str:
        return f"{_TITLES[self.arguments['shape']]} surplus production"

    @property
    def description(self) -> dict[str, str]:
        process = "lognormal error" if self._process_error else "deterministic"
        if self._early:
            process += f" from {self.arguments['process_error']}, with an sd of {_EARLY_SD:g} before"
        if self._process_error and not self.arguments["initial_error"]:
            process += ", none in the first year"
        if self.catch_cv.any():
            process += f"; lognormal catch error, sd up to {self.catch_cv.max():g}"
        lines = self.index.description | {"Process": process} | self._informed_description | self._curve.description
        return lines | defaults.description(self.arguments, self._process_error)

    @property
    def priors(self) -> tuple[Parameter, ...]:
        order = [*INDEX_PARAMETERS, *EFFORT_PARAMETERS]
        observing = sorted(self.parameters[len(_CORE) :], key=lambda row: order.index(row.name))
        return (*self.parameters[: len(_CORE)], *observing, *self.status.rows)

    @property
    def prior_settings(self) -> dict[str, Any]:
        return super().prior_settings | {"correlation": self._curve.correlation, "early": self._early}

    @property
    def labels(self) -> dict[str, str]:
        shown = {"r", "K"} | {row.name for row in self.parameters if row.source != "model"}
        shown |= {"m"} if "Bmsy_K" in shown else set()
        names = ("r", "K", "psi", "m", "Bmsy_K", "sigma_proc", *INDEX_PARAMETERS, *EFFORT_PARAMETERS)
        labels = {name: name.replace("Bmsy_K", "Bmsy/K") for name in names if name in shown}
        return labels | {"K": f"K ({self.unit})"} | self._status_labels("B", "harvest rate", "K")

    @property
    def meanings(self) -> dict[str, str]:
        m = self._curve.m
        own = {"r": meanings.of_r(m.bounds[0] if m.is_fixed else None), "sigma_proc": "the sd of log biomass"}
        return meanings.of_status(meanings.TOTAL, meanings.HARVEST, "K") | self.index.meanings(meanings.TOTAL) | own

    @property
    def productivity_prior(self) -> tuple[Prior, float] | None:
        if (r := self._curve.growth).name != "r":
            return None
        return self.arguments["priors"].get("r", r.prior), float(r.quantile(0.5) / self._curve.m.quantile(0.5))

    @property
    def notes(self) -> tuple[str, ...]:
        return super().notes + note_on_shape(self.arguments["priors"].get("r"), self._curve.growth, self._curve.m)

    # To Stan

    def check_catches(self) -> None:
        """Refuse priors under which no stock could have given the catches."""
        growth, size = self._curve.growth, self._curve.size
        impossible = self._curve.largest_K < self.catch.max() / 2
        if not (impossible or self._process_error or self.catch_cv.any()):
            impossible = not self._coordinates.start_takes_catches
        if impossible:
            raise InputError(
                f"The catches, which reach {self.catch.max():g}, cannot be taken under the priors {size.name} ~ "
                f"{size.prior} and {growth.name} ~ {growth.prior}. Check that {size.name} is in the unit of the catch, "
                "or widen its prior."
            )

    @cached_property
    def _coordinates(self) -> Coordinates:
        observed = self.index.table["year"].to_numpy() - self._years[0]
        catch = self._by_state(self.catch.to_numpy())
        return Coordinates(
            catch, self.parameters, self.index, observed, self._has_error, self._early, self.effort, self.status.rows
        )

    def stan_data(self) -> StanData:
        unit = self._curve.unit
        return {
            **self._informed_data(self._years[0], len(self._state_years), F_is_exact=not self._process_error),
            **self.index.stan_data(self.parameters, self._years[0], unit),
            **self._curve.stan_data(),
            "T": len(self._state_years),
            "reported_catch": self._by_state(self.catch.to_numpy()) / unit,
            "catch_cv": self._by_state(self.catch_cv),
            "process_error": int(self._process_error),
            "initial_error": int(self.arguments["initial_error"]),
            "n_early": self._early,
            **{f"{name}_row": row for row, name in enumerate(_CORE, start=1)},
            **self._coordinates.stan_data(),
        }

    def start(self) -> Array:
        latent = self._has_error.sum() + len(self._state_years) * self.catch_cv.any()
        return np.r_[self._coordinates.start(), np.zeros(latent)]

    def other_starts(self) -> list[Start]:
        size, growth, derived = [self._curve.size.name], self._curve.growth.name, self.status.rows
        return other_starts(
            self.start(), self.parameters, self.index, size, growth, derived=derived, effort=self.effort
        )

    def tune(self, outputs: Outputs) -> StanData:
        return self._coordinates.tune(outputs) if self._process_error else {}

    # From Stan

    def derive(self, outputs: Outputs) -> xr.Dataset:
        return self._derive({**outputs, "depletion": np.exp(outputs["log_depletion"])})

    def _derive(self, outputs: Outputs) -> xr.Dataset:
        observing = self.index.derive(outputs, self.parameters) | self.effort.derive(outputs, self.parameters)
        return self._dynamics(outputs).assign(observing)

    def _dynamics(self, outputs: Outputs) -> xr.Dataset:
        core = {name: outputs[name] * unit for name, unit in self._units.items()}
        r, K, psi, m = (core[name][..., None] for name in _CORE[:4])
        depletion = outputs["depletion"]
        catch = self._catches(outputs.get("catch_error", np.zeros(1)))
        change, F = surplus.fish(depletion, catch / (K * depletion), r, m)
        bmsy_k, Fmsy, points = surplus.bmsy_k(m), r / m, self._curve.points(r, K, m)
        yearly = {"B": K * depletion, "F": F, "B_Bmsy": depletion / bmsy_k, "F_Fmsy": F / Fmsy, "depletion": depletion}
        if self._process_error:
            median = np.concatenate([psi, (depletion * change)[..., :-1]], axis=-1)
            yearly["process_error"] = np.log(depletion / median) * self._has_error
        if self.catch_cv.any():
            yearly["catch"] = catch
        if len(self._state_years) > len(self._years):
            points["B_next"] = yearly["B"][..., -1:]
            yearly = {name: values[..., :-1] for name, values in yearly.items()}
        return xr.Dataset(
            {
                **{name: (SAMPLE, values) for name, values in core.items()},
                **{name: (SAMPLE, values[..., 0]) for name, values in points.items()},
                **{name: ((*SAMPLE, "year"), values) for name, values in yearly.items()},
            },
            coords={"year": self._years},
        )

    def draw_prior(self, shape: tuple[int, int], rng: np.random.Generator) -> xr.Dataset:
        count = shape[0] * shape[1] * (CANDIDATES if self.status else 1)
        outputs = draw_outputs(self.parameters, count, rng)
        outputs |= self._curve.from_independent(outputs) | {name: outputs[name][:, 0] for name in ("psi", "sigma_proc")}
        outputs["catch_error"] = rng.standard_normal((count, len(self._state_years)))
        catch = self._catches(outputs["catch_error"])
        outputs["depletion"] = self._new_states(outputs | {"K": outputs["K"] * self._curve.unit}, catch, rng)
        places = np.arange(count).reshape((1, count) if self.status else shape)
        draws = self._derive({name: values[places] for name, values in outputs.items()})
        return self.status.resampled(draws, shape, rng) if self.status else draws

    def _new_states(self, values: Outputs, catch: Array, rng: np.random.Generator) -> Array:
        r, K, psi, m, sigma_proc = (values[name] for name in _CORE)
        errors = self._process_sd(sigma_proc) * rng.standard_normal(catch.shape) * self._has_error
        return surplus.trajectory(catch / K[..., None], r, psi, m, np.clip(errors, -50, 50))

    def priors_given(self, key: str, value: float) -> dict[str, Prior]:
        return self._curve.conditional(key, value)

    def joint_priors(self, draws: xr.Dataset) -> dict[str, tuple[tuple[str, ...], Array]]:
        if not self._curve.correlation:
            return super().joint_priors(draws)
        return {"r and m": (("r", "m"), self._curve.log_correlation_factor(draws))} | super().joint_priors(draws)

    def log_prior_weight(self, draws: xr.Dataset) -> Array:
        """The penalty on a year that leaves next to nothing."""
        r, m = (draws[name].to_numpy()[..., None] for name in ("r", "m"))
        catch = draws["catch"].to_numpy() if "catch" in draws else self.catch.to_numpy()
        wanted = 1 + surplus.growth_rate(draws["depletion"].to_numpy(), r, m) - catch / draws["B"].to_numpy()
        return -0.5 * ((np.clip(surplus.FLOOR - wanted, 0, 1e3) / _SHORTFALL_SD) ** 2).sum(axis=-1)

    def checks(self, draws: xr.Dataset) -> list[Check]:
        catch = draws["catch"].to_numpy() if "catch" in draws else self.catch.to_numpy()
        short = ((draws["F"] * draws["B"]).to_numpy() < 0.9 * catch).any(axis=-1).mean()
        finding = f"the stock is too small for some year's catch in {short:.1%} of draws"
        remedy = "Check that the prior on K is in the unit of the catch, and allows a larger stock."
        return [Check("catches", bool(short <= 0.05), finding, remedy)]

    # The observations

    def observations(self, newdata: pd.DataFrame | None = None) -> pd.DataFrame:
        return self.index.observations(newdata, self._state_years)

    def predictive(self, draws: xr.Dataset, newdata: pd.DataFrame | None = None) -> IndexPredictive:
        rows = self.index.rows(newdata, self._state_years)
        is_next = rows["year"].to_numpy() > self._years[-1]
        if (rows["timing"].to_numpy()[is_next] > 0).any():
            raise InputError(f"The catches reach only to the start of {self._years[-1] + 1}. Give it a timing of 0.")
        at = rows["year"].to_numpy() - self._years[0] - is_next
        B = _abundance(draws["B"].to_numpy()[..., at], self._change(draws)[..., at], rows)
        if is_next.any():
            B[..., is_next] = self.next_state(draws, None)[..., None]
        return self.index.predictive(draws, rows, B)

    def _change(self, draws: xr.Dataset) -> Array:
        """Each year's change in biomass before process error."""
        r, m = (draws[name].to_numpy()[..., None] for name in ("r", "m"))
        growth = surplus.growth_rate(draws["depletion"].to_numpy(), r, m)
        return np.maximum(1 + growth - draws["F"].to_numpy(), surplus.FLOOR / 2)

    def simulate(self, draw: xr.Dataset, rng: np.random.Generator, new_states: bool) -> tuple[Stock, xr.Dataset]:
        if new_states:
            outputs = {name: draw[name].to_numpy() for name in _CORE}
            noise = rng.standard_normal((*draw["K"].shape, len(self._state_years)))
            depletion = self._new_states(outputs, self._catches(noise), rng)
            outputs |= {"K": outputs["K"] / self._curve.unit, "depletion": depletion, "catch_error": noise}
            draw = draw.assign(self._dynamics(outputs))
        return self._simulated(draw, rng), draw

    # Forwards and backwards in time

    def next_state(self, draws: xr.Dataset, noise: Array | None) -> Array:
        if "B_next" in draws:
            return draws["B_next"].to_numpy()
        median = (draws["B"].to_numpy() * self._change(draws))[..., -1]
        return median if noise is None else median * np.exp(draws["sigma_proc"].to_numpy() * noise)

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
        r, K, _, m, sigma_proc = (draws[name].to_numpy() for name in _CORE)
        r = surplus.scaled_rate(r, state / K, recruitment)
        change, achieved = surplus.fish(state / K, np.asarray(F) if catch is None else catch / state, r, m)
        following = state * change * (1 if noise is None else np.exp(sigma_proc * noise))
        abundance = partial(_abundance, state[..., None], change[..., None])
        return Year(state, achieved, achieved * state, np.maximum(following, 1e-100 * K), abundance)

    def process_errors(self, draws: xr.Dataset) -> xr.DataArray | None:
        if not self._process_error:
            return None
        errors = draws["process_error"].to_numpy()
        if "B_next" in draws:
            last = np.log(draws["B_next"].to_numpy() / (draws["B"].to_numpy() * self._change(draws))[..., -1])
            errors = np.concatenate([errors, last[..., None]], axis=-1)
        standard = xr.DataArray(errors / draws["sigma_proc"].to_numpy()[..., None], dims=(*SAMPLE, "year"))
        first = max(self._early, int(not self.arguments["initial_error"]))
        return standard.assign_coords(year=self._state_years)[..., first:]

    def peel(self, years: int) -> Self:
        kept = len(self._years) - check_count("A peel", years, least=0)
        if kept < 2:
            raise InputError(f"Cannot peel {years} of {len(self._years)} years: two must remain.")
        last, table = self._years[kept - 1], self.index.table
        # An index that runs a year past the catch does so in the peel too.
        ahead = table["fleet"].isin(table["fleet"][table["year"] > self._years[-1]]) & (table["timing"] == 0)
        less = self.observing((table["year"] <= last + ahead).to_numpy(), last)
        if less.index.table.empty and not less.status.rows and not less.effort:
            raise InputError(f"Cannot peel {years} of {len(self._years)} years: no observation would remain.")
        arguments = {**less.arguments, "data": replace(less.arguments["data"]._until(last), index=less.index.table)}
        return replace(less, arguments=arguments, catch=self.catch.iloc[:kept], catch_cv=self.catch_cv[:kept])

    def to_hindcast(self, last: int) -> Self:
        """States that no index holds are slow to sample, and quick to draw forwards."""
        known = self.observing(self.index.table["year"].to_numpy() <= last)
        return known.peel(int(self._years[-1]) - last)

    def carry_forward(self, draws: xr.Dataset, rng: np.random.Generator) -> xr.Dataset:
        shape, known = draws["K"].shape, draws.sizes["year"]
        errors = rng.standard_normal((*shape, len(self._state_years)))
        if "catch" in draws and len(vague := np.flatnonzero((self.catch_cv * self.catch.to_numpy())[:known])):
            ratios = draws["catch"].to_numpy()[..., vague] / self.catch.to_numpy()[vague]
            errors[..., vague] = np.log(ratios) / self.catch_cv[vague]
        catch = self._catches(errors)
        sigma_proc = draws["sigma_proc"].to_numpy()
        shares = self._process_sd(sigma_proc) / np.where(sigma_proc > 0, sigma_proc, 1)[..., None]
        states = [self.next_state(draws, rng.standard_normal(shape) * shares[..., known])]
        for t in range(known, len(self._state_years) - 1):
            noise = rng.standard_normal(shape) * shares[..., t + 1]
            states.append(self.step(draws, states[-1], noise, catch=catch[..., t]).next_state)
        outputs = {name: draws[name].to_numpy() / unit for name, unit in self._units.items()}
        B = np.concatenate([draws["B"].to_numpy(), np.stack(states, axis=-1)], axis=-1)
        outputs |= {"depletion": B / draws["K"].to_numpy()[..., None], "catch_error": errors}
        return draws.drop_dims("year").assign(self._dynamics(outputs))

    # Its own figures

    def curves(self) -> dict[str, Curve]:
        curves = {"production": surplus.production_curve(self.catch, self.unit)}
        if self._process_error:
            curves["process"] = Curve(
                "Process deviations", "Year", "Deviation in log biomass", lambda draws: draws["process_error"], None, 0
            )
        return curves


def _abundance(B: Array, change: Array, rows: pd.DataFrame) -> Array:
    """At each row's timing, on a straight line through its year."""
    return B * (1 + rows["timing"].to_numpy() * (change - 1))
