"""From a formula in length to one fleet's selectivity, as `stan/functions/selectivity.stan` has the curves."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from tunastan import priors
from tunastan.errors import InputError
from tunastan.framework.design import build_design
from tunastan.framework.formula import parse
from tunastan.framework.parameters import Parameter
from tunastan.models.catch_at_age.lengths.growth import Growth
from tunastan.models.catch_at_age.selectivity_formula import Shape, change_design, split
from tunastan.support.arrays import Array

FLAT, LOGISTIC, DOME, LOG_LINEAR, DOUBLE_NORMAL = range(5)
"""Stan's codes of the shapes. A double normal adds 1 for a start, and 2 for an end."""

_EXAMPLES = "Try '~ logistic(length)', '~ dome(length)' or '~ spline(length, nodes=6) * block(year, 1990)'."
_NAMED = re.compile(r"(logistic|dome|double_normal)\(length((?:, ?(?:start|end) ?= ?(?:True|False|T|F))*)\)")
_CODES = {"logistic": LOGISTIC, "dome": DOME, "double_normal": DOUBLE_NORMAL}


@dataclass(frozen=True, eq=False)
class LengthShape(Shape):
    """Its `basis`, if it has one, is over the population's bins."""

    code: int
    linf: float

    @classmethod
    def of(cls, fleet: str, formula: str, growth: Growth, sampled: tuple[float, float], seen: Array) -> "LengthShape":
        """A spline's nodes lie within the `sampled` lengths, and it is level beyond them."""
        try:
            of_length, of_year = split(formula, parse(formula, None), "length", _EXAMPLES)
            text, basis, code = " + ".join(of_length), None, LOG_LINEAR
            if (named := _NAMED.fullmatch(text)) and (named[1] == "double_normal" or not named[2]):
                ends = [not re.search(rf"{end} ?= ?F", named[2]) for end in ("start", "end")]
                code = _CODES[named[1]] + (named[1] == "double_normal") * (ends[0] + 2 * ends[1])
            elif re.search(rf"\b({'|'.join(_CODES)})\b", text):
                raise InputError(
                    "logistic(length), dome(length) and double_normal(length, start=FALSE, end=FALSE) take no other "
                    "argument, and no other term in length. Set their parameters by priors."
                )
            else:
                table = pd.DataFrame({"length": np.clip(growth.lengths, *sampled), "year": 0, "fleet": fleet})
                basis = build_design(f"~ 1 + {text}", table, "")
            return cls(fleet, formula, basis, change_design(of_year, fleet, seen), seen, 0.0, code, growth.linf)
        except InputError as error:
            raise InputError(f"In the selectivity of {fleet!r}: {error}") from None

    def _coefficients(self, ages: Array) -> dict[str, Parameter]:
        middle, limb = priors.lognormal(0.6 * self.linf, sdlog=0.5), priors.lognormal(self.linf / 8, sdlog=0.7)
        if self.code == LOG_LINEAR:
            return super()._coefficients(ages)
        if self.code == LOGISTIC:
            rows = [Parameter("l50", middle), Parameter("l_sd", priors.lognormal(self.linf / 20, sdlog=0.7))]
        elif self.code == DOME:
            rows = [Parameter("peak", middle), Parameter("left_sd", limb), Parameter("right_sd", limb)]
        else:
            width = priors.normal(round(float(np.log(2 * (self.linf / 8) ** 2)), 1), 1.4)  # as the dome's limbs
            signed = {"top_logit": priors.normal(-3, 1.5), "ascend_log": width, "descend_log": width}
            signed |= {"start_logit": priors.normal(-6, 2)} if has_start(self.code) else {}
            signed |= {"end_logit": priors.normal(-1, 2)} if has_end(self.code) else {}
            rows = [Parameter("peak", middle), *(Parameter(*each, positive=False) for each in signed.items())]
        return {row.name: row for row in rows}


def has_start(code: int) -> bool:
    return code in (DOUBLE_NORMAL + 1, DOUBLE_NORMAL + 3)


def has_end(code: int) -> bool:
    return code >= DOUBLE_NORMAL + 2


def curve(code: int, x: Array, p: Array, basis: Array, usual: Array, first: int) -> Array:
    """(..., x), from parameters p, (..., K). A log-linear curve has a mean of 1 with the weights `usual`."""
    if code == FLAT:
        return np.ones((*p.shape[:-1], len(x)))
    if code == LOG_LINEAR:
        values = special.softmax(p @ basis.T, axis=-1)
        return values / (values @ usual)[..., None]
    centre, *others = np.moveaxis(p, -1, 0)[..., None]
    past = x - np.exp(centre)
    if code == LOGISTIC:
        return special.expit(past * np.exp(-others[0]))
    if code == DOME:
        return np.exp(-0.5 * (past * np.exp(-np.where(past < 0, others[0], others[1]))) ** 2)
    top, ascend, descend, *ends = others
    width = x[len(x) // 2] - x[len(x) // 2 - 1]
    beyond = past - width - (0.99 * x[-1] - np.exp(centre) - width) * special.expit(top)
    rising, falling = np.exp(-(past**2) * np.exp(-ascend)), np.exp(-(beyond**2) * np.exp(-descend))
    if has_start(code):
        rising = 1 - special.expit(-ends[0]) * (1 - rising) / (1 - rising[..., [first]])
    if has_end(code):
        falling = 1 - special.expit(-ends[has_start(code)]) * (1 - falling) / (1 - falling[..., [-1]])
    risen, fallen = (special.expit(20 * t / (1 + np.abs(t))) for t in (past, beyond))
    values = (1 - risen) * rising + risen * (1 - fallen * (1 - falling))
    values[..., :first] = values[..., [first]] * (x[:first] / x[first]) ** 2
    return np.maximum(values, 0)
