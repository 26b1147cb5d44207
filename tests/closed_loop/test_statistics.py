"""The statistics on a tiny case that is worked out by hand, and tuning to them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tests.helpers.figures import words
from tests.helpers.fits import few
from tunastan.closed_loop.statistics import STATISTICS, summarised
from tunastan.procedures import constant_catch, index_target

# Two replicates of six years, with a TAC every two. The second is green on a tie, collapses, and has a shortfall.
TINY = {
    "B_Bmsy": [[1.2, 1.1, 0.9, 0.8, 1.0, 1.3], [1.0, 0.6, 0.45, 0.3, 0.5, 0.8]],
    "F_Fmsy": [[0.5, 1.2, 1.1, 0.9, 0.8, 0.5], [1.0, 2.0, 3.0, 0.9, 0.0, 0.0]],
    "depletion": [[0.6, 0.55, 0.45, 0.4, 0.5, 0.65], [0.5, 0.3, 0.225, 0.15, 0.25, 0.4]],
    "tac": [[20, 20, 22, 22, 11, 11], [20, 20, 30, 30, 0, 0]],
    "catch": [[20, 20, 22, 22, 11, 11], [20, 20, 30, 6, 0, 0]],
    "shortfall": [[0] * 6, [0, 0, 0, 24, 0, 0]],
    "index": [[1, 2, 3, 4, 5, 9], [4, 4, 1, 1, np.nan, 5]],
    "MSY": [20, 80],
    "last_catch": [25, 25],
    "recent_index": [2, 2],
}
BY_HAND = {
    "iotc": {
        "depletion": (3.15 / 6, 1.825 / 6),
        "min_depletion": (0.4, 0.15),
        "B_Bmsy": (6.3 / 6, 3.65 / 6),
        "F_Fmsy": (5 / 6, 6.9 / 6),
        "green": (3 / 6, 1 / 6),
        "red": (1 / 6, 3 / 6),
        "above_20": (1, 5 / 6),
        "above_limit": (1, 4 / 6),
        "catch": (106 / 6, 76 / 6),
        "catch_MSY": (106 / 120, 76 / 480),
        "relative_index[longline]": (2, 1.5),
        "catch_change": ((20 + 10 + 50) / 6, (20 + 50 + 80 + 100) / 6),
        "catch_cv": (((2010 - 106**2 / 6) / 5) ** 0.5 * 6 / 106, ((1736 - 76**2 / 6) / 5) ** 0.5 * 6 / 76),
        "shutdown": (0, 3 / 6),
    },
    "iccat": {
        "green": (3 / 6, 1 / 6),
        "green_at_end": (1, 0),
        "not_overfishing": (4 / 6, 3 / 6),
        "ever_below_limit": (0, 1),
        "first_tac": (20, 20),
        "median_tac": (20, 20),
        "tac_change": (30, 75),
        "largest_tac_change": (50, 100),
    },
    "iccat_albacore": {
        "min_B_Bmsy": (0.8, 0.3),
        "geometric_B_Bmsy": (1.23552 ** (1 / 6), 0.0324 ** (1 / 6)),
        "geometric_F_Fmsy": (0.2376 ** (1 / 6), 0),
        "green": (3 / 6, 1 / 6),
        "red": (1 / 6, 3 / 6),
        "above_limit": (1, 5 / 6),
        "limit_to_target": (2 / 6, 4 / 6),
        "catch": (106 / 6, 76 / 6),
        "catch_change": (80 / 6, 250 / 6),
        "catch_sd": (((2010 - 106**2 / 6) / 5) ** 0.5, ((1736 - 76**2 / 6) / 5) ** 0.5),
        "zero_tac": (0, 1 / 3),
        "tac_change_over_10": (1 / 2, 1),
        "largest_tac_change": (50, 100),
    },
}


@pytest.fixture(scope="module")
def fit(albacore_fit):
    return few(albacore_fit)


@pytest.fixture(scope="module")
def tiny(fit):
    result = ts.mse(fit, {"mp": constant_catch(20, interval=2)}, 6, 2)
    draws = result._draws
    arrays = {name: draws[name].copy(data=np.reshape(own, draws[name].shape) + 0.0) for name, own in TINY.items()}
    return replace(result, _draws=draws.assign(arrays))


@pytest.mark.parametrize("layout", BY_HAND)
def test_every_statistic_by_hand(tiny, layout):
    expected = pd.DataFrame(BY_HAND[layout])
    each = tiny.performance(layout, by_replicate=True).loc["mp", "1990-1995"].drop(columns="member")
    assert list(each) == list(expected)
    np.testing.assert_allclose(each, expected)
    table = tiny.performance(layout).loc["mp", "1990-1995"]
    np.testing.assert_allclose(table["value"], expected.mean())
    np.testing.assert_allclose(table[["lower", "upper"]].T, expected.quantile([0.1, 0.9]))
    assert table.loc["green", "mcse"] == pytest.approx(1 / 6)


def test_windows(tiny):
    assert tiny.performance().index.unique("window").tolist() == ["1990", "1990-1994", "1990-1995"]
    late = tiny.performance("iotc", windows=(1992, 1993), by_replicate=True)
    np.testing.assert_allclose(late["catch_change"], [10 / 2, (50 + 80) / 2])
    changes = tiny.performance("iccat", windows=[2, (1993, 1995)], by_replicate=True)["tac_change"]
    np.testing.assert_allclose(changes, [np.nan, np.nan, 50, 100])
    assert tiny.kobe().loc["mp", 1993].to_dict() == {"green": 0, "yellow": 0.5, "orange": 0, "red": 0.5}
    with pytest.raises(ts.InputError, match="not within the years that have a TAC, 1990-1995"):
        tiny.performance(windows=[(1989, 1992)])


@pytest.mark.parametrize("name", ["green", "catch"])
def test_monte_carlo_errors_are_the_spread_over_repeats(name):
    samples = np.random.default_rng(1).lognormal(0, 0.5, (400, 500))
    values, errors, *_ = np.transpose([summarised(STATISTICS[name], own) for own in samples])
    assert errors.mean() == pytest.approx(values.std(), rel=0.1)
    assert values.mean() == pytest.approx(np.exp(0.125) if name == "green" else 1, abs=0.01)


def test_the_long_table_and_the_plots(fit):
    result = ts.mse(fit, {"a $b$": constant_catch(12), "follow": index_target(35)}, 5, 20, interim=20)
    table = result.table.set_index(["procedure", "quantity", "replicate", "year"])["value"]
    assert table["follow", "tac", 7, 1995] == result.draws("tac").sel(procedure="follow", replicate=7, year=1995)
    assert table["a $b$", "index[longline]", 3, 1990] == result.draws("index")[0, 3, 0, 0]
    titles = {"trajectories": "three replicates", "kobe": "Kobe quadrant", "tradeoffs": "Trade-offs", "quilt": "darker"}
    for kind, title in titles.items():
        assert title in words(result.plot(kind)).replace("\n", " ")


def test_tuning_finds_what_a_projection_does(fit):
    options = {"years": 10, "replicates": 400, "seed": 2}
    tuned = ts.tune(fit, constant_catch(15), goal=0.6, windows=(1999, 1999), tolerance=0.003, **options)
    assert tuned.value == pytest.approx(ts.project(fit, 15, seed=2).largest_catch(0.6, 1999), rel=0.01)
    again = ts.mse(fit, tuned.procedure, **options).performance(windows=(1999, 1999))
    assert 0.6 <= again.xs("green", level="statistic")["value"].item() == tuned.achieved["value"].item() <= 0.603
    assert "just met" in words(tuned.plot())


def test_tuning_to_several_goals_and_to_a_certainty(fit):
    goal = {"green": 0.3, "ever_below_limit": 0.4}
    tuned = ts.tune(
        fit, index_target(35), "target", goal, windows=[(2000, 2004), (2005, 2009)], years=20, replicates=200
    )
    margins = (tuned.achieved["value"] - tuned.achieved["goal"]) * [1, 1, -1, -1]
    assert 0 <= margins.min() <= 0.005 + 1e-12
    sure = ts.tune(fit, constant_catch(5), goal={"not_overfishing": 1}, years=2, replicates=50)
    assert ts.mse(fit, constant_catch(1.01 * sure.value), 2, 50).draws("F_Fmsy").max() > 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"goal": 0.9, "windows": 2}, "No value of tac from 1.5 to 150 reaches the goal. The nearest, 1.5, gives"),
        ({"goal": 0.01, "bounds": (0, 2)}, "Every value of tac from 0 to 2 meets the goal"),
        ({"goal": 60}, "Write 0.6 for 60%"),
        ({"goal": {"gren": 0.6}}, "Did you mean 'green'"),
        ({"parameter": "gain"}, "Unknown parameter 'gain'"),
        ({"bounds": (-5, 5)}, "tac cannot be -5"),
        ({"replicats": 5}, "Did you mean 'replicates'"),
    ],
)
def test_a_hopeless_goal_is_refused_before_the_long_run(fit, options, message):
    sizes = []

    def counting(last_tac):
        sizes.append(len(last_tac))
        return {}

    with pytest.raises(ts.InputError, match=message):
        ts.tune(fit, constant_catch(15, estimator=counting), years=15, **options)
    assert max(sizes, default=0) <= 100
