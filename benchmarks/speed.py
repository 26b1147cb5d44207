"""Effective draws a second of the production model, beside JABBA or, failing that, the same model on JAGS.

Run from the top of the checkout, with TUNASTAN_DATA set:  python -m benchmarks.speed
It exits with 1 if the median over the seeds misses a target.
"""

import argparse
import json
import subprocess
import sys
import time
from contextlib import suppress

import pandas as pd
import psutil

import tunastan as ts
from benchmarks import peers
from tests import stocks
from tunastan.engines.choice import choose
from tunastan.resources import stan_source

STOCKS = ["bigeye_atlantic", "swordfish_atlantic"]
TARGETS = "times_peer >= 100 and fit_s < 5 and peak_mb < 500 and import_s < 1"

# Each fit has a new process, so that it pays for everything that a user's first fit does.
_JOB = """
import json, sys, time
began = time.perf_counter()
import tunastan
imported = time.perf_counter()
from tests import stocks
model = stocks.under_jabba_priors(sys.argv[1])
ready = time.perf_counter()
fit = model.fit(engine=sys.argv[2], seed=int(sys.argv[3]))
done = time.perf_counter()
assert fit.sanity().ok
ess = fit.summary().loc[sys.argv[4:], "ess_bulk"].min()
print(json.dumps({"ess": ess, "import_s": imported - began, "fit_s": done - ready}))
"""


def ours(stock: str, engine: str, seed: int) -> dict[str, float]:
    began, peak = time.perf_counter(), 0
    command = [sys.executable, "-c", _JOB, stock, engine, str(seed), *peers.QUANTITIES]
    with psutil.Popen(command, stdout=subprocess.PIPE) as job:
        while job.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(part.memory_info().rss for part in [job, *job.children(recursive=True)]))
            time.sleep(0.05)
        return json.loads(job.stdout.read()) | {"process_s": time.perf_counter() - began, "peak_mb": peak / 1e6}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--peer", choices=["jabba", "jags"], default=None)
    parser.add_argument("--peer-seeds", type=int, default=1, help="JABBA takes minutes for each")
    options = parser.parse_args()
    peer = options.peer or peers.installed()
    if stocks.DATA is None or peer is None:
        parser.error("needs TUNASTAN_DATA, and either the R package JABBA or the program jags")
    engines = []
    for engine in ("embedded", "cmdstan"):
        try:
            source = stan_source("production")
            with choose(engine, source).engine.open(source):  # fills the cache, which happens once
                engines.append(engine)
        except ts.EngineError as error:
            print(f"Without {engine}: {error}")

    rows = []
    for stock in STOCKS:
        for seed in range(1, options.seeds + 1):
            runs = {peer: getattr(peers, peer)(stock, seed)} if seed <= options.peer_seeds else {}
            runs |= {engine: ours(stock, engine, seed) for engine in engines}
            print(f"{stock}, seed {seed}:", *(f"{name} {run['fit_s']:.1f} s" for name, run in runs.items()), flush=True)
            rows += [{"stock": stock, "program": program, "seed": seed, **run} for program, run in runs.items()]
    table = pd.DataFrame(rows).set_index(["stock", "program", "seed"]).eval("ess_per_s = ess / fit_s")
    medians = table.groupby(["stock", "program"], sort=False).median()
    medians["times_peer"] = medians["ess_per_s"].div(medians["ess_per_s"].xs(peer, level="program"), level="stock")
    medians["met"] = medians.drop(peer, level="program").eval(TARGETS)
    print(table.round(2).to_string(na_rep=""), f"Medians. Targets: {TARGETS}", sep="\n\n")
    print(medians.round(2).to_string(na_rep=""))
    return 0 if medians["met"].dropna().all() else 1


if __name__ == "__main__":
    sys.exit(main())
