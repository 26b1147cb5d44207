"""The dynamics, likelihoods and reference points of the model with growth, against the plain version."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import CubicSpline

import tunastan as ts
from tests.helpers import densities
from tests.helpers.plain_lengths import BIOLOGY, GROWTH, LENGTHS, Plain, dome, key, logistic
from tunastan.framework.contract import flatten

FLAT = np.ones(len(LENGTHS))
SELECTIVITY = {"longline": "~ logistic(length)", "survey": "longline"}


def small(ages=None, **options):
    """Ten years of small samples in bins of 5 and 10, a year without one fleet, and a survey without samples."""
    whole = ts.datasets.load("simulated_lengths")
    catch, index, lengths = (table.query("year > 2010").copy() for table in (whole.catch, whole.index, whole.lengths))
    catch.loc[catch.index[3], "catch"] = 0
    index = pd.concat([index, index[::2].assign(fleet="survey", timing=0.2, cv=0.15, cpue=index["cpue"][::2] ** 0.5)])
    lengths["length"] = np.where(lengths["length"] >= 110, lengths["length"] // 10 * 10, lengths["length"])
    counts = (30 * lengths.groupby(["fleet", "year", "length"])["proportion"].sum()).round().rename("count")
    if ages is not None:
        cells = pd.MultiIndex.from_product([["longline", "purse_seine"], [2012, 2016, 2019], ages])
        aged = pd.Series(np.random.default_rng(0).integers(1, 9, len(cells)), cells, name="count")
        options["compositions"] = aged.rename_axis(["fleet", "year", "age"]).reset_index()
    return ts.read_stock(catch, index, lengths=counts.reset_index(), **options)


def usual(v, fleet, year):
    if fleet == "purse_seine":
        return dome(*(v[f"{name}[{fleet}]"] for name in ("peak", "left_sd", "right_sd"))), 1
    return logistic(LENGTHS, v["l50[longline]"], v["l_sd[longline]"]), 1


def changing(v, fleet, year):
    if fleet == "purse_seine":
        block = "to 2014" if year < 2015 else "from 2015"
        return dome(*(v[f"{name}[{fleet}:{block}]"] for name in ("peak", "left_sd", "right_sd"))), 1
    slopes = {name: v[f"sel_effect[longline:{name}:I(year - 2015)]"] * (year - 2015) for name in ("l50", "l_sd")}
    return logistic(LENGTHS, *(v[f"{name}[longline]"] * np.exp(slope) for name, slope in slopes.items())), 1


def spline_and_ages(v, fleet, year):
    """The spline's nodes run from the first bin of the data to 2.5 sds above the plus group's mean."""
    if fleet == "longline":
        return FLAT, logistic(np.arange(7), v["a50[longline]"], v["a_sd[longline]"])
    if fleet == "survey":
        return FLAT, np.minimum(np.arange(7), 3.0)
    nodes = [0, *(v[f"sel_coef[purse_seine:{k}]"] for k in (1, 2, 3))]
    top = 1.25 * 130 * (1 - np.exp(-0.3 * 6.9))
    curve = np.exp(CubicSpline(np.linspace(30, top, 4), nodes, bc_type="clamped")(np.clip(LENGTHS, 30, top)))
    return curve / (key(np.arange(7) + 0.5) @ curve).mean(), 1


def years(first, last=2020):
    return tuple(range(first, last + 1))


FAMILIES = {
    ("age", "longline"): "logistic",
    ("age", "purse_seine"): "multinomial",
    ("length", "longline"): "multinomial",
}
# The arguments of the stock, of the model, and of the plain version.
CASES = {
    "default": ({}, {}, {"deviating": years(2005)}),
    "as ss3": (
        {"catch_in": {"longline": "numbers"}, "index_in": {"survey": "numbers"}},
        {
            "initial": {"catch": {"purse_seine": 4000}},
            "deviations": {
                "years": (2008, 2019),
                "sum_to_zero": (2012, 2018),
                "bias_ramp": (2005, 2014, 2016, 2022, 0.7),
            },
            "index_over_year": ["longline"],
            "length_compositions": "multinomial",
            "length_composition_weight": {"longline": 0.4},
            "length_constant": 0.001,
            "selectivity": {
                "longline": "~ logistic(length) * I(year - 2015)",
                "purse_seine": "~ dome(length) * block(year, 2015)",
            },
        },
        {
            "numbers": ("longline",),
            "measures": {"survey": "numbers"},
            "initial_catch": {"purse_seine": 4000},
            "deviating": years(2008, 2019),
            "over_year": ("longline",),
            "families": {("length", fleet): "multinomial" for fleet in ("longline", "purse_seine")},
            "weights": {("length", "longline"): 0.4},
            "constant": 0.001,
            "curve": changing,
        },
    ),
    "ages apart from the model's, curves in age": (
        {"ages": range(1, 5)},
        {
            "initial": "unfished",
            "compositions": {"purse_seine": "multinomial"},
            "composition_weight": 0.7,
            "length_compositions": {"longline": "multinomial"},
            "selectivity": {
                "longline": "~ logistic(age)",
                "purse_seine": "~ spline(length, nodes=4)",
                "survey": [0, 1, 2, 3, 3, 3, 3],
            },
            "priors": {"M": ts.lognormal(0.4, cv=0.2)},
        },
        {
            "deviating": years(2012),
            "families": FAMILIES,
            "weights": {("age", fleet): 0.7 for fleet in ("longline", "purse_seine")},
            "curve": spline_and_ages,
        },
    ),
    "recruits of age 2, uncertain catches": (
        {"ages": range(2, 8), "index_in": {"survey": "spawning"}},
        {"growth": GROWTH, "compositions": "dirichlet", "catch_cv": 0.05, "spawning": 0.4, "recruitment": "ricker"},
        {
            "ages": np.arange(2, 8),
            "deviating": years(2006),
            "measures": {"survey": "spawning"},
            "catch_cv": 0.05,
            "spawning": 0.4,
            "ricker": True,
        },
    ),
}


@cache
def build(case):
    data, arguments, plain = CASES[case]
    stock, selectivity = small(**data), SELECTIVITY | arguments.get("selectivity", {})
    arguments = {"growth": GROWTH | {"plus_age": 6}} | BIOLOGY | arguments | {"selectivity": selectivity}
    return ts.catch_at_age(data=stock, **arguments), Plain(stock, **{"curve": usual} | plain)


def gaps(model, plain):
    priors = dict(model.priors["prior"])
    free = [name for name, prior in priors.items() if prior.family != "fixed"] + plain.free()
    return densities.gaps(model, "embedded", free, lambda values: plain.log_posterior(values, priors))


@pytest.mark.parametrize("case", CASES)
def test_log_density(case):
    assert np.ptp(gaps(*build(case))) < 1e-4


def test_the_comparison_notices_a_different_model():
    model, plain = build("default")
    assert np.ptp(gaps(model, Plain(plain.stock, usual, deviating=plain.deviating, over_year=("survey",)))) > 1e-2


@pytest.mark.parametrize("case", CASES)
def test_derived_quantities_and_pointwise_likelihoods(case):
    model, plain = build(case)
    definition = model._definition
    draws = definition.draw_prior((1, 40), np.random.default_rng(1))
    draws = draws.isel(draw=(draws["F_fleet"][0] < 1).all(["year", "fishery"]).to_numpy())
    draw = draws.isel(draw=[int(abs(draws["depletion"][0, :, -1] - 0.6).argmin("draw"))])
    v = {name: values.item() for name, values in flatten(draw, last_year_only=False).items()}
    N, _, B, *_ = plain.history(v)
    np.testing.assert_allclose(draw["N"][0, 0], list(N.values()), rtol=1e-8)
    np.testing.assert_allclose(draw["B"][0, 0], list(B.values()), rtol=1e-8)
    for name, expected in plain.log_likelihood(v).items():
        data = definition.components[name]
        found = data.predictive(draw).log_density(data.observations()["observed"].to_numpy())
        np.testing.assert_allclose(found[0, 0], expected, rtol=1e-7)
    for name, value in plain.reference_points(v).items():
        assert v[name] == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize("case", CASES)
def test_projections_reach_their_equilibria(case):
    definition = build(case)[0].update(priors={"R0": ts.fixed(1e8), "h": ts.uniform(0.5, 0.8)})._definition
    draws = definition.draw_prior((1, 5), np.random.default_rng(1))
    state = definition.next_state(draws, None)
    for _ in range(400):
        year = definition.step(draws, state, None, F=draws["Fmsy"].to_numpy())
        former, state = state, year.next_state
    np.testing.assert_allclose([year.B, year.catch], [draws["Bmsy"], draws["MSY"]], rtol=1e-5)
    np.testing.assert_allclose(definition.step(draws, former, None, catch=year.catch).F, draws["Fmsy"], rtol=1e-6)


@pytest.mark.parametrize("case", CASES)
def test_engines_agree(cmdstan, case):
    np.testing.assert_allclose(*densities.on_both_engines(build(case)[0]), 1e-8, 1e-7)
