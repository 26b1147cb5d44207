"""How the status would move under a prior raised to a power, by weighting the draws (Kallioinen et al. 2024)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from tunastan.framework import meanings
from tunastan.framework.contract import Definition, flatten
from tunastan.results import status
from tunastan.support.arrays import Array

QUANTITIES = list(meanings.STATUS)
CHANCES = ["green", "red"]
POWERS = (0.5, 2.0)
ALL = "all priors"

_LARGEST_K = 0.7
_LEAST_SIZE = 200


def scaled_status(
    definition: Definition, draws: xr.Dataset, powers: Sequence[float], efficiency: float
) -> pd.DataFrame:
    """The medians and the chances of green and red under each prior and power, with what says whether to trust them.

    The first row is the fit itself. `efficiency` is the draws' effective size over their number.
    """
    last = {name: values.ravel() for name, values in flatten(draws[QUANTITIES]).items()}
    low, high = status.overfished(last["B_Bmsy"]), status.overfishing(last["F_Fmsy"])
    green, red = ~low & ~high, low & high
    orders = {name: np.argsort(values) for name, values in last.items()}

    def row(log_weights: Array) -> dict[str, float | bool]:
        weights, k = pareto_smoothed(log_weights)
        medians = {
            name: np.interp(0.5, np.cumsum(weights[order]) - weights[order] / 2, last[name][order])
            for name, order in orders.items()
        }
        size = efficiency / (weights @ weights)
        reliable = bool(not k > _LARGEST_K and size >= _LEAST_SIZE)
        return medians | {
            "green": weights @ green,
            "red": weights @ red,
            "pareto_k": k,
            "ess": size,
            "reliable": reliable,
        }

    rows = {("as fitted", 1.0): row(np.zeros(green.size))}
    for name, density in _log_priors(definition, draws).items():
        rows |= {(name, power): row((power - 1) * density) for power in powers}
    return pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["prior", "power"]))


def _log_priors(definition: Definition, draws: xr.Dataset) -> dict[str, Array]:
    """Of each prior, then of those that share a name, then of all. A positive parameter's is that of its log."""
    scalars, groups = flatten(draws, last_year_only=False), dict[str, dict[str, Array]]()
    for row in definition.priors:
        if not row.is_fixed:
            low, high = row.bounds
            # A draw can round onto a bound, where the density is zero.
            values = scalars[row.key].ravel().clip(np.nextafter(low, high), np.nextafter(high, low))
            density = (row.stated_log_density if row.derived else row.log_density)(values)
            finite = np.isfinite(density)
            groups.setdefault(row.name, {})[row.key] = np.where(finite, density, density[finite].min(initial=0))
    for name, (keys, factor) in definition.joint_priors(draws).items():
        groups[name] = {name: factor.ravel() + sum(groups.pop(key)[key] for key in keys)}
    found: dict[str, Array] = {}
    for name, members in groups.items():
        found |= members | ({f"every {name}": np.sum(list(members.values()), axis=0)} if len(members) > 1 else {})
    totals = [density for members in groups.values() for density in members.values()]
    return found | ({ALL: np.sum(totals, axis=0)} if len(totals) > 1 else {})


def pareto_smoothed(log_weights: Array) -> tuple[Array, float]:
    """Weights that sum to 1, with the largest put on a fitted Pareto tail, and its shape k (Vehtari et al. 2024).

    Every print-out needs this, and importing ArviZ takes longer than a fit. The tests hold it equal to ArviZ's.
    """
    weights, order = np.exp(log_weights - log_weights.max()), np.argsort(log_weights)
    count = int(np.ceil(min(len(weights) / 5, 3 * np.sqrt(len(weights)))))
    floor = weights[order[-count - 1]]
    excess = weights[order[-count:]] - floor
    if count < 5 or excess[count // 4] <= 1e-12 * floor:  # no tail to fit: the weights are equal, or there are few
        return weights / weights.sum(), np.nan
    k, scale = _fit_pareto(excess)
    quantiles = scale * special.boxcox(1 / (1 - (np.arange(count) + 0.5) / count), k)
    weights[order[-count:]] = np.minimum(floor + quantiles, 1)
    return weights / weights.sum(), k


def _fit_pareto(excess: Array) -> tuple[float, float]:
    """The shape and scale for sorted values, by Zhang and Stephens (2009), with the shape drawn a little to 0.5."""
    n, points = len(excess), 30 + int(np.sqrt(len(excess)))
    grid = 1 / excess[-1] + (1 - np.sqrt(points / (np.arange(points) + 0.5))) / (3 * excess[int(n / 4 + 0.5) - 1])
    shapes = np.log1p(-np.outer(grid, excess)).mean(axis=1)
    rate = special.softmax(n * (np.log(-grid / shapes) - shapes - 1)) @ grid
    shape = float(np.log1p(-rate * excess).mean())
    return (n * shape + 5) / (n + 10), float(-shape / rate)
