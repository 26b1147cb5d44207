"""A model's parameters with their priors, and the table that passes them to Stan.

A parameter has three scales. The user's is in the user's units. A prior is *stated* for the parameter, or for
its log, variance or precision. Stan *works* with the value over `unit`, logged if it must be positive.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from tunastan.errors import InputError, check_number, unknown
from tunastan.priors import Prior, as_prior, lognormal, normal
from tunastan.support.arrays import Array

_FAMILY_CODES = ["fixed", "normal", "lognormal", "uniform", "loguniform", "beta", "gamma", "inv_gamma", "student_t"]
_POWERS = {None: 1, "variance": 2, "precision": -2, "log": 0}
# Half the mass of a prior such as inv_gamma(0.001, 0.001) lies beyond what a float can hold.
_WORKING_LIMIT = 100.0
_SOFT_PRECISION = 1000.0  # of the log distance beyond a soft bound, as in JABBA

JABBA = "JABBA default"
"""The `source` of a prior that `defaults="jabba"` gave."""

SS3, ADDED = "SS3", "added to SS3"
"""That of a prior or a fixed value from Stock Synthesis's files, and that of a prior where they have none."""

_NEXT_TO_FLAT = 20.0  # an sd on the working scale. As SS3's soft bounds do, it only holds what the data say nothing of.


def soft_penalty(excess: Array) -> Array:
    """The log density of being so far beyond a soft bound, on the log scale. It is 0 within the bound."""
    return -0.5 * _SOFT_PRECISION * np.maximum(excess, 0) ** 2


