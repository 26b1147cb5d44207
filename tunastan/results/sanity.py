"""The checks that every fit must pass."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from tunastan.errors import ConvergenceWarning, warn
from tunastan.framework import meanings
from tunastan.framework.contract import Check, Definition, flatten
from tunastan.framework.parameters import ADDED, Parameter
from tunastan.inference.convergence import MAX_R_HAT, MIN_ESS
from tunastan.inference.result import Result, Settings
from tunastan.support import display, text

Numbers = TypeVar("Numbers", pd.DataFrame, pd.Series, xr.DataArray)

# A posterior presses on a bound if a twentieth of it lies within so many sds. A normal that is cut off one sd from its
# centre does so, as does a flat one.
_NEAR_A_BOUND = 0.25
_FREE_SD = 5.0  # on the working scale


@dataclass(frozen=True, repr=False)
class Sanity(display.Displayed):
    """The result of `Fit.sanity`. It prints one line for each check, with a remedy where one fails.

    `notes` says when the sampler ran longer, retuned or found several modes, and names estimates that conflict with
    their priors or are pressed against a bound.
    """

    _checks: tuple[Check, ...]
    notes: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether every check passed."""
        return all(check.ok for check in self._checks)

    @property
    def table(self) -> pd.DataFrame:
        """`ok`, `finding` and `remedy`, indexed by check."""
        rows = [(check.name, check.ok, check.finding, "" if check.ok else check.remedy) for check in self._checks]
        return pd.DataFrame(rows, columns=["check", "ok", "finding", "remedy"]).set_index("check")

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        rows = [
            ("ok", f"{check.name}: {check.finding}")
            if check.ok
            else ("FAIL", f"{check.name}: {check.finding}. {check.remedy}")
            for check in self._checks
        ]
        rows += [("note", note) for note in self.notes]
        if not rows:
            return "  Independent draws from the priors need no checks."
        return display.listing("\n".join(f"  {mark:<6}{words}" for mark, words in rows), rows)


def assess(definition: Definition, result: Result, settings: Settings) -> Sanity:
    if settings.method == "prior":
        return Sanity((), definition.notes)
    checks = list(result.checks)
    if mix := result.mixing:
        divergences = int(result.stats["diverging"].sum())
        if settings.draws is None:
            longer = "Give draws= a higher number, or tighten the priors on what fit.plot('trace') shows to wander."
            smaller = "Look at fit.plot('pairs'), and tighten the priors where they gather."
        else:
            longer = smaller = "Leave draws= out, so that the sampler may run longer and retune."
        checks += [
            Check(
                "R-hat",
                mix.r_hat_ok,
                f"largest {mix.r_hat:.3f}, for {mix.r_hat_of} (at most {MAX_R_HAT})",
                longer,
            ),
            Check(
                "bulk ESS",
                mix.ess_ok,
                f"smallest {int(mix.ess)}, for {mix.ess_of} (at least {MIN_ESS})",
                longer,
            ),
            Check("divergences", divergences == 0, f"{divergences} in {result.stats['lp'].size} draws", smaller),
        ]
    return Sanity(
        (*checks, *definition.checks(result.centre)),
        (
            *definition.notes,
            *_modes(result),
            *result.notes,
            *_conflicts(definition, result),
            *_pressed(definition, result),
            *definition.soft_bounds_met(result.centre),
        ),
    )


def _modes(result: Result) -> list[str]:
    if not result.modes:
        return []
    last = flatten(result.draws[list(meanings.STATUS)])
    stories = [
        f"mode {number} has {own.mean():.0%}, with "
        + text.listed([f"{name.replace('_', '/')} {text.number(np.median(last[name][own]))}" for name in last])
        for number, own in result.modes.items()
    ]
    return [
        f"the posterior has {len(stories)} modes, which were sampled apart and pooled by mass: {'; '.join(stories)}. "
        "A median or an interval hides this, so look at fit.plot('kobe') and fit.plot('index')"
    ]


def _uninformed(definition: Definition, result: Result) -> list[Parameter]:
    """At a mode that does without their priors, those that the data leave all but free."""
    rows = [row for row in definition.priors if row.source == ADDED and result.estimate is not None]
    scalars = flatten(result.draws[list({row.name for row in rows})])
    return [row for row in rows if row.to_working(scalars[row.key]).std() > _FREE_SD]


def at_bounds(definition: Definition, result: Result) -> dict[tuple[str, str], dict[str, float]]:
    """By name and side, the bounds that have much of the posterior against them, and so help to set the answer."""
    scalars, found = flatten(result.draws, last_year_only=False), dict[tuple[str, str], dict[str, float]]()
    uninformed = _uninformed(definition, result)
    for row in definition.priors:
        if not row.is_fixed and row not in uninformed:
            values = row.to_working(scalars[row.key])
            for side, sign, bound in zip(("lower", "upper"), (1, -1), row.bounds, strict=True):
                limit = row.to_working(bound)
                if np.isfinite(limit) and np.quantile(sign * (values - limit), 0.05) < _NEAR_A_BOUND * values.std():
                    found.setdefault((row.name, side), {})[row.key] = bound
    return found


def _pressed(definition: Definition, result: Result) -> list[str]:
    return [
        f"{text.listed(list(own))} {'is' if len(own) == 1 else 'are'} pressed against the {side} bound of the prior"
        + (f", {next(iter(own.values())):g}" if len(set(own.values())) == 1 else "")
        + ": the answer depends on that bound, so check it and its unit"
        for (_, side), own in at_bounds(definition, result).items()
    ]


def _conflicts(definition: Definition, result: Result) -> list[str]:
    """No fault of the fit, but often the first sign of a prior in the wrong unit."""
    scalars = flatten(result.centre, last_year_only=False)
    medians = {row: float(np.median(scalars[row.key])) for row in definition.priors if not row.is_fixed}
    free = [row.key for row in _uninformed(definition, result)]
    return [f"the data say next to nothing of {text.listed(free)}, so intervals at the mode are rough"] * bool(free) + [
        f"{row.key} is estimated at {text.number(median)}, far out in its prior: check the priors and their units"
        for row, median in medians.items()
        if row.is_far_out(median) and not (row.source == ADDED and result.estimate is not None)
    ]


def verdict(sanity: Sanity) -> str | None:
    """The warning that goes wherever the numbers of a failed fit do."""
    if sanity.ok:
        return None
    failed = ", ".join(check.name for check in sanity._checks if not check.ok)
    return f"NOT CONVERGED: this fit failed its checks ({failed}). Do not rely on its numbers."


def give_warning(warning: str | None) -> None:
    if warning:
        warn(f"{warning} See fit.sanity()." if warning.startswith("NOT") else warning, ConvergenceWarning)


def marked(numbers: Numbers, warning: str | None) -> Numbers:
    """Warn, and put the same words in the result."""
    give_warning(warning)
    if warning:
        numbers.attrs["warning"] = warning
    return numbers
