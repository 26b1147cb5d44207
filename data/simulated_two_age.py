"""Writes data/simulated_two_age/, an invented stock of juveniles and adults. Run it from the top of the checkout."""

from pathlib import Path

import numpy as np
import pandas as pd

YEARS = np.arange(1981, 2021)
S0, H = 8e8, 0.8  # kg
WEIGHT, SURVIVAL = np.array([10, 26]), np.exp(-np.array([1.2, 0.6]))
HARVEST = {"juvenile": [0.02, 0.1, 0.25, 0.3], "adult": [0.05, 0.2, 0.4, 0.35]}
INDICES = {"longline": (1, 1e-7, 0.2), "purse_seine": (0, 5e-7, 0.3)}  # class, catchability and sd


def simulate(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    span = np.linspace(0, 3, len(YEARS))
    rates = np.column_stack([np.interp(span, range(4), path) for path in HARVEST.values()])
    rates *= rng.lognormal(0, 0.1, rates.shape)
    R0 = S0 / WEIGHT[1] * (1 - SURVIVAL[1]) / SURVIVAL[0]
    N = [np.array([R0, S0 / WEIGHT[1]])]
    for rate in rates[:-1]:
        S = WEIGHT[1] * N[-1][1]
        N.append(np.array([4 * H * R0 * S / (S0 * (1 - H) + (5 * H - 1) * S), N[-1] * (1 - rate) @ SURVIVAL]))
    index = {name: q * np.array(N)[:, age] * rng.lognormal(0, sd, len(YEARS)) for name, (age, q, sd) in INDICES.items()}
    truth = {"S0": S0, "R0": R0, "depletion": WEIGHT[1] * N[-1][1] / S0, "F": rates[-1].mean()}
    truth |= {f"q[{name}]": q for name, (_, q, _) in INDICES.items()}
    return {
        "catch": pd.DataFrame((N * rates).round().astype(int), YEARS, list(HARVEST)).rename_axis("year").reset_index(),
        "index": pd.DataFrame({"year": YEARS, **index}),
        "truth": pd.DataFrame(truth.items(), columns=["quantity", "truth"]),
    }


if __name__ == "__main__":
    for name, table in simulate(np.random.default_rng(1)).items():
        table.to_csv(Path(__file__).parent / "simulated_two_age" / f"{name}.csv", index=False, float_format="%.6g")
