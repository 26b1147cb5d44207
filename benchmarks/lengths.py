"""The coverage of 80% intervals in default fits to stocks with lengths, which code apart from the package simulates.

Run from the top of the checkout:  python -m benchmarks.lengths
It exits with 1 if the intervals of some quantity cover the truth implausibly seldom.
"""

import argparse
import runpy
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import tunastan as ts
from tests.helpers import stocks

_SIMULATOR = Path(__file__).parents[1] / "data" / "simulated_lengths.py"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=30)
    parser.add_argument("--cores", type=int)
    options = parser.parse_args()
    warnings.simplefilter("ignore", ts.ConvergenceWarning)  # counted below
    simulate, rows, converged = runpy.run_path(str(_SIMULATOR))["simulate"], [], 0
    for seed in range(1, options.sets + 1):
        tables = simulate(np.random.default_rng(seed))
        truth = tables.pop("truth").set_index("quantity")["truth"]
        tables["lengths"] = tables["lengths"].rename(columns=str)
        fit = stocks.measured(ts.read_stock(**tables)).fit(seed=seed, cores=options.cores)
        found, converged = fit.summary().loc[truth.index], converged + fit.sanity().ok
        covered = truth.between(found["lower"], found["upper"])
        rows.append(pd.DataFrame({"covered": covered, "error": found["median"] / truth - 1}))
        print(f"{seed}: {covered.mean():.0%} covered; passed its checks: {fit.sanity().ok}", flush=True)
    table = pd.concat(rows).groupby(level=0, sort=False).agg(coverage=("covered", "mean"), bias=("error", "median"))
    print(f"\n{table.round(3).to_string()}\n\nMean coverage {table['coverage'].mean():.1%}; {converged} converged")
    chance = stats.binom.cdf((table["coverage"] * options.sets).round(), options.sets, 0.8)
    return int(chance.min() < 0.01 / len(table))


if __name__ == "__main__":
    sys.exit(main())
