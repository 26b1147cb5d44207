"""Writes data/simulated/, an invented stock. Run it from the top of the checkout."""

from pathlib import Path

import numpy as np
import pandas as pd

YEARS = np.arange(1975, 2021)
R, K, PSI, SIGMA_PROC = 0.35, 800_000, 1.0, 0.05
# Harvest rate as a multiple of Fmsy, at evenly spaced years.
FISHING = {
    "longline": [0.2, 0.6, 0.7, 0.5, 0.35],
    "purse_seine": [0, 0.2, 0.7, 0.8, 0.5],
    "baitboat": [0.05] * 5,
}
# First and last year, catchability, timing, and the sd beyond the stated cv and a min_cv of 0.1.
INDICES = {
    "longline": (1977, 2020, 2e-6, 0.0, 0.10),
    "purse_seine": (1992, 2020, 4e-5, 0.5, 0.20),
    "survey": (2004, 2019, 0.3, 0.75, 0.05),
}


def simulate(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    span = np.linspace(0, 4, len(YEARS))
    rates = pd.DataFrame({name: R / 2 * np.interp(span, range(5), path) for name, path in FISHING.items()}, YEARS)
    rates *= rng.lognormal(0, 0.1, rates.shape)
    F = rates.sum(axis="columns")
    B, median = pd.Series(0.0, YEARS), PSI * K
    for year in YEARS:
        B[year] = median * rng.lognormal(0, SIGMA_PROC)
        median = B[year] * (1 + R * (1 - B[year] / K) - F[year])
    rows = []
    for fleet, (first, last, q, timing, sd) in INDICES.items():
        for year in range(first, last + 1, 3 if fleet == "survey" else 1):
            cv = round(rng.uniform(0.05, 0.15), 2)
            expected = q * B[year] * (1 + timing * (R * (1 - B[year] / K) - F[year]))
            rows.append((year, fleet, expected * rng.lognormal(0, np.linalg.norm([cv, 0.1, sd])), cv, timing))
    truth = {"r": R, "K": K, "psi": PSI, "sigma_proc": SIGMA_PROC}
    truth |= {f"q[{fleet}]": values[2] for fleet, values in INDICES.items()}
    truth |= {f"sigma_obs[{fleet}]": values[4] for fleet, values in INDICES.items()}
    truth |= {"MSY": R * K / 4, "Bmsy": K / 2, "Fmsy": R / 2, "B": B.iloc[-1], "F": F.iloc[-1]}
    truth |= {"B_Bmsy": B.iloc[-1] / (K / 2), "F_Fmsy": F.iloc[-1] / (R / 2), "depletion": B.iloc[-1] / K}
    return {
        "catch": rates.mul(B, axis="index").round().rename_axis("year").reset_index(),
        "index": pd.DataFrame(rows, columns=["year", "fleet", "cpue", "cv", "timing"]),
        "truth": pd.DataFrame(truth.items(), columns=["quantity", "truth"]),
    }


if __name__ == "__main__":
    for name, table in simulate(np.random.default_rng(1)).items():
        table.to_csv(Path(__file__).parent / "simulated" / f"{name}.csv", index=False, float_format="%.6g")
