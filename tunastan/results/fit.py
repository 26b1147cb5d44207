"""The fitted model that users hold."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import numpy as np
import pandas as pd
import xarray as xr

from tunastan.calls import check_names, checked_methods
from tunastan.errors import InputError, check_choice, check_count, check_flag
from tunastan.framework.contract import SAMPLE, Definition, Observed, flatten
from tunastan.framework.model import Model
from tunastan.inference import methods
from tunastan.inference.inference_data import arviz_groups, as_arviz
from tunastan.inference.result import Result, Settings
from tunastan.inference.summary import summarise
from tunastan.results import observations, printing, replicates, status
from tunastan.results.judgement import Finding, judge
from tunastan.results.sanity import Numbers, Sanity, assess, give_warning, marked, verdict
from tunastan.results.saved import netcdf
from tunastan.results.tables import Tables
from tunastan.support.display import Displayed
from tunastan.support.version import __version__, versions

if TYPE_CHECKING:
    from plotnine import ggplot

    from tunastan.results.loo import Loo


@checked_methods
@dataclass(frozen=True, eq=False, repr=False)
class Fit(Displayed):
    """A fitted model. `Model.fit` makes one. All numbers are in the units of the data.

    If the fit failed its checks, each method that gives numbers raises a `ConvergenceWarning`, and
    puts the same words in its result's `attrs["warning"]`.

    >>> import tunastan as ts
    >>> fit = ts.production(data=ts.datasets.load("albacore")).fit(seed=1)
    >>> fit.draws("B_Bmsy").dims
    ('chain', 'draw', 'year')
    """

    model: Model
    _settings: Settings
    _result: Result
    _versions: dict[str, str] | None = None  # of what made it, if it was loaded

    @property
    def method(self) -> str:
        """`"sample"`, `"mode"` or `"prior"`."""
        return self._settings.method

    @property
    def seed(self) -> int:
        """The seed that gives this fit again."""
        return self._settings.seed

    @property
    def engine(self) -> str | None:
        """`"cmdstan"` or `"embedded"`. Draws from the priors need neither."""
        return self._result.engine

    def sanity(self) -> Sanity:
        """The checks on this fit. Print the result for one line each; `.ok` says whether all passed."""
        return self._sanity

    def summary(self, level: float = 0.8) -> pd.DataFrame:
        """`mean sd median lower upper r_hat ess_bulk ess_tail` for each parameter and reference point.

        Yearly quantities are those of the last year of catch. `level` is the width of the central interval.
        """
        return self._marked(summarise(self._result, list(self._definition.labels), level))

    def coef(self) -> pd.Series:
        """The median of each parameter, or its value at the mode."""
        return self._marked(summarise(self._result, self._definition.parameter_names, 0.8)["median"].rename("coef"))

    def draws(self, name: str) -> xr.DataArray:
        """Every draw of one quantity, with the dimensions (chain, draw[, year or fleet]).

        A name from `summary()` such as `"q[japan]"`, or one such as `"B[1990]"`, gives that element.
        """
        return self._marked(self._draws(name).copy())

    def to_frame(self, quantities: str | Sequence[str] | None = None) -> pd.DataFrame:
        """Tidy draws: a row for each `chain` and `draw`, and a column for each row of `summary()`.

        `quantities` chooses the columns, by the names that `draws` takes. One that runs over years or fleets then
        has a row for each of those too, as `to_frame(["B_Bmsy", "F_Fmsy"])` has a column `year`.
        """
        draws = self._result.draws
        columns: dict[Any, Any]
        if quantities is None:
            columns = {name: (SAMPLE, own) for name, own in flatten(draws[list(self._definition.labels)]).items()}
        else:
            names = list(quantities) if np.ndim(quantities) else [quantities]
            if not names:
                raise InputError("quantities is empty. Name some, as in ['r', 'K'], or leave it out.")
            columns = {name: self._draws(name) for name in names}
        chosen = xr.Dataset(columns, {dim: draws[dim] for dim in SAMPLE})
        order = [*SAMPLE, *(dim for dim in chosen.dims if dim not in SAMPLE)]
        return self._marked(chosen.to_dataframe(order).reset_index())

    def prior_summary(self) -> pd.DataFrame:
        """Each parameter's `prior` and its `source`, as `model.priors` lists them."""
        return self.model.priors

    def loo(self, *, component: str | None = None) -> "Loo":
        """Leave-one-out cross-validation, as `ts.loo(fit)`."""
        from tunastan.results.loo import loo  # which imports this module

        return loo(self, component=component)

    @property
    def idata(self) -> Any:
        """The fit for ArviZ: `posterior`, `sample_stats`, `log_likelihood`, `posterior_predictive` and
        `observed_data`. With `method="prior"` the groups are `prior` and `prior_predictive`.
        """
        self._warn()
        return self._idata

    def status(self, level: float = 0.8) -> pd.DataFrame:
        """The last catch, the mean of the last five, MSY, Fmsy, Bmsy, and the last F/Fmsy, B/Bmsy and depletion."""
        catch = self._definition.stock_catch(self._result.centre)
        return self._marked(status.status_table(catch, self._result, level))

    def kobe(self) -> pd.Series:
        """The probability of the green, yellow, orange and red quadrants in the last year of catch."""
        self._definition.stock_catch(self._result.centre)
        return self._marked(status.quadrant_probabilities(*status.last_ratios(self._result.draws)))

    def fitted(
        self, newdata: pd.DataFrame | None = None, *, level: float = 0.8, component: str | None = None
    ) -> pd.DataFrame:
        """Each observation with the `median`, `lower` and `upper` of its expected value, before observation error.

        `newdata` asks for other rows within the fitted years: `year`, `fleet` and the formulas' columns.
        `component` chooses a catch-at-age model's other data: `"catch"`, `"composition"` or `"length"`.
        """
        return self._marked(observations.fitted(self._observed(component), self._result, level, newdata))

    def predict(
        self,
        newdata: pd.DataFrame | None = None,
        *,
        level: float = 0.8,
        seed: int | None = None,
        component: str | None = None,
    ) -> pd.DataFrame:
        """As `fitted`, for a new observation: the interval includes observation error."""
        rng = self._rng(self.seed if seed is None else seed)
        return self._marked(observations.predicted(self._observed(component), self._result, level, newdata, rng))

    def residuals(self, *, component: str | None = None) -> pd.DataFrame:
        """Each observation with its `fitted` value, its `residual`, log(observed / fitted), and that over its
        error scale, `standardized`. All are medians over the draws. For counts the residual is observed - fitted.
        `component` is as in `fitted`.
        """
        return self._marked(observations.residuals(self._observed(component), self._result))

    @overload
    def simulate(
        self, n: None = None, *, seed: int | None = None, new_states: bool = False, F: float | None = None
    ) -> Any: ...
    @overload
    def simulate(
        self, n: int, *, seed: int | None = None, new_states: bool = False, F: float | None = None
    ) -> list[Any]: ...
    def simulate(
        self, n: int | None = None, *, seed: int | None = None, new_states: bool = False, F: float | None = None
    ) -> Any:
        """New data, ready to fit, from a random draw of this fit. Its `truth` holds that draw's values.

        Args:
            n: Gives a list of that many, each from its own draw.
            seed: The default gives other data at each call.
            new_states: Draw the process errors afresh too. The stock may then collapse under the catches.
            F: For a catch-at-age model: fish at this rate in every year, under new recruitments, for new catches too.
        """
        self._warn()
        rng, draws, simulated = self._rng(seed), self._result.draws, []
        for _ in range(1 if n is None else check_count("n", n)):
            one = draws.isel({dim: [rng.integers(draws.sizes[dim])] for dim in ("chain", "draw")})
            simulated.append(simulated_data(self._definition, one, rng, check_flag("new_states", new_states), F))
        return simulated[0] if n is None else simulated

    def update(self, formula: str | None = None, **changes: Any) -> "Fit":
        """Fit again with changes to any argument of the model or of `fit`. The rest, and the seed, stay.

        A dot in `formula` or `sigma` stands for what was there, as in `update(". ~ . + year")`.
        """
        settings = asdict(self._settings)
        changes |= {} if formula is None else {"formula": formula}
        check_names(changes, [*self._definition.arguments, *settings])
        settings |= {name: changes.pop(name) for name in settings if name in changes}
        return (self.model.update(**changes) if changes else self.model).fit(**settings)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write all of this fit as one NetCDF file, for `ts.load_fit` and for ArviZ. It replaces any file there."""
        saved = netcdf.Saved(self.model, self._settings, self._result, self._versions or versions())
        netcdf.write(path, saved, self._groups(), self._attrs)

    def table(self, kind: str, *, level: float = 0.8, quantities: list[str] | None = None) -> pd.DataFrame:
        """The tidy table that `plot` draws for the same arguments."""
        return self._marked(self._tables(level, quantities).get(kind))

    def plot(self, kind: str | None = None, *, level: float = 0.8, quantities: list[str] | None = None) -> "ggplot":
        """A plotnine figure, to which layers and themes can be added.

        Args:
            kind: `"data"`, `"index"`, `"residuals"`, `"trajectories"`, `"kobe"`, `"kobe_marginals"`, `"priors"`,
                `"trace"`, `"rank"`, `"pairs"`, or one of the model's own, such as `"production"` and `"process"`. The
                default is `"kobe"`, or the model's first if it has no status.
            level: The width of the bands.
            quantities: What to show in `"trajectories"`, `"priors"`, `"trace"`, `"rank"` and `"pairs"`.
        """
        from tunastan.plots import draw  # a step down the data flow, taken only when called

        tables = self._tables(level, quantities)
        if kind is None:
            kind = "kobe" if "kobe" in tables.kinds else next(iter(tables.kinds))
        return draw(kind, tables.get(kind), tables, verdict(self._sanity))

    def pp_check(
        self, kind: str | None = None, *, draws: int = 50, component: str | None = None, seed: int | None = None
    ) -> "ggplot":
        """The distribution of the observations, over those of data sets that the fit predicts. `.data` has the curves.

        Args:
            kind: `"density"`, or `"ecdf"` for cumulative shares. The default is a density, unless the data are counts
                or proportions, or an index has under five values.
            draws: How many data sets, each from its own draw.
            component: As in `fitted`.
            seed: The default is the fit's.
        """
        from tunastan.plots import replicates as figures  # a step down the data flow, taken only when called
        from tunastan.plots.style import captioned

        rng = self._rng(self.seed if seed is None else seed)
        table = replicates.distributions(self._observed(component), self._result, kind, draws, rng)
        figure = figures.overlay(table, component or self._definition.response, self.method == "prior")
        return captioned(figure, self._tables().subject, verdict(self._sanity))

    def __repr__(self) -> str:
        return printing.describe(self._definition, self._result, self._settings, self._sanity, self._findings)

    @property
    def _definition(self) -> Definition:
        return self.model._definition

    def _draws(self, name: object) -> xr.DataArray:
        draws = self._result.draws
        if isinstance(name, str) and name in (scalars := flatten(draws, last_year_only=False)):
            return xr.DataArray(scalars[name], [draws["chain"], draws["draw"]], name=name)
        return draws[check_choice("quantity", name, map(str, draws))]

    def _observed(self, component: str | None) -> Observed:
        components = self._definition.components
        return self._definition if component is None else components[check_choice("component", component, components)]

    @cached_property
    def _sanity(self) -> Sanity:
        return assess(self._definition, self._result, self._settings)

    @cached_property
    def _findings(self) -> list[Finding]:
        return judge(self._definition, self._result, self._sanity, self.method)

    @property
    def _attrs(self) -> dict[str, Any]:
        attrs = {"inference_library": "tunastan", "inference_library_version": __version__, "method": self.method}
        return attrs | {"warning": warning} if (warning := verdict(self._sanity)) else attrs

    def _groups(self) -> dict[str, xr.Dataset]:
        groups = arviz_groups(self._definition, self._result, self.method == "prior", self._rng(self.seed))
        return {name: group.assign_attrs(self._attrs) for name, group in groups.items()}

    @cached_property
    def _idata(self) -> Any:
        return as_arviz(self._groups(), self._attrs)

    def _tables(self, level: float = 0.8, quantities: list[str] | None = None) -> Tables:
        if isinstance(quantities, str):
            raise InputError(f"quantities must be a list, such as [{quantities!r}].")
        return Tables(self._definition, self._result, self.method, self._rng(self.seed), level, quantities)

    @staticmethod
    def _rng(seed: int | None) -> np.random.Generator:
        """A stream apart from the one that the same seed gave the fit."""
        return np.random.default_rng(None if seed is None else [check_count("seed", seed, least=0), 1])

    def _warn(self) -> None:
        give_warning(verdict(self._sanity))

    def _marked(self, numbers: Numbers) -> Numbers:
        return marked(numbers, verdict(self._sanity))


def load_fit(path: str | os.PathLike[str]) -> Fit:
    """Open a fit that `Fit.save` wrote, in this release or any earlier one.

    Loading it runs no code from the file, and nor do its summaries, plots and projections. `update`, a hindcast, a
    profile, a simulation study and `newdata=` evaluate its formulas, so use those only on a file that you trust.

    >>> import tempfile, tunastan as ts
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ts.production(data=ts.datasets.load("albacore")).fit("mode", seed=7).save(f"{folder}/run.nc")
    ...     load_fit(f"{folder}/run.nc").seed
    7
    """
    saved = netcdf.read(path)
    return Fit(saved.model, saved.settings, saved.result, saved.versions)


def simulated_data(
    definition: Definition, draw: xr.Dataset, rng: np.random.Generator, new_states: bool, F: float | None = None
) -> Any:
    data, truth = definition.simulate(draw, rng, new_states) if F is None else definition.simulate_at(draw, rng, F)
    values = {name: value.item() for name, value in flatten(truth[list(definition.labels)]).items()}
    return replace(
        data, name=f"Simulated from {data.name}", truth=pd.Series(values, name="truth").rename_axis("quantity")
    )


def fit_model(model: Model, **arguments: Any) -> Fit:
    settings = methods.check_settings(**arguments)
    fit = Fit(model, settings, methods.run(model._definition, settings))
    fit._warn()
    return fit
