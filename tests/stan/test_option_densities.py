"""Each option of real assessments, in each model that has it, against the plain version."""

import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tests.helpers import densities, plain_options, plain_others
from tests.helpers.plain_model import prior_density

YEARS = np.arange(1996, 2021)
EFFORT = pd.concat(
    [
        pd.DataFrame({"year": YEARS[::2], "fleet": "hooks", "effort": 900 + 40 * (YEARS[::2] % 7), "cv": 0.05}),
        pd.DataFrame({"year": YEARS[-9:], "fleet": "days", "effort": 3 + YEARS[-9:] % 3, "cv": 0.0}),
    ]
)
R, K, MSY = ts.lognormal(0.3, cv=0.3), ts.lognormal(2e6, cv=0.5), ts.lognormal(1.2e5, cv=0.3, upper=3e5)
WIDE = ts.lognormal(0.3, sdlog=0.5)
STATUS = {
    "depletion[2012]": ts.lognormal(0.6, cv=0.3),
    "B_Bmsy[2016]": ts.normal(0.2, 0.3, on="log"),
    "F_Fmsy[2020]": ts.lognormal(0.9, cv=0.3),
}
INDICES = (
    {
        "min_cv": {"survey": 0.25},
        "index_weight": {"longline": 2},
        "q_groups": {"boats": ["longline", "purse_seine"]},
        "sigma_groups": {"longline": 1, "survey": 1},
    },
    {
        "min_cv": {"survey": 0.25, None: 0.1},
        "weight": {"longline": 2},
        "q": {"longline": "boats", "purse_seine": "boats"},
        "sigma": {"longline": "1", "survey": "1"},
    },
)
CASES = {
    "bounds": ({"depletion_bounds": (0.65, 0.8)}, {"limits": (0.65, 0.8)}),
    "late error": ({"process_error": 2003}, {"start": 2003}),
    "error in the last year only": (
        {"process_error": 2020, "priors": {"K": ts.lognormal(4e6, cv=0.2)}},
        {"start": 2020},
    ),
    "caps": (
        {"sigma_proc_cap": 0.05, "sigma_obs_cap": 0.1, "priors": dict.fromkeys(["sigma_proc", "sigma_obs"], WIDE)},
        {"cap": {"sigma_proc": 0.05, "sigma_obs": 0.1}},
    ),
    "Fmsy": ({"shape": "pella", "priors": {"Fmsy": ts.lognormal(0.15, cv=0.3)}}, {}),
    "MSY for K": ({"shape": "fox", "priors": {"MSY": MSY, "r": R}}, {}),
    "MSY for r": ({"shape": "pella", "priors": {"MSY": MSY, "K": K}}, {}),
    "all three": ({"shape": "pella", "priors": {"Fmsy": R, "MSY": MSY, "Bmsy_K": ts.beta(mean=0.37, cv=0.2)}}, {}),
    "fixed points": ({"shape": "pella", "priors": {"MSY": ts.fixed(2e5), "Bmsy_K": ts.fixed(0.3)}}, {}),
    "status": ({"shape": "pella", "priors": STATUS}, {}),
    "joint": ({"shape": "pella", "r_m_correlation": 0.7}, {"rho": 0.7}),
    "indices": (INDICES[0], {"index": INDICES[1]}),
    "effort": ({"effort": EFFORT}, {}),
    "lagged effort": ({"effort": EFFORT, "effort_lag": 3, "effort_min_cv": 0}, {"fishing": {"lag": 3, "min_cv": 0}}),
    "no process error": (
        {"process_error": False, "effort": EFFORT, "depletion_bounds": (0.1, 0.8), "priors": STATUS},
        {"limits": (0.1, 0.8)},
    ),
    "jabba": (
        {"defaults": "jabba", "effort": EFFORT, "process_error": 2000, "priors": {"psi": ts.lognormal(1.4, cv=0.1)}},
        {
            "start": 2000,
            "catch_cv": 0.1,
            "limits": (0.02, 1.3),
            "cap": {"sigma_proc": 0.2, "sigma_obs": 1},
            "fishing": {"lag": 1, "min_cv": 0.001},
            "index": {"min_cv": {None: 0.001}},
        },
    ),
}


@pytest.fixture(scope="module")
def stock(simulated):
    return ts.read_stock(simulated.catch.query("year >= 1994"), simulated.index.query("year >= 1994"))


def gaps(model, plain, engine):
    free = [row.key for row in model._definition.parameters if not row.is_fixed]
    free += [f"depletion[{year}]" for year in model.data.years] * model.stan_data["process_error"]
    free += [f"catch[{year}]" for year in model.data.years] * bool(plain.get("catch_cv"))
    priors = dict(model.priors["prior"])
    return densities.gaps(model, engine, free, lambda v: plain_options.production(model.data, priors, v, **plain))


