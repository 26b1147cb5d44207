"""Functions that formulas may use, besides formulaic's own. Those with R's names give R's results."""

import functools
import itertools
import operator
from typing import Any

import numpy as np
import pandas as pd
from formulaic.parser.types import Factor
from formulaic.utils.stateful_transforms import stateful_transform

from tunastan.errors import InputError, check_count
from tunastan.support.arrays import Array

_LONGEST_SEQUENCE = 100_000


def block(year: pd.Series, *starts: Any) -> pd.Series:
    """A factor with a new level from each of `starts`."""
    years = [check_count("The first year of a block", start, least=0) for start in combine(*starts)]
    if not years or years != sorted(set(years)):
        raise InputError("block() needs the first years of the later blocks in order, as in block(year, 1976, 1996).")
    labels = [f"to {years[0] - 1}", *(f"{a}-{b - 1}" for a, b in itertools.pairwise(years)), f"from {years[-1]}"]
    return pd.cut(year, [-np.inf, *years, np.inf], right=False, labels=labels).cat.remove_unused_categories()


def _spline(x: pd.Series, nodes: int = 5, _state: Any = None) -> dict[int, Array]:
    """A cubic spline through equally spaced nodes, flat at both ends. Each column is a node, against the first."""
    from scipy.interpolate import CubicSpline  # slow to import, and few formulas need it

    ends = _state.setdefault("ends", (float(x.min()), float(x.max())))
    places = np.linspace(ends[0], ends[1], check_count("The number of nodes", nodes, least=2))
    basis = CubicSpline(places, np.eye(nodes), bc_type="clamped")(np.clip(x, *ends))
    return {node + 1: basis[:, node] for node in range(1, nodes)}


def combine(*parts: Any) -> list[Any]:
    """R's `c`."""
    return [value for part in parts for value in np.ravel(part).tolist()]


def _sequence(start: float, to: float, by: float | None = None) -> list[Any]:
    """R's `seq`, and its `a:b`, which have both ends."""
    step = (1 if to >= start else -1) if by is None else by
    if not step or not 0 <= (to - start) / step < _LONGEST_SEQUENCE:
        raise InputError(f"A sequence must lead from {start} to {to} in fewer than {_LONGEST_SEQUENCE} steps.")
    return [start + i * step for i in range(int((to - start) / step + 1e-10) + 1)]


def number(x: Any) -> Any:
    """TRUE is 1 in arithmetic, where NumPy would take + for "or" and - for "not". A list is a vector."""
    if isinstance(x, list):
        x = np.array(x)
    if is_logical(x):
        return truth(x).astype(int)
    return x


def is_logical(x: Any) -> bool:
    """Whether it holds booleans, or a file's words for them."""
    if isinstance(x, pd.Series) and x.dtype.kind == "O":
        return bool(x.astype(str).isin(["TRUE", "FALSE", "True", "False"]).all())
    return isinstance(x, pd.Series | np.ndarray | np.bool_) and x.dtype.kind == "b"


def truth(x: Any) -> Any:
    """Any number but 0 is TRUE."""
    if not _is_text(x):
        return np.not_equal(_whole(x), 0)
    if is_logical(x):
        return x.astype(str).str.upper() == "TRUE"
    raise InputError("&, | and ! take comparisons or numbers, not text.")


def _is_text(x: Any) -> bool:
    return any(isinstance(value, str) for value in np.ravel(x)[:1])


def _compare(name: str, left: Any, right: Any) -> Any:
    """One of `operator`'s comparisons, or "in". Text never equals a number in pandas, though it can in R."""
    if _is_text(left) != _is_text(right):
        left, right = number(left), number(right)
        if _is_text(left) != _is_text(right):
            raise InputError("It compares text with a number. Put quotes around names, and none around numbers.")
    if name == "in":
        return pd.Series(np.isin(np.asarray(left), combine(list(right) if isinstance(right, set | dict) else right)))
    return getattr(operator, name)(_whole(left), _whole(right))


def _whole(x: Any) -> Any:
    """R gives NA for a test of NaN, where NumPy gives an answer."""
    if np.any(pd.isna(x)):
        raise InputError("It tests a value that is not a number in some row.")
    return x


def _is_factor(x: Any) -> bool:
    """Text, a category, or what `factor()` gives."""
    is_category = isinstance(getattr(x, "dtype", None), pd.CategoricalDtype)
    kind = getattr(getattr(x, "__formulaic_metadata__", None), "kind", None)
    return is_category or kind == Factor.Kind.CATEGORICAL or _is_text(number(x))


def _numeric(x: Any) -> Any:
    if _is_factor(x):
        raise InputError("as.numeric() takes numbers or comparisons. Give a factor's values in a column of their own.")
    return number(x) * 1.0


def _offset(x: Any) -> Any:
    if _is_factor(x) or not np.ndim(x):
        raise InputError("offset() takes a number for each row, on the log scale, as in offset(log(effort)).")
    return number(x) * 1.0


def _log(x: Any, base: float = np.e) -> Any:
    return np.log(number(x)) / np.log(base)


def _mean(x: Any, _state: Any = None) -> float:
    return _state.setdefault("mean", float(np.mean(number(x))))


def _if_else(test: Any, yes: Any, no: Any) -> pd.Series:
    yes, no = (truth(side) if is_logical(side) else side for side in (yes, no))
    return pd.Series(np.where(truth(test), yes, no))


def _factor(x: Any) -> Any:
    """A logical column as a factor. What `C()` gives is one already."""
    is_plain = isinstance(x, pd.Series) and not hasattr(x, "__formulaic_metadata__")
    return x.astype("category") if is_plain and x.dtype.kind == "b" else x


FUNCTIONS = {
    "block": block,
    "spline": stateful_transform(_spline),
    "c": combine,
    "seq": _sequence,
    "T": True,
    "F": False,
    "pi": np.pi,
    "ifelse": _if_else,
    "xor": lambda a, b: truth(a) != truth(b),
    "numeric": _numeric,
    "log": _log,
    "mean": stateful_transform(_mean),
    "pmin": lambda *values: functools.reduce(np.minimum, map(number, values)),
    "pmax": lambda *values: functools.reduce(np.maximum, map(number, values)),
    "ceiling": np.ceil,
    **{name: getattr(np, name) for name in ("sqrt", "floor", "trunc", "sign", "sin", "cos")},
    # For the operators, as `formula.py` rewrites them.
    "_number": number,
    "_real": lambda x: np.multiply(number(x), 1.0),
    "_truth": truth,
    "_compare": _compare,
    "_factor": _factor,
    "_offset": _offset,
}
