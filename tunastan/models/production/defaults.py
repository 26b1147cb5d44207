"""The two sets of defaults of the production model: ours, and those of JABBA 2.3.5."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tunastan.errors import check_choice
from tunastan.framework.parameters import JABBA, Parameter
from tunastan.inputs.stock import Stock
from tunastan.priors import inv_gamma, lognormal, uniform

JABBA_MISSING_SE = 0.3**2

_OURS: dict[str, Any] = {
    "min_cv": 0.1,
    "catch_cv": 0.0,
    "depletion_bounds": None,
    "sigma_proc_cap": None,
    "sigma_obs_cap": None,
    "effort_lag": 0,
    "effort_min_cv": 0.1,
}
_JABBA: dict[str, Any] = {
    "min_cv": 0.001,
    "catch_cv": 0.1,
    "depletion_bounds": (0.02, 1.3),
    "sigma_proc_cap": 0.2,
    "sigma_obs_cap": 1.0,
    "effort_lag": 1,
    "effort_min_cv": 0.1,
}
# In Stan's units, where a catchability of 1 makes biomass equal to the largest catch, or F equal to 1.
_LARGEST_Q = {"q": 1e3, "q_effort": 1e6}


def is_jabba(arguments: Mapping[str, Any]) -> bool:
    return check_choice("defaults", arguments["defaults"], ["tunastan", "jabba"]) == "jabba"


def settings(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The value that each argument has by default."""
    if not is_jabba(arguments):
        return dict(_OURS)
    effort = arguments["data"].effort
    return _JABBA | ({"effort_min_cv": 0.001} if effort is not None and effort["cv"].any() else {})


def left_to_default(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `settings` that the user did not change."""
    return {
        name: value
        for name, value in settings(arguments).items()
        if isinstance(arguments[name], str) and arguments[name] == "default"
    }


def missing_errors(arguments: Mapping[str, Any]) -> dict[str, float]:
    """The cv of each index whose column in the table of errors is blank."""
    stock: Stock = arguments["data"]
    blank = [fleet for fleet in stock.fleets if fleet in stock._without_se] if is_jabba(arguments) else []
    return dict.fromkeys(blank, JABBA_MISSING_SE)


def description(arguments: Mapping[str, Any], process_error: bool) -> dict[str, str]:
    if not is_jabba(arguments):
        return {}
    stock, left = arguments["data"], left_to_default(arguments)
    unused = ["sigma_proc_cap"] * (not process_error) + ["min_cv", "sigma_obs_cap"] * stock.index.empty
    unused += ["effort_lag", "effort_min_cv"] * (stock.effort is None)
    words = [f"{name}={value}" for name, value in left.items() if name not in unused]
    if blank := missing_errors(arguments):
        words.append(f"missing_se={JABBA_MISSING_SE:g} for {' and '.join(blank)}")
    return {"JABBA defaults": ", ".join(words)} if words else {}


def as_in_jabba(row: Parameter) -> Parameter:
    """One of our default priors, as JABBA has it. It has no counterpart to the effects of a formula, or to `nu`."""
    if row.source != "default":
        return row
    if row.name in _LARGEST_Q:
        return replace(row, prior=uniform(0, _LARGEST_Q[row.name] * row.unit), source=JABBA)
    if row.name in ("sigma_obs", "sigma_effort"):
        return replace(row, prior=inv_gamma(0.001, 0.001, on="variance"), source=JABBA)
    if row.name == "m":  # its shape.CV is used as the sd of the log
        return replace(row, prior=lognormal(row.prior.args[0], sdlog=0.3), source=JABBA)
    return replace(row, source=JABBA) if row.name in ("r", "K", "psi", "sigma_proc") else row
