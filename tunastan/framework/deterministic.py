"""What the stock models without process error share. Their parameters settle the whole history."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr

from tunastan.errors import InputError, check_count
from tunastan.framework import edge
from tunastan.framework.contract import Check, Outputs, StanData, Start
from tunastan.framework.data_list import rounded
from tunastan.framework.effort import EFFORT_PARAMETERS
from tunastan.framework.index import INDEX_PARAMETERS, IndexPredictive
from tunastan.framework.indexed import Indexed
from tunastan.framework.outputs import draw_outputs, label_outputs, named_values
from tunastan.framework.parameters import Parameter, are_free
from tunastan.framework.starts import other_starts
from tunastan.framework.status_priors import CANDIDATES
from tunastan.inputs.stock import Stock
from tunastan.support.arrays import Array

_MOST_PRIOR_BATCHES = 200


@dataclass(frozen=True, eq=False)
class Deterministic(Indexed):
    """`parameters` are the `core`, or what stands in for it, and then those of the observations."""

    signed: ClassVar[frozenset[str]] = frozenset({"q_effect", "sigma_obs_effect"})
    tuning_moves_parameters: ClassVar[bool] = True
    core: ClassVar[tuple[str, ...]]
    """The last is the size, and the first what the least size depends on most. More of each allows more catch."""

    edge_tables: ClassVar[tuple[tuple[tuple[float, float], int], ...]]
    """For each of the others, the range and the number of knots for `edge.knots`."""

    @abstractmethod
    def _takes_catches(self, values: Mapping[str, Array]) -> Array:
        """Whether each set of core values, in the user's units, gives every catch in full."""

    @abstractmethod
    def _dynamics(self, core: xr.Dataset) -> xr.Dataset:
        """With all that follows from them."""

    @abstractmethod
    def _abundance(self, draws: xr.Dataset, rows: pd.DataFrame) -> Array:
        """What each row of an index is in proportion to."""

    @abstractmethod
    def _short(self, draws: xr.Dataset) -> Array:
        """The largest share of a catch that each draw cannot take."""

    @property
    def _core(self) -> tuple[Parameter, ...]:
        return self.parameters[: len(self.core)]

    @property
    def priors(self) -> tuple[Parameter, ...]:
        order = [*self._names, *INDEX_PARAMETERS, *EFFORT_PARAMETERS]
        return (*sorted(self.parameters, key=lambda row: order.index(row.name)), *self.status.rows)

    @property
    def _names(self) -> list[str]:
        return [row.name for row in self._core]

    def _generous(self, share: float) -> dict[str, Array]:
        """Core values at this quantile of their priors, counted towards the end that allows more catch."""
        return {row.name: row.quantile(np.array([share])) for row in self._core}

    def _stated(self, outputs: Outputs) -> Outputs:
        """Stan's variables, with any that stand in for the `core`."""
        return outputs

    def check(self) -> Self:
        """Refuse what leaves nothing to estimate, and priors under which no stock could have given the catches."""
        if len(self.catch) < 2 or self.index.table.empty:
            raise InputError(f"The {self.title} model needs an index, and at least two years of catch.")
        self.effort.check_variance(self.parameters)
        if not are_free(self.parameters).any():
            raise InputError("Every parameter is fixed, so nothing is left to estimate.")
        if not self._takes_catches(self._generous(0.9999))[0]:
            raise self._impossible()
        return self

    def _impossible(self) -> InputError:
        priors = ", ".join(f"{row.name} ~ {row.prior}" for row in self._core)
        return InputError(
            f"The catches, which reach {self.catch.max():g}, cannot be taken under the priors {priors}. "
            f"Check that {self._names[-1]} is in {self.unit}, or widen its prior."
        )

    @cached_property
    def _edge(self) -> edge.Edge:
        first, *second = (edge.knots(row, *table) for row, table in zip(self._core[:-1], self.edge_tables, strict=True))

        return edge.Edge(first, second[0] if second else np.zeros(1), self._takes_at)

    def _takes_at(self, first: Array, second: Array, sizes: Array) -> Array:
        working = dict(zip(self._names, (first, second), strict=False)) | {self._names[-1]: sizes}
        return self._takes_catches({row.name: working[row.name] * row.unit for row in self._core})

    def tune(self, outputs: Outputs) -> StanData:
        """Past where the edge crosses the size's bounds, the first parameter has only the mode's room above it."""
        if outputs["theta"].shape[:2] != (1, 1):
            return {}
        logs = np.log([self._stated(outputs)[name].item() for name in self._names])
        crossings = self._edge.bound_crossings(self._core[0], logs[-2], self._core[-1])
        room = logs[-1] - self._edge.at(logs[0], logs[-2])
        return {"bound_crossings": rounded(crossings), "speed_past_crossings": rounded(np.clip(4 * room, 0.005, 1))}

    def _shared_data(self, index_unit: float) -> StanData:
        return {
            **self._informed_data(self._years[0], len(self._years)),
            **self._edge.stan_data(),
            "bound_crossings": np.array([-1.0, 1.0]),
            "speed_past_crossings": 1.0,
            **self.index.stan_data(self.parameters, self._years[0], index_unit),
            **{f"{name}_row": row for row, name in enumerate(self.core, start=1)},
            "size_row": len(self.core),
            "T": len(self._years),
        }

    def start(self) -> Array:
        """The size and each q are counted from where the data put them. The rest rise to suit the catches."""
        *others, size = self._core
        for share in (0.5, 0.8, 0.95, 0.99, 0.9999):
            values = self._generous(share)
            if self._takes_catches(values | {size.name: size.quantile(np.array([0.9999]))})[0]:
                break
        guesses = {name: float(value[0]) for name, value in values.items()} | {
            "sigma_obs": 0.3,
            "sigma_effort": 0.3,
            "nu": 10.0,
        }
        u = [
            0
            if row.name in (size.name, "q", "q_effort")
            else row.release(guesses[row.name] if row in others else _near(row, guesses))
            for row in self.parameters
        ]
        return np.array(u, dtype=float)[are_free(self.parameters)]

    def other_starts(self) -> list[Start]:
        size, growth, derived = self._names[-1:], self._names[0], self.status.rows
        return other_starts(
            self.start(), self.parameters, self.index, size, growth, derived=derived, effort=self.effort
        )

    def derive(self, outputs: Outputs) -> xr.Dataset:
        return self._derive(named_values(self.parameters, self._stated(outputs)))

    def _derive(self, values: Outputs) -> xr.Dataset:
        core = xr.Dataset(label_outputs(self._core, values))
        observing = self.index.derive(values, self.parameters) | self.effort.derive(values, self.parameters)
        return self._dynamics(core).assign(observing)

    def draw_prior(self, shape: tuple[int, int], rng: np.random.Generator) -> xr.Dataset:
        if not self.status:
            return self._draw_parameters(shape, rng)
        return self.status.resampled(self._draw_parameters((1, CANDIDATES * shape[0] * shape[1]), rng), shape, rng)

    def _draw_parameters(self, shape: tuple[int, int], rng: np.random.Generator) -> xr.Dataset:
        """Only those that can give the catches, since no others have any posterior mass."""
        wanted, batches, count = shape[0] * shape[1], [], 0
        for _ in range(_MOST_PRIOR_BATCHES):
            batch = draw_outputs(self.parameters, max(wanted, 200), rng)
            kept = self._takes_catches({row.name: batch[row.name][:, 0] * row.unit for row in self._core})
            batches.append({name: values[kept] for name, values in batch.items()})
            if (count := count + int(kept.sum())) >= wanted:
                joined = {name: np.concatenate([batch[name] for batch in batches])[:wanted] for name in batch}
                return self._derive({name: values.reshape(*shape, -1) for name, values in joined.items()})
        raise self._impossible()

    def checks(self, draws: xr.Dataset) -> list[Check]:
        short = (self._short(draws) > 0.02).mean()
        finding = f"the stock is too small for some year's catch in {short:.1%} of draws"
        remedy = f"Check that the prior on {self._names[-1]} is in {self.unit}, and allows a larger stock."
        return [Check("catches", bool(short <= 0.01), finding, remedy), *self._on_the_brink(draws)]

    def _on_the_brink(self, draws: xr.Dataset) -> list[Check]:
        """Fails where so much lies next to `edge.BRINK` that what it cuts off may matter."""
        if not self._edge.is_fine or self._core[-1].is_fixed:
            return []
        values = {name: draws[name].to_numpy().ravel()[:: -(-draws[name].size // 400)] for name in self._names}
        values[self._names[-1]] = values[self._names[-1]] * (1 - 10 * edge.BRINK)
        if (share := 1 - self._takes_catches(values).mean()) <= 0.2:
            return []
        finding = f"a stock a few millionths smaller could not give its catches in {share:.0%} of draws"
        remedy = f"The prior on {self._names[0]} conflicts with the data. Widen it, or allow process error."
        return [Check("brink", False, finding, remedy)]

    def predictive(self, draws: xr.Dataset, newdata: pd.DataFrame | None = None) -> IndexPredictive:
        rows = self.index.rows(newdata, self._years)
        return self.index.predictive(draws, rows, self._abundance(draws, rows))

    def simulate(self, draw: xr.Dataset, rng: np.random.Generator, new_states: bool) -> tuple[Stock, xr.Dataset]:
        return self._simulated(draw, rng), draw

    def peel(self, years: int) -> Self:
        kept = len(self._years) - check_count("A peel", years, least=0)
        keep = self.index.table["year"].to_numpy() < self._years[0] + kept
        if kept < 2 or not keep.any() or not self.catch.iloc[:kept].any():
            raise InputError(f"Cannot peel {years} of {len(self._years)} years: two must remain, with catch and index.")
        less = self.observing(keep, self._years[kept - 1])
        arguments = {**less.arguments, "data": less.arguments["data"]._until(self._years[kept - 1])}
        return replace(less, arguments=arguments, catch=self.catch.iloc[:kept])


def _near(row: Parameter, guesses: Mapping[str, float]) -> float:
    return row.start(guesses.get(row.name) or float(row.quantile(0.5)))
