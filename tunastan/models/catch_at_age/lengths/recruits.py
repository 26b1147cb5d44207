"""Which cohorts deviate from their mean, and what the stock was like before its first year."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tunastan import priors
from tunastan.errors import InputError, check_choice, check_flag, check_number
from tunastan.framework.parameters import Parameter
from tunastan.inputs.fleets import by_fleet, check_fleet
from tunastan.models.catch_at_age.lengths.settings import check_keys, check_years
from tunastan.support.arrays import Array

_EXAMPLE = "{'years': (1975, 2020), 'sum_to_zero': True, 'bias_ramp': (1965, 1985, 2018, 2022, 0.8)}"


@dataclass(frozen=True, eq=False)
class Initial:
    """The start is "unfished", "estimated", or "fished": at equilibrium under these fleets' yearly catches."""

    kind: str
    catch: Mapping[str, float] = field(default_factory=dict)
    cv: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def build(cls, given: object, fishing: list[str]) -> "Initial":
        if not isinstance(given, Mapping):
            return cls(check_choice("initial", given, ["estimated", "unfished"]))
        stated = check_keys("initial", given, ("catch",), ("cv",), "{'catch': {'longline': 2500}, 'cv': 0.1}")
        if not isinstance(stated["catch"], Mapping):
            raise InputError("initial['catch'] must map fleets to their catches, as in {'longline': 2500}.")
        catch = {
            check_fleet("initial['catch']", fleet, fishing): check_number("initial['catch']", value, least=0)
            for fleet, value in stated["catch"].items()
        }
        cvs = by_fleet("initial['cv']", stated.get("cv"), list(catch), 0.1)
        return cls("fished", catch, {fleet: check_number("initial['cv']", cv, above=0) for fleet, cv in cvs.items()})

    @property
    def description(self) -> str:
        catches = ", ".join(f"{catch:g} by {fleet}" if catch else fleet for fleet, catch in self.catch.items())
        return f"at equilibrium under {catches or 'no fishing'}" if self.kind == "fished" else self.kind

    def default_parameters(self, M: float) -> list[Parameter]:
        if self.kind != "fished":
            return [Parameter("Rinit_R0", priors.fixed(1), source="model")]
        rates = [Parameter("F_initial", priors.lognormal(M / 2, sdlog=1.5), fleet) for fleet in self.catch]
        return [Parameter("Rinit_R0", priors.lognormal(1, sdlog=0.3)), *rates]


@dataclass(frozen=True, eq=False)
class Deviations:
    """Cohorts are named by the year in which they are recruits. Each method takes an array of those.

    Attributes:
        years: The first and the last cohort that deviates, if any does.
        zero_sum: For a mode, the first and the last of those whose deviations sum to 0.
        ramp: For a mode, the bias adjustment rises from 0 between its first two years, falls to 0 between the next
            two, and has its last value at the top.
    """

    years: tuple[int, int] | None
    zero_sum: tuple[int, int] | None = None
    ramp: tuple[float, ...] | None = None

    @classmethod
    def build(cls, given: object, cohorts: Array, initial: Initial) -> "Deviations":
        stated = check_keys(
            "deviations", {} if given is None else given, (), ("years", "sum_to_zero", "bias_ramp"), _EXAMPLE
        )
        earliest, latest = int(cohorts.min()), int(cohorts.max())
        usual = {"estimated": earliest, "fished": cohorts[0], "unfished": cohorts[0] + 1}[initial.kind]
        if stated.get("years") is False:
            check_keys("deviations without years", stated, ("years",), (), "{'years': False}")
            return cls(None)
        years = check_years("deviations['years']", stated.get("years", (usual, latest)), earliest, latest)
        zero_sum = stated.get("sum_to_zero", False)
        if np.ndim(zero_sum):
            zero_sum = check_years("deviations['sum_to_zero']", zero_sum, *years)
        else:
            zero_sum = years if check_flag("deviations['sum_to_zero']", zero_sum) else None
        return cls(years, zero_sum, _check_ramp(stated["bias_ramp"]) if "bias_ramp" in stated else None)

    @property
    def description(self) -> str:
        if self.years is None:
            return "none"
        at_mode = ["those of {}-{} sum to zero".format(*self.zero_sum)] if self.zero_sum else []
        at_mode += [f"the bias adjustment is a ramp up to {self.ramp[-1]:g}"] if self.ramp else []
        return "{}-{}".format(*self.years) + f"; at the mode alone, {' and '.join(at_mode)}" * bool(at_mode)

    def deviates(self, cohorts: Array) -> Array:
        return _within(cohorts, self.years)

    def ramped(self, cohorts: Array) -> Array:
        """The share of the bias adjustment that each has at a mode."""
        if self.ramp is None:
            return self.deviates(cohorts) * 1.0
        begins, full, until, ends, top = self.ramp
        rise, fall = (cohorts - begins) / max(full - begins, 1e-9), (ends - cohorts) / max(ends - until, 1e-9)
        shares = np.select([cohorts <= begins, cohorts <= full, cohorts <= until, cohorts <= ends], [0, rise, 1, fall])
        return top * shares * self.deviates(cohorts)

    def summed(self, cohorts: Array) -> Array:
        return _within(cohorts, self.zero_sum)


def cohort_years(years: Array, ages: Array) -> Array:
    """The year in which each cohort was recruits: every year, then those of the first year's older ages."""
    return np.r_[years, years[0] - np.arange(1, len(ages))]


def _within(cohorts: Array, years: tuple[int, int] | None) -> Array:
    return np.zeros(len(cohorts), dtype=bool) if years is None else (cohorts >= years[0]) & (cohorts <= years[1])


def _check_ramp(given: Any) -> tuple[float, ...]:
    what = "deviations['bias_ramp']"
    if np.ndim(given) != 1 or len(given) != 5:
        raise InputError(f"{what} must be four years and the largest adjustment, as in {_EXAMPLE}.")
    *years, top = (check_number(what, value) for value in given)
    if not 0 <= top <= 1:
        raise InputError(f"{what} must end in the largest adjustment, from 0 to 1, not {top:g}.")
    return (*years, top)
