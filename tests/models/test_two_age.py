import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tests.helpers import plain_others, stocks

BIOLOGY = {"weight": (10, 26), "mortality": (1.2, 0.6)}


@pytest.mark.parametrize(("prior", "grid"), [("flat", [1108, 1209, 1416]), ("paper", [9174, 13774, 20554])])
def test_the_figures_of_the_grid(prior, grid, engine):
    fit = stocks.two_age(prior).fit(seed=1, chains=12, engine=engine)
    assert (fit.summary().loc["S0", ["lower", "median", "upper"]] / 1e6).tolist() == pytest.approx(grid, rel=0.03)
    assert fit.draws("harvest_rate").max() < 1


def test_the_lower_bound_is_where_a_catch_takes_a_whole_class():
    model = stocks.two_age("flat")
    bound = np.exp(model.stan_data["edge_slope_changes"].item()) * model._definition.catch.max()
    assert bound / 1e6 == pytest.approx(1078, rel=0.03)
    years = plain_others.two_age(model.data, {"S0": bound, "h": 0.8}, (10, 26), (0, 1), (1.2, 0.6))
    assert max(rate.max() for _, rate in years.values()) == pytest.approx(1, abs=1e-5)


def test_no_other_rate_gives_more_than_msy(two_age_fit):
    definition, draws = two_age_fit.model._definition, two_age_fit._result.draws.isel(draw=slice(5))
    for ratio in (0.97, 1.03):
        state = definition.next_state(draws, 0)
        for _ in range(300):
            year = definition.step(draws, state, 0, F=ratio * draws["Fmsy"].to_numpy())
            state = year.next_state
        assert (year.catch < draws["MSY"]).all()


def test_a_stock_simulated_by_other_code_is_recovered(two_age_fit):
    table = two_age_fit.summary(0.99).join(two_age_fit.model.data.truth, how="right")
    assert table["truth"].between(table["lower"], table["upper"]).all()


def test_catch_at_size_is_split():
    wide = pd.DataFrame({"year": [2001, 2001, 2002], "gear": list("aba"), "80": [1, 2, 3], "84": [4, 4, 8], "88": 5})
    long = wide.melt(["year", "gear"], var_name="length", value_name="catch")
    for table in (wide, long):
        assert ts.split_catch_at_size(table, 85).to_numpy().tolist() == [[2001, 5, 16], [2002, 5, 11]]
    with pytest.raises(ts.InputError, match="which 850 does not split"):
        ts.split_catch_at_size(wide, 850)
    with pytest.raises(ts.InputError, match="'total', which is no length"):
        ts.split_catch_at_size(wide.assign(total=1), 85)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"priors": {"S0": ts.lognormal(15000, sdlog=0.3)}}, "cannot be taken under the priors"),
        ({"priors": {"h": ts.fixed(0.2)}}, "no surplus"),
        ({"weight": (1, 2, 3)}, "must be two numbers"),
        ({"maturity": (0, 100)}, "maturity from 0 to 1"),
        ({"index_of": "young"}, "Unknown index_of 'young'"),
        ({"data": ts.datasets.load("albacore")}, "needs a catch table 'year, juvenile, adult'"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ts.InputError, match=message):
        ts.two_age(**{"data": ts.datasets.load("simulated_two_age"), **BIOLOGY} | arguments)
