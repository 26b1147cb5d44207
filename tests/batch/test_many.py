"""Executors, scenarios and simulation studies."""

import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
import psutil
import pytest

import tunastan as ts
from tests.helpers.figures import words
from tunastan.batch import jobs
from tunastan.inference import methods
from tunastan.models.catch_at_age.derived import with_dynamics


@pytest.fixture(scope="module")
def models(albacore):
    return {
        f"r={r}": ts.production(data=albacore, priors={"r": ts.lognormal(r, sdlog=0.3)})
        for r in (0.2, 0.25, 0.3, 0.35, 0.4, 0.45)
    }


@pytest.fixture(scope="module")
def by_default(models):
    return ts.fit_many(models, seed=1)


def assert_same(found, expected):
    assert list(found) == list(expected)
    for name in expected:
        np.testing.assert_array_equal(found[name].draws("B"), expected[name].draws("B"))


def test_draws_are_those_of_a_single_fit_on_threads_too(models, by_default):
    assert_same({"r=0.2": models["r=0.2"].fit(seed=1)}, {"r=0.2": by_default["r=0.2"]})
    two = list(models)[:2]
    with ThreadPoolExecutor(2) as pool:
        found = ts.fit_many({name: models[name] for name in two}, seed=1, executor=pool)
    assert_same(found, {name: by_default[name] for name in two})


def test_a_dask_cluster_gives_the_same_draws_though_a_worker_is_killed(models, by_default):
    from distributed import Client, LocalCluster

    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "processes": True,
        "dashboard_address": None,
        "host": "127.0.0.1",
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        pids, killed = client.run(os.getpid), []

        def kill_one_at_work():
            for _ in range(1200):
                if busy := [address for address, stacks in client.call_stack().items() if stacks]:
                    psutil.Process(pids[busy[0]]).kill()
                    killed.append(busy[0])
                    return
                time.sleep(0.05)

        killer = threading.Thread(target=kill_one_at_work)
        killer.start()
        found = ts.fit_many(models, seed=1, executor=client)
        killer.join()
        assert killed
        assert killed[0] not in client.nthreads()
    assert_same(found, by_default)


def test_a_job_that_kills_its_process_loses_no_other():
    work = {i: partial(lambda i, settings: (i, settings.cores), i) for i in range(5)}
    work |= {1: lambda _: os.kill(os.getpid(), signal.SIGTERM), 3: lambda _: 1 / 0}
    found = jobs.run_jobs(work, jobs.settings_for(None, {"cores": 2}), set(), None)
    assert [found[i] for i in (0, 2, 4)] == [(0, 1), (2, 1), (4, 1)]  # and each had one core
    assert found[1].message.startswith("TerminatedWorkerError")
    assert found[3].message == "ZeroDivisionError: division by zero"


def test_failed_and_unconverged_fits_show_everywhere(albacore_fit, monkeypatch):
    run = methods.run

    def faulty(definition, settings):
        if definition.arguments["shape"] == "pella":
            raise ts.EngineError("no luck")
        return run(definition, replace(settings, draws=20) if definition.arguments["shape"] == "fox" else settings)

    monkeypatch.setattr(methods, "run", faulty)
    with pytest.warns(ts.ConvergenceWarning):
        fits = ts.scenarios(albacore_fit, grid={"shape": ["schaefer", "fox", "pella"]}, cores=1)
    with pytest.warns(ts.ConvergenceWarning):
        table, pooled = fits.table, ts.ensemble(fits)
    assert table["converged"].tolist() == [True, False, False]
    assert fits.failures == {"shape=pella": "no luck"}
    for text in (repr(fits), fits.plot().labels.caption, pooled.plot().labels.caption, table.attrs["warning"]):
        assert "FAILED: 1 of 3 fits (shape=pella)" in " ".join(text.split())
        assert "NOT CONVERGED: 1 of 3 fits (shape=fox)" in " ".join(text.split())


def test_variants_cross_with_a_grid(albacore):
    model, priors = ts.production(data=albacore), {"low": ts.lognormal(0.1, cv=0.1), "high": ts.lognormal(0.5, cv=0.1)}
    variants = {"base": {}, "$fox$": {"shape": "fox", "priors": {"psi": ts.fixed(1)}}}
    fits = ts.scenarios(model, variants, grid={"r": priors, "min_cv": [0.05]}, method="mode", cores=1)
    assert fits.table[["variant", "r"]].to_numpy().tolist() == [[name, r] for name in variants for r in priors]
    last = fits["$fox$, r=high, min_cv=0.05"]
    assert last.model.priors.loc[["r", "psi"], "prior"].tolist() == [priors["high"], ts.fixed(1)]
    assert fits.table["MSY"].iloc[-1] == last.summary().loc["MSY", "median"]
    assert r"\$fox\$" in words(fits.plot())
    for arguments, message in [
        ({"variants": {"a": {"shape": "foxx"}}}, "In the scenario 'a': Unknown shape"),
        ({"grid": {"shap": ["fox"]}}, "Did you mean 'shape'"),
        ({"grid": {"shape": "fox"}}, "must be a list"),
        ({"grid": {"shape": ["fox"]}, "executor": 4}, "executor must be"),
        ({"grid": {"shape": ["fox"]}, "sed": 4}, "Did you mean 'seed'"),
        ({}, "Give variants"),
    ]:
        with pytest.raises(ts.InputError, match=message):
            ts.scenarios(model, **arguments)


def test_a_study_finds_the_bias_of_a_wrong_reporting_rate(tag_fit):
    wrong = tag_fit.model.update(reporting_rate=0.45)
    right, biased = (
        ts.simulation_study(model, 30, source=tag_fit, method="mode", seed=1, cores=1) for model in (tag_fit, wrong)
    )
    assert right.table.filter(like="N1", axis="index")["coverage"].mean() == pytest.approx(0.8, abs=0.1)
    assert right.table["relative_bias"].abs().max() < 0.08
    assert biased.table.loc["N1[2018,2]", "relative_bias"] < -0.3
    assert "Errors of the estimates" in words(right.plot())
    with pytest.raises(ts.InputError, match="only for data from the priors"):
        _ = right.calibrated


def test_calibration_passes_the_right_likelihood_and_fails_a_wrong_one(tag_fit):
    model = tag_fit.model.update(priors={"N1": ts.lognormal(2e7, sdlog=0.3)})
    right = ts.simulation_study(model, 20, seed=1)
    assert right.calibrated
    assert "Ranks of the truth" in words(right.plot())
    wrong = ts.simulation_study(model.update(reporting_rate=0.6), 20, source=model, seed=1, method="mode", cores=1)
    assert not wrong.calibrated
    assert "NOT uniform" in repr(wrong)


def test_the_weight_on_prior_draws_is_the_jacobian_from_log_catch_to_log_f(aged_fit):
    definition, draw = aged_fit.model._definition, aged_fit._result.draws.isel(chain=[0], draw=[0])
    first = np.r_[draw["R"][0, 0], draw["N"][0, 0, 0, 1:]]
    steps = 1e-6 * np.eye(70).reshape(70, 35, 2)
    many = draw.isel(draw=[0] * 140)
    F = many["F_fleet"].to_numpy() * np.exp(np.r_[steps, -steps])
    logs = np.log(with_dynamics(definition.parts, many, np.tile(first, (1, 140, 1)), F)["catch"].to_numpy()).reshape(
        2, 70, 70
    )
    assert definition.log_prior_weight(draw).item() == pytest.approx(
        -np.linalg.slogdet((logs[0] - logs[1]) / 2e-6)[1], rel=1e-5
    )
