"""Power-scaling, and the verdict that rests on it."""

import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tunastan.results import power_scaling
from tunastan.results.judgement import summarise_sensitivity

STATUS = ["MSY", "B_Bmsy", "F_Fmsy"]


def verdict(fit):
    return {finding.question: finding for finding in fit._findings}


@pytest.fixture(scope="module")
def weak(albacore):
    """Five years of index, so that the priors have a say."""
    return ts.production(data=ts.read_stock(albacore.catch, albacore.index.query("year >= 1985"))).fit(seed=1)


@pytest.mark.parametrize(("name", "power"), [("K", 2), ("r", 0.5), ("r", 2), ("sigma_proc", 2)])
def test_agrees_with_a_refit(weak, name, power):
    prior = weak.model.priors.loc[name, "prior"]
    a, b = prior.args
    scaled = ts.inv_gamma(a * power, b * power, on="variance") if prior.on else ts.lognormal(a, sdlog=b / power**0.5)
    refit, row = weak.update(priors={name: scaled}), ts.prior_sensitivity(weak).table.loc[(name, power)]
    assert row["reliable"]
    for quantity in STATUS:  # within three Monte Carlo errors of the difference
        found = refit.summary().loc[quantity]
        error = 1.25 * found["sd"] * np.sqrt(1 / found["ess_bulk"] + 1 / row["ess"])
        assert row[quantity] == pytest.approx(found["median"], abs=3 * error)
    assert row["green"] == pytest.approx(refit.kobe()["green"], abs=0.04)


def test_says_when_its_weights_cannot_be_trusted(albacore):
    fit = ts.production(data=albacore, priors={"r": ts.lognormal(0.04, sdlog=0.15)}).fit(seed=1)
    result = ts.prior_sensitivity(fit, [0.05, 0.95])
    assert result.table.loc["r", "reliable"].tolist() == [False, True]
    assert "cannot be trusted for r at 0.05" in str(result)
    assert result.table.iloc[0][STATUS].tolist() == pytest.approx(fit.status().loc[STATUS, "median"].tolist(), 1e-3)
    assert result.plot().draw()


@pytest.mark.parametrize("name", ["fox_fit", "two_age_fit", "aged_fit"])
def test_covers_every_stock_model(name, request):
    fit = request.getfixturevalue(name)
    table = ts.prior_sensitivity(fit).table
    free = [key for key, prior in fit.model.priors["prior"].items() if prior.family != "fixed"]
    assert set(free) <= set(table.index.get_level_values("prior"))
    assert np.isfinite(table[[*STATUS, "green"]]).all(axis=None)


def test_refusals(albacore_fit, tag_fit):
    for call, message in [
        (lambda: ts.prior_sensitivity(albacore_fit.update(method="mode")), "method='sample'"),
        (lambda: ts.prior_sensitivity(tag_fit), "tag-recapture"),
        (lambda: ts.prior_sensitivity(albacore_fit, [0, 2]), "Each power"),
    ]:
        with pytest.raises(ts.InputError, match=message):
            call()


@pytest.mark.arviz
@pytest.mark.parametrize("spread", [0.3, 1, 3])
def test_smoothed_weights_equal_arviz(spread):
    import arviz

    logs = spread * np.random.default_rng(1).standard_normal(3600)  # so that no rounding of the tail's length comes in
    if hasattr(arviz, "psislw"):
        smoothed, k = arviz.psislw(logs.copy())
    else:
        from arviz_stats.base import array_stats

        smoothed, k = array_stats.psislw(-logs)
    weights, shape = power_scaling.pareto_smoothed(logs)
    assert shape == pytest.approx(float(k), abs=1e-6)
    np.testing.assert_allclose(weights, np.exp(smoothed), rtol=1e-6)


def test_the_verdict_keeps_its_three_parts_apart(weak, simulated_fit, failed_fit, albacore):
    assert [finding.good for finding in verdict(weak).values()][::2] == [True, False]
    assert "RESTS PARTLY" in repr(weak)
    assert not verdict(failed_fit)["Sampler"].good
    assert verdict(failed_fit)["Priors"].good is None

    wave = albacore.index.assign(fleet="wave", cpue=np.exp(np.sin(np.arange(23) / 2)))
    stock = ts.read_stock(albacore.catch, pd.concat([albacore.index, wave]))
    fit = ts.production(data=stock, priors={"sigma_obs[wave]": ts.fixed(0.3)}).fit(seed=1)
    assert fit.sanity().ok
    misfit = verdict(fit)["Fit to the data"]
    assert misfit.good is False
    assert "runs test" in misfit.answer
    assert "larger than the errors allow for cpue of wave" in misfit.answer
    passed = ts.residual_checks(simulated_fit).table["passed"].all()
    assert verdict(simulated_fit)["Fit to the data"].good == passed


def test_a_posterior_against_a_bound_gets_a_note(albacore_fit):
    median = albacore_fit.coef()["q[longline]"]
    for upper, noted in [(0.8 * median, True), (10 * median, False)]:
        notes = albacore_fit.update(priors={"q": ts.uniform(0, upper)}).sanity().notes
        assert any("q[longline] is pressed against the upper bound" in note for note in notes) == noted


def test_a_bound_on_depletion_is_in_the_verdict_and_every_table(albacore_fit):
    fit = albacore_fit.update(priors={"depletion[1989]": ts.uniform(0.5, 0.7)})
    assert verdict(fit)["Priors"].good is False
    assert "MAY REST on a bound of the prior on depletion[1989]" in verdict(fit)["Priors"].answer
    assert "No power can move a bound" in str(ts.prior_sensitivity(fit))
    assert "depletion[1989]" in set(fit.table("trace")["quantity"])


def test_a_prior_that_moves_the_stock_between_red_and_yellow_matters():
    rows = {("as fitted", 1): (0, 0.43), ("r", 0.5): (0, 0.56)}
    table = pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["prior", "power"]), ["green", "red"])
    good, answer = summarise_sensitivity(table.assign(MSY=1.0, B_Bmsy=0.5, F_Fmsy=1.0, reliable=True), [])
    assert not good
    assert "the chance of red from 43% to 56%" in answer
