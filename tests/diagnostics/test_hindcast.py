"""A hindcast is conditional on the later catches, and predicts only what the visible data estimate."""

import numpy as np
import pytest

import tunastan as ts
from tests.helpers import stocks

QUICK = {"method": "mode", "seed": 1, "cores": 1, "draws": 100}


def by_hand(fit, stock, cut, q):
    """The median index of Schaefer futures in which no year leaves less than a tenth, and the share of them."""
    r, K, sd, q, B = (np.tile(fit.draws(name).values.ravel(), 20) for name in ("r", "K", "sigma_proc", q, f"B[{cut}]"))
    alive, path, rng = np.ones(len(r), bool), [], np.random.default_rng(0)
    for catch in stock.total_catch.loc[cut:]:
        path.append(q * B)
        following = B + r * B * (1 - B / K) - catch
        alive &= following > 0.07 * B  # the middle of the model's soft wall
        B = np.maximum(following, 1e-9) * np.exp(sd * rng.standard_normal(len(r)))
    return np.median(np.array(path)[1:, alive], axis=1), alive.mean()


def test_yellowfin_is_scored_by_the_draws_that_give_its_catches():
    stock = stocks.real("yellowfin_indian")
    found = ts.hindcast(ts.production(data=stock), [2000], 14, seed=1, cores=1)
    predicted, share = by_hand(found.fits["model after 2000"], stock, 2000, "q[japan]")
    np.testing.assert_allclose(found.table["predicted"], predicted[found.table["ahead"] - 1], rtol=0.05)
    assert found.scores["ssr"].item() == pytest.approx(1.7, abs=0.2)
    assert share < 0.5
    assert "of the draws could give the later catches" in found.notes[0]


def test_where_hardly_a_draw_survives_the_later_catches_are_fitted(albacore):
    catch = albacore.catch.assign(catch=lambda t: t["catch"] * np.where(t["year"] > 1984, 5, 1))
    model = ts.production(data=ts.read_stock(catch, albacore.index), priors={"K": ts.lognormal(250, cv=0.2)})
    found = ts.hindcast(model, [1984], 5, **QUICK)
    assert "fitted again" in found.notes[0]
    fit = found.fits["model after 1984"]
    assert fit.model.data.index["year"].max() == 1984
    B, F = (fit.table("trajectories", quantities=[name])["median"].to_numpy() for name in "BF")
    np.testing.assert_allclose(B * F, catch["catch"], rtol=0.01)


def test_errors_in_the_known_catches_are_kept(albacore):
    model = ts.production(data=albacore, catch_cv=0.2)
    draws = model._reduced("to_hindcast", 1985).fit(**QUICK)._result.draws
    carried = model._definition.carry_forward(draws, np.random.default_rng(0))
    np.testing.assert_allclose(carried["catch"].sel(year=draws["year"]), draws["catch"])


def test_a_later_prior_is_dropped_with_a_note_that_reaches_the_ensemble(albacore):
    priors = {"depletion[1980]": ts.lognormal(0.5, cv=0.3), "depletion[1989]": ts.lognormal(0.5, cv=0.3)}
    models = {"base": ts.production(data=albacore), "told": ts.production(data=albacore, priors=priors)}
    found = ts.hindcast(models, [1986], **QUICK)
    assert found.notes == ("The cut after 1986 of 'told' drops the prior on depletion[1989], which comes later.",)
    assert "depletion[1980]" in found.fits["told after 1986"].model.priors.index
    assert "drops the prior" in repr(ts.ensemble(ts.fit_many(models, **QUICK), found))


@pytest.mark.parametrize(
    ("formula", "sigma", "cut", "left_out"),
    [
        ("0 + fleet", "1", 2003, "fleet == 'survey'"),
        ("fleet", "1", 2003, "fleet == 'survey'"),
        ("C(fleet, contr.sum)", "1", 2003, "fleet == 'survey'"),
        ("C(fleet, contr.treatment('survey'))", "1", 2003, "fleet == 'survey'"),
        ("I(fleet == 'longline')", "fleet", 2003, "fleet == 'survey'"),
        ("fleet * year", "1", 2004, "fleet == 'survey'"),
        ("fleet * year", "1", 2008, "year < 0"),
        ("fleet + I(year >= 2012)", "1", 2009, "year >= 2012"),
        ("fleet + I(year < 2012)", "1", 2009, "year >= 2012"),
        ("fleet", "I(year < 2012)", 2009, "year >= 2012"),
        ("fleet + I(pmax(year, 2011))", "1", 2009, "year >= 2012"),
        ("fleet + I(year < 2012 & fleet == 'longline')", "1", 2009, "year >= 2012 and fleet == 'longline'"),
        ("fleet + year + I(year^2)", "1", 2009, "year < 0"),
    ],
)
def test_what_the_cut_leaves_unestimated_however_it_is_spelled(simulated, formula, sigma, cut, left_out):
    index = simulated.index
    blind = ts.production(f"cpue ~ {formula}", simulated, sigma=f"~ {sigma}")._reduced(
        "observing", index["year"] <= cut
    )
    later = index[index["year"] > cut]
    np.testing.assert_array_equal(blind._definition.predictable(later), ~later.eval(left_out))


def test_such_rows_are_noted_and_cannot_be_asked_for(simulated):
    found = ts.hindcast(ts.production("cpue ~ fleet", simulated, sigma="~ 1"), [2003], 3, **QUICK)
    assert set(found.table["fleet"]) == {"longline", "purse_seine"}
    assert "catchability of survey from 2004" in found.notes[0]
    fit = ts.production("cpue ~ fleet", simulated, sigma="~ 1").fit(**QUICK)
    without = ts.leave_one_index_out(fit)["without survey"]
    with pytest.raises(ts.InputError, match="do not estimate the catchability or the error of survey"):
        without.predict(simulated.index)


@pytest.mark.parametrize("change", ["block(year, 2004)", "I(year < 2004)"])
def test_a_selectivity_block_after_the_cut_is_not_predicted(aged, change):
    model = ts.catch_at_age(data=aged, selectivity={"longline": f"~ logistic(age) * {change}"})
    later = aged.index.query("year > 2001")
    blind = model._reduced("observing", aged.index["year"] <= 2001, 2001)
    np.testing.assert_array_equal(blind._definition.predictable(later), later["year"] < 2004)
