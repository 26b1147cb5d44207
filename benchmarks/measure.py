"""Times one fit in a new process, so that it pays for everything that a user's first fit does."""

import json
import subprocess
import sys
import time
from contextlib import suppress

import psutil

import tunastan as ts
from tunastan.engines.choice import choose
from tunastan.support.resources import stan_source

_JOB = """
import json, sys, time
began = time.perf_counter()
import tunastan as ts
imported = time.perf_counter()
from tests.helpers import stocks
model = eval(sys.argv[1])
ready = time.perf_counter()
fit = model.fit(sys.argv[2], engine=sys.argv[3], seed=int(sys.argv[4]))
done = time.perf_counter()
assert fit.sanity().ok
ess = fit.summary().loc[sys.argv[5:] or slice(None), "ess_bulk"].min()
print(json.dumps({"ess": ess, "import_s": imported - began, "fit_s": done - ready}))
"""


def engines(*programs: str) -> list[str]:
    """Those that work here. This fills their caches, which happens once."""
    found = []
    for engine in ("embedded", "cmdstan"):
        try:
            for source in map(stan_source, programs):
                with choose(engine, source).engine.open(source):
                    pass
            found.append(engine)
        except ts.EngineError as error:
            print(f"Without {engine}: {error}")
    return found


def fit(model: str, engine: str, seed: int, quantities: list[str], method: str = "sample") -> dict[str, float]:
    """`model` is an expression in `ts` and `stocks`. The ESS is the smallest over `quantities`, or over all."""
    began, peak = time.perf_counter(), 0
    command = [sys.executable, "-c", _JOB, model, method, engine, str(seed), *quantities]
    with psutil.Popen(command, stdout=subprocess.PIPE) as job:
        while job.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(part.memory_info().rss for part in [job, *job.children(recursive=True)]))
            time.sleep(0.05)
        return json.loads(job.stdout.read()) | {"process_s": time.perf_counter() - began, "peak_mb": peak / 1e6}
