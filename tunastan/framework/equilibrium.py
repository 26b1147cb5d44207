"""Stock-recruit curves, and the reference points of any model that has an equilibrium yield."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from tunastan.errors import InputError
from tunastan.framework.contract import SAMPLE
from tunastan.framework.parameters import Parameter
from tunastan.support.arrays import Array

RECRUITMENT = {"beverton_holt": "Beverton-Holt", "ricker": "Ricker", "mean": "constant mean"}


def check_steepness(h: Parameter, form: str = "beverton_holt") -> Parameter:
    """With its prior cut off where it has no meaning."""
    if h.bounds == (0.2, 0.2):
        raise InputError("h cannot be fixed at 0.2, which leaves the stock no surplus. Raise it.")
    return h.within(0.2, np.inf if form == "ricker" else 1)


def recruits(form: str, h: Array, depletion: Array) -> Array:
    """Mean recruitment, over R0."""
    if form == "beverton_holt":
        return 4 * h * depletion / (1 - h + (5 * h - 1) * depletion + 1e-300)
    if form == "ricker":
        return depletion * (5 * h) ** (1.25 * (1 - depletion))
    return 1 + 0 * depletion


def settled_recruits(form: str, h: Array, ratio: Array) -> Array:
    """The same at equilibrium, given spawners per recruit over their unfished value. It is below 0 past a collapse."""
    ratio = ratio + 1e-100
    if form == "beverton_holt":
        return (4 * h * ratio - (1 - h)) / ((5 * h - 1) * ratio)
    if form == "ricker":
        return (1 + np.log(ratio) / (1.25 * np.log(5 * h))) / ratio
    return 1 + 0 * ratio


def reference_points(
    equilibrium: Callable[[Array], tuple[Array, Array]], largest: Array, S0: Array
) -> dict[str, Array]:
    """MSY, Bmsy and Fmsy. A grid finds the highest peak, and the root of the slope places it to 12 digits.

    `equilibrium` gives yield and spawning biomass from each draw's F, which may be complex, up to its `largest`.
    """

    def slope(F: Array) -> Array:  # a complex step has no rounding error
        return equilibrium(F + 1e-30j)[0].imag

    grid = np.r_[0, np.geomspace(3e-4, 1, 24)]
    best = np.argmax([equilibrium(share * largest)[0] for share in grid[1:]], axis=0)
    low, high = largest * grid[best], largest * grid[np.minimum(best + 2, len(grid) - 1)]
    for _ in range(10):
        middle = (low + high) / 2
        rising = slope(middle) > 0
        low, high = np.where(rising, middle, low), np.where(rising, high, middle)
    former, F, former_slope = low, high, slope(low)
    for _ in range(4):
        now = slope(F)
        step = np.divide(now * (F - former), now - former_slope, np.zeros_like(F), where=now != former_slope)
        former, former_slope, F = F, now, np.clip(F - step, low, high)
    F = np.maximum(F, 1e-9)
    MSY, Bmsy = equilibrium(F)
    return {"MSY": np.maximum(MSY, 1e-12 * S0), "Bmsy": np.maximum(Bmsy, 1e-12 * S0), "Fmsy": F}


def status(points: Mapping[str, Array], B: Array, F: Array, S0: Array) -> dict[str, Any]:
    """The quantities that every stock model gives, as variables for a Dataset."""
    ratios = {"B_Bmsy": B / points["Bmsy"][..., None], "F_Fmsy": F / points["Fmsy"][..., None]}
    yearly = {"B": B, "F": F, **ratios, "depletion": B / S0[..., None]}
    scalars = {name: (SAMPLE, values) for name, values in points.items()}
    return {**scalars, **{name: ((*SAMPLE, "year"), values) for name, values in yearly.items()}}
