"""Writes data/simulated_tags/, an invented tagging experiment. Run it from the top of the checkout."""

from pathlib import Path

import numpy as np
import pandas as pd

N1 = {(2018, 2): 3e7, (2018, 3): 1.5e7, (2018, 4): 6e6, (2019, 2): 2e7, (2019, 3): 1.2e7, (2019, 4): 5e6}
M, REPORTED, RELEASED = 0.15, 0.9, 800
HARVEST = {"purse_seine": 0.05, "baitboat": 0.02}  # in a quarter; the first gear is the reference


def simulate(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    releases, recaptures, catch = [], [], []
    for (year, age), N in N1.items():
        tags: dict[int, float] = {}
        for quarter in range(1, 5):
            rates = {gear: rate * rng.lognormal(0, 0.3) for gear, rate in HARVEST.items()}
            catch += [(year, quarter, age, gear, round(rate * N * np.exp(-M / 2))) for gear, rate in rates.items()]
            survival = np.exp(-M) * (1 - sum(rates.values()))
            for released in tags:
                found = rng.poisson(tags[released] * rates["purse_seine"] * REPORTED)
                recaptures.append((year, released, quarter, age, found))
                tags[released] *= survival
            if quarter < 4:
                releases.append((year, quarter, age, RELEASED))
                tags[quarter] = RELEASED * survival
            N *= survival
    catches = pd.DataFrame(catch, columns=["year", "quarter", "age", "gear", "catch"])
    return {
        "releases": pd.DataFrame(releases, columns=["year", "quarter", "age", "released"]),
        "recaptures": pd.DataFrame(recaptures, columns=["year", "release_quarter", "quarter", "age", "recaptured"]),
        "catch": catches,
        "reference_catch": catches[catches["gear"] == "purse_seine"].drop(columns="gear"),
        "truth": pd.DataFrame({"quantity": [f"N1[{year},{age}]" for year, age in N1], "truth": N1.values()}),
    }


if __name__ == "__main__":
    for name, table in simulate(np.random.default_rng(1)).items():
        table.to_csv(Path(__file__).parent / "simulated_tags" / f"{name}.csv", index=False)
