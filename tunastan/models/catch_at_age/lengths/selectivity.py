"""The selectivity of every fleet in a model with growth: each curve is in length, or else in age."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tunastan.framework.contract import StanData
from tunastan.models.catch_at_age.lengths.formula import FLAT, LOG_LINEAR, LOGISTIC, LengthShape, curve
from tunastan.models.catch_at_age.lengths.growth import Growth
from tunastan.models.catch_at_age.selectivity import NEVER, Selectivity
from tunastan.models.catch_at_age.selectivity_formula import Shape
from tunastan.support.arrays import Array


class _Curve(NamedTuple):
    """Its parameters are `design` times the coefficients. The other fields are as Stan declares them."""

    curve_design: Array
    length_shape: int
    age_shape: int
    length_basis: Array
    age_basis: Array
    age_factor: Array


@dataclass(frozen=True, eq=False)
class GrowthSelectivity(Selectivity):
    """`first_bin` is the place of the first of the population's bins that the samples have."""

    growth: Growth
    first_bin: int

    @cached_property
    def is_of_length(self) -> Array:
        """For each curve."""
        return np.array([isinstance(self.own[fleet], LengthShape) for fleet in self.table["fleet"]])

    @cached_property
    def _usual_lengths(self) -> Array:
        """With these weights, a curve's mean over lengths is its mean over ages."""
        return self.growth.keys[1].mean(axis=0)

    @cached_property
    def _curves(self) -> list[_Curve]:
        place, found = {row.key: i for i, row in enumerate(self.parameters)}, []
        K = max([1, *map(len, self.coefficients.values())])
        for fleet, own in self.own.items():
            factor = np.where(self.spans.get(fleet, True), 1.0, NEVER) * np.ones(len(self.ages))
            plain = _Curve(
                np.zeros((K, len(place))),
                FLAT,
                FLAT,
                np.zeros((len(self.growth.edges), K)),
                np.zeros((len(factor), K)),
                factor,
            )
            if not isinstance(own, Shape):
                found.append(plain._replace(age_factor=factor * np.maximum(own, NEVER)))
                continue
            if isinstance(own, LengthShape):
                plain = plain._replace(length_shape=own.code, age_factor=np.ones(len(factor)))
            else:
                plain = plain._replace(age_shape=LOGISTIC if own.basis is None else LOG_LINEAR)
            if own.basis is not None:
                (plain.length_basis if plain.length_shape else plain.age_basis)[:, : own.basis.shape[1]] = own.basis
            for period in self._periods[fleet][0]:
                found.append(plain._replace(curve_design=plain.curve_design.copy()))
                for k, rows in enumerate(self.coefficients[fleet]):
                    found[-1].curve_design[k, [place[row.key] for row in rows]] = period * [row.unit for row in rows]
        return found

    def factors(self, values: Array) -> tuple[Array, Array]:
        """Every curve at length and at age, (..., curve, bin or age), from the `parameters` in Stan's units."""
        coef, lengths, evenly = self._logged(values), self.growth.lengths, np.full(len(self.ages), 1 / len(self.ages))
        at_length, at_age = [], []
        for own in self._curves:
            p = coef @ own.curve_design.T
            at_length.append(curve(own.length_shape, lengths, p, own.length_basis, self._usual_lengths, self.first_bin))
            shape = own.age_factor * curve(own.age_shape, self.ages, p, own.age_basis, evenly, 0)
            at_age.append(shape / shape.mean(axis=-1, keepdims=True))
        return np.stack(at_length, axis=-2), np.stack(at_age, axis=-2)

    def stan_data(self) -> StanData:
        return {
            **{name: np.array([getattr(own, name) for own in self._curves]) for name in _Curve._fields},
            "n_positive": sum(row.positive for row in self.parameters),
            "n_coef": len(self.parameters),
            "n_curves": len(self._curves),
            "K": len(self._curves[0].curve_design),
            "first_bin": self.first_bin + 1,
            "usual_lengths": self._usual_lengths,
        }
