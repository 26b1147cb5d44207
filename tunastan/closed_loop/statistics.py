"""Performance statistics, as IOTC and ICCAT have them. Each is found within a replicate, over some years."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from tunastan.errors import InputError, check_count, check_number
from tunastan.results import status
from tunastan.support.arrays import Array

Span = tuple[int, int]

_Z = 1.96
_LARGEST_LIMIT = 5
_DIGITS = 7  # a catch that is solved for varies by rounding error, which must not count as change


@dataclass(frozen=True, eq=False)
class Window:
    """Some years of one procedure's draws. `decisions` has the first year of every TAC, and `limit` is over Bmsy."""

    draws: xr.Dataset
    span: Span
    decisions: Array
    limit: float

    def __getitem__(self, name: str) -> Array:
        return self.draws[name].sel(year=slice(*self.span)).to_numpy()

    @property
    def overfished(self) -> Array:
        return status.overfished(self["B_Bmsy"])

    @property
    def overfishing(self) -> Array:
        """A year whose catch the stock cannot give is one of overfishing, whatever its capped F."""
        return status.overfishing(self["F_Fmsy"]) | (self["shortfall"] > 0)

    @property
    def green(self) -> Array:
        return ~self.overfished & ~self.overfishing

    @property
    def below_limit(self) -> Array:
        return status.overfished(self["B_Bmsy"] / self.limit)

    @property
    def catch_changes(self) -> Array:
        """Of each year from the one before, which may lie outside the window."""
        catches = np.c_[self.draws["last_catch"].to_numpy(), self.draws["catch"].to_numpy()]
        first, last = np.subtract(self.span, self.draws["year"][0].item())
        return _changes(catches)[:, first : last + 1]

    @property
    def _is_inside(self) -> Array:
        return (self.decisions >= self.span[0]) & (self.decisions <= self.span[1])

    @property
    def _every_tac(self) -> Array:
        return self.draws["tac"].sel(year=self.decisions).to_numpy()

    @property
    def tacs(self) -> Array:
        """Those that start in the window."""
        return _or_nan(self._every_tac[:, self._is_inside])

    @property
    def tac_changes(self) -> Array:
        """Of each of those from the one before. The procedure's first TAC follows none of its own."""
        return _or_nan(_changes(self._every_tac)[:, self._is_inside[1:]])

    @property
    def catch_sd(self) -> Array:
        catch = self["catch"]
        if catch.shape[1] == 1:
            return np.full(len(catch), np.nan)
        return catch.std(axis=1, ddof=1) * (np.ptp(catch, axis=1) > 1e-9 * catch.max(axis=1))

    def relative_index(self, fleet: str) -> Array:
        index = self.draws["index"].sel(fleet=fleet, year=slice(*self.span)).to_numpy()
        count = (~np.isnan(index)).sum(axis=1)
        mean = np.nansum(index, axis=1) / np.where(count > 0, count, np.nan)
        return mean / self.draws["recent_index"].sel(fleet=fleet).to_numpy()


def _changes(values: Array) -> Array:
    """Absolute, in percent. A rise from zero counts as 100%, as a fall to zero is."""
    before, after = values[:, :-1], values[:, 1:]
    shares = np.where(before > 0, np.abs(after / np.where(before > 0, before, 1) - 1), after > 0)
    return (100 * shares).round(_DIGITS)


def _or_nan(values: Array) -> Array:
    return values if values.shape[1] else np.full((len(values), 1), np.nan)


def _mean(values: Array) -> Array:
    return values.mean(axis=1)


def _share(event: Array, of: Array) -> Array:
    return np.where(np.isnan(of), np.nan, event).mean(axis=1)


