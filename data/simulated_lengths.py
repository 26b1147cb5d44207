"""Writes an invented stock whose catches are measured: as tables, and as the input files of Stock Synthesis 3.30.

Run it from the top of the checkout. It uses none of the package, so that fits to it test the package against other
code. Its fish are followed in bins of half a centimetre, and reported in bins of 5.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, stats

YEARS, AGES = np.arange(1986, 2021), np.arange(11)
R0, H, SIGMA_PROC, M = 2e7, 0.75, 0.4, 0.4
LINF, K, T0, CV = 130, 0.3, -0.4, 0.1
LENGTHS, EDGES = np.arange(0.25, 200, 0.5), np.arange(30, 155, 5)
WEIGHT = 2e-8 * LENGTHS**3  # tonnes
MATURITY = 1 / (1 + np.exp((85 - LENGTHS) / 5))
L50, L_SD, PEAK, LEFT_SD, RIGHT_SD = 90, 6, 60, 8, 18
SELECTIVITY = {
    "longline": 1 / (1 + np.exp((L50 - LENGTHS) / L_SD)),
    "purse_seine": np.exp(-0.5 * ((LENGTHS - PEAK) / np.where(LENGTHS < PEAK, LEFT_SD, RIGHT_SD)) ** 2),
}
FISHING = {"longline": [0.03, 0.2, 0.35, 0.35, 0.22], "purse_seine": [0.01, 0.06, 0.18, 0.25, 0.15]}
MEASURED, THETA = 400, {"longline": 0.3, "purse_seine": 0.2}
FIRST_SAMPLE = {"longline": 1991, "purse_seine": 1996}
Q, SIGMA_OBS = 3e-6, 0.12


def key(time: float) -> np.ndarray:
    """The share of each age at each length."""
    mean = LINF * (1 - np.exp(-K * (AGES + time - T0)))
    density = stats.norm.pdf(LENGTHS, mean[:, None], CV * mean[:, None])
    return density / density.sum(axis=1, keepdims=True)


def per_recruit(Z: np.ndarray) -> np.ndarray:
    numbers = np.r_[1, np.cumprod(np.exp(-Z[:-1]))]
    return numbers / np.r_[np.ones(len(AGES) - 1), 1 - np.exp(-Z[-1])]


MID_YEAR, FECUNDITY = key(0.5), key(0) @ (WEIGHT * MATURITY) * (AGES > 0)
UNFISHED = R0 * per_recruit(np.full(len(AGES), M))
S0 = UNFISHED @ FECUNDITY
ALPHA, BETA = 4 * H * R0 / (5 * H - 1), S0 * (1 - H) / (5 * H - 1)


def equilibrium(F: np.ndarray) -> tuple[float, float]:
    """Yield and spawning biomass under this F at length."""
    Z = M + MID_YEAR @ F
    numbers = per_recruit(Z)
    spawners = numbers @ FECUNDITY
    recruits = ALPHA - BETA / spawners
    return recruits * (numbers * (1 - np.exp(-Z)) / Z) @ MID_YEAR @ (F * WEIGHT), recruits * spawners


def simulate(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    span = np.linspace(0, 4, len(YEARS))
    rates = pd.DataFrame({name: np.interp(span, range(5), path) for name, path in FISHING.items()}, YEARS)
    rates *= rng.lognormal(0, 0.1, rates.shape)
    bins = np.clip(np.searchsorted(EDGES, LENGTHS) - 1, 0, None)
    N, catch, index, samples, fishing = UNFISHED, [], [], [], []
    for year in YEARS:
        F = {fleet: rates.loc[year, fleet] * SELECTIVITY[fleet] for fleet in FISHING}
        fishing.append(sum(F.values()))
        Z, B = M + MID_YEAR @ fishing[-1], N @ FECUNDITY
        caught = {fleet: (N * (1 - np.exp(-Z)) / Z) @ MID_YEAR * F[fleet] for fleet in FISHING}
        catch.append([year, *(round(caught[fleet] @ WEIGHT) for fleet in FISHING)])
        for fleet in [fleet for fleet in FISHING if year >= FIRST_SAMPLE[fleet]]:
            shares = np.bincount(bins, caught[fleet]) / caught[fleet].sum()
            samples.append([year, fleet, *rng.multinomial(MEASURED, rng.dirichlet(THETA[fleet] * MEASURED * shares))])
        vulnerable = (N * np.exp(-Z / 2)) @ MID_YEAR @ (SELECTIVITY["longline"] * WEIGHT)
        index.append([year, "longline", Q * vulnerable * rng.lognormal(0, np.hypot(SIGMA_OBS, 0.1)), 0.5])
        survivors = N * np.exp(-Z)
        N = np.r_[0, survivors[:-2], survivors[-2:].sum()]
        N[0] = ALPHA / (1 + BETA / (N @ FECUNDITY)) * rng.lognormal(-(SIGMA_PROC**2) / 2, SIGMA_PROC)

    mix = np.sum(fishing[-3:], axis=0) / (MID_YEAR @ np.sum(fishing[-3:], axis=0)).mean()
    Fmsy = optimize.minimize_scalar(lambda F: -equilibrium(F * mix)[0], bounds=(0, 1), options={"xatol": 1e-9}).x
    (MSY, Bmsy), last = equilibrium(Fmsy * mix), (MID_YEAR @ fishing[-1]).mean()
    truth = {"R0": R0, "h": H, "sigma_proc": SIGMA_PROC, "q[longline]": Q, "sigma_obs[longline]": SIGMA_OBS}
    truth |= {"l50[longline]": L50, "l_sd[longline]": L_SD}
    truth |= {"peak[purse_seine]": PEAK, "left_sd[purse_seine]": LEFT_SD, "right_sd[purse_seine]": RIGHT_SD}
    truth |= {f"theta_length[{fleet}]": theta for fleet, theta in THETA.items()}
    truth |= {"S0": S0, "MSY": MSY, "Bmsy": Bmsy, "Fmsy": Fmsy, "B": B, "F": last}
    truth |= {"B_Bmsy": B / Bmsy, "F_Fmsy": last / Fmsy, "depletion": B / S0}
    return {
        "catch": pd.DataFrame(catch, columns=["year", *FISHING]),
        "index": pd.DataFrame(index, columns=["year", "fleet", "cpue", "timing"]),
        "lengths": pd.DataFrame(samples, columns=["year", "fleet", *EDGES]).sort_values(["fleet", "year"]),
        "truth": pd.DataFrame(truth.items(), columns=["quantity", "truth"]),
    }


def ss3_data(tables: dict[str, pd.DataFrame]) -> str:
    """Sample sizes are the effective ones, for a multinomial. The other three files are not made by this script."""
    number = {fleet: place for place, fleet in enumerate(FISHING, start=1)}
    catch = tables["catch"].melt("year")
    lines = [
        "#V3.30",
        "#C An invented stock. data/simulated_lengths.py writes this file.",
        f"{YEARS[0]} {YEARS[-1]} # years",
        f"1 12 2 1 1 {AGES[-1]} 1 2 # seasons, months, subseasons, spawning month, sexes, plus age, areas, fleets",
        *(f"1 -1 1 1 0 {fleet}" for fleet in FISHING),
        *(f"{year} 1 {number[fleet]} {tonnes} 0.01" for year, fleet, tonnes in catch.itertuples(index=False)),
        "-9999 0 0 0 0 # end of the catches",
        *(f"{place} 1 0 0" for place in number.values()),
        *(f"{row.year} 7 1 {row.cpue:.6g} {np.hypot(SIGMA_OBS, 0.1):.3f}" for row in tables["index"].itertuples()),
        "-9999 1 1 1 1 # end of the index",
        "0 0 # no discards or body sizes",
        "2 2.5 5 180 # the population's bins",
        "1 # lengths",
        *["-1 0.0001 0 0 0 0 1"] * len(FISHING),
        f"{len(EDGES)} {' '.join(map(str, EDGES))}",
    ]
    for year, fleet, *counts in tables["lengths"].itertuples(index=False):
        size = (1 + THETA[fleet] * MEASURED) / (1 + THETA[fleet])
        lines.append(f"{year} 7 {number[fleet]} 0 0 {size:.0f} {' '.join(map(str, counts))}")
    return "\n".join([*lines, "-9999" + " 0" * (5 + len(EDGES)), "0 0 0 0 0 0 0 # no other data", "999", ""])


if __name__ == "__main__":
    tables, here = simulate(np.random.default_rng(1)), Path(__file__).parent
    for name, table in tables.items():
        table.to_csv(here / "simulated_lengths" / f"{name}.csv", index=False, float_format="%.6g")
    (here / "simulated_ss3" / "data.ss").write_text(ss3_data(tables), encoding="utf-8")
