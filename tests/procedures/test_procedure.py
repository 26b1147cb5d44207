"""General rules, limits, schedules, and what a mistaken procedure is told."""

import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tests.helpers.figures import words
from tests.helpers.series import series
from tunastan.procedures import constant_catch, hockey_stick, index_target

STOCK = series(np.linspace(90, 100, 8), [2, 1.8, 1.7, 1.5, np.nan, 1.1, 1.2, 0.9])


def test_index_target_by_hand():
    years, values = [2, 3, 5, 6, 7], [1.7, 1.5, 1.1, 1.2, 0.9]
    slope = np.polyfit(years, np.log(values), 1)[0]
    advice = index_target(1.5, ka=1.2, kb=0.4).advise(STOCK, last_tac=80)
    assert advice.tac == pytest.approx(80 * (1 + 1.2 * slope + 0.4 * (1.28 - 1.5)))
    assert index_target(1.5, ka=0).advise(STOCK, 80).tac == pytest.approx(80 * (1 + 0.25 * (1.28 / 1.5 - 1)))
    assert index_target(1.5, ka=50).advise(STOCK, 80).tac == 0


@pytest.mark.parametrize(("B", "F_Fmsy"), [(20, 0.1), (40, 0.1), (70, 0.45), (100, 0.8), (250, 0.8)])
def test_the_hockey_stick_by_hand(B, F_Fmsy):
    def known(last_tac):
        return {name: np.full_like(last_tac, value) for name, value in {"B_last": B, "Bmsy": 100, "Fmsy": 0.2}.items()}

    assert hockey_stick(floor=0.1, estimator=known).advise(STOCK).tac == pytest.approx(F_Fmsy * 0.2 * B)


@pytest.mark.parametrize(
    ("proposed", "last", "limits", "tac"),
    [
        (200, 100, {"max_change": 0.1}, 110),
        (10, 100, {"max_change": (0.2, 0.25)}, 80),
        (10, 100, {"max_change": (None, 0.25)}, 10),
        (200, 100, {"max_change": 0.1, "max_tac": 50}, 50),
        (10, 20, {"max_change": 0.1, "min_tac": 30}, 30),
        (60, 0, {"max_change": 0.1}, 60),
    ],
)
def test_limits(proposed, last, limits, tac):
    advice = constant_catch(proposed, **limits).advise(STOCK, last)
    assert (advice.unlimited, advice.tac) == pytest.approx((proposed, tac))


def test_the_years_that_it_sees_and_sets():
    def rule(years, catch, index, gain=2):
        return {"tac": gain * catch[:, -1], "first": years[:1], "last": index[:, -1]}

    procedure = ts.Procedure(rule, lag=3, interval=2, first_data_year=2002).update(gain=0.5)
    advice = procedure.advise(STOCK, last_data_year=2005)
    assert (advice.years, advice.estimates.tolist()) == ([2008, 2009], [2002, 1.1])
    assert advice.tac == 0.5 * STOCK.total_catch[2005]
    assert "no value after 2003" in ts.Procedure(rule).advise(STOCK, last_data_year=2004).notes[0]


def test_seasons_give_their_geometric_mean():
    index = pd.DataFrame({"year": [2006, 2007, 2007], "fleet": "a", "timing": [0.1, 0.1, 0.6], "cpue": [1, 2, 8]})
    with pytest.warns(ts.errors.TunastanWarning, match="lacks some of its seasons in 2006"):
        advice = ts.Procedure(lambda index: index[:, -1]).advise(ts.read_stock(STOCK.catch, index))
    assert advice.tac == pytest.approx(4)


def test_advice_prints_and_draws(albacore):
    advice = ts.procedures.iotc_bigeye(name="a $b$").advise(albacore, last_tac=25)
    assert "TAC for 1992-1994: 21.2" in repr(advice)
    assert "the limit on change binds" in repr(advice)
    assert "Estimated biomass (1000 t)" in words(advice.plot())
    assert "Catch and TAC" in words(constant_catch(20).advise(albacore).plot())


def test_a_failed_fit_says_so_and_keeps_the_last_tac():
    failing = ts.Procedure(lambda B: B, lambda last_tac: {"B": np.nan * last_tac, "converged": last_tac < 0})
    with pytest.warns(ts.ConvergenceWarning):
        advice = failing.advise(STOCK, 70)
    with pytest.warns(ts.ConvergenceWarning):
        assert advice.tac == 70
    assert "NOT CONVERGE" in repr(advice)
    assert "NOT CONVERGE" in advice.plot().labels.caption


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ts.Procedure(lambda biomass: biomass), "Unknown argument of the rule: 'biomass'"),
        (lambda: ts.Procedure(lambda *data: 1), "by name"),
        (lambda: ts.Procedure(20), "must be a function"),
        (lambda: ts.Procedure(lambda catch: catch, parameters={"gain": 1}), "no parameter 'gain'"),
        (lambda: constant_catch(20, lag=0), "data from the future"),
        (lambda: constant_catch(20, interval=1.5), "interval must be a whole number"),
        (lambda: constant_catch(20, max_change=15), "write 0.15"),
        (lambda: constant_catch(20, min_tac=5, max_tac=2), "is above max_tac"),
        (lambda: constant_catch(20, max_chnge=0.1), "Did you mean 'max_change'"),
        (lambda: constant_catch(20).update(tac=-1), "tac must be"),
        (lambda: hockey_stick(limit=1.2), "must be below trigger"),
        (lambda: constant_catch(20).advise(STOCK, last_data_year=2008), "data from the future"),
        (lambda: constant_catch(20).advise(STOCK.catch), "takes a Stock"),
        (lambda: index_target(1, index="survey").advise(STOCK), "needs an index that is not there"),
        (lambda: index_target(1).advise(ts.read_stock(STOCK.catch)), "there is none"),
        (lambda: index_target(1).advise(ts.datasets.load("simulated")), "Choose one"),
        (lambda: hockey_stick().advise(STOCK, last_data_year=2004), "needs 5 years of the index, and there are 4"),
    ],
)
def test_mistakes(call, message):
    with pytest.raises(ts.InputError, match=message):
        call()


def test_an_amount_in_the_wrong_unit_is_doubted(albacore):
    with pytest.warns(ts.TunastanWarning, match="The rule's TAC is 20,000"):
        constant_catch(20_000).advise(albacore)
    with pytest.warns(ts.TunastanWarning, match="The last TAC is 20,000"):
        constant_catch(20, max_change=0.1).advise(albacore, 20_000)
