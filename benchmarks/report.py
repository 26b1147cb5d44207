"""From two files to a report; how reading and reporting grow with the input; and how soon too much is refused.

Run from the top of the checkout, on Linux, with TUNASTAN_DATA set:  python -m benchmarks.report
It exits with 1 if a figure misses its target. With --command it times only the command, with and without --out.
"""

import importlib
import multiprocessing
import os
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
from tunastan.engines.interface import available_cores


def whole_process(seed: int, *flags: str | Path) -> np.ndarray:
    """Seconds by the clock, and seconds of CPU in all its processes."""
    source = stocks.folder("bigeye_atlantic")
    command = [sys.executable, "-m", "tunastan", "fit", "--seed", str(seed), *flags]
    command += ["--catch", source / "catch.csv", "--index", source / "cpue.csv"]
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    seconds = timed(lambda: subprocess.run(command, check=True, capture_output=True))[0]
    return np.array([seconds, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before])


def with_and_without(folder: Path) -> dict[str, tuple[float, float]]:
    """The two commands take turns, so that both meet the same load."""
    print(f"{available_cores()} cores, with a load of {os.getloadavg()[0]:.1f} beforehand")
    rows, ratios = {}, []
    for seed in (1, 2, 3):
        bare, full = whole_process(seed), whole_process(seed, "--out", folder / f"run_{seed}")
        print(f"Seed {seed}: {bare[0]:.1f} s ({bare[1]:.1f} of CPU), and with --out {full[0]:.1f} s ({full[1]:.1f})")
        rows[f"Two CSV files to a report, seed {seed} (s)"] = (full[0], 20.0)
        ratios.append(full[0] / bare[0])
    return rows | {"The command with --out over the same without, median": (float(np.median(ratios)), 2.5)}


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
    return found | {"Reporting": cost(lambda: ts.report(fit, folder / "report", overwrite=True, cores=1))}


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


def growth(folder: Path) -> dict[str, tuple[float, float]]:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        rows = {"Slowest refusal, under a 1 GB cap (s)": (pool.apply(slowest_refusal, [folder]), 2.0)}
    importlib.import_module("tunastan.reporting.folder")  # so that no import is timed
    small, large = costs(folder, 70), costs(folder, 700)
    for task in small:
        for unit, first, second in zip(("s", "MB"), small[task], large[task], strict=True):
            rows[f"{task}: 700 years ({second:.2f} {unit}) over 70 ({first:.2f} {unit})"] = (second / first, 10)
    return rows


def main() -> int:
    if stocks.DATA is None:
        sys.exit("needs TUNASTAN_DATA")
    with tempfile.TemporaryDirectory() as name:
        rows = with_and_without(Path(name))
        if "--command" not in sys.argv:
            rows |= growth(Path(name))
    table = pd.DataFrame(rows.values(), rows.keys(), ["measured", "target"]).eval("met = measured < target")
    print(table.round(2).to_string())
    return 0 if table["met"].all() else 1


if __name__ == "__main__":
    sys.exit(main())
