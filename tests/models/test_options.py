"""The options of real assessments: what they refuse, and that each goes through every study."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import tunastan as ts
from tests.helpers.figures import words
from tunastan.diagnostics.surviving import survivors
from tunastan.framework import productivity, surplus
from tunastan.framework.parameters import Parameter

R = ts.lognormal(0.3, cv=0.3)


def effort_for(stock, step=1):
    """In proportion to the catch over a stock that halves, with a little noise."""
    catch = stock.catch.groupby("year")["catch"].sum()
    noise = np.random.default_rng(1).lognormal(0, 0.1, len(catch))
    effort = catch / catch.mean() / np.linspace(1, 0.5, len(catch)) * noise
    return effort[effort > 0].rename("hooks").reset_index()[::step]


@pytest.fixture(scope="module")
def stock(simulated):
    return ts.read_stock(simulated.catch.query("year >= 1994"), simulated.index.query("year >= 1997"))


@pytest.fixture(scope="module")
def everything(stock):
    return ts.production(
        data=stock,
        defaults="jabba",
        shape="pella",
        process_error=1997,
        r_m_correlation=0.5,
        min_cv={"survey": 0.2},
        sigma_groups={"boats": ["longline", "purse_seine"]},
        index_weight={"longline": 2},
        effort=effort_for(stock, 2),
        priors={"MSY": ts.lognormal(range=(6e4, 2.4e5)), "B_Bmsy[2019]": ts.lognormal(1.2, cv=0.4)},
    ).fit(seed=1, cores=1)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"depletion_bounds": (0.02, 0.5)}, r"depletion_bounds=\(0.02, 0.5\) exclude psi"),
        ({"defaults": "jabba", "priors": {"psi": 1.5}}, "exclude psi, which is 1.5"),
        ({"depletion_bounds": (0.6, 1.2), "priors": {"depletion[2010]": R}}, r"exclude depletion\[2010\]"),
        ({"depletion_bounds": (1.3, 0.02)}, "upper of depletion_bounds"),
        ({"depletion_bounds": 1.3}, "two values of B/K"),
        ({"process_error": 1950}, "outside the data. Give one from 1994 to 2020"),
        ({"process_error": "1999"}, "or the year"),
        ({"priors": {"F_Fmsy[2031]": R}}, "must name a year from 1994 to 2020"),
        ({"priors": {"B_Bmsy": R}}, r"as in 'B_Bmsy\[2020\]'"),
        ({"effort": pd.DataFrame({"year": [1990, 2000], "hooks": 1})}, "outside the catch years 1994-2020"),
        ({"effort": pd.DataFrame({"year": [1999, 2000], "hooks": [1, 0]})}, "not above zero"),
        ({"effort": pd.DataFrame({"year": [1999, 2000], "hooks": 1, "catch": 5})}, "one column for each series"),
        ({"priors": {"r": R, "Fmsy": R}}, "two priors for one degree of freedom"),
        ({"priors": {"r": R, "K": 1e6, "MSY": 1e5}}, "two priors for one degree of freedom"),
        ({"shape": "pella", "priors": {"m": R, "Bmsy_K": R}}, "two priors for one degree of freedom"),
        ({"shape": "pella", "bmsy_k": 0.4, "priors": {"Bmsy_K": R}}, "bmsy_k fixes Bmsy_K"),
        ({"priors": {"depletion[2010]": R, "B_Bmsy[2010]": R}}, "one degree of freedom"),
        ({"priors": {"Bmsy_K": R}}, "Use shape='pella'"),
        ({"r_m_correlation": 0.5}, "needs a shape that is estimated"),
        ({"shape": "pella", "r_m_correlation": 0.5, "priors": {"r": ts.uniform(0, 1)}}, "two lognormal priors"),
        ({"min_cv": {"surveys": 0.2}}, "in min_cv: 'surveys'. Did you mean 'survey'"),
        ({"index_weight": {"trawl": 2}}, "in index_weight: 'trawl'"),
        ({"q_groups": {"boats": ["longline", "trawl"]}}, "in q_groups: 'trawl'"),
        ({"sigma_groups": {"trawl": 1}}, "in sigma_groups: 'trawl'"),
        ({"q_groups": {"a": ["survey"], "b": ["survey"]}}, "in two groups"),
        ({"sigma": "~ 1", "sigma_groups": {"survey": 1}}, "does not use"),
        ({"sigma_proc_cap": 0.2, "priors": {"sigma_proc": ts.uniform(0.3, 0.5)}}, "excludes the prior"),
        ({"sigma_proc_cap": 0.2, "process_error": False}, "no sigma_proc"),
        ({"defaults": "jabba", "sigma": "~ 1 + year"}, "Centre them"),
        ({"defaults": "JABBA"}, "Did you mean 'jabba'"),
    ],
)
def test_bad_input_gets_a_clear_error(stock, arguments, words):
    with pytest.raises(ts.InputError, match=words):
        ts.production(data=stock, **arguments)


def test_models_with_ages_refuse_what_they_cannot_hold(aged):
    with pytest.raises(ts.InputError, match="takes no prior on F_Fmsy"):
        ts.catch_at_age(data=aged, priors={"F_Fmsy[2015]": R})
    with pytest.raises(ts.InputError, match="starts unfished"):
        ts.catch_at_age(data=aged, initial="unfished", depletion_bounds=(0.1, 0.8))


def test_a_weight_that_only_rescales_its_own_sd_gets_a_note(stock):
    model = ts.production(data=stock, index_weight={"survey": 0.5})
    assert "only rescales sigma_obs[survey]" in model.fit("prior", draws=4).sanity().notes[0]
    assert not model.update(sigma="~ 1").fit("prior", draws=4).sanity().notes


def test_the_shape_is_found_for_any_bmsy_k():
    wanted = np.r_[np.linspace(0.01, 0.99, 99), np.exp(-1) + np.array([0, 1e-9, -1e-7])]
    found = productivity.r_K_m({"r": 1, "K": 1, "Bmsy_K": wanted})["m"]
    np.testing.assert_allclose(surplus.bmsy_k(found), wanted, rtol=1e-7)


@pytest.mark.parametrize(
    ("prior", "density"),
    [
        (ts.lognormal(0.3, sdlog=0.5), stats.lognorm(0.5, scale=0.3).pdf),
        (ts.gamma(0.001, 0.001, on="precision"), lambda x: stats.gamma(0.001, scale=1000).pdf(x**-2) * x**-3),
    ],
)
def test_a_capped_prior_has_the_quantiles_of_its_density(prior, density):
    x = np.geomspace(1e-3, 0.3, 20001)
    mass = integrate.cumulative_trapezoid(density(x) * np.exp(-500 * np.log(x / 0.2).clip(0) ** 2), x, initial=0)
    row, shares = Parameter("sigma_proc", prior, cap=0.2), np.array([0.05, 0.5, 0.9, 0.995])
    np.testing.assert_allclose(row.quantile(shares), np.interp(shares, mass / mass[-1], x), rtol=1e-3)
    assert integrate.trapezoid(np.exp(row.log_density(x)), np.log(x)) == pytest.approx(1, rel=1e-3)


def test_prior_draws_have_the_priors_that_were_stated(stock):
    priors = {"Fmsy": ts.lognormal(0.2, sdlog=0.3), "MSY": ts.uniform(1e5, 2e5), "Bmsy_K": ts.beta(mean=0.4, cv=0.2)}
    fit = ts.production(data=stock, shape="pella", priors=priors, process_error=2005).fit("prior", seed=1)
    expected = {
        "Fmsy": stats.lognorm(0.3, scale=0.2),
        "MSY": stats.uniform(1e5, 1e5),
        "Bmsy_K": stats.beta(*priors["Bmsy_K"].args),
    }
    for name, distribution in expected.items():
        assert stats.kstest(fit.draws(name).values.ravel(), distribution.cdf).pvalue > 0.001
    assert fit.draws("process_error[2004]").std() == pytest.approx(0.01, rel=0.05)
    assert fit.draws("process_error[2005]").std() == pytest.approx((0.01 / 3) ** 0.5, rel=0.05)

    joint = ts.production(data=stock, shape="pella", r_m_correlation=-0.6).fit("prior", seed=1)
    r, m = (np.log(joint.draws(name).values.ravel()) for name in ("r", "m"))
    assert (np.corrcoef(r, m)[0, 1], m.std()) == pytest.approx((-0.6, 0.294), abs=0.03)


def test_prior_draws_are_those_of_the_sampler_when_there_are_no_observations(stock):
    priors = {"F_Fmsy[2015]": ts.lognormal(0.5, cv=0.4), "MSY": ts.lognormal(2e5, cv=0.5)}
    model = ts.production(data=ts.read_stock(stock.catch), depletion_bounds=(0.02, 1.0), priors=priors)
    drawn, sampled = model.fit("prior", seed=1, draws=400), model.fit(seed=1, cores=1)
    for name in ("psi", "MSY", "F_Fmsy[2015]", "depletion[2020]"):
        ours, theirs = (np.quantile(fit.draws(name), [0.1, 0.5, 0.9]) for fit in (drawn, sampled))
        np.testing.assert_allclose(ours, theirs, rtol=0.07)


@pytest.mark.parametrize("with_index", [True, False])
def test_a_stock_simulated_with_effort_is_recovered(simulated, with_index):
    truth = {"r": 0.3, "K": 1.3e6, "psi": 1.0, "sigma_proc": 0.05}
    rng, catch = np.random.default_rng(1), simulated.total_catch
    B = [truth["K"]]
    for taken in catch.iloc[:-1]:
        B.append((B[-1] + truth["r"] * B[-1] * (1 - B[-1] / truth["K"]) - taken) * rng.lognormal(0, 0.05))
    table = pd.DataFrame({"year": catch.index})
    effort = table.assign(hooks=5000 * catch.values / B * rng.lognormal(0, 0.15, len(B)))
    index = table.assign(survey=1e-4 * np.array(B) * rng.lognormal(0, 0.4, len(B)))[-12:] if with_index else None
    fit = ts.production(data=ts.read_stock(simulated.catch, index), effort=effort).fit(seed=1, cores=1)
    assert fit.sanity().ok
    wanted = {"MSY": 0.3 * 1.3e6 / 4, "q_effort[hooks]": 5000, "depletion": B[-1] / 1.3e6}
    wanted["sigma_effort[hooks]"] = (0.15**2 - 0.1**2) ** 0.5
    found = fit.summary(0.95).loc[list(wanted)]
    assert pd.Series(wanted).between(found["lower"], found["upper"]).all(), found
    assert found.loc["depletion", "upper"] < 2 * found.loc["depletion", "lower"]


def test_everything_at_once_converges_and_is_saved(everything, tmp_path):
    assert everything.sanity().ok
    everything.save(tmp_path / "fit.nc")
    loaded = ts.load_fit(tmp_path / "fit.nc")
    assert repr(loaded) == repr(everything)
    pd.testing.assert_frame_equal(loaded.residuals(component="effort"), everything.residuals(component="effort"))
    np.testing.assert_equal(loaded.model.stan_data, everything.model.stan_data)


def test_peels_keep_the_options_and_drop_what_comes_later(everything, tmp_path):
    peel = ts.retrospective(everything, 2, method="mode", cores=1).fits[2018]
    data, priors = peel.model.stan_data, peel.model.priors
    assert (data["bounded"], data["n_early"], data["n_status_priors"], data["r_m_correlation"]) == (1, 3, 0, 0.5)
    assert peel.model.data.effort["year"].max() == 2018
    pd.testing.assert_frame_equal(priors, everything.model.priors.drop("B_Bmsy[2019]"))
    peel.save(tmp_path / "peel.nc")
    assert repr(ts.load_fit(tmp_path / "peel.nc")) == repr(peel)


def test_a_hindcast_never_sees_the_later_effort(everything):
    effort = everything.model.data.effort
    other = everything.model.update(effort=effort.assign(effort=effort["effort"].where(effort["year"] <= 2016, 99)))
    ours, theirs = (ts.hindcast(m, [2016], 3, method="mode", seed=1, cores=1) for m in (everything.model, other))
    pd.testing.assert_frame_equal(ours.table, theirs.table)


def test_a_hindcast_keeps_the_later_years_within_the_bounds(stock):
    whole = ts.production(data=stock, depletion_bounds=(0.6, 1.05), priors={"sigma_proc": 0.1})
    early = whole._reduced("to_hindcast", 2010)
    draws = early.fit("prior", draws=100, seed=1)._result.draws
    kept = survivors(early._definition, draws, whole._definition, np.random.default_rng(1))
    assert kept.share < 0.8
    assert 0.5 < kept.draws["depletion"].min() < kept.draws["depletion"].max() < 1.25


def test_simulated_data_bring_their_own_effort(everything):
    new, real = everything.simulate(seed=1, new_states=True), everything.model.data.effort
    assert not np.allclose(new.effort["effort"], real["effort"])
    for model in (everything.model.update(data=new), ts.production(data=new)):
        pd.testing.assert_frame_equal(model.data.effort, new.effort)
    pd.testing.assert_frame_equal(everything.model.update(data=replace(new, effort=None)).data.effort, real)
    assert "q_effort[hooks]" not in everything.model.update(effort=None).priors.index
    study = ts.simulation_study(everything, 2, method="mode", new_states=True, cores=1)
    assert study.table.loc["q_effort[hooks]", "n"] == 2


def test_the_other_studies_take_the_options(everything):
    scaled = ts.prior_sensitivity(everything).table.index.get_level_values("prior")
    assert {"r and m", "MSY", "B_Bmsy[2019]", "depletion_bounds", "q_effort[hooks]"} <= set(scaled)
    assert not {"r", "m", "K"} & set(scaled)
    assert "effort: hooks" in set(ts.profile(everything, "r", [0.2, 0.3], cores=1).table["component"])
    assert "trusting the effort" in [start.meaning for start in everything.model._definition.other_starts()]
    assert ts.contraction(everything).table["contraction"].notna().all()
    pooled = ts.ensemble([everything, everything.update(effort=None, method="mode")])
    assert ts.project(pooled, F_recent=1, autocorrelation="estimated").table.notna().all(axis=None)


@pytest.mark.parametrize("name", ["fox_fit", "two_age_fit", "aged_fit"])
def test_the_other_models_carry_the_options_too(name, request, tmp_path):
    base = request.getfixturevalue(name)
    years, F = base.model.data.years, base.draws("F").median(["chain", "draw"]).values
    effort = pd.DataFrame({"year": years, "hooks": 70 * F * np.random.default_rng(1).lognormal(0, 0.15, len(F))})
    known = {f"depletion[{years[-1]}]": ts.lognormal(base.summary().loc["depletion", "median"], cv=0.3)}
    options = {"effort": effort, "depletion_bounds": (0.02, 1.6), "sigma_obs_cap": 1, "priors": known}
    fit = base.update(**options, method="mode", draws=20)
    assert fit.coef()["q_effort[hooks]"] == pytest.approx(70, rel=0.2)
    fit.save(tmp_path / "fit.nc")
    assert repr(ts.load_fit(tmp_path / "fit.nc")) == repr(fit)
    assert fit.model._reduced("peel", 2).data.effort["year"].max() == years[-3]
    assert len(fit.simulate(seed=1).effort) == len(years)
    assert fit.update(method="prior", draws=10).draws("depletion").max() < 1.9


def test_a_term_cannot_lose_an_index_to_its_group(stock):
    creep = "cpue ~ 0 + fleet + offset(0.05 * (year - 2000) * (fleet == '{}'))"
    with pytest.raises(ts.InputError, match="fleet stands for that index's group, 'gears'"):
        ts.production(creep.format("longline"), stock, q_groups={"gears": ["longline", "purse_seine"]})
    with pytest.raises(ts.InputError, match="a group named 'survey', as is an index outside it"):
        ts.production(data=stock, q_groups={"survey": ["longline", "purse_seine"]})
    with pytest.warns(ts.TunastanWarning, match="is 0 in every row"):
        ts.production(creep.format("Longline"), stock)
    with pytest.raises(ts.InputError, match=r"as.numeric\(\) takes numbers"):
        ts.production("cpue ~ 0 + fleet + as.numeric(factor(year))", stock)


@pytest.mark.parametrize(("name", "other"), [("r", "m"), ("m", "r")])
def test_a_profile_under_a_joint_prior_passes_through_the_fit(stock, name, other):
    fit = ts.production(data=stock, shape="pella", r_m_correlation=0.9).fit("mode", seed=1)
    at = fit.coef()[name]
    found = ts.profile(fit, name, [at, 1.1 * at], cores=1).fits[at]
    assert found.coef()[other] == pytest.approx(fit.coef()[other], rel=2e-3)


def test_a_misfit_of_effort_is_drawn_and_judged(stock):
    effort = effort_for(stock)
    effort["hooks"] *= np.where(effort["year"].between(2003, 2011), 3.3, 1)
    fit = ts.production(data=stock, effort=effort).fit("mode", seed=1, draws=50)
    assert "the effort of hooks" in fit._findings[1].answer
    assert fit.table("effort")["observed"].tolist() == pytest.approx(effort["hooks"].tolist())
    assert "Effort fit" in words(fit.plot("effort"))
