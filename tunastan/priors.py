"""Prior distributions, as the user states them.

Every constructor takes `lower=` and `upper=`, which truncate the distribution, and `on=`, which states it
for the `"log"`, the `"variance"` or the `"precision"` of a parameter. Bounds are on that same scale.
"""

import ast
import math
import numbers
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from tunastan.calls import checked
from tunastan.errors import InputError, check_choice, check_number

__all__ = ["Prior", "beta", "fixed", "gamma", "inv_gamma", "lognormal", "loguniform", "normal", "student_t", "uniform"]

_ARGUMENTS = {
    "normal": ("mean", "sd"),
    "student_t": ("df", "location", "scale"),
    "lognormal": ("median", "sdlog"),
    "uniform": ("a", "b"),
    "loguniform": ("a", "b"),
    "beta": ("a", "b"),
    "gamma": ("shape", "rate"),
    "inv_gamma": ("shape", "scale"),
    "fixed": ("value",),
}


@dataclass(frozen=True, repr=False)
class Prior:
    """A prior for one parameter, in the user's units. Make one with `ts.lognormal` and its siblings.

    >>> lognormal(median=0.2, sdlog=0.5, upper=1)
    lognormal(median=0.2, sdlog=0.5, upper=1)
    """

    family: str
    args: tuple[float, ...]
    lower: float | None = None
    upper: float | None = None
    on: str | None = None
    between: tuple[float, float] | None = None
    # Set on a model's defaults. It goes with the prior, so that handing `model.priors` back changes nothing.
    _mode_is_of_log: bool = field(default=False, compare=False, kw_only=True)
    # Set by a reader of another program's files: what `model.priors` gives as its source, and the file's first value.
    _source: str | None = field(default=None, compare=False, kw_only=True)
    _first_value: float | None = field(default=None, compare=False, kw_only=True)

    def __repr__(self) -> str:
        named = [
            *zip(_ARGUMENTS[self.family], self.args, strict=True),
            ("lower", self.lower),
            ("upper", self.upper),
        ]
        parts = [f"{name}={value:.6g}" for name, value in named if value is not None]
        if self.between:
            parts.append("between=({:.6g}, {:.6g})".format(*self.between))
        if self.on:
            parts.append(f"on={self.on!r}")
        return f"{self.family}({', '.join(parts)})"


PriorLike: TypeAlias = Prior | float | str
"""A prior, a number at which to fix the parameter, or text such as "lognormal(0.2, sdlog=0.5)"."""


def _make(
    family: str,
    args: tuple[float, ...],
    support: tuple[float, float],
    lower: float | None,
    upper: float | None,
    on: str | None,
) -> Prior:
    lower = None if lower in (None, -math.inf) else check_number(f"{family}: lower", lower)
    upper = None if upper in (None, math.inf) else check_number(f"{family}: upper", upper)
    on = None if on is None else check_choice(f"{family}: scale on=", on, ["log", "variance", "precision"])
    prior = Prior(family, args, lower, upper, on)
    low = max(support[0], -math.inf if lower is None else lower)
    high = min(support[1], math.inf if upper is None else upper)
    if low > high or (low == high and family != "fixed"):
        raise InputError(
            f"The prior {prior} excludes every possible value: it needs one above {low:g} and below {high:g}. "
            "Put the smaller limit first, or use fixed() for a single value."
        )
    return prior


def _positive(family: str, *values: float) -> tuple[float, ...]:
    names = _ARGUMENTS[family]
    return tuple(check_number(f"{family}: {n}", v, above=0) for n, v in zip(names, values, strict=True))


@checked
def normal(
    mean: float, sd: float, *, lower: float | None = None, upper: float | None = None, on: str | None = None
) -> Prior:
    """A normal prior. On a positive parameter it is cut off at zero.

    >>> normal(0, 10, on="log")
    normal(mean=0, sd=10, on='log')
    """
    args = (check_number("normal: mean", mean), check_number("normal: sd", sd, above=0))
    return _make("normal", args, (-math.inf, math.inf), lower, upper, on)


