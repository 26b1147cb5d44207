"""What compositions by age and by length share: a sample for each fleet and year, with its size."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tunastan.errors import InputError, unknown
from tunastan.inputs.fleets import own_name
from tunastan.inputs.roles.keyed import with_keywords
from tunastan.inputs.table import Table, quoted
from tunastan.support.arrays import Array
from tunastan.support.limits import check_size

ONE_ROW = "Keep one row for each, or pick rows with ts.File(path, where={...})."


def sample_table(
    column: str,
    years: Sequence[int] | Array,
    fleets: Sequence[str] | Array,
    values: Array,
    classes: Array,
    sizes: Array | None,
) -> pd.DataFrame:
    """`year, fleet, <column>, proportion, n`, from a row of counts or proportions for each sample. Empty rows are gaps.

    A fleet with no `sizes` has its rows' sums as `n`, unless all its rows are proportions or percentages.
    """
    totals = values.sum(axis=1)
    samples = pd.DataFrame({"year": years, "fleet": fleets, "n": np.nan if sizes is None else sizes})[totals > 0]
    samples = samples.astype({"year": "int64", "fleet": "str", "n": "float64"})
    for _, rows in samples[samples["n"].isna()].groupby("fleet"):
        sums = totals[rows.index]
        percent = np.allclose(sums, 100, rtol=0.02) and (values[rows.index] % 1).any()
        if not (percent or np.allclose(sums, 1, rtol=0.02)):
            samples.loc[rows.index, "n"] = sums
    samples = samples.iloc[np.lexsort((samples["year"], pd.factorize(samples["fleet"])[0]))]
    proportions = values[samples.index] / totals[samples.index, None]
    table = samples.loc[samples.index.repeat(len(classes))].reset_index(drop=True)
    table = table.assign(**{column: np.tile(classes, len(samples))}, proportion=proportions.ravel())
    return table[["year", "fleet", column, "proportion", "n"]]


def with_sample_keywords(table: Table, column: str, *, may_be_long: bool = True) -> Table:
    """The table under its keywords. It is long if it has `column`."""
    keys = ["year", "fleet", *[column] * may_be_long]
    table = with_keywords(table, keys)
    has_value = {"count", "proportion"} & set(table.columns)
    values = ["count", "proportion"] if column in table.columns and not has_value else has_value
    return with_keywords(table, [*keys, *values, "n"])


@dataclass(frozen=True, eq=False)
class Samples:
    """A table of compositions.

    Attributes:
        keys: The year and fleet of each row.
        column: "age" or "length", and `argument` the table's name in `read_stock`.
        layout: The sentence that says how such a table looks.
    """

    table: Table
    keys: pd.MultiIndex
    column: str
    argument: str
    layout: str

    @classmethod
    def of(
        cls, table: Table, fishing: list[str], indices: list[str], column: str, argument: str, layout: str
    ) -> "Samples":
        table.require("year", layout=layout)
        if len(fishing) > 1:
            table.require("fleet", layout=layout)
        fleets = (
            table.names("fleet") if "fleet" in table.columns else np.full(len(table.cells), fishing[0], dtype=object)
        )
        known = list(dict.fromkeys(fishing + indices))
        fleets = np.array([own_name(fleet, known) for fleet in fleets], dtype=object)
        for row, fleet in zip(table.cells.index, fleets, strict=True):
            if fleet not in known:
                raise InputError(f"{table.label}, {row}: {unknown('fleet', fleet, known)}")
        return cls(table, pd.MultiIndex.from_arrays([table.years(), fleets]), column, argument, layout)

    @property
    def is_long(self) -> bool:
        return self.column in self.table.columns

    @property
    def value_columns(self) -> list[str]:
        columns = [name for name in self.table.columns if name not in ("year", "fleet", self.column, "n")]
        if self.is_long and columns not in (["count"], ["proportion"]):
            raise InputError(f"{self.table.label} has the columns {quoted(self.table.columns)}. {self.layout}")
        if not columns:
            self.table.require(self.column, layout=self.layout)
        return columns

    def amounts(self, column: str) -> Array:
        values = self.table.numbers(column)
        self.table.refuse(values < 0, column, "is negative. Counts and proportions must be 0 or more.")
        return values

    def long(self, classes: Array) -> pd.DataFrame:
        """A row for each sample and a column for each of the `classes`, which has the class of each row."""
        table, keys, (column,) = self.table, self.keys, self.value_columns
        values = self.amounts(column)
        check_size(table.label, "cells", keys.nunique() * len(np.unique(classes)))
        cells = pd.Series(values, pd.MultiIndex.from_arrays([*(keys.get_level_values(i) for i in (0, 1)), classes]))
        table.refuse(cells.index.duplicated(), self.column, f"is repeated for its year and fleet. {ONE_ROW}")
        self._refuse_gaps(np.isnan(values) & (cells.groupby(level=[0, 1]).transform("sum") > 0).to_numpy(), column)
        return cells.unstack().fillna(0).loc[keys.unique()]

    def wide(self, classes: Sequence[float] | Array) -> pd.DataFrame:
        """Likewise, where `classes` has the class of each column of values."""
        columns = self.value_columns
        self.table.refuse(self.keys.duplicated(), "year", f"is repeated for its fleet. {ONE_ROW}")
        values = np.column_stack([self.amounts(name) for name in columns])
        has_fish = np.nansum(values, axis=1) > 0
        for name, column in zip(columns, values.T, strict=True):
            self._refuse_gaps(np.isnan(column) & has_fish, name)
        return pd.DataFrame(np.nan_to_num(values), self.keys, classes).sort_index(axis="columns")

    def _refuse_gaps(self, bad: Array, column: str) -> None:
        self.table.refuse(bad, column, f"is missing, where other {self.column}s have fish. Write 0 if there were none.")

    def tidy(self, wide: pd.DataFrame, years: Array) -> pd.DataFrame:
        """As `sample_table`, with the table's sample sizes. `years` are those of the catch."""
        table, keys, name = self.table, self.keys, self.argument
        has_fish = keys.isin(wide.index[wide.sum(axis="columns") > 0])
        if not has_fish.any():
            raise InputError(f"{table.label} holds no fish. To fit without {name}, leave {name}= out.")
        outside = has_fish & ~np.isin(table.years(), years)
        table.refuse(outside, "year", f"lies outside the catch years {years[0]}-{years[-1]}. Remove it.")
        sizes = None
        if "n" in table.columns:
            n, fleets = pd.Series(table.numbers("n"), keys), keys.get_level_values(1)
            sized = has_fish & fleets.isin(fleets[has_fish & n.notna().to_numpy()])
            table.refuse(sized & ~(n > 0).to_numpy(), "n", "is not a sample size. Give all of a fleet's samples one.")
            differs = (n != n.groupby(level=[0, 1]).transform("first")).to_numpy()
            table.refuse(sized & differs, "n", f"differs within one sample. Give all its {self.column}s one size.")
            sizes = n[~keys.duplicated()].loc[wide.index].to_numpy()
        own_years, own_fleets = (wide.index.get_level_values(level) for level in (0, 1))
        return sample_table(self.column, own_years, own_fleets, wide.to_numpy(), wide.columns.to_numpy(), sizes)
