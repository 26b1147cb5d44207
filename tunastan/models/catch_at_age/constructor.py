"""`ts.catch_at_age`: the arguments and default priors of the statistical catch-at-age model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tunastan.errors import InputError, check_choice, check_count, check_flag, check_number
from tunastan.framework.effort import Effort, with_effort
from tunastan.framework.equilibrium import RECRUITMENT, check_steepness
from tunastan.framework.groups import Groups
from tunastan.framework.index import IndexModel
from tunastan.framework.model import Model
from tunastan.framework.parameters import Parameter, apply_priors, capped, check_priors
from tunastan.framework.status_priors import KINDS, UNFISHED, StatusPriors
from tunastan.inputs.ages import AtAge
from tunastan.inputs.fleets import by_fleet, check_fleet
from tunastan.inputs.stock import AgeData, Stock, within_catch_years
from tunastan.inputs.table import Source
from tunastan.models.catch_at_age.assessment import CORE, Assessment
from tunastan.models.catch_at_age.biology import Biology
from tunastan.models.catch_at_age.compositions import FAMILIES, Compositions, within_spans
from tunastan.models.catch_at_age.coverage import Coverage
from tunastan.models.catch_at_age.definition import CatchAtAge
from tunastan.models.catch_at_age.dynamics import survivorship
from tunastan.models.catch_at_age.selectivity import Selectivity, resolve
from tunastan.models.catch_at_age.selectivity_formula import Shape
from tunastan.priors import Prior, PriorLike, beta, fixed, lognormal
from tunastan.support.arrays import Array

_PENALTIES = ("deviation_sd", "mean_F", "mean_F_sd", "curvature")
_DEFAULT = "~ spline(age)"  # it gets a node for each age, up to this many:
_MOST_DEFAULT_NODES = 5


def catch_at_age(
    formula: str = "cpue ~ 0 + fleet",
    data: Stock | None = None,
    *,
    selectivity: str | Mapping[str, str | AtAge] | None = None,
    mortality: float | AtAge | None = None,
    weight: AtAge | None = None,
    maturity: AtAge | None = None,
    spawning: float | None = None,
    recruitment: str = "beverton_holt",
    initial: str = "estimated",
    priors: Mapping[str, PriorLike | None] | None = None,
    catch_cv: float | Mapping[str, float] = 0.1,
    sigma: str = "~ 0 + fleet",
    min_cv: float | Mapping[str, float] = 0.1,
    errors: str = "lognormal",
    index_weight: str | Mapping[str, float] | None = None,
    index_ages: str | Mapping[str, Sequence[int]] | None = None,
    compositions: str | Mapping[str, str] = "logistic",
    composition_weight: float | Mapping[str, float] = 1.0,
    composition_selectivity: Mapping[str, str] | None = None,
    pool_below: float = 0.0,
    recent: int = 3,
    shared_variance: bool = False,
    penalties: Mapping[str, Any] | None = None,
    sigma_proc_cap: float | None = None,
    sigma_obs_cap: float | None = None,
    q_groups: Groups = None,
    sigma_groups: Groups = None,
    depletion_bounds: tuple[float, float] | None = None,
    effort: Source | None = "default",
    effort_lag: int = 0,
    effort_min_cv: float = 0.1,
) -> Model:
    """A statistical catch-at-age model, after iSCAM, ready to print and to fit. See docs/catch_at_age.md.

    Args:
        formula: Log catchability. It and the arguments that are not listed here are as in `ts.production`.
        data: A stock with age data.
        selectivity: For all fleets, or by fleet: a formula such as `"~ logistic(age)"`, `"~ bs(age, df=5)"` or
            `"~ spline(age, nodes=5) * block(year, 1990)"`; fixed values by age; or another fleet's name.
            The default for a fleet with compositions is a spline of five nodes.
        mortality: M, as one number or by age. It and the next two replace those of the stock's biology.
        weight: By age, or the curve `{"linf":, "k":, "t0":, "a":, "b":}`, in the unit of the catch.
        maturity: By age, or the logistic `{"a50":, "sd":}`.
        spawning: The share of the year's mortality that comes before it. The default is the file's, or else 0.
        recruitment: `"beverton_holt"`, `"ricker"` or `"mean"`.
        initial: The first year is `"estimated"` or `"unfished"`.
        priors: By name, as `print(model)` lists them: `R0`, `h`, `M`, `sigma_proc`, `a50[longline]` and so on.
        catch_cv: The sd of the log of a reported catch, for all fleets or by fleet.
        index_weight: Divides `sigma_obs`: a number for each index, or the name of a column of the index table.
        index_ages: The first and last age that an index follows, as in `{"trap": (6, 10)}`. The default is what a
            VPA-2BOX file says, and otherwise every age. `"all"` sets the file's ages aside.
        compositions: `"logistic"` for the multivariate logistic, or `"dirichlet"` for the Dirichlet-multinomial.
        composition_weight: Multiplies the log likelihood of the compositions. It and the last may be by fleet.
        composition_selectivity: From a fleet to another, whose selectivity is to predict its compositions.
        pool_below: For the multivariate logistic, a proportion up to this is pooled with an older age's.
        recent: How many of the last years set the mix of fleets and the weights for MSY and for projections.
        shared_variance: True gives iSCAM's `sigma_obs = phi sqrt(rho)` and `sigma_proc = phi sqrt(1 - rho)`.
        penalties: iSCAM's: `deviation_sd`, `mean_F` with `mean_F_sd`, and `curvature`, which may be by fleet.

    >>> import tunastan as ts
    >>> model = ts.catch_at_age(data=ts.datasets.load("simulated_ages"), selectivity={"longline": "~ logistic(age)"})
    >>> "a50[longline]" in model.priors.index
    True
    """
    arguments: dict[str, Any] = dict(locals())
    if not isinstance(data, Stock) or data._age_data is None:
        raise InputError(
            "catch_at_age() takes the formula first and a Stock with age data second. Make one with "
            "ts.read_stock(..., compositions=, biology=) or ts.read_vpa2box(...)."
        )
    arguments |= {"priors": check_priors(priors), "penalties": _check_penalties(penalties)}
    if check_flag("shared_variance", shared_variance) and sigma not in ("~ 0 + fleet", "~ 1"):
        raise InputError("shared_variance=True gives all indices one sd, so it takes no sigma= formula.")
    ages, years = data._age_data, data.years
    data = with_effort(within_catch_years("catch_at_age", data), effort)
    arguments |= {"data": data, "effort": data.effort}
    totals = data.catch.groupby("fleet", sort=False)["catch"].sum()
    cvs = by_fleet("catch_cv", catch_cv, list(totals.index), 0.1)
    cvs = {fleet: check_number("catch_cv", cvs[fleet], above=0) for fleet in totals.index[totals > 0]}
    fleets = list(dict.fromkeys([*totals.index, *data.fleets, *ages.compositions["fleet"]]))
    coverage = Coverage.build(ages, data.fleets, list(cvs), index_ages)
    samples, stated = (
        _compositions(ages, fleets, coverage, arguments),
        by_fleet("selectivity", selectivity, fleets, None),
    )
    parts = Assessment(
        data,
        ages,
        Biology.build(ages, len(years), arguments),
        _selectivity(data, ages, fleets, list(cvs), samples, coverage, arguments),
        samples,
        IndexModel.of(arguments | {"sigma": "~ 1" if shared_variance else sigma}, 0.1),
        pd.DataFrame(cvs, years),
        check_choice("recruitment", recruitment, RECRUITMENT),
        check_choice("initial", initial, ["estimated", "unfished"]) == "unfished",
        shared_variance,
        {"deviation_sd": 0.0, "mean_F": 1.0, "mean_F_sd": 0.0} | arguments["penalties"],
        check_count("recent", recent),
        coverage,
        {fleet: values for fleet, values in ages.vulnerability.items() if stated.get(fleet) is None},
    )
    if len(years) <= parts.early:
        raise InputError(f"With recruits of age {ages.ages[0]}, the stock needs over {parts.early} years of catch.")
    if data.index.empty and not samples.series:
        raise InputError("The stock has no index and no compositions, so nothing informs its size. Give one of them.")
    chosen, fishing = dict(arguments["priors"]), Effort.build(arguments)
    status = StatusPriors.take(chosen, depletion_bounds, parts.catch.sum(axis="columns"), KINDS[:1])
    if parts.unfished:
        status.check_allows(UNFISHED)
    parameters = capped(_parameters(parts, fishing, chosen), "sigma_proc", sigma_proc_cap)
    parameters = parts.index.checked(parameters, sigma_obs_cap)
    fishing.check_variance(parameters)
    _check_selectivity(parts, parameters)
    return Model(CatchAtAge(arguments, parts, parameters, fishing, status), catch_at_age)


def _check_penalties(given: object) -> dict[str, Any]:
    if not isinstance(given, Mapping | None):
        raise InputError(f"penalties must be a mapping with any of {', '.join(_PENALTIES)}.")
    penalties = {check_choice("penalty", name, _PENALTIES): value for name, value in (given or {}).items()}
    if ("mean_F" in penalties) != ("mean_F_sd" in penalties):
        raise InputError("The penalty on mean F needs both mean_F and mean_F_sd.")
    return {key: value if key == "curvature" else check_number(key, value, above=0) for key, value in penalties.items()}


def _compositions(data: AgeData, fleets: list[str], coverage: Coverage, arguments: Mapping[str, Any]) -> Compositions:
    family, weight, borrowed = (
        by_fleet(name, arguments[name], fleets, default)
        for name, default in [
            ("compositions", "logistic"),
            ("composition_weight", 1),
            ("composition_selectivity", None),
        ]
    )
    return Compositions(
        within_spans(data.compositions, data.ages, coverage.sample),
        data.ages,
        {fleet: check_choice("compositions", family[fleet], FAMILIES) for fleet in fleets},
        {fleet: check_number("composition_weight", weight[fleet], above=0) for fleet in fleets},
        {fleet: check_fleet("composition_selectivity", borrowed[fleet] or fleet, fleets) for fleet in fleets},
        check_number("pool_below", arguments["pool_below"], least=0, below=1 / len(data.ages)),
        coverage.sample,
    )


def _selectivity(
    stock: Stock,
    data: AgeData,
    fleets: list[str],
    fishing: list[str],
    ages: Compositions,
    coverage: Coverage,
    arguments: Mapping[str, Any],
) -> Selectivity:
    predictors = ages.samples["fleet"].map(ages.selectivity_of)
    indexed = [fleet for fleet in stock.fleets if data.index_in[fleet] != "spawning"]
    needed = [fleet for fleet in fleets if fleet in {*fishing, *indexed, *predictors}]
    given: dict[str, Any] = dict.fromkeys([*ages.series, *predictors], _DEFAULT)
    given |= {fleet: covered * 1.0 for fleet, covered in coverage.fleet.items() if covered.sum() == 1}
    given |= data.selectivity
    stated = by_fleet("selectivity", arguments["selectivity"], fleets, None)
    given |= {fleet: value for fleet, value in stated.items() if value is not None}
    if lacking := [fleet for fleet in needed if fleet not in given]:
        raise _unusable(lacking[0])
    owners, specified = resolve(given, fleets, data.ages)
    owners = {fleet: owners[fleet] for fleet in needed}
    own: dict[str, Shape | Array] = {}
    spans = {}
    for owner in dict.fromkeys(owners.values()):
        seen, spec = np.unique(ages.samples["year"][predictors.map(owners) == owner]), specified[owner]
        users = [fleet for fleet in needed if owners[fleet] == owner]
        spans[owner] = coverage.of_curve(
            users + [fleet for fleet in ages.series if ages.selectivity_of[fleet] in users]
        )
        knots, covered = data.ages, data.ages[spans[owner]]
        if (
            isinstance(spec, str) and stated.get(owner) is None
        ):  # the default, whose nodes span only the ages that are seen
            knots, spec = (
                np.clip(knots, *covered[[0, -1]]),
                f"~ spline(age, nodes={min(_MOST_DEFAULT_NODES, len(covered))})",
            )
        own[owner] = (
            Shape.build(owner, spec, knots, seen if len(seen) else stock.years) if isinstance(spec, str) else spec
        )
    stated = arguments["penalties"].get("curvature")
    curvature = {
        fleet: check_number("curvature", value, least=0)
        for fleet, value in by_fleet("the curvature penalty", stated, fleets, 0).items()
    }
    for fleet, value in curvature.items():
        if value and isinstance(stated, Mapping) and getattr(own.get(fleet), "basis", None) is None:
            raise InputError(f"The curvature penalty is for splines and their like, and {fleet!r} has none of its own.")
    return Selectivity(stock.years, data.ages, owners, own, curvature, spans)


def _unusable(fleet: str) -> InputError:
    return InputError(
        f"The fleet {fleet!r} has no age compositions, so its selectivity cannot be estimated. In selectivity=, give "
        "it fixed values by age or another fleet's name; or give it a formula, and a prior on each of its parameters."
    )


def _check_selectivity(parts: Assessment, parameters: tuple[Parameter, ...]) -> None:
    selectivity, ages = parts.selectivity, parts.compositions
    sampled = {selectivity.owners.get(name) for fleet in ages.series for name in (fleet, ages.selectivity_of[fleet])}
    stated = {row.key for row in parameters if row.source == "user"}
    for owner, table in selectivity.coefficients.items():
        if owner not in sampled and any(row.key not in stated for rows in table for row in rows):
            raise _unusable(owner)
    for fleet, covered in parts.coverage.index.items():
        curve = selectivity.own.get(selectivity.owners.get(fleet, ""))
        if isinstance(curve, np.ndarray) and not curve[covered].any():
            raise InputError(
                f"The index {fleet!r} follows {parts.coverage.words(covered)}, where its fixed selectivity is 0. "
                "Raise that, or change index_ages=."
            )
    for fleet in ages.series:
        curve = selectivity.own[selectivity.owners[ages.selectivity_of[fleet]]]
        seen = ages.proportions[ages.samples["fleet"] == fleet].any(axis=0)
        if not isinstance(curve, Shape) and (impossible := seen & (curve == 0)).any():
            raise InputError(
                f"The compositions of {fleet!r} have fish of age {ages.ages[impossible][0]}, where the fixed "
                "selectivity is 0. Raise it, or estimate it."
            )


def _parameters(parts: Assessment, effort: Effort, stated: Mapping[str, Prior]) -> tuple[Parameter, ...]:
    unit, biology, shared = parts.rough_recruits, parts.biology, parts.shared_variance
    size = lognormal(2 * unit, sdlog=2)
    steepness = lognormal(0.8, sdlog=0.5, lower=0.2) if parts.recruitment == "ricker" else beta(5, 2, between=(0.2, 1))
    core = [
        (Parameter("R0", size, unit=unit), True),
        (Parameter("h", steepness), parts.recruitment != "mean"),
        (Parameter("M", fixed(biology.mortality.mean())), True),
        (Parameter("Rinit", size, unit=unit), not parts.unfished),
        (Parameter("Rbar", size, unit=unit), parts.penalties["deviation_sd"] > 0),
        (Parameter("sigma_proc", lognormal(0.5, sdlog=0.5)), not shared),
        (Parameter("phi", lognormal(0.7, sdlog=0.5)), shared),
        (Parameter("rho", beta(2, 2)), shared),
    ]
    numbers = unit * survivorship(biology.mortality)
    abundance = parts.index_terms(parts.index.table)[2] @ numbers
    if not abundance.all():
        fleet = parts.index.table["fleet"].to_numpy()[abundance == 0][0]
        raise InputError(f"No fish of the ages that the index {fleet!r} follows adds to it. Check index_ages=.")
    index = parts.index.default_parameters(unit * biology.weight.max(), abundance)
    sigma_effort, q_effort = effort.default_parameters()
    defaults = [
        *(row if used else _unused(row) for row, used in core),
        *parts.selectivity.parameters,
        *parts.compositions.default_parameters(),
        *sigma_effort,
        *(_unused(row) if shared and row.name == "sigma_obs" else row for row in index),
        *q_effort,
    ]
    R0, h, *others = apply_priors(defaults, stated, [f"depletion[{parts.years[-1]}]"])
    parameters = (
        R0,
        check_steepness(h, parts.recruitment),
        *(row.within(0, 1) if row.name == "rho" else row for row in others),
    )
    if shared and parameters[CORE.index("rho")].bounds[0] == 1:
        raise InputError("rho cannot be fixed at 1, which leaves recruitment no error. Lower it.")
    return parameters


def _unused(row: Parameter) -> Parameter:
    return replace(row, prior=fixed(row.unit), source="model")