@dataclass(frozen=True)
class Parameter:
    """One scalar that has a prior.

    Attributes:
        name: The quantity that it belongs to, such as "q".
        label: Its place in that quantity, such as "japan".
        unit: What Stan divides it by.
        positive: Whether it must be above zero.
        is_sd: Whether it is a log-scale sd, which may be fixed at zero.
        sharpness: How closely the sampler's coordinate follows the working scale up to a bound.
        source: "default", `JABBA`, `SS3`, `ADDED`, "user", or "model" where the model's form settles the value.
        derived: Whether it follows from the parameters, as depletion does, and only its prior is its own.
        cap: A soft upper bound, which is part of its prior.
    """

    name: str
    prior: Prior
    label: str | None = None
    unit: float = 1.0
    positive: bool = True
    is_sd: bool = False
    sharpness: float = 4.0
    source: str = "default"
    derived: bool = False
    cap: float = math.inf

    def __post_init__(self) -> None:
        is_scale = self.source == "default" and self.prior.family in ("lognormal", "gamma", "inv_gamma")
        if is_scale or self.source in (JABBA, ADDED):
            object.__setattr__(self, "prior", replace(self.prior, _mode_is_of_log=True))
        if not self.positive and self.prior.on is not None:
            raise InputError(f"{self.key} may be negative, so its prior cannot be on its {self.prior.on}. Drop on=.")
        if self.is_fixed:
            vanishes = self.is_sd and self.prior.args[0] == 0 and self._power > 0
            possible = self.prior.args[0] > self._floor or vanishes
        else:
            low, high = self._stated_bounds
            possible = low < high and np.ptp(self._tail_probabilities[1]) > 0
        if not possible:
            domain = "above zero" if self.positive else "within its bounds"
            raise InputError(
                f"The prior {self.prior} on {self.key} excludes every possible value: it has no mass {domain}. "
                "Check its arguments, bounds and units."
            )

    @property
    def key(self) -> str:
        return self.name if self.label is None else f"{self.name}[{self.label}]"

    @property
    def is_fixed(self) -> bool:
        return self.prior.family == "fixed"

    @property
    def is_default(self) -> bool:
        return self.source in ("default", JABBA)

    @property
    def is_stated(self) -> bool:
        """Whether its prior is among the model's arguments."""
        return not self.is_default and self.source != "model"

    @property
    def first_value(self) -> float | None:
        """Where another program's search began, if that is inside its bounds."""
        value, (low, high) = self.prior._first_value, self.bounds
        return value if value is not None and low < value < high else None

    def at_mode(self) -> "Parameter":
        """Without a prior that was added for sampling."""
        return self.about_first_value(_NEXT_TO_FLAT * (10 if self.name == "q" else 1))  # the data always hold a q

    def about_first_value(self, sd: float) -> "Parameter":
        """With this sd on the working scale, in the place of a prior that was added."""
        if self.source != ADDED:
            return self
        centre, bounds = float(self.quantile(0.5)) if self.first_value is None else self.first_value, self.bounds
        if self.positive:
            return replace(self, prior=lognormal(centre, sdlog=sd, lower=bounds[0], upper=bounds[1]))
        return replace(self, prior=normal(centre, sd * self.unit, lower=bounds[0], upper=bounds[1]))

    @property
    def is_capped(self) -> bool:
        return self.cap < math.inf

    @property
    def mode_is_of_log(self) -> bool:
        """Whether a mode is penalised by this prior's density for the log, and not for the value as stated.

        A lognormal's own density has the factor 1 / value, so one on each q would multiply the objective by K.
        The defaults for a scale therefore count on the log. A user's prior counts as the user stated it.
        JABBA's all count on the log, so that a mode feels the pull that its uniform q has on the posterior.
        """
        return self.prior._mode_is_of_log

    @property
    def pull(self) -> int:
        """The slope, along the working scale, that the mode's penalty has beyond the prior's density there."""
        return 0 if self.is_fixed or self.derived or self.mode_is_of_log else -self._power * self.positive

    @property
    def bounds(self) -> tuple[float, float]:
        """The range that the prior allows, in the user's units."""
        ends = self._from_stated(np.array(self.prior.args * 2 if self.is_fixed else self._stated_bounds))
        return float(ends.min()), float(ends.max())

    def within(self, low: float, high: float) -> "Parameter":
        """With its prior cut off where the parameter has no meaning."""
        least, most = self.bounds
        if low <= least and most <= high:
            return self
        if self.is_fixed or most <= low or least >= high:
            raise InputError(f"{self.key} must be from {low:g} to {high:g}, which the prior {self.prior} rules out.")
        with np.errstate(divide="ignore"):
            ends = np.array([max(low, least), min(high, most)])
            lower, upper = np.sort(np.log(ends) if self._power == 0 else ends ** float(self._power))
        cut = {"lower": float(lower), "upper": float(upper)}
        return replace(self, prior=replace(self.prior, **{end: cut[end] for end in cut if math.isfinite(cut[end])}))  # type: ignore[arg-type]

    def quantile(self, p: Array | float) -> Array:
        """Quantiles of the prior, in the user's units."""
        p = np.asarray(p, dtype=float)
        if self.is_fixed:
            return np.full(p.shape, self.bounds[0])
        if self.is_capped:
            plain, kept = self._shares_under_cap
            p = np.interp(p * kept[-1], kept, plain)
        inverse, (start, end) = self._tail_probabilities
        with np.errstate(all="ignore"):
            stated = inverse(start + (end - start) * (1 - p if self._power < 0 else p))
        values = self._from_stated(np.clip(stated, *self._stated_bounds))
        return np.clip(values, *self.from_working(np.array([-1, 1]) * _WORKING_LIMIT)) if self.positive else values

    def stated_log_density(self, values: Array) -> Array:
        """The log density of the variable that the prior is stated for, at values in the user's units."""
        low, high = self.bounds
        with np.errstate(all="ignore"):
            stated = np.log(values) if self._power == 0 else values ** float(self._power)
            density = self._distribution.logpdf(stated) - np.log(np.ptp(self._tail_probabilities[1]))
            if self.is_capped:
                density = density + soft_penalty(np.log(values / self.cap)) - np.log(self._shares_under_cap[1][-1])
        return np.where((values > low) & (values < high), density, -np.inf)

    def log_density(self, values: Array) -> Array:
        """The same on the working scale."""
        if not self.positive:
            return self.stated_log_density(values) + math.log(self.unit)
        return self.stated_log_density(values) + math.log(abs(self._power) or 1) + self._power * np.log(values)

    def is_far_out(self, value: float) -> bool:
        """Whether the prior finds `value` as unlikely as a normal finds a point four sds out, on both scales."""
        both = np.array([self.quantile(0.5), value])
        with np.errstate(invalid="ignore"):
            return all(np.diff(density(both))[0] < -8 for density in (self.stated_log_density, self.log_density))

    def to_working(self, values: Array | float) -> Array:
        scaled = np.asarray(values) / self.unit
        with np.errstate(divide="ignore"):
            return np.log(scaled) if self.positive else scaled

    def from_working(self, working: Array) -> Array:
        return self.unit * (np.exp(working) if self.positive else working)

    def start(self, guess: float) -> float:
        """A value near `guess` that the prior finds plausible."""
        if self.is_fixed:
            return self.bounds[0]
        centre = self.to_working(guess)
        candidates = np.r_[self.from_working(centre + np.linspace(-6, 6, 61)), self.quantile(np.arange(1, 20) / 20)]
        score = self.log_density(candidates) - 2 * (self.to_working(candidates) - centre) ** 2
        return float(candidates[np.argmax(score)])

    def release(self, value: float) -> float:
        """The coordinate that Stan's `constrain` maps to `value`."""
        if self.is_fixed:
            return 0.0
        x, (low, high), k = self.to_working(value), self.to_working(np.array(self.bounds)), self.sharpness
        return float(x + (np.log(-np.expm1(k * (low - x))) - np.log(-np.expm1(k * (x - high)))) / k)

    def stan_row(self) -> tuple[list[int], list[float], list[float]]:
        """The codes, values and limits that `stan/functions/priors.stan` reads."""
        if self.is_fixed:
            return [0] * 7, [self.bounds[0] / self.unit, 0, 0, 0, 0], [0, 0, 0]
        _, shapes, location, scale = self._standard_form
        if self._power == 0:
            slope, intercept = 1 / scale, (math.log(self.unit) - location) / scale
        else:
            slope, intercept = self.unit**self._power / scale, -location / scale
        limits = self.to_working(np.array(self.bounds))
        bounded = np.isfinite(limits)
        codes = [_FAMILY_CODES.index(self.prior.family), self._power * self.positive, self.positive, *bounded]
        codes += [self.mode_is_of_log, self.is_capped]
        values = [*(*shapes, 0, 0)[:2], slope, intercept, float(self.to_working(self.cap)) if self.is_capped else 0]
        return [int(code) for code in codes], values, [*np.where(bounded, limits, 0), self.sharpness]

    @property
    def _power(self) -> int:
        return _POWERS[self.prior.on]

    @property
    def _floor(self) -> float:
        return 0.0 if self.positive and self._power else -math.inf

    @property
    def _standard_form(self) -> tuple[Any, tuple[float, ...], float, float]:
        """The SciPy family, with its shapes, location and scale."""
        a, b = self.prior.args[-2:]
        match self.prior.family:
            case "student_t":
                return stats.t, self.prior.args[:1], a, b
            case "normal":
                return stats.norm, (), a, b
            case "lognormal":
                return stats.lognorm, (b,), 0, a
            case "uniform":
                return stats.uniform, (), a, b - a
            case "loguniform":
                return stats.loguniform, (1, b / a), 0, a
            case "beta":
                low, high = self.prior.between or (0, 1)
                return stats.beta, (a, b), low, high - low
            case "gamma":
                return stats.gamma, (a,), 0, 1 / b
            case _:
                return stats.invgamma, (a,), 0, b

    @cached_property
    def _distribution(self) -> Any:
        family, shapes, location, scale = self._standard_form
        return family(*shapes, loc=location, scale=scale)

    @cached_property
    def _stated_bounds(self) -> tuple[float, float]:
        low, high = self._distribution.support()
        lower, upper = self.prior.lower, self.prior.upper
        return max(low, self._floor, low if lower is None else lower), min(high, high if upper is None else upper)

    @cached_property
    def _tail_probabilities(self) -> tuple[Any, Array]:
        """An inverse CDF and its arguments at the two bounds, taken from the tail that keeps their precision."""
        bounds, distribution = np.array(self._stated_bounds), self._distribution
        if distribution.cdf(bounds[0]) > 0.5:
            return distribution.isf, distribution.sf(bounds)
        return distribution.ppf, distribution.cdf(bounds)

    @cached_property
    def _shares_under_cap(self) -> tuple[Array, Array]:
        """At 0 and at knots through the cap's edge: the plain prior's mass below, and what the cap leaves of it."""
        excess = np.linspace(0, 7 / math.sqrt(_SOFT_PRECISION), 200)
        knots, (inverse, (start, end)) = self.cap * np.exp(excess), self._tail_probabilities
        stated = np.clip(np.log(knots) if self._power == 0 else knots ** float(self._power), *self._stated_bounds)
        tail = self._distribution.sf if inverse == self._distribution.isf else self._distribution.cdf
        shares = (tail(stated) - start) / (end - start)
        plain = np.r_[0, 1 - shares if self._power < 0 else shares]
        left = np.exp(soft_penalty(np.r_[0, (excess[1:] + excess[:-1]) / 2]))
        return plain, np.r_[0, np.cumsum(np.diff(plain) * left)]

    def _from_stated(self, stated: Array) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            return np.exp(stated) if self._power == 0 else stated ** (1 / self._power)


