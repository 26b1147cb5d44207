"""Von Bertalanffy growth with its spread, and the age-length keys that follow."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from tunastan.errors import InputError, check_choice, check_count, check_number
from tunastan.models.catch_at_age.compositions import midpoints
from tunastan.models.catch_at_age.lengths.settings import check_keys, check_pair
from tunastan.support.arrays import Array
from tunastan.support.limits import check_size

_EXAMPLE = "{'linf': 120, 'k': 0.25, 't0': -0.5, 'cv': 0.1, 'plus_age': 12}"
_OPTIONAL = ("cv", "sd", "plus_age", "bins", "linear_below", "plus_group", "spread_ages", "spread_by", "added_sd")
_REACH = 4.0  # in sds past the longest mean: the default bins go so far
_IMPOSSIBLE = 6.0  # and no fish is so far from every age's mean
_MOST_STRAYS = 0.01  # of a fleet's fish, on average over its samples, that may be
_HATCHED = 1e-6  # of linf: the length of fish that start the year no older than t0
_FEWEST_BINS, _MOST_BINS = 45, 100  # by default


@dataclass(frozen=True, eq=False)
class Growth:
    """Length at each age is normal. `mean` and `sd` are (2, age): at the start of the year, and in its middle.

    Attributes:
        edges: The lower edges of the population's bins. The two at the ends take the tails.
    """

    ages: Array
    edges: Array
    mean: Array
    sd: Array
    linf: float
    k: float
    t0: float
    description: str

    @classmethod
    def build(cls, given: Any, data_ages: Array | None, data_edges: Array | None) -> "Growth":
        given = check_keys("growth", given, ("linf", "k", "t0"), _OPTIONAL, _EXAMPLE)
        linf, k = (check_number(f"growth[{key!r}]", given[key], above=0) for key in ("linf", "k"))
        t0, ages = check_number("growth['t0']", given["t0"]), _ages(given, data_ages)

        def curve(age: Any) -> Array:
            return -linf * np.expm1(-k * (np.asarray(age) - t0))

        times = ages + np.array([[0], [0.5]])
        mean = curve(times)
        longer = _plus_group(given.get("plus_group"), mean[0, -1], linf, k, int(ages[-1])) - mean[0, -1]
        mean[:, -1] += longer * np.exp([0, -k / 2])
        edges = _edges(given.get("bins"), data_edges, linf + _REACH * _spread(given, times, mean, curve).max())
        if (young := check_number("growth['linear_below']", given.get("linear_below", 0), least=0)) > 0:
            mean = np.where(times < young, edges[0] + (curve(young) - edges[0]) * times / young, mean)
        if mean[1].min() <= 0:
            raise InputError(
                f"By growth=, fish of age {ages[0]} have no length in mid-year. Give a t0 below {ages[0] + 0.5:g}, or "
                f"let length rise in a line from the first bin, with 'linear_below': {max(int(t0) + 1, ages[0] + 1)}."
            )
        mean = np.maximum(mean, _HATCHED * linf)
        sd = _spread(given, times, mean, curve)
        if sd.min() <= 0:
            raise InputError("By growth=, some lengths have no spread. Check 'spread_ages' against 'linear_below'.")
        spread = " to ".join(f"{value:g}" for value in dict.fromkeys(np.ravel(given.get("cv", given.get("sd")))))
        words = f"von Bertalanffy, linf {linf:g}, k {k:g}, t0 {t0:.3g}, {'cv' if 'cv' in given else 'sd'} {spread}"
        words += f"; ages {ages[0]}-{ages[-1]}+; {len(edges)} bins from {edges[0]:g} to {edges[-1]:g}+"
        return cls(ages, edges, mean, sd, linf, k, t0, words)

    @cached_property
    def lengths(self) -> Array:
        """The midpoints of the bins."""
        return midpoints(self.edges)

    @cached_property
    def keys(self) -> Array:
        """The share of each age in each bin, (2, age, bin)."""
        below = special.ndtr((self.edges[1:] - self.mean[..., None]) / self.sd[..., None])
        return np.diff(below, prepend=0, append=1)

    def into(self, edges: Array) -> Array:
        """The share of each of its bins in each of those with these lower edges, whose end bins take all beyond."""
        widths = 2 * (self.lengths - self.edges)
        return np.diff(np.clip((edges[1:] - self.edges[:, None]) / widths[:, None], 0, 1), prepend=0, append=1)

    def check_sample(self, fleet: str, edges: Array, proportions: Array) -> None:
        """A few strays are in every large sample. More mean that the curve, or the unit, is wrong."""
        longest, shortest = (self.mean + _IMPOSSIBLE * self.sd)[1].max(), (self.mean - _IMPOSSIBLE * self.sd)[1].min()
        too_long, too_short = np.r_[False, edges[1:] > longest], np.r_[edges[1:] < shortest, False]
        for strays, words in (too_long, f"longer than {longest:.3g}"), (too_short, f"shorter than {shortest:.3g}"):
            if (share := proportions[:, strays].sum(axis=1).mean()) > _MOST_STRAYS:
                raise InputError(
                    f"{share:.0%} of the fish of {fleet!r} are {words}, which the growth curve does not allow: its "
                    f"mean lengths run from {self.mean[1, 0]:.3g} to {self.mean[1, -1]:.3g}. Check the unit of length, "
                    "and linf, the spread and the ages in growth=."
                )


def _ages(given: Mapping[str, Any], data_ages: Array | None) -> Array:
    if "plus_age" in given:
        least = 1 if data_ages is None else int(data_ages[-1])
        return np.arange(check_size("growth", "ages", check_count("growth['plus_age']", given["plus_age"], least) + 1))
    if data_ages is None:
        raise InputError(f"The stock has no ages, so growth= must give the age of the plus group, as in {_EXAMPLE}.")
    return data_ages


def _plus_group(rule: object, length: float, linf: float, k: float, age: int) -> float:
    """Its mean length at the start of the year, given that of its first age."""
    if rule is None:
        return length
    if isinstance(rule, str):
        check_choice("growth['plus_group']", rule, ["linear"])
        steps = np.arange(age + 1)
        return float(np.average(length + (linf - length) * steps / age, weights=np.exp(-0.2 * steps)))
    steps = np.arange(2 * age + 1)
    weights = np.exp(-check_number("growth['plus_group']", rule, above=0) * steps)
    return float(np.average(linf - (linf - length) * np.exp(-k * steps), weights=weights))


def _spread(given: Mapping[str, Any], times: Array, mean: Array, curve: Any) -> Array:
    """The sd of length. Its cv, or the sd itself, goes in a line from that of young fish to that of old."""
    if len(names := [name for name in ("cv", "sd") if name in given]) != 1:
        raise InputError(f"growth= needs the spread of length at age as one of 'cv' and 'sd', as in {_EXAMPLE}.")
    stated, plus = given[names[0]], times[0, -1]
    young, old = check_pair(f"growth[{names[0]!r}]", stated if np.ndim(stated) else (stated, stated), above=0)
    if names == ["cv"] and max(young, old) >= 1:
        raise InputError(f"growth['cv'] is a share of the length, so write 10% as 0.1, not {max(young, old):g}.")
    first, last = check_pair("growth['spread_ages']", given.get("spread_ages", (times[0, 0], plus)), least=0)
    if first >= min(last, plus):
        raise InputError(f"growth['spread_ages'] must rise, from below the plus age, and not be {(first, last)}.")
    if check_choice("growth['spread_by']", given.get("spread_by", "length"), ["length", "age"]) == "length":
        along = (mean - curve(first)) / (curve(last) - curve(first))
    else:
        along = (times - first) / (min(last, plus) - first)
    spread = young + (old - young) * np.where(times < first, 0, np.where(times >= min(last, plus), 1, along))
    added = check_number("growth['added_sd']", given.get("added_sd", 0), least=0)
    return added + spread * (mean if names == ["cv"] else 1)


def _edges(given: Any, data_edges: Array | None, reach: float) -> Array:
    """By default, even bins that line up with the data's first, and that fit a whole number of times in their least."""
    if np.ndim(given):
        edges = np.array([check_number("Each of growth['bins']", edge, least=0) for edge in given])
        if len(edges) < 2 or (np.diff(edges) <= 0).any():
            raise InputError("growth['bins'] must be two or more lower edges, each above the one before, or one width.")
    else:
        anchor, width = (0, reach / _MOST_BINS) if data_edges is None else (data_edges[0], np.diff(data_edges).min())
        count = reach / width
        width *= np.ceil(count / _MOST_BINS) / np.ceil(_FEWEST_BINS / count)
        width = width if given is None else check_number("growth['bins']", given, above=0)
        top = reach if data_edges is None else max(reach, min(data_edges[-1], 2 * reach))
        first = max(anchor - width * int(anchor / width + 1e-9), 0)  # since 0.3 % 0.1 is all but 0.1
        count = check_size("growth", "length bins", int((top - first) / width + 1e-9) + 1)
        edges = (first + width * np.arange(max(count, 2))).round(9)
    check_size("growth", "length bins", len(edges))
    return edges
