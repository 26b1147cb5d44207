"""Checks on the arguments that are small mappings."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tunastan.errors import InputError, check_choice, check_count, check_number


def check_keys(
    what: str, given: object, needed: Sequence[str], optional: Sequence[str], example: str
) -> dict[str, Any]:
    """The mapping, without the keys that are None."""
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must be a mapping such as {example}, not {given!r}.")
    known = [*needed, *optional]
    found = {check_choice(f"key of {what}", key, known): value for key, value in given.items() if value is not None}
    if lacking := [key for key in needed if key not in found]:
        raise InputError(f"{what} lacks {', '.join(map(repr, lacking))}. Write it as in {example}.")
    return found


def check_pair(what: str, given: Any, **limits: float) -> tuple[float, float]:
    if not isinstance(given, list | tuple | np.ndarray) or len(given) != 2:
        raise InputError(f"{what} must be two numbers, not {given!r}.")
    return check_number(what, given[0], **limits), check_number(what, given[1], **limits)


def check_years(what: str, given: Any, earliest: int, latest: int) -> tuple[int, int]:
    """A first and a last year."""
    check_pair(what, given)
    first, last = (check_count(f"Each year of {what}", year, least=-10_000) for year in given)
    if not earliest <= first <= last <= latest:
        raise InputError(f"{what} must be a first and a last year within {earliest}-{latest}, not {first}-{last}.")
    return first, last
