"""What every stock model may be told besides its indices: fishing effort, and bounds and priors on its status."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from tunastan.framework.contract import Observed, StanData, StockDefinition, flatten
from tunastan.framework.effort import Effort
from tunastan.framework.parameters import Parameter, prior_table
from tunastan.framework.status_priors import StatusPriors
from tunastan.support.arrays import Array

_PRESSED = 0.025


class Informed(StockDefinition):
    """A subclass is a dataclass with these three among its fields."""

    parameters: tuple[Parameter, ...]
    effort: Effort
    status: StatusPriors

    @property
    def components(self) -> dict[str, Observed]:
        return {self.response: self} | ({"effort": self.effort} if self.effort else {})

    @property
    def _informed_description(self) -> dict[str, str]:
        caps = {row.name: f"{row.name} softly below {row.cap:g}" for row in self.parameters if row.is_capped}
        return self.effort.description | self.status.description | ({"Caps": "; ".join(caps.values())} if caps else {})

    def _informed_data(self, first_year: int, years: int, F_is_exact: bool = True) -> StanData:
        """With the table of priors."""
        return {
            **prior_table(self.parameters, self.status.rows),
            **self.status.stan_data(len(self.parameters) + 1, first_year),
            **self.effort.stan_data(self.parameters, years, F_is_exact),
        }

    @property
    def prior_settings(self) -> dict[str, Any]:
        return {"depletion_bounds": self.status.bounds} | {r.key: r.cap for r in self.parameters if r.is_capped}

    def log_bounds_weight(self, draws: xr.Dataset) -> Array:
        return self.status.log_bounds_weight(draws)

    def joint_priors(self, draws: xr.Dataset) -> dict[str, tuple[tuple[str, ...], Array]]:
        return {"depletion_bounds": ((), self.log_bounds_weight(draws))} if self.status.bounds else {}

    def soft_bounds_met(self, draws: xr.Dataset) -> list[str]:
        capped = [row for row in self.parameters if row.is_capped]
        scalars: Mapping[str, Array] = flatten(draws[list({row.name for row in capped})])
        return self.status.notes(draws) + [
            f"{row.key} passes its soft cap, {row.cap:g}, in {share:.0%} of draws: the answer depends on {row.name}_cap"
            for row in capped
            if (share := (scalars[row.key] > row.cap).mean()) > _PRESSED
        ]