@checked
def student_t(
    df: float,
    location: float,
    scale: float,
    *,
    lower: float | None = None,
    upper: float | None = None,
    on: str | None = None,
) -> Prior:
    """A Student-t prior, with its arguments in Stan's order. On a positive parameter it is cut off at zero.

    >>> student_t(3, 0, 2.5)
    student_t(df=3, location=0, scale=2.5)
    """
    args = (
        check_number("student_t: df", df, above=0),
        check_number("student_t: location", location),
        check_number("student_t: scale", scale, above=0),
    )
    return _make("student_t", args, (-math.inf, math.inf), lower, upper, on)


@checked
def lognormal(
    median: float | None = None,
    *,
    sdlog: float | None = None,
    cv: float | None = None,
    range: tuple[float, float] | None = None,
    lower: float | None = None,
    upper: float | None = None,
    on: str | None = None,
) -> Prior:
    """A lognormal prior, from its median and either the sd of its log or its coefficient of variation.

    Or from a `range` alone, whose ends lie two sds either side of the median on the log scale, and so hold 95% of it.

    >>> lognormal(median=1e6, cv=1)
    lognormal(median=1e+06, sdlog=0.832555)
    >>> lognormal(range=(0.2, 0.8))
    lognormal(median=0.4, sdlog=0.346574)
    """
    if range is not None and (median, sdlog, cv) == (None, None, None):
        if not isinstance(range, tuple | list) or len(range) != 2:
            raise InputError(f"lognormal: range must be two numbers, such as (0.2, 0.8), not {range!r}.")
        low = check_number("lognormal: the lower end of range", range[0], above=0)
        high = check_number("lognormal: the upper end of range", range[1], above=low)
        median, sdlog = math.sqrt(low * high), math.log(high / low) / 4
    elif range is not None or median is None:
        raise InputError(
            "lognormal needs a median with its spread, as in lognormal(median=0.2, sdlog=0.5), or a range alone, "
            "as in lognormal(range=(0.2, 0.8))."
        )
    if cv is not None and sdlog is None:
        sdlog = math.sqrt(math.log1p(check_number("lognormal: cv", cv, above=0) ** 2))
    elif sdlog is None or cv is not None:
        raise InputError("lognormal needs exactly one of sdlog= and cv=, as in lognormal(median=0.2, sdlog=0.5).")
    return _make("lognormal", _positive("lognormal", median, sdlog), (0, math.inf), lower, upper, on)


@checked
def uniform(
    a: float, b: float, *, lower: float | None = None, upper: float | None = None, on: str | None = None
) -> Prior:
    """A prior that is flat between `a` and `b`.

    >>> uniform(0, 1)
    uniform(a=0, b=1)
    """
    args = (check_number("uniform: a", a), check_number("uniform: b", b))
    return _make("uniform", args, args, lower, upper, on)


@checked
def loguniform(
    a: float, b: float, *, lower: float | None = None, upper: float | None = None, on: str | None = None
) -> Prior:
    """A prior between `a` and `b` that is flat on the log scale.

    >>> loguniform(1e5, 1e7)
    loguniform(a=100000, b=1e+07)
    """
    a, b = _positive("loguniform", a, b)
    return _make("loguniform", (a, b), (a, b), lower, upper, on)


