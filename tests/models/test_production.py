import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import tunastan as ts
from tests.helpers import plain_model
from tunastan.framework import surplus


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"shape": "Fox"}, "Did you mean 'fox'"),
        ({"priors": {"k": ts.fixed(1)}}, r"Did you mean 'K'.*r, K, psi, sigma_proc"),
        ({"priors": {"q[japan]": ts.fixed(1)}}, r"Unknown prior name.*q\[longline\]"),
        ({"priors": {"r": (0.2, 0.5)}}, "not a prior"),
        ({"priors": {"r": ts.uniform(-2, -1)}}, "on r excludes every possible value"),
        ({"priors": {"r": ts.normal(-5, 0.01)}}, "on r excludes every possible value"),
        ({"priors": {"K": ts.fixed(0)}}, "on K excludes every possible value"),
        ({"priors": {"sigma_proc": ts.fixed(0, on="precision")}}, "excludes every possible value"),
        ({"priors": {"K": ts.uniform(300, 15000)}}, "cannot be taken.*unit of the catch"),
        (
            {"priors": {"K": ts.uniform(1e5, 2e5), "r": ts.uniform(0, 0.2)}, "process_error": False},
            "cannot be taken",
        ),
        ({"priors": {"K": ts.lognormal(800, cv=0.5)}}, "cannot be taken.*unit of the catch"),
        ({"priors": {"m": ts.fixed(1.5)}}, "shape='pella'"),
        ({"shape": "pella", "bmsy_k": 0.4, "priors": {"m": ts.fixed(1.5)}}, "Drop one"),
        ({"shape": "pella", "bmsy_k": 40}, "bmsy_k must be"),
        ({"process_error": False, "priors": {"sigma_proc": ts.fixed(0.1)}}, "Drop one"),
        (
            {
                "priors": dict.fromkeys(["r", "psi", "q", "sigma_obs"], ts.fixed(0.5)) | {"K": ts.fixed(1e7)},
                "process_error": False,
            },
            "nothing is left to estimate",
        ),
        ({"process_error": "off"}, "True or False"),
        ({"priors": {"depletion[2030]": ts.beta(2, 2)}}, "from 1975 to 2020"),
        ({"priors": {"depletion[2000]": ts.fixed(0.4)}}, "cannot be fixed"),
        ({"min_cv": -0.1}, "min_cv must be"),
        ({"catch_cv": {2000: 0.1}}, "no value for 1975"),
        ({"errors": "t"}, "lognormal, student"),
        ({"formula": "cpue ~ 0 + flet"}, "Unknown column 'flet'. Did you mean 'fleet'"),
        ({"formula": "cpue ~ fleet + log(depth)"}, "Unknown column 'depth'"),
        ({"formula": "catch ~ fleet"}, "must have 'cpue' to the left"),
        ({"formula": "cpue ~ fleet +"}, "Cannot parse"),
        ({"formula": "cpue ~ fleet + (1 | year)"}, "Random effects"),
        ({"formula": "cpue ~ 0 + year"}, "needs an intercept"),
        ({"formula": "cpue ~ fleet + log(year - 1977)"}, "not a finite number"),
        (
            {"formula": "cpue ~ 0 + fleet + year + I(year - 1980)"},
            r"rank-deficient: I\(year - 1980\) is aliased with.*year",
        ),
        (
            {"formula": "cpue ~ 0 + fleet + timing"},
            r"timing is aliased with fleet\[purse_seine\], fleet\[survey\]",
        ),
        ({"formula": "cpue ~ 0 + fleet:C(year >= 1990)"}, r"fleet\[survey\].*\[False\] has no observations"),
        ({"sigma": "cpue ~ fleet"}, "must have nothing to the left"),
        ({"data": pd.DataFrame()}, "a Stock second"),
    ],
)
def test_bad_arguments(simulated, arguments, message):
    with pytest.raises(ts.InputError, match=message):
        ts.production(**{"data": simulated, **arguments})


def test_needs_an_index_or_a_depletion_prior(albacore):
    with pytest.raises(ts.InputError, match=r"depletion\[1989\]"):
        ts.production(data=ts.read_stock(albacore.catch))


def test_needs_some_observation_error(albacore):
    with pytest.raises(ts.InputError, match="no error at all"):
        ts.production(data=albacore, min_cv=0, priors={"sigma_obs": ts.fixed(0)})


def test_a_missing_covariate_is_named(albacore):
    stock = ts.read_stock(albacore.catch, albacore.index.assign(sst=[np.nan, *range(22)]))
    with pytest.raises(ts.InputError, match="'sst', which is missing for longline in 1967"):
        ts.production("cpue ~ sst", stock)


def test_priors_are_listed_with_their_source(simulated):
    wide, narrow = ts.uniform(0, 10), ts.lognormal(0.3, cv=0.1)
    model = ts.production(data=simulated, sigma="~ 1", priors={"q[survey]": narrow, "q": wide})
    assert model.priors.loc[["q[longline]", "q[survey]"], "prior"].tolist() == [wide, narrow]
    assert model.priors.loc[["q[survey]", "sigma_obs"], "source"].tolist() == ["user", "default"]
    assert "~ uniform(a=0, b=10)" in str(model)
    assert model.stan_code == ts.production(data=simulated, shape="fox").stan_code
    assert "#include" not in model.stan_code


def test_update_adds_to_the_priors_and_leaves_the_original(albacore):
    model = ts.production(data=albacore, priors={"r": ts.fixed(0.3), "psi": ts.fixed(1)})
    changed = model.update(priors={"K": ts.fixed(300), "psi": None})
    assert changed.priors["source"][["r", "K", "psi"]].tolist() == ["user", "user", "default"]
    assert model.priors["source"][["r", "K", "psi"]].tolist() == ["user", "default", "user"]