@pytest.mark.parametrize("case", CASES)
def test_production_agrees_with_numpy(stock, engine, case):
    arguments, plain = CASES[case]
    assert np.ptp(gaps(ts.production(data=stock, **arguments), plain, engine)) < 1e-5


@pytest.mark.parametrize("case", ["bounds", "late error", "joint"])
def test_the_comparison_notices_each_term(stock, case):
    assert np.ptp(gaps(ts.production(data=stock, **CASES[case][0]), {}, "embedded")) > 1e-2


def test_caps_agree_with_numpy_where_they_bind(stock, engine, monkeypatch):
    model = ts.production(data=stock, **CASES["caps"][0])
    start, free = model._definition.start(), [row for row in model._definition.parameters if not row.is_fixed]
    start[: len(free)] += [0.8 * row.is_capped for row in free]
    monkeypatch.setattr(type(model._definition), "start", lambda _: start)
    assert np.ptp(gaps(model, CASES["caps"][1], engine)) < 1e-5
    assert np.ptp(gaps(model, {}, engine)) > 0.1


def test_effort_alone(stock, engine):
    assert np.ptp(gaps(ts.production(data=ts.read_stock(stock.catch), effort=EFFORT), {}, engine)) < 1e-5


@pytest.mark.parametrize("case", CASES)
def test_engines_agree(stock, cmdstan, case):
    np.testing.assert_allclose(*densities.on_both_engines(ts.production(data=stock, **CASES[case][0])), 1e-8, 1e-8)


def fox(stock, **priors):
    stock = ts.read_stock(stock.catch.query("year > 2008"), stock.index.query("year > 2008"))
    options = {"depletion_bounds": (0.3, 0.8), "sigma_obs_cap": 0.2, "effort": EFFORT.query("year > 2008")}
    model = ts.continuous_fox(data=stock, priors=priors | STATUS, **options, **INDICES[0])

    def rest(v):
        years, abundance = plain_others.fox(stock, v), plain_others.fox_abundance(stock, v)
        F, P = {year: years[year][0] for year in years}, {year: years[year][1](0) / v["K"] for year in years}
        expected = {"Fmsy": v["r"], "MSY": v["r"] * v["K"] / np.e, "B_Bmsy[2016]": P[2016] * np.e}
        assert {name: v[name] for name in expected} == pytest.approx(expected)
        total = plain_options.indices(stock.index, v, abundance, **INDICES[1] | {"min_cv": {"survey": 0.25}})
        total += plain_options.bounds(P.values(), 0.3, 0.8) + plain_options.caps(v, sigma_obs=0.2)
        return total + plain_options.effort(model.data.effort, v, F)

    return model, rest


def two_age(_):
    stock, biology = ts.datasets.load("simulated_two_age"), ((10, 26), (0.1, 0.9), (1.2, 0.6))
    years = stock.years[-9:]
    model = ts.two_age(
        data=stock,
        **dict(zip(["weight", "maturity", "mortality"], biology, strict=True)),
        priors={f"depletion[{years[-1]}]": ts.lognormal(0.7, cv=0.2)},
        depletion_bounds=(0.75, 1.1),
        sigma_obs_cap=0.35,
        min_cv={"longline": 0.2},
        effort=pd.DataFrame({"year": years, "hooks": 3 + years % 4}),
        effort_lag=2,
    )

    def rest(v):
        path = plain_others.two_age(stock, v, *biology)
        adults = [path[row.year][0][1] for row in stock.index.itertuples()]
        total = plain_options.indices(stock.index, v, adults, {"longline": 0.2}) + plain_options.caps(v, sigma_obs=0.35)
        total += plain_options.bounds([N @ np.prod(biology[:2], axis=0) / v["S0"] for N, _ in path.values()], 0.75, 1.1)
        return total + plain_options.effort(model.data.effort, v, {year: path[year][1].mean() for year in path}, lag=2)

    return model, rest


OTHERS = {
    "fox": fox,
    "fox, Fmsy and MSY": lambda stock: fox(stock, Fmsy=R, MSY=MSY),
    "fox, MSY for r": lambda stock: fox(stock, K=K, MSY=MSY),
    "two-age": two_age,
}


@pytest.mark.parametrize("case", OTHERS)
def test_models_without_process_error_agree_with_numpy(stock, engine, case):
    model, rest = OTHERS[case](stock)
    rows = [row for row in model._definition.priors if not row.is_fixed]

    def density(v):
        return rest(v) + sum(prior_density(row.prior, v[row.key], not row.derived) for row in rows)

    assert np.ptp(densities.gaps(model, engine, [row.key for row in rows if not row.derived], density)) < 1e-4


@pytest.mark.parametrize("case", OTHERS)
def test_engines_agree_without_process_error(stock, cmdstan, case):
    np.testing.assert_allclose(*densities.on_both_engines(OTHERS[case](stock)[0]), 1e-8, 1e-8)
