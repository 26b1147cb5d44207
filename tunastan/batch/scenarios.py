"""`ts.scenarios` and `ts.leave_one_index_out`: variants of one model."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from tunastan.batch.fits import Fits, fit_all, subject_of
from tunastan.batch.jobs import model_of, settings_for
from tunastan.errors import InputError, check_choice
from tunastan.framework.model import Model
from tunastan.results.fit import Fit
from tunastan.results.outcome import check_fit, stock_definition
from tunastan.results.sanity import give_warning


def scenarios(
    model: Model | Fit,
    variants: Mapping[str, Mapping[str, Any] | Model] | None = None,
    *,
    grid: Mapping[str, Sequence[Any] | Mapping[str, Any]] | None = None,
    executor: object = None,
    **options: Any,
) -> Fits:
    """Fit named variants of a model, a full grid of them, or each variant on the grid.

    Args:
        model: The base case. A fit stands for its model, with its seed and method.
        variants: By name, the changes for `Model.update`, or a whole model. `{}` is the base case itself.
        grid: For each argument of the model, or each name of a prior, its values: a list, or a mapping by label.
        executor: As in `ts.fit_many`, and `options` too.

    >>> import tunastan as ts
    >>> model = ts.production(data=ts.datasets.load("albacore"))
    >>> grid = {"shape": ["schaefer", "fox"], "psi": {"unfished": ts.fixed(1)}}
    >>> list(scenarios(model, grid=grid, method="mode", cores=1))
    ['shape=schaefer, psi=unfished', 'shape=fox, psi=unfished']
    """
    base, settings = model_of("scenarios", model), settings_for(model, options)
    models, factors = scenario_models(base, variants, grid)
    table = pd.DataFrame.from_dict(factors, orient="index")
    fits = Fits._compared(fit_all(models, settings, executor), subject_of(list(models.values())), _factors=table)
    give_warning(fits.warning)
    return fits


def scenario_models(base: Model, variants: Any, grid: Any) -> tuple[dict[str, Model], dict[str, dict[str, Any]]]:
    """By name: each model, and its place on the grid."""
    if not (variants or grid) or not all(isinstance(given, Mapping | None) for given in (variants, grid)):
        raise InputError("Give variants by name, as in {'fox': {'shape': 'fox'}}, or a grid=, or both.")
    axes = {key: _axis(key, values) for key, values in (grid or {}).items()}
    models, factors = {}, {}
    for (title, variant), *labels in itertools.product((variants or {"": {}}).items(), *axes.values()):
        cell = dict(zip(axes, labels, strict=True))
        name = ", ".join([*filter(None, [str(title)]), *(f"{key}={label}" for key, label in cell.items())])
        try:
            if not isinstance(variant, Mapping | Model):
                raise InputError("it must be a model, or a mapping of changes such as {'shape': 'fox'}.")
            start, changes = (variant, {}) if isinstance(variant, Model) else (base, dict(variant))
            models[name] = _changed(start, changes, {key: axes[key][label] for key, label in cell.items()})
        except InputError as error:
            raise InputError(f"In the scenario {name!r}: {error}") from None
        factors[name] = ({"variant": title} if variants and grid else {}) | cell
    return models, factors


def _axis(key: str, values: Any) -> dict[Any, Any]:
    if isinstance(values, str) or not hasattr(values, "__len__") or not len(values):
        raise InputError(f"grid[{key!r}] must be a list of values, or a mapping by label.")
    axis = (
        dict(values) if isinstance(values, Mapping) else {v if pd.api.types.is_scalar(v) else str(v): v for v in values}
    )
    if len(axis) < len(values):
        raise InputError(f"grid[{key!r}] has values that print alike. Give them as a mapping by label.")
    return axis


def _changed(model: Model, changes: dict[str, Any], cell: Mapping[str, Any]) -> Model:
    arguments = model._definition.arguments
    prior_names = [name for row in model._definition.priors for name in (row.name, row.key)]
    for key, value in cell.items():
        if key == "priors" or key not in arguments:
            check_choice("argument or prior", key, dict.fromkeys([*arguments, *prior_names]))
            changes["priors"] = {**changes.get("priors", {}), **(value if key == "priors" else {key: value})}
        else:
            changes[key] = value
    return model.update(**changes) if changes else model


def leave_one_index_out(fit: Fit, *, executor: object = None, **options: Any) -> Fits:
    """The fit as "all", and one "without" each index in turn. The priors stay as they are.

    `executor` and `options` are as in `ts.fit_many`.

    >>> import tunastan as ts
    >>> list(leave_one_index_out(ts.production(data=ts.datasets.load("simulated")).fit("mode"), cores=1))
    ['all', 'without longline', 'without purse_seine', 'without survey']
    """
    definition = stock_definition("leave_one_index_out", check_fit("leave_one_index_out", fit)._definition)
    fleets = definition.observations()["fleet"]
    if fleets.nunique() < 2:
        raise InputError("Leaving one index out needs two or more.")
    models = {
        f"without {fleet}": fit.model._reduced("observing", (fleets != fleet).to_numpy()) for fleet in fleets.unique()
    }
    fits = Fits._of({"all": fit} | fit_all(models, settings_for(fit, options), executor), subject_of([fit.model]))
    give_warning(fits.warning)
    return fits
