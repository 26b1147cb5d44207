import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import tunastan as ts
from tests.helpers import marks, plain_others, stocks
from tests.helpers.figures import words
from tunastan.framework import edge
from tunastan.models.continuous_fox import dynamics as fox

QUANTITIES = ["MSY", "K", "r", "F_Fmsy", "B_Bmsy"]
GRID = {
    "S2": [31.5e4, 340e4, 0.253, 2.57, 0.584],
    "S4": [34.0e4, 249e4, 0.370, 2.27, 0.610],
    "S6": [36.3e4, 174e4, 0.569, 2.01, 0.651],
}
LIFE = ts.datasets.table("guan_2015/life_history")


@pytest.mark.parametrize("scenario", ["S2", "S4", "S6", *marks.long("S1", "S3", "S5")])
def test_guans_figures(scenario):
    # A median of S2 has a Monte Carlo error near 1% in a default fit, which is too much for a 3% target.
    fit = stocks.guan(scenario).fit(seed=1, chains=12 if scenario == "S2" else 4)
    found = fit.summary().loc[QUANTITIES, "median"].tolist()
    if scenario in GRID:
        assert found == pytest.approx(GRID[scenario], rel=0.03)
    if scenario != "S2":
        paper = ts.datasets.table("guan_2015/results").set_index(["scenario", "quantity"])["median"]
        assert found == pytest.approx(paper[scenario][QUANTITIES].tolist(), rel=0.08)


@pytest.mark.parametrize("number", [7, 15, *marks.long(*range(8, 15))])
def test_the_other_scenarios_run(number):
    fit = stocks.guan(f"S{number}").fit(seed=1)
    assert fit.sanity().ok
    assert fit.draws("q").sizes["fleet"] == (2 if number > 9 else 1)


def test_the_year_solves_its_differential_equation():
    rng = np.random.default_rng(1)
    for P, r, F in rng.uniform([0.05, 0.05, 0], [1.3, 1.2, 2], (30, 3)):
        path, mean = plain_others.fox_year(P, r, 1, F)
        x, r, F = (np.array(value) for value in (np.log(P), r, F))
        assert np.exp(fox.within_year(x, r, F, np.array([0.3, 1]))) == pytest.approx(path([0.3, 1]), rel=1e-9)
        assert fox.mean_depletion(x, r, F) == pytest.approx(mean, rel=1e-7)
        assert fox.solve_rate(x, r, F * mean) == pytest.approx(F, rel=1e-5)


@pytest.mark.parametrize("prior", [None, ts.lognormal(0.9, sdlog=0.1)])
def test_the_edge_cuts_off_nothing_that_can_take_the_catches(albacore, prior):
    model = ts.continuous_fox(data=albacore, priors={"r": prior})
    data, rng = model.stan_data, np.random.default_rng(1)
    r, psi = rng.lognormal(np.log([[0.25], [0.8]]), [[0.7], [0.3]], (2, 3000)).clip(max=3)  # the table's range
    past = np.log(r)[:, None] - data["first_knots"]
    first = np.c_[np.ones(3000), np.maximum(past[:, :-1], 0)]
    second = np.c_[np.ones(3000), np.maximum(np.log(psi)[:, None] - data["second_knots"], 0)]
    table = first @ data["edge_slope_changes"] - (first[:, 1:] * np.maximum(-past[:, 1:], 0)) @ data["edge_curvatures"]
    K = np.exp((table * second).sum(axis=1)) * albacore.total_catch.max()
    K /= 1 + 1.1 * edge.BRINK * (prior is not None)
    assert not model._definition._takes_catches({"r": r, "psi": psi, "K": K}).any()
    assert model._definition._takes_catches({"r": r, "psi": psi, "K": 1.15 * K}).mean() > 0.95


def test_priors_that_cannot_give_the_catches(albacore):
    with pytest.raises(ts.InputError, match=r"cannot be taken under the priors .* K ~ uniform\(a=5, b=30\)"):
        ts.continuous_fox(data=albacore, priors={"K": ts.uniform(5, 30), "r": ts.uniform(0.1, 0.5)})
    with pytest.raises(ts.InputError, match="needs an index"):
        ts.continuous_fox(data=ts.read_stock(albacore.catch))


def test_the_euler_lotka_prior_is_the_papers(albacore):
    prior = ts.euler_lotka(LIFE, ts.beta(50.4, 12.6), exponent=3.0195)  # steepness: mean 0.8, sd 0.05
    assert [prior.median, prior.cv] == pytest.approx([0.75, 0.15], abs=0.02)
    assert "median 0.75" in words(prior.plot())
    for model in (ts.production, ts.continuous_fox):
        assert model(data=albacore, priors={"r": prior}).priors.loc["r", "prior"] == prior


def test_euler_lotka_solves_its_equation():
    table = pd.DataFrame({"age": [1, 2, 3], "maturity": [0.2, 1, 1], "mortality": [0.9, 0.4, 0.3], "weight": [1, 4, 6]})
    spawners = np.array([0.2, 4 * np.exp(-0.9), 6 * np.exp(-1.3)])
    r = optimize.brentq(lambda r: np.exp(-r * table["age"]) @ spawners * 4 * 0.7 / (0.3 * spawners.sum()) - 1, 0, 5)
    assert ts.euler_lotka(table, ts.uniform(0.6999, 0.7001), draws=200).median == pytest.approx(r, rel=1e-4)


@pytest.mark.parametrize(
    ("table", "steepness", "message"),
    [
        (LIFE.drop(columns="mortality_high"), 0.8, "no column 'mortality_high'"),
        (LIFE.drop(index=3), 0.8, "does not follow the age before"),
        (LIFE.assign(mortality_high=0.1), 0.8, "is below mortality_low"),
        (LIFE.assign(maturity=0), 0.8, "some age must be mature"),
        (LIFE.assign(weight=1), 0.8, "would not be used"),
        (LIFE, 80, "steepness must be"),
    ],
)
def test_bad_life_history(table, steepness, message):
    with pytest.raises(ts.InputError, match=message):
        ts.euler_lotka(table, steepness)
