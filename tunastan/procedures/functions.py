"""Calls a rule or an estimator with the arguments that it names, and checks what comes back."""

import copy
import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from tunastan.errors import InputError, unknown
from tunastan.support.arrays import Array

Function = Callable[..., Any]

DATA = ("years", "catch", "index", "indices", "last_tac")


def arguments(what: str, function: Function) -> dict[str, Any]:
    """Each name that it takes, with its default or else `inspect.Parameter.empty`."""
    if not callable(function):
        raise InputError(f"The {what} must be a function, such as lambda last_tac: 0.9 * last_tac, not {function!r}.")
    rows = inspect.signature(function).parameters.values()
    if unnamed := [row.name for row in rows if row.kind not in (row.POSITIONAL_OR_KEYWORD, row.KEYWORD_ONLY)]:
        raise InputError(
            f"The {what} is given its arguments by name, so it cannot take {unnamed[0]!r} as it does. "
            f"Name those that it needs, from: {', '.join(DATA)}."
        )
    return {row.name: row.default for row in rows}


def check_known(what: str, function: Function, known: Mapping[str, Any]) -> None:
    for name, default in arguments(what, function).items():
        if name not in known and default is inspect.Parameter.empty:
            raise InputError(
                f"{unknown(f'argument of the {what}:', name, known)} A procedure sees only what is observed or "
                "estimated. If it is a parameter, give it a default."
            )


def call(what: str, function: Function, known: Mapping[str, Any]) -> Any:
    """With copies, so that it can change nothing but its own."""
    check_known(what, function, known)
    return function(**{name: copy.deepcopy(known[name]) for name in arguments(what, function) if name in known})


class Indices(dict[str, Array]):
    """Every index, by name."""

    def __missing__(self, name: str) -> Array:
        raise lacking(name, self)


def lacking(name: object, indices: Iterable[str]) -> InputError:
    return InputError(f"It needs an index that is not there. {unknown('index', name, indices)}")


def numbers(what: str, value: object, shapes: list[tuple[int, ...]]) -> Array:
    """A copy of what a function returned, if it has one of these shapes. The first is that of the replicates."""
    try:
        found = np.ma.filled(np.ma.array(value, copy=True), np.nan) if np.ma.is_masked(value) else np.array(value)
    except (TypeError, ValueError):
        found = np.array(None)
    if found.dtype.kind not in "biuf":
        raise InputError(f"{what} must be an array of numbers, and is {type(value).__name__}.")
    if found.shape not in shapes:
        raise InputError(
            f"{what} must have one value for each replicate, which is the shape {shapes[0]}, and has the shape "
            f"{found.shape}. Data are (replicate, year), so write index[:, -1] and .mean(axis=1). For a constant, "
            "write np.full_like(last_tac, value)."
        )
    return found.astype(float)
