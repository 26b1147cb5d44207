"""What every procedure in a test meets: the years, how a TAC is fished and reported, and recruitment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tunastan.errors import InputError, check_count, check_number
from tunastan.procedures.advice import span
from tunastan.results import wording
from tunastan.support import text
from tunastan.support.arrays import Array

MOST_YEARS = 1000
_LARGEST_OVERCATCH = 5


@dataclass(frozen=True, eq=False)
class Conditions:
    """`years` run from the one after the last catch: first those of the `interim` catches, then those of a TAC.

    `overcatch` and `recruitment` have a value for each of them.
    """

    years: Array
    interim: Sequence[float]
    last_tac: float
    overcatch: Array
    reported: float
    recruitment: Array

    @classmethod
    def of(cls, catch: pd.Series, given: Mapping[str, Any]) -> "Conditions":
        """From the real catches and the arguments of `mse`."""
        if check_count("years", given["years"]) > MOST_YEARS:
            raise InputError(f"years is how many the procedures run for, at most {MOST_YEARS}, not {given['years']}.")
        interim = _interim(catch, given["interim"], given["first_tac_year"])
        years = int(catch.index[-1]) + 1 + np.arange(len(interim) + given["years"])
        last_tac = [catch.iloc[-1], *interim][-1] if given["last_tac"] is None else given["last_tac"]
        overcatch = by_year("overcatch", given["overcatch"], years[len(interim) :], 0, least=-1)
        if overcatch.max() >= _LARGEST_OVERCATCH:
            raise InputError(f"overcatch is a share of the TAC, so write 0.1 for 10%, not {overcatch.max():g}.")
        if check_number("reported", given["reported"], least=0) > 1:
            raise InputError(f"reported is the share of the overcatch, from 0 to 1, not {given['reported']!r}.")
        recruitment = by_year("recruitment", given["recruitment"], years, 1, above=0)
        if recruitment.max() >= 10:
            raise InputError(
                f"recruitment is a multiple of the usual, so write 0.55 for 55%, not {recruitment.max():g}."
            )
        return cls(
            years,
            interim,
            check_number("last_tac", last_tac, least=0),
            np.r_[np.zeros(len(interim)), overcatch],
            float(given["reported"]),
            recruitment,
        )

    @property
    def tac_years(self) -> Array:
        return self.years[len(self.interim) :]

    def description(self, unit: str) -> dict[str, str]:
        catches = [
            f"{wording.amount(own, unit)} in {year}" for year, own in zip(self.years, self.interim, strict=False)
        ]
        overcatch = _spells(self.years, self.overcatch, 0, "{:+.1%} of the TAC")
        lines = {
            "Interim catch": text.listed(catches),
            "Last TAC": wording.amount(self.last_tac, unit),
            "Overcatch": overcatch + f"; {self.reported:.0%} of any excess is reported" * bool(overcatch),
            "Recruitment": _spells(self.years, self.recruitment, 1, "{:.0%} of the usual"),
        }
        return {label: line for label, line in lines.items() if line}


def _interim(catch: pd.Series, given: Any, first_tac_year: int | None) -> list[float]:
    last = int(catch.index[-1])
    values = [check_number("An interim catch", own, least=0) for own in np.ravel(np.array(given, dtype=object))]
    if first_tac_year is None:
        return values
    if not last < check_count("first_tac_year", first_tac_year) <= last + MOST_YEARS:
        raise InputError(
            f"first_tac_year must be a calendar year after the last catch, which is in {last}, not {first_tac_year}."
        )
    count = first_tac_year - last - 1
    if not values or (count and not np.ndim(given)):
        return (values or [float(catch.iloc[-1])]) * count
    if len(values) != count:
        raise InputError(
            f"interim has {len(values)} catches, and {count} years lie between {last} and the first TAC in "
            f"{first_tac_year}. Give one for each, or leave first_tac_year out."
        )
    return values


def by_year(what: str, given: Any, years: Array, usual: float, **limits: float) -> Array:
    """From one number for all years, or a mapping from some of them."""
    if not isinstance(given, Mapping | pd.Series):
        if np.ndim(given):
            raise InputError(f"{what} must be a number, or a dict by year such as {{{years[0]}: 0.5}}, not {given!r}.")
        return np.full(len(years), check_number(what, given, **limits))
    known = years.tolist()
    for year in [year for year, _ in given.items() if year not in known]:
        raise InputError(f"{what} has a value for {year!r}, and applies only in {span(years[0], years[-1])}.")
    return np.array([check_number(f"{what} in {year}", given.get(year, usual), **limits) for year in known])


def _spells(years: Array, values: Array, usual: float, pattern: str) -> str:
    """Each run of years that has one unusual value."""
    runs = np.split(np.arange(len(years)), np.flatnonzero(np.diff(values)) + 1)
    unusual = [run for run in runs if values[run[0]] != usual]
    return text.listed([f"{pattern.format(values[run[0]])} in {span(*years[run[[0, -1]]])}" for run in unusual])
