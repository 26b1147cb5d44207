"""Default fits pass their checks. `benchmarks/convergence.py` runs more seeds and more stocks."""

from dataclasses import replace

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import tunastan as ts
from tests.helpers import marks, plain_model, stocks
from tunastan.engines.embedded import Embedded
from tunastan.framework.data_list import first_data
from tunastan.inference import sampling
from tunastan.inference.search import Peak
from tunastan.inference.target import Target


@pytest.mark.parametrize("shape", ["schaefer", *marks.long("fox", "pella")])
@pytest.mark.parametrize("name", stocks.REAL)
def test_real_stocks(name, shape):
    assert ts.production(data=stocks.real(name), shape=shape).fit(seed=1).sanity().ok


@pytest.mark.parametrize("seed", [2, 3])
def test_uniform_priors_on_both_sds(seed):
    assert stocks.otsuyama_kitakado().fit(seed=seed).sanity().ok


@pytest.mark.parametrize(("kind", "shape"), list(zip(stocks.KINDS[:4], [*stocks.SHAPES, "schaefer"], strict=True)))
def test_awkward_stocks(kind, shape):
    assert ts.production(data=stocks.awkward(kind, 0), shape=shape).fit(seed=1).sanity().ok


def test_deterministic_posterior_matches_a_grid(albacore):
    priors = {"psi": ts.fixed(1), "sigma_obs": ts.fixed(0), "q": ts.loguniform(1e-4, 100)}
    fit = ts.production(data=albacore, process_error=False, min_cv=0.12, priors=priors).fit(seed=1)
    r, product = np.meshgrid(np.geomspace(0.03, 1, 400), np.geomspace(20, 200, 1500))
    with np.errstate(all="ignore"):
        P = plain_model.deterministic(albacore.total_catch.to_numpy(), r, product / r, np.ones_like(r), 2)
        misfit = (np.log(albacore.index["cpue"].to_numpy())[:, None, None] - np.log(P)).var(
            axis=0
        )  # q is integrated out
    log_density = -23 * misfit / (2 * 0.12**2) - np.log(r / 0.2) ** 2 / 0.5 - np.log(product / r / 300) ** 2 / np.log(4)
    weights = np.exp(np.nan_to_num(log_density, nan=-np.inf))
    summary = fit.summary()
    for name, values in {"r": r, "K": product / r, "depletion": np.where(weights > 0, P[-1], 0)}.items():
        mean = np.average(values, weights=weights)
        row = summary.loc[name]
        assert abs(row["mean"] - mean) < 4 * row["sd"] / np.sqrt(row["ess_bulk"])
        assert row["sd"] == pytest.approx(np.sqrt(np.average((values - mean) ** 2, weights=weights)), rel=0.1)


def test_a_seed_gives_the_same_draws_on_any_number_of_cores(simulated, engine):
    model = ts.production(data=simulated, catch_cv=0.1)
    draws = []
    for cores in (1, 3):
        with threadpool_limits(cores):
            draws.append(model.fit(seed=5, cores=cores, engine=engine).draws("B"))
    one, three = draws
    np.testing.assert_array_equal(one, three)
    assert len(np.unique(one[:, 0, 0])) == 4


def test_seeds_differ_and_a_new_one_is_recorded(albacore_fit):
    fresh = albacore_fit.update(seed=None, method="prior")
    np.testing.assert_array_equal(fresh.draws("r"), fresh.model.fit("prior", seed=fresh.seed).draws("r"))
    assert albacore_fit.update(seed=2).draws("r")[0, 0] != albacore_fit.draws("r")[0, 0]


@pytest.mark.parametrize(("catch", "index"), [(1000, 1), (1, 1e-7), (1e6, 3.7e4)])
def test_units_change_only_units(simulated, simulated_fit, catch, index):
    stock = ts.read_stock(
        simulated.catch.assign(catch=simulated.catch["catch"] * catch),
        simulated.index.assign(cpue=simulated.index["cpue"] * index),
    )
    fit = simulated_fit.update(data=stock)
    for name, factor in {
        "K": catch,
        "MSY": catch,
        "B": catch,
        "q": index / catch,
        "r": 1,
        "F_Fmsy": 1,
    }.items():
        np.testing.assert_allclose(fit.draws(name), factor * simulated_fit.draws(name), rtol=1e-9)


def test_user_priors_rescale_with_the_data(albacore):
    def data(factor):
        stock = ts.read_stock(albacore.catch.assign(catch=albacore.catch["catch"] * factor), albacore.index)
        priors = {"K": ts.uniform(100 * factor, 900 * factor), "q": ts.gamma(2, 8 * factor)}
        return ts.production(data=stock, priors=priors).stan_data

    for (name, first), second in zip(data(1).items(), data(1e6).values(), strict=True):
        np.testing.assert_allclose(first, second, rtol=1e-12, err_msg=name)


def test_fixed_draws_are_kept_to(failed_fit):
    with pytest.warns(ts.ConvergenceWarning):
        assert failed_fit.draws("K").shape == (4, 20)
    assert failed_fit.sanity().notes == ()


def test_too_few_effective_draws_extend_the_chains(albacore, monkeypatch):
    monkeypatch.setattr("tunastan.inference.convergence.MIN_ESS", 3000)
    fit = ts.production(data=albacore).fit(seed=1)
    assert fit.summary()["ess_bulk"].min() >= 3000
    assert f"sampled longer, to {fit.draws('K').sizes['draw']} draws" in fit.sanity().notes[-1]
    assert fit.sanity().notes[-1] in str(fit)


def test_divergences_lead_to_a_retune_and_the_budget_ends_it(albacore, monkeypatch):
    model = ts.production(data=albacore)
    reckless = {"seed": 1, "adapt_delta": 0.3}
    fit = model.fit(**reckless)
    assert "divergences: retuned" in fit.sanity().notes[0]
    assert fit.sanity().ok
    monkeypatch.setattr(sampling, "MOST_GRADIENTS", 1)
    with pytest.warns(ts.ConvergenceWarning, match="divergences"):
        fit = model.fit(**reckless)
    assert "budget spent" in fit.sanity().notes[-1]


def test_chains_start_wider_than_the_posterior(albacore_fit, monkeypatch):
    for step in ("_warm_up", "_draw"):
        monkeypatch.setattr(sampling.Sampler, step, lambda *_: None)
    definition = albacore_fit.model._definition
    with Embedded().open(albacore_fit.model.stan_code) as bind:
        settings = replace(albacore_fit._settings, chains=200)
        peak = Peak(*Target(definition, bind, first_data(definition)).climb())
        sampler = sampling.Sampler(peak, settings, np.random.default_rng(settings.seed))
        starts = sampler.target.program.evaluate(sampler._places)
    for name in ("r", "K", "psi"):
        assert np.log(starts[name]).std() > 1.2 * np.log(albacore_fit.draws(name)).std()
