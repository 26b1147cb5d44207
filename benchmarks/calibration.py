"""Simulation-based calibration of each model, and of one whose likelihood is wrong on purpose.

Run from the top of the checkout:  python -m benchmarks.calibration
It exits with 1 if a right model's ranks depart from uniform, or if the wrong one's do not.
"""

import argparse
import sys
import time
import warnings
from pathlib import Path

import pandas as pd

import tunastan as ts

WRONG = "production, wrong likelihood"


def until(name: str, last: int, fleets: list[str]) -> ts.Stock:
    stock = ts.datasets.load(name)
    tables = {
        "catch": stock.catch,
        "index": stock.index[stock.index["fleet"].isin(fleets)],
        "compositions": stock.compositions,
    }
    cut = {role: table[table["year"] <= last] for role, table in tables.items() if table is not None}
    return ts.read_stock(**cut, biology=stock.biology, name=stock.name)


def studies() -> dict[str, tuple[int, ts.Model, ts.Model | None]]:
    """For each: how many data sets, the model that is fitted, and that which gives the data if it is another."""
    production = ts.production(data=until("simulated", 2004, ["longline"]))
    ages = ts.catch_at_age(
        data=until("simulated_ages", 2003, ["longline"]),
        selectivity={"longline": "~ logistic(age)", "purse_seine": "~ spline(age, nodes=3)"},
        priors={
            "R0": ts.lognormal(4e7, sdlog=0.2),
            "Rinit": ts.lognormal(4e7, sdlog=0.2),
            "sigma_proc": ts.lognormal(0.4, sdlog=0.3),
            "a50": ts.lognormal(4, sdlog=0.15),
            "a_sd": ts.lognormal(0.7, sdlog=0.2),
            "sel_coef": ts.normal(-1, 0.5),
            "tau_age": ts.lognormal(0.3, sdlog=0.3),
        },
    )
    two_age = ts.two_age(data=until("simulated_two_age", 2020, ["longline"]), weight=(10, 26), mortality=(1.2, 0.6))
    sizes = {"N1": ts.lognormal(2e7, sdlog=0.5)}
    tags = ts.tag_recapture(
        ts.datasets.load("simulated_tags"), mortality=0.15, reporting_rate=ts.beta(18, 2), priors=sizes
    )
    return {
        "production": (200, production, None),
        WRONG: (100, production, production.update(min_cv=0.2)),
        "continuous_fox": (100, ts.continuous_fox(data=ts.datasets.load("albacore")), None),
        "two_age": (100, two_age, None),
        "catch_at_age": (60, ages, None),
        "tag_recapture": (100, tags, None),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", help="the names of some studies")
    parser.add_argument("--plots", type=Path, help="a folder for the rank plots")
    options = parser.parse_args()
    warnings.simplefilter("ignore", ts.ConvergenceWarning)  # counted below
    rows = {}
    for name, (n, model, source) in studies().items():
        if name not in (options.only or [name]):
            continue
        began = time.perf_counter()
        study = ts.simulation_study(model, n, source=source, seed=1)
        print(f"\n{study}", flush=True)
        if options.plots:
            study.plot().save(options.plots / f"{name}.png", verbose=False)
        coverage, converged = study.table["coverage"], study.replicates.groupby("replicate")["converged"].all()
        rows[name] = {
            "data sets": n,
            "converged": converged.sum(),
            "uniform": study.calibrated,
            "least p": study.table["p_uniform"].min(),
            **coverage.agg(["mean", "min", "max"]).add_suffix(" coverage"),
            "seconds": time.perf_counter() - began,
        }
    print(f"\n{pd.DataFrame.from_dict(rows, orient='index').round(3).to_string()}")
    return 0 if all(row["uniform"] == (name != WRONG) for name, row in rows.items()) else 1


if __name__ == "__main__":
    sys.exit(main())