def apply_priors(
    defaults: Sequence[Parameter], priors: Mapping[str, Prior], also: Sequence[str] = ()
) -> tuple[Parameter, ...]:
    """Put the user's priors in place. `also` lists further names that the model takes, for the error."""
    open_to_user = [parameter for parameter in defaults if parameter.source != "model"]
    names = dict.fromkeys(name for parameter in open_to_user for name in (parameter.name, parameter.key))
    for name in priors:
        if name not in names:
            raise unknown("prior name", name, dict.fromkeys([*names, *also]))
    chosen = [priors.get(parameter.key, priors.get(parameter.name)) for parameter in defaults]
    return tuple(
        parameter if prior is None else replace(parameter, prior=prior, source=prior._source or "user")
        for parameter, prior in zip(defaults, chosen, strict=True)
    )


def capped(parameters: tuple[Parameter, ...], name: str, cap: object) -> tuple[Parameter, ...]:
    """With the argument `<name>_cap` on those of this name that are free."""
    if cap is None or cap is False or cap == math.inf:
        return parameters
    limit = check_number(f"{name}_cap", cap, above=0)
    if all(row.source == "model" for row in parameters if row.name == name):
        raise InputError(f"This model has no {name} of its own to cap. Leave {name}_cap out.")
    found = tuple(replace(row, cap=limit) if row.name == name and not row.is_fixed else row for row in parameters)
    for row in found:
        if row.is_capped and row._shares_under_cap[0][1] < 1e-6:
            raise InputError(
                f"{name}_cap={limit:g} excludes the prior {row.prior} on {row.key}. Raise the cap, or set it to None."
            )
    return found


