"""From the argument `mixing` to the kappa of equation 3 of Edwards et al. (2010)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tunastan.errors import InputError, check_choice, check_number
from tunastan.support.arrays import Array


def as_mapping(given: Any) -> Any:
    """A Series is read by its index, of gears or of ages, and never as a list of shares."""
    if isinstance(given, Mapping | pd.Series):
        return {key: as_mapping(value) for key, value in given.items()}
    return given


def by_gear(given: Any, gears: list[str], ages: Array, periods: int) -> Array:
    """Kappa as (age, quarters since release, gear). A gear that is not named is mixed at once."""
    named = given if isinstance(given, Mapping) else dict.fromkeys(gears, given)
    for gear in named:
        check_choice("gear in mixing:", gear, gears)
    return np.stack([by_age("mixing", named.get(gear, 0), ages, periods) for gear in gears], axis=-1)


def by_age(what: str, given: Any, ages: Array, periods: int) -> Array:
    """Kappa as (age, quarters since release)."""
    named = given if isinstance(given, Mapping) else dict.fromkeys(ages, given)
    named = {str(age): value for age, value in named.items()}  # the keys of TOML are text
    if set(named) != set(map(str, ages)):
        raise InputError(
            f"{what} has the ages {', '.join(named)}, and those tagged are {', '.join(map(str, ages))}. "
            "Give a value for each."
        )
    return np.array([_over_quarters(what, named[str(age)], periods) for age in ages])


def _over_quarters(what: str, given: Any, periods: int) -> Array:
    if not isinstance(given, list | tuple) and np.ndim(given) != 1:
        at_liberty = (np.arange(periods) + 0.5) / periods  # at the harvest, in the middle of each
        return 1.0 * (at_liberty > check_number(what, given, least=0) + 1e-9)
    shares = [check_number(f"A share in {what}", share, least=0) for share in given]
    if not 0 < len(shares) <= periods or max(shares) > 1:
        raise InputError(
            f"A list in {what} has the share of tags that is mixed in each quarter from the release on: 1 to {periods} "
            f"numbers from 0 to 1, such as [0, 0.5, 1], not {shares}."
        )
    return np.pad(shares, (0, periods - len(shares)), "edge")


def in_words(given: Any) -> str:
    if isinstance(given, Mapping):
        return f"({'; '.join(f'age {age}: {in_words(value)}' for age, value in given.items())})"
    return f"shares {' '.join(f'{share:g}' for share in given)}" if np.ndim(given) else f"{given:g}"
