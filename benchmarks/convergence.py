"""Whether default fits pass `sanity()`: on the real stocks for five seeds, and on awkward simulated ones.

Run from the top of the checkout, with TUNASTAN_DATA set:  python -m benchmarks.convergence
It exits with 1 if any fit fails.
"""

import argparse
import itertools
import sys
import time
import warnings
from collections.abc import Iterator

import pandas as pd

import tunastan as ts
from tests.helpers import stocks


def real(seeds: range) -> Iterator[tuple[str, ts.Model, int]]:
    for seed in seeds:
        for name, shape in itertools.product(stocks.REAL, stocks.SHAPES):
            yield name, ts.production(data=stocks.real(name), shape=shape), seed
        yield "bigeye_indian, uniform priors", stocks.otsuyama_kitakado(), seed


def simulated(seeds: range) -> Iterator[tuple[str, ts.Model, int]]:
    for seed, kind in itertools.product(seeds, stocks.KINDS):
        yield kind, ts.production(data=stocks.awkward(kind, 100 + seed), shape=stocks.SHAPES[seed % 3]), seed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--real", type=int, default=5, help="seeds for each real stock and shape")
    parser.add_argument("--simulated", type=int, default=6, help="stocks of each kind")
    parser.add_argument("--engine", default="auto")
    options = parser.parse_args()
    if options.real and stocks.DATA is None:
        parser.error("the real stocks need TUNASTAN_DATA")
    warnings.simplefilter("ignore", ts.ConvergenceWarning)
    rows = []
    for name, model, seed in itertools.chain(real(range(1, options.real + 1)), simulated(range(options.simulated))):
        began = time.perf_counter()
        sanity = model.fit(seed=seed, engine=options.engine).sanity()
        seconds, retuned = time.perf_counter() - began, any("retuned" in note for note in sanity.notes)
        rows.append({"stock": name, "passed": sanity.ok, "retuned": retuned, "seconds": seconds})
        print(f"{name}, seed {seed}: {seconds:.1f} s", *([] if sanity.ok else ["\n", sanity]), flush=True)
    table = pd.DataFrame(rows).groupby("stock", sort=False)
    table = table.agg(
        fits=("passed", "size"),
        passed=("passed", "sum"),
        retuned=("retuned", "sum"),
        median_s=("seconds", "median"),
        longest_s=("seconds", "max"),
    )
    print(table.round(1).to_string())
    return 0 if table["passed"].equals(table["fits"]) else 1


if __name__ == "__main__":
    sys.exit(main())
