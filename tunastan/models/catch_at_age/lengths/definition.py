"""A catch-at-age model with growth: where its side of the model contract differs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from tunastan.framework.contract import Outputs, StanData, Start
from tunastan.framework.curves import Curve
from tunastan.framework.parameters import ADDED, prior_table
from tunastan.framework.starts import other_starts
from tunastan.models.catch_at_age.definition import CatchAtAge, grouped
from tunastan.models.catch_at_age.derived import with_dynamics
from tunastan.models.catch_at_age.lengths import figures, stan_data
from tunastan.models.catch_at_age.lengths.assessment import GrowthAssessment
from tunastan.models.catch_at_age.lengths.doubts import doubts
from tunastan.models.catch_at_age.lengths.start import Beginning
from tunastan.models.catch_at_age.selectivity import SELECTIVITY_PARAMETERS
from tunastan.support.arrays import Array

_HELD_SD = 0.001
_NEAR_THE_LARGEST = 0.9  # Stock Synthesis's own limit on F begins to act here


@dataclass(frozen=True, eq=False)
class WithLengths(CatchAtAge):
    program: ClassVar[str] = "lengths"
    skewed: ClassVar[bool] = True
    gradient_cost: ClassVar[float] = 6
    # A curve's tails are too steep for a mode's draws to follow on the log scale.
    signed: ClassVar[frozenset[str]] = CatchAtAge.signed | {"selectivity", "length_selectivity", "recent_selectivity"}

    parts: GrowthAssessment

    @property
    def title(self) -> str:
        return "Catch-at-age with growth"

    @property
    def description(self) -> dict[str, str]:
        parts, lines = self.parts, super().description
        lines |= {
            "Recruitment": f"{lines['Recruitment'].partition(';')[0]}; first year {parts.initial.description}",
            "Catch": lines["Catch"] if parts.catch_cv.any(axis=None) else "exact",
            "Growth": parts.growth.description,
            "Weight": self._weight_of_a_fish if parts.in_numbers.any() else "",
            "Fecundity": "{a:g} length^{b:g}".format(**own) if (own := self.arguments["fecundity"]) else "",
            "Deviations": parts.deviations.description,
            "Lengths": grouped(parts.lengths.description({})),
            "Over the year": ", ".join(fleet for fleet in parts.over_year if fleet in parts.stock.fleets),
            "MSY": "for the fleets' mix in " + "-".join(map(str, np.unique(parts.years[parts.recent_years[[0, -1]]]))),
        }
        if any(row.source == ADDED for row in self.parameters):
            lines["Added priors"] = f"sampling uses those that are marked '{ADDED}', and the mode does without them"
        return {label: line for label, line in lines.items() if line}

    @property
    def _weight_of_a_fish(self) -> str:
        """It turns a catch in numbers into weight, so its unit matters."""
        curve, linf = self.arguments["weight"], self.parts.growth.linf
        return f"{curve['a'] * linf ** curve['b']:.3g} ({self.unit}) for one fish of length {linf:g}"

    @property
    def notes(self) -> tuple[str, ...]:
        return (*super().notes, *doubts(self.parts, self.arguments))

    @property
    def meanings(self) -> dict[str, str]:
        if not (own := self.arguments["fecundity"]):
            return super().meanings
        output = "the spawning output, at {a:g} length^{b:g} for each fish".format(**own)
        return super().meanings | {name: f"{name} in {output}" for name in ("B", "S0", "Bmsy")}

    @property
    def prior_settings(self) -> dict[str, Any]:
        return super().prior_settings | {"deviations": self.parts.deviations.years}

    # To Stan and back

    @cached_property
    def _beginning(self) -> Beginning:
        return Beginning(self.parts, self.parameters)

    @cached_property
    def _start(self) -> Array:
        return self._beginning.theta

    def other_starts(self) -> list[Start]:
        return other_starts(
            self._start, self.parameters, self.index, ["R0", "Rinit"], "h", derived=self.status.rows, effort=self.effort
        )

    def stan_data(self) -> StanData:
        years, own = self.parts.years, stan_data.stan_data(self.parts, self.parameters)
        return self._informed_data(years[0], len(years)) | own | self._beginning.coordinates

    def first_phase(self) -> StanData:
        """As in Stock Synthesis, a file's curves wait for the recruits. Steep ones have many peaks to stray to."""
        held = [
            row.name in SELECTIVITY_PARAMETERS and row.source == ADDED and bool(row.first_value)
            for row in self.parameters
        ]
        rows = [row.about_first_value(_HELD_SD) if own else row for row, own in zip(self.parameters, held, strict=True)]
        return prior_table(rows, self.status.rows) if any(held) else {}

    def mode_data(self) -> StanData:
        deviations, cohorts = self.parts.deviations, self.parts.cohorts
        data = prior_table([row.at_mode() for row in self.parameters], self.status.rows)
        if len(summed := np.flatnonzero(deviations.summed(cohorts)) + 1):
            data |= {"n_summed": len(summed), "summed": summed}
            # With the deviations themselves as coordinates, their sum is a straight ridge.
            data["from_curve"] = np.ones(len(self.parts.years), dtype=int)
            data["cohort_centre"] = np.zeros(deviations.deviates(cohorts).sum())
        return data | {"bias_adjustment": deviations.ramped(cohorts)}

    def derive(self, outputs: Outputs) -> xr.Dataset:
        first = self.parameters[0].unit * np.concatenate([outputs["R"], outputs["first_numbers"][..., 1:]], axis=-1)
        draws = with_dynamics(self.parts, self._parameters(self._values(outputs)), first, outputs["F"])
        errors = outputs["deviation"][..., : len(self.parts.years)]  # which has a mode's own bias adjustment
        return draws.assign(process_error=draws["process_error"].copy(data=errors))

    def log_prior_weight(self, draws: xr.Dataset) -> Array:
        """The initial catches are arguments, not data, so they count with the prior."""
        catch, cv = (
            np.array(list(own.values()), dtype=float) for own in (self.parts.initial.catch, self.parts.initial.cv)
        )
        expected = self.parts.initial_equilibrium(draws)[1][..., catch > 0]
        gaps = np.log((expected / catch[catch > 0] + 0.1) / 1.1) / cv[catch > 0]
        return np.where(
            draws["F_fleet"].to_numpy().max(axis=(-1, -2)) > self._too_high, -np.inf, -0.5 * (gaps**2).sum(axis=-1)
        )

    @property
    def _too_high(self) -> float:
        return _NEAR_THE_LARGEST * self.parts.largest_F

    def curves(self) -> dict[str, Curve]:
        return figures.curves(self.parts) | super().curves()
