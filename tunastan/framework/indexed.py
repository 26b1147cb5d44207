"""What the stock models share that have no age data."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr

from tunastan.framework.design import Snapshot
from tunastan.framework.effort import Effort
from tunastan.framework.index import IndexModel
from tunastan.framework.informed import Informed
from tunastan.framework.parameters import Parameter
from tunastan.framework.status_priors import StatusPriors
from tunastan.inputs.stock import Stock
from tunastan.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Indexed(Informed):
    response: ClassVar[str] = "cpue"

    arguments: Mapping[str, Any]
    catch: pd.Series
    index: IndexModel
    parameters: tuple[Parameter, ...]
    effort: Effort
    status: StatusPriors

    @property
    def _years(self) -> Array:
        return self.catch.index.to_numpy()

    @property
    def notes(self) -> tuple[str, ...]:
        return self.index.notes(self.parameters)

    def _simulated(self, draw: xr.Dataset, rng: np.random.Generator) -> Stock:
        index = self.index.table.assign(cpue=self.predictive(draw).sample(rng)[0, 0])
        return replace(self.arguments["data"], index=index, effort=self.effort.simulate(draw, rng))

    def snapshots(self) -> list[Snapshot]:
        return [design.snapshot() for design in self.index.designs.values()]

    def observations(self, newdata: pd.DataFrame | None = None) -> pd.DataFrame:
        return self.index.observations(newdata, self._years)

    def observing(self, keep: Array, until: int | None = None) -> Self:
        index, effort = self.index.restricted(keep), self.effort.until(until)
        stock = replace(self.arguments["data"], index=index.table, effort=effort.table if effort else None)
        return replace(
            self,
            arguments={**self.arguments, "data": stock, "effort": stock.effort},
            index=index,
            parameters=effort.informed(index.informed(self.parameters)),
            effort=effort,
            status=self.status.until(until),
        )

    def predictable(self, newdata: pd.DataFrame) -> Array:
        return self.index.covers(newdata)