@checked
def beta(
    a: float | None = None,
    b: float | None = None,
    *,
    mean: float | None = None,
    cv: float | None = None,
    lower: float | None = None,
    upper: float | None = None,
    on: str | None = None,
    between: tuple[float, float] | None = None,
) -> Prior:
    """A beta prior on 0 to 1, with mean `a / (a + b)`. Bounds truncate it; `between` stretches it over other ends.

    In place of `a` and `b`, give the parameter's own `mean` and its coefficient of variation, `cv`.

    >>> beta(mean=0.9, cv=0.1)
    beta(a=9.1, b=1.01111)
    >>> beta(18, 2)
    beta(a=18, b=2)
    >>> beta(14, 2.44, between=(0.2, 0.99))
    beta(a=14, b=2.44, between=(0.2, 0.99))
    """
    if between is not None:
        if not isinstance(between, tuple | list) or len(between) != 2:
            raise InputError(f"beta: between must be two numbers, such as (0.2, 1), not {between!r}.")
        low = check_number("beta: the lower end", between[0])
        between = low, check_number("beta: the upper end", between[1], above=low)
    if mean is not None and cv is not None and a is None and b is None:
        a, b = _beta_shapes(mean, cv, *(between or (0, 1)))
    elif a is None or b is None or mean is not None or cv is not None:
        raise InputError(
            "beta needs its two shapes, as in beta(18, 2), or mean= and cv=, as in beta(mean=0.9, cv=0.1)."
        )
    return replace(_make("beta", _positive("beta", a, b), between or (0, 1), lower, upper, on), between=between)


def _beta_shapes(mean: float, cv: float, low: float, high: float) -> tuple[float, float]:
    mean = check_number("beta: mean", mean, above=max(low, 0), below=high)
    largest = math.sqrt((mean - low) * (high - mean)) / mean  # with all the mass at the two ends
    if check_number("beta: cv", cv, above=0) >= largest:
        raise InputError(f"No beta prior with a mean of {mean:g} has a cv of {cv:g}. Give one below {largest:.3g}.")
    total, share = (largest / cv) ** 2 - 1, (mean - low) / (high - low)
    return total * share, total * (1 - share)


@checked
def gamma(
    shape: float,
    rate: float,
    *,
    lower: float | None = None,
    upper: float | None = None,
    on: str | None = None,
) -> Prior:
    """A gamma prior with mean `shape / rate`, as `dgamma` in BUGS.

    >>> gamma(4, 0.01, on="precision")
    gamma(shape=4, rate=0.01, on='precision')
    """
    return _make("gamma", _positive("gamma", shape, rate), (0, math.inf), lower, upper, on)


@checked
def inv_gamma(
    shape: float,
    scale: float,
    *,
    lower: float | None = None,
    upper: float | None = None,
    on: str | None = None,
) -> Prior:
    """An inverse-gamma prior: its reciprocal is `gamma(shape, rate=scale)`.

    >>> inv_gamma(4, 0.01, on="variance")
    inv_gamma(shape=4, scale=0.01, on='variance')
    """
    return _make("inv_gamma", _positive("inv_gamma", shape, scale), (0, math.inf), lower, upper, on)


@checked
def fixed(value: float, *, lower: float | None = None, upper: float | None = None, on: str | None = None) -> Prior:
    """Hold a parameter at one value.

    >>> fixed(1)
    fixed(value=1)
    """
    value = check_number("fixed: value", value)
    return _make("fixed", (value,), (value, value), lower, upper, on)


def as_prior(where: str, given: object) -> Prior:
    """A number is fixed. Text is parsed, and not run.

    >>> as_prior("r", "lognormal(0.2, sdlog=0.5)"), as_prior("psi", 1)
    (lognormal(median=0.2, sdlog=0.5), fixed(value=1))
    """
    if isinstance(given, Prior):
        return given
    if isinstance(given, numbers.Real) and not isinstance(given, bool):
        return fixed(check_number(where, given))
    if not isinstance(given, str):
        raise InputError(
            f"{where} is {given!r}, not a prior. Give one such as ts.lognormal(0.2, sdlog=0.5), "
            "the same as text, or a number at which to fix it."
        )
    try:
        call = ast.parse(given.strip().removeprefix("ts."), mode="eval").body
        if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)):
            raise ValueError("it is no call")
        family = globals()[check_choice("prior", call.func.id, [name for name in __all__ if name.islower()])]
        return family(
            *map(ast.literal_eval, call.args), **{str(k.arg): ast.literal_eval(k.value) for k in call.keywords}
        )
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError, OverflowError):
        raise InputError(
            f"{where}: cannot read the prior {given!r}. Use plain numbers, as in 'lognormal(0.2, sdlog=0.5)'."
        ) from None
