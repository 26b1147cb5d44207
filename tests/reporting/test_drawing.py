import io
import os
import subprocess
import sys
import time
import warnings
from functools import partial

import numpy as np
import pytest
from PIL import Image

import tunastan as ts
from tunastan.plots.offscreen import Order, render
from tunastan.reporting import drawing
from tunastan.reporting.drawing import Drawing


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(drawing, "available_cores", lambda: 2)


def elsewhere(pool, job):
    """Its result, once the other process has had it."""
    pool.add("job", job)
    for _ in range(2400):
        if pool._waiting.empty():
            return dict(pool.finished())["job"]
        time.sleep(0.05)
    pytest.fail("the other process never started")


def test_another_process_draws_the_same_file_and_its_faults_lose_nothing(albacore_fit):
    order, here = Order(albacore_fit.plot("residuals"), dpi=50), os.getpid()

    def drawn():
        return os.getpid(), render(order)

    with Drawing() as pool:
        pool.start(2)
        ((process, _),) = pool._processes
        where, picture = elsewhere(pool, drawn)
        assert where != here
        assert picture == render(order)
        with pytest.warns(UserWarning, match="seen"):
            elsewhere(pool, partial(warnings.warn, "seen"))
        with pytest.raises(ZeroDivisionError):
            elsewhere(pool, lambda: 1 / 0)
        assert elsewhere(pool, lambda: b"here" if os.getpid() == here else os._exit(1)) == b"here"
        pool.add("later", lambda: b"too")
        assert dict(pool.finished()) == {"later": b"too"}
    assert process.returncode is not None


def test_one_core_starts_no_process_and_an_error_leaves_none():
    with Drawing() as pool:
        pool.start(1)
        pool.add("job", os.getpid)
        assert (pool._processes, dict(pool.finished())) == ([], {"job": os.getpid()})
    with pytest.raises(KeyboardInterrupt), Drawing() as pool:  # noqa: PT012
        pool.start(2)
        raise KeyboardInterrupt
    assert pool._processes[0][0].returncode is not None


def test_drawing_needs_none_of_the_models_libraries():
    """Another process would import them with the first figure that names a function of ours, while all wait for it."""
    modules = "offscreen, chains, compared, curves, kobe, replicates, samples, stock, studies"
    code = f"import sys; from tunastan.plots import {modules}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "plotnine" in loaded
    assert not {"xarray", "formulaic", "scipy.stats"} & set(loaded)


@pytest.mark.lowest
@pytest.mark.parametrize("kind", ["data", "residuals", "matrix", "projection", "contraction"])
def test_the_lean_drawing_has_the_pixels_of_the_usual_one(albacore_fit, kind):
    """Between them they have free scales, limits, names on an axis, infinities, flipped axes and several legends."""
    figure = {
        "matrix": lambda: ts.project(albacore_fit, share=[1, 2], years=3).plot("matrix"),
        "projection": lambda: ts.project(albacore_fit, share=[1, 4]).plot(),
        "contraction": lambda: ts.contraction(albacore_fit).plot(),
    }.get(kind, lambda: albacore_fit.plot(kind))()
    figure.save(usual := io.BytesIO(), "png", dpi=60, verbose=False)
    lean = io.BytesIO(render(Order(figure, dpi=60)))
    assert np.array_equal(Image.open(lean), Image.open(usual).convert("RGB"))
