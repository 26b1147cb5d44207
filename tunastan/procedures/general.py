"""General procedures, which belong to no commission. Each also takes the settings of `Procedure`."""

from typing import Any

import numpy as np

from tunastan.calls import checked
from tunastan.errors import InputError, check_count, check_number
from tunastan.procedures.estimator import pella_tomlinson
from tunastan.procedures.observed import last_values
from tunastan.procedures.procedure import Procedure
from tunastan.support.arrays import Array

_USUAL_KB = 0.25  # over the target


@checked
def constant_catch(tac: float, **settings: Any) -> Procedure:
    """The same TAC whatever is observed, in the unit of the catch."""
    own = Procedure(_constant, parameters={"tac": tac}, lag=1, name="constant_catch", _check=_check_constant)
    return own.update(**settings)


def _constant(catch: Array, tac: float) -> Array:
    return np.full(len(catch), tac)


def _check_constant(tac: float) -> None:
    check_number("tac", tac, least=0)


@checked
def hockey_stick(
    target: float = 0.8, trigger: float = 1.0, limit: float = 0.4, floor: float = 0.0, **settings: Any
) -> Procedure:
    """A harvest rate that falls with the biomass that `pella_tomlinson` estimates at the start of the last data year.

    The TAC is that rate times that biomass.

    Args:
        target: The rate at or above the trigger, as a multiple of Fmsy.
        trigger: The biomass below which the rate falls in a straight line, as a multiple of Bmsy.
        limit: The biomass at which it reaches the floor, likewise.
        floor: The rate at or below the limit, as a multiple of Fmsy. It is never more than the target.
        **settings: Those of `Procedure`. Another `estimator` must return `B_last`, `Bmsy` and `Fmsy`.
    """
    parameters = {"target": target, "trigger": trigger, "limit": limit, "floor": floor}
    own = Procedure(_hockey_stick, pella_tomlinson, parameters=parameters, name="hockey_stick", _check=_check_stick)
    return own.update(**settings)


def _hockey_stick(
    B_last: Array, Bmsy: Array, Fmsy: Array, target: float, trigger: float, limit: float, floor: float
) -> dict[str, Array]:
    F_rule = Fmsy * np.interp(B_last / Bmsy, [limit, trigger], [min(floor, target), target])
    return {"B_Bmsy": B_last / Bmsy, "F_rule": F_rule, "tac": F_rule * B_last}


def _check_stick(**parameters: float) -> None:
    for name, value in parameters.items():
        check_number(name, value, least=0)
    if parameters["limit"] >= parameters["trigger"]:
        raise InputError(f"limit, {parameters['limit']:g}, must be below trigger, {parameters['trigger']:g}.")


@checked
def index_target(target: float, ka: float = 2.0, kb: float | None = None, span: int = 5, **settings: Any) -> Procedure:
    """The last TAC times 1 + ka slope + kb (mean - target), from the last values of one index. It is at least 0.

    Args:
        target: In the index's own units.
        ka: The response to the yearly slope of the log index.
        kb: The response to its mean, for each of its units. The default is 0.25 over the target.
        span: How many values give the slope and the mean. Gaps are passed over.
        **settings: Those of `Procedure`.
    """
    parameters = {"target": target, "ka": ka, "kb": kb, "span": span}
    return Procedure(_index_target, parameters=parameters, name="index_target", _check=_check_target).update(**settings)


def _index_target(
    index: Array, last_tac: Array, target: float, ka: float, kb: float | None, span: int
) -> dict[str, Array]:
    values, places = last_values(index, span)
    years = places - places.mean(axis=1, keepdims=True)
    slope, mean = (years * np.log(values)).sum(axis=1) / (years**2).sum(axis=1), values.mean(axis=1)
    factor = np.maximum(1 + ka * slope + (_USUAL_KB / target if kb is None else kb) * (mean - target), 0)
    return {"slope": slope, "mean": mean, "factor": factor, "tac": factor * last_tac}


def _check_target(target: float, ka: float, kb: float | None, span: int) -> None:
    check_number("target", target, above=0)
    check_number("ka", ka, least=0)
    check_number("kb", 0 if kb is None else kb, least=0)
    check_count("span", span, least=2)
