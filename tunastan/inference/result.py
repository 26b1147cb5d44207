"""What a method of fitting is given, and what it returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from tunastan.framework.contract import Check
from tunastan.inference.convergence import Mixing
from tunastan.support.arrays import Array


@dataclass(frozen=True)
class Settings:
    """The arguments of `Model.fit`, checked, with the seed and the cores filled in."""

    method: str
    chains: int
    draws: int | None
    seed: int
    engine: str
    cores: int
    adapt_delta: float | None
    progress: bool

    @property
    def count(self) -> int:
        """Draws for each chain, before any extension."""
        return self.draws or 1000


@dataclass(frozen=True, eq=False)
class Result:
    """Draws, and what is needed to judge them.

    Attributes:
        stats: The sampler's statistics, and `mixing` its worst R-hat and ESS. Only for MCMC. Where
            the draws were pooled from several modes, `stats["mode"]` numbers each one's, from 1 for the heaviest.
        estimate: The quantities at the mode, as one draw, and `checks` on finding it. Only for a mode.
        peak: The log density there, up to a constant.
        notes: What was done beyond the default, for the user.
    """

    draws: xr.Dataset
    stats: Mapping[str, Array] = field(default_factory=dict)
    mixing: Mixing | None = None
    estimate: xr.Dataset | None = None
    peak: float = 0.0
    checks: tuple[Check, ...] = ()
    notes: tuple[str, ...] = ()
    engine: str | None = None
    engine_version: str | None = None
    seconds: float = 0.0

    @property
    def centre(self) -> xr.Dataset:
        """The draws whose medians are the point estimates."""
        return self.draws if self.estimate is None else self.estimate

    @property
    def efficiency(self) -> float:
        """The least effective size of the draws, over their number."""
        return min(1.0, self.mixing.ess / self.stats["lp"].size) if self.mixing else 1.0

    @property
    def modes(self) -> dict[int, Array]:
        """Which draws, (chain, draw), belong to each mode. Empty unless there are several."""
        numbers = np.unique(self.stats.get("mode", []))
        return {int(number): self.stats["mode"] == number for number in numbers} if len(numbers) > 1 else {}
