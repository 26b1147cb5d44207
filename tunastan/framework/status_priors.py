"""What is assumed of a stock's status: soft bounds on depletion in every year, and priors on single years."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tunastan.errors import InputError, check_number
from tunastan.framework.contract import SAMPLE, StanData
from tunastan.framework.parameters import Parameter, soft_penalty
from tunastan.priors import Prior, fixed
from tunastan.support.arrays import Array

KINDS = ("depletion", "B_Bmsy", "F_Fmsy")
CANDIDATES = 25
"""How many draws of the other priors to weigh, for each that is wanted."""

UNFISHED = Parameter("the depletion of a stock that starts unfished", fixed(1))

# Neighbouring years hold a state far more tightly than any prior does, so its bounds must be sharp.
_SHARPNESS = 50.0
_FAR = 1e3  # stands for the log of a bound that is absent
_PRESSED = 0.05


@dataclass(frozen=True)
class StatusPriors:
    """Each of `rows` has its year as its label."""

    rows: tuple[Parameter, ...]
    bounds: tuple[float, float] | None

    @classmethod
    def take(cls, priors: dict[str, Prior], bounds: Any, catch: pd.Series, kinds: Sequence[str]) -> "StatusPriors":
        """Removes its own from `priors`. `kinds` are those that the model has while it is being fitted."""
        names = [name for name in priors if name.partition("[")[0] in KINDS]
        status = cls(tuple(_row(name, priors.pop(name), catch, kinds) for name in names), _check_bounds(bounds))
        for row in status.rows:
            if row.name == "depletion":
                status.check_allows(row)
            elif row.name == "B_Bmsy" and f"depletion[{row.label}]" in names:
                raise InputError(
                    f"depletion[{row.label}] and {row.key} both have a prior, and are one degree of freedom. Keep one."
                )
        return status

    def __bool__(self) -> bool:
        return bool(self.rows or self.bounds)

    def check_allows(self, row: Parameter) -> None:
        """Refuse bounds that leave out the central 95% of a prior on depletion."""
        low, high = row.quantile(np.array([0.025, 0.975]))
        if self.bounds and (high < self.bounds[0] or low > self.bounds[1]):
            where = (
                f"is {low:.3g}" if row.is_fixed else f"lies from {low:.3g} to {high:.3g} under the prior {row.prior}"
            )
            raise InputError(
                f"depletion_bounds=({self.bounds[0]:g}, {self.bounds[1]:g}) exclude {row.key}, which {where}. "
                "Widen the bounds, or change that."
            )

    @property
    def description(self) -> dict[str, str]:
        if not self.bounds:
            return {}
        return {"Bounds": f"depletion softly between {self.bounds[0]:g} and {self.bounds[1]:g}, in every year"}

    def until(self, last: int | None) -> "StatusPriors":
        """A prior on a year's status is knowledge of that year, so it goes with that year's data."""
        return replace(self, rows=tuple(row for row in self.rows if last is None or int(str(row.label)) <= last))

    def stan_data(self, first_row: int, first_year: int) -> StanData:
        """The data that `stan/data/status.stan` declares. `first_row` is where `rows` begin in the table of priors."""
        with np.errstate(divide="ignore"):
            ends = np.log(self.bounds or (0, math.inf)).clip(-_FAR, _FAR)
        return {
            "bounded": int(self.bounds is not None),
            "log_depletion_bounds": ends,
            "n_status_priors": len(self.rows),
            "status_kind": np.array([KINDS.index(row.name) + 1 for row in self.rows], dtype=int),
            "status_year": np.array([int(str(row.label)) - first_year + 1 for row in self.rows], dtype=int),
            "status_row": first_row + np.arange(len(self.rows)),
        }

    def _excess(self, draws: xr.Dataset) -> Array:
        """How far log depletion is above the upper bound, or with a minus sign below the lower one, by year."""
        depletion = draws["depletion"].to_numpy()
        if "B_next" in draws:
            depletion = np.concatenate([depletion, (draws["B_next"] / draws["K"]).to_numpy()[..., None]], axis=-1)
        depletion = np.maximum(depletion, 1e-300)
        return np.log(depletion / depletion.clip(*(self.bounds or (0, math.inf))))

    def log_bounds_weight(self, draws: xr.Dataset) -> Array:
        return soft_penalty(np.abs(self._excess(draws))).sum(axis=-1)

    def notes(self, draws: xr.Dataset) -> list[str]:
        if not self.bounds:
            return []
        excess = self._excess(draws)
        shares = {"lower": (excess < 0).any(axis=-1).mean(), "upper": (excess > 0).any(axis=-1).mean()}
        return [
            f"depletion passes its soft {side} bound, {bound:g}, in some year of {share:.0%} of draws: the answer "
            "depends on depletion_bounds"
            for (side, share), bound in zip(shares.items(), self.bounds, strict=True)
            if share > _PRESSED
        ]

    def resampled(self, candidates: xr.Dataset, shape: tuple[int, int], rng: np.random.Generator) -> xr.Dataset:
        """From one chain of draws of the other priors. A prior on the status is a prior on all that leads to it."""
        logs = self.log_bounds_weight(candidates)[0]
        for row in self.rows:
            logs = logs + row.stated_log_density(candidates[row.name].sel(year=int(str(row.label))).to_numpy()[0])
        weights, wanted = np.exp(logs), shape[0] * shape[1]
        if weights.sum() ** 2 <= 0.05 * wanted * (weights**2).sum():
            raise InputError(
                "The other priors almost never lead to a status that its own prior and depletion_bounds allow. "
                "Widen one or the other, or use method='sample'."
            )
        kept = rng.choice(len(weights), wanted, p=weights / weights.sum()).reshape(shape)
        return candidates.isel(chain=0).rename(draw="candidate").isel(candidate=xr.DataArray(kept, dims=SAMPLE))


def _row(name: str, prior: Prior, catch: pd.Series, kinds: Sequence[str]) -> Parameter:
    kind, years, found = name.partition("[")[0], catch.index, re.fullmatch(r"\w+\[([1-9]\d*)\]", name)
    if kind not in kinds:
        raise InputError(
            f"This model works out its reference points after the fit, so it takes no prior on {kind}. "
            f"Put one on depletion, as in 'depletion[{years[-1]}]'."
        )
    if found is None or int(found[1]) not in years:
        raise InputError(
            f"The prior {name!r} must name a year from {years[0]} to {years[-1]}, as in '{kind}[{years[-1]}]'."
        )
    if prior.family == "fixed":
        raise InputError(f"{name} follows from the dynamics and cannot be fixed. Give it a narrow prior.")
    if kind == "F_Fmsy" and not catch[int(found[1])]:
        raise InputError(f"{name} is 0, since that year has no catch. Put the prior on another year.")
    return Parameter(kind, prior, found[1], sharpness=_SHARPNESS, source="user", derived=True)


def _check_bounds(given: Any) -> tuple[float, float] | None:
    if given is None or given is False:
        return None
    if not isinstance(given, tuple | list | np.ndarray) or len(given) != 2:
        raise InputError(f"depletion_bounds must be two values of B/K, such as (0.02, 1.3), or None, not {given!r}.")
    low = 0.0 if given[0] is None else check_number("The lower of depletion_bounds", given[0], least=0, below=2)
    if given[1] in (None, math.inf):
        return low, math.inf
    return low, check_number("The upper of depletion_bounds", given[1], above=low)
