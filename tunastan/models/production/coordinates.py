"""Where the production model's sampler starts, and how Stan should linearise the model.

Nothing here changes the posterior. docs/sampler.md describes the coordinates.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tunastan.framework import surplus
from tunastan.framework.contract import Outputs, StanData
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
        depletion_priors: By year.
    """

    catch: Array
    parameters: tuple[Parameter, ...]
    index: IndexModel
    observed: Array
    has_error: Array
    depletion_priors: dict[int, Parameter]

    @cached_property
    def _guess(self) -> dict[str, float]:
        """Values near the priors, with K, then r and psi, raised until the stock bears its catches with ease."""
        rows = {row.name: row for row in self.parameters}
        guesses = {"r": 0.3, "K": 8 * self.catch.max(), "psi": 0.9, "m": 1.5, "sigma_proc": 0.1}
        values = {name: rows[name].start(guess) for name, guess in guesses.items()}
        for name, limit in (("K", 1e3 * self.catch.sum()), ("r", 1.5), ("psi", 1.0)):
            highest = min(limit, 0.999 * rows[name].bounds[1])
            while self._path(values).min() < 0.4 * min(values["psi"], 1) and values[name] < highest:
                values[name] = min(1.2 * values[name], highest)
        return values

    def _path(self, values: dict[str, Any]) -> Array:
        return surplus.trajectory(self.catch / values["K"], values["r"], values["psi"], values["m"])

    @property
    def start_takes_catches(self) -> bool:
        """Whether the starting values do so in full, with no help from process error."""
        values: dict[str, Any] = self._guess
        depletion = self._path(values)
        wanted = self.catch / (values["K"] * depletion)
        return bool((surplus.fish(depletion, wanted, values["r"], values["m"])[1] == wanted).all())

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
        u = np.array([row.release(values[row.key]) for row in self.parameters])
        u[1] += np.log(values["r"])
        settled = self._sees_exact_state.sum(axis=1) > 0
        q = slice(len(u) - len(settled), None)
        u[q] = np.where(settled, 0, u[q] + self.parameters[1].to_working(values["K"]))
        return u[are_free(self.parameters)]

    def stan_data(self) -> StanData:
        years = len(self.catch)
        k = np.tril(self.observed == self.observed[:, None], -1).sum(axis=1)
        kth_of_year = np.ones((k.max(initial=-1) + 1, years), dtype=int)
        kth_of_year[k, self.observed] = np.arange(len(self.observed)) + 2
        normal_priors = np.zeros((2, years))
        for year, row in self.depletion_priors.items():
            low, high = np.log(row.quantile(np.array([0.16, 0.84])))
            normal_priors[:, year] = (low + high) / 2, 4 / (high - low) ** 2
        return {
            "sees_exact_state": self._sees_exact_state.astype(float),
            "most_a_year": len(kth_of_year),
            "kth_of_year": kth_of_year,
            "reference_precision": _REFERENCE_PRECISION / years,
            "depletion_prior_mean": normal_priors[0],
            "depletion_prior_precision": normal_priors[1],
            **self._reference(np.log(self._first_reference)[None], self._guess["r"]),
        }

    def tune(self, outputs: Outputs) -> StanData:
        return self._reference(np.concatenate(outputs["log_depletion"]), float(np.median(outputs["r"])))

    def _reference(self, states: Array, r: float) -> StanData:
        """The reference path and how it moves, given some paths of log depletion, (path, year)."""
        reference = np.median(states, axis=0)
        response = np.zeros(len(reference))
        if len(self.observed) and len(states) == 1:
            response[self.observed.min() :] = 1
        elif len(self.observed):
            level = states[:, self.observed].mean(axis=1, keepdims=True)
            response = np.linalg.lstsq(level - level.mean(), states - states.mean(axis=0))[0][0].clip(0, 1.5)
        response[0] = 0
        persistence = max(0, 1 - r) ** np.arange(len(reference) - 1)
        return {"reference_path": reference, "persistence": persistence, "index_response": response}
