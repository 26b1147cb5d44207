"""Where the production model's sampler starts, and how Stan should linearise the model.

Nothing here changes the posterior. docs/sampler.md describes the coordinates.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tunastan.framework import productivity, surplus
from tunastan.framework.contract import Outputs, StanData
from tunastan.framework.effort import Effort
from tunastan.framework.index import IndexModel
from tunastan.framework.parameters import Parameter, are_free
from tunastan.support.arrays import Array

# A weak pull towards the reference, shared among the years. Without it the linearised model runs
# away where K is small and no index holds it.
_REFERENCE_PRECISION = 100.0


@dataclass(frozen=True, eq=False)
class Coordinates:
    """Years are counted from 0.

    Attributes:
        observed: The year of each observation.
        has_error: Whether each year's state has process error.
        early: How many years come before process error starts in full.
    """

    catch: Array
    parameters: tuple[Parameter, ...]
    index: IndexModel
    observed: Array
    has_error: Array
    early: int
    effort: Effort
    status_priors: tuple[Parameter, ...]

    @cached_property
    def _guess(self) -> dict[str, float]:
        """Values near the priors, with the size, then the growth and psi, moved until the stock bears its catches."""
        growth, size, psi = self.parameters[:3]
        largest, ample = self.catch.max(), 1e3 * self.catch.sum()
        guesses = {"r": 0.3, "Fmsy": 0.15, "K": 8 * largest, "MSY": 0.6 * largest, "psi": 0.9, "m": 1.5, "Bmsy_K": 0.44}
        values = {row.name: row.start((guesses | {"sigma_proc": 0.1})[row.name]) for row in self.parameters[:5]}
        # At a given MSY, it is the slower stock that is the larger.
        fastest = 0.01 if size.name == "MSY" else {"r": 1.5, "Fmsy": 0.75, "MSY": ample}[growth.name]
        for row, limit in ((size, ample), (growth, fastest), (psi, 1.0)):
            rises = row is not growth or size.name != "MSY"
            end = min(limit, 0.999 * row.bounds[1]) if rises else max(limit, 1.001 * row.bounds[0])
            while self._path(values).min() < 0.4 * min(values["psi"], 1) and (values[row.name] < end) == rises:
                if values[row.name] == end:
                    break
                values[row.name] = min(1.2 * values[row.name], end) if rises else max(values[row.name] / 1.2, end)
        return values | productivity.r_K_m(values)

    def _path(self, values: dict[str, Any]) -> Array:
        curve = productivity.r_K_m(values)
        return surplus.trajectory(self.catch / curve["K"], curve["r"], values["psi"], curve["m"])

    @property
    def start_takes_catches(self) -> bool:
        """Whether the starting values do so in full, with no help from process error."""
        values: dict[str, Any] = self._guess
        depletion = self._path(values)
        wanted = self.catch / (values["K"] * depletion)
        return bool((surplus.fish(depletion, wanted, values["r"], values["m"])[1] == wanted).all())

    @property
    def _lead(self) -> int:
        """The first year, counted from 1, whose reference is not simply where the parameters lead."""
        return min(max(2, self.early + 1), len(self.catch))

    @cached_property
    def _first_reference(self) -> Array:
        return np.clip(self._path(self._guess), 0.1 * min(self._guess["psi"], 1), None)

    @property
    def _sees_exact_state(self) -> Array:
        """Observations of a state that has no error. Each holds its q to within the observation error."""
        free = are_free([row for row in self.parameters if row.name == "q"])
        return self.index.membership() & ~self.has_error[self.observed] & free[:, None]

    def start(self) -> Array:
        """The parameters' part of `theta`."""
        values = self._guess | self.index.start(
            self.parameters, self._guess["K"] * self._first_reference[self.observed]
        )
        values |= {row.key: row.start(0.2) for row in self.parameters if row.name == "sigma_effort"}
        u = np.array([0 if row.name == "q_effort" else row.release(values[row.key]) for row in self.parameters])
        names = np.array([row.name for row in self.parameters])
        if "MSY" not in names:
            u[1] += np.log(values[names[0]])
        settled, log_K = (
            self._sees_exact_state.sum(axis=1) > 0,
            np.log(values["K"] / productivity.biomass_unit(self.parameters[1])),
        )
        u[names == "q"] = np.where(settled, 0, u[names == "q"] + log_K)
        if self.has_error.any():
            levels = self.effort.weights(len(self.catch)) @ np.log(self._first_reference)
            u[names == "q_effort"] = [levels[own].mean() for own in self.effort.members]
        return u[are_free(self.parameters)]

    def stan_data(self) -> StanData:
        years = len(self.catch)
        k = np.tril(self.observed == self.observed[:, None], -1).sum(axis=1)
        kth_of_year = np.ones((k.max(initial=-1) + 1, years), dtype=int)
        kth_of_year[k, self.observed] = np.arange(len(self.observed)) + 2
        low, high = np.log([row.quantile(np.array([0.16, 0.84])) for row in self.status_priors]).reshape(-1, 2).T
        return {
            "sees_exact_state": self._sees_exact_state.astype(float),
            "most_a_year": len(kth_of_year),
            "kth_of_year": kth_of_year,
            "reference_precision": _REFERENCE_PRECISION / years,
            "status_mean": (low + high) / 2,
            "status_precision": 4 / (high - low) ** 2,
            "lead": self._lead,
            **self._reference(np.log(self._first_reference)[None], self._guess["r"]),
        }

    def tune(self, outputs: Outputs) -> StanData:
        return self._reference(np.concatenate(outputs["log_depletion"]), float(np.median(outputs["r"])))

    def _reference(self, states: Array, r: float) -> StanData:
        """The reference path and how it moves, given some paths of log depletion, (path, year)."""
        reference = np.median(states, axis=0)
        response = np.zeros(len(reference))
        seen = self.observed if len(self.observed) else np.flatnonzero(self.effort.weights(len(reference)).any(axis=0))
        if len(seen) and len(states) == 1:
            response[seen.min() :] = 1
        elif len(seen):
            level = states[:, seen].mean(axis=1, keepdims=True)
            response = np.linalg.lstsq(level - level.mean(), states - states.mean(axis=0))[0][0].clip(0, 1.5)
        response[: max(1, self.early)] = 0
        persistence = max(0, 1 - r) ** np.arange(len(reference) - self._lead + 1)
        return {"reference_path": reference, "persistence": persistence, "index_response": response}
