"""`ts.euler_lotka`: a prior for r from a life-history table."""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special, stats

from tunastan.calls import checked_methods
from tunastan.errors import InputError, check_count, check_number
from tunastan.framework.equilibrium import check_steepness
from tunastan.framework.parameters import Parameter
from tunastan.inputs.table import Source, Table, quoted, read_table
from tunastan.priors import Prior, PriorLike, as_prior
from tunastan.support.arrays import Array

if TYPE_CHECKING:
    from plotnine import ggplot

_COLUMNS = ("age", "maturity", "mortality", "mortality_low", "mortality_high", "weight", "length", "length_sd")
_LAYOUT = (
    "A life history is 'age' and 'maturity'; 'mortality', or 'mortality_low' and 'mortality_high'; "
    "and 'weight', or 'length' and perhaps 'length_sd'."
)
_LEAST_M = 1.1  # nearer to Fox's curve, no stock is small enough to grow at anything like r / (m - 1)


@checked_methods
@dataclass(frozen=True, repr=False)
class DemographicPrior(Prior):
    """A lognormal prior for r that keeps the `draws` that it was fitted to. `ts.euler_lotka` makes one."""

    draws: Array = field(default_factory=lambda: np.zeros(0), compare=False)
    _is_tiny_stock_rate: bool = field(default=False, compare=False)  # False in fits of format 1, which took it as r

    @property
    def median(self) -> float:
        """Of the lognormal."""
        return self.args[0]

    @property
    def cv(self) -> float:
        """The lognormal's coefficient of variation."""
        return math.sqrt(math.expm1(self.args[1] ** 2))

    def table(self) -> pd.DataFrame:
        """The `density` of the draws in bins of `r`, and that of the fitted `lognormal`."""
        density, edges = np.histogram(self.draws, 40, density=True)
        r = (edges[1:] + edges[:-1]) / 2
        return pd.DataFrame(
            {"r": r, "density": density, "lognormal": stats.lognorm.pdf(r, self.args[1], scale=self.median)}
        )

    def plot(self) -> "ggplot":
        """A histogram of the draws, under the fitted lognormal."""
        from tunastan.plots.chains import demographic_prior  # a step down the data flow, taken only when called

        return demographic_prior(self.table(), self.median, self.cv)


