"""Lengths on a stock unlike the example, from a simulator that shares no code with the model."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import tunastan as ts

LINF, K, CV, M, H, R0, AGES = 200, 0.2, 0.08, 0.3, 0.75, 1e6, np.arange(16)
GROWTH = {"linf": LINF, "k": K, "t0": 0, "cv": CV, "plus_age": 15}
EDGES = np.arange(20, 221, 8)


def simulate():
    """A longline with its catch in weight, and a purse seine with its catch in numbers, on a grid of half a cm."""
    rng, fine = np.random.default_rng(1), np.arange(0, 320.5, 0.5)
    length = fine[1:] - 0.25
    means = np.maximum(LINF * (1 - np.exp(-K * (AGES + np.array([[0], [0.5]]))))[..., None], 0.1)
    start, middle = np.diff(stats.norm.cdf(fine, means, CV * means))
    weight = 2e-8 * length**3
    eggs = start @ (weight * special.expit((length - 110) / 8))
    curves = {"LL": special.expit((length - 110) / 10), "PS": np.exp(-0.5 * ((length - 70) / 18) ** 2)}
    N = R0 * np.exp(-M * AGES) / np.where(AGES == 15, 1 - np.exp(-M), 1)
    S0, catch, index, lengths = N @ eggs, [], [], []
    for year, F in enumerate(np.interp(range(15), [0, 9, 14], [0.02, 0.25, 0.15]), start=1990):
        P = N @ eggs / S0
        N[0] = R0 * 4 * H * P / (1 - H + (5 * H - 1) * P) * (rng.lognormal(-0.045, 0.3) if year > 1990 else 1)
        Z = M + F * middle @ sum(curves.values())
        for fleet, curve in curves.items():
            fish = F * (N * (1 - np.exp(-Z)) / Z) @ middle * curve
            catch.append((year, fleet, fish @ weight if fleet == "LL" else fish.sum()))
            binned = np.bincount(np.maximum(np.searchsorted(EDGES, length) - 1, 0), fish / fish.sum())
            lengths += [(year, fleet, *cell) for cell in zip(EDGES, rng.multinomial(1000, binned), strict=True)]
        index.append((year, "LL", N @ start @ (curves["LL"] * weight) * rng.lognormal(0, 0.05)))
        alive = N * np.exp(-Z)
        N = np.r_[0, alive[:-2], alive[-2:].sum()]
    return (
        pd.DataFrame(catch, columns=["year", "fleet", "catch"]),
        pd.DataFrame(index, columns=["year", "fleet", "cpue"]),
        pd.DataFrame(lengths, columns=["year", "fleet", "length", "count"]),
        {"S0": S0, "depletion": P, "l50[LL]": 110, "peak[PS]": 70},
    )


CATCH, INDEX, LENGTHS, TRUTH = simulate()


def stock(lengths=LENGTHS):
    return ts.read_stock(CATCH, INDEX, lengths=lengths, catch_in={"LL": "weight", "PS": "numbers"}, unit="t")


def model(unit=1, growth=None, **changes):
    arguments = {
        "data": stock(LENGTHS.assign(length=LENGTHS["length"] * unit)),
        "growth": GROWTH | {"linf": LINF * unit} | (growth or {}),
        "weight": {"a": 2e-8 / unit**3, "b": 3},
        "maturity": {"l50": 110 * unit, "sd": 8 * unit},
        "mortality": M,
        "selectivity": {"LL": "~ logistic(length)"},
        "initial": "unfished",
        "priors": {"h": H},
    }
    return ts.catch_at_age(**arguments | changes)


@pytest.fixture(scope="module")
def fit():
    return model().fit("mode", seed=1)


def test_a_stock_whose_t0_is_zero_is_recovered(fit):
    found = fit.summary().loc[list(TRUTH)]
    assert (abs(found["median"] - pd.Series(TRUTH)) < 3 * found["sd"]).all()
    assert (found["sd"] < 0.15 * found["median"]).all()
    assert not fit.sanity().notes


def test_the_unit_of_length_changes_nothing(fit):
    rows = ["S0", "MSY", "B_Bmsy", "F_Fmsy"]
    metres = model(unit=0.01).fit("mode", seed=1)
    np.testing.assert_allclose(metres.summary().loc[rows, "median"], fit.summary().loc[rows, "median"], rtol=1e-3)


def test_the_bins_start_alike_in_any_unit():
    cm, metres = (model(unit, {"bins": 4 * unit}).stan_data["length"] / unit for unit in (1, 0.01))
    np.testing.assert_allclose(metres, cm)
    assert cm[0] == 2


def test_fishing_at_fmsy_leads_to_bmsy_and_msy(fit):
    future = ts.project(fit, F_Fmsy=1, years=60, process_error=False)
    np.testing.assert_allclose(future.draws("B_Bmsy").isel(year=-1).median(), 1, rtol=0.01)
    np.testing.assert_allclose(future.draws("catch").isel(year=-1).median(), fit.draws("MSY").median(), rtol=0.01)


def test_fish_need_a_length_by_the_middle_of_their_first_year():
    with pytest.raises(ts.InputError, match=r"no length in mid-year.*'linear_below': 2"):
        model(growth={"t0": 1.2})
    young = model(growth={"t0": 0.6, "linear_below": 2}).stan_data
    np.testing.assert_allclose(np.sum(young["key"], axis=-1), 1)


def test_the_weight_of_a_fish_is_shown_beside_a_catch_in_numbers():
    assert "0.16 (t) for one fish of length 200" in str(model())


def lost_after(plus):
    ages = np.arange(300)
    stopped, growing = (np.exp(-M * ages) @ (1 - np.exp(-K * own)) ** 3 for own in (np.minimum(ages, plus), ages))
    return 1 - stopped / growing


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"growth": {"plus_age": 6}}, f"lacks {lost_after(6):.0%} of the unfished biomass"),
        ({"growth": {"bins": list(range(0, 121, 4))}}, "of their weight by the growth curve"),
        ({"growth": {"bins": 40}}, "up to 40 wide"),
        ({"maturity": {"l50": 1.1, "sd": 0.08}}, "check its unit"),
        ({"compositions": "multinomial"}, "give length_compositions="),
        ({"composition_weight": {"LL": 0.1}}, "give length_composition_weight="),
    ],
)
def test_a_setting_that_would_mislead_gets_a_note(changes, words):
    (note,) = model(**changes)._definition.notes
    assert words in note


def coarsened(rows, step):
    length = LENGTHS["length"].where(~rows, (LENGTHS["length"] - 20) // step * step + 20)
    return LENGTHS.assign(length=length).groupby(["year", "fleet", "length"], as_index=False).sum()


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize("step", [16, 20, 24])
def test_a_fleet_in_coarser_bins_than_the_table_is_refused(step, wide):
    table = coarsened(LENGTHS["fleet"] == "LL", step)
    if wide:
        table = table.pivot_table("count", ["year", "fleet"], "length", fill_value=0).reset_index()
    with pytest.raises(ts.InputError, match=f"'LL' has fish only at steps of {step} in length"):
        stock(table)


def test_a_year_in_coarser_bins_gets_a_warning():
    with pytest.warns(ts.TunastanWarning, match="LL in 1993.* coarser bins"):
        stock(coarsened((LENGTHS["fleet"] == "LL") & (LENGTHS["year"] == 1993), 16))


@pytest.mark.filterwarnings("error")
def test_a_few_scattered_fish_are_no_coarser_grid():
    rng, shares = np.random.default_rng(1), special.softmax(-0.5 * ((np.arange(60) - 30) / 8) ** 2)
    table = pd.DataFrame(rng.multinomial(rng.integers(3, 30, 900), shares), columns=np.arange(40, 100))
    years = np.arange(1100, 2000)
    read = ts.read_stock(pd.DataFrame({"year": years, "catch": 1.0}), lengths=table.assign(year=years))
    assert len(read.lengths) == 900 * 60
