"""Effective draws a second of the production model, beside JABBA or, failing that, the same model on JAGS.

Run from the top of the checkout, with TUNASTAN_DATA set:  python -m benchmarks.speed
It exits with 1 if the median over the seeds misses a target.
"""

import argparse
import sys

import pandas as pd

from benchmarks import measure, peers
from tests.helpers import stocks

STOCKS = ["bigeye_atlantic", "swordfish_atlantic"]
TARGETS = "times_peer >= 100 and fit_s < 5 and peak_mb < 500 and import_s < 1"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--peer", choices=["jabba", "jags"], default=None)
    parser.add_argument("--peer-seeds", type=int, default=1, help="JABBA takes minutes for each")
    options = parser.parse_args()
    peer = options.peer or peers.installed()
    if stocks.DATA is None or peer is None:
        parser.error("needs TUNASTAN_DATA, and either the R package JABBA or the program jags")
    engines = measure.engines("production")
    rows = []
    for stock in STOCKS:
        for seed in range(1, options.seeds + 1):
            runs = {peer: getattr(peers, peer)(stock, seed)} if seed <= options.peer_seeds else {}
            runs |= {
                engine: measure.fit(f"stocks.under_jabba_priors({stock!r})", engine, seed, peers.QUANTITIES)
                for engine in engines
            }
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
