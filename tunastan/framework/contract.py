"""What a model must supply, so that fitting, diagnostics, advice and plots can be written once.

Draws travel as an xarray Dataset with the dimensions (chain, draw, ...), in the user's units and names.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from tunastan.errors import InputError
from tunastan.framework.curves import Curve
from tunastan.framework.design import Snapshot
from tunastan.framework.parameters import Parameter
from tunastan.priors import Prior
from tunastan.support.arrays import Array

if TYPE_CHECKING:
    from tunastan.framework.index import IndexModel

StanData: TypeAlias = dict[str, Any]
Outputs: TypeAlias = Mapping[str, Array]
"""Stan's variables by name, each with the shape (chain, draw, ...)."""

SAMPLE = ("chain", "draw")
SEPARATE = {"separate": 1}
"""The attributes of a `year` coordinate whose years are analysed apart, so that summaries list them all."""


class Predictive(Protocol):
    """The distribution of the observations under each draw. Arrays are (chain, draw, observation)."""

    @property
    def expected(self) -> Array: ...

    def log_density(self, observed: Array) -> Array:
        """One for each observation, or for each year and fleet where their observations have a joint density."""

    def residuals(self, observed: Array) -> tuple[Array, Array]:
        """Residuals on the scale of the errors, and the same over their scale."""

    def sample(self, rng: np.random.Generator) -> Array: ...


class Observed(Protocol):
    """One kind of data. A `Definition` is one, for its `response`."""

    def observations(self, newdata: pd.DataFrame | None = None) -> pd.DataFrame: ...

    def predictive(self, draws: xr.Dataset, newdata: pd.DataFrame | None = None) -> Predictive: ...


@dataclass(frozen=True)
class Check:
    """One line of `sanity()`. The remedy is shown only where the check fails."""

    name: str
    ok: bool
    finding: str
    remedy: str


@dataclass(frozen=True, eq=False)
class Start:
    """A place from which to search for a mode.

    Attributes:
        at_first: Changes to the data list for a first climb, from whose end the true one starts.
        then: Coordinates, by their place in `theta`, to set between the two.
    """

    meaning: str
    theta: Array
    at_first: StanData = field(default_factory=dict)
    then: Mapping[int, float] = field(default_factory=dict)


