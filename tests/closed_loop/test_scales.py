"""Catches in other units, and indices with other scales or missing seasons, give no wrong number in silence."""

import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tests.helpers.fits import few
from tunastan.errors import TunastanWarning
from tunastan.procedures import constant_catch, index_target, iotc_bigeye
from tunastan.specification.procedures import read_management

STEADY = constant_catch(10)


def stock_with(albacore, index=None, per=1, unit="kt"):
    catch = (albacore.total_catch / per).reset_index()
    return ts.read_stock(catch, albacore.index[["year", "fleet", "cpue"]] if index is None else index, unit=unit)


def mode(stock, formula="cpue ~ 0 + fleet"):
    return ts.production(formula, stock).fit("mode", chains=1, draws=100, seed=1)


def noted(result, words):
    return any(words in note for note in result.notes)


@pytest.fixture(scope="module")
def fit(albacore):
    return mode(stock_with(albacore))


def test_advice_from_a_fit_is_by_weight_as_the_loop_is(two_age_fit):
    fit, own = few(two_age_fit), ts.Procedure(lambda catch: catch[:, -1], lag=1)
    caught = fit.model.data.catch.query("year == 2020").set_index("fleet")["catch"]
    weight = 10 * caught["juvenile"] + 26 * caught["adult"]
    result = ts.mse(fit, own, 1, 7)
    assert own.advise(fit).tac == pytest.approx(weight)
    assert result.draws("tac").values == pytest.approx(weight)
    assert own.advise(fit.model.data).tac == pytest.approx(caught.sum())
    assert noted(result, "every catch and TAC is a weight")


def test_a_tac_that_is_tuned_by_weight_is_not_advised_as_fish(two_age_fit):
    fit = few(two_age_fit)
    steady = {"type": "constant_catch", "tac": 2e8, "tune": {"goal": 0.6}, "advise": True}
    management = read_management({"procedures": {"steady": steady}, "mse": {"years": 5, "replicates": 20}})
    tuned, advice, result = management.run(fit, fit)
    assert (advice.tac, advice._unit) == (tuned.value, result._basis.unit)
    assert advice.last_tac == pytest.approx(result._conditions.last_tac)
    with pytest.warns(TunastanWarning) as caught:
        tuned.procedure.update(interval=1).advise(fit.model.data)
    assert any("Its amounts are NOT converted" in str(own.message) for own in caught)


def test_a_fit_by_weight_stands_for_its_stock(fit):
    assert iotc_bigeye().advise(fit, 25).unlimited == iotc_bigeye().advise(fit.model.data, 25).unlimited


@pytest.mark.parametrize(
    ("procedure", "per", "unit", "message"),
    [
        (iotc_bigeye(), 1000, "Mt", "The floor, min_tac, is 9"),
        (index_target(30, min_tac=9000), 1, "kt", "The floor, min_tac, is 9,000"),
        (index_target(30, max_tac=50_000), 1, "kt", "The ceiling, max_tac, is 50,000"),
        (constant_catch(15), 0.001, "t", "The rule's TAC is 15"),
    ],
)
def test_an_amount_in_another_unit_is_doubted(albacore, procedure, per, unit, message):
    with pytest.warns(TunastanWarning, match=message):
        procedure.advise(stock_with(albacore, per=per, unit=unit))


def test_so_are_an_interim_catch_and_a_limit_in_percent(fit):
    with pytest.warns(TunastanWarning, match="An interim catch is 20,000"):
        result = ts.mse(fit, STEADY, 1, 7, interim=[20_000, 20])
    with pytest.raises(ts.InputError, match=r"write 0\.4 for 40%"):
        result.performance(limit=40)


def test_a_year_that_lacks_a_season(albacore):
    first = albacore.index[["year", "fleet", "cpue"]].assign(timing=0.1, half="first")
    index = pd.concat([first, first.assign(timing=0.6, half="second", cpue=4 * first["cpue"])], ignore_index=True)
    short = stock_with(albacore, index[:-1])
    with pytest.warns(TunastanWarning, match="lacks some of its seasons in 1989"):
        index_target(60).advise(short)
    assert not noted(index_target(60).advise(short, last_data_year=1988), "seasons")

    seasonal = mode(short, "cpue ~ 0 + half")
    with pytest.warns(TunastanWarning, match="lacks some of its seasons in 1989"):
        result = ts.mse(seasonal, index_target(60), 3, 50)
    assert not noted(result, "new catchability")
    new = pd.DataFrame({"year": [1990, 1990, 1991], "timing": [0.1, 0.6, 0.1], "cpue": [20, 80, 20]})
    check = result.check_index(pd.concat([index, new.assign(fleet="longline", half="first")]))
    assert check.table["observed"].tolist() == pytest.approx([40])
    assert check.ok
    assert noted(check, "lacks some of its seasons in 1991")


def test_members_with_an_index_on_different_scales(albacore, fit):
    index = albacore.index[["year", "fleet", "cpue"]]
    pooled = ts.ensemble({"a": fit, "b": mode(stock_with(albacore, index.assign(cpue=index["cpue"] / 50)))})
    with pytest.warns(TunastanWarning, match="is 50.0 times as large in the member 'a' as in 'b'"):
        ts.mse(pooled, index_target(30), 1, 8)
    result = ts.mse(pooled, STEADY, 1, 100)
    simulated = result.draws("index").squeeze()
    on_one_scale = simulated * np.where(simulated["member"] == "b", 50, 1)
    check = result.check_index(pd.DataFrame({"year": [1990], "longline": [3]}))
    assert check.table[["lower", "upper"]].to_numpy()[0] == pytest.approx(np.quantile(on_one_scale, [0.025, 0.975]))
    assert not check.ok


def test_a_step_in_catchability_is_noted(albacore, fit):
    blocked = mode(albacore, "cpue ~ 0 + fleet:block(year, 1985)")
    assert noted(ts.mse(blocked, STEADY, 1, 7), "a new catchability after 1984")
    assert not noted(ts.mse(fit, STEADY, 1, 7), "catchability")


def test_a_tac_that_cannot_leave_zero_is_noted(fit):
    harsh = index_target(100, kb=0.1)
    assert noted(ts.mse(fit, harsh, 6, 7), "In 7 of 7 replicates, the TAC of 'index_target' reached zero")
    assert not noted(ts.mse(fit, harsh.update(min_tac=1), 6, 7), "reached zero")


@pytest.mark.parametrize("goal", [{"catch": 14}, {"catch": 11, "B_Bmsy": 0.8}])
def test_a_goal_that_is_met_only_between_two_values_of_the_grid(fit, goal):
    """The grid has 10 and 21.5. While the median replicate can give it, the median catch is the TAC."""
    assert ts.tune(fit, STEADY, goal=goal, years=15, replicates=100).value == pytest.approx(goal["catch"], rel=0.005)


def test_a_limit_that_is_not_yet_set_can_be_tuned(fit):
    options = {"goal": {"catch": 8}, "years": 3, "replicates": 20}
    assert ts.tune(fit, STEADY, "max_tac", bounds=(1, 10), **options).value == pytest.approx(8, rel=0.005)
    with pytest.raises(ts.InputError, match="Give bounds="):
        ts.tune(fit, STEADY, "max_tac", **options)
