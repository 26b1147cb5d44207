"""What a data file of Stock Synthesis holds, in the same form for the layouts of 3.30 and 3.24."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import pandas as pd

from tunastan.support.arrays import Array

INDEX_MEASURES = {0: "numbers", 1: "biomass", 30: "spawning"}
"""The units of an index that are abundance. `OTHER_INDICES` has the rest."""

OTHER_INDICES = {
    2: "effort",
    31: "recruitment deviations",
    32: "spawners times recruitment deviations",
    33: "recruitment",
    34: "depletion",
    35: "a parameter's deviations",
    36: "recruitment deviations",
}
FISHING = ("fishery", "bycatch")
EQUILIBRIUM = -999
"""The year of the catch before the first year."""


@dataclass(frozen=True)
class Fleet:
    """
    Attributes:
        kind: "fishery", "bycatch", "survey" or "predator".
        catch_in: "weight", in tonnes, or "numbers", in thousands.
        timing: Negative where its observations are means over the season. 3.24 gives a share of the season.
        multiplied: Whether a parameter multiplies its catch.
        index_units: A key of `INDEX_MEASURES` or `OTHER_INDICES`.
        index_error: -1 is normal, 0 lognormal, and more is a lognormal with a bias correction or heavy tails.
    """

    name: str
    kind: str
    catch_in: str
    timing: float
    multiplied: bool = False
    index_units: int = 1
    index_error: int = 0


@dataclass(frozen=True)
class Treatment:
    """How a fleet's compositions enter the likelihood.

    Attributes:
        tail: End bins are merged while they hold no more than this share, and so are the last `merged` bins.
        constant: Observed and expected proportions both become (p + constant) / (1 + constant * bins).
        likelihood: 0 is the multinomial, 1 and 2 the Dirichlet-multinomial in theta and in beta, and 3 Tweedie's.
        parameter: The number of its parameter, from 1, which fleets may share.
        least: The smallest sample size.
    """

    tail: float = -1.0
    constant: float = 0.0
    merged: int = 0
    likelihood: int = 0
    parameter: int = 0
    least: float = 0.001


@dataclass(frozen=True, eq=False)
class Compositions:
    """Lengths or ages.

    Attributes:
        edges: The lower edge of each bin.
        rows: The columns of `Data.index` that place a row, and `sex`, `partition` and `n`. Ages also have their
            ageing `definition`, and whether they are `conditional` on length.
        values: Counts or proportions: a row for each of `rows`, with the bins of females and then those of males.
    """

    edges: Array
    rows: pd.DataFrame
    values: Array
    treatments: Mapping[str, Treatment] = field(default_factory=dict)

    def where(self, keep: pd.Series) -> Self:
        return replace(self, rows=self.rows[keep].reset_index(drop=True), values=self.values[keep.to_numpy(dtype=bool)])


@dataclass(frozen=True, eq=False)
class Data:
    """A data file. Its tables keep every row, each with its `line`.

    Attributes:
        layout: "3.30" or "3.24".
        months: Of each season. Where they come to less than a year, the file's years are really seasons.
        sexes: 1, 2, or -1 for one sex whose spawning biomass counts only the share of females.
        catch: `year, season, fleet, catch, se`, and `used` for a fishing fleet in the model's years. The year of the
            initial equilibrium is `EQUILIBRIUM`. Repeated rows add up.
        index: `year, season, fleet, value, se`; `timing`, the share of the year that has passed; `averaged`, for a
            mean over the season; `pooled`, for a row in a super-period; and `used`, for one in the likelihood.
        population_edges: The lower edges of the model's own length bins.
        ageing: By definition, the mean and then the sd of the age that is read at each true age.
        errors: The `Treatment.likelihood` of each parameter of the compositions.
        others: The line of each further kind of data that the file has, by its name.
    """

    label: str
    layout: str
    years: range
    months: tuple[float, ...]
    subseasons: int
    spawning_month: float
    sexes: int
    plus_age: int
    areas: int
    fleets: Mapping[str, Fleet]
    catch: pd.DataFrame
    index: pd.DataFrame
    population_edges: Array
    lengths: Compositions
    ages: Compositions
    ageing: Array
    errors: tuple[int, ...]
    tag_groups: int
    others: Mapping[str, int]

    @property
    def equilibrium(self) -> pd.DataFrame:
        """`season, fleet, catch, se` for each catch before the first year that is not 0, in the order of initial F."""
        rows = self.catch[self.catch["year"] == EQUILIBRIUM]
        rows = rows[rows["fleet"].isin([name for name, own in self.fleets.items() if own.kind in FISHING])]
        table = rows.groupby(["season", "fleet"], as_index=False).agg(catch=("catch", "sum"), se=("se", "last"))
        table = table.assign(place=table["fleet"].map({name: place for place, name in enumerate(self.fleets)}))
        return table[table["catch"] != 0].sort_values(["season", "place"], ignore_index=True).drop(columns="place")
