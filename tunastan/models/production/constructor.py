"""`ts.production`: the arguments and default priors of the state-space surplus production model."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from tunastan.errors import InputError, check_choice, check_flag, check_number
from tunastan.framework import productivity, surplus
from tunastan.framework.effort import Effort, with_effort
from tunastan.framework.euler_lotka import for_shape
from tunastan.framework.groups import Groups
from tunastan.framework.index import IndexModel
from tunastan.framework.model import Model
from tunastan.framework.parameters import Parameter, apply_priors, capped, check_priors
from tunastan.framework.status_priors import KINDS, StatusPriors
from tunastan.inputs.stock import Stock, check_stock
from tunastan.inputs.table import Source
from tunastan.models.production.curve import CurvePriors
from tunastan.models.production.defaults import as_in_jabba, is_jabba, left_to_default, missing_errors, settings
from tunastan.models.production.definition import Production
from tunastan.priors import Prior, PriorLike, fixed, inv_gamma, lognormal
from tunastan.support.arrays import Array

_FIXED_SHAPES = {"schaefer": 2.0, "fox": 1.0}
_DEFAULT_BMSY_K = 0.4
_BMSY_K_LIMITS = (0.01, 0.99)


def production(
    formula: str = "cpue ~ 0 + fleet",
    data: Stock | None = None,
    *,
    shape: str = "schaefer",
    defaults: str = "tunastan",
    priors: Mapping[str, PriorLike | None] | None = None,
    bmsy_k: float | None = None,
    r_m_correlation: float = 0.0,
    process_error: bool | int = True,
    initial_error: bool = True,
    catch_cv: float | Mapping[int, float] | str = "default",
    depletion_bounds: tuple[float, float] | str | None = "default",
    sigma_proc_cap: float | str | None = "default",
    sigma: str = "~ 0 + fleet",
    min_cv: float | Mapping[str, float] | str = "default",
    errors: str = "lognormal",
    sigma_obs_cap: float | str | None = "default",
    index_weight: str | Mapping[str, float] | None = None,
    q_groups: Groups = None,
    sigma_groups: Groups = None,
    effort: Source | None = "default",
    effort_lag: int | str = "default",
    effort_min_cv: float | str = "default",
) -> Model:
    """A state-space surplus production model, ready to print and to fit. See docs/production.md.

    Args:
        formula: Log catchability, in terms of the columns of the index table. It is evaluated as code.
        data: The stock.
        shape: `"schaefer"`, `"fox"` or `"pella"`. Pella-Tomlinson estimates `m`, unless `bmsy_k` or a
            fixed prior sets it.
        defaults: `"tunastan"`, or `"jabba"` for JABBA's priors and settings. It decides each prior that is not given,
            and each argument that is left at `"default"`.
        priors: By name, in the units of the data: `r`, `K`, `psi`, `m`, `sigma_proc`, `q`, `q[japan]`,
            `sigma_obs`, `nu` and so on, as `print(model)` lists them. `Fmsy` takes the place of `r`, `MSY` that of
            `K`, and `Bmsy_K` that of `m`. `depletion[2015]`, `B_Bmsy[2015]` and `F_Fmsy[2015]` put a prior on one
            year's status, and allow a fit with no index.
        bmsy_k: Bmsy / K, which fixes the Pella-Tomlinson shape.
        r_m_correlation: That of log r and log m, which makes their two lognormal priors a joint one.
        process_error: False makes the dynamics deterministic. A year starts the error there, with an sd of 0.01 before.
        initial_error: False makes the first year's depletion exactly `psi`.
        catch_cv: The sd of the log of the true catch about the reported one: one number, or one by year. The default
            is 0, and JABBA's is 0.1.
        depletion_bounds: Soft bounds on B/K in every year, or None. JABBA's are `(0.02, 1.3)`.
        sigma_proc_cap: A soft upper bound on `sigma_proc`, or None. JABBA's is 0.2.
        sigma: The log of the estimated observation sd. `"~ 1"` pools the indices.
        min_cv: The fixed part of the observation sd, on the log scale: for all indices, or by name. The default is
            0.1, and JABBA's is 0.001.
        errors: `"lognormal"`, or `"student"` for Student-t errors in the log index.
        sigma_obs_cap: A soft upper bound on each `sigma_obs`, or None. JABBA's is 1.
        index_weight: Divides `sigma_obs`: a number for each index, or the name of a column of the index table.
        q_groups: Indices that share a catchability, as `{"a": "LL", "b": "LL"}` or as `{"LL": ["a", "b"]}`.
        sigma_groups: Likewise, those that share a `sigma_obs`.
        effort: A table that observes F: `year, fleet, effort` with an optional `cv`, or `year` and a column for each
            series. The default is any effort that the stock carries, as a simulated one may.
        effort_lag: 0 for effort that follows its own year's F, or n for the mean F of the n years before. The default
            is 0, and JABBA's is 1.
        effort_min_cv: The fixed part of the sd of log effort. The default is 0.1; JABBA's is 0.001 if there is a `cv`.

    >>> import tunastan as ts
    >>> model = ts.production("cpue ~ 0 + fleet", ts.datasets.load("albacore"), shape="fox")
    >>> list(model.priors.index)
    ['r', 'K', 'psi', 'sigma_proc', 'q[longline]', 'sigma_obs[longline]']
    """
    arguments: dict[str, Any] = dict(locals())
    stock = with_effort(check_stock("production", data, next_year=True), effort)
    arguments |= {"data": stock, "effort": stock.effort, "priors": check_priors(priors)}
    check_choice("shape", shape, [*_FIXED_SHAPES, "pella"])
    arguments["initial_error"] = check_flag("initial_error", initial_error)
    arguments["process_error"] = _check_process_error(process_error, stock.years)
    given, stated, catch = arguments | left_to_default(arguments), dict(arguments["priors"]), stock.total_catch
    if len(catch) < 2:
        raise InputError("A production model needs at least two years of catch, and this stock has one.")
    index = IndexModel.of(given, settings(arguments)["min_cv"], missing_errors(arguments))
    fishing, status = Effort.build(given), StatusPriors.take(stated, given["depletion_bounds"], catch, KINDS)
    if stock.index.empty and not status.rows and not fishing:
        raise InputError(
            "The stock has no index, so nothing informs its size. Give one, or a prior on depletion such as "
            f"priors={{'depletion[{stock.years[-1]}]': ts.lognormal(0.5, cv=0.2)}}."
        )
    if not process_error and "sigma_proc" in stated:
        raise InputError("process_error=False leaves no sigma_proc to take a prior. Drop one of the two.")

    parameters = _parameters(given, stated, index, fishing)
    if process_error or "sigma_proc_cap" not in left_to_default(arguments):
        parameters = capped(parameters, "sigma_proc", given["sigma_proc_cap"])
    parameters = index.checked(parameters, given["sigma_obs_cap"])
    fishing.check_variance(parameters)
    status.check_allows(parameters[2])
    _check_correlation(r_m_correlation, parameters[0], parameters[3])
    catch_cvs = _catch_cvs(given["catch_cv"], stock.years)
    definition = Production(arguments, catch, index, parameters, fishing, status, catch_cvs)
    definition.check_catches()
    if not len(definition.start()):
        raise InputError("Every parameter is fixed and there is no process error, so nothing is left to estimate.")
    return Model(definition, production)


def _parameters(
    given: Mapping[str, Any], stated: dict[str, Prior], index: IndexModel, effort: Effort
) -> tuple[Parameter, ...]:
    """The curve's growth, its size, psi, its shape and sigma_proc, and then those of the observations."""
    unit, last = float(given["data"].total_catch.max()), given["data"].years[-1]
    sigma_effort, q_effort = effort.default_parameters()
    r, K = Parameter("r", lognormal(0.2, sdlog=0.5)), Parameter("K", lognormal(8 * unit, cv=1), unit=unit)
    defaults = [
        *productivity.growth_and_size(r, K, stated),
        Parameter("psi", lognormal(0.9, cv=0.25)),
        _shape_parameter(given["shape"], given["bmsy_k"], stated),
        Parameter("sigma_proc", inv_gamma(4, 0.01, on="variance"), is_sd=True)
        if given["process_error"]
        else Parameter("sigma_proc", fixed(0), is_sd=True, source="model"),
        *sigma_effort,
        *index.default_parameters(unit, typical_biomass=4 * unit),
        *q_effort,
    ]
    if is_jabba(given):
        defaults = [row if row.name in index.extrapolated else as_in_jabba(row) for row in defaults]
    also = ["Fmsy", "MSY", *["Bmsy_K"] * (given["shape"] == "pella"), *(f"{kind}[{last}]" for kind in KINDS)]
    growth, size, psi, shape, *others = apply_priors(defaults, stated, also)
    if shape.name == "Bmsy_K":
        shape = shape.within(*_BMSY_K_LIMITS)
    return (for_shape(growth, CurvePriors(growth, size, shape, 0).m), size, psi, shape, *others)


