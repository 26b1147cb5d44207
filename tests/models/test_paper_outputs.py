"""What the papers print or draw, beyond their estimates."""

import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tests.helpers import plain_others, stocks
from tests.helpers.figures import words
from tunastan.reporting.projections import of_projection
from tunastan.specification.appearance import Appearance
from tunastan.specification.assessment import read_file

TAGS = ts.datasets.load("simulated_tags")
AGES = sorted(set(TAGS.releases["age"]))


@pytest.fixture(scope="module")
def aged_mode(aged):
    selectivity = {"longline": "~ logistic(age) * block(year, 2004)", "purse_seine": "~ bs(age, df=4)"}
    return ts.catch_at_age(data=aged, selectivity=selectivity, initial="unfished").fit("mode", seed=1)


@pytest.fixture(scope="module")
def yellowfin():
    return stocks.guan("S4").fit("mode", seed=1)


# Edwards et al. (2010)


def test_mixing_that_is_partial_and_differs_by_age():
    kappa = {age: [0.1 * place, 0.4, 0.8, 0.8] for place, age in enumerate(AGES)}
    seen = [0, 0.6, 0.9, 0.9]
    mixing = {"baitboat": {age: shares[:3] for age, shares in kappa.items()}}
    model = ts.tag_recapture(TAGS, mortality=0.15, reporting_rate=0.9, mixing=mixing, reference_mixing=seen, unmixed=0)
    fit = model.fit("mode", seed=1)
    N1, reference = fit.coef(), TAGS.reference_catch.set_index(["year", "quarter", "age"])["catch"]

    def expected(scale):
        found = {}
        for _, year, first, age, T in TAGS.releases.itertuples():
            quarters = plain_others.cohort(TAGS, year, age, scale * N1[f"N1[{year},{age}]"], 0.15)
            for quarter in range(first, 5):
                (N, h), since = quarters[quarter], quarter - first
                found[year, first, quarter, age] = (
                    0.9 * T * seen[since] * reference[year, quarter, age] / N / np.exp(-0.075)
                )
                T *= np.exp(-0.15) * (1 - h["purse_seine"] - kappa[age][since] * h["baitboat"])
        return pd.Series(found).loc[lambda means: means > 0]

    fitted = fit.fitted().set_index(["year", "release_quarter", "quarter", "age"]).loc[expected(1).index]
    assert len(fitted) == len(fit.fitted())
    np.testing.assert_allclose(fitted["median"], expected(1), rtol=1e-6)
    low, at, high = ((fitted["observed"] * np.log(mean) - mean).sum() for mean in map(expected, (0.995, 1, 1.005)))
    assert at > max(low, high)  # so Stan has that likelihood too
    assert "age 2: shares 0 0.4 0.8" in repr(model)


@pytest.mark.parametrize(
    ("mixing", "said"),
    [([0, 1.5], "from 0 to 1"), ([], "1 to 4 numbers"), ({"baitboat": {2: 0.5}}, "a value for each"), ("x", "number")],
)
def test_bad_mixing(mixing, said):
    with pytest.raises(ts.InputError, match=said):
        ts.tag_recapture(TAGS, mortality=0.15, reporting_rate=0.9, mixing=mixing)


def test_quarterly_cvs_and_the_excess_of_equation_11():
    fit = stocks.skipjack().fit(seed=1, cores=1)
    paper = ts.datasets.table("edwards_2010/numbers").query("option == 3 and age < 5")
    both = fit.table("numbers").merge(paper, on=["year", "quarter", "age"])
    assert len(both) == 24
    np.testing.assert_allclose(both["cv_x"], both["cv_y"], atol=0.02)
    annual = fit.table("annual_harvest").set_index(["year", "age"]).sort_index()
    caught = fit.model.data.catch.groupby(["year", "age"])["catch"].sum()
    np.testing.assert_allclose(annual["catch_over_N1"], caught / fit.coef().filter(like="N1").to_numpy(), rtol=1e-3)
    assert (annual["median"] / annual["catch_over_N1"]).median() == pytest.approx(1.06, abs=0.015)


