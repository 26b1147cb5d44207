"""The speed of retrospectives, hindcasts and Kobe matrices, and how a grid's time and memory grow.

Run from the top of the checkout, with TUNASTAN_DATA set:  python -m benchmarks.advice
It exits with 1 if a figure misses its target.
"""

import argparse
import gc
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import psutil

import tunastan as ts
from tests.helpers import stocks


def timed(call: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    result = call()
    return time.perf_counter() - began, result


def matrix_seconds(fit: ts.Fit) -> float:
    assert fit.draws("MSY").size == 4000
    return timed(lambda: ts.project(fit, share=np.linspace(0.5, 1.5, 11)).kobe_matrix("iotc"))[0]


def megabytes() -> float:
    """Of this process and its workers."""
    gc.collect()
    return sum(part.memory_info().rss for part in [psutil.Process(), *psutil.Process().children(recursive=True)]) / 1e6


def grid(size: int, engine: str) -> tuple[float, float, float]:
    """Its seconds, the memory that it adds, and the size of the draws that it keeps."""
    model, before = ts.production(data=ts.datasets.load("albacore")), megabytes()
    priors = [ts.lognormal(median, sdlog=0.3) for median in np.linspace(0.2, 0.4, size)]
    seconds, fits = timed(lambda: ts.scenarios(model, grid={"r": priors}, seed=1, engine=engine))
    kept = sum(fit._result.draws.nbytes + sum(x.nbytes for x in fit._result.stats.values()) for fit in fits.values())
    return seconds, megabytes() - before, kept / 1e6


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--engine", default="auto")
    engine = parser.parse_args().engine
    if stocks.DATA is None:
        parser.error("needs TUNASTAN_DATA")
    fit = ts.production(data=stocks.real("bigeye_atlantic"), shape="fox").fit(seed=1, engine=engine)
    both, results = timed(lambda: (ts.retrospective(fit, peels=5), ts.hindcast(fit, cuts=5)))
    assert not any(result.warning for result in results)
    bluefin = stocks.bluefin().fit(seed=1, engine=engine)
    bluefin = ts.Fit(
        bluefin.model, bluefin._settings, replace(bluefin._result, draws=bluefin._result.draws.isel(draw=slice(1000)))
    )
    matrices = [matrix_seconds(fit), matrix_seconds(bluefin)]
    small, large = grid(20, engine), grid(200, engine)
    rows = {
        "Five peels and five cuts of Atlantic bigeye, with the workers' start (s)": (both, 30),
        "Matrix of 11 catches and 10 years, production (s)": (matrices[0], 1),
        "The same, bluefin catch-at-age (s)": (matrices[1], 5),
        f"A grid of 200 fits ({large[0]:.0f} s) over one of 20 ({small[0]:.0f} s)": (large[0] / small[0], 12),
        f"Memory that it adds ({large[1]:.0f} MB) over the draws that it keeps ({large[2]:.0f} MB)": (
            large[1] / large[2],
            1.25,
        ),
    }
    table = pd.DataFrame(rows.values(), rows.keys(), ["measured", "target"]).eval("met = measured < target")
    print(f"On the {fit.engine} engine:\n{table.round(2).to_string()}")
    return 0 if table["met"].all() else 1


if __name__ == "__main__":
    sys.exit(main())
