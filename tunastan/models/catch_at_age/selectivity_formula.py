"""From a formula to one fleet's selectivity: a shape over ages, and how its coefficients change over years."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tunastan import priors
from tunastan.errors import InputError
from tunastan.framework.design import Design, Snapshot, build_design, is_recalling
from tunastan.framework.formula import parse
from tunastan.framework.parameters import Parameter
from tunastan.support.arrays import Array

_LOGISTIC = re.compile(r"logistic\(age(?:, ?floor ?= ?(\d+\.?\d*(?:e-?\d+)?))?\)")
_EXAMPLES = "Try '~ logistic(age)', '~ bs(age, df=5)' or '~ spline(age, nodes=5) * block(year, 1990)'."
# Default prior sds, on the log scale.
_COEF_SD, _A50_SD, _A_SD_SD = 4.0, 0.6, 0.7
_CHANGE_SD = dict.fromkeys(["a50", "a_sd", "l_sd", "left_sd", "right_sd"], 0.3) | {"l50": 0.15, "peak": 0.15}


@dataclass(frozen=True, eq=False)
class Shape:
    """An estimated selectivity.

    Attributes:
        of_age: Its effects are the `basis`. None for the logistic.
        change: Each coefficient has a value for each of its levels, and a slope on each of its effects.
        seen: The years with compositions. Before the first and after the last, selectivity stays as it is then.
        floor: What is added to a logistic.
    """

    fleet: str
    formula: str
    of_age: Design | None
    change: Design
    seen: Array
    floor: float

    @classmethod
    def build(cls, fleet: str, formula: str, ages: Array, seen: Array) -> "Shape":
        try:
            return cls._of_terms(fleet, formula, parse(formula, None), ages, seen)
        except InputError as error:
            if is_recalling():  # a fit of format 1 has its designs under the terms as Python read them
                return cls._of_terms(fleet, formula, parse(formula, None, as_r=False), ages, seen)
            raise InputError(f"In the selectivity of {fleet!r}: {error}") from None

    @classmethod
    def _of_terms(cls, fleet: str, formula: str, terms: Any, ages: Array, seen: Array) -> "Shape":
        if is_of_length(formula):
            raise InputError(
                "without growth, each term must be a function of age or of year. For a curve in length, give "
                "growth={'linf': 120, 'k': 0.25, 't0': -0.5, 'cv': 0.1}."
            )
        of_age, of_year = split(formula, terms, "age", _EXAMPLES)
        basis, logistic = None, _LOGISTIC.fullmatch(" + ".join(of_age))
        if not logistic and any(re.search(r"\blogistic\b", term) for term in of_age):
            raise InputError("logistic(age) takes only floor=, and no other term in age. Set a50 and a_sd by priors.")
        if not logistic:
            table = pd.DataFrame({"age": ages, "year": 0, "fleet": fleet})
            basis = build_design(" + ".join(["~ 1", *of_age]), table, "")
        floor = float(logistic[1] or 0) if logistic else 0.0
        return cls(fleet, formula, basis, change_design(of_year, fleet, seen), seen, floor)

    @cached_property
    def basis(self) -> Array | None:
        """Log selectivity is this, (age, coefficient), times the coefficients."""
        return None if self.of_age is None else self.of_age.encode(self.of_age.table)[1]

    def snapshots(self) -> list[Snapshot]:
        every_year = _years(self.fleet, np.arange(self.seen[0], self.seen[-1] + 1))
        return [self.change.snapshot(every_year), *([self.of_age.snapshot()] if self.of_age else [])]

    def until(self, last: int) -> "Shape":
        """On the same basis, without the blocks that are then empty."""
        seen = self.seen[self.seen <= max(last, self.seen[0])]
        return replace(self, change=self.change.restricted(_years(self.fleet, seen)), seen=seen)

    def covers(self, years: Array) -> Array:
        """Whether the compositions that are left estimate the curve of each year."""
        every = self.change.table["year"]
        return self.change.covers(_years(self.fleet, np.clip(years, every.min(), every.max())))

    def over(self, years: Array) -> Array:
        """The design in each year: the levels, then the effects."""
        level, effects = self.change.encode(_years(self.fleet, np.clip(years, self.seen[0], self.seen[-1])))
        return np.c_[np.eye(len(self.change.levels))[level], effects]

    def parameters(self, ages: Array) -> list[list[Parameter]]:
        """For each coefficient of the shape, one for each column of `over`."""
        effects = self.over(self.seen)[:, len(self.change.levels) :]
        units = 1 / np.maximum(np.abs(effects).max(axis=0), 1e-9)
        blocks = [[label] if self.change.dim else [] for label in self.change.levels.values()]
        return [
            [replace(row, label=":".join([self.fleet, *block, *([k] if k.isdigit() else [])])) for block in blocks]
            + [
                Parameter(
                    "sel_effect",
                    priors.normal(0, _CHANGE_SD.get(k, 1) * row.unit * unit),
                    f"{self.fleet}:{k}:{effect}",
                    row.unit * unit,
                    positive=False,
                )
                for effect, unit in zip(self.change.effects, units, strict=True)
            ]
            for k, row in self._coefficients(ages).items()
        ]

    def _coefficients(self, ages: Array) -> dict[str, Parameter]:
        """Of one curve, with their default priors."""
        if self.basis is None:
            span = float(ages[-1] - ages[0])
            return {
                "a50": Parameter("a50", priors.lognormal(ages[0] + span / 3, sdlog=_A50_SD)),
                "a_sd": Parameter("a_sd", priors.lognormal(span / 10, sdlog=_A_SD_SD)),
            }
        return {
            str(k): Parameter("sel_coef", priors.normal(0, _COEF_SD / reach), unit=1 / reach, positive=False)
            for k, reach in enumerate(10.0 ** np.log10(np.ptp(self.basis, axis=0)).round(), start=1)
        }


def is_of_length(formula: str) -> bool:
    return bool(re.search(r"\blength\b", formula))


def _years(fleet: str, years: Array) -> pd.DataFrame:
    return pd.DataFrame({"year": years, "fleet": fleet})


def split(formula: str, terms: Any, axis: str, examples: str) -> tuple[list[str], list[str]]:
    """The terms in age or length, as `axis` says, and the terms in year that each of them is crossed with."""
    pairs = []
    for term in terms:
        parts: dict[str, list[str]] = {axis: [], "year": []}
        for factor in term.factors:
            used = [name for name in parts if re.search(rf"\b{name}\b", factor.expr)]
            if len(used) != 1 and factor.expr != "1":
                raise InputError(f"{factor.expr} must be a function of {axis} or of year. {examples}")
            for name in used:
                parts[name].append(_source(factor))
        pairs.append((":".join(parts[axis]), ":".join(parts["year"])))
    of_age, of_year = (
        [part for part in dict.fromkeys(side) if part] for side in zip(*pairs or [("", "")], strict=True)
    )
    if not of_age:
        raise InputError(f"{formula!r} has no term in {axis}. For a flat curve, give a 1 for each age. {examples}")
    for age, year in ((age, year) for age in of_age for year in of_year if (age, year) not in pairs):
        raise InputError(f"{year} must be crossed with {age}, or it has no effect on it. Write {age} * {year}.")
    return of_age, of_year


def _source(factor: Any) -> str:
    is_code = factor.eval_method.value == "python" and not re.fullmatch(r"[\w.]+\(.*\)", factor.expr)
    return f"I({factor.expr})" if is_code else factor.expr


def change_design(terms: list[str], fleet: str, seen: Array) -> Design:
    table = _years(fleet, seen)
    try:
        return build_design(" + ".join(["~ 0", *terms] if terms else ["~ 1"]), table, "block")
    except InputError:  # no term is a factor, so the intercept is the one level
        return build_design(" + ".join(["~ 1", *terms]), table, "block")
