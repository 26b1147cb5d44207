"""Procedures that commissions have adopted. They follow their developers' code, and not the text of the resolutions."""

from typing import Any

import numpy as np
from scipy import special

from tunastan.calls import checked
from tunastan.errors import InputError, check_count, check_number
from tunastan.procedures.estimator import pella_tomlinson
from tunastan.procedures.observed import first_values, last_values
from tunastan.procedures.procedure import Procedure
from tunastan.procedures.units import Tonnes
from tunastan.support.arrays import Array

_COLLAPSED = 0.1  # the last two values of the index, over its first five
_PERCENTILE = 0.4
_DEPLETION_LIMIT, _DEPLETION_TRIGGER = 0.1, 0.4
_LEAST_F = 0.0001

# The swordfish TAC's multiplier, from each ratio of the index upwards.
_STEPS = {0: 0.5, 0.5: 0.75, 0.75: 1.0} | {step: step for step in (1.15, 1.25, 1.35, 1.45, 1.55, 1.65, 1.75, 1.85)}


@checked
def iotc_bigeye(tuning: float = 3.718027, **settings: Any) -> Procedure:
    """IOTC's procedure for bigeye, of Resolution 22/03: a hockey stick on the biomass from its own production model.

    The TAC changes by at most 15%, and is at least 9 t. Data to 2021 set it for 2024-2026. The model takes the stock
    to be near K in the first year of data, which for bigeye is 1979. `first_data_year=` leaves out earlier years.

    Args:
        tuning: The multiplier of F. The adopted one gave 60% green in IOTC's tests, and 3.405858 gave 70%.
        **settings: Those of `Procedure`. To change one is to leave the adopted procedure, but for the choice of data.
    """
    return Procedure(
        _bigeye_rule,
        pella_tomlinson_unless_collapsed,
        parameters={"tuning": tuning, "collapse_tac": Tonnes(1)},
        max_change=0.15,
        min_tac=Tonnes(9),
        interval=3,
        lag=3,
        name="iotc_bigeye",
        _check=_check_bigeye,
    ).update(**settings)


def pella_tomlinson_unless_collapsed(catch: Array, index: Array) -> dict[str, Array]:
    """Where the index shows a collapse, there is no fit and every estimate is NaN."""
    first = first_values(index, 5).mean(axis=1)
    index_depletion = last_values(index, 2)[0].mean(axis=1) / first
    is_fitted, found = index_depletion >= _COLLAPSED, {"index_depletion": index_depletion}
    for name, values in pella_tomlinson(catch[is_fitted], index[is_fitted]).items():
        found[name] = np.full((len(catch), *values.shape[1:]), 1.0 if name == "converged" else np.nan)
        found[name][is_fitted] = values
    return found


def _bigeye_rule(
    index_depletion: Array, MSY: Array, K: Array, B_last: Array, B_last_se: Array, tuning: float, collapse_tac: float
) -> dict[str, Array]:
    B_rule = B_last + special.ndtri(_PERCENTILE) * B_last_se
    depletion = B_rule / K
    F_base = -np.log1p(-np.where(MSY < K, MSY / K, np.nan))  # the official code calls it Fmsy, though K is not Bmsy
    share = np.interp(depletion, [_DEPLETION_LIMIT, _DEPLETION_TRIGGER], [0, 1])
    F_rule = np.where(depletion <= _DEPLETION_LIMIT, _LEAST_F, tuning * F_base * share)
    tac = np.where(index_depletion < _COLLAPSED, collapse_tac, np.maximum(-B_rule * np.expm1(-F_rule), 0))
    return {"B_rule": B_rule, "depletion_rule": depletion, "F_base": F_base, "F_rule": F_rule, "tac": tac}


def _check_bigeye(**parameters: float) -> None:
    for name, value in parameters.items():
        check_number(name, value, least=0)


@checked
def iccat_swordfish(
    tuning: float = 0.756222283813747,
    *,
    base: float | None = None,
    reference: tuple[int, int] = (2017, 2019),
    **settings: Any,
) -> Procedure:
    """ICCAT's procedure for North Atlantic swordfish, MCC11 of Recommendation 24-10: a TAC in steps, by one index.

    The step follows the mean of the last three values of the index, over its mean in the reference years. There is no
    limit on change. Data to 2022 set the TAC for 2025-2027.

    Args:
        tuning: The multiplier of the base. The adopted one gave 60% green in ICCAT's tests, and 0.731648818 gave 70%.
        base: For another stock, in the unit of its catch. The default is swordfish's 12,600 t.
        reference: The first and last of the reference years.
        **settings: Those of `Procedure`.
    """
    parameters = {"tuning": tuning, "base": Tonnes(12_600) if base is None else base, "reference": reference}
    own = Procedure(
        _swordfish_rule, parameters=parameters, interval=3, lag=3, name="iccat_swordfish", _check=_check_swordfish
    )
    return own.update(**settings)


def _swordfish_rule(years: Array, index: Array, tuning: float, base: float, reference: Any) -> dict[str, Array]:
    first, last = reference
    then = index[:, (years >= first) & (years <= last)]
    if then.shape[1] <= last - first or np.isnan(then).any():
        seen = years[~np.isnan(index).any(axis=0)]
        raise InputError(
            f"It needs the index in each of the reference years {first}-{last}, and the data to {years[-1]} lack it in "
            f"{min(set(range(first, last + 1)) - set(seen))}. Give other years as reference=, or start the TAC later."
        )
    ratio = last_values(index, 3)[0].mean(axis=1) / then.mean(axis=1)
    step = np.array([*_STEPS.values()])[np.searchsorted([*_STEPS], ratio.round(12), side="right") - 1]
    return {"ratio": ratio, "step": step, "tac": base * tuning * step}


def _check_swordfish(tuning: float, base: float, reference: Any) -> None:
    check_number("tuning", tuning, least=0)
    check_number("base", base, above=0)
    if np.shape(reference) != (2,):
        raise InputError(f"reference must be a first and a last year, such as (2017, 2019), not {reference!r}.")
    check_count("The last reference year", reference[1], least=check_count("A reference year", reference[0]))
