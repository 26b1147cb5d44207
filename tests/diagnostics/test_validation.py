"""Retrospectives, hindcasts, residual checks, LOO and profiles."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import tunastan as ts
from tests.helpers import stocks
from tests.helpers.figures import words
from tunastan.results import series

FITS = ["simulated_fit", "fox_fit", "two_age_fit", "aged_fit"]


def test_the_statistics_on_cases_worked_by_hand():
    assert series.mohns_rho(np.array([110, 90, 60]), np.array([100, 100, 50])) == pytest.approx(0.2 / 3)
    assert series.mase(np.exp([1, 2]), np.exp([1.1, 1.7]), np.exp([0.5, 2.3])) == pytest.approx(0.4 / 0.8)
    # Five of each sign in three runs: the mean is 6, and the variance 50 * 40 / (100 * 9).
    found = series.runs_test(np.array([1, 2, -1, -1, -3, -1, -2, 1, 1, 0, 4]))
    assert found == {"n": 11, "runs": 3, "p_runs": pytest.approx(stats.norm.cdf(-3 / np.sqrt(20 / 9))), "passed": False}
    assert series.runs_test(np.array([1, -1] * 5))["passed"]  # too many runs are no fault
    assert series.runs_test(np.ones(6))["p_runs"] == 1 / 32
    assert series.runs_test(np.array([1, -1, 1]))["passed"] is None
    assert series.three_sigma(np.array([0, 1, -1])) == pytest.approx(3 * 1.5 / 1.128)


def test_rho_is_that_of_tables_cut_separately(albacore_fit):
    retro, model = ts.retrospective(albacore_fit, peels=2), albacore_fit.model
    priors, errors, ahead = dict(model.priors["prior"]), [], []
    for year in (1988, 1987):
        stock = ts.read_stock(*(table.query(f"year <= {year}") for table in (model.data.catch, model.data.index)))
        peel = ts.production(data=stock, priors=priors).fit(seed=2, chains=8)
        errors.append(
            [
                peel.draws(f"{q}[{year}]").median() / albacore_fit.draws(f"{q}[{year}]").median() - 1
                for q in retro.rho.index
            ]
        )
        B, r, K = (peel.draws(name) for name in (f"B[{year}]", "r", "K"))
        following = B + r * B * (1 - B / K) - model.data.total_catch[year]
        ahead.append(following.median() / albacore_fit.draws(f"B[{year + 1}]").median() - 1)
    np.testing.assert_allclose(retro.rho, np.mean(errors, axis=0), atol=0.02)  # other draws, so Monte Carlo error
    assert retro.forecast_rho["B"] == pytest.approx(np.mean(ahead), abs=0.02)


@pytest.mark.parametrize("name", FITS[1:])
def test_at_the_mode_rho_is_exactly_that_of_cut_tables(name, request):
    fit = request.getfixturevalue(name).update(method="mode")
    retro, stock, errors = ts.retrospective(fit, peels=2, cores=1), fit.model.data, []
    for year in stock.years[[-2, -3]]:
        tables = {
            key: getattr(stock, key) for key in ("catch", "index", "compositions") if getattr(stock, key) is not None
        }
        cut = ts.read_stock(
            **{key: table.query(f"year <= {year}") for key, table in tables.items()}, biology=stock.biology
        )
        peel = fit.update(data=cut, priors=dict(fit.model.priors["prior"])).summary()["median"]
        errors.append(
            peel[retro.rho.index] / fit.table("trajectories").query(f"year == {year}")["median"].to_numpy() - 1
        )
    np.testing.assert_allclose(retro.rho, np.mean(errors, axis=0), atol=1e-4)


def test_a_retrospective_notes_what_it_drops_and_refuses_too_many_peels(simulated):
    fit = ts.production("cpue ~ 0 + fleet:block(year, 2019)", simulated).fit("mode")
    retro = ts.retrospective(fit, peels=2, cores=1)
    assert "The peel to 2018 leaves no data for q[longline:from 2019]" in repr(retro)
    assert "B/Bmsy: rho" in words(retro.plot())
    for peels, message in [(44, "no observation would remain"), (60, "two must remain"), (0, "at least 1")]:
        with pytest.raises(ts.InputError, match=message):
            ts.retrospective(fit, peels)


@pytest.mark.parametrize("name", FITS)
def test_a_hidden_observation_cannot_change_its_prediction(name, request):
    model = request.getfixturevalue(name).model
    stock, cut = model.data, model.data.years[-4]
    tables = {"index": stock.index.eval(f"cpue = cpue * (1 + 9 * (year > {cut}))"), "biology": stock.biology}
    if stock.ages is not None:
        tables["compositions"] = stock.compositions.eval(f"proportion = proportion * age ** (year > {cut})")
    changed = model.update(data=ts.read_stock(stock.catch, **tables))
    method = "sample" if name == "simulated_fit" else "mode"
    found = ts.hindcast({"real": model, "changed": changed}, [cut], 3, method=method, seed=1).table.set_index("model")
    columns = ["predicted", "lower", "upper"]
    np.testing.assert_array_equal(found.loc["real", columns], found.loc["changed", columns])
    np.testing.assert_allclose(found.loc["changed", "observed"], 10 * found.loc["real", "observed"])
    assert found.loc["real", "residual"].abs().max() < 1


def test_hindcast_scores_follow_their_definitions(albacore, fox_fit):
    found = ts.hindcast(fox_fit, cuts=2, method="mode", cores=1)
    cpue, predicted, densities = albacore.index.set_index("year")["cpue"], [], []
    for cut in (1987, 1988):
        fit = found.fits[f"model after {cut}"]
        assert fit.model.data.index["year"].max() == cut
        expected = fit.draws("q[longline]") * fit.draws(f"mean_B[{cut + 1}]")
        predicted.append(expected.median().item())
        densities.append(
            np.log(stats.lognorm.pdf(cpue[cut + 1], fit.draws("sigma_obs[longline]"), scale=expected).mean())
        )
    errors = np.log(cpue[[1988, 1989]] / predicted)
    assert found.mase["pooled"] == pytest.approx(errors.abs().sum() / np.log(cpue).diff()[[1988, 1989]].abs().sum())
    np.testing.assert_allclose(found.scores[["ssr", "log_density"]], np.c_[errors**2, densities])
    assert "Hindcast" in words(found.plot())


@pytest.mark.long
def test_the_design_of_otsuyama_and_kitakado():
    base = stocks.otsuyama_kitakado()
    pella = base.update(shape="pella", priors={"m": ts.fixed(1.5), "r": ts.uniform(0, 0.5)})
    models = {"schaefer": base, "fox": base.update(shape="fox"), "pella": pella}
    found = ts.hindcast(models, cuts=[1995, 2000, 2005, 2010], horizons=[5, 10, 15, 20], seed=1)
    assert len(found.fits) == 12
    assert found.scores["n"].xs("fox").tolist() == [5] * 4 + [10] * 3 + [15] * 2 + [20]
    assert found.weights.sum() == pytest.approx(1)
    projection = ts.project(ts.ensemble(ts.fit_many(models, seed=1), found), interim=98149)
    for layout, text in {"iotc": "B < 0.5 Bmsy", "iccat": "F <= Fmsy and B >= Bmsy"}.items():
        assert text in projection.kobe_matrix(layout).to_string()


def test_an_index_that_starts_after_the_cut_is_noted(simulated_fit):
    found = ts.hindcast(simulated_fit, [2002], 5, method="mode")
    assert "catchability of survey" in repr(found)
    assert list(found.mase.index) == ["longline", "purse_seine", "pooled"]


@pytest.mark.parametrize(
    ("cuts", "horizons", "message"),
    [
        (30, 1, "Cannot hide 30 years"),
        ([1989], 1, "The cut after 1989"),
        ([1950], 1, "The cut after 1950"),
        ([1985], [1, 9], "horizon of 9"),
    ],
)
def test_bad_hindcasts(albacore_fit, cuts, horizons, message):
    with pytest.raises(ts.InputError, match=message):
        ts.hindcast(albacore_fit, cuts, horizons)


def test_residual_checks_tell_a_good_fit_from_a_bad_one(simulated, simulated_fit):
    good = ts.residual_checks(simulated_fit)
    residuals = simulated_fit.residuals().query("fleet == 'longline'")
    assert good.table.loc["longline", "rmse"] == pytest.approx(np.sqrt((residuals["residual"] ** 2).mean()))
    assert good.table["p_predictive"].between(0.05, 0.95).all()
    drifting = simulated.index.eval("cpue = cpue * 1.08 ** ((year - 2005) * (fleet == 'purse_seine'))")
    model = ts.production(
        data=ts.read_stock(simulated.catch, drifting), priors={"sigma_obs[purse_seine]": ts.fixed(0.3)}
    )
    bad = ts.residual_checks(model.fit("mode", seed=1))
    assert not bad.table.loc["purse_seine", "passed"]
    assert bad.table.loc["purse_seine", "p_predictive"] < 0.01
    assert "Failed" in words(bad.plot())
    assert "NO" in repr(bad)


def test_contraction_is_near_zero_where_the_data_say_nothing(simulated_fit):
    found = ts.contraction(simulated_fit)
    assert found.table.loc["r", "contraction"] == pytest.approx(
        1 - np.log(simulated_fit.draws("r")).var().item() / 0.25, abs=0.002
    )
    assert found.table.loc["sigma_proc", "contraction"] < 0.5 < 0.99 < found.table.loc["q[survey]", "contraction"]
    assert "narrow each prior" in words(found.plot())


@pytest.mark.arviz
def test_loo_is_importance_sampling_and_passes_on_its_warning(two_age_fit, albacore):
    found, likelihood = ts.loo(two_age_fit), two_age_fit.idata["log_likelihood"]["cpue"].to_numpy()
    plain = np.log(likelihood[..., 0].size) - special.logsumexp(-likelihood, axis=(0, 1))
    np.testing.assert_allclose(found.table["elpd"], plain, atol=0.02)
    assert "Pareto k" in words(found.plot())
    table = ts.compare_fits({"right": two_age_fit, "wrong": two_age_fit.update(index_of="juvenile")}).loo()
    assert table.loc["wrong", "difference"] < -2 * table.loc["wrong", "se"] < 0
    tight = ts.production(data=albacore, min_cv=0, priors={"sigma_obs": ts.fixed(0.01)}).fit(seed=1)
    with pytest.warns(ts.TunastanWarning, match="have a Pareto k above"):
        assert ts.loo(tight).summary["high_k"] > 5


def test_a_profile_has_its_least_at_the_mode_and_its_parts_add_up(aged_fit):
    mode = aged_fit.update(method="mode")
    R0, sd = mode.summary().loc["R0", ["median", "sd"]]
    found = ts.profile(mode, "R0", R0 * np.exp(sd / R0 * np.array([-1, 0, 1])), cores=1)
    wide = found.table.pivot(index="value", columns="component", values="delta")
    np.testing.assert_allclose(wide["total"], [0.5, 0, 0.5], atol=0.1)
    assert {"cpue: longline", "catch: purse_seine", "composition: longline"} < set(wide.columns)
    assert np.ptp(wide.drop(columns="total").sum(axis="columns") - wide["total"]) < 1e-8
    assert "Likelihood profile" in words(found.plot())


def test_a_profile_goes_on_past_a_value_that_cannot_be(fox_fit):
    with pytest.warns(ts.ConvergenceWarning, match="FAILED: 1 of 3"):
        found = ts.profile(fox_fit, "K", [5, 250, 300], cores=1)
    assert "cannot be taken" in repr(found)


def test_each_index_is_left_out_under_the_same_priors(simulated_fit):
    fits = ts.leave_one_index_out(simulated_fit, method="mode", cores=1)
    less = fits["without survey"].model
    assert less.data.fleets == ["longline", "purse_seine"]
    pd.testing.assert_frame_equal(less.priors, simulated_fit.model.priors.loc[less.priors.index])
    assert "without survey" in words(fits.plot())


def test_peels_at_the_mode_are_set_against_the_full_fits_mode(albacore_fit):
    found = ts.retrospective(albacore_fit, 1, method="mode", cores=1)
    expected = ts.retrospective(albacore_fit.update(method="mode"), 1, cores=1)
    assert found.rho.tolist() == pytest.approx(expected.rho.tolist())
    assert "made again" in found.notes[-1]
