"""Weight, fecundity and natural mortality at age, from growth."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from tunastan.errors import InputError, check_count, check_number
from tunastan.inputs.stock import AgeData
from tunastan.models.catch_at_age.biology import Biology, check_maturity, schedule, spawning_time
from tunastan.models.catch_at_age.lengths.growth import Growth
from tunastan.models.catch_at_age.lengths.settings import check_keys
from tunastan.support.arrays import Array


def power_of_length(name: str, given: object, growth: Growth) -> Array:
    """`a length^b` in each bin."""
    example = "{'a': 1.4e-5, 'b': 3.08}"
    if given is None:
        raise InputError(f"With growth=, give {name}={example}, for {name} = a length^b.")
    curve = check_keys(f"With growth=, {name}", given, ("a", "b"), (), example)
    a, b = (
        check_number(f"{name}['a']", curve["a"], above=0),
        check_number(f"{name}['b']", curve["b"], least=0, below=10),
    )
    return a * growth.lengths**b


def from_growth(growth: Growth, data: AgeData, years: int, given: Mapping[str, Any]) -> Biology:
    """At the start of the year. An age's weight is the mean over its lengths, not that of its mean length."""
    key, weight = growth.keys[0], power_of_length("weight", given["weight"], growth)
    eggs = weight if given["fecundity"] is None else power_of_length("fecundity", given["fecundity"], growth)
    at_length, at_age = _maturity(_stated("maturity", given, data, growth), growth)
    fecundity = at_age * (key @ (at_length * eggs)) * (growth.ages > 0)
    if not fecundity.max() > 1e-6 * (key @ eggs).max():
        raise InputError("Next to no fish of any age is mature, so nothing spawns. Check maturity against growth=.")
    mortality, spawning = _mortality(_stated("mortality", given, data, growth), growth), spawning_time(data, given)
    if spawning and growth.ages[0] == 0:
        raise InputError("With growth=, recruits of age 0 are born at the start of the year. Leave spawning= at 0.")
    weights, output = (np.tile(values, (years, 1)) for values in (key @ weight, fecundity))
    return Biology(growth.ages, weights, output, np.ones(len(growth.ages)), mortality, spawning)


def _stated(name: str, given: Mapping[str, Any], data: AgeData, growth: Growth) -> Any:
    if given[name] is not None:
        return given[name]
    if name not in data.biology or not np.array_equal(data.ages, growth.ages):
        raise InputError(f"The stock has no {name} at the ages {growth.ages[0]}-{growth.ages[-1]}. Give {name}=.")
    return data.biology[name].to_numpy()[: len(data.ages)]


def _is_curve(given: object) -> bool:
    return isinstance(given, Mapping) and any(isinstance(key, str) for key in given)


def _maturity(given: Any, growth: Growth) -> tuple[Array, Array]:
    """At length and at age. One of the two is all ones, but for the ages before the first that can mature."""
    at_length, at_age = np.ones(len(growth.lengths)), np.ones(len(growth.ages))
    if not _is_curve(given):
        return at_length, check_maturity(schedule("maturity", given, growth.ages))
    half = "a50" if "a50" in given else "l50"
    curve = check_keys("maturity", given, (half, "sd"), ("first_age",), "{'l50': 90, 'sd': 4} or {'a50': 5, 'sd': 0.5}")
    x50, sd = check_number(f"maturity[{half!r}]", curve[half]), check_number("maturity['sd']", curve["sd"], above=0)
    at_age = at_age * (growth.ages >= check_count("maturity['first_age']", curve.get("first_age", 0), least=0))
    if half == "l50":
        return special.expit((growth.lengths - x50) / sd), at_age
    return at_length, at_age * special.expit((growth.ages - x50) / sd)


def _mortality(given: Any, growth: Growth) -> Array:
    if not _is_curve(given):
        if not (values := schedule("mortality", given, growth.ages)).min() > 0:
            raise InputError(f"mortality must be above zero at every age, not {values.min():g}.")
        return values
    curve = check_keys("mortality", given, ("lorenzen", "age"), (), "{'lorenzen': 0.36, 'age': 11}")
    age = check_count("mortality['age']", curve["age"], least=int(growth.ages[0]))
    if age > growth.ages[-1]:
        raise InputError(f"mortality['age'] is {age}, past the plus group. Give {growth.ages[-1]} or less.")
    shape = np.log1p(growth.linf * np.expm1(growth.k) / growth.mean[1])  # one over length, over a year's growth
    return check_number("mortality['lorenzen']", curve["lorenzen"], above=0) * shape / shape[age - growth.ages[0]]
