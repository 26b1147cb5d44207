"""Quantities and likelihoods of different models meet only where they mean the same."""

import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tests.helpers.fits import few
from tunastan.diagnostics.simulation import _from_fit

QUICK = {"method": "mode", "seed": 1, "cores": 1, "draws": 100}


@pytest.fixture(scope="module")
def lumped(aged):
    return ts.production(data=aged, shape="fox").fit(**QUICK)


def flat(array):
    return array.to_numpy().reshape(-1, *array.shape[2:])


def test_an_ensemble_converts_or_leaves_out(aged_fit, lumped):
    age = few(aged_fit)
    pooled = ts.ensemble({"age": age, "production": lumped})
    total = flat(age.draws("total_biomass"))
    np.testing.assert_allclose(flat(pooled.draws("B")), np.r_[total, flat(lumped.draws("B"))])
    harvest = flat(age.draws("catch_weight")).sum(axis=-1) / total
    np.testing.assert_allclose(flat(pooled.draws("F")), np.r_[harvest, flat(lumped.draws("F"))])
    assert list(pooled.status().index[2:]) == ["MSY", "F_Fmsy", "B_Bmsy", "depletion"]
    assert "Bmsy is spawning biomass at MSY in 'age', and total biomass at MSY in 'production'" in repr(pooled)
    with pytest.raises(ts.InputError, match="not pooled"):
        pooled.draws("Bmsy")
    assert "compare B/Bmsy" in pooled.fits.notes[0]

    projection = ts.project(pooled, F=0.1, years=3, process_error=False)
    B, catch = projection.draws("B")[0], projection.draws("catch")[0]
    np.testing.assert_allclose(catch, 0.1 * B, rtol=1e-8)
    assert np.median(B[:400, 0] / total[:, -1]) == pytest.approx(1, abs=0.15)
    assert "fished at F as the harvest rate" in repr(projection)


def test_instantaneous_and_harvest_rates_are_not_mixed(albacore_fit, fox_fit):
    pooled = ts.ensemble([few(albacore_fit), few(fox_fit)])
    np.testing.assert_allclose(flat(pooled.draws("F") * pooled.draws("B"))[400:, -1], 25.3, rtol=1e-6)
    assert {"Bmsy", "Fmsy"} < set(pooled.status().index)
    projection = ts.project(pooled, F=0.3, years=2)
    np.testing.assert_allclose(projection.draws("catch"), 0.3 * projection.draws("B"), rtol=1e-6)
    assert not ts.ensemble([fox_fit, fox_fit]).notes


def test_a_study_takes_its_truth_by_meaning(aged_fit, lumped):
    study = ts.simulation_study(lumped, 2, source=aged_fit)
    assert set(study.table.index) == {"sigma_obs[longline]", "MSY", "B", "F", "B_Bmsy", "F_Fmsy", "depletion"}
    truth = study.replicates.query("quantity == 'B'")["truth"]
    assert np.isin(truth, aged_fit.draws("total_biomass")[..., -1]).all()
    assert "the sd of log recruitment in the source, so it is left out" in repr(study)


def test_numbers_are_not_compared_with_weight(two_age_fit):
    study = ts.simulation_study(ts.production(data=two_age_fit.model.data), 2, source=two_age_fit, **QUICK)
    assert not {"MSY", "B"} & set(study.table.index)
    assert "weighs the catch" in repr(study)
    counted = ts.production(data=two_age_fit.model.data).fit(**QUICK)
    assert "MSY" in ts.compare(counted, two_age_fit).unmatched
    with pytest.raises(ts.InputError, match="whether they weigh"):
        ts.ensemble([counted, two_age_fit])


def test_a_catchability_under_a_trend_is_not_the_constant_one(albacore_fit):
    trend = albacore_fit.update(formula="cpue ~ 0 + fleet + I(year - 1967)", **QUICK)
    assert "q[longline]" in ts.compare(trend, albacore_fit).unmatched


def test_selectivity_coefficients_belong_to_their_basis(aged_fit):
    curves = aged_fit.model._definition.arguments["selectivity"] | {"purse_seine": "~ spline(age, nodes=5)"}
    found = ts.compare(aged_fit.update(selectivity=curves, **QUICK), aged_fit)
    assert "sel_coef[purse_seine:1]" in found.unmatched
    assert "a50[longline:to 2003]" in found.table.index


def test_fits_that_end_in_different_years_are_noted(albacore_fit):
    assert "from 1988 to 1989" in ts.compare_fits(dict(ts.retrospective(albacore_fit, 1, **QUICK).fits)).notes[0]


def test_new_states_of_a_study_can_give_the_catches(albacore_fit):
    assert min(stock.truth["depletion"] for stock in albacore_fit.simulate(60, seed=1, new_states=True)) < 0.01
    rng = albacore_fit._rng(1)
    taken = [(truth["F"] * truth["B"])[0, 0] for _, truth in (_from_fit(albacore_fit, rng, True) for _ in range(60))]
    assert (np.array(taken) >= 0.9 * albacore_fit.model.data.total_catch.to_numpy()).all()


