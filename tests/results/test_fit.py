import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tunastan as ts
from tests.helpers import plain_model


def test_summary(simulated_fit):
    summary = simulated_fit.summary(level=0.5)
    assert list(summary.columns) == [
        "mean",
        "sd",
        "median",
        "lower",
        "upper",
        "r_hat",
        "ess_bulk",
        "ess_tail",
    ]
    assert list(summary.index[-8:]) == ["MSY", "Bmsy", "Fmsy", "B", "F", "B_Bmsy", "F_Fmsy", "depletion"]
    for name, draws in {
        "B": simulated_fit.draws("B").sel(year=2020),
        "q[survey]": simulated_fit.draws("q").sel(fleet="survey"),
    }.items():
        expected = [draws.mean(), draws.std(ddof=1), *np.quantile(draws, [0.5, 0.25, 0.75])]
        assert summary.loc[name][:5].tolist() == pytest.approx([float(value) for value in expected])
    assert simulated_fit.coef().equals(summary["median"][:10])


def test_print_out(albacore_fit):
    text = str(albacore_fit)
    for part in (
        "cpue ~ 0 + fleet",
        "(default)",
        "seed 1",
        "ok    R-hat",
        "Stock status in 1989",
        "harvest rate",
    ):
        assert part in text
    assert "NOT CONVERGED" not in text
    shown = next(line for line in text.splitlines() if "MSY (1000 t)" in line).split()[-3:]
    assert list(map(float, shown)) == albacore_fit.summary().loc["MSY", ["median", "lower", "upper"]].round(1).tolist()


def test_results_are_copies(albacore_fit):
    before = albacore_fit.summary()
    albacore_fit.draws("K")[:] = 0
    albacore_fit.draws("B")[:] = 0
    assert albacore_fit.summary().equals(before)


def expected_index(fit, year, fleet, timing):
    P, r, K = (fit.draws(name) for name in (f"depletion[{year}]", "r", "K"))
    change = K * plain_model.surplus(P, r, 2) - fit.model.data.total_catch[year]
    return (fit.draws(f"q[{fleet}]") * (K * P + timing * change)).to_numpy()


def test_fitted_and_residuals(simulated_fit):
    row = simulated_fit.model.data.index.iloc[-1]
    expected = expected_index(simulated_fit, row["year"], "survey", 0.75)
    assert simulated_fit.fitted().iloc[-1][["median", "lower", "upper"]].tolist() == pytest.approx(
        np.quantile(expected, [0.5, 0.1, 0.9])
    )
    residuals = simulated_fit.residuals()
    assert residuals["residual"].iloc[-1] == pytest.approx(np.median(np.log(row["cpue"] / expected)))
    assert 0.75 < residuals["standardized"].std() < 1.1


def test_predictive_intervals_cover_the_data(simulated_fit):
    predicted, fitted = simulated_fit.predict(), simulated_fit.fitted()
    assert ((predicted["lower"] < fitted["lower"]) & (fitted["upper"] < predicted["upper"])).all()
    assert 0.7 < predicted["observed"].between(predicted["lower"], predicted["upper"]).mean() < 0.95


def test_new_rows(simulated_fit):
    new = pd.DataFrame({"year": [1980, 2020], "fleet": ["survey", "longline"]})
    expected = [
        np.median(expected_index(simulated_fit, *row)) for row in [(1980, "survey", 0.75), (2020, "longline", 0)]
    ]
    assert simulated_fit.fitted(new)["median"].tolist() == pytest.approx(expected)
    with pytest.raises(ts.InputError, match="outside the fitted years"):
        simulated_fit.predict(new.assign(year=2021))
    with pytest.raises(ts.InputError, match="trawl"):
        simulated_fit.predict(new.assign(fleet="trawl"))


def test_predictions_reuse_the_fitted_basis(simulated):
    fit = ts.production("cpue ~ 0 + fleet + bs(year, df=4) + center(cv)", simulated).fit("mode", seed=1)
    some = simulated.index.iloc[[50, 3, 20]]
    np.testing.assert_allclose(fit.fitted(some)["median"], fit.fitted()["median"].iloc[[50, 3, 20]])


