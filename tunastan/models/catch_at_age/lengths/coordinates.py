"""What the data say of each cohort, by Fisher's information. It shapes the coordinates, and not the posterior."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tunastan.framework.contract import StanData
from tunastan.models.catch_at_age import observed
from tunastan.models.catch_at_age.compositions import Compositions
from tunastan.models.catch_at_age.derived import numbers_at_age
from tunastan.models.catch_at_age.lengths.assessment import GrowthAssessment
from tunastan.support.arrays import Array

_INDEX_SD = 0.15  # a guess at sigma_obs
_STEP = 0.01


def cohort_coordinates(parts: GrowthAssessment, values: dict[str, Any]) -> StanData:
    """A basis for the cohorts that deviate, whose columns the data tell apart, and the information on each column.

    `values` are the start's, repeated: once for mean recruitment, and once more to raise each of those cohorts.
    """
    deviates = parts.deviations.deviates(parts.cohorts)
    steps = _STEP * np.vstack([np.zeros(len(deviates)), np.eye(len(deviates))[deviates]])
    first, F = parts.under(values, np.exp(steps), parts.catch.to_numpy())
    draws = values | {"F_fleet": F}
    draws["N"] = numbers_at_age(first, observed.total_mortality(parts, draws))
    centre, spawned = np.zeros(len(deviates)), slice(int(parts.growth.ages[0]), len(parts.years))
    centre[spawned] = np.log(first[0, spawned] / values["R0"][0])

    known, dispersed = _of_indices(parts, draws), []
    for kind in parts.samples.values():
        for fleet, information in _of_samples(parts, draws, kind):
            if fleet in kind.dispersed:
                dispersed.append(information)
            else:
                known += information
    basis = np.linalg.eigh(np.round(known + sum(dispersed) / 2, 3))[1]  # rounded, so that units do not turn it
    known, *dispersed = (np.diag(basis.T @ information @ basis).round(3) for information in (known, *dispersed))
    return {
        "cohort_centre": centre[deviates].round(3),
        "cohort_basis": basis,
        "other_information": known,
        "composition_information": np.reshape(dispersed, (len(dispersed), len(known))).T,
    }


def _of_indices(parts: GrowthAssessment, draws: dict[str, Any]) -> Array:
    index = parts.index
    slopes = _slopes(observed.abundance(parts, draws, index.table))
    precision = 1 / (index._known_variance(index.table) + _INDEX_SD**2)
    weights = index.membership() * precision
    slopes -= slopes @ (weights / weights.sum(axis=1, keepdims=True)).T @ index.membership()  # q takes the level
    return (slopes * precision) @ slopes.T


def _of_samples(parts: GrowthAssessment, draws: dict[str, Any], kind: Compositions) -> Iterator[tuple[str, Array]]:
    """For each series, at a tau of 1 or without overdispersion."""
    expected = observed.sampled(parts, draws, kind) * kind.covered + 1e-200
    expected /= expected.sum(axis=-1, keepdims=True)
    slopes, holds = _slopes(expected), kind.bins(kind.proportions)[0]
    level = (slopes * holds).sum(axis=-1, keepdims=True) / holds.sum(axis=-1, keepdims=True)
    counted = slopes * np.sqrt(expected[0] * kind.sizes[:, None])
    roots = np.where(kind.is_counted[:, None], counted, holds * (slopes - level)) * np.sqrt(
        kind.sample_weights[:, None]
    )
    for number, fleet in enumerate(kind.series):
        own = roots[:, kind.sample_series == number]
        yield fleet, np.tensordot(own, own, ((1, 2), (1, 2)))


def _slopes(values: Array) -> Array:
    """Of their logs."""
    return np.log(values[1:] / values[0]) / _STEP
