"""The model that users hold: print it, fit it, change it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from tunastan.calls import check_names, checked_methods
from tunastan.errors import check_choice
from tunastan.framework.contract import Definition
from tunastan.framework.data_list import first_data
from tunastan.framework.parameters import list_priors
from tunastan.framework.updating import updated
from tunastan.inputs.roles import account
from tunastan.support import display
from tunastan.support.resources import stan_source

if TYPE_CHECKING:
    from tunastan.results.fit import Fit


@checked_methods
@dataclass(frozen=True, eq=False, repr=False)
class Model(display.Displayed):
    """A model with its data and priors, not yet fitted. `ts.production` and its kin make one."""

    _definition: Definition
    _constructor: Callable[..., "Model"]
    _origin: Definition | None = None
    _steps: tuple[tuple[str, tuple[Any, ...]], ...] = ()

    def _reduced(self, step: str, *arguments: Any) -> "Model":
        """With less of its data. Its arguments no longer describe it, so it keeps the way back for `Fit.save`."""
        less = getattr(self._definition, check_choice("step", step, ["peel", "observing", "to_hindcast"]))(*arguments)
        return Model(less, self._constructor, self._origin or self._definition, (*self._steps, (step, arguments)))

    @property
    def data(self) -> Any:
        """The data that the model was given."""
        return self._definition.arguments["data"]

    @property
    def priors(self) -> pd.DataFrame:
        """Each parameter's `prior`, in the data's units, and its `source`: "default", "JABBA default" or "user"."""
        return list_priors(self._definition.priors)

    @property
    def stan_code(self) -> str:
        """The Stan program, with its included files in place."""
        return stan_source(self._definition.program)

    @property
    def stan_data(self) -> dict[str, Any]:
        """The data list for `stan_code`, rescaled, and before the sampler has tuned its coordinates."""
        return first_data(self._definition)

    def update(self, formula: str | None = None, **changes: Any) -> "Model":
        """A new model with some arguments changed.

        A dot in `formula` or `sigma` stands for what was there, as in `update(". ~ . + year")`.
        `priors` are added to those already given; None in place of a prior restores its default.
        New `data` keep the model's effort, unless they carry their own, as simulated ones do.

        >>> import tunastan as ts
        >>> ts.production(data=ts.datasets.load("albacore")).update(shape="pella").priors.index[3]
        'm'
        """
        arguments = dict(self._definition.arguments)
        changes |= {} if formula is None else {"formula": formula}
        check_names(changes, arguments)
        for name in {"formula", "sigma"} & set(changes):
            changes[name] = updated(arguments[name], changes[name])
        if isinstance(changes.get("priors"), Mapping):
            changes["priors"] = {**arguments["priors"], **changes["priors"]}
        if arguments.get("effort") is not None and getattr(changes.get("data"), "effort", None) is not None:
            changes.setdefault("effort", changes["data"].effort)
        return self._constructor(**(arguments | changes))

    def fit(
        self,
        method: str = "sample",
        *,
        chains: int = 4,
        draws: int | None = None,
        seed: int | None = None,
        engine: str = "auto",
        cores: int | None = None,
        adapt_delta: float | None = None,
        progress: bool | None = None,
    ) -> "Fit":
        """Fit the model. A fit that fails its checks warns, here and wherever its numbers are asked for.

        Args:
            method: `"sample"` for NUTS; `"mode"` for the penalised maximum likelihood estimate, with
                intervals from the Hessian; `"prior"` for draws from the priors alone.
            chains: How many.
            draws: For each chain. Left out, it is 1000, and the sampler may run longer or retune until
                the fit passes its checks. Given, it is kept to.
            seed: The same seed gives the same draws, on any number of cores. The default is a new one.
            engine: `"cmdstan"`, `"embedded"`, or `"auto"` for CmdStan where it is installed and works.
            cores: How many chains run at once. The default is every core that this process may use.
            adapt_delta: The acceptance rate that the step size aims for. Higher is slower and safer.
            progress: Whether to show a bar. The default is to show one on a terminal and in a notebook.

        >>> import tunastan as ts
        >>> ts.production(data=ts.datasets.load("albacore")).fit(seed=1).sanity().ok
        True
        """
        from tunastan.results.fit import fit_model  # a step down the data flow, taken only when called

        return fit_model(
            self,
            method=method,
            chains=chains,
            draws=draws,
            seed=seed,
            engine=engine,
            cores=cores,
            adapt_delta=adapt_delta,
            progress=progress,
        )

    def __repr__(self) -> str:
        return display.joined(display.fields(heading(self._definition)), priors_block(self._definition))


def recipe(model: Model) -> dict[str, Any]:
    """What builds this model again: a constructor's name and arguments, and the steps that then took data away."""
    origin = model._origin or model._definition
    return {
        "model": model._constructor.__name__,
        "arguments": dict(origin.arguments),
        "steps": model._steps,
        "designs": origin.snapshots(),
        "priors": {row.key: row.prior for row in model._definition.priors},
    }


def heading(definition: Definition) -> dict[str, str]:
    data = definition.arguments["data"]
    formulas = [definition.arguments.get(name) for name in ("formula", "sigma", "index_weight")]
    reading = account.lines(data.reading) | account.unused(data.reading, getattr(data, "index", None), formulas)
    return {"Model": definition.title, **definition.description, "Data": data._summary, **reading}


def priors_block(definition: Definition) -> str:
    priors = list_priors(definition.priors)
    rows = [[name, f"~ {prior}", f"({source})"] for name, prior, source in priors.itertuples()]
    return display.titled("Priors", display.columns(rows, numeric_from=3, header=False))
