"""`ts.catch_at_age`: the arguments and default priors of the statistical catch-at-age model."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from tunastan.errors import InputError, check_choice, check_count, check_flag, check_number
from tunastan.framework.effort import Effort, with_effort
from tunastan.framework.equilibrium import RECRUITMENT
from tunastan.framework.groups import Groups
from tunastan.framework.index import IndexModel
from tunastan.framework.model import Model
from tunastan.framework.parameters import capped, check_priors
from tunastan.framework.status_priors import KINDS, UNFISHED, StatusPriors
from tunastan.inputs.ages import AtAge
from tunastan.inputs.fleets import by_fleet
from tunastan.inputs.stock import Stock, within_catch_years
from tunastan.inputs.table import Source
from tunastan.models.catch_at_age import building
from tunastan.models.catch_at_age.assessment import Assessment
from tunastan.models.catch_at_age.biology import Biology
from tunastan.models.catch_at_age.coverage import Coverage
from tunastan.models.catch_at_age.definition import CatchAtAge
from tunastan.models.catch_at_age.lengths.building import with_growth
from tunastan.models.catch_at_age.lengths.definition import WithLengths
from tunastan.models.catch_at_age.lengths.settings import check_years
from tunastan.priors import PriorLike

_PENALTIES = ("deviation_sd", "mean_F", "mean_F_sd", "curvature")
_NO_PENALTIES = {"deviation_sd": 0.0, "mean_F": 1.0, "mean_F_sd": 0.0}
_NEED_GROWTH = (
    "fecundity",
    "deviations",
    "index_over_year",
    "length_compositions",
    "length_composition_weight",
    "length_constant",
)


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
    initial: str | Mapping[str, Any] = "estimated",
    priors: Mapping[str, PriorLike | None] | None = None,
    catch_cv: float | Mapping[str, float] | None = None,
    sigma: str = "~ 0 + fleet",
    min_cv: float | Mapping[str, float] = 0.1,
    errors: str = "lognormal",
    index_weight: str | Mapping[str, float] | None = None,
    index_ages: str | Mapping[str, Sequence[int]] | None = None,
    compositions: str | Mapping[str, str] = "logistic",
    composition_weight: float | Mapping[str, float] = 1.0,
    composition_selectivity: Mapping[str, str] | None = None,
    pool_below: float = 0.0,
    recent: int | tuple[int, int] = 3,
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
    growth: Mapping[str, Any] | None = None,
    fecundity: Mapping[str, float] | None = None,
    deviations: Mapping[str, Any] | None = None,
    index_over_year: Sequence[str] | None = None,
    length_compositions: str | Mapping[str, str] | None = None,
    length_composition_weight: float | Mapping[str, float] | None = None,
    length_constant: float | Mapping[str, float] | None = None,
) -> Model:
    """A statistical catch-at-age model, after iSCAM, ready to print and to fit. See docs/catch_at_age.md.

    With `growth=` it also fits lengths, by Stock Synthesis's equations. See docs/lengths.md.

    Args:
        formula: Log catchability. It and the arguments that are not listed here are as in `ts.production`.
        data: A stock with ages, lengths or both.
        selectivity: For all fleets, or by fleet: a formula such as `"~ logistic(age)"`, `"~ bs(age, df=5)"` or
            `"~ spline(age, nodes=5) * block(year, 1990)"`; fixed values by age; or another fleet's name.
            The default for a fleet with compositions is a spline of five nodes. With growth, a formula may be in
            length: `"~ logistic(length)"`, a spline, `"~ double_normal(length)"`, or `"~ dome(length)"`, which is the
            default for a fleet with lengths.
        mortality: M, as one number or by age. It and the next two replace those of the stock's biology.
            With growth it may be Lorenzen's, from its value at one age: `{"lorenzen": 0.36, "age": 11}`.
        weight: By age, or the curve `{"linf":, "k":, "t0":, "a":, "b":}`, in the unit of the catch.
            With growth it is `{"a":, "b":}`, for `a length^b`.
        maturity: By age, or the logistic `{"a50":, "sd":}`. With growth it may be `{"l50":, "sd":}`.
        spawning: The share of the year's mortality that comes before it. The default is the file's, or else 0.
        recruitment: `"beverton_holt"`, `"ricker"` or `"mean"`.
        initial: The first year is `"estimated"` or `"unfished"`. With growth it may be at equilibrium under some
            catches: `{"catch": {"longline": 2500}, "cv": 0.1}`.
        priors: By name, as `print(model)` lists them: `R0`, `h`, `M`, `sigma_proc`, `a50[longline]` and so on.
        catch_cv: The sd of the log of a reported catch, for all fleets or by fleet. The default is 0.1, or with
            growth 0, which takes the catches as exact.
        index_weight: Divides `sigma_obs`: a number for each index, or the name of a column of the index table.
        index_ages: The first and last age that an index follows, as in `{"trap": (6, 10)}`. The default is what a
            VPA-2BOX file says, and otherwise every age. `"all"` sets the file's ages aside.
        compositions: For ages: `"logistic"` for the multivariate logistic, `"dirichlet"` for the
            Dirichlet-multinomial, or `"multinomial"`.
        composition_weight: Multiplies the log likelihood of the compositions. It and the last may be by fleet.
        composition_selectivity: From a fleet to another, whose selectivity is to predict its compositions.
        pool_below: For the multivariate logistic, a proportion up to this is pooled with an older age's.
        recent: How many of the last years set the mix of fleets and the weights for MSY and for projections.
            Or the first and the last of those years.
        shared_variance: True gives iSCAM's `sigma_obs = phi sqrt(rho)` and `sigma_proc = phi sqrt(1 - rho)`.
        penalties: iSCAM's: `deviation_sd`, `mean_F` with `mean_F_sd`, and `curvature`, which may be by fleet.
            With growth there is only `largest_F`, the most that one fleet's F may be, which is 4 by default.
        growth: Von Bertalanffy's `linf`, `k` and `t0`; the `cv` or `sd` of length at age; and the `plus_age`, unless
            the stock has ages. It and all the arguments below are in docs/lengths.md.
        fecundity: `{"a":, "b":}`, where a mature fish adds `a length^b` to the spawning stock and not its weight.
        deviations: Of recruitment: their `years`, whether they `sum_to_zero`, and a mode's `bias_ramp`.
        index_over_year: The indices that follow the mean numbers of their year, whatever their timing.
        length_compositions: `"dirichlet"`, which is the default, or `"multinomial"`.
        length_composition_weight: Multiplies their log likelihood. `ts.francis` suggests values.
        length_constant: Added to each observed and expected proportion. It and the last two may be by fleet.

    >>> import tunastan as ts
    >>> model = ts.catch_at_age(data=ts.datasets.load("simulated_ages"), selectivity={"longline": "~ logistic(age)"})
    >>> "a50[longline]" in model.priors.index
    True
    """
    arguments: dict[str, Any] = dict(locals())
    if not isinstance(data, Stock) or (data._age_data is None and data._length_data is None):
        raise InputError(
            "catch_at_age() takes the formula first and a Stock with age data or lengths second. Make one with "
            "ts.read_stock(..., compositions=, biology=), ts.read_stock(..., lengths=) or ts.read_vpa2box(...)."
        )
    _check_growth(data, arguments)
    known = _PENALTIES if growth is None else ("largest_F",)
    arguments |= {"priors": check_priors(priors), "penalties": _check_penalties(penalties, known)}
    if check_flag("shared_variance", shared_variance) and sigma not in ("~ 0 + fleet", "~ 1"):
        raise InputError("shared_variance=True gives all indices one sd, so it takes no sigma= formula.")
    data = with_effort(within_catch_years("catch_at_age", data), effort)
    arguments |= {"data": data, "effort": data.effort}
    common = _common_parts(data, arguments)
    parts = _of_ages(data, arguments, common) if growth is None else with_growth(data, arguments, common)
    if len(data.years) <= parts.early:
        raise InputError(
            f"With recruits of age {parts.biology.ages[0]}, the stock needs over {parts.early} years of catch."
        )
    if data.index.empty and not any(kind.series for kind in parts.samples.values()):
        raise InputError("The stock has no index and no compositions, so nothing informs its size. Give one of them.")
    chosen, fishing = dict(arguments["priors"]), Effort.build(arguments)
    status = StatusPriors.take(chosen, depletion_bounds, parts.catch.sum(axis="columns"), KINDS[:1])
    if parts.unfished:
        status.check_allows(UNFISHED)
    parameters = capped(building.parameters_of(parts, fishing, chosen), "sigma_proc", sigma_proc_cap)
    parameters = parts.index.checked(parameters, sigma_obs_cap)
    fishing.check_variance(parameters)
    building.check_selectivity(parts, parameters)
    definition: Any = CatchAtAge if growth is None else WithLengths
    return Model(definition(arguments, parts, parameters, fishing, status), catch_at_age)


def _check_growth(stock: Stock, arguments: Mapping[str, Any]) -> None:
    """Nothing that needs growth may be passed over for want of it."""
    example = "as in growth={'linf': 120, 'k': 0.25, 't0': -0.5, 'cv': 0.1, 'plus_age': 12}"
    if arguments["growth"] is not None:
        if arguments["shared_variance"]:
            raise InputError("shared_variance is iSCAM's, and a model with growth= has none. Leave it out.")
    elif stock._length_data is not None:
        raise InputError(
            f"The stock has lengths, and fitting them needs the length at each age. Give growth=, {example}."
        )
    elif named := [name for name in _NEED_GROWTH if arguments[name] is not None]:
        raise InputError(f"{named[0]}= is for a model with growth. Give growth= too, {example}.")
    elif isinstance(arguments["initial"], Mapping):
        raise InputError(f"A fished equilibrium in initial= is for a model with growth. Give growth= too, {example}.")


def _common_parts(stock: Stock, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of an `Assessment` that growth leaves as they are."""
    totals, years, is_solved = (
        stock.catch.groupby("fleet", sort=False)["catch"].sum(),
        stock.years,
        arguments["growth"] is not None,
    )
    cvs = by_fleet("catch_cv", arguments["catch_cv"], list(totals.index), 0.0 if is_solved else 0.1)
    limit = {"least" if is_solved else "above": 0}
    recent, shared = arguments["recent"], arguments["shared_variance"]
    if isinstance(recent, list | tuple):
        recent = tuple(int(years[-1]) - year for year in check_years("recent", recent, years[0], years[-1]))
    return {
        "stock": stock,
        "index": IndexModel.of({**arguments, "sigma": "~ 1" if shared else arguments["sigma"]}, 0.1),
        "catch_cv": pd.DataFrame(
            {f: check_number("catch_cv", cvs[f], **limit) for f in totals.index[totals > 0]}, years
        ),
        "recruitment": check_choice("recruitment", arguments["recruitment"], RECRUITMENT),
        "shared_variance": shared,
        "penalties": _NO_PENALTIES | arguments["penalties"],
        "recent": recent if isinstance(recent, tuple) else check_count("recent", recent),
    }


