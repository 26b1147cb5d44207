"""All that a procedure can know: the reported catch and the indices, by year."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tunastan.errors import InputError
from tunastan.support.arrays import Array

LONGEST_PAUSE = 5
"""An index has ended if it has no value in this many of the last years."""


@dataclass(frozen=True, eq=False)
class Observed:
    """Arrays are (replicate, year), and an index is NaN in its gaps. `current` names those that have not ended.

    `seasons` has how many real values each index had in each of its years.
    """

    years: Array
    catch: Array
    indices: Mapping[str, Array]
    current: Collection[str]
    unit: str
    seasons: Mapping[str, pd.Series]

    @classmethod
    def of(cls, catch: pd.Series, index: pd.DataFrame, unit: str) -> "Observed":
        """Real data, as one replicate."""
        years = catch.index.to_numpy()
        indices = {name: own.reindex(years).to_numpy(dtype=float)[None] for name, own in yearly_indices(index).items()}
        current = [name for name, values in indices.items() if not np.isnan(values[:, -LONGEST_PAUSE:]).all()]
        return cls(years, catch.to_numpy(dtype=float)[None], indices, current, unit, seasons_of(index))

    def between(self, first: int | None, last: int) -> "Observed":
        """Only these years, in new arrays that share no memory with the others."""
        kept = np.flatnonzero((self.years >= (first or self.years[0])) & (self.years <= last))
        indices = {name: values.take(kept, axis=1) for name, values in self.indices.items()}
        return replace(self, years=self.years.take(kept), catch=self.catch.take(kept, axis=1), indices=indices)

    def last_seen(self, name: str) -> int:
        """The last year in which an index has a value, or 0 for none."""
        return int(self.years[~np.isnan(self.indices[name]).all(axis=0)].max(initial=0))

    def partial_years(self, name: str) -> list[int]:
        """Those in which an index lacks some of its seasons."""
        counts = self.seasons[name].loc[self.years[0] : self.years[-1]]
        return counts.index[counts < counts.max()].tolist()


def seasons_of(index: pd.DataFrame) -> dict[str, pd.Series]:
    return {str(name): own.groupby("year").size() for name, own in index.groupby("fleet", sort=False)}


def yearly_indices(index: pd.DataFrame) -> dict[str, pd.Series]:
    """Each index by year. Several values in one year give their geometric mean."""
    roots = index["cpue"] ** (1 / index.groupby(["fleet", "year"])["cpue"].transform("size"))
    return {str(name): own.groupby(index["year"]).prod() for name, own in roots.groupby(index["fleet"], sort=False)}


def last_values(index: Array, count: int) -> tuple[Array, Array]:
    """Each replicate's last values, passing over the gaps, and their places among the years."""
    if (seen := (~np.isnan(index)).sum(axis=1).min()) < count:
        raise InputError(f"It needs {count} years of the index, and there are {seen}.")
    places = np.argsort(~np.isnan(index), axis=1, kind="stable")[:, -count:]
    return np.take_along_axis(index, places, axis=1), places


def first_values(index: Array, count: int) -> Array:
    return last_values(index[:, ::-1], count)[0]
