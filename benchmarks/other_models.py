"""Default fits of the Fox, two-age and tag models on the real data: their time and memory, and that each converges.

Run from the top of the checkout, with TUNASTAN_DATA set:  python -m benchmarks.other_models
It exits with 1 if a fit fails its checks, or if the median over the seeds misses a target.
"""

import argparse
import sys

import pandas as pd

from benchmarks import measure
from tests.helpers import stocks

MODELS = {
    "Fox, default priors": "ts.continuous_fox(data=stocks.real('yellowfin_indian'))",
    "Fox, S2": "stocks.guan('S2')",
    "Fox, S5": "stocks.guan('S5')",
    "Two-age, default priors": "stocks.two_age()",
    "Two-age, flat prior": "stocks.two_age('flat')",
    "Tags": "stocks.skipjack()",
}
TARGETS = "fit_s < 5 and peak_mb < 500"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    if stocks.DATA is None:
        parser.error("needs TUNASTAN_DATA")
    rows = [
        {"model": name, "engine": engine, **measure.fit(model, engine, seed, [])}
        for engine in measure.engines("continuous_fox", "two_age", "tag_recapture")
        for name, model in MODELS.items()
        for seed in range(1, options.seeds + 1)
    ]
    runs = pd.DataFrame(rows).drop(columns="import_s").groupby(["model", "engine"], sort=False)
    table = runs.median().assign(longest_s=runs["fit_s"].max()).eval(f"met = {TARGETS}")
    print(f"Medians of {options.seeds} seeds, which all passed their checks. Targets: {TARGETS}")
    print(table.round(1).to_string())
    return 0 if table["met"].all() else 1


if __name__ == "__main__":
    sys.exit(main())