def test_catch_by_quarter_is_the_data(tag_fit):
    both = tag_fit.table("quarterly_catch").merge(TAGS.catch)
    assert len(both) == len(TAGS.catch)
    np.testing.assert_allclose(both["median"], both["catch"])


# Guan et al. (2015)


def test_table_3s_error(yellowfin):
    found = ts.residual_checks(yellowfin).scaled.loc["japan"]
    rows = yellowfin.fitted()
    assert found["mse"] == pytest.approx((((rows["observed"] - rows["median"]) / rows["observed"].max()) ** 2).mean())
    assert found["mse"] == pytest.approx(0.011, abs=0.002)
    assert found["r_squared"] == pytest.approx(0.753, abs=0.05)


def test_biomass_at_the_end_of_the_year(fox_fit):
    projection = ts.project(fox_fit, F=[0.05, 0.3], years=4)
    r, K = (fox_fit.draws(name).to_numpy().ravel() for name in ("r", "K"))
    start, F = projection.draws("B").to_numpy(), np.array([0.05, 0.3])[:, None, None]
    end = -F / r[:, None] + (np.log(start / K[:, None]) + F / r[:, None]) * np.exp(-r[:, None])  # log(B / K)
    late, usual = (projection.kobe_matrix("iccat", biomass=when) for when in ("end", "start"))
    np.testing.assert_allclose(late.loc["B >= Bmsy"], (end >= -1).mean(axis=1))
    assert late.loc["F <= Fmsy"].equals(usual.loc["F <= Fmsy"])


def test_the_end_of_one_year_is_the_start_of_the_next_under_process_error(albacore_fit):
    short, long = (ts.project(albacore_fit, catch=[12, 15], years=years, interim=[15]) for years in (9, 10))
    late = short.kobe_matrix("iotc", at=[9], biomass="end").iloc[0]
    np.testing.assert_allclose(late, (long.draws("B_Bmsy")[..., -1] < 1).mean("draw"))
    assert short.largest_catch(0.5, goal="B", biomass="end") == pytest.approx(long.largest_catch(0.5, goal="B"), 1e-3)


def test_a_report_can_judge_biomass_at_the_end_of_the_year(tmp_path):
    path = tmp_path / "run.toml"
    tables = (
        '[data]\nexample = "albacore"\n[fit]\nmethod = "mode"\nseed = 1\n[projection]\ncatch = [10]\nbiomass = "end"'
    )
    path.write_text(f"format = 1\n{tables}")
    assessment = read_file(path, {})
    fit, (projection,) = assessment.run(lambda _: None)
    items = of_projection(projection, fit, [], assessment.advice, Appearance())
    item = next(item for item in items if item.name == "kobe_matrix_iccat")
    assert "at the end of each year" in item.title
    np.testing.assert_allclose(item.table.iloc[:, -10:], projection.kobe_matrix("iccat", biomass="end"))


# Etienne et al. (2014)


def test_catch_at_age_weighs_what_was_caught(aged_mode, aged):
    rows = aged_mode.table("catch_at_age").merge(aged.biology)
    weighed = (rows["median"] * rows["weight"]).groupby([rows["year"], rows["fleet"]]).sum()
    np.testing.assert_allclose(weighed, aged.catch.set_index(["year", "fleet"])["catch"][weighed.index])


def test_yearly_compositions_are_the_fitted_ones(aged_mode, aged):
    table = aged_mode.table("yearly_compositions")
    np.testing.assert_allclose(table["observed"], aged.compositions["proportion"])
    np.testing.assert_allclose(table["median"], aged_mode.fitted(component="composition")["median"])