def test_simulate(simulated_fit):
    replicates = simulated_fit.simulate(150, seed=1)
    first = replicates[0]
    assert first.catch.equals(simulated_fit.model.data.catch)
    assert first.index.equals(simulated_fit.simulate(seed=1).index)
    assert list(first.truth.index) == list(simulated_fit.summary().index)
    ts.production(data=first)
    for stocks in (replicates, simulated_fit.simulate(150, seed=2, new_states=True)):
        z = []
        for stock in stocks:
            row, truth = stock.index.query("fleet == 'longline'").iloc[-1], stock.truth
            sd = np.linalg.norm([row["cv"], 0.1, truth["sigma_obs[longline]"]])
            z.append(np.log(row["cpue"] / (truth["q[longline]"] * truth["B"])) / sd)
        assert stats.kstest(z, "norm").pvalue > 0.001
    fitted_states = simulated_fit.draws("B[2020]").to_numpy()
    assert first.truth["B"] in fitted_states
    assert stocks[0].truth["B"] not in fitted_states


def test_update(albacore_fit):
    fox = albacore_fit.update(shape="fox")
    assert fox.seed == 1
    np.testing.assert_allclose(fox.draws("Bmsy"), fox.draws("K") / np.e)
    np.testing.assert_allclose(albacore_fit.draws("Bmsy"), albacore_fit.draws("K") / 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.draws("msy"), "Did you mean 'MSY'"),
        (lambda fit: fit.summary(level=80), "level must be"),
        (lambda fit: fit.update(shap="fox"), "Did you mean 'shape'"),
        (lambda fit: fit.update(method="mle"), "sample, mode, prior"),
        (lambda fit: fit.update(chains=0), "chains must be"),
        (lambda fit: fit.update(draws=10.5), "draws must be"),
        (lambda fit: fit.update(seed=-1), "seed must be"),
        (lambda fit: fit.update(engine="jags"), "auto, cmdstan, embedded"),
        (lambda fit: fit.plot("kobee"), "Did you mean 'kobe'"),
        (lambda fit: fit.plot("trace", quantities=["h"]), "Unknown quantity 'h'"),
        (lambda fit: fit.plot("kobe", quantities=["r"]), "takes no quantities"),
    ],
)
def test_bad_arguments(albacore_fit, call, message):
    with pytest.raises(ts.InputError, match=message):
        call(albacore_fit)


def test_a_failed_fit_says_so_wherever_its_numbers_appear(failed_fit):
    assert not failed_fit.sanity().ok
    assert not failed_fit.sanity()
    assert "Leave draws= out" in str(failed_fit.sanity())
    lines = str(failed_fit).splitlines()
    assert lines[0].startswith("NOT CONVERGED")
    assert lines[-1].startswith("NOT CONVERGED")
    plain = ("summary", "coef", "status", "kobe", "fitted", "predict", "residuals")
    for method, *arguments in [*zip(plain), ("draws", "K"), ("draws", "B"), ("table", "trajectories")]:
        with pytest.warns(ts.ConvergenceWarning) as caught:
            result = getattr(failed_fit, method)(*arguments)
        assert "NOT CONVERGED" in result.attrs["warning"]
        assert caught[0].filename == __file__


@pytest.mark.arviz
def test_arviz_reads_the_fit(simulated_fit):
    import arviz as az

    idata, summary = simulated_fit.idata, simulated_fit.summary()
    assert float(az.ess(idata, var_names=["MSY"])["MSY"]) == pytest.approx(summary.loc["MSY", "ess_bulk"])
    assert float(az.rhat(idata, var_names=["K"])["K"]) == pytest.approx(summary.loc["K", "r_hat"])
    assert len(az.summary(idata, var_names=["q"])) == 3
    assert idata.sample_stats["diverging"].dtype == bool
    assert idata.posterior_predictive["cpue"].shape[-1] == len(idata.observed_data["cpue"])
    row = simulated_fit.model.data.index.iloc[-1]
    sd = np.sqrt(row["cv"] ** 2 + 0.01 + simulated_fit.draws("sigma_obs[survey]") ** 2)
    expected = stats.lognorm.logpdf(row["cpue"], sd, scale=expected_index(simulated_fit, row["year"], "survey", 0.75))
    np.testing.assert_allclose(idata.log_likelihood["cpue"][..., -1], expected)
    assert az.loo(idata, pointwise=True).pareto_k.size == len(simulated_fit.model.data.index)


@pytest.mark.arviz
def test_arviz_groups_of_other_fits(albacore_fit, failed_fit):
    assert "cpue" in albacore_fit.update(method="prior").idata.prior_predictive
    assert "K" in albacore_fit.update(method="mode").idata.posterior
    with pytest.warns(ts.ConvergenceWarning):
        assert "NOT CONVERGED" in failed_fit.idata.posterior.attrs["warning"]
