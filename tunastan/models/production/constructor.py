"""`ts.production`: the arguments and default priors of the state-space surplus production model."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tunastan.errors import InputError, check_choice, check_flag, check_number
from tunastan.framework import surplus
from tunastan.framework.euler_lotka import for_shape
from tunastan.framework.index import IndexModel
from tunastan.framework.model import Model
from tunastan.framework.parameters import Parameter, apply_priors, check_priors
from tunastan.inputs.stock import Stock, check_stock
from tunastan.models.production.definition import Production
from tunastan.priors import Prior, fixed, inv_gamma, lognormal
from tunastan.support.arrays import Array

_FIXED_SHAPES = {"schaefer": 2.0, "fox": 1.0}
_DEFAULT_BMSY_K = 0.4
# Neighbouring years hold a state far more tightly than any prior does, so its bounds must be sharp.
_DEPLETION_SHARPNESS = 50.0


def production(
    formula: str = "cpue ~ 0 + fleet",
    data: Stock | None = None,
    *,
    shape: str = "schaefer",
    sigma: str = "~ 0 + fleet",
    min_cv: float = 0.1,
    priors: Mapping[str, Prior | None] | None = None,
    bmsy_k: float | None = None,
    process_error: bool = True,
    initial_error: bool = True,
    catch_cv: float | Mapping[int, float] = 0.0,
    errors: str = "lognormal",
) -> Model:
    """A state-space surplus production model, ready to print and to fit.

    Args:
        formula: Log catchability, in terms of the columns of the index table. It is evaluated as code.
        data: The stock.
        shape: `"schaefer"`, `"fox"` or `"pella"`. Pella-Tomlinson estimates `m`, unless `bmsy_k` or a
            fixed prior sets it.
        sigma: The log of the estimated observation sd. `"~ 1"` pools the indices.
        min_cv: The fixed part of the observation sd, on the log scale.
        priors: By name, in the units of the data: `r`, `K`, `psi`, `m`, `sigma_proc`, `q`, `q[japan]`,
            `sigma_obs`, `nu` and so on, as `print(model)` lists them. `depletion[2015]` puts a prior on
            B/K in one year, and allows a fit with no index.
        bmsy_k: Bmsy / K, which fixes the Pella-Tomlinson shape.
        process_error: False makes the dynamics deterministic.
        initial_error: False makes the first year's depletion exactly `psi`.
        catch_cv: The sd of the log of the true catch about the reported one: one number, or one by year.
        errors: `"lognormal"`, or `"student"` for Student-t errors in the log index.

    >>> import tunastan as ts
    >>> model = ts.production("cpue ~ 0 + fleet", ts.datasets.load("albacore"), shape="fox")
    >>> list(model.priors.index)
    ['r', 'K', 'psi', 'sigma_proc', 'q[longline]', 'sigma_obs[longline]']
    """
    data = check_stock("production", data, next_year=True)
    stated = check_priors(priors)
    arguments: dict[str, Any] = {
        "formula": formula,
        "data": data,
        "shape": check_choice("shape", shape, [*_FIXED_SHAPES, "pella"]),
        "sigma": sigma,
        "min_cv": min_cv,
        "priors": dict(stated),
        "bmsy_k": bmsy_k,
        "process_error": check_flag("process_error", process_error),
        "initial_error": check_flag("initial_error", initial_error),
        "catch_cv": catch_cv,
        "errors": errors,
    }
    catch = data.total_catch
    if len(catch) < 2:
        raise InputError("A production model needs at least two years of catch, and this stock has one.")
    index = IndexModel.build(data.index, formula, sigma, min_cv, errors)
    depletion_priors = _pop_depletion_priors(stated, data.years)
    if data.index.empty and not depletion_priors:
        raise InputError(
            "The stock has no index, so nothing informs its size. Give one, or a prior on depletion such as "
            f"priors={{'depletion[{data.years[-1]}]': ts.lognormal(0.5, cv=0.2)}}."
        )
    if not process_error and "sigma_proc" in stated:
        raise InputError("process_error=False leaves no sigma_proc to take a prior. Drop one of the two.")

    unit = float(catch.max())
    defaults = [
        Parameter("r", lognormal(0.2, sdlog=0.5)),
        Parameter("K", lognormal(8 * unit, cv=1), unit=unit),
        Parameter("psi", lognormal(0.9, cv=0.25)),
        _shape_parameter(shape, bmsy_k, "m" in stated),
        Parameter("sigma_proc", inv_gamma(4, 0.01, on="variance"), is_sd=True)
        if process_error
        else Parameter("sigma_proc", fixed(0), is_sd=True, source="model"),
        *index.default_parameters(unit, typical_biomass=4 * unit),
    ]
    r, K, psi, m, *others = apply_priors(defaults, stated, also=[f"depletion[{data.years[-1]}]"])
    parameters = (for_shape(r, m), K, psi, m, *others)
    index.check_variance(parameters)
    definition = Production(arguments, catch, index, parameters, _catch_cvs(catch_cv, data.years), depletion_priors)
    definition.check_catches()
    if not len(definition.start()):
        raise InputError("Every parameter is fixed and there is no process error, so nothing is left to estimate.")
    return Model(definition, production)


def _shape_parameter(shape: str, bmsy_k: float | None, has_prior: bool) -> Parameter:
    if shape in _FIXED_SHAPES:
        if has_prior or bmsy_k is not None:
            raise InputError(
                f"shape={shape!r} fixes m at {_FIXED_SHAPES[shape]:g}. Use shape='pella' to set bmsy_k or a prior on m."
            )
        return Parameter("m", fixed(_FIXED_SHAPES[shape]), source="model")
    if bmsy_k is None:
        return Parameter("m", lognormal(surplus.shape_for(_DEFAULT_BMSY_K), cv=0.3))
    if has_prior:
        raise InputError("bmsy_k fixes m, which has a prior too. Drop one of the two.")
    return Parameter(
        "m", fixed(surplus.shape_for(check_number("bmsy_k", bmsy_k, above=0.01, below=0.99))), source="user"
    )


def _pop_depletion_priors(priors: dict[str, Prior], years: Array) -> tuple[Parameter, ...]:
    found = []
    for name in [name for name in priors if name.partition("[")[0] == "depletion"]:
        year, prior = re.fullmatch(r"depletion\[([1-9]\d*)\]", name), priors.pop(name)
        if year is None or int(year[1]) not in years:
            raise InputError(
                f"The prior {name!r} must name a year from {years[0]} to {years[-1]}, as in 'depletion[{years[-1]}]'."
            )
        if prior.family == "fixed":
            raise InputError(f"{name} follows from the dynamics and cannot be fixed. Give it a narrow prior.")
        found.append(
            Parameter("depletion", prior, year[1], sharpness=_DEPLETION_SHARPNESS, source="user", derived=True)
        )
    return tuple(found)


def _catch_cvs(catch_cv: float | Mapping[int, float], years: Array) -> Array:
    if not isinstance(catch_cv, Mapping | pd.Series):
        return np.full(len(years), check_number("catch_cv", catch_cv, least=0))
    if missing := [year for year in years if year not in catch_cv]:
        raise InputError(f"catch_cv has no value for {missing[0]}. Give every year one, with 0 for an exact catch.")
    return np.array([check_number(f"catch_cv[{year}]", catch_cv[year], least=0) for year in years])