class Definition(ABC):
    """A model with its data and priors.

    Its Stan program declares a single parameter, the unconstrained `vector theta`, and reads the flag
    `with_jacobian`. Engines thus need no names, and transforms can be left out of a mode.
    """

    program: ClassVar[str]
    """The name of its file in `stan/`, without the ending."""

    response: ClassVar[str]
    """What the observations are called in ArviZ's groups."""

    signed: ClassVar[frozenset[str]]
    """The quantities that can be negative."""

    correlated_states: ClassVar[bool] = False
    """Whether the posterior ties the rest of `theta` as closely as it does the parameters. It sets the metric."""

    skewed: ClassVar[bool] = False
    """Whether long tails are its trouble, and not curved ridges. The sampler then learns skews, and no bends."""

    gradient_cost: ClassVar[float] = 1
    """How many times the sampler's budget counts each gradient."""

    tuning_moves_parameters: ClassVar[bool] = False
    """Whether `tune` changes what the parameters' coordinates mean. All modes must then share one tuning."""

    arguments: Mapping[str, Any]
    """What the user gave the model's constructor, `data` included."""

    catch: pd.Series | None
    """Total reported catch by year. None where the model is not a `StockDefinition`, and gives no status."""

    @property
    @abstractmethod
    def title(self) -> str: ...

    @property
    @abstractmethod
    def description(self) -> dict[str, str]:
        """Labelled lines for the print-out."""

    @property
    @abstractmethod
    def priors(self) -> Sequence[Parameter]:
        """Everything that has a prior."""

    @property
    @abstractmethod
    def labels(self) -> Mapping[str, str]:
        """An axis label with units for each quantity, in the order of `summary()`. Others stay out of it."""

    @abstractmethod
    def stan_data(self) -> StanData:
        """The data list, apart from `with_jacobian` and the tables of bends and of rival modes."""

    @abstractmethod
    def start(self) -> Array:
        """A value of `theta` where the density is positive."""

    def mode_data(self) -> StanData:
        """Changes to the data list for a mode, where another program's objective differs from its posterior."""
        return {}

    def first_phase(self) -> StanData:
        """Changes to the data list that hold some parameters at `start`, while a first climb suits the rest to them."""
        return {}

    def other_starts(self) -> list[Start]:
        """Starts that differ in meaning from that one, and may lead to other modes."""
        return []

    def tune(self, outputs: Outputs) -> StanData:
        """Changes to the data list that suit the coordinates to these draws, and leave the posterior as it is."""
        return {}

    @abstractmethod
    def derive(self, outputs: Outputs) -> xr.Dataset:
        """Every quantity that the user can ask for."""

    @abstractmethod
    def draw_prior(self, shape: tuple[int, int], rng: np.random.Generator) -> xr.Dataset:
        """The same quantities, from (chains, draws) independent draws of the priors."""

    def log_prior_weight(self, draws: xr.Dataset) -> Array:
        """What the posterior has besides the likelihood and the density of `draw_prior`, for each of its draws."""
        return np.zeros([draws.sizes[dim] for dim in SAMPLE])

    def log_bounds_weight(self, draws: xr.Dataset) -> Array:
        """The penalty of any soft bounds on the states. `draw_prior` heeds it, and later draws of states do not."""
        return np.zeros([draws.sizes[dim] for dim in SAMPLE])

    def priors_given(self, key: str, value: float) -> dict[str, Prior]:
        """The priors of other parameters, where a joint prior changes them once this one is known."""
        return {}

    def joint_priors(self, draws: xr.Dataset) -> Mapping[str, tuple[tuple[str, ...], Array]]:
        """By name, each prior that is not one of `priors`: those that it includes, and its further log factor."""
        return {}

    @property
    def prior_settings(self) -> Mapping[str, Any]:
        """What shapes the prior besides the distribution of each of `priors`. Models are compared by it."""
        return {}

    def soft_bounds_met(self, draws: xr.Dataset) -> list[str]:
        """A note on each soft bound that helps to set the answer."""
        return []

    @abstractmethod
    def observations(self, newdata: pd.DataFrame | None = None) -> pd.DataFrame:
        """One row for each data point: what identifies it, and `observed`. Or the checked rows of `newdata`."""

    @abstractmethod
    def predictive(self, draws: xr.Dataset, newdata: pd.DataFrame | None = None) -> Predictive:
        """The distribution of each row of `observations(newdata)`."""

    @abstractmethod
    def simulate(self, draw: xr.Dataset, rng: np.random.Generator, new_states: bool) -> tuple[Any, xr.Dataset]:
        """New data from a Dataset of one draw, and the quantities behind them."""

    def simulate_at(self, draw: xr.Dataset, rng: np.random.Generator, F: float) -> tuple[Any, xr.Dataset]:
        """As `simulate` with new states, of a stock that was fished at this rate in every year. Its catches are new."""
        raise InputError(
            f"Simulation at a constant F is for catch-at-age models. This one ({self.title}) is conditional on its "
            "catches, so leave F out."
        )

    @property
    def parameter_names(self) -> list[str]:
        """The quantities of `summary()` that are parameters, and not derived from them."""
        parameters = {row.name for row in self.priors if not row.derived}
        return [name for name in self.labels if name in parameters]

    @property
    def components(self) -> Mapping[str, Observed]:
        """Each kind of data in the likelihood, by its name in ArviZ's groups."""
        return {self.response: self}

    @property
    def unit(self) -> str:
        """The unit of biomass and MSY."""
        return self.arguments["data"].unit

    def stock_catch(self, draws: xr.Dataset) -> pd.Series:
        """The reported catch by year, in the unit of MSY."""
        if self.catch is None:
            raise InputError(
                f"The {self.title} model has no reference points, so it gives no stock status and no Kobe plot."
            )
        return self.catch

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of any fit of this model should know."""
        return ()

    @property
    def meanings(self) -> Mapping[str, str]:
        """Of the quantities that another model may share, in the words of `meanings.py`. The rest are its own."""
        return {}

    def meaning(self, name: str) -> str:
        return self.meanings.get(name, f"the {self.program} model's own {name}")

    def restated(self, draws: xr.Dataset) -> Mapping[str, xr.DataArray]:
        """By meaning, what other models report and this one can work out."""
        return {}

    @property
    def measures(self) -> Mapping[str, str]:
        """For each series whose `log_density` has a choice of measure or weight, what it has. LOO needs them alike."""
        return {}

    def snapshots(self) -> list[Snapshot]:
        """Of every design that its constructor built."""
        return []

    def judged(self, draws: xr.Dataset) -> xr.Dataset:
        """The draws as the convergence checks should see them: without what is NaN on purpose."""
        return draws

    def checks(self, draws: xr.Dataset) -> list[Check]:
        """Faults of a fit that only this model can have."""
        return []

    def curves(self) -> Mapping[str, Curve]:
        """This model's own figures, by the name that `Fit.plot` takes."""
        return {}


