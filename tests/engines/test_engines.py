import contextlib
import importlib
import os
import signal
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest

import tunastan as ts
from tunastan import errors
from tunastan.engines import embedded, installation
from tunastan.engines.choice import choose
from tunastan.engines.interface import Run

ROOT = Path(__file__).parents[2]


def test_posteriors_agree_within_monte_carlo_error(simulated, cmdstan):
    first, second = (ts.production(data=simulated).fit(seed=3, engine=name) for name in ("embedded", "cmdstan"))
    assert (first.engine, second.engine) == ("embedded", "cmdstan")
    a, b = first.summary(), second.summary()
    error = np.hypot(a["sd"] / np.sqrt(a["ess_bulk"]), b["sd"] / np.sqrt(b["ess_bulk"]))
    assert (abs(a["mean"] - b["mean"]) < 4 * error).all()


def test_a_short_warm_up_keeps_the_metric(albacore, engine):
    """With a metric 10,000 times too small and left alone, the step size must grow about 100 times."""
    model = ts.production(data=albacore)
    start = model._definition.start()
    with choose(engine, model.stan_code).engine.open(model.stan_code) as bind:
        program = bind(model.stan_data)
        chains = program.sample(Run(start[None], 1e-4 * np.eye(len(start)), 1, 60, 5, 0.8, 5, 1, 1), report=False)
    assert chains.stats["step_size"].min() > 2


def test_threads_parsing_cmdstans_output_lose_no_warning(monkeypatch):
    stancsv = importlib.import_module("tunastan.engines.cmdstan").stancsv
    loadtxt, parsing = np.loadtxt, threading.Event()

    def slow(*arguments, **options):
        parsing.set()
        time.sleep(0.1)  # cmdstanpy is ignoring every warning now: let the other threads catch up
        return loadtxt(*arguments, **options)

    monkeypatch.setattr(np, "loadtxt", slow)
    monkeypatch.setitem(sys.modules, "polars", None)  # which it would use instead
    with warnings.catch_warnings(record=True) as given:
        warnings.simplefilter("always")
        with ThreadPoolExecutor(4) as pool:
            parsed = pool.map(stancsv.csv_bytes_list_to_numpy, [[b"1,2\n"]] * 4)
            assert parsing.wait(30)
            errors.warn("during")
        errors.warn("after")
    assert [str(each.message) for each in given] == ["during", "after"]
    assert [rows.tolist() for rows in parsed] == [[[1, 2]]] * 4


def test_a_cmdstan_fit_never_changes_the_warning_filters_unlocked(albacore, cmdstan, monkeypatch):
    model, change, locked = ts.production(data=albacore), warnings.filterwarnings, []
    model.fit("mode", seed=1)  # imports set filters of their own

    def watched(*arguments, **options):
        locked.append(errors._FILTERS._is_owned())
        change(*arguments, **options)

    monkeypatch.setattr(warnings, "filterwarnings", watched)
    monkeypatch.setitem(sys.modules, "polars", None)  # with it, cmdstanpy leaves the filters alone
    model.fit(seed=1)
    assert set(locked) == {True}


def test_progress_goes_to_standard_error_only_when_wanted(albacore, engine, capfd):
    model = ts.production(data=albacore)
    quiet = model.fit(seed=1, engine=engine)
    assert capfd.readouterr() == ("", "")
    loud = model.fit(seed=1, engine=engine, progress=True)
    out, err = capfd.readouterr()
    assert out == ""
    assert "Sampling:" in err
    assert any(f"{done}/4000" in err for done in range(1, 4001))
    np.testing.assert_array_equal(quiet.draws("K"), loud.draws("K"))


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_leaves_no_process_or_folder(engine, tmp_path):
    """The script has no `__main__` guard. Only Python gets the signal, as in a notebook."""
    script, scratch, log = tmp_path / "script.py", tmp_path / "scratch", tmp_path / "log"
    script.write_text(
        "import signal, tunastan as ts\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "model = ts.production(data=ts.datasets.load('albacore'))\n"
        f"model.fit(draws=200_000, engine={engine!r}, cores=2, progress=True)\n"
    )
    scratch.mkdir()
    environment = os.environ | {"TMPDIR": str(scratch), "PYTHONPATH": str(ROOT)}
    with (
        log.open("w") as errors,
        psutil.Popen([sys.executable, script], stderr=errors, env=environment) as process,
    ):
        try:
            while "/800000" not in log.read_text(errors="replace") or (
                engine == "cmdstan" and len(process.children()) < 2
            ):
                assert process.poll() is None, log.read_text()
                time.sleep(0.05)
            time.sleep(0.3)
            process.send_signal(signal.SIGINT)
            process.wait(60)
        finally:
            with contextlib.suppress(psutil.Error):
                process.kill()
    assert "KeyboardInterrupt" in log.read_text(errors="replace")
    assert not [p for p in psutil.process_iter(["cmdline"]) if str(scratch) in " ".join(p.info["cmdline"] or [])]
    assert not list(scratch.iterdir())


