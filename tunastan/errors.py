"""Errors and warnings, and the checks on arguments that raise them."""

import difflib
import math
import numbers
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

_FILTERS = threading.RLock()


class TunastanError(Exception):
    """Base of every error that tunastan raises on purpose."""


class InputError(TunastanError, ValueError):
    """A table, formula, prior or argument cannot be used. The message says where, and what to do."""


class ArgumentError(InputError, TypeError):
    """A call has an unknown argument, lacks one, or has too many. The message says what to write."""

    _given = ""
    _known: Iterable[str] = ()


class EngineError(TunastanError, RuntimeError):
    """Stan is not available as asked for, or failed to run."""


class TunastanWarning(UserWarning):
    """Base of every warning that tunastan gives."""


class ConvergenceWarning(TunastanWarning):
    """The numbers come from a fit that failed its checks. `fit.sanity()` says which."""


def warn(message: str, category: type[Warning] = TunastanWarning) -> None:
    """Warn at the line of the user's code that led here."""
    package = Path(__file__).parent
    frame, level = sys._getframe(), 1
    while frame.f_back and package in Path(frame.f_code.co_filename).parents:
        frame, level = frame.f_back, level + 1
    with _FILTERS:  # not while another thread ignores warnings
        warnings.warn(message, category, stacklevel=level)


@contextmanager
def own_filters() -> Iterator[None]:
    """`warnings.catch_warnings`, for one thread at a time. The block must not wait for another thread.

    The filters are process-wide, and two threads that each save and restore them can leave every warning switched off.
    """
    with _FILTERS, warnings.catch_warnings():
        yield


def unknown(what: str, given: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones."""
    names = list(known)
    by_lower = {name.lower(): name for name in names}
    nearest = difflib.get_close_matches(str(given).lower(), by_lower, n=1)
    hint = f" Did you mean {by_lower[nearest[0]]!r}?" if nearest else ""
    return InputError(f"Unknown {what} {given!r}.{hint} Choose from: {', '.join(names)}.")


def check_choice(what: str, given: object, known: Iterable[str]) -> str:
    """`given`, if it is one of the known names."""
    names = list(known)
    if not isinstance(given, str) or given not in names:
        raise unknown(what, given, names)
    return given


def check_number(
    what: str, given: object, *, above: float = -math.inf, least: float = -math.inf, below: float = math.inf
) -> float:
    """`given` as a float, if it is a finite number within the limits."""
    if isinstance(given, numbers.Real) and not isinstance(given, bool):
        value = float(given)
        if above < value < below and value >= least:
            return value
    limits = {"above": above, "of at least": least, "below": below}
    wanted = " and".join(f" {words} {limit:g}" for words, limit in limits.items() if math.isfinite(limit))
    raise InputError(f"{what} must be a finite number{wanted}, not {given!r}.")


def check_count(what: str, given: object, least: int = 1) -> int:
    """`given` as an int, if it is a whole number of at least `least`."""
    if not isinstance(given, numbers.Integral) or isinstance(given, bool) or int(given) < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {given!r}.")
    return int(given)


def check_flag(what: str, given: object) -> bool:
    """`given` as a bool. A string such as "off" would otherwise count as true."""
    if given not in (True, False):
        raise InputError(f"{what} must be True or False, not {given!r}.")
    return bool(given)
