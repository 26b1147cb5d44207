"""The biology of a control file, as arguments of `ts.catch_at_age`."""

import math
from typing import Any

import numpy as np

from tunastan.inputs.formats.ss3 import Ss3Folder
from tunastan.inputs.formats.ss3_biology import Maturity, Mortality

_INFINITY = 999  # as an age
_PLUS_GROUP: dict[float, str | None] = {-999: "linear", -998: None}


def biology_arguments(folder: Ss3Folder) -> dict[str, Any]:
    biology, ages = folder.control.biology, np.arange(folder.data.plus_age + 1)
    a, b = (row.value for row in biology.weight)
    eggs = _eggs(biology.maturity, a, b)
    eggs["a"] *= biology.female_share.value if folder.data.sexes == -1 else 1
    return {
        "growth": _growth(folder),
        "weight": {"a": a, "b": b},
        "fecundity": None if eggs == {"a": a, "b": b} else eggs,
        "maturity": _maturity(biology.maturity, ages),
        "mortality": _mortality(biology.mortality, ages),
    }


def _growth(folder: Ss3Folder) -> dict[str, Any]:
    own = folder.control.biology.growth
    L1, L2, k = own.L1.value, own.L2.value, own.K.value
    linf = L2 if own.A2 == _INFINITY else L1 + (L2 - L1) / -math.expm1(-k * (own.A2 - own.A1))
    growth = {
        "linf": linf,
        "k": k,
        "t0": own.A1 + math.log1p(-L1 / linf) / k,
        "cv" if own.spread < 2 else "sd": (own.young.value, own.old.value),
        "plus_age": folder.data.plus_age,
        "bins": folder.data.population_edges.tolist(),
        "linear_below": own.A1,
        "plus_group": _PLUS_GROUP.get(own.plus_group, own.plus_group),
        "added_sd": own.added_sd,
    }
    changing = {"spread_ages": (own.A1, own.A2), "spread_by": "age" if own.spread % 2 else "length"}
    return growth | (changing if own.young.value != own.old.value else {})


def _eggs(maturity: Maturity, weight_a: float, weight_b: float) -> dict[str, float]:
    """As a power of length, which is all that the reader lets through."""
    a, b = (row.value for row in maturity.eggs)
    forms = {1: (a * weight_a, weight_b), 2: (a, b), 4: (b, 1.0), 5: (b * weight_a, weight_b)}
    return dict(zip("ab", forms.get(maturity.fecundity) or (a * weight_a**b, b * weight_b), strict=True))


def _maturity(own: Maturity, ages: np.ndarray) -> Any:
    if own.given is not None:
        return (own.given * (ages >= own.first_age)).tolist()
    return {"l50" if own.kind == 1 else "a50": own.half.value, "sd": -1 / own.slope.value, "first_age": own.first_age}


def _mortality(own: Mortality, ages: np.ndarray) -> Any:
    values = [row.value for row in own.parameters]
    if own.at_age is not None:
        return own.at_age.tolist()
    if own.kind == 1:
        return np.interp(ages, own.breakpoints, values).tolist()
    return {"lorenzen": values[0], "age": own.reference_age} if own.kind == 2 else values[0]