@pytest.fixture
def fake_cmdstan(tmp_path, monkeypatch):
    """A folder that looks like CmdStan, whose `make` logs each build."""
    if sys.platform == "win32":
        pytest.skip("its make is a shell script")

    def make(version, recipe='sleep 0.3; for last; do :; done; echo built > "$last"'):
        home = tmp_path / f"cmdstan-{version}"
        (home / "bin").mkdir(parents=True)
        (home / "bin" / "stanc").touch()
        (home / "makefile").write_text(f"CMDSTAN_VERSION := {version}\n")
        (home / "make").write_text(f"#!/bin/sh\necho build >> {tmp_path}/builds\n{recipe}\n")
        (home / "make").chmod(0o755)
        for name, value in {
            "CMDSTAN": home,
            "MAKE": home / "make",
            "CXX": "sh",
            "TUNASTAN_CACHE": tmp_path / "cache",
        }.items():
            monkeypatch.setenv(name, str(value))

    return make


def test_compiles_once_under_a_lock_and_again_for_a_change(fake_cmdstan, tmp_path):
    fake_cmdstan("2.37.0")
    found = installation.find()
    with ThreadPoolExecutor(4) as pool:
        (executable,) = set(pool.map(found.compile, ["model {}"] * 4))
    assert (tmp_path / "builds").read_text().split() == ["build"]
    assert executable.is_relative_to(tmp_path / "cache")
    fake_cmdstan("2.38.0")
    assert len({executable, found.compile("model { }"), installation.find().compile("model {}")}) == 3


def test_auto_falls_back_and_says_why(fake_cmdstan, albacore, monkeypatch):
    fake_cmdstan("2.37.0", recipe="echo 'program.hpp:1: error: out of memory'; exit 2")
    fit = ts.production(data=albacore).fit("mode")
    assert fit.engine == "embedded"
    assert "could not compile the model: program.hpp:1: error: out of memory" in str(fit)
    with pytest.raises(ts.EngineError, match=r"out of memory.*engine='embedded'"):
        fit.update(engine="cmdstan")

    monkeypatch.setenv("PATH", "")
    assert "no C++ compiler on the PATH" in choose("auto", "model {}").reason
    fake_cmdstan("2.30.1")
    assert "too old" in choose("auto", "model {}").reason
    fake_cmdstan("2.35.0")
    monkeypatch.setattr("importlib.metadata.version", lambda name: "2.0.0")
    assert "cmdstanpy 2.0.0 refuses CmdStan 2.35.0" in choose("auto", "model {}").reason


def test_no_cmdstan_is_no_news(monkeypatch, tmp_path):
    monkeypatch.delenv("CMDSTAN", raising=False)
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    choice = choose("auto", "model {}")
    assert (choice.engine.name, choice.passed_over) == ("embedded", False)
    assert "not installed" in choice.reason


def test_the_embedded_cache_survives_damage(monkeypatch, tmp_path):
    translate, source = embedded._translate.__wrapped__, "parameters { real x; } model { x ~ normal(0, 1); }"
    monkeypatch.setenv("TUNASTAN_CACHE", str(tmp_path))
    fresh = translate(source)
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(entry.read_bytes()[:-5])
    assert translate(source) == fresh
    with monkeypatch.context() as no_compiler:
        no_compiler.delattr("stanli.stan_to_mir")
        assert translate(source) == fresh
    monkeypatch.setenv("TUNASTAN_CACHE", str(entry / "not a folder"))
    assert translate(source) == fresh


def test_import_is_light():
    code = "import sys, tunastan as ts; ts.production, ts.Fit\n"
    code += "print(*{'arviz', 'plotnine', 'matplotlib', 'cmdstanpy'} & {*sys.modules})"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, check=True).stdout.split() == []