def _shape_parameter(shape: str, bmsy_k: float | None, stated: Mapping[str, Prior]) -> Parameter:
    names = [name for name in ("m", "Bmsy_K") if name in stated]
    if shape in _FIXED_SHAPES:
        if names or bmsy_k is not None:
            raise InputError(
                f"shape={shape!r} fixes m at {_FIXED_SHAPES[shape]:g}. Use shape='pella' to set bmsy_k or a prior on "
                "m or Bmsy_K."
            )
        return Parameter("m", fixed(_FIXED_SHAPES[shape]), source="model")
    if len(names) > 1:
        raise productivity.one_freedom("m and Bmsy_K", "either settles the other")
    if bmsy_k is None:
        usual = lognormal(surplus.shape_for(_DEFAULT_BMSY_K), cv=0.3)
        return Parameter("Bmsy_K", stated["Bmsy_K"]) if "Bmsy_K" in stated else Parameter("m", usual)
    if names:
        raise InputError(f"bmsy_k fixes {names[0]}, which has a prior too. Drop one of the two.")
    if isinstance(bmsy_k, Prior):
        raise InputError(f"bmsy_k is a number, which fixes the shape. For a prior, use priors={{'Bmsy_K': {bmsy_k}}}.")
    low, high = _BMSY_K_LIMITS
    return Parameter(
        "m", fixed(surplus.shape_for(check_number("bmsy_k", bmsy_k, above=low, below=high))), source="user"
    )


