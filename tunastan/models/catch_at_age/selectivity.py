"""The selectivity of every fleet, as one table of curves by ages."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from tunastan.errors import InputError
from tunastan.framework.contract import StanData
from tunastan.framework.parameters import Parameter
from tunastan.inputs.ages import at_age
from tunastan.inputs.fleets import check_fleet
from tunastan.models.catch_at_age.selectivity_formula import Shape
from tunastan.support.arrays import Array

SIGNED_SELECTIVITY = ("top_logit", "ascend_log", "descend_log", "start_logit", "end_logit", "sel_coef", "sel_effect")
SELECTIVITY_PARAMETERS = ("a50", "a_sd", "l50", "l_sd", "peak", "left_sd", "right_sd", *SIGNED_SELECTIVITY)
"""In Stan's order. Those from `l50` to `end_logit` are of curves in length."""

NEVER = 1e-80  # stands for a selectivity of 0, which has no log


def resolve(given: Mapping[str, Any], fleets: list[str], ages: Array) -> tuple[dict[str, str], dict[str, str | Array]]:
    """The fleet whose curve each one uses, and the formula or fixed values of those that have their own."""
    owners, own = {}, {}
    for fleet in given:
        path = [fleet]
        while isinstance(other := given.get(path[-1]), str) and "~" not in other and "(" not in other:
            path.append(check_fleet(f"the selectivity of {path[-1]!r}", other, fleets))
            if path[-1] in path[:-1] or path[-1] not in given:
                raise InputError(f"The selectivities shared by {' -> '.join(path)} lead to no curve. Give one its own.")
        owners[fleet] = path[-1]
        if len(path) == 1:
            own[fleet] = other if isinstance(other, str) else _fixed(fleet, other, ages)
    return owners, own


def _fixed(fleet: str, given: Any, ages: Array) -> Array:
    values = at_age(f"The selectivity of {fleet!r}", given, ages)
    if values.min() < 0 or values.max() == 0:
        raise InputError(f"The selectivity of {fleet!r} must be 0 or more at every age, and above 0 at some.")
    return values / values.mean()


