"""Where the search starts in a model with growth."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import optimize

from tunastan.framework.contract import StanData
from tunastan.framework.parameters import Parameter, are_free
from tunastan.models.catch_at_age import dynamics
from tunastan.models.catch_at_age.compositions import Compositions
from tunastan.models.catch_at_age.lengths.assessment import GrowthAssessment
from tunastan.models.catch_at_age.lengths.coordinates import cohort_coordinates
from tunastan.models.catch_at_age.selectivity import SELECTIVITY_PARAMETERS
from tunastan.models.catch_at_age.start import guess
from tunastan.support.arrays import Array

_POOLED_SIZE = 300  # what a fleet's pooled samples count for, against the priors on its selectivity


@dataclass(frozen=True, eq=False)
class Beginning:
    parts: GrowthAssessment
    parameters: tuple[Parameter, ...]

    @property
    def theta(self) -> Array:
        values = self._values
        u = np.array([0 if row.name in ("q", "q_effort") else row.release(values[row.key]) for row in self.parameters])
        parts = self.parts
        states = parts.deviations.deviates(parts.cohorts).sum() + (parts.catch_cv.to_numpy() * parts.fished > 0).sum()
        return np.r_[u[are_free(self.parameters)], np.zeros(states)]

    @cached_property
    def _values(self) -> dict[str, float]:
        """By key. R0 is raised until the stock bears its catches, and with ease unless a file gave it."""
        parts, unit = self.parts, self.parameters[0].unit
        rows = [row for row in self.parameters if row.name not in ("q", "q_effort")]
        values = {row.key: row.start(guess(row)) if row.first_value is None else row.first_value for row in rows}
        values |= self._selectivity(values)
        given = self.parameters[0].first_value
        sizes = unit * 2.0 ** np.arange(0, 12, 0.5) if given is None else given * 1.25 ** np.arange(24)
        trials = self._draws(values, len(sizes)) | {"R0": sizes, "Rinit": sizes}
        first, F = parts.history(trials, None, parts.catch.to_numpy())
        depleted = first[:, : len(parts.years)].min(axis=1) < sizes / 2
        mean_F = parts.fishing(F, parts.selected(trials)).mean(axis=-1).max(axis=1)
        hard = mean_F > max(0.5, values["M"]) * (1 if given is None else 2)
        borne = ~depleted & ~hard & (F.max(axis=(1, 2)) <= parts.largest_F / 2)
        size = sizes[borne.argmax()] if borne.any() else sizes[-1]
        return values | {row.key: row.start(size) for row in rows if row.name in ("R0", "Rinit")}

    def _draws(self, values: dict[str, float], count: int) -> dict[str, Any]:
        """So many alike, as the parts' methods take them."""
        rates = [values[row.key] for row in self.parameters if row.name == "F_initial"]
        coefficients = np.array([values[row.key] / row.unit for row in self.parts.selectivity.parameters])
        draws = {key: np.full(count, value) for key, value in values.items()}
        draws["F_initial"] = np.tile(rates, (count, 1))
        return draws | self.parts.selection(np.tile(coefficients, (count, 1)))

    def _selectivity(self, values: dict[str, float]) -> dict[str, float]:
        """What suits each fleet's pooled samples best, if the stock were at equilibrium under a moderate F."""
        parts, rows = self.parts, [row for row in self.parameters if row.name in SELECTIVITY_PARAMETERS]
        free = np.array([not row.is_fixed and row.first_value is None for row in rows])
        kinds = [kind for kind in parts.samples.values() if kind.series]
        if not (free.any() and kinds):
            return {}
        centre = np.array([row.to_working(values[row.key]) for row in rows], dtype=float)
        sds = np.array([np.ptp(row.to_working(row.quantile(np.array([0.16, 0.84])))) / 2 for row in rows])
        positive = np.array([row.positive for row in rows])

        def working(z: Array) -> Array:
            return centre + sds * (z @ np.eye(len(rows))[free])

        def residuals(z: Array) -> Array:
            x = working(z)
            curves = parts.selection(np.where(positive, np.exp(x * positive), x))
            return np.concatenate([z, *(_pooled_misfit(parts, kind, curves) for kind in kinds)], axis=1)

        def slopes(z: Array) -> Array:
            near = residuals(np.vstack([z, z + 1e-6 * np.eye(len(z))]))
            return (near[1:] - near[0]).T / 1e-6

        limits = {"bounds": (-4, 4), "ftol": 1e-3, "max_nfev": 30}
        z = optimize.least_squares(lambda z: residuals(z[None])[0], np.zeros(free.sum()), slopes, **limits).x
        best = zip(rows, working(z.round(2)), free, strict=True)
        return {row.key: row.start(float(row.from_working(x))) for row, x, is_free in best if is_free}

    @cached_property
    def coordinates(self) -> StanData:
        deviating = self.parts.deviations.deviates(self.parts.cohorts).sum()
        return cohort_coordinates(self.parts, self._draws(self._values, 1 + deviating))


def _pooled_misfit(parts: GrowthAssessment, kind: Compositions, curves: dict[str, Array]) -> Array:
    """For each trial of the curves, the standardized gaps from the mean of each curve's samples."""
    count, used = len(curves["selectivity"]), parts.sample_terms(kind)[1]
    numbers = np.tile(dynamics.survivorship(1.5 * parts.biology.mortality), (count, len(parts.years), 1))
    expected = parts.sampled(curves, kind, numbers) * kind.covered
    expected /= expected.sum(axis=-1, keepdims=True)
    pooling = np.unique(used)[:, None] == used
    pooling = pooling / pooling.sum(axis=1, keepdims=True)
    gaps = np.sqrt(pooling @ expected) - np.sqrt(pooling @ kind.proportions)
    return 2 * np.sqrt(_POOLED_SIZE) * gaps.reshape(count, -1)