def _check_correlation(correlation: float, r: Parameter, m: Parameter) -> None:
    """Either may be fixed, as in a profile. The other then has its own prior alone."""
    if not check_number("r_m_correlation", correlation, above=-1, below=1):
        return
    if m.source == "model":
        raise InputError("r_m_correlation needs a shape that is estimated. Use shape='pella', or leave it out.")
    for name, row in (("r", r), ("m", m)):
        is_plain = (row.prior.family, row.prior.on, row.bounds) == ("lognormal", None, (0, np.inf))
        if row.name != name or not (row.is_fixed or is_plain):
            raise InputError(
                f"r_m_correlation joins two lognormal priors, on r and on m, with no bounds and no on=. "
                f"Give {name} one, in place of {row.key} ~ {row.prior}."
            )


def _check_process_error(given: Any, years: Array) -> bool | int:
    if not isinstance(given, Real | np.bool_):
        raise InputError(f"process_error must be True or False, or the year from which there is some, not {given!r}.")
    if given in (True, False):
        return bool(given)
    if given not in years:
        raise InputError(
            f"process_error={given} is a year outside the data. Give one from {years[0]} to {years[-1]}, or True or "
            "False."
        )
    return round(float(given))


def _catch_cvs(catch_cv: float | Mapping[int, float], years: Array) -> Array:
    if not isinstance(catch_cv, Mapping | pd.Series):
        return np.full(len(years), check_number("catch_cv", catch_cv, least=0))
    if missing := [year for year in years if year not in catch_cv]:
        raise InputError(f"catch_cv has no value for {missing[0]}. Give every year one, with 0 for an exact catch.")
    return np.array([check_number(f"catch_cv[{year}]", catch_cv[year], least=0) for year in years])
