"""Where the search starts in a model with growth, and what the data there say of each recruitment deviation."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import optimize

from tunastan.framework.contract import StanData
from tunastan.framework.parameters import Parameter, are_free
from tunastan.models.catch_at_age import dynamics, observed
from tunastan.models.catch_at_age.derived import numbers_at_age
from tunastan.models.catch_at_age.lengths.assessment import GrowthAssessment
from tunastan.models.catch_at_age.selectivity import SELECTIVITY_PARAMETERS
from tunastan.models.catch_at_age.start import guess
from tunastan.support.arrays import Array

_POOLED_SIZE = 300  # what a fleet's pooled samples count for, against the priors on its selectivity
_INDEX_SD = 0.15  # a guess at sigma_obs, which only shapes the coordinates
_STEP = 0.01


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
        mean_F, depleted = (
            parts.fishing(F, parts.selected(trials)).mean(axis=-1),
            first[:, : F.shape[1]].min(axis=1) < sizes / 2,
        )
        hard = mean_F.max(axis=1) > max(0.5, values["M"]) * (1 if given is None else 2)
        size = sizes[np.argmin(np.r_[(depleted | hard | (F.max(axis=(1, 2)) > parts.largest_F / 2))[:-1], False])]
        return values | {row.key: row.start(size) for row in rows if row.name in ("R0", "Rinit")}

    def _draws(self, values: dict[str, float], count: int) -> dict[str, Any]:
        """So many alike, as the parts' methods take them."""
        scalars = {
            row.name: np.full(count, values[row.key])
            for row in self.parameters
            if row.key == row.name and row.key in values
        }
        rates = [values[row.key] for row in self.parameters if row.name == "F_initial"]
        coefficients = np.array([values[row.key] / row.unit for row in self.parts.selectivity.parameters])
        return (
            scalars
            | {"F_initial": np.tile(rates, (count, 1))}
            | self.parts.selection(np.tile(coefficients, (count, 1)))
        )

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
        numbers = np.tile(dynamics.survivorship(1.5 * parts.biology.mortality), (len(parts.years), 1))

        def working(z: Array) -> Array:
            return centre + sds * (z @ np.eye(len(rows))[free])

        def residuals(z: Array) -> Array:
            x = working(z)
            curves, found = parts.selection(np.where(positive, np.exp(x * positive), x)), [z]
            for kind in kinds:
                expected = (
                    parts.sampled(curves, kind, np.broadcast_to(numbers, (len(z), *numbers.shape))) * kind.covered
                )
                used = parts.sample_terms(kind)[1]
                pooling = np.unique(used)[:, None] == used
                pooling = pooling / pooling.sum(axis=1, keepdims=True)
                gaps = np.sqrt(pooling @ (expected / expected.sum(axis=-1, keepdims=True))) - np.sqrt(
                    pooling @ kind.proportions
                )
                found.append(2 * np.sqrt(_POOLED_SIZE) * gaps.reshape(len(z), -1))
            return np.concatenate(found, axis=1)

        def slopes(z: Array) -> Array:
            near = residuals(np.vstack([z, z + 1e-6 * np.eye(len(z))]))
            return (near[1:] - near[0]).T / 1e-6

        z = optimize.least_squares(
            lambda z: residuals(z[None])[0], np.zeros(free.sum()), slopes, (-4, 4), ftol=1e-3, max_nfev=30
        ).x
        best = zip(rows, working(z.round(2)), free, strict=True)
        return {row.key: row.start(float(row.from_working(x))) for row, x, is_free in best if is_free}

    @cached_property
    def coordinates(self) -> StanData:
        """A basis of the deviations whose columns the data tell apart, and Fisher's information on each."""
        parts, deviates = self.parts, self.parts.deviations.deviates(self.parts.cohorts)
        basis = np.eye(len(deviates))[:, deviates]
        draws = self._draws(self._values, 1 + basis.shape[1])
        first, F = parts.under(draws, np.exp(_STEP * np.r_[np.zeros((1, len(basis))), basis.T]), parts.catch.to_numpy())
        centre, spawned = np.zeros(len(deviates)), slice(int(parts.growth.ages[0]), len(parts.years))
        centre[spawned] = np.log(first[0, spawned] / draws["R0"][0])
        draws["F_fleet"] = F
        draws["N"] = numbers_at_age(first, observed.total_mortality(parts, draws))

        index = parts.index
        slopes = _slopes(np.log(observed.abundance(parts, draws, index.table)))
        precision = 1 / (index._known_variance(index.table) + _INDEX_SD**2)
        members = index.membership() * precision
        slopes -= slopes @ (members / members.sum(axis=1, keepdims=True)).T @ index.membership()  # q takes the level
        others, dispersed = [slopes * np.sqrt(precision)], list[Array]()
        for kind in parts.samples.values():
            expected = observed.sampled(parts, draws, kind) * kind.covered + 1e-200
            expected /= expected.sum(axis=-1, keepdims=True)
            slopes, holds = _slopes(np.log(expected)), kind.bins(kind.proportions)[0]
            centred = holds * (
                slopes - (slopes * holds).sum(axis=-1, keepdims=True) / holds.sum(axis=-1, keepdims=True)
            )
            slopes = np.where(kind.is_counted[:, None], slopes * np.sqrt(expected[0] * kind.sizes[:, None]), centred)
            for number, fleet in enumerate(kind.series):
                own = kind.sample_series == number
                root = (slopes[:, own] * np.sqrt(kind.sample_weights[own, None])).reshape(
                    len(slopes), expected[0, own].size
                )
                (dispersed if fleet in kind.dispersed else others).append(root)

        plain, *each = (root @ root.T for root in (np.concatenate(others, axis=1), *dispersed))
        # Rounded, so that a change of units leaves the basis as it is.
        turn = np.linalg.eigh(np.round(plain + sum(each) / 2, 3))[1]
        plain, *each = (np.diag(turn.T @ information @ turn).round(3) for information in (plain, *each))
        return {
            "cohort_centre": centre[deviates].round(3),
            "cohort_basis": turn,
            "other_information": plain,
            "composition_information": np.reshape(each, (len(each), len(plain))).T,
        }


def _slopes(values: Array) -> Array:
    return (values[1:] - values[0]) / _STEP
