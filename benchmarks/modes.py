"""Default fits of stocks with conflicting indices, against an independent sampler.

python -m benchmarks.modes [first seed] [last seed]
"""

import sys
import warnings

import pandas as pd

import tunastan as ts
from tests.helpers import plain_sampler, stocks

KINDS = ["schaefer", "schaefer", "fox", "continuous_fox"]


def compare(seed):
    stock, kind = stocks.conflicting(seed), KINDS[seed % len(KINDS)]
    if kind == "continuous_fox":
        model, red = ts.continuous_fox(data=stock), plain_sampler.fox_quadrature(stock)[1]
    else:
        model, red = ts.production(data=stock, shape=kind), plain_sampler.chance_of_red(stock, kind)[0]
    fit = model.fit(seed=seed, cores=1)
    checks = fit.sanity().table["finding"]
    row = {"seed": seed, "model": kind, "red": fit.kobe()["red"], "independent": round(red, 3)}
    row |= {"ok": fit.sanity().ok, "modes": checks.get("modes")}
    print(*row.values(), flush=True)
    return row


if __name__ == "__main__":
    warnings.simplefilter("ignore", ts.ConvergenceWarning)
    first, last = map(int, sys.argv[1:] or (0, 31))
    table = pd.DataFrame(map(compare, range(first, last + 1)))
    miss = (table["red"] - table["independent"]).abs()
    print(f"Within 0.1: {(miss <= 0.1).sum()} of {len(table)}. The largest miss is {miss.max():.3f}.")
    print(f"Passed sanity(): {table['ok'].sum()}, of which {(table['ok'] & (miss > 0.15)).sum()} miss by over 0.15.")
