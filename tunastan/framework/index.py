"""How any stock model observes its indices: catchability and error, each by a formula."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from tunastan import priors
from tunastan.errors import InputError, check_choice, check_number
from tunastan.framework.contract import SAMPLE, Outputs, StanData
from tunastan.framework.design import Design, is_recalling, prior_widths
from tunastan.framework.formula import parse
from tunastan.framework.groups import check_groups, describe_groups, grouped_design
from tunastan.framework.parameters import Parameter, are_free, capped, named_rows
from tunastan.inputs.fleets import by_fleet, check_fleet
from tunastan.inputs.index import read_covariates
from tunastan.inputs.table import read_table
from tunastan.support.arrays import Array

INDEX_PARAMETERS = ("q", "q_effect", "sigma_obs", "sigma_obs_effect", "nu")

# Default priors, on the log scale.
_SIGMA_OBS_MEDIAN = 0.15
_LEVEL_SD = {"q": 5.0, "sigma_obs": 0.8}
_EFFECT_SD = {"q": 2.0, "sigma_obs": 1.0}
_NU = priors.gamma(2, 0.1, lower=2)


@dataclass(frozen=True)
class IndexPredictive:
    """Indices whose logs are normal, or Student-t where there is `nu`."""

    location: Array
    scale: Array
    nu: Array | None

    @property
    def expected(self) -> Array:
        return np.exp(self.location)

    def log_density(self, observed: Array) -> Array:
        """The density of the index itself, not of its log."""
        z = self.residuals(observed)[1]
        standard = stats.norm.logpdf(z) if self.nu is None else stats.t.logpdf(z, self.nu)
        return standard - np.log(self.scale * observed)

    def residuals(self, observed: Array) -> tuple[Array, Array]:
        residual = np.log(observed) - self.location
        return residual, residual / self.scale

    def sample(self, rng: np.random.Generator) -> Array:
        shape = self.location.shape
        z = rng.standard_normal(shape) if self.nu is None else rng.standard_t(self.nu, shape)
        return np.exp(np.clip(self.location + self.scale * z, -300, 300))  # vague priors would overflow


@dataclass(frozen=True, eq=False)
class IndexModel:
    """The index table, with the designs for "q" and "sigma_obs". An empty table has no designs.

    `weight` divides sigma_obs: it is the name of a column, or a number for each fleet. `min_cv` is one for all,
    or one for each fleet. `missing_se` is the cv of the fleets that have none in the table, and `groups` has, for
    either design, the group of each fleet that is in one.
    """

    table: pd.DataFrame
    designs: Mapping[str, Design]
    min_cv: float | Mapping[str, float]
    student: bool
    weight: str | Mapping[str, float] | None = None
    missing_se: Mapping[str, float] = field(default_factory=dict)
    groups: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    @classmethod
    def of(
        cls, arguments: Mapping[str, Any], usual_min_cv: float, missing_se: Mapping[str, float] | None = None
    ) -> "IndexModel":
        """From the arguments that every stock model has. `usual_min_cv` is for the fleets that `min_cv` leaves out."""
        table, fleets, min_cv = arguments["data"].index, arguments["data"].fleets, arguments["min_cv"]
        formulas = {"q": (arguments["formula"], "cpue"), "sigma_obs": (arguments["sigma"], None)}
        groups = {
            name: check_groups(what, arguments[what], fleets)
            for name, what in (("q", "q_groups"), ("sigma_obs", "sigma_groups"))
        }
        designs = {}
        for name, (text, response) in formulas.items():
            if not is_recalling():
                parse(text, response, offsets=True)
            if len(table):
                designs[name] = grouped_design(text, table.drop(columns="cpue"), f"{name}_level", groups[name])
        student = check_choice("errors", arguments["errors"], ["lognormal", "student"]) == "student" and len(table) > 0
        if isinstance(min_cv, Mapping):
            given = by_fleet("min_cv", min_cv, fleets, usual_min_cv)
            min_cv = {fleet: check_number(f"min_cv[{fleet!r}]", given[fleet], least=0) for fleet in given}
        else:
            min_cv = check_number("min_cv", min_cv, least=0)
        index = cls(table.copy(), designs, min_cv, student, None, missing_se or {}, groups)
        return index if arguments["index_weight"] is None else index.weighted(arguments["index_weight"])

    def weighted(self, weight: object) -> "IndexModel":
        if isinstance(weight, str):
            column = self.table[check_choice("column for index_weight:", weight, self.table.columns)]
            if not (pd.api.types.is_numeric_dtype(column) and (column > 0).all()):
                raise InputError(f"index_weight: the column {weight!r} must hold a number above zero in every row.")
            return replace(self, weight=weight)
        given = by_fleet("index_weight", weight, list(self.table["fleet"].unique()), 1)
        return replace(self, weight={fleet: check_number("index_weight", given[fleet], above=0) for fleet in given})

    def _weights(self, rows: pd.DataFrame) -> Array:
        if not isinstance(self.weight, str):
            return rows["fleet"].map(self.weight or {}).fillna(1).to_numpy(dtype=float)
        usual = self._usual(self.weight, rows, 1.0)
        return rows.get(self.weight, usual).fillna(usual).to_numpy(dtype=float)

    def _offset(self, name: str, rows: pd.DataFrame) -> Array:
        """The known factor that the formula's `offset()` puts on "q" or "sigma_obs", for each row."""
        return np.exp(self.designs[name].offset(rows)) if self.designs else np.ones(len(rows))

    @cached_property
    def _standardised(self) -> pd.Series:
        """The index over the offset of its catchability."""
        return self.table["cpue"] / self._offset("q", self.table)

    def _usual(self, column: str, rows: pd.DataFrame, default: float) -> pd.Series:
        """For rows that lack a column: that of the same observation, or else the mean of its year, or of its fleet."""
        found = pd.Series(np.nan, rows.index)
        for keys in (["fleet", "year", "timing"], ["fleet", "year"], ["fleet"]):
            if column not in keys:
                found = found.fillna(rows[keys].join(self.table.groupby(keys)[column].mean(), on=keys)[column])
        return found.fillna(default)

    def restricted(self, keep: Array) -> "IndexModel":
        """Some of the observations, on the basis fitted to all of them."""
        table = self.table[keep].reset_index(drop=True)
        designs = {name: design.restricted(table) for name, design in self.designs.items() if len(table)}
        return replace(self, table=table, designs=designs, student=self.student and len(table) > 0)

    def covers(self, rows: pd.DataFrame) -> Array:
        """Which of these rows it can predict."""
        if rows.empty or not self.designs:
            return np.zeros(len(rows), dtype=bool)
        return np.all([design.covers(rows) for design in self.designs.values()], axis=0)

    def informed(self, parameters: tuple[Parameter, ...]) -> tuple[Parameter, ...]:
        """Without those of the indices that these observations say nothing of."""
        keys = {"nu"} if self.student else set()
        for name, design in self.designs.items():
            keys |= {name if label is None else f"{name}[{label}]" for label in self._labels(name)}
            keys |= {f"{name}_effect[{effect}]" for effect in design.effects}
        return tuple(row for row in parameters if row.name not in INDEX_PARAMETERS or row.key in keys)

    @property
    def description(self) -> dict[str, str]:
        if not self.designs:
            return {}
        family = "Student-t on the log scale" if self.student else "lognormal"
        lines = {
            "Formula": self.designs["q"].formula,
            "Errors": f"{family}; sigma {self.designs['sigma_obs'].formula}; min_cv {self._by_fleet(self.min_cv)}",
            "Index weights": self._by_fleet(self.weight) if isinstance(self.weight, Mapping) else "",
        }
        lines |= {f"Shared {name}": describe_groups(groups, self._fleets) for name, groups in self.groups.items()}
        return {label: line for label, line in lines.items() if line}

    @property
    def _fleets(self) -> list[str]:
        return list(dict.fromkeys(self.table["fleet"]))

    def _by_fleet(self, values: float | Mapping[str, float]) -> str:
        if not isinstance(values, Mapping):
            return f"{values:g}"
        return ", ".join(f"{values[fleet]:g} for {fleet}" for fleet in self._fleets)

    def notes(self, parameters: tuple[Parameter, ...]) -> tuple[str, ...]:
        """On weights that do next to nothing, since each only rescales an sd that is estimated for it alone."""
        if not isinstance(self.weight, Mapping) or not self.designs:
            return ()
        weights, level = self._weights(self.table), self._encoded["sigma_obs"][0]
        sds = [row for row in parameters if row.name == "sigma_obs"]
        own = [(row, set(weights[level == i])) for i, row in enumerate(sds)]
        if not (idle := [row.key for row, used in own if len(used) == 1 and used != {1} and not row.is_fixed]):
            return ()
        return (
            f"index_weight only rescales {', '.join(idle)}, which is estimated, and so changes little. To weigh "
            "indices against each other, let them share an sd with sigma='~ 1' or sigma_groups=, or raise a min_cv.",
        )

    def meanings(self, abundance: str) -> dict[str, str]:
        """As `Definition.meanings`, given what the indices are in proportion to."""
        weighted = "" if (self._weights(self.table) == 1).all() else f", times the weight {self.weight}"
        spread = "Student-t scale" if self.student else "sd"
        found = {name: name for name in INDEX_PARAMETERS} | {
            "q": f"the index over {abundance}",
            "sigma_obs": f"the {spread} of the log index beyond a min_cv of {self._by_fleet(self.min_cv)}{weighted}",
        }
        for name, design in self.designs.items():
            terms = sorted([*design.effects, *design.offsets])
            found[name] += f" at 0 for {' and '.join(terms)}" * bool(terms)
        return found

    @cached_property
    def _encoded(self) -> dict[str, tuple[Array, Array]]:
        return {name: design.encode(self.table) for name, design in self.designs.items()}

    def default_parameters(self, biomass_unit: float, typical_biomass: float | Array) -> list[Parameter]:
        """`q_effect`, `sigma_obs`, `sigma_obs_effect`, `nu` and `q`. Stan needs `q` last.

        `typical_biomass` is a guess at what is behind the observations: one for all, or one for each.
        """
        if not self.designs:
            return []
        level, effects = self._encoded["q"]
        # Effects that only separate fleets are centred on the ratio of those fleets' units, and others on 0.
        fleet_means = np.log(self._standardised).groupby(self.table["fleet"]).transform("mean").to_numpy()
        groups = np.eye(level.max() + 1)[level]
        centres = np.linalg.lstsq(np.c_[groups, effects], fleet_means)[0][groups.shape[1] :].round(9) + 0.0
        offset = np.log(self._standardised.to_numpy()) - effects @ centres
        sizes = [float(np.exp(offset[level == i].mean())) for i in range(groups.shape[1])]
        typical = [np.median(np.broadcast_to(typical_biomass, level.shape)[level == i]) for i in range(len(sizes))]
        (q_sds, q_effects), (sigma_sds, sigma_effects) = self._defaults("q", centres), self._defaults("sigma_obs", 0)
        return [
            *q_effects,
            *(
                Parameter("sigma_obs", priors.lognormal(_SIGMA_OBS_MEDIAN, sdlog=sd), label, is_sd=True)
                for label, sd in zip(self._labels("sigma_obs"), sigma_sds, strict=True)
            ),
            *sigma_effects,
            *([Parameter("nu", _NU)] if self.student else []),
            *(
                Parameter("q", priors.lognormal(size / biomass, sdlog=sd), label, size / biomass_unit)
                for label, sd, size, biomass in zip(self._labels("q"), q_sds, sizes, typical, strict=True)
            ),
        ]

    def _defaults(self, name: str, centres: Array | float) -> tuple[Array, list[Parameter]]:
        """The prior sd of each log level, and the effects with their priors."""
        level_sds, effect_sds, units = prior_widths(*self._encoded[name], _LEVEL_SD[name], _EFFECT_SD[name])
        rows = zip(self.designs[name].effects, centres + 0 * units, effect_sds, units, strict=True)
        return level_sds, [
            Parameter(f"{name}_effect", priors.normal(centre, sd), label, unit, positive=False)
            for label, centre, sd, unit in rows
        ]

    def _labels(self, name: str) -> list[str | None]:
        design = self.designs[name]
        return [*design.levels.values()] if design.dim else [None]

    @cached_property
    def extrapolated(self) -> frozenset[str]:
        """Which of "q" and "sigma_obs" have levels that hold only far outside the data, as at year 0."""
        return frozenset(name for name in self.designs if self._defaults(name, 0)[0].max() > 1.5 * _LEVEL_SD[name])

    def checked(self, parameters: tuple[Parameter, ...], cap: object) -> tuple[Parameter, ...]:
        """With the argument `sigma_obs_cap` in place."""
        self.check_variance(parameters)
        parameters = capped(parameters, "sigma_obs", cap) if self.designs else parameters
        if "sigma_obs" in self.extrapolated and any(row.is_capped for row in parameters if row.name == "sigma_obs"):
            raise InputError(
                f"sigma_obs_cap holds where the effects of {self.designs['sigma_obs'].formula!r} are 0, which is far "
                "outside the data. Centre them, as in I(year - 2000), or set sigma_obs_cap=None."
            )
        return parameters

    def check_variance(self, parameters: tuple[Parameter, ...]) -> None:
        if self.designs:
            vanishes = np.array([row.bounds[1] == 0 for row in parameters if row.name == "sigma_obs"])
            if (vanishes[self._encoded["sigma_obs"][0]] & (self._known_variance(self.table) == 0)).any():
                raise InputError(
                    "Some observations have no error at all: their cv, min_cv and sigma_obs are all 0. "
                    "Set min_cv above 0, or estimate sigma_obs."
                )

    def _known_variance(self, table: pd.DataFrame) -> Array:
        fleets, cv = table["fleet"], table["cv"].to_numpy()
        if self.missing_se:
            cv = np.where(cv > 0, cv, fleets.map(self.missing_se).fillna(0).to_numpy(dtype=float))
        if not isinstance(self.min_cv, Mapping):
            return cv**2 + self.min_cv**2
        own = [self.min_cv[check_fleet("newdata", fleet, list(self.min_cv))] for fleet in fleets]
        return cv**2 + np.array(own) ** 2

    def stan_data(self, parameters: tuple[Parameter, ...], first_year: int, biomass_unit: float) -> StanData:
        """The data that `stan/data/indices.stan` and `stan/coordinates/data/indices.stan` declare."""
        data: dict[str, Any] = {
            "N": len(self.table),
            "year": self.table["year"].to_numpy() - first_year + 1,
            "timing": self.table["timing"].to_numpy(),
            "known_variance": self._known_variance(self.table),
            "index_weight": self._weights(self.table) / self._offset("sigma_obs", self.table),
            "student": int(self.student),
            "q_members": self.membership().astype(float),
            "q_is_free": are_free([row for row in parameters if row.name == "q"]).astype(float),
            **named_rows(parameters, INDEX_PARAMETERS),
        }
        for name in ("q", "sigma_obs"):
            level, effects = self._encoded.get(name, (np.zeros(0, dtype=int), np.zeros((0, 0))))
            data[f"n_{name}"] = len(_units(parameters, name))
            data[f"n_{name}_effect"] = effects.shape[1]
            data[f"{name}_level"] = level + 1
            data[f"{name}_design"] = effects * _units(parameters, f"{name}_effect")
        index_unit = biomass_unit * _units(parameters, "q")[data["q_level"] - 1]
        return data | {"log_index": np.log(self._standardised.to_numpy() / index_unit)}

    def membership(self) -> Array:
        """Which observations each level of catchability covers: (level, observation)."""
        level = self._encoded["q"][0] if self.designs else np.zeros(0, dtype=int)
        return level == np.unique(level)[:, None]

    def start(self, parameters: tuple[Parameter, ...], biomass: Array) -> dict[str, float]:
        """Starting values by key, given the biomass behind each observation."""
        if not self.designs:
            return {}
        values = {row.key: row.start(float(row.quantile(0.5))) for row in parameters if row.name.endswith("_effect")}
        values |= {row.key: row.start(0.2) for row in parameters if row.name == "sigma_obs"}
        values |= {row.key: row.start(10) for row in parameters if row.name == "nu"}
        level, effects = self._encoded["q"]
        slopes = np.array([values[row.key] for row in parameters if row.name == "q_effect"])
        log_q = np.log(self._standardised.to_numpy() / biomass) - effects @ slopes
        for i, row in enumerate(row for row in parameters if row.name == "q"):
            values[row.key] = row.start(np.exp(log_q[level == i].mean()))
        return values

    def derive(self, outputs: Outputs, parameters: tuple[Parameter, ...]) -> dict[str, xr.DataArray]:
        """Stan's outputs for the index parameters, labelled and in the user's units."""
        arrays = {}
        for name, design in self.designs.items():
            values = outputs[name] * _units(parameters, name)
            if design.dim:
                arrays[name] = xr.DataArray(values, {design.dim: self._labels(name)}, (*SAMPLE, design.dim))
            else:
                arrays[name] = xr.DataArray(values[..., 0], dims=SAMPLE)
            if design.effects:
                effect, dim = f"{name}_effect", f"{name}_term"
                values = outputs[effect] * _units(parameters, effect)
                arrays[effect] = xr.DataArray(values, {dim: list(design.effects)}, (*SAMPLE, dim))
        if self.student:
            arrays["nu"] = xr.DataArray(np.atleast_3d(outputs["nu"])[..., 0], dims=SAMPLE)
        return arrays

    def rows(self, newdata: pd.DataFrame | None, years: Array, fleets: Sequence[str] = ()) -> pd.DataFrame:
        """The fitted rows, or the checked rows of `newdata`, which has no need of `cpue`, and only any `fleets`."""
        if newdata is None:
            return self.table
        if not self.designs:
            raise InputError("This model has no index, so there is none to predict.")
        table = read_table(newdata, "newdata")
        table.require("year", "fleet", layout="Give year, fleet, and any column that the formulas use.")
        outside = ~np.isin(table.years(), years)
        table.refuse(outside, "year", f"is outside the fitted years {years[0]}-{years[-1]}. Remove it.")
        rows = read_covariates(table, table.names("fleet"))
        for fleet in rows["fleet"].unique() if fleets else ():
            check_fleet("newdata", fleet, fleets)
        for column in ("timing", "cv"):
            if column not in table.columns:
                rows[column] = self._usual(column, rows, 0.0)
        if not (known := self.covers(rows)).all():
            fleet, year = rows.loc[~known, ["fleet", "year"]].iloc[0]
            raise InputError(
                f"The fitted data do not estimate the catchability or the error of {fleet} in {year}. Remove that row."
            )
        return rows.assign(cpue=table.numbers("cpue") if "cpue" in table.columns else np.nan)

    def observations(self, newdata: pd.DataFrame | None, years: Array) -> pd.DataFrame:
        return self.rows(newdata, years)[["year", "fleet", "timing", "cpue"]].rename(columns={"cpue": "observed"})

    def predictive(self, draws: xr.Dataset, rows: pd.DataFrame, biomass: Array) -> IndexPredictive:
        """The distribution of `rows`, given the biomass behind each, (chain, draw, row)."""
        if not self.designs:
            return IndexPredictive(biomass, biomass, None)
        values = {}
        for name, design in self.designs.items():
            level, effects = design.encode(rows)
            values[name] = draws[name].to_numpy().reshape(*biomass.shape[:2], -1)[..., level] * self._offset(name, rows)
            if design.effects:
                values[name] = values[name] * np.exp(draws[f"{name}_effect"].to_numpy() @ effects.T)
        scale = np.sqrt((values["sigma_obs"] / self._weights(rows)) ** 2 + self._known_variance(rows))
        nu = draws["nu"].to_numpy()[..., None] if self.student else None
        return IndexPredictive(np.log(values["q"] * biomass), scale, nu)


def _units(parameters: tuple[Parameter, ...], name: str) -> Array:
    return np.array([row.unit for row in parameters if row.name == name])