@pytest.mark.parametrize("m", [0.4, 1, 1.188, 1.5, 2, 5])
def test_reference_points_are_the_peak_of_the_curve(albacore, m):
    priors = {"m": ts.fixed(m), "r": ts.fixed(0.3), "K": ts.fixed(900)}
    values = ts.production(data=albacore, shape="pella", priors=priors).fit("prior", draws=4).summary()["median"]
    peak = optimize.minimize_scalar(lambda P: -plain_model.surplus(P, 0.3, m), bounds=(0, 1), options={"xatol": 1e-9})
    expected = [-900 * peak.fun, 900 * peak.x, -peak.fun / peak.x]
    assert values[["MSY", "Bmsy", "Fmsy"]].tolist() == pytest.approx(expected, rel=1e-6)
    assert surplus.shape_for(peak.x) == pytest.approx(m, rel=1e-5)


def test_simulated_stock_is_recovered(simulated, simulated_fit):
    summary = simulated_fit.summary(level=0.99)
    assert simulated.truth[summary.index].between(summary["lower"], summary["upper"]).all()


def test_effort_creep_is_recovered_however_the_year_is_counted(simulated):
    index = simulated.index
    creeping = index.assign(
        cpue=index["cpue"] * np.exp(0.02 * (index["year"] - 2000) * (index["fleet"] == "purse_seine"))
    )
    stock = ts.read_stock(simulated.catch, creeping)
    slopes = []
    for intercept, origin in [(0, 2000), (1, 0)]:
        formula = f"cpue ~ {intercept} + fleet + I((year - {origin}) * (fleet == 'purse_seine'))"
        slopes.append(ts.production(formula, stock).fit(seed=1).draws("q_effect")[..., -1])
        assert abs(slopes[-1].mean() - 0.02) < 3 * slopes[-1].std() < 0.02
    assert abs(slopes[0].mean() - slopes[1].mean()) < 0.2 * slopes[0].std()


def test_student_errors_shrug_off_an_outlier(albacore, albacore_fit):
    index = albacore.index.assign(cpue=albacore.index["cpue"] * np.where(albacore.years == 1989, 8, 1))
    model = ts.production(data=ts.read_stock(albacore.catch, index))
    clean, normal, student = (
        fit.summary().loc["depletion", "median"]
        for fit in (albacore_fit, model.fit("mode"), model.update(errors="student").fit(seed=1))
    )
    assert abs(student - clean) < abs(normal - clean) / 3


def test_catch_only_fit_keeps_within_its_depletion_prior(albacore):
    model = ts.production(data=ts.read_stock(albacore.catch), priors={"depletion[1989]": ts.uniform(0.3, 0.6)})
    sampled, direct = model.fit(seed=1), model.fit("prior", seed=1)
    assert 0.3 < sampled.draws("depletion[1989]").min() < sampled.draws("depletion[1989]").max() < 0.6
    # With no index the posterior is the prior, which the two methods reach by quite different routes.
    columns = ["lower", "median", "upper"]
    names = ["r", "K", "MSY", "depletion"]
    np.testing.assert_allclose(sampled.summary().loc[names, columns], direct.summary().loc[names, columns], rtol=0.06)
    assert sampled.fitted().empty


def test_prior_draws_follow_the_priors(albacore):
    priors = {"K": ts.uniform(100, 900), "sigma_obs": ts.inv_gamma(0.001, 0.001, on="variance")}
    fit = ts.production(data=albacore, priors=priors, catch_cv=0.1).fit("prior", seed=1)
    for values, expected in [
        (fit.draws("K"), stats.uniform(100, 800)),
        (fit.draws("r"), stats.lognorm(0.5, scale=0.2)),
        (fit.draws("sigma_proc") ** 2, stats.invgamma(4, scale=0.01)),
        (fit.draws("catch[1989]"), stats.lognorm(0.1, scale=25.3)),
        (fit.draws("process_error[1968]") / fit.draws("sigma_proc"), stats.norm()),
    ]:
        assert stats.kstest(values.to_numpy().ravel(), expected.cdf).pvalue > 0.001
    assert np.isfinite(fit.summary()[["mean", "sd", "upper"]]).all(axis=None)
    assert "PRIORS ALONE" in str(fit)


def test_an_estimate_that_conflicts_with_its_prior_is_noted(albacore_fit):
    fit = albacore_fit.update(
        priors={"sigma_obs": ts.lognormal(0.01, sdlog=0.2)}, min_cv=0, process_error=False, method="mode"
    )
    assert "sigma_obs[longline] is estimated at" in fit.sanity().notes[0]
    assert "far out" not in str(albacore_fit)


def test_a_stock_too_small_for_its_catches_fails(albacore):
    priors = {"K": ts.fixed(60), "r": ts.fixed(0.1), "psi": ts.fixed(1), "sigma_proc": ts.fixed(0.001)}
    with pytest.warns(ts.ConvergenceWarning, match="catches"):
        ts.production(data=albacore, priors=priors).fit("mode")


def test_years_without_catch(albacore):
    catch = albacore.catch.assign(catch=np.where(albacore.years >= 1988, 0, albacore.catch["catch"]))
    fit = ts.production(data=ts.read_stock(catch, albacore.index), catch_cv=0.1).fit(seed=1)
    assert fit.summary().loc["F", "upper"] == 0
    assert fit.kobe()[["red", "orange"]].sum() == 0
    assert set(fit.table("kobe")["part"]) == {"path"}
