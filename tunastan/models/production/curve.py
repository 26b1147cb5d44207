"""The priors of the production curve, in whichever three quantities they are stated."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from tunastan.framework import productivity, surplus
from tunastan.framework.contract import Outputs, StanData
from tunastan.framework.parameters import Parameter
from tunastan.priors import Prior, fixed, lognormal
from tunastan.support.arrays import Array


@dataclass(frozen=True, eq=False)
class CurvePriors:
    """`stated_correlation` is that of log r and log m."""

    growth: Parameter
    size: Parameter
    shape: Parameter
    stated_correlation: float

    @property
    def rows(self) -> tuple[Parameter, Parameter, Parameter]:
        return self.growth, self.size, self.shape

    @property
    def unit(self) -> float:
        """Stan's unit of biomass."""
        return productivity.biomass_unit(self.size)

    @property
    def correlation(self) -> float:
        return 0.0 if self.growth.is_fixed or self.shape.is_fixed else self.stated_correlation

    @property
    def m(self) -> Parameter:
        """The shape as m. For a prior on Bmsy / K, only its median and whether it is fixed are right."""
        if self.shape.name == "m":
            return self.shape
        median = surplus.shape_for(float(self.shape.quantile(0.5)))
        return Parameter("m", fixed(median) if self.shape.is_fixed else lognormal(median, sdlog=1))

    @property
    def largest_K(self) -> float:
        """That the priors allow, near enough."""
        shares = (0.0001 if self.size.name == "MSY" else 0.9999, 0.9999, 0.5)
        values = {row.name: row.quantile(share) for row, share in zip(self.rows, shares, strict=True)}
        return float(productivity.r_K_m(values)["K"])

    @property
    def description(self) -> dict[str, str]:
        if not self.stated_correlation:
            return {}
        words = f"log r and log m have a correlation of {self.stated_correlation:g}"
        return {"Joint prior": words + ", which has no effect while one is fixed" * (not self.correlation)}

    @property
    def _moments(self) -> tuple[Array, Array]:
        medians, sds = np.array([self.growth.prior.args, self.shape.prior.args]).T
        return np.log(medians), sds

    def stan_data(self) -> StanData:
        mean, sd = self._moments if self.correlation else (np.zeros(2), np.ones(2))
        return {
            "stated_as": productivity.stated_as(self.growth, self.size, self.shape.name),
            "fixed_m": {(1.0, 1.0): 1, (2.0, 2.0): 2}.get(self.shape.bounds, 0) if self.shape.name == "m" else 0,
            "r_m_correlation": float(self.correlation),
            "r_m_mean": mean,
            "r_m_sd": sd,
        }

    def from_independent(self, outputs: Outputs) -> dict[str, Array]:
        """r, K and m in Stan's units, from independent draws of the three priors."""
        values: dict[str, Any] = {row.name: outputs[row.name][:, 0] * row.unit for row in self.rows}
        if rho := self.correlation:
            z_r, z_m = self._standardised(values)
            values["m"] = self.shape.quantile(special.ndtr(rho * z_r + np.sqrt(1 - rho**2) * z_m))
        found = productivity.r_K_m(values)
        return found | {"K": found["K"] / self.unit}

    def conditional(self, name: str, value: float) -> dict[str, Prior]:
        """The prior on m at a value of r, or on r at one of m."""
        if not (rho := self.correlation) or name not in ("r", "m") or value <= 0:
            return {}
        known, other = (self.growth, self.shape) if name == "r" else (self.shape, self.growth)
        z, (median, sdlog) = np.log(value / known.prior.args[0]) / known.prior.args[1], other.prior.args
        args = float(median * np.exp(rho * sdlog * z)), float(sdlog * np.sqrt(1 - rho**2))
        return {other.name: Prior("lognormal", args, _mode_is_of_log=other.mode_is_of_log)}

    def _standardised(self, values: Any) -> list[Array]:
        return [
            (np.log(np.asarray(values[name])) - mean) / sd
            for name, mean, sd in zip(("r", "m"), *self._moments, strict=True)
        ]

    def log_correlation_factor(self, values: Any) -> Array:
        """The joint prior over the product of its two margins, up to a constant."""
        (z_r, z_m), rho = self._standardised(values), self.correlation
        return rho * (z_r * z_m - rho * (z_r**2 + z_m**2) / 2) / (1 - rho**2)

    def points(self, r: Array, K: Array, m: Array) -> dict[str, Array]:
        """The reference points. One that is fixed is exactly so, or its rounding would look like a chain's mixing."""
        bmsy_k, Fmsy = surplus.bmsy_k(m), r / m
        points = {"MSY": Fmsy * bmsy_k * K, "Bmsy": bmsy_k * K, "Fmsy": Fmsy}
        points |= {"Bmsy_K": bmsy_k} if self.shape.name == "Bmsy_K" else {}
        held = {row.name: np.full(r.shape, row.bounds[0]) for row in self.rows if row.is_fixed and row.name in points}
        return points | held | ({"Bmsy": held["MSY"] / held["Fmsy"]} if {"MSY", "Fmsy"} <= set(held) else {})
