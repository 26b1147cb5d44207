import os
import time
import warnings
from functools import partial

import pytest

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
