"""Fish and tags through the quarters. Arrays are (..., year, quarter, age), with gears after those."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from tunastan.inputs.tags import Tags
from tunastan.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Cohorts:
    """The data, with the assumptions of `ts.tag_recapture`. `mortality` is by age.

    `mixing` is the share of tags that each gear can catch, (age, quarters since release, gear), and `reference_mixing`
    that which the reference catch can, (age, quarters since release).
    """

    tags: Tags
    coords: dict[str, Array]
    mortality: Array
    mixing: Array
    retention: float
    shedding_rate: float
    unmixed: int
    tags_at_middle: bool
    reference_mixing: Array

    def _grid(self, table: pd.DataFrame, value: str) -> Array:
        dims = [dim for dim in self.coords if dim in table]
        cells = pd.MultiIndex.from_product([self.coords[dim] for dim in dims], names=dims)
        return table.set_index(dims)[value].reindex(cells, fill_value=0).to_numpy(float).reshape(cells.levshape)

    @cached_property
    def catch(self) -> Array:
        return self._grid(self.tags.catch, "catch")

    @cached_property
    def _unfished(self) -> Array:
        """What is left of one fish at the middle of each quarter, (quarter, age)."""
        return np.exp(-self.mortality * (self.coords["quarter"][:, None] - 0.5))

    @cached_property
    def _removed(self) -> Array:
        """What the catches of earlier quarters have taken from the numbers then."""
        as_first = self.catch.sum(axis=-1) / self._unfished
        return (np.cumsum(as_first, axis=1) - as_first) * self._unfished

    def middle(self, N1: Array) -> Array:
        """Numbers at the middle of each quarter, before its catch, from those that start the year."""
        return np.maximum(N1[..., None, :] * self._unfished - self._removed, 1e-9)

    @cached_property
    def least(self) -> Array:
        """The smallest N1 that leaves fish for every catch and every release, (year, age)."""
        released = self._grid(self.tags.releases, "released") * np.exp(-self.mortality / 2)
        return np.maximum(
            ((np.maximum(self.catch.sum(axis=-1), released) + self._removed) / self._unfished).max(axis=1), 1
        )

    @cached_property
    def counts(self) -> pd.DataFrame:
        """Each count of mixed tags, with its `released` and its `reference` catch."""
        releases = self.tags.releases.query("released > 0").rename(columns={"quarter": "release_quarter"})
        rows = releases.merge(pd.DataFrame({"quarter": self.coords["quarter"]}), "cross")
        rows = rows[rows["quarter"] >= rows["release_quarter"] + self.unmixed].merge(self.tags.recaptures, "left")
        rows = rows[self._available(rows) > 0]
        rows = rows.merge(self.tags.reference_catch.rename(columns={"catch": "reference"}), "left")
        return rows.fillna(0).astype({"recaptured": "int64"})

    def _available(self, rows: pd.DataFrame) -> Array:
        """The share of each row's tags that the reference catch can take."""
        return self.reference_mixing[self.places(rows)[1], (rows["quarter"] - rows["release_quarter"]).to_numpy()]

    def places(self, rows: pd.DataFrame) -> tuple[Array, Array]:
        """Of each row's year and age."""
        return np.searchsorted(self.coords["year"], rows["year"]), np.searchsorted(self.coords["age"], rows["age"])

    def terms(self, rows: pd.DataFrame) -> dict[str, Array]:
        """What `stan/tag_recapture.stan` needs of these counts, in fish."""
        (year, age), quarters = self.places(rows), self.coords["quarter"]
        released, caught = (rows[name].to_numpy()[:, None] for name in ("release_quarter", "quarter"))
        at_liberty = (released <= quarters) & (quarters < caught)
        mixed = self.mixing[age[:, None], np.maximum(quarters - released, 0)] * at_liberty[..., None]
        sought = self.retention * rows["released"] * rows["reference"] * self._available(rows)
        elapsed = (caught - released)[:, 0]
        lost = self.mortality[age] * (elapsed + self.tags_at_middle / 2) + self.shedding_rate * elapsed / len(quarters)
        return {
            "unfished": self._unfished[:, age].T,
            "removed": self._removed[year, :, age],
            "exposed": (self.catch[year, :, age] * mixed).sum(axis=-1),
            "is_recapture": (quarters == caught).astype(float),
            "log_tags": np.log(sought).to_numpy() - lost,
        }

    def returns(self, N1: Array, rows: pd.DataFrame) -> Array:
        """The expected recaptures, if all were reported."""
        terms, (year, age) = self.terms(rows), self.places(rows)
        middle = np.maximum(N1[..., year, age, None] * terms["unfished"] - terms["removed"], terms["exposed"] + 1e-9)
        left = (1 - terms["exposed"] / middle).prod(axis=-1)
        return np.exp(terms["log_tags"]) * left / (middle * terms["is_recapture"]).sum(axis=-1)

    def rates(self, N1: Array) -> dict[str, Array]:
        """Numbers and harvest rates, by equations 1, 2, 10 and 11 of Edwards et al. (2010), and F."""
        middle = self.middle(N1)
        by_gear = np.minimum(self.catch / middle[..., None], 1)
        harvest = 1 - (1 - by_gear).prod(axis=-1)
        survival = np.cumprod(np.exp(-self.mortality) * (1 - harvest), axis=-2)
        annual = harvest[..., 0, :] + (survival[..., :-1, :] * harvest[..., 1:, :]).sum(axis=-2)
        return {
            "N": middle * np.exp(self.mortality / 2),
            "gear_harvest_rate": by_gear,
            "harvest_rate": harvest,
            "annual_harvest_rate": annual,
            "F": baranov_rate(annual, self.mortality * len(self.coords["quarter"])),
        }


def baranov_rate(harvest: Array, M: Array) -> Array:
    """The F that catches this share in a year. The share is concave in F, so Newton's steps rise to it from 0."""
    harvest, F = np.minimum(harvest, 1 - 1e-6), np.zeros(harvest.shape)
    for _ in range(40):
        Z = F + M
        alive = special.exprel(-Z)
        step = (harvest - F * alive) / ((M * alive + F * np.exp(-Z)) / Z)
        F = F + step
        if not (np.abs(step) > 1e-8 * F).any():
            break
    return F
