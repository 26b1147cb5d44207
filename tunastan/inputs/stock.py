"""The checked data of one stock."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

import pandas as pd

from tunastan.calls import checked_methods
from tunastan.errors import InputError, warn
from tunastan.inputs.roles import account
from tunastan.support import display, text
from tunastan.support.arrays import Array

if TYPE_CHECKING:
    from plotnine import ggplot


@dataclass(frozen=True, eq=False)
class AgeData:
    """What only an age-structured model needs.

    Attributes:
        ages: Consecutive. The last is a plus group.
        compositions: Columns `year, fleet, age, proportion, n`, with every age of each sample, in order.
        biology: The column `age`, perhaps `year`, and any of `weight`, `maturity` and `mortality`.
        catch_in: "weight" or "numbers" for each fishing fleet, and `index_in` "biomass", "numbers" or
            "spawning" for each index.
        spawning: The share of the year that passes before it, and `selectivity` the fixed curves that a file gave.
        index_ages: The first and last age of each index that follows only some, and `composition_ages` likewise.
        vulnerability: For an index whose fixed selectivity changes, its values by year and age.
    """

    ages: Array
    compositions: pd.DataFrame
    biology: pd.DataFrame
    catch_in: Mapping[str, str]
    index_in: Mapping[str, str]
    weight_unit: str
    spawning: float = 0.0
    selectivity: Mapping[str, Array] = field(default_factory=dict)
    index_ages: Mapping[str, tuple[int, int]] = field(default_factory=dict)
    composition_ages: Mapping[str, tuple[int, int]] = field(default_factory=dict)
    vulnerability: Mapping[str, Array] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class LengthData:
    """Length compositions.

    Attributes:
        edges: The lower edge of each bin, increasing. The first bin also holds shorter fish, and the last longer ones.
        table: Columns `year, fleet, length, proportion, n`, with every bin of each sample, in order.
        catch_in: As in `AgeData`, and so are `index_in` and `weight_unit`.
    """

    edges: Array
    table: pd.DataFrame
    catch_in: Mapping[str, str]
    index_in: Mapping[str, str]
    weight_unit: str


@checked_methods
@dataclass(frozen=True, eq=False, repr=False)
class Stock:
    """Catches, abundance indices, ages and lengths. `ts.read_stock` and the other readers make one, and check it.

    Attributes:
        catch: Columns `year, fleet, catch`, with no year missing.
        index: Columns `year, fleet, cpue, cv, timing` and any covariates, one row for each observation.
        name: Shown in print-outs and plots.
        unit: The unit of catch, and so of biomass and MSY unless the catch is in numbers, for labels.
        truth: For a simulated stock, the values behind it, indexed as `Fit.summary` is.
        effort: Columns `year, fleet, effort, cv`, in the stock of a model that was given `effort=`, and in those
            that are simulated from it.
    """

    catch: pd.DataFrame
    index: pd.DataFrame
    name: str = "stock"
    unit: str = "catch units"
    truth: pd.Series | None = None
    _age_data: AgeData | None = None
    _reading: pd.DataFrame | None = None
    effort: pd.DataFrame | None = None
    _without_se: tuple[str, ...] = ()  # indices whose errors were left blank, where a table had room for them
    _length_data: LengthData | None = None

    @property
    def reading(self) -> pd.DataFrame:
        """How the tables were read: `table, column, role, note`, with a row for every column.

        The role is year, season, fleet, value, error, interval, covariate or left out. Rows that were left out are
        listed too, by their place. For another program's files it is empty, or lists what was
        summed or left out.
        """
        return account.joined([] if self._reading is None else [self._reading])

    @property
    def total_catch(self) -> pd.Series:
        """Catch summed over fleets, indexed by year."""
        if (data := self._age_data or self._length_data) and len(set(data.catch_in.values())) > 1:
            raise InputError(
                f"{self.name} has catches in weight and in numbers, which have no total. Turn them all into weight, "
                "as mean_weight= does in read_ss3_data."
            )
        return self.catch.groupby("year")["catch"].sum()

    @property
    def years(self) -> Array:
        """Every year from the first catch to the last."""
        return self.catch["year"].drop_duplicates().sort_values().to_numpy()

    @property
    def fleets(self) -> list[str]:
        """The names of the indices, in the order of the input."""
        return list(dict.fromkeys(self.index["fleet"]))

    @property
    def ages(self) -> Array | None:
        """Every age, of which the last is a plus group. None without age data."""
        return None if self._age_data is None else self._age_data.ages

    @property
    def compositions(self) -> pd.DataFrame | None:
        """Columns `year, fleet, age, proportion`, and the sample size `n` where it is known."""
        return None if self._age_data is None else self._age_data.compositions

    @property
    def lengths(self) -> pd.DataFrame | None:
        """Columns `year, fleet, length, proportion`, and `n` where it is known. A length is its bin's lower edge."""
        return self._length_data.table if self._length_data and len(self._length_data.edges) else None

    @property
    def biology(self) -> pd.DataFrame | None:
        """The column `age`, perhaps `year`, and those of `weight`, `maturity` and `mortality` that were given."""
        return None if self._age_data is None else self._age_data.biology

    def plot(self) -> "ggplot":
        """The catch of each fleet, and each index over its mean, as a plotnine figure."""
        from tunastan.plots import stock, style  # a step down the data flow, taken only when called

        return style.captioned(stock.catch_and_indices(self._series(), self.unit), self.name, None)

    def _series(self) -> pd.DataFrame:
        """The catches and indices as one tidy table."""
        parts = [
            table[["year", "fleet", column]].rename(columns={column: "value"}).assign(series=series)
            for series, table, column in [("catch", self.catch, "catch"), ("index", self.index, "cpue")]
            if len(table)
        ]
        table = pd.concat(parts, ignore_index=True)[["series", "fleet", "year", "value"]]
        return table.assign(relative=table["value"] / table.groupby(["series", "fleet"])["value"].transform("mean"))

    def _overview(self) -> list[list[str]]:
        rows = [["Series", "Fleet", "Years", "Values", "Mean", "Last"]]
        for (series, fleet), own in self._series().groupby(["series", "fleet"], sort=False):
            own = own.sort_values("year", kind="stable")
            years, values = own["year"].to_numpy(), own["value"].to_numpy()
            sizes = map(text.number, (values.mean(), values[-1]))
            rows.append([series, str(fleet), f"{years[0]}-{years[-1]}", str(len(own)), *sizes])
        return rows

    def _repr_html_(self) -> str:
        return display.page(display.joined(repr(self), display.columns(self._overview(), numeric_from=3)))

    def _until(self, last: int) -> Self:
        """Without the years after `last`."""

        def cut(table: pd.DataFrame) -> pd.DataFrame:
            return table[table["year"] <= last].reset_index(drop=True) if "year" in table else table

        ages = self._age_data
        ages = ages and replace(ages, compositions=cut(ages.compositions), biology=cut(ages.biology))
        effort = None if self.effort is None or self.effort["year"].min() > last else cut(self.effort)
        lengths = self._length_data and replace(self._length_data, table=cut(self._length_data.table))
        catch, index = cut(self.catch), cut(self.index)
        return replace(self, catch=catch, index=index, truth=None, _age_data=ages, effort=effort, _length_data=lengths)

    def __repr__(self) -> str:
        noted = account.lines(self.reading, plain_too=False)
        return display.joined(display.title(self._summary), display.fields(noted) if noted else None, gap="\n")

    @property
    def _summary(self) -> str:
        years, count = self.years, len(self.fleets)
        indices = f"{count} {'index' if count == 1 else 'indices'} with {len(self.index)} observations"
        line = f"{self.name}: catch {years[0]}-{years[-1]} ({self.unit}), {indices if count else 'no index'}"
        if self._age_data is not None:
            ages = self._age_data.ages
            line += f", {len(self._age_data.compositions) // len(ages)} compositions of ages {ages[0]}-{ages[-1]}+"
        if self._length_data is not None and len(self._length_data.table):
            edges, samples = self._length_data.edges, len(self._length_data.table) // len(self._length_data.edges)
            line += f", {samples} {'sample' if samples == 1 else 'samples'} of lengths {edges[0]:g}-{edges[-1]:g}+"
        return line


def within_catch_years(model: str, stock: Stock) -> Stock:
    """For a model that cannot use an index in the year after the last catch."""
    late = stock.index["year"] > stock.years[-1]
    if not late.any():
        return stock
    warn(
        f"{model}() cannot use an index after the last catch, so the values for {stock.years[-1] + 1} are left out. "
        "To use them, give that year a catch."
    )
    return replace(stock, index=stock.index[~late].reset_index(drop=True))


def check_stock(model: str, data: object, *, next_year: bool = False) -> Stock:
    """`next_year` says that the model can use an index at the start of the year after the last catch."""
    if not isinstance(data, Stock):
        raise InputError(
            f"{model}() takes the formula first and a Stock second, as in "
            f"{model}('cpue ~ 0 + fleet', ts.read_stock(...)) or {model}(data=stock)."
        )
    return data if next_year else within_catch_years(model, data)
