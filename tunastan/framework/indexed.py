"""What the stock models share whose only observations are indices."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import pandas as pd

from tunastan.framework.contract import StockDefinition
from tunastan.framework.design import Snapshot
from tunastan.framework.index import IndexModel
from tunastan.framework.parameters import Parameter
from tunastan.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Indexed(StockDefinition):
    response: ClassVar[str] = "cpue"

    arguments: Mapping[str, Any]
    catch: pd.Series
    index: IndexModel
    parameters: tuple[Parameter, ...]

    @property
    def _years(self) -> Array:
        return self.catch.index.to_numpy()

    def snapshots(self) -> list[Snapshot]:
        return [design.snapshot() for design in self.index.designs.values()]

    def observations(self, newdata: pd.DataFrame | None = None) -> pd.DataFrame:
        return self.index.observations(newdata, self._years)

    def observing(self, keep: Array, until: int | None = None) -> Self:
        index = self.index.restricted(keep)
        arguments = {**self.arguments, "data": replace(self.arguments["data"], index=index.table)}
        return replace(self, arguments=arguments, index=index, parameters=index.informed(self.parameters))

    def predictable(self, newdata: pd.DataFrame) -> Array:
        return self.index.covers(newdata)
