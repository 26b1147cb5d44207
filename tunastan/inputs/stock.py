"""The checked data of one stock."""

from dataclasses import dataclass

import pandas as pd

from tunastan.arrays import Array


@dataclass(frozen=True, eq=False, repr=False)
class Stock:
    """Catches and abundance indices. Make one with `ts.read_stock` or `ts.datasets.load`, which check them.

    Attributes:
        catch: Columns `year, fleet, catch`, with no year missing.
        index: Columns `year, fleet, cpue, cv, timing` and any covariates, one row for each observation.
        name: Shown in print-outs and plots.
        unit: The unit of catch, and so of biomass and MSY, for labels.
        truth: For a simulated stock, the values behind it, indexed as `Fit.summary` is.
    """

    catch: pd.DataFrame
    index: pd.DataFrame
    name: str = "stock"
    unit: str = "catch units"
    truth: pd.Series | None = None

    @property
    def total_catch(self) -> pd.Series:
        """Catch summed over fleets, indexed by year."""
        return self.catch.groupby("year")["catch"].sum()

    @property
    def years(self) -> Array:
        """Every year from the first catch to the last."""
        return self.total_catch.index.to_numpy()

    @property
    def fleets(self) -> list[str]:
        """The names of the indices, in the order of the input."""
        return list(dict.fromkeys(self.index["fleet"]))

    def __repr__(self) -> str:
        years, count = self.years, len(self.fleets)
        indices = f"{count} {'index' if count == 1 else 'indices'} with {len(self.index)} observations"
        return f"{self.name}: catch {years[0]}-{years[-1]} ({self.unit}), {indices if count else 'no index'}"