def test_compare_matches_by_meaning_unless_told(aged_fit, lumped, albacore_fit, fox_fit):
    found = ts.compare(lumped, aged_fit)
    assert {"Bmsy", "Fmsy", "sigma_proc"} <= set(found.unmatched) - set(found.table.index)
    assert found.table.loc["B", "reference_median"] == pytest.approx(aged_fit.draws("total_biomass")[..., -1].median())
    told = ts.compare(lumped, aged_fit, {"B": "B"}).table
    assert told.loc["B", "reference_median"] == pytest.approx(aged_fit.draws("B")[..., -1].median())
    assert {"r", "sigma_obs[longline]"} <= set(ts.compare(albacore_fit, fox_fit).unmatched)  # by shape, and by min_cv


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"compositions": "dirichlet"}, "a probability of counts"),
        ({"composition_weight": {"purse_seine": 0.5}}, "weight 0.5"),
        ({"pool_below": 0.02}, "bins"),
        (None, "same observations"),
    ],
)
def test_loo_refuses_other_measures_weights_and_data(aged, aged_fit, changes, message):
    def stock(samples):
        return ts.read_stock(aged.catch, aged.index, compositions=samples.assign(n=200), biology=aged.biology)

    model = aged_fit.model.update(data=stock(aged.compositions))
    other = model.update(**changes or {"data": stock(aged.compositions.eval("proportion = proportion * age"))})
    fits = ts.fit_many(
        [model, other], method="prior", draws=5, seed=1, cores=1
    )  # it is refused before any draw is read
    with pytest.raises(ts.InputError, match=message):
        fits.loo()


@pytest.mark.arviz
def test_loo_does_not_mind_the_order_of_fleets(two_age_fit):
    stock = two_age_fit.model.data
    index = pd.concat([stock.index[stock.index["fleet"] == fleet] for fleet in stock.fleets[::-1]])
    table = ts.compare_fits([two_age_fit, two_age_fit.update(data=ts.read_stock(stock.catch, index))]).loo()
    assert table[["difference", "se"]].abs().max(axis=None) < 0.5


def test_chosen_true_values_give_no_verdict_on_ranks(albacore):
    model = ts.production(data=albacore)
    truth = {"r": 0.3, "K": 300, "psi": 1, "sigma_proc": 0.05, "q": 0.24, "sigma_obs": 0.1}
    source = model.update(priors={name: ts.fixed(value) for name, value in truth.items()})
    study = ts.simulation_study(model, 2, source=source, **QUICK)
    assert "p_uniform" not in study.table
    assert repr(study).startswith("Simulation study")
    with pytest.raises(ts.InputError, match="priors of the fitted model"):
        _ = study.calibrated


def test_one_prior_on_r_under_two_shapes_is_noted(albacore):
    model, options = ts.production(data=albacore), {"method": "prior", "draws": 5, "seed": 1, "cores": 1}
    assert "0.1 in the first and 0.2 in" in ts.scenarios(model, grid={"shape": ["schaefer", "fox"]}, **options).notes[0]
    matched = {"base": {}, "fox": {"shape": "fox", "priors": {"r": ts.lognormal(0.1, sdlog=0.5)}}}
    assert not ts.scenarios(model, matched, **options).notes


def test_an_euler_lotka_prior_is_the_growth_rate_of_a_tiny_stock(albacore, tmp_path):
    rate = ts.euler_lotka(ts.datasets.table("guan_2015/life_history"), ts.beta(50.4, 12.6), draws=500)
    schaefer = ts.production(data=albacore, priors={"r": rate})
    pella = schaefer.update(shape="pella", bmsy_k=0.4).fit("prior", seed=1)
    assert (pella.draws("r") / (pella.draws("m") - 1)).median() == pytest.approx(rate.median, rel=0.02)
    pella.save(tmp_path / "fit.nc")
    assert ts.load_fit(tmp_path / "fit.nc").model.priors.equals(pella.model.priors)
    fox = schaefer.update(shape="fox")
    assert fox.priors.loc["r", "prior"] == schaefer.priors.loc["r", "prior"] == rate
    assert "stands for r itself" in fox.fit("prior", draws=5).sanity().notes[0]
    assert not schaefer.fit("prior", draws=5).sanity().notes


def test_other_units_are_never_set_side_by_side_in_silence(albacore):
    tonnes = ts.read_stock(albacore.catch.assign(catch=1000 * albacore.catch["catch"]), albacore.index, unit="t")
    one, other = (ts.production(data=stock).fit("mode", seed=1, draws=50) for stock in (albacore, tonnes))
    assert "in other units" in " ".join(ts.compare_fits([one, other]).notes)
    assert "MSY" in ts.compare(one, other).unmatched
    assert ts.compare(one, other, scales={"MSY": 1e-3}).table.loc["MSY", "reference_median"] == pytest.approx(
        one.status().loc["MSY", "median"]
    )
    with pytest.raises(ts.InputError, match="prior on K would be in the wrong unit"):
        ts.simulation_study(other.model.update(priors={"K": ts.lognormal(3e5, cv=0.3)}), 2, source=one)