def euler_lotka(
    life_history: Source, steepness: PriorLike, *, exponent: float = 3.0, draws: int = 20_000, seed: int = 1
) -> DemographicPrior:
    """A lognormal prior for `r` in any production model, by the method of Guan et al. (2015).

    It is the growth rate of a tiny stock, which is Schaefer's r. A Pella-Tomlinson model with a fixed m of 1.1 or more
    takes m - 1 times it. Fox's curve has no such rate, and takes it as r, as that paper does.

    Args:
        life_history: One row for each age up to the oldest: `age`; `maturity`; `mortality`, or `mortality_low` and
            `mortality_high` for a uniform range; and `weight`, or `length` and perhaps `length_sd`.
        steepness: Beverton-Holt's, as a prior or a number.
        exponent: Of length, in weight. The scale of weight cancels.
        draws: How many life histories to draw. Each age is drawn on its own.
        seed: For those draws.

    >>> import tunastan as ts
    >>> prior = euler_lotka(ts.datasets.table("guan_2015/life_history"), ts.beta(50.4, 12.6), exponent=3.0195)
    >>> round(prior.median, 1)
    0.8
    """
    table, rng = read_table(life_history, "life history", _COLUMNS), np.random.default_rng(check_count("seed", seed, 0))
    table.require("age", "maturity", layout=_LAYOUT)
    mortality = ["mortality"] * 2 if "mortality" in table.columns else ["mortality_low", "mortality_high"]
    size = ["weight"] if "weight" in table.columns else ["length", *{"length_sd"} & set(table.columns)]
    table.require(*mortality, *size, layout=_LAYOUT)
    if strays := [name for name in table.columns if name not in ("age", "maturity", *mortality, *size)]:
        raise InputError(f"{table.label} has the column {quoted(strays)}, which would not be used. {_LAYOUT}")
    ages, maturity = table.wholes("age", 0, 999), table.numbers("maturity")
    table.refuse(np.diff(ages, prepend=ages[:1] - 1) != 1, "age", "does not follow the age before. Give each in order.")
    table.refuse(~((maturity >= 0) & (maturity <= 1)), "maturity", "is not a share from 0 to 1.")
    if not maturity.any() or maturity[ages == 0].any():
        raise InputError(f"{table.label}: some age must be mature, and age 0 must not be.")
    low, high = (_positive(table, name) for name in mortality)
    table.refuse(high < low, mortality[1], "is below mortality_low.")

    shape = (check_count("draws", draws, least=100), len(ages))
    M, log_weight = rng.uniform(low, high, shape), np.log(_positive(table, size[0]))
    if size[0] == "length":
        sd = _positive(table, "length_sd") if len(size) > 1 else 0
        lengths = np.maximum(rng.normal(np.exp(log_weight), sd, shape), 0.01 * np.exp(log_weight))
        log_weight = check_number("exponent", exponent, above=0) * np.log(lengths)
    if not isinstance(steepness, Prior | str):
        check_number("steepness", steepness, above=0.2, below=1)
    prior = as_prior("steepness", steepness)
    h = np.clip(check_steepness(Parameter("steepness", prior)).quantile(rng.random(shape[0])), 0.2 + 1e-9, 1 - 1e-9)
    mature = maturity > 0
    r = growth_rate(ages[mature], (log_weight + M - np.cumsum(M, axis=1))[:, mature] + np.log(maturity[mature]), h)
    if np.ptp(r) < 1e-9:
        raise InputError(
            f"Nothing in the life history is uncertain, so r is exactly {r[0]:.4g}. Give ranges or a prior."
        )
    moments = float(np.exp(np.log(r).mean())), float(np.log(r).std())
    return DemographicPrior("lognormal", moments, draws=r, _is_tiny_stock_rate=True)


def for_shape(r: Parameter, m: Parameter) -> Parameter:
    """A life history gives the growth rate of a tiny stock, which is r / (m - 1) in a production curve."""
    is_rate = isinstance(r.prior, DemographicPrior) and r.prior._is_tiny_stock_rate
    if not is_rate or r.name != "r" or not m.is_fixed or m.bounds[0] < _LEAST_M or m.bounds[0] == 2:
        return r
    return replace(r, prior=Prior("lognormal", (r.prior.args[0] * (m.bounds[0] - 1), r.prior.args[1])))


def note_on_shape(given: Prior | None, r: Parameter, m: Parameter) -> tuple[str, ...]:
    """On what `for_shape` made of the prior that was `given`."""
    if not isinstance(given, DemographicPrior) or m.bounds == (2, 2):
        return ()
    done = (
        "It stands for r itself here, though in this curve a tiny stock grows at another rate"
        if r.prior == given
        else f"That is r / (m - 1), so the prior on r is {m.bounds[0] - 1:.3g} times it"
    )
    Fmsy = float(r.quantile(0.5) / m.quantile(0.5))
    return (
        f"The Euler-Lotka prior is for the growth rate of a tiny stock. {done}. The prior median of Fmsy is "
        f"{Fmsy:.2g}, against {given.median / 2:.2g} in Schaefer's curve.",
    )


def _positive(table: Table, column: str) -> Array:
    values = table.numbers(column)
    table.refuse(~(values > 0), column, "is not above zero, as it must be at every age.")
    return values


def growth_rate(ages: Array, log_spawners: Array, h: Array) -> Array:
    """The r at which sum(exp(-r a) spawners[a]) / sum(spawners) = (1 - h) / (4 h). The log of the sum is convex."""
    target, r = special.logsumexp(log_spawners, axis=1) + np.log((1 - h) / (4 * h)), np.zeros(len(h))
    for _ in range(100):
        terms = log_spawners - r[:, None] * ages
        step = (special.logsumexp(terms, axis=1) - target) / (special.softmax(terms, axis=1) @ ages)
        r += step
        if np.abs(step).max() < 1e-10:
            break
    return r
