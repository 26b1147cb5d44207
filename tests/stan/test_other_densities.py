"""The log densities of the Fox, two-age and tag models against the plain versions."""

import numpy as np
import pytest

import tunastan as ts
from tests.helpers import densities, plain_others
from tests.helpers.plain_model import prior_density

BIOLOGY = {"weight": (10, 26), "maturity": (0.1, 0.9), "mortality": (1.2, 0.6)}


def fox(priors):
    stock = ts.datasets.load("simulated")
    catch = stock.catch.query("year > 2002").eval("catch = catch * (year != 2005)")
    stock = ts.read_stock(catch, stock.index.query("year > 2002"))
    model = ts.continuous_fox(data=stock, min_cv=0.05, priors=priors)
    return model, lambda v: plain_others.index_likelihood(stock, v, plain_others.fox_abundance(stock, v), 0.05)


def two_age(priors):
    stock = ts.datasets.load("simulated_two_age")
    stock = ts.read_stock(stock.catch, stock.index.eval("timing = 0.3 * (year % 2)"))

    def likelihood(v):
        years, M, abundance = plain_others.two_age(stock, v, *BIOLOGY.values()), BIOLOGY["mortality"], []
        for row in stock.index.itertuples():
            (N, rate), age = years[row.year], int(row.fleet == "longline")
            abundance.append(N[age] * (1 - row.timing * rate[age]) * np.exp(-row.timing * M[age]))
        return plain_others.index_likelihood(stock, v, abundance)

    return ts.two_age(data=stock, index_of={"purse_seine": "juvenile"}, priors=priors, **BIOLOGY), likelihood


def tags(model_only, **shared):
    data, M = ts.datasets.load("simulated_tags"), {2: 0.2, 3: 0.15, 4: 0.1}
    model = ts.tag_recapture(data, mortality=M, **model_only, **shared)
    return model, lambda v: plain_others.tag_likelihood(data, v, M, **shared)


CASES = {
    "fox": lambda: fox({}),
    "fox, bounded": lambda: fox({"r": ts.uniform(0.05, 1), "K": ts.uniform(7e5, 2e6), "psi": ts.fixed(0.8)}),
    "fox, fixed size": lambda: fox({"K": ts.fixed(2e6), "r": ts.fixed(0.3)}),
    "two-age": lambda: two_age({}),
    "two-age, steepness": lambda: two_age({"h": ts.beta(8, 3), "S0": ts.loguniform(7e8, 1.2e9)}),
    "tags": lambda: tags({"reporting_rate": 0.9}),
    "tags, every option": lambda: tags(
        {"reporting_rate": {2018: ts.beta(30, 5, between=(0.5, 1)), 2019: 0.7}, "family": "negative_binomial"},
        retention=0.9,
        shedding_rate=0.2,
        mixing={"baitboat": 0.25},
        unmixed=0,
        tags_at="middle",
    ),
    "tags, priors": lambda: tags({"reporting_rate": 1, "priors": {"N1": ts.lognormal(2e7, sdlog=1)}}, unmixed=2),
}


@pytest.mark.parametrize("case", CASES)
def test_agrees_with_the_plain_version(engine, case):
    model, likelihood = CASES[case]()
    priors = {name: prior for name, prior in model.priors["prior"].items() if prior.family != "fixed"}
    data = model.stan_data
    if "bound_crossings" in data:  # so that the test covers that change of coordinates too
        first = model._definition.start()[0]
        data |= {"bound_crossings": first + np.array([-0.5, 0.2]), "speed_past_crossings": 0.1}

    def density(v):
        return likelihood(v) + sum(prior_density(prior, v[name]) for name, prior in priors.items())

    assert np.ptp(densities.gaps(model, engine, list(priors), density, data)) < 1e-5


@pytest.mark.parametrize("case", CASES)
def test_the_pointwise_likelihood_is_the_same(case):
    model, likelihood = CASES[case]()
    fit = model.fit("mode", draws=4) if "tags" in case else model.fit("prior", draws=4, seed=1)
    draw, definition = fit._result.centre.isel(chain=[0], draw=[0]), model._definition
    v = {name: values.item() for name, values in densities.flatten(draw, last_year_only=False).items()}
    found = definition.predictive(draw).log_density(definition.observations()["observed"].to_numpy())
    assert found.sum() == pytest.approx(likelihood(v), rel=1e-7)


@pytest.mark.parametrize("case", CASES)
def test_engines_agree(cmdstan, case):
    np.testing.assert_allclose(*densities.on_both_engines(CASES[case]()[0]), 1e-8, 1e-8)
