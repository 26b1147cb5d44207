"""Tidy tables of the draws themselves: traces, ranks, pairs, and prior against posterior."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import stats

from tunastan.framework.parameters import Parameter
from tunastan.support.arrays import Array

_RANK_BINS = 20
_MOST_PAIR_POINTS = 1000


def trace(scalars: Mapping[str, Array]) -> pd.DataFrame:
    chain, draw = np.indices(next(iter(scalars.values())).shape).reshape(2, -1)
    parts = [
        pd.DataFrame({"quantity": name, "chain": chain, "draw": draw, "value": values.ravel()})
        for name, values in scalars.items()
    ]
    return pd.concat(parts, ignore_index=True)


def ranks(scalars: Mapping[str, Array]) -> pd.DataFrame:
    """How each chain's draws spread over the ranks of all draws. With good mixing, `ratio` stays near 1."""
    parts = []
    for name, values in scalars.items():
        shares = (stats.rankdata(values).reshape(values.shape) - 0.5) / values.size
        for chain, row in enumerate(shares):
            ratio, edges = np.histogram(row, _RANK_BINS, (0, 1), density=True)
            middles = (edges[1:] + edges[:-1]) / 2
            parts.append(pd.DataFrame({"quantity": name, "chain": chain, "rank": middles, "ratio": ratio}))
    return pd.concat(parts, ignore_index=True)


def pairs(scalars: Mapping[str, Array], diverging: Array) -> pd.DataFrame:
    """Each pair of quantities, for evenly thinned draws and for every divergent one."""
    diverging = diverging.ravel() > 0
    kept = diverging | (np.arange(diverging.size) % -(-diverging.size // _MOST_PAIR_POINTS) == 0)
    parts = [
        pd.DataFrame({"across": a, "up": b, "x": x.ravel()[kept], "y": y.ravel()[kept], "diverging": diverging[kept]})
        for (a, x), (b, y) in itertools.combinations(scalars.items(), 2)
    ]
    return pd.concat(parts, ignore_index=True)


def densities(parameters: Sequence[Parameter], scalars: Mapping[str, Array]) -> pd.DataFrame:
    """Each prior's density and that of its draws, in the user's units, over the range where the draws lie."""
    parts = []
    for row in parameters:
        draws = scalars[row.key].ravel()
        low, high = np.quantile(draws, [0.001, 0.995])
        if low == high:
            continue
        # Towards the prior's own range, but not so far that a vague one squeezes the draws out of sight.
        reach = high - low
        start, end = row.quantile(np.array([0.002, 0.98]))
        least = max(low - reach, low / 3) if row.positive else low - reach
        grid = np.linspace(np.clip(start, least, low), np.clip(end, high, high + reach), 200)
        working, stretch = row.to_working(grid), grid if row.positive else row.unit
        curves = {
            "prior": np.exp(row.log_density(grid)) / stretch,
            "posterior": _smooth(row.to_working(draws), working, row.to_working(np.array(row.bounds))) / stretch,
        }
        for source, density in curves.items():
            parts.append(pd.DataFrame({"quantity": row.key, "source": source, "value": grid, "density": density}))
    return pd.concat(parts, ignore_index=True)


def _smooth(draws: Array, grid: Array, bounds: Array) -> Array:
    """A kernel density, with the mass that spills over a bound folded back."""
    kernel = stats.gaussian_kde(draws)
    return kernel(grid) + sum(kernel(2 * bound - grid) for bound in bounds if np.isfinite(bound))
