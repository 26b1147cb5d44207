"""The catch-at-age model's dynamics, likelihoods and reference points against the plain version."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import BSpline, CubicSpline

import tunastan as ts
from tests.helpers import densities, plain_options
from tests.helpers.plain_ages import Plain, logistic
from tests.helpers.plain_model import prior_density
from tunastan.framework.contract import flatten

AGE = np.arange(8)  # counted from the first
SELECTIVITY = {"longline": "~ logistic(age)", "purse_seine": "~ spline(age, nodes=4)"}


def small(aged, first_age=1, changing=False, from_file=None, **options):
    """Twelve years of counts with zeros, a year without one fleet, and a survey without compositions."""
    ages = aged.compositions.query("year > 2008").assign(count=lambda t: (60 * t["proportion"]).round())
    ages.loc[ages.index[[2, 19, 20]], "count"] = 0
    catch = aged.catch.query("year > 2008").copy()
    catch.loc[catch.index[[3, -1]], "catch"] = 0
    index = aged.index.query("year > 2008")
    index = pd.concat([index, index[::2].assign(fleet="survey", timing=0.2, cv=0.15, cpue=index["cpue"][::2] ** 0.5)])
    if from_file and "survey" in from_file["index_ages"]:  # it has compositions too
        ages = pd.concat([ages, ages.query("fleet == 'longline' and year % 2 == 0").assign(fleet="survey")])
    biology = aged.biology
    if changing:
        biology = pd.concat(
            [biology.assign(year=y, weight=biology["weight"] * (1 + y % 3 / 9)) for y in range(2009, 2021)]
        )
    ages, biology = (table.assign(age=table["age"] - 1 + first_age) for table in (ages, biology))
    stock = ts.read_stock(
        catch, index, compositions=ages[["year", "fleet", "age", "count"]], biology=biology, **options
    )
    if not from_file:
        return stock
    biology = stock.biology.assign(fecundity=stock.biology["weight"] ** 1.5 * (stock.biology["age"] > 2))
    return replace(stock, _age_data=replace(stock._age_data, biology=biology, **from_file))


def nodes(v, label):
    values = [0, *(v[f"sel_coef[{label}:{k}]"] for k in (1, 2, 3))]
    return np.exp(CubicSpline(np.linspace(0, 7, 4), values, bc_type="clamped")(AGE))


def usual(first_age=1):
    def curve(v, fleet, year):
        if fleet == "purse_seine":
            return nodes(v, fleet)
        return logistic(AGE + first_age, v["a50[longline]"], v["a_sd[longline]"])

    return curve


def blocks(v, fleet, year):
    block = "to 2013" if year < 2014 else "from 2014"
    if fleet == "survey":
        return np.minimum(AGE, 3.0)
    if fleet == "purse_seine":
        return nodes(v, f"{fleet}:{block}")
    return logistic(AGE + 1, v[f"a50[longline:{block}]"], v[f"a_sd[longline:{block}]"]) + 0.01


def smooth(v, fleet, year):
    if fleet == "purse_seine":
        coef = [
            v[f"sel_coef[{fleet}:{k}]"] + v[f"sel_effect[{fleet}:{k}:I(year - 2015)]"] * (year - 2015)
            for k in (1, 2, 3)
        ]
        return np.exp(BSpline([0] * 4 + [7] * 4, [0, *coef], 3)(AGE))
    basis = BSpline([2009] * 4 + [2020] * 4, np.eye(4), 3)(year)[1:]
    slopes = {
        name: [v[f"sel_effect[longline:{name}:bs(year, df=3)[{k}]]"] for k in (1, 2, 3)] for name in ("a50", "a_sd")
    }
    return logistic(AGE + 1, *(v[f"{name}[longline]"] * np.exp(basis @ slopes[name]) for name in slopes))


def some_ages(v, fleet, year):
    """The survey sees ages 3 to 6, and has the default spline: a node at each."""
    if fleet != "survey":
        return usual()(v, fleet, year)
    return np.r_[0, 0, 1, np.exp([v[f"sel_coef[survey:{k}]"] for k in (1, 2, 3)]), 0, 0]


def some_ages_case(family):
    spans = {"index_ages": {"survey": (3, 6), "longline": (4, 8)}, "composition_ages": {"purse_seine": (2, 5)}}
    return (
        {"changing": True, "from_file": spans},
        {"selectivity": {"survey": None}, "compositions": family, "penalties": {"curvature": {"survey": 4}}},
        {
            "curve": some_ages,
            "index_ages": spans["index_ages"],
            "sample_ages": {"survey": (3, 6), "purse_seine": (2, 5)},
            "dirichlet": [*SELECTIVITY, "survey"] if family == "dirichlet" else [],
            "penalties": {"curvature": {"survey": 4}},
        },
    )


YEARLY = {"survey": 1 + np.add.outer(np.arange(12), AGE) % 3}
PENALTIES = {"deviation_sd": 2, "mean_F": 0.3, "mean_F_sd": 0.5, "curvature": {"purse_seine": 5}}
# The arguments of the stock, of the model, and of the plain version.
CASES = {
    "default": ({}, {}, {}),
    "unfished, ricker": (
        {"first_age": 3},
        {"initial": "unfished", "recruitment": "ricker", "spawning": 0.4},
        {"unfished": True, "recruitment": "ricker", "spawning": 0.4, "curve": usual(3)},
    ),
    "age 0, changing weights, M": (
        {"first_age": 0, "changing": True},
        {
            "spawning": 0.5,
            "priors": {"M": ts.lognormal(0.4, cv=0.2), "h": ts.normal(0.8, 0.2), "q[survey]": ts.fixed(3e-6)},
        },
        {"spawning": 0.5, "curve": usual(0)},
    ),
    "numbers, dirichlet, mean": (
        {"catch_in": {"longline": "numbers"}, "index_in": {"longline": "numbers", "survey": "spawning"}},
        {"compositions": {"longline": "dirichlet"}, "composition_weight": 0.7, "recruitment": "mean", "catch_cv": 0.05},
        {
            "numbers": ["longline"],
            "measures": {"longline": "numbers", "survey": "spawning"},
            "dirichlet": ["longline"],
            "weights": {"longline": 0.7, "purse_seine": 0.7},
            "recruitment": "mean",
            "catch_cv": 0.05,
        },
    ),
    "as iscam": (
        {"first_age": 2},
        {
            "shared_variance": True,
            "penalties": PENALTIES,
            "composition_weight": {"longline": 2},
            "composition_selectivity": {"longline": "purse_seine"},
            "index_weight": {"survey": 2},
            "pool_below": 0.02,
        },
        {
            "penalties": PENALTIES,
            "weights": {"longline": 2},
            "borrowed": {"longline": "purse_seine"},
            "index_weight": {"survey": 2},
            "least": 0.02,
            "curve": usual(2),
        },
    ),
    "some ages, logistic": some_ages_case("logistic"),
    "some ages, dirichlet": some_ages_case("dirichlet"),
    "fecundity, yearly vulnerability": (
        {
            "changing": True,
            "from_file": {"index_ages": {}, "selectivity": {"survey": np.ones(8)}, "vulnerability": YEARLY},
            "index_in": {"longline": "spawning"},
        },
        {"selectivity": {"survey": None}, "index_ages": {"survey": [2, 7]}},
        {
            "curve": lambda v, fleet, year: (AGE % 7 > 0) * 1.0 if fleet == "survey" else usual()(v, fleet, year),
            "index_ages": {"survey": (2, 7)},
            "vulnerability": YEARLY,
            "measures": {"longline": "spawning"},
        },
    ),
    "blocks": (
        {},
        {
            "selectivity": {
                "longline": "~ logistic(age, floor=0.01) * block(year, 2014)",
                "purse_seine": "~ spline(age, nodes=4):block(year, 2014)",
                "survey": [0, 1, 2, 3, 3, 3, 3, 3],
            },
            "penalties": {"curvature": 3},
            "compositions": "dirichlet",
        },
        {"curve": blocks, "penalties": {"curvature": {"purse_seine": 3}}, "dirichlet": list(SELECTIVITY)},
    ),
    "smooth": (
        {},
        {
            "selectivity": {
                "longline": "~ logistic(age) * bs(year, df=3)",
                "purse_seine": "~ bs(age, df=3) * I(year - 2015)",
            },
            "formula": "cpue ~ 0 + fleet + I(year - 2000)",
            "errors": "student",
        },
        {"curve": smooth},
    ),
}


def build(aged, case):
    data, arguments, plain = CASES[case]
    stock, selectivity = small(aged, **data), SELECTIVITY | {"survey": "longline"} | arguments.get("selectivity", {})
    return ts.catch_at_age(data=stock, **arguments | {"selectivity": selectivity}), Plain(
        stock, **{"curve": usual()} | plain
    )


def gaps(model, plain, engine):
    priors = dict(model.priors["prior"])
    free = [name for name, prior in priors.items() if prior.family != "fixed"] + plain.free()
    return densities.gaps(model, engine, free, lambda values: plain.log_posterior(values, priors))


@pytest.mark.parametrize("case", CASES)
def test_log_density(aged, engine, case):
    assert np.ptp(gaps(*build(aged, case), engine)) < 1e-5


def test_effort_bounds_caps_and_a_prior_on_depletion(aged, engine):
    model, plain = build(aged, "default")
    years, known = model.data.years, ts.lognormal(0.5, cv=0.2)
    effort = pd.DataFrame({"year": years, "hooks": 3 + years % 4})
    options = {"effort": effort, "depletion_bounds": (0.3, 0.6), "sigma_proc_cap": 0.1, "sigma_obs_cap": 0.02}
    model = model.update(**options, priors={"depletion[2015]": known})
    priors = dict(model.priors["prior"].drop("depletion[2015]"))

    def density(v):
        total = plain.log_posterior(v, priors) + plain_options.caps(v, sigma_proc=0.1, sigma_obs=0.02)
        depletion = {year: B / v["S0"] for year, B in plain.history(v)[2].items()}
        total += plain_options.bounds(depletion.values(), 0.3, 0.6) + prior_density(known, depletion[2015], False)
        F = {year: sum(v[f"F_fleet[{year},{fleet}]"] for fleet in ("longline", "purse_seine")) for year in years}
        return total + plain_options.effort(model.data.effort, v, F)

    free = [name for name, prior in priors.items() if prior.family != "fixed"] + plain.free()
    assert np.ptp(densities.gaps(model, engine, free, density)) < 1e-5


def test_the_comparison_notices_a_different_model(aged):
    model, plain = build(aged, "default")
    plain.spawning = 0.5
    assert np.ptp(gaps(model, plain, "embedded")) > 1e-3


@pytest.mark.parametrize("case", CASES)
def test_derived_quantities_and_pointwise_likelihoods(aged, case):
    model, plain = build(aged, case)
    definition = model._definition
    draws = definition.draw_prior((1, 40), np.random.default_rng(1))
    draw = draws.isel(draw=[int(abs(draws["depletion"][0, :, -1] - 0.6).argmin("draw"))])
    v = {name: values.item() for name, values in flatten(draw, last_year_only=False).items()}
    N, _, B = plain.history(v)
    np.testing.assert_allclose(draw["N"][0, 0], list(N.values()), rtol=1e-10)
    np.testing.assert_allclose(draw["B"][0, 0], list(B.values()), rtol=1e-10)
    for name, value in plain.reference_points(v).items():
        assert v[name] == pytest.approx(value, rel=1e-5)
    for name, expected in plain.log_likelihood(v).items():
        data = definition.components[name]
        found = data.predictive(draw).log_density(data.observations()["observed"].to_numpy())
        np.testing.assert_allclose(found[0, 0], expected, rtol=1e-8)


@pytest.mark.parametrize("case", CASES)
def test_projections_reach_their_equilibria(aged, case):
    model, _ = build(aged, case)
    definition = model.update(
        priors={"R0": ts.fixed(1e8), "h": ts.uniform(0.5, 0.8)} if "mean" not in case else {}
    )._definition
    draws = definition.draw_prior((1, 5), np.random.default_rng(1))
    draws["sigma_proc"] *= 0
    calm = np.zeros((1, 5))
    state = definition.next_state(draws, calm)
    for _ in range(500):
        year = definition.step(draws, state, calm, F=draws["Fmsy"].to_numpy())
        former, state = state, year.next_state
    np.testing.assert_allclose([year.B, year.catch], [draws["Bmsy"], draws["MSY"]], rtol=1e-5)
    np.testing.assert_allclose(definition.step(draws, former, calm, catch=year.catch).F, draws["Fmsy"], rtol=1e-6)


@pytest.mark.parametrize("case", CASES)
def test_engines_agree(aged, cmdstan, case):
    np.testing.assert_allclose(*densities.on_both_engines(build(aged, case)[0]), 1e-9, 1e-8)