@dataclass(frozen=True, eq=False)
class Selectivity:
    """A curve is one owner's selectivity in one or more years. Stan has a flat one first, for spawning indices.

    Attributes:
        owners: For each fleet, the one whose curves it uses.
        own: For each owner, what is estimated or fixed.
        curvature: For each owner, the weight of the penalty on second differences.
        spans: For an owner whose fleets see only some ages, whether they see each. Its curves are 0 at the others.
    """

    years: Array
    ages: Array
    owners: Mapping[str, str]
    own: Mapping[str, Shape | Array]
    curvature: Mapping[str, float]
    spans: Mapping[str, Array]

    def until(self, last: int, fleets: set[str]) -> "Selectivity":
        """Of these fleets, as the compositions up to a year inform it."""
        owners = {fleet: owner for fleet, owner in self.owners.items() if fleet in fleets}
        kept = {fleet: own for fleet, own in self.own.items() if fleet in owners.values()}
        own = {fleet: shape.until(last) if isinstance(shape, Shape) else shape for fleet, shape in kept.items()}
        return replace(self, owners=owners, own=own)

    @property
    def description(self) -> dict[str, str]:
        return {
            fleet: f"as {owner}" if owner != fleet else getattr(self.own[fleet], "formula", "fixed")
            for fleet, owner in self.owners.items()
        }

    @cached_property
    def coefficients(self) -> dict[str, list[list[Parameter]]]:
        return {fleet: own.parameters(self.ages) for fleet, own in self.own.items() if isinstance(own, Shape)}

    @cached_property
    def parameters(self) -> list[Parameter]:
        """With their default priors, in Stan's order."""
        rows = [row for table in self.coefficients.values() for coefficient in table for row in coefficient]
        return sorted(rows, key=lambda row: SELECTIVITY_PARAMETERS.index(row.name))

    @cached_property
    def _periods(self) -> dict[str, tuple[Array, Array]]:
        """For each owner, the design of each of its curves in order of time, and its curve in each year."""
        periods = {}
        for fleet, own in self.own.items():
            design = own.over(self.years) if isinstance(own, Shape) else np.ones((len(self.years), 1))
            which = pd.factorize(np.unique(design, axis=0, return_inverse=True)[1].ravel())[0]
            periods[fleet] = design[np.unique(which, return_index=True)[1]], which
        return periods

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row for each curve: its owner as `fleet`, its first `year`, its `label` and its `count` of years."""
        rows = []
        for fleet, (design, which) in self._periods.items():
            for curve in range(len(design)):
                years = self.years[which == curve]
                rows.append((fleet, years[0], fleet if len(design) == 1 else f"{fleet}:{years[0]}", len(years)))
        return pd.DataFrame(rows, columns=["fleet", "year", "label", "count"])

    def curve(self, fleets: Any, years: Any) -> Array:
        """The row of `table` for each fleet and year, or -1 for a fleet that has no selectivity."""
        fleets, places = np.broadcast_arrays(np.asarray(fleets, dtype=object), np.asarray(years) - self.years[0])
        found = np.full(fleets.shape, -1)
        for fleet, owner in self.owners.items():
            first = (self.table["fleet"] == owner).argmax()
            found[fleets == fleet] = first + self._periods[owner][1][places[fleets == fleet]]
        return found

    @cached_property
    def _designs(self) -> dict[str, Array]:
        """Log selectivity is `offset + linear @ coef`, plus a logistic whose log a50 and log sd are linear too."""
        place, count = {row.key: i for i, row in enumerate(self.parameters)}, len(self.table)
        offset, linear = np.zeros((count, len(self.ages))), np.zeros((count, len(self.ages), len(place)))
        logistic, is_logistic = np.zeros((2, count, len(place))), np.zeros(count, dtype=bool)
        for fleet, own in self.own.items():
            curves = (self.table["fleet"] == fleet).to_numpy()
            if not isinstance(own, Shape):
                offset[curves] = np.log(np.maximum(own, NEVER))
                continue
            is_logistic[curves] = own.basis is None
            for k, rows in enumerate(self.coefficients[fleet]):
                for row, column in zip(rows, self._periods[fleet][0].T, strict=True):
                    if own.basis is None:
                        logistic[k, curves, place[row.key]] = column * row.unit
                    else:
                        linear[curves, :, place[row.key]] = np.outer(column * row.unit, own.basis[:, k])
        offset[~self._covered] = np.log(NEVER)
        return {"offset": offset, "linear": linear, "logistic": logistic[:, is_logistic], "is_logistic": is_logistic}

    @property
    def _covered(self) -> Array:
        """(curve, age)."""
        return np.array([self.spans.get(fleet, self.ages >= 0) for fleet in self.table["fleet"]])

    @property
    def _floors(self) -> Array:
        """Of each logistic curve."""
        floors = [getattr(self.own[fleet], "floor", 0) for fleet in self.table["fleet"]]
        return np.maximum(floors, NEVER)[self._designs["is_logistic"]]

    def _logged(self, values: Array) -> Array:
        """The coefficients, from the `parameters` in Stan's units."""
        coef, positive = values.copy(), np.array([row.positive for row in self.parameters], dtype=bool)
        coef[..., positive] = np.log(values[..., positive])
        return coef

    def curves(self, values: Array) -> Array:
        """Every curve, (..., curve, age), from the `parameters` in Stan's units."""
        designs, coef = self._designs, self._logged(values)
        logs = designs["offset"] + np.tensordot(coef, designs["linear"], (-1, -1))
        a50, sd = (np.exp(coef @ design.T)[..., None] for design in designs["logistic"])
        logs[..., designs["is_logistic"], :] += np.log(special.expit((self.ages - a50) / sd) + self._floors[:, None])
        return len(self.ages) * special.softmax(logs, axis=-1)

    def stan_data(self) -> StanData:
        designs, A = self._designs, len(self.ages)
        offset, linear, is_logistic = (
            np.concatenate([np.zeros_like(designs[name], shape=(1, *designs[name].shape[1:])), designs[name]])
            for name in ("offset", "linear", "is_logistic")
        )
        count, logistics, size = len(offset), int(is_logistic.sum()), len(self.parameters)
        weights = self.table["fleet"].map(self.curvature).fillna(0).to_numpy() * self.table["count"].to_numpy() / A
        roots = np.sqrt(weights)[:, None] * (self._covered[:, :-2] & self._covered[:, 2:])
        bends = (roots[..., None] * np.diff(designs["linear"], 2, axis=1))[weights > 0]
        curvature = np.linalg.qr(np.concatenate(bends), mode="r") if bends.size else np.zeros((0, size))
        return {
            "n_positive": sum(row.positive for row in self.parameters),
            "n_coef": size,
            "n_curves": count,
            "n_logistic": logistics,
            "curve_offset": offset.T.ravel(),
            "curve_design": linear.swapaxes(0, 1).reshape(count * A, size),
            "a50_design": designs["logistic"][0],
            "a_sd_design": designs["logistic"][1],
            "logistic_floor": np.tile(self._floors, A),
            "logistic_part": (1 + is_logistic * (np.cumsum(is_logistic) + logistics * np.arange(A)[:, None])).ravel(),
            "curve_of": np.tile(np.arange(count) + 1, A),
            "n_curvature": len(curvature),
            "curvature": curvature,
        }

    def stan_cells(self, curves: Array) -> Array:
        """Where Stan has each age of these rows of `table`. Row -1 is the flat curve."""
        return cells(curves + 1, len(self.table) + 1, len(self.ages))


def cells(rows: Array, count: int, ages: int) -> Array:
    """Each age of these rows, counted from 0, in one of Stan's tables of `count` rows by ages."""
    return (rows + 1 + count * np.arange(ages)[:, None]).ravel().astype(int)
