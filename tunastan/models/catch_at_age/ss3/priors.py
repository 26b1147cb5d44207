"""From a row of a control file to a prior."""

import math
from dataclasses import dataclass, replace

from tunastan import priors
from tunastan.errors import InputError
from tunastan.framework.parameters import ADDED, SS3, Parameter
from tunastan.inputs.formats.ss3_parameters import Parameter as Row
from tunastan.priors import Prior

_LARGEST_LOG = 200.0


def from_file(prior: Prior, first_value: float | None = None) -> Prior:
    return replace(prior, _source=SS3, _first_value=first_value)


def added(
    default: Parameter, low: float = -math.inf, high: float = math.inf, first_value: float | None = None
) -> Prior:
    """Our default, within the file's bounds, for a parameter to which the file gives no prior."""
    return replace(default.within(low, high).prior, _source=ADDED, _first_value=first_value)


@dataclass(frozen=True)
class Stated:
    """A row, whose value is ours over `scale`, or the log of ours."""

    row: Row
    scale: float = 1.0
    is_log: bool = False

    def ours(self, value: float) -> float:
        return math.exp(min(max(value, -_LARGEST_LOG), _LARGEST_LOG)) if self.is_log else value * self.scale

    def prior(self, default: Parameter, label: str) -> Prior:
        row = self.row
        try:
            if not row.estimated:
                return replace(default, prior=from_file(priors.fixed(self.ours(row.value)))).prior
            if not row.prior_type:
                return added(default, self.ours(row.low), self.ours(row.high), self.ours(row.value))
            return replace(default, prior=from_file(self._own(default.positive), self.ours(row.value))).prior
        except (InputError, ArithmeticError) as error:
            raise InputError(f"{label}, line {row.line}: {row.name} cannot be used. {error}") from None

    def _own(self, is_positive: bool) -> Prior:
        row, scale, on = self.row, self.scale, "log" if self.is_log else None
        low, high, mean, sd = (scale * value for value in (row.low, row.high, row.prior, row.sd))
        if row.prior_type == 1:
            return priors.beta(1 + row.sd, 1 + row.sd, between=(low, high), on=on)
        if row.prior_type == 2:
            total, share = (mean - low) * (high - mean) / sd**2 - 1, (mean - low) / (high - low)
            return priors.beta(total * share, total * (1 - share), between=(low, high), on=on)
        if row.prior_type == 5:
            return priors.gamma((mean / sd) ** 2, mean / sd**2, lower=low, upper=high, on=on)
        if row.prior_type == 6:
            return priors.normal(mean, sd, lower=low, upper=high, on=on)
        if low <= 0:
            raise InputError(
                "Stock Synthesis passes over a lognormal prior whose lower bound is not above 0. Raise that."
            )
        centre = row.prior + math.log(scale) - (row.prior_type == 4) * row.sd**2 / 2
        if is_positive and not self.is_log:
            return priors.normal(centre, row.sd, lower=math.log(low), upper=math.log(high), on="log")
        # Its density lacks a lognormal's factor of 1 / x, which is to move the median.
        return priors.lognormal(math.exp(centre + row.sd**2), sdlog=row.sd, lower=low, upper=high, on=on)
