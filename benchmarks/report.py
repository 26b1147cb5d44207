"""From two files to a report; how reading and reporting grow with the input; and how soon too much is refused.

Run from the top of the checkout, on Linux, with TUNASTAN_DATA set:  python -m benchmarks.report
It exits with 1 if a figure misses its target.
"""

import importlib
import multiprocessing
import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import tunastan as ts
from benchmarks.advice import timed
from tests.helpers import stocks
from tests.inputs.test_dialects import oversized


def whole_process(folder: Path, seed: int) -> float:
    source = stocks.folder("bigeye_atlantic")
    command = [sys.executable, "-m", "tunastan", "fit", "--seed", str(seed), "--out", folder / f"run_{seed}"]
    command += ["--catch", source / "catch.csv", "--index", source / "cpue.csv"]
    return timed(lambda: subprocess.run(command, check=True, capture_output=True))[0]


def cost(call: Callable[[], Any]) -> np.ndarray:
    """Seconds, and the peak of what it allocates in MB. Tracing is slow, so each has its own call."""
    seconds = timed(call)[0]
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak / 1e6])


def costs(folder: Path, years: int) -> dict[str, np.ndarray]:
    """Of a stock with five fleets, each with an index."""
    rng = np.random.default_rng(1)
    rows = pd.MultiIndex.from_product([range(2020 - years, 2020), list("abcde")], names=["year", "fleet"]).to_frame(
        False
    )
    paths = {ending: [folder / f"{role}.{ending}" for role in ("catch", "cpue")] for ending in ("csv", "xlsx")}
    for text, book in zip(*paths.values(), strict=True):
        table = rows.assign(**{text.stem: rng.lognormal(5, 0.2, len(rows))})
        table.to_csv(text, index=False)
        table.to_excel(book, index=False)
    found = {f"Reading {ending}": cost(lambda own=own: ts.read_stock(*own)) for ending, own in paths.items()}
    fit = ts.production(data=ts.read_stock(*paths["csv"])).fit("mode", seed=1)
    return found | {"Reporting": cost(lambda: ts.report(fit, folder / "report", overwrite=True))}


def slowest_refusal(folder: Path) -> float:
    calls, seconds = oversized(folder), []
    resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
    for what, call in calls.items():
        began = time.perf_counter()
        try:
            call()
        except ts.InputError:
            seconds.append(time.perf_counter() - began)
        else:
            raise AssertionError(f"too many {what} were accepted")
    return max(seconds)


def main() -> int:
    if stocks.DATA is None:
        sys.exit("needs TUNASTAN_DATA")
    with tempfile.TemporaryDirectory() as name, multiprocessing.get_context("spawn").Pool(1) as pool:
        folder = Path(name)
        rows = {"Slowest refusal, under a 1 GB cap (s)": (pool.apply(slowest_refusal, [folder]), 2)}
        for seed in (1, 2, 3):
            rows[f"Two CSV files to a report, seed {seed} (s)"] = (whole_process(folder, seed), 20)
        importlib.import_module("tunastan.plots")  # so that no import is timed
        small, large = costs(folder, 70), costs(folder, 700)
    for task in small:
        for unit, first, second in zip(("s", "MB"), small[task], large[task], strict=True):
            rows[f"{task}: 700 years ({second:.2f} {unit}) over 70 ({first:.2f} {unit})"] = (second / first, 10)
    table = pd.DataFrame(rows.values(), rows.keys(), ["measured", "target"]).eval("met = measured < target")
    print(table.round(2).to_string())
    return 0 if table["met"].all() else 1


if __name__ == "__main__":
    sys.exit(main())