def test_simulation_at_a_constant_F(aged_mode, aged):
    definition, draw = aged_mode.model._definition, aged_mode._result.centre
    stock, truth = definition.simulate_at(draw, np.random.default_rng(1), 0.2)
    N, M = truth["N"].to_numpy()[0, 0], aged.biology["mortality"].to_numpy()
    np.testing.assert_allclose(truth["F"], 0.2)
    F = np.log(N[:-1, :-2] / N[1:, 1:-1]) - M[:-2]  # from the survival of each cohort
    Z = definition.parts.fishing(truth["F_fleet"].to_numpy(), truth["selectivity"].to_numpy())[0, 0] + M
    np.testing.assert_allclose(F, (Z - M)[:-1, :-2], atol=1e-9)
    np.testing.assert_allclose((Z - M).mean(axis=1), 0.2)
    baranov = (N * (Z - M) / Z * (1 - np.exp(-Z))) @ aged.biology["weight"].to_numpy()
    assert np.log(stock.total_catch / baranov).abs().max() < 4 * definition.parts.catch_cv.max(axis=None)
    assert aged_mode.simulate(seed=1, F=0.2).truth["F"] == pytest.approx(0.2)
    study = ts.simulation_study(aged_mode, 2, F=0.2, cores=1)
    np.testing.assert_allclose(study.replicates.query("quantity == 'F'")["truth"], [0.2, 0.2])


def test_a_constant_F_needs_a_model_that_estimates_F(albacore_fit):
    with pytest.raises(ts.InputError, match="for catch-at-age models"):
        albacore_fit.simulate(F=0.2)


def test_retrospectives_and_overlays_of_any_yearly_quantity(aged_mode, albacore_fit):
    found = ts.retrospective(aged_mode, 1, quantities=["R"], cores=1)
    peeled, full = (found.fits[year].table("trajectories", quantities=["R"]).set_index("year") for year in (2019, 2020))
    assert found.rho["R"] == pytest.approx(peeled.loc[2019, "median"] / full.loc[2019, "median"] - 1)
    assert f"Recruits: rho {found.rho['R']:.2f}" in words(found.plot(["R", "total_biomass"]))
    assert set(found.fits.trajectories(["total_biomass"])["fit"]) == {2019, 2020}
    with pytest.raises(ts.InputError, match="Unknown quantity 'R'"):
        ts.compare_fits([aged_mode, albacore_fit]).trajectories(["R"])


# Otsuyama and Kitakado (2016)


def test_three_curves_together(albacore):
    model = ts.production(data=albacore)
    models = {"schaefer": model, "fox": model.update(shape="fox")}
    models["pella"] = model.update(shape="pella", priors={"m": ts.fixed(1.5)})
    fits = ts.fit_many(models, method="mode", seed=1, cores=1)
    peaks = fits.curves().sort_values("median").groupby("fit").last().loc[list(models)]
    np.testing.assert_allclose(peaks["depletion"], [0.5, 0.368, 0.444], atol=0.005)  # the paper's section 3.2
    np.testing.assert_allclose(peaks["median"], fits.table["MSY"], rtol=1e-3)
    assert "pella" in words(fits.plot("production"))
    with pytest.raises(ts.InputError, match="do not all have"):
        fits.plot("selectivity")


def test_a_series_of_mixing_is_read_by_its_index(tag_fit):
    by_age = dict.fromkeys(tag_fit.draws("N")["age"].to_numpy().tolist(), 0.5)
    as_dict, as_series = (tag_fit.model.update(reference_mixing=given) for given in (by_age, pd.Series(by_age)))
    np.testing.assert_array_equal(as_series.stan_data["log_tags"], as_dict.stan_data["log_tags"])


def test_the_figure_of_the_matrix_can_judge_the_end_of_the_year(fox_fit):
    projection = ts.project(fox_fit, catch=[10], years=3)
    figure, table = projection.plot("matrix", biomass="end"), projection.kobe_matrix("iccat", biomass="end")
    assert figure.data["green"].tolist() == table.iloc[-1].tolist()
    assert "end of each year" in " ".join(figure.labels.title.split())
