"""Surplus-production dynamics in NumPy, as `stan/functions/surplus.stan` has them in Stan."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import optimize, special

from tunastan.framework.contract import SAMPLE
from tunastan.framework.curves import Curve
from tunastan.support.arrays import Array

FLOOR = 0.1
"""The yearly change in biomass, next year's over this year's, below which a catch is not taken in full."""


def growth_rate(depletion: Array, r: Array, m: Array) -> Array:
    """Surplus production per unit of biomass, r (1 - P^(m-1)) / (m-1), stable through m = 1."""
    x = np.log(depletion)
    return -r * x * special.exprel((m - 1) * x)


def bmsy_k(m: Array) -> Array:
    """Bmsy / K, which is m^(-1 / (m-1)), stable through m = 1."""
    return np.exp(-1 / special.exprel(np.log(m)))


def shape_for(bmsy_over_k: float) -> float:
    """The m at which Bmsy / K has this value."""
    return float(np.exp(optimize.brentq(lambda x: bmsy_k(np.exp(x)) - bmsy_over_k, -40, 40, xtol=1e-14)))


def fish(depletion: Array, harvest_rate: Array, r: Array, m: Array) -> tuple[Array, Array]:
    """The year's change in biomass before process error, and the harvest rate that could be achieved."""
    unfished = 1 + growth_rate(depletion, r, m)
    change = unfished - harvest_rate
    half = FLOOR / 2
    floored = np.where(change < FLOOR, half + half**2 / (np.maximum(FLOOR - change, 0) + half), change)
    return floored, np.where(change < FLOOR, np.maximum(unfished - floored, 0), harvest_rate)


def scaled_rate(r: Array, depletion: Array, recruitment: float) -> Array:
    """The r of a year that has this multiple of its usual surplus production. A stock above K has none to lose."""
    return r if recruitment == 1 else np.where(depletion < 1, recruitment * r, r)


def trajectory(catch_over_k: Array, r: Array, psi: Array, m: Array, errors: Array | float = 0.0) -> Array:
    """Depletion at the start of each year. Years are the last axis; `errors` are on the log scale."""
    multipliers = np.exp(errors + 0 * catch_over_k)
    median, years = psi, []
    for t in range(catch_over_k.shape[-1]):
        now = np.clip(median * multipliers[..., t], 1e-100, 1e10)  # vague priors would overflow
        median = now * fish(now, catch_over_k[..., t] / now, r, m)[0]
        years.append(now)
    return np.stack(years, axis=-1)


def production_curve(catch: pd.Series, unit: str) -> Curve:
    """With the catches against depletion. Draws with no `m` are Fox's."""

    def production(draws: xr.Dataset) -> xr.DataArray:
        depletion = np.linspace(1e-9, 1, 101)
        r, K, m = (np.asarray(draws.get(name, 1.0))[..., None] for name in ("r", "K", "m"))
        return xr.DataArray(
            K * depletion * growth_rate(depletion, r, m), {"depletion": depletion}, (*SAMPLE, "depletion")
        )

    def path(draws: xr.Dataset) -> pd.DataFrame:
        x = draws["depletion"].median(SAMPLE).to_numpy()
        return pd.DataFrame({"year": catch.index, "x": x, "y": catch.to_numpy()})

    return Curve("Surplus production", "Depletion (B/K)", f"Surplus production and catch ({unit})", production, path, 0)
