from unittest.mock import Mock

import numpy as np
import pytest
from scipy import optimize

import tunastan as ts
from tests.helpers import plain_model, stocks

NAMES = ["r", "K", "psi", "q[longline]", "sigma_obs[longline]"]


def test_mode_and_intervals_match_scipy(albacore, engine):
    priors = {"K": ts.uniform(50, 2000), "sigma_obs": ts.inv_gamma(2, 0.01, on="variance")}
    model = ts.production(data=albacore, process_error=False, min_cv=0.05, priors=priors)
    stated = dict(model.priors["prior"])

    def cost(logs):
        v = dict(zip(NAMES, np.exp(logs), strict=True), m=2, sigma_proc=0)
        path = plain_model.deterministic(albacore.total_catch.to_numpy(), v["r"], v["K"], v["psi"], 2)
        if path.min() <= 0:
            return 1e9
        v |= {f"depletion[{year}]": P for year, P in zip(albacore.years, path, strict=True)}
        defaults = np.log(v["r"] * v["psi"] * v["q[longline]"])  # which count as the densities of their logs
        return -plain_model.log_posterior(albacore, stated, v, min_cv=0.05, jacobian=False) - defaults

    summary = model.fit("mode", seed=1, engine=engine, draws=10_000).summary(level=0.6827)
    ours = np.log(summary.loc[NAMES, "median"].to_numpy())
    best = optimize.minimize(cost, ours + 0.02, method="BFGS").x
    np.testing.assert_allclose(ours, best, atol=1e-3)
    steps = 1e-4 * np.eye(5)
    hessian = [
        [cost(best + a + b) - cost(best + a - b) - cost(best - a + b) + cost(best - a - b) for a in steps]
        for b in steps
    ]
    widths = np.log(summary.loc[NAMES, "upper"] / summary.loc[NAMES, "lower"]) / 2
    np.testing.assert_allclose(widths, np.sqrt(np.diag(np.linalg.inv(np.array(hessian) / 4e-8))), rtol=0.02)
    assert (summary["mean"] == summary["median"]).all()
    assert summary["r_hat"].isna().all()


def test_state_space_mode_lies_inside_the_posterior(simulated_fit):
    mode, posterior = simulated_fit.update(method="mode"), simulated_fit.summary(level=0.9)
    assert mode.sanity().ok
    assert mode.summary()["median"].between(posterior["lower"], posterior["upper"]).all()
    assert "penalised maximum likelihood" in str(mode)


def test_a_failed_line_search_loses_nothing(albacore, monkeypatch):
    model = ts.production(data=albacore)
    expected = model.fit("mode", engine="embedded").coef()
    monkeypatch.setattr("stanli.Model.optimize", Mock(side_effect=RuntimeError("line search failed")))
    np.testing.assert_allclose(model.fit("mode", engine="embedded").coef(), expected, rtol=1e-3)


def test_a_mode_at_a_bound_says_so(albacore):
    with pytest.warns(ts.ConvergenceWarning):
        fit = ts.production(data=albacore, min_cv=0.3, priors={"sigma_obs": ts.uniform(0, 1)}).fit("mode")
    assert "at a bound" in str(fit.sanity())


def on_the_log(prior):
    return ts.normal(np.log(prior.args[0]), prior.args[1], on="log")


@pytest.mark.parametrize("make", [ts.production, ts.continuous_fox])
def test_no_default_prior_pulls_the_mode(simulated, make):
    model = make(data=simulated)
    logs = {key: on_the_log(prior) for key, prior in model.priors["prior"].items() if prior.family == "lognormal"}
    fit = model.fit("mode", seed=1)
    np.testing.assert_allclose(fit.coef(), model.update(priors=logs).fit("mode", seed=1).coef(), rtol=2e-3)
    assert fit.sanity().notes == ()
    np.testing.assert_allclose(fit.coef(), fit.update(priors=dict(model.priors["prior"])).coef(), rtol=1e-4)


def test_a_users_prior_that_pulls_the_mode_gets_a_note():
    model = ts.production(data=stocks.real("swordfish_atlantic"))
    stated = {key: repr(prior) for key, prior in model.priors["prior"].items() if key.startswith("q[")}
    default, pulled = model.fit("mode", seed=1), model.update(priors=stated).fit("mode", seed=1)
    assert default.status().loc["MSY", "median"] == pytest.approx(12_951, rel=0.03)  # the posterior's median
    assert pulled.coef()["K"] > 2 * default.coef()["K"]
    assert any("scale that a prior is stated for" in note and "q[SA_LL]" in note for note in pulled.sanity().notes)
    totals = ts.profile(default, "K", [1.5e5, 2.5e5, 1e6], cores=1).table.query("component == 'total'")
    assert totals["delta"].iloc[-1] > 3