def _of_ages(stock: Stock, arguments: Mapping[str, Any], common: Mapping[str, Any]) -> Assessment:
    assert stock._age_data is not None
    data, fleets, fishing = stock._age_data, building.fleets_of(stock), list(common["catch_cv"].columns)
    coverage = Coverage.build(data, stock.fleets, fishing, arguments["index_ages"])
    samples = building.age_samples(data, fleets, coverage.sample, arguments)
    return Assessment(
        data=data,
        biology=Biology.build(data, len(stock.years), arguments),
        selectivity=building.selectivity_of(stock, data, fishing, [samples], coverage, arguments),
        compositions=samples,
        unfished=check_choice("initial", arguments["initial"], ["estimated", "unfished"]) == "unfished",
        coverage=coverage,
        vulnerability=building.vulnerability(data, fleets, arguments),
        **common,
    )


def _check_penalties(given: object, known: Sequence[str]) -> dict[str, Any]:
    if not isinstance(given, Mapping | None):
        raise InputError(f"penalties must be a mapping with any of {', '.join(known)}.")
    penalties = {check_choice("penalty", name, known): value for name, value in (given or {}).items()}
    if ("mean_F" in penalties) != ("mean_F_sd" in penalties):
        raise InputError("The penalty on mean F needs both mean_F and mean_F_sd.")
    return {key: value if key == "curvature" else check_number(key, value, above=0) for key, value in penalties.items()}
