"""Default fits of stocks with conflicting indices, against an independent sampler.

python -m benchmarks.modes [first seed] [last seed]
"""

import sys
import warnings

import pandas as pd

import tunastan as ts
from tests import plain_sampler, stocks

KINDS = ["schaefer", "schaefer", "fox", "continuous_fox"]


def compare(seed):
    stock, kind = stocks.conflicting(seed), KINDS[seed % len(KINDS)]
    model = ts.continuous_fox(data=stock) if kind == "continuous_fox" else ts.production(data=stock, shape=kind)
    fit, (red, size) = model.fit(seed=seed, cores=1), plain_sampler.chance_of_red(stock, kind)
    checks = fit.sanity().table["finding"]
    row = {"seed": seed, "model": kind, "red": fit.kobe()["red"], "independent": round(red, 3), "its ESS": round(size)}
    row |= {"ok": fit.sanity().ok, "modes": checks.get("modes")}
    print(*row.values(), flush=True)
    return row


if __name__ == "__main__":
    warnings.simplefilter("ignore", ts.ConvergenceWarning)
    first, last = map(int, sys.argv[1:] or (0, 39))
    table = pd.DataFrame(map(compare, range(first, last + 1)))
    miss = (table["red"] - table["independent"]).abs()
    print(f"Within 0.1: {(miss <= 0.1).sum()} of {len(table)}. The largest miss is {miss.max():.3f}.")
    print(f"Passed sanity(): {table['ok'].sum()}, of which {(table['ok'] & (miss > 0.15)).sum()} miss by over 0.15.")
