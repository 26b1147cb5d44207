"""The catch-at-age model on bluefin, beside the original iSCAM, and how the cost of a gradient grows.

Run from the top of the checkout, with TUNASTAN_DATA set:  python -m benchmarks.catch_at_age
The original is timed if ISCAM or the PATH names its executable. It exits with 1 if a median misses a target.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import tunastan as ts
from benchmarks import measure
from tests.helpers import stocks
from tunastan.engines.choice import choose
from tunastan.inference.convergence import r_hat_and_ess

LEADING = ["R0", "h", "Rbar", "Rinit", "phi"]
STATED = {"mode_s": 13.0, "fit_s": 186.0, "ess": 33.0}
TARGETS = "fit_s < 30 and peak_mb < 1000 and times_draws >= 200 and times_mode >= 20"
SIZES = [(62, 10), (124, 10), (124, 20), (310, 20), (155, 40)]
LARGEST_GROWTH = 1.5  # of the cost for each year and age, from the smallest size to any other


def original(program: str) -> dict[str, float]:
    """Its mode and Hessian, then the paper's chain: 50,000 iterations, of which the first half is discarded."""
    with tempfile.TemporaryDirectory() as name:
        folder, seconds = Path(name), []
        shutil.copy(program, folder / "iscam")
        for ending in ("dat", "ctl"):
            shutil.copy(stocks.iscam_file("inflated_rinit", ending), folder)
        (folder / "bluefin.pfc").write_text("1\n0\n6\n1970 2011 1970 2011 1970 2011\n-999\n")
        (folder / "run.dat").write_text("".join(f"bluefin.{ending}\n" for ending in ("dat", "ctl", "pfc", "psc")))
        for options in ([], ["-mcmc", "50000", "-mcsave", "20"]):
            began = time.perf_counter()
            subprocess.run(["./iscam", "-ind", "run.dat", "-nox", *options], cwd=folder, capture_output=True)
            seconds.append(time.perf_counter() - began)
        saved = (folder / "iscam.psv").read_bytes()
    draws = np.frombuffer(saved[4:]).reshape(-1, np.frombuffer(saved[:4], np.int32)[0])
    ess = r_hat_and_ess(draws[len(draws) // 2 :, : len(LEADING)].T[:, None])[1].min()
    return {"mode_s": seconds[0], "fit_s": seconds[1], "ess": ess}


def gradient_seconds(years: int, ages: int, engine: str) -> float:
    """On made-up data with bluefin's density of observations: four series of compositions, and three indices."""
    rng, fleets = np.random.default_rng(1), ["total", "a", "b", "c"]
    rows = pd.MultiIndex.from_product([fleets, 1700 + np.arange(years)], names=["fleet", "year"]).to_frame(index=False)
    counts = pd.DataFrame(rng.poisson(3, (len(rows), ages)), columns=np.arange(1, ages + 1))
    catch, index = rows[:years].assign(catch=100), rows[years:].assign(cpue=1)
    stock = ts.read_stock(catch, index, compositions=rows.join(counts))
    model = ts.catch_at_age(data=stock, mortality=0.2, weight=range(1, ages + 1), maturity={"a50": 4, "sd": 1})
    start = model._definition.start()
    points = start + 0.01 * rng.standard_normal((600, len(start)))
    with choose(engine, model.stan_code).engine.open(model.stan_code) as bind:
        program, seconds = bind(model.stan_data), {100: np.inf, 600: np.inf}
        for count in [*seconds] * 3:  # the difference leaves out what it costs to start
            began = time.perf_counter()
            program.gradients(points[:count])
            seconds[count] = min(seconds[count], time.perf_counter() - began)
    return (seconds[600] - seconds[100]) / 500


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    if stocks.DATA is None:
        parser.error("needs TUNASTAN_DATA")
    engines, program = measure.engines("catch_at_age"), os.environ.get("ISCAM") or shutil.which("iscam")
    peer = original(program) if program else STATED
    print("The original, timed here:" if program else "The original is not installed. Its stated figures:", peer)

    rows = []
    for engine in engines:
        for seed in range(1, options.seeds + 1):
            mode = measure.fit("stocks.bluefin(legacy=True)", engine, seed, LEADING, "mode")
            run = measure.fit("stocks.bluefin()", engine, seed, LEADING)
            rows.append({"engine": engine, "seed": seed, **run, "mode_s": mode["fit_s"]})
    table = pd.DataFrame(rows).set_index(["engine", "seed"]).drop(columns="import_s")
    table["times_draws"] = table["ess"] / table["fit_s"] / (peer["ess"] / peer["fit_s"])
    table["times_mode"] = peer["mode_s"] / table["mode_s"]
    medians = table.groupby("engine", sort=False).median().eval(f"met = {TARGETS}")
    print(table.round(2).to_string(), f"Medians. Targets: {TARGETS}", medians.round(2).to_string(), sep="\n\n")

    costs = pd.DataFrame(
        {engine: [1e9 * gradient_seconds(*size, engine) / np.prod(size) for size in SIZES] for engine in engines},
        pd.MultiIndex.from_tuples(SIZES, names=["years", "ages"]),
    )
    print(f"\nNanoseconds of a gradient for each year and age:\n{costs.round().to_string()}")
    return 0 if medians["met"].all() and (costs / costs.iloc[0]).max(axis=None) < LARGEST_GROWTH else 1


if __name__ == "__main__":
    sys.exit(main())
