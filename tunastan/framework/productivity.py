"""A production curve's three parameters, which the priors may state as r, K and m, or through the reference points.

They are its growth (r, Fmsy or MSY), its size (K or MSY) and its shape (m or Bmsy_K).
`stan/coordinates/functions/curve.stan` has the same in Stan.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tunastan.errors import InputError
from tunastan.framework import surplus
from tunastan.framework.parameters import Parameter
from tunastan.priors import Prior
from tunastan.support.arrays import Array

_MSY_UNIT = 0.1  # of the unit of biomass, which puts it on the scale of r and of K alike
_CODES = ({"r": 1, "Fmsy": 2, "MSY": 3}, {"K": 1, "MSY": 2}, {"m": 1, "Bmsy_K": 2})


def growth_and_size(r: Parameter, K: Parameter, stated: Mapping[str, Prior]) -> tuple[Parameter, Parameter]:
    """Those two, or what takes their places. MSY takes that of K, unless K has a prior too."""
    growths = [name for name in ("r", "Fmsy") if name in stated]
    if len(growths) > 1:
        raise one_freedom("r and Fmsy", "Fmsy is r / m")
    if "Fmsy" in stated:
        r = Parameter("Fmsy", stated["Fmsy"])
    if "MSY" not in stated:
        return r, K
    MSY = Parameter("MSY", stated["MSY"], unit=_MSY_UNIT * K.unit)
    if "K" in stated and growths:
        raise one_freedom(f"{growths[0]}, K and MSY", "any two of them settle the third")
    return (MSY, K) if "K" in stated else (r, MSY)


def one_freedom(names: str, reason: str) -> InputError:
    return InputError(
        f"{names} each have a prior, but {reason}, so that is two priors for one degree of freedom. Drop one; "
        "in update(), set it to None."
    )


def biomass_unit(size: Parameter) -> float:
    return size.unit / _MSY_UNIT if size.name == "MSY" else size.unit


def stated_as(growth: Parameter, size: Parameter, shape: str = "m") -> Array:
    return np.array([codes[name] for codes, name in zip(_CODES, (growth.name, size.name, shape), strict=True)])


def r_K_m(values: Mapping[str, Any]) -> dict[str, Any]:
    """From any three that settle them, in the user's units. With no shape, the curve is Fox's."""
    m: Any = values["m"] if "m" in values else _shapes(values["Bmsy_K"]) if "Bmsy_K" in values else 1.0
    MSY_over_rK = surplus.bmsy_k(m) / m
    if "r" in values or "Fmsy" in values:
        r = values["r"] if "r" in values else values["Fmsy"] * m
    else:
        r = values["MSY"] / (MSY_over_rK * values["K"])
    return {"r": r, "K": values["K"] if "K" in values else values["MSY"] / (MSY_over_rK * r), "m": m}


def _shapes(bmsy_k: Array) -> Array:
    """`surplus.shape_for`, for many values from 0.01 to 0.99 at once."""
    t = -np.log(bmsy_k)
    y = 1 - t - np.log(t)
    for _ in range(4):
        y = y + 2e-8 * (np.abs(y) < 1e-8)
        y = y - np.log(t * np.expm1(y) / y) / (-1 / np.expm1(-y) - 1 / y)
    return np.exp(y)
