"""Writes data/simulated_ages/, an invented age-structured stock. Run it from the top of the checkout.

It uses none of the package, so that fits to it test the package against other code.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize

YEARS, AGES = np.arange(1986, 2021), np.arange(1, 9)
R0, H, SIGMA_PROC, CATCH_CV = 2e7, 0.75, 0.4, 0.1
WEIGHT = (0.09 * (1 - np.exp(-0.3 * (AGES + 0.5))) ** 3).round(5)  # tonnes
MATURITY = np.array([0, 0.1, 0.5, 0.9, 1, 1, 1, 1])
M = np.array([0.7, 0.5, 0.4, 0.35, 0.3, 0.3, 0.3, 0.3])
CHANGE = 2004  # from when the longline takes younger fish
A50, A_SD = (4.5, 3.2), (0.7, 0.5)
PURSE_SEINE = 0.5 * (AGES - 1) - 0.15 * (AGES - 1) ** 2  # log selectivity
FISHING = {"longline": [0.03, 0.15, 0.25, 0.25, 0.18], "purse_seine": [0.01, 0.05, 0.12, 0.16, 0.1]}
TAU = {"longline": 0.25, "purse_seine": 0.35}
Q, SIGMA_OBS = 3e-6, 0.12


def selectivity(fleet: str, year: int) -> np.ndarray:
    late = int(year >= CHANGE)
    curve = np.exp(PURSE_SEINE) if fleet == "purse_seine" else 1 / (1 + np.exp((A50[late] - AGES) / A_SD[late]))
    return curve / curve.mean()


def per_recruit(Z: np.ndarray) -> np.ndarray:
    numbers = np.r_[1, np.cumprod(np.exp(-Z[:-1]))]
    return numbers / np.r_[np.ones(len(AGES) - 1), 1 - np.exp(-Z[-1])]


S0 = R0 * per_recruit(M) @ (WEIGHT * MATURITY)
ALPHA, BETA = 4 * H * R0 / (5 * H - 1), S0 * (1 - H) / (5 * H - 1)


def equilibrium(F: np.ndarray) -> tuple[float, float]:
    """Yield and spawning biomass under this F at age."""
    numbers = per_recruit(M + F)
    spawners = numbers @ (WEIGHT * MATURITY)
    recruits = ALPHA - BETA / spawners
    return recruits * (numbers * F / (M + F) * (1 - np.exp(-M - F))) @ WEIGHT, recruits * spawners


def simulate(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    span = np.linspace(0, 4, len(YEARS))
    rates = pd.DataFrame({name: np.interp(span, range(5), path) for name, path in FISHING.items()}, YEARS)
    rates *= rng.lognormal(0, 0.1, rates.shape)
    N, catch, index, samples, fishing = R0 * per_recruit(M), [], [], [], []
    for year in YEARS:
        F = {fleet: rates.loc[year, fleet] * selectivity(fleet, year) for fleet in FISHING}
        fishing.append(sum(F.values()))
        Z, B = M + fishing[-1], N @ (WEIGHT * MATURITY)
        caught = {fleet: N * F[fleet] / Z * (1 - np.exp(-Z)) for fleet in FISHING}
        catch.append([year, *(round(caught[fleet] @ WEIGHT * rng.lognormal(0, CATCH_CV)) for fleet in FISHING)])
        for fleet in FISHING:
            shares = caught[fleet] * rng.lognormal(0, TAU[fleet], len(AGES))
            samples.append([year, fleet, *(shares / shares.sum())])
        vulnerable = N * np.exp(-Z / 2) * selectivity("longline", year) @ WEIGHT
        index.append([year, "longline", Q * vulnerable * rng.lognormal(0, np.hypot(SIGMA_OBS, 0.1)), 0.5])
        survivors = N * np.exp(-Z)
        recruits = ALPHA * B / (BETA + B) * rng.lognormal(-(SIGMA_PROC**2) / 2, SIGMA_PROC)
        N = np.r_[recruits, survivors[:-2], survivors[-2:].sum()]

    mix = np.sum(fishing[-3:], axis=0) / np.sum(fishing[-3:], axis=0).mean()
    Fmsy = optimize.minimize_scalar(lambda F: -equilibrium(F * mix)[0], bounds=(0, 1), options={"xatol": 1e-9}).x
    (MSY, Bmsy), last = equilibrium(Fmsy * mix), rates.iloc[-1].sum()
    truth = {"R0": R0, "h": H, "sigma_proc": SIGMA_PROC, "q[longline]": Q, "sigma_obs[longline]": SIGMA_OBS}
    for name, values in {"a50": A50, "a_sd": A_SD}.items():
        truth |= {f"{name}[longline:to {CHANGE - 1}]": values[0], f"{name}[longline:from {CHANGE}]": values[1]}
    truth |= {f"tau_age[{fleet}]": tau for fleet, tau in TAU.items()}
    truth |= {"S0": S0, "MSY": MSY, "Bmsy": Bmsy, "Fmsy": Fmsy, "B": B, "F": last}
    truth |= {"B_Bmsy": B / Bmsy, "F_Fmsy": last / Fmsy, "depletion": B / S0}
    return {
        "catch": pd.DataFrame(catch, columns=["year", *FISHING]),
        "index": pd.DataFrame(index, columns=["year", "fleet", "cpue", "timing"]),
        "compositions": pd.DataFrame(samples, columns=["year", "fleet", *AGES]).sort_values(["fleet", "year"]),
        "biology": pd.DataFrame({"age": AGES, "weight": WEIGHT, "maturity": MATURITY, "mortality": M}),
        "truth": pd.DataFrame(truth.items(), columns=["quantity", "truth"]),
    }


if __name__ == "__main__":
    for name, table in simulate(np.random.default_rng(1)).items():
        table.to_csv(Path(__file__).parent / "simulated_ages" / f"{name}.csv", index=False, float_format="%.6g")
