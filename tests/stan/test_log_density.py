"""The production model's log density against the plain version."""

import numpy as np
import pytest

import tunastan as ts
from tests.helpers import densities, plain_model
from tunastan.inference.bends import fit_bends

FAMILIES = {
    "r": ts.beta(3, 6, upper=0.8),
    "K": ts.loguniform(4e5, 6e6),
    "psi": ts.normal(0.95, 0.2, lower=0.5, upper=1.3),
    "sigma_proc": ts.gamma(4, 0.01, on="precision", lower=20),
    "q": ts.normal(-8, 6, on="log"),
    "q[survey]": ts.uniform(0, 2),
    "sigma_obs": ts.inv_gamma(2, 0.03, on="variance", upper=1),
    "sigma_obs[survey]": ts.fixed(0.01, on="variance"),
}
CASES = {
    "schaefer": ({}, {}),
    "fox": ({"shape": "fox", "min_cv": 0.03}, {"min_cv": 0.03}),
    "pella": ({"shape": "pella"}, {}),
    "pella fixed": ({"shape": "pella", "bmsy_k": 0.3}, {}),
    "every family": ({"priors": FAMILIES}, {}),
    "student priors": ({"priors": {"r": ts.student_t(3, 0.1, 0.2), "K": ts.student_t(5, 14, 0.7, on="log")}}, {}),
    "student": ({"errors": "student"}, {}),
    "catch error": ({"catch_cv": 0.15}, {"catch_cv": 0.15}),
    "exact start": ({"initial_error": False}, {"initial_error": False}),
    "deterministic": ({"process_error": False, "shape": "pella"}, {}),
    "depletion priors": (
        {"priors": {"depletion[2000]": ts.lognormal(0.6, cv=0.3), "depletion[2020]": ts.uniform(0.2, 0.9)}},
        {},
    ),
    "formulas": (
        {"formula": "cpue ~ 0 + fleet + I(year - 2000)", "sigma": "~ 1 + I(year > 2005)"},
        {
            "q": lambda v, row: v[f"q[{row.fleet}]"] * np.exp(v["q_effect[I(year - 2000)]"] * (row.year - 2000)),
            "sigma": lambda v, row: v["sigma_obs"] * np.exp(v["sigma_obs_effect[I(year > 2005)]"] * (row.year > 2005)),
        },
    ),
}


@pytest.fixture(scope="module")
def stock(simulated):
    # The last 27 years, so that two indices are seen in the first.
    return ts.read_stock(simulated.catch.query("year >= 1994"), simulated.index.query("year >= 1994"))


def gaps(model, plain, engine, bent=False):
    definition, rng = model._definition, np.random.default_rng(0)
    data, start = model.stan_data, definition.start()
    if bent:
        rows = start + 0.1 * rng.standard_normal((2000, len(start)))
        rows[:, 1:] += 5 * (rows[:, :1] - start[0]) ** 2
        bends = fit_bends(rows, data["n_free"], rng)
        assert bends.layers
        data |= bends.stan_data()
    priors, years = dict(model.priors["prior"]), model.data.years
    free = [row.key for row in definition.parameters if not row.is_fixed]
    if data["process_error"]:
        free += [f"depletion[{year}]" for year in years[1 - data["initial_error"] :]]
    if plain.get("catch_cv"):
        free += [f"catch[{year}]" for year in years]

    def density(values):
        if not data["process_error"]:
            path = plain_model.deterministic(model.data.total_catch.values, *map(values.get, ["r", "K", "psi", "m"]))
            np.testing.assert_allclose([values[f"depletion[{year}]"] for year in years], path, rtol=1e-8)
        return plain_model.log_posterior(model.data, priors, values, **plain)

    return densities.gaps(model, engine, free, density, data)


@pytest.mark.parametrize("case", CASES)
def test_agrees_with_numpy(stock, engine, case):
    arguments, plain = CASES[case]
    assert np.ptp(gaps(ts.production(data=stock, **arguments), plain, engine)) < 1e-5


def test_bends_leave_the_posterior_alone(stock, engine):
    assert np.ptp(gaps(ts.production(data=stock), {}, engine, bent=True)) < 1e-5


def test_catch_only(stock, engine):
    model = ts.production(data=ts.read_stock(stock.catch), priors={"depletion[2020]": ts.beta(4, 4)})
    assert np.ptp(gaps(model, {}, engine)) < 1e-5


def test_the_comparison_notices_a_different_model(stock):
    assert np.ptp(gaps(ts.production(data=stock), {"min_cv": 0.101}, "embedded")) > 1e-3


@pytest.mark.parametrize("case", CASES)
def test_engines_agree(stock, cmdstan, case):
    np.testing.assert_allclose(*densities.on_both_engines(ts.production(data=stock, **CASES[case][0])), 1e-9, 1e-9)