def check_priors(priors: object) -> dict[str, Prior]:
    """The `priors=` argument as a dict. None or "default" in place of a prior asks for the default."""
    if priors is None:
        return {}
    if not isinstance(priors, Mapping):
        raise InputError("priors must map names to priors, as in priors={'r': ts.lognormal(0.2, sdlog=0.5)}.")
    stated = {name: prior for name, prior in priors.items() if not isinstance(prior, str) or prior != "default"}
    return {str(name): as_prior(f"priors[{name!r}]", prior) for name, prior in stated.items() if prior is not None}


def prior_table(parameters: Sequence[Parameter], derived: Sequence[Parameter] = ()) -> dict[str, Any]:
    """The data that `stan/data/priors.stan` declares, and where each parameter is in `theta`."""
    codes, values, limits = zip(*(row.stan_row() for row in (*parameters, *derived)), strict=True)
    free = are_free(parameters)
    return {
        "n_parameters": len(parameters),
        "n_priors": len(codes),
        "n_free": int(free.sum()),
        "theta_index": 1 + free * np.cumsum(free),
        "prior_codes": np.array(codes),
        "prior_values": np.array(values, dtype=float),
        "prior_limits": np.array(limits, dtype=float),
    }


def first_row(parameters: Sequence[Parameter], *names: str) -> int:
    """Where these names begin in the table of priors, counted from 1. Stan needs a row, so it is 1 for none."""
    return next((number for number, row in enumerate(parameters, start=1) if row.name in names), 1)


def named_rows(parameters: Sequence[Parameter], names: Sequence[str]) -> dict[str, int]:
    """The data `<name>_row`, by which `stan/coordinates/` finds each parameter."""
    return {f"{name}_row": first_row(parameters, name) for name in names}


def flattened_priors(rows: Sequence[Parameter], flat: Sequence[Parameter]) -> dict[str, Array]:
    """Changes to the table of these `rows` that make some positive ones flat on the log scale, within their bounds."""
    table, chosen = prior_table(rows), [row in flat for row in rows]
    table["prior_codes"][chosen, :2] = _FAMILY_CODES.index("uniform"), 0
    return {"prior_codes": table["prior_codes"]}


def are_free(parameters: Sequence[Parameter]) -> Array:
    return np.array([not row.is_fixed for row in parameters], dtype=bool)


def list_priors(parameters: Sequence[Parameter]) -> pd.DataFrame:
    """The priors as the user sees them."""
    rows = {row.key: (row.prior, row.source) for row in parameters if row.source != "model"}
    return pd.DataFrame(rows.values(), pd.Index(rows, name="parameter"), ["prior", "source"])
