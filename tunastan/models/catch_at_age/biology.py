"""Weight, maturity and natural mortality at age: from numbers, curves or the stock's table."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from tunastan.errors import InputError, check_number
from tunastan.inputs.ages import at_age
from tunastan.inputs.stock import AgeData
from tunastan.support.arrays import Array

_CURVES = {"weight": ("linf", "k", "t0", "a", "b"), "maturity": ("a50", "sd")}


@dataclass(frozen=True, eq=False)
class Biology:
    """`mortality` is M as it was given, and `spawning` the share of Z that comes first.

    Attributes:
        weight: (year, age).
        output: What a mature fish adds to the spawning stock, (year, age): its weight, unless a file gave fecundity.
    """

    ages: Array
    weight: Array
    output: Array
    maturity: Array
    mortality: Array
    spawning: float

    @classmethod
    def build(cls, data: AgeData, years: int, given: Mapping[str, Any]) -> "Biology":
        values = {}
        for name in ("weight", "maturity", "mortality"):
            if given[name] is not None:
                values[name] = schedule(name, given[name], data.ages)[None]
            elif name in data.biology:
                values[name] = data.biology[name].to_numpy().reshape(-1, len(data.ages))
            else:
                raise InputError(f"The stock has no {name} at age. Give {name}=, or add that column to its biology.")
        spawning = spawning_time(data, given)
        check_maturity(values["maturity"])
        for name in ("weight", "mortality"):
            if not (values[name] > 0).all():
                raise InputError(f"{name} must be above zero at every age, not {values[name].min():g}.")
        weight = np.broadcast_to(values["weight"], (years, len(data.ages)))
        output = data.biology["fecundity"].to_numpy().reshape(weight.shape) if "fecundity" in data.biology else weight
        if not (output * values["maturity"]).any(axis=1).all():
            raise InputError("In some year no age is both mature and fecund, so nothing spawns. Check maturity.")
        return cls(data.ages, weight, output, values["maturity"][0], values["mortality"][0], spawning)

    def first(self, years: int) -> "Biology":
        return replace(self, weight=self.weight[:years], output=self.output[:years])

    @property
    def fecundity(self) -> Array:
        return self.output * self.maturity

    @property
    def relative_mortality(self) -> Array:
        return self.mortality / self.mortality.mean()


def spawning_time(data: AgeData, given: Mapping[str, Any]) -> float:
    spawning = data.spawning if given["spawning"] is None else check_number("spawning", given["spawning"], least=0)
    if spawning > 1:
        raise InputError(f"spawning is the share of the year that comes before it, from 0 to 1, not {spawning:g}.")
    return spawning


def check_maturity(values: Array) -> Array:
    if not 0 < values.max() <= 1 or values.min() < 0:
        raise InputError("maturity must be a share from 0 to 1 at every age, and above 0 at some.")
    return values


def schedule(name: str, given: Any, ages: Array) -> Array:
    if np.isscalar(given):
        return np.full(len(ages), check_number(name, given))
    if isinstance(given, Mapping) and {"lorenzen", "l50"} & set(given):
        raise InputError(f"This {name} depends on length, so it needs growth= too.")
    if not (name in _CURVES and isinstance(given, Mapping) and any(isinstance(key, str) for key in given)):
        return at_age(name, given, ages)
    if set(given) != set(_CURVES[name]):
        raise InputError(f"A curve of {name} needs {', '.join(_CURVES[name])}, not {', '.join(map(str, given))}.")
    curve = {
        key: check_number(f"{name}[{key!r}]", value, above=-np.inf if key in ("t0", "a50") else 0)
        for key, value in given.items()
    }
    if name == "maturity":
        return special.expit((ages - curve["a50"]) / curve["sd"])
    if curve["t0"] >= ages[0]:
        raise InputError(f"weight['t0'] must be below the first age, {ages[0]}, or those fish have no length.")
    return curve["a"] * (-curve["linf"] * np.expm1(-curve["k"] * (ages - curve["t0"]))) ** curve["b"]
