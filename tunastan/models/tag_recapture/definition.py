"""The tag-recapture model's side of the model contract."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from tunastan.errors import InputError
from tunastan.framework.contract import SAMPLE, SEPARATE, Definition, Outputs, StanData
from tunastan.framework.curves import Curve, along, every_element
from tunastan.framework.outputs import draw_outputs, label_outputs, named_values
from tunastan.framework.parameters import Parameter, are_free, named_rows, prior_table
from tunastan.inputs.tags import Tags
from tunastan.models.tag_recapture.cohorts import Cohorts
from tunastan.models.tag_recapture.mixing import in_words
from tunastan.support.arrays import Array

_KEYS = ["year", "release_quarter", "quarter", "age"]
_DIMS = {
    "N": ("year", "quarter", "age"),
    "gear_harvest_rate": ("year", "quarter", "age", "gear"),
    "harvest_rate": ("year", "quarter", "age"),
}


@dataclass(frozen=True)
class CountPredictive:
    """Poisson counts, or negative binomial ones with the variance `mean + mean^2 / dispersion`."""

    expected: Array
    dispersion: Array | None

    @property
    def _distribution(self) -> Any:
        if self.dispersion is None:
            return stats.poisson(self.expected)
        return stats.nbinom(self.dispersion, self.dispersion / (self.dispersion + self.expected))

    def log_density(self, observed: Array) -> Array:
        return self._distribution.logpmf(observed)

    def residuals(self, observed: Array) -> tuple[Array, Array]:
        variance = self.expected * (1 if self.dispersion is None else 1 + self.expected / self.dispersion)
        return observed - self.expected, (observed - self.expected) / np.sqrt(variance)

    def sample(self, rng: np.random.Generator) -> Array:
        return self._distribution.rvs(self.expected.shape, random_state=rng)


@dataclass(frozen=True, eq=False)
class TagRecapture(Definition):
    """`parameters` are N1 of each cohort that is `known`, (year, age); the reporting rates; and any dispersion."""

    program: ClassVar[str] = "tag_recapture"
    response: ClassVar[str] = "recaptured"
    signed: ClassVar[frozenset[str]] = frozenset()
    catch = None

    arguments: Mapping[str, Any]
    cohorts: Cohorts
    known: Array
    parameters: tuple[Parameter, ...]

    @property
    def title(self) -> str:
        return "Tag-recapture"

    @property
    def _overdispersed(self) -> bool:
        return self.parameters[-1].name == "dispersion"

    @property
    def description(self) -> dict[str, str]:
        cohorts, coords = self.cohorts, self.cohorts.coords
        given, reference = self.arguments["mixing"], self.arguments["reference_mixing"]
        named = given if isinstance(given, Mapping) else dict.fromkeys(coords["gear"], given)
        mixing = ", ".join(f"{gear} {in_words(named.get(gear, 0))}" for gear in coords["gear"])
        mixing += f"; the reference catch {in_words(reference)}" * bool((cohorts.reference_mixing < 1).any())
        excess = np.expm1(cohorts.mortality.max() / 2)
        return {
            "Returns": "negative binomial" if self._overdispersed else "Poisson",
            "M a quarter": ", ".join(f"{M:g}" for M in cohorts.mortality),
            "Tags": f"retention {cohorts.retention:g}, then shed at {cohorts.shedding_rate:g} a year",
            "Years to mix": mixing,
            "Annual rates": f"by the paper's equation 11, which is up to {excess:.0%} above the catch over N1",
        }

    @property
    def notes(self) -> tuple[str, ...]:
        years, ages = np.nonzero(~self.known)
        coords = self.cohorts.coords
        names = ", ".join(
            f"N1[{year},{age}]" for year, age in zip(coords["year"][years], coords["age"][ages], strict=True)
        )
        cause = "a flat prior on numbers needs two recaptures of mixed tags. Give a prior to estimate them"
        return (
            (f"The data cannot identify {names}, so those numbers and their rates are NaN: {cause}.",) if names else ()
        )

    def judged(self, draws: xr.Dataset) -> xr.Dataset:
        known = xr.DataArray(self.known, dims=("year", "age"))
        return draws.map(lambda array: array.where(known, 0) if "age" in array.dims else array)

    @property
    def priors(self) -> tuple[Parameter, ...]:
        return self.parameters

    @property
    def labels(self) -> dict[str, str]:
        names = {row.name: row.name for row in self.parameters}
        return names | {"annual_harvest_rate": "Annual harvest rate", "F": "F (instantaneous, a year)"}

    @cached_property
    def _rows(self) -> pd.DataFrame:
        counts = self.cohorts.counts
        return counts[self.known[self.cohorts.places(counts)] & (counts["reference"] > 0)].reset_index(drop=True)

    def stan_data(self) -> StanData:
        (year, age), terms = self.cohorts.places(self._rows), self.cohorts.terms(self._rows)
        unit = self.cohorts.least[year, age]
        terms |= {name: terms[name] / unit[:, None] for name in ("removed", "exposed")}
        return {
            **prior_table(self.parameters),
            **terms,
            "log_tags": terms["log_tags"] - np.log(unit),
            "Q": self.cohorts.tags.periods,
            "overdispersed": int(self._overdispersed),
            "N": len(self._rows),
            "recaptured": self._rows["recaptured"].to_numpy(),
            "cohort": np.cumsum(self.known).reshape(self.known.shape)[year, age],
            "year": year + 1,
            "n_cohorts": int(self.known.sum()),
            "n_years": len(self.known),
            **named_rows(self.parameters, ("N1", "reporting_rate", "dispersion")),
        }

    def start(self) -> Array:
        """Each N1 near the Petersen estimate."""
        cohorts, rows, big = self.cohorts, self._rows, 1000 * self.cohorts.least
        found, expected = np.ones((2, *self.known.shape))
        np.add.at(found, cohorts.places(rows), rows["recaptured"])
        np.add.at(expected, cohorts.places(rows), 1000 * cohorts.returns(big, rows))
        sizes = iter((cohorts.least * (1.2 + expected / found))[self.known])
        guesses = [next(sizes) if row.name == "N1" else float(row.quantile(0.5)) for row in self.parameters]
        u = [row.release(row.start(guess)) for row, guess in zip(self.parameters, guesses, strict=True)]
        return np.array(u)[are_free(self.parameters)]

    def derive(self, outputs: Outputs) -> xr.Dataset:
        return self._derive(named_values(self.parameters, outputs))

    def _derive(self, values: Outputs) -> xr.Dataset:
        arrays = label_outputs(self.parameters, values)
        N1 = np.full((*arrays["N1"].shape[:2], *self.known.shape), np.nan)
        N1[..., self.known] = arrays["N1"]
        found = {"N1": N1, **self.cohorts.rates(N1)}
        variables: dict[str, Any] = {
            name: ((*SAMPLE, *_DIMS.get(name, ("year", "age"))), found[name]) for name in found
        }
        variables["reporting_rate"] = ((*SAMPLE, "year"), arrays["reporting_rate"].to_numpy())
        coords = {**self.cohorts.coords, "year": ("year", self.cohorts.coords["year"], SEPARATE)}
        return xr.Dataset(arrays | variables, coords)

    def draw_prior(self, shape: tuple[int, int], rng: np.random.Generator) -> xr.Dataset:
        outputs = draw_outputs(self.parameters, shape[0] * shape[1], rng)
        return self._derive({name: values.reshape(*shape, -1) for name, values in outputs.items()})

    def observations(self, newdata: pd.DataFrame | None = None) -> pd.DataFrame:
        if newdata is not None:
            raise InputError("The tag-recapture model predicts only its own releases. Leave newdata out.")
        return self._rows[_KEYS].assign(observed=self._rows["recaptured"])

    def predictive(self, draws: xr.Dataset, newdata: pd.DataFrame | None = None) -> CountPredictive:
        reported = draws["reporting_rate"].to_numpy()[..., self.cohorts.places(self.observations(newdata))[0]]
        dispersion = draws["dispersion"].to_numpy()[..., None] if self._overdispersed else None
        return CountPredictive(reported * self.cohorts.returns(draws["N1"].to_numpy(), self._rows), dispersion)

    def simulate(self, draw: xr.Dataset, rng: np.random.Generator, new_states: bool) -> tuple[Tags, xr.Dataset]:
        """Counts that the model leaves out stay as they were."""
        new = self._rows[_KEYS].assign(recaptured=self.predictive(draw).sample(rng)[0, 0])
        both = pd.concat([new, self.cohorts.tags.recaptures]).drop_duplicates(_KEYS)
        return replace(self.cohorts.tags, recaptures=both.sort_values(_KEYS, ignore_index=True)), draw

    def _returns(self, draws: xr.Dataset) -> xr.DataArray:
        rows = self.observations()
        release = [f"{row.year}, released in quarter {row.release_quarter}" for row in rows.itertuples()]
        table = rows[["age", "quarter", "observed"]].assign(release=release)
        return along(self.predictive(draws).expected, table)

    def _by_gear(self, draws: xr.Dataset) -> xr.DataArray:
        return _by_cohort(every_element("gear_harvest_rate", "quarter")(draws))

    def _caught(self, _: xr.Dataset) -> xr.DataArray:
        catch = xr.DataArray(self.cohorts.catch, self.cohorts.coords, _DIMS["gear_harvest_rate"])
        return _by_cohort(every_element("catch", "quarter")(xr.Dataset({"catch": catch.expand_dims(list(SAMPLE))})))

    def _annual(self, draws: xr.Dataset) -> xr.DataArray:
        """With the median of the year's catch over N1, which equation 11 overstates."""
        share = (self.cohorts.catch.sum(axis=(1, 3)) / draws["N1"]).clip(max=1)
        exact = every_element("share", "age")(xr.Dataset({"share": share})).median(SAMPLE).to_numpy()
        return _with_cv("annual_harvest_rate", "age")(draws).assign_coords(catch_over_N1=("row", exact))

    def curves(self) -> dict[str, Curve]:
        numbers, harvest = (_with_cv(name, "quarter") for name in ("N", "harvest_rate"))
        annual, F = self._annual, _with_cv("F", "age")
        return {
            "recaptures": Curve("Tag returns", "Age", "Tags reported", self._returns, None, 0, "release", "quarter"),
            "numbers": Curve("Numbers", "Quarter", "Fish at the start of the quarter", numbers, None, 0, "year", "age"),
            "harvest": Curve("Harvest rates", "Quarter", "Share caught", harvest, None, 0, "year", "age"),
            "gears": Curve(
                "Harvest rates by gear", "Quarter", "Share caught", self._by_gear, None, 0, "cohort", "gear"
            ),
            "annual_harvest": Curve("Annual harvest rates", "Age", "Share caught", annual, None, 0, "year"),
            "fishing": Curve("Fishing mortality", "Age", self.labels["F"], F, None, 0, "year"),
            "quarterly_catch": Curve(
                "Catch by quarter", "Quarter", "Fish caught", self._caught, None, 0, "cohort", "gear"
            ),
        }


def _by_cohort(rows: xr.DataArray) -> xr.DataArray:
    names = [f"{year}, age {age}" for year, age in zip(rows["year"].to_numpy(), rows["age"].to_numpy(), strict=True)]
    return rows.assign_coords(cohort=("row", names))


def _with_cv(name: str, across: str) -> Callable[[xr.Dataset], xr.DataArray]:
    """As `every_element`, with the columns `mean` and `cv` of the paper's Tables 5 to 8."""

    def rows(draws: xr.Dataset) -> xr.DataArray:
        found = every_element(name, across)(draws)
        mean, sd = found.to_numpy().mean(axis=(0, 1)), found.to_numpy().std(axis=(0, 1))
        return found.assign_coords(mean=("row", mean), cv=("row", sd / np.where(mean > 0, mean, np.nan)))

    return rows