@dataclass(frozen=True)
class Year:
    """One projected year. Arrays are (chain, draw), but the model decides what a state holds.

    `abundance` takes rows of the fitted indices, and gives what each would be in proportion to in this year, as
    (chain, draw, row). A row keeps its timing, and the selectivity of its own year.

    `details` are any further yearly quantities, under the names that the draws have for them. `total` is total biomass,
    where `B` is not. `Fmsy` is that of the year's own mix of ages, where it is fished at another than the fit's, and
    `peakless` marks the draws in which yield then has no peak.
    """

    B: Array
    F: Array
    catch: Array
    next_state: Array
    abundance: Callable[[pd.DataFrame], Array]
    details: Mapping[str, Array] = field(default_factory=dict)
    total: Array | None = None
    Fmsy: Array | None = None
    peakless: Array | None = None


class StockDefinition(Definition):
    """A model of a stock through the years. Its draws hold `MSY Bmsy Fmsy`, and `B F B_Bmsy F_Fmsy depletion`."""

    index: "IndexModel"
    """How it observes its indices."""

    @abstractmethod
    def next_state(self, draws: xr.Dataset, noise: Array | None) -> Array:
        """The state at the start of the year after the last catch. `noise` is standard normal, or None for no error."""

    @abstractmethod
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
        """Fish one year from `state`, at a catch or at a rate for each draw. A catch that cannot be taken is capped.

        `recruitment` multiplies this year's recruits, or its surplus production in a model that has none.
        """

    @abstractmethod
    def peel(self, years: int) -> Self:
        """The model without its last years, with the same priors and basis. What that empties is dropped."""

    @abstractmethod
    def observing(self, keep: Array, until: int | None = None) -> Self:
        """Likewise with every catch, but only these rows of `observations()`, and any other data `until` a year."""

    @abstractmethod
    def predictable(self, newdata: pd.DataFrame) -> Array:
        """Which rows of an index have a catchability and an error that this model estimates."""

    def process_errors(self, draws: xr.Dataset) -> xr.DataArray | None:
        """By year, the fitted errors on the scale of `step`'s noise. None for a model that has no process error."""
        return None

    def to_hindcast(self, last: int) -> Self:
        """What to fit where the observations end in `last`. It may stop there, if `carry_forward` then goes on."""
        return self

    def carry_forward(self, draws: xr.Dataset, rng: np.random.Generator) -> xr.Dataset:
        """Draws of all this model's years, from those of `to_hindcast`. `log_prior_weight` says which can be."""
        return draws

    @property
    def productivity_prior(self) -> tuple[Prior, float] | None:
        """The prior on r as it was given, and the median Fmsy that it stands for in this model."""
        return None

    def split_catch(self, parts: Mapping[str, Any]) -> tuple[Self, float]:
        """A model whose `step` splits a catch as these parts do, and their total in the unit of MSY."""
        raise InputError(f"The {self.title} model projects one total catch, not its parts.")

    def _status_labels(self, biomass: str, rate: str, unfished: str) -> dict[str, str]:
        """The last of `labels`, given what B is, what kind of rate F is, and the name of the unfished size."""
        return {
            "MSY": f"MSY ({self.unit})",
            "Bmsy": f"Bmsy ({self.unit})",
            "Fmsy": f"Fmsy ({rate})",
            "B": f"{biomass} ({self.unit})",
            "F": f"F ({rate})",
            "B_Bmsy": "B/Bmsy",
            "F_Fmsy": "F/Fmsy",
            "depletion": f"Depletion (B/{unfished})",
        }


def check_one_target(catch: Array | None, F: Array | None) -> None:
    if (catch is None) == (F is None):
        raise InputError("A year is fished at a catch or at a rate F. Give one of the two.")


def flatten(draws: xr.Dataset, last_year_only: bool = True) -> dict[str, Array]:
    """One (chain, draw) array for each scalar, under the name that `summary()` gives it."""
    scalars = {}
    for name, array in draws.items():
        if last_year_only and "year" in array.dims and array["year"].attrs != SEPARATE:
            array = array.isel(year=-1)
        dims = [dim for dim in array.dims if dim not in SAMPLE]
        values, labels = array.transpose(*dims, *SAMPLE).to_numpy(), [array[dim].to_numpy() for dim in dims]
        for place in np.ndindex(values.shape[:-2]):
            label = ",".join(str(axis[i]) for axis, i in zip(labels, place, strict=True))
            scalars[f"{name}[{label}]" if dims else str(name)] = values[place]
    return scalars