def _geometric(values: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.exp(_mean(np.log(values)))


class Statistic(NamedTuple):
    """Over the replicates, a chance is a mean and any other a median. `better` is 1 for higher, and -1 for lower."""

    label: str
    of: Callable[[Window], Array]
    better: int
    is_chance: bool = False


def _chance(label: str, of: Callable[[Window], Array], better: int) -> Statistic:
    return Statistic(label, of, better, is_chance=True)


STATISTICS = {
    # Status
    "depletion": Statistic("Mean depletion", lambda w: _mean(w["depletion"]), 1),
    "min_depletion": Statistic("Lowest depletion", lambda w: w["depletion"].min(axis=1), 1),
    "B_Bmsy": Statistic("Mean B/Bmsy", lambda w: _mean(w["B_Bmsy"]), 1),
    "F_Fmsy": Statistic("Mean F/Fmsy", lambda w: _mean(w["F_Fmsy"]), -1),
    "min_B_Bmsy": Statistic("Lowest B/Bmsy", lambda w: w["B_Bmsy"].min(axis=1), 1),
    "geometric_B_Bmsy": Statistic("Geometric mean B/Bmsy", lambda w: _geometric(w["B_Bmsy"]), 1),
    "geometric_F_Fmsy": Statistic("Geometric mean F/Fmsy", lambda w: _geometric(w["F_Fmsy"]), -1),
    "green": _chance("Green", lambda w: _mean(w.green), 1),
    "green_at_end": _chance("Green in the last year", lambda w: w.green[:, -1], 1),
    "red": _chance("Red", lambda w: _mean(w.overfished & w.overfishing), -1),
    "not_overfishing": _chance("F <= Fmsy", lambda w: _mean(~w.overfishing), 1),
    # Safety
    "above_20": _chance("Depletion above 0.2", lambda w: _mean(w["depletion"] > 0.2), 1),
    "above_limit": _chance("B >= {limit:g} Bmsy", lambda w: _mean(~w.below_limit), 1),
    "limit_to_target": _chance("{limit:g} Bmsy <= B < Bmsy", lambda w: _mean(~w.below_limit & w.overfished), -1),
    "ever_below_limit": _chance("Ever below {limit:g} Bmsy", lambda w: w.below_limit.any(axis=1), -1),
    # Yield
    "catch": Statistic("Mean catch ({unit})", lambda w: _mean(w["catch"]), 1),
    "catch_MSY": Statistic("Mean catch over MSY", lambda w: _mean(w["catch"]) / w.draws["MSY"].to_numpy(), 1),
    "first_tac": Statistic("First TAC ({unit})", lambda w: w["tac"][:, 0], 1),
    "median_tac": Statistic("Median TAC ({unit})", lambda w: np.median(w["tac"], axis=1), 1),
    # Stability
    "catch_change": Statistic("Mean change in catch (%)", lambda w: _mean(w.catch_changes), -1),
    "catch_sd": Statistic("Sd of catch ({unit})", lambda w: w.catch_sd, -1),
    "catch_cv": Statistic("CV of catch", lambda w: w.catch_sd / np.maximum(_mean(w["catch"]), 1e-300), -1),
    "shutdown": _chance("Catch below 0.1 MSY", lambda w: _mean(w["catch"] < 0.1 * w.draws["MSY"].values[:, None]), -1),
    "tac_change": Statistic("Mean change in TAC (%)", lambda w: _mean(w.tac_changes), -1),
    "largest_tac_change": Statistic("Largest change in TAC (%)", lambda w: w.tac_changes.max(axis=1), -1),
    "zero_tac": _chance("TAC of zero", lambda w: _share(w.tacs == 0, w.tacs), -1),
    "tac_change_over_10": _chance("TAC changes over 10%", lambda w: _share(w.tac_changes > 10, w.tac_changes), -1),
}


def relative_index(fleet: str) -> Statistic:
    """An index's mean, over that of its last five real values."""
    label = f"Relative index: {fleet}".replace("{", "{{").replace("}", "}}")
    return Statistic(label, lambda window: window.relative_index(fleet), 1)


class Layout(NamedTuple):
    """`windows` are counted from 1, the first year of a TAC. The whole run is always one more."""

    title: str
    statistics: Sequence[str]
    windows: Sequence[Span]
    limit: float


LAYOUTS = {
    "iotc": Layout(
        "IOTC",
        (
            *("depletion", "min_depletion", "B_Bmsy", "F_Fmsy", "green", "red", "above_20", "above_limit"),
            *("catch", "catch_MSY", "relative_index", "catch_change", "catch_cv", "shutdown"),
        ),
        [(1, 1), (1, 5), (1, 10), (1, 15), (1, 20)],
        0.5,
    ),
    "iccat": Layout(
        "ICCAT (swordfish)",
        (
            *("green", "green_at_end", "not_overfishing", "ever_below_limit"),
            *("first_tac", "median_tac", "tac_change", "largest_tac_change"),
        ),
        [(1, 10), (11, 20), (21, 30)],
        0.4,
    ),
    "iccat_albacore": Layout(
        "ICCAT (albacore)",
        (
            *("min_B_Bmsy", "geometric_B_Bmsy", "geometric_F_Fmsy", "green", "red", "above_limit", "limit_to_target"),
            *("catch", "catch_change", "catch_sd", "zero_tac", "tac_change_over_10", "largest_tac_change"),
        ),
        [(1, 3), (5, 10), (15, 25)],
        0.4,
    ),
}


def checked_limit(given: Any) -> float:
    if (limit := check_number("limit", given, above=0)) >= _LARGEST_LIMIT:
        raise InputError(f"limit is a multiple of Bmsy, so write 0.4 for 40% of it, not {limit:g}.")
    return limit


def spans(given: Any, years: Array, usual: Sequence[Span] = ()) -> list[Span]:
    """Windows in calendar years, from the user's or else the `usual` ones that fit. `years` are those with a TAC."""
    first, last = int(years[0]), int(years[-1])
    if given is None:
        found = [(first + a - 1, first + b - 1) for a, b in usual if b <= len(years)]
        return list(dict.fromkeys([*found, (first, last)]))
    items = list(given) if isinstance(given, list | tuple | range | np.ndarray) else [given]
    if len(items) == 2 and all(isinstance(item, int | np.integer) and item > len(years) for item in items):
        items = [items]  # one pair of calendar years
    found = []
    for item in items or [None]:
        if isinstance(item, list | tuple | np.ndarray) and len(item) == 2:
            start, end = (check_count("A window's year", year) for year in item)
        else:
            start, end = first, first + check_count("A window that is no pair of years", item) - 1
        if not first <= start <= end <= last:
            raise InputError(
                f"The window {item!r} is not within the years that have a TAC, {first}-{last}. Give a pair of calendar "
                f"years, such as ({first}, {last}), or a number of years from the first."
            )
        found.append((start, end))
    return list(dict.fromkeys(found))


def summarised(statistic: Statistic, values: Array) -> tuple[float, float, float, float]:
    """Over the replicates: the value, its Monte Carlo standard error, and the 10th and 90th percentiles.

    A median's error is read from the order statistics that bound its 95% confidence interval.
    """
    values, count = values.astype(float), len(values)
    reach = min(_Z / (2 * np.sqrt(count)), 0.5)
    lower, below, median, above, upper = np.quantile(values, [0.1, 0.5 - reach, 0.5, 0.5 + reach, 0.9])
    if count == 1:
        return median, np.nan, lower, upper
    if statistic.is_chance:
        return values.mean(), values.std(ddof=1) / np.sqrt(count), lower, upper
    return median, (above - below) / (2 * _Z), lower, upper
