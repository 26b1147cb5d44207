"""Further parts of the Kobe plot's table: the marginal densities, and an ensemble's members."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from tunastan.inference.result import Result
from tunastan.results import status
from tunastan.support.arrays import Array

_RATIOS = ("B_Bmsy", "F_Fmsy")
_GRID = 120


def _modes(result: Result) -> dict[int, Array]:
    """Which draws are each mode's. Where there is only one, it has the number 0."""
    every = np.ones(result.draws["B_Bmsy"].shape[:2], dtype=bool)
    return {number: own.ravel() for number, own in (result.modes or {0: every}).items()}


def with_marginals(result: Result) -> pd.DataFrame:
    """The Kobe table, and as the part "marginal" the `density` of each `quantity` in the last year."""
    parts = [status.kobe_table(result)]
    for name, values in zip(_RATIOS, status.last_ratios(result.draws), strict=True):
        if (curve := _density(values, list(_modes(result).values()))) is not None:
            parts.append(
                pd.DataFrame({"part": "marginal", "ring": 0, "quantity": name, name: curve[0], "density": curve[1]})
            )
    return pd.concat(parts, ignore_index=True).reindex(columns=[*parts[0], "quantity", "density"])


def _density(values: Array, modes: list[Array]) -> tuple[Array, Array] | None:
    """Smoothed on the log scale, and mode by mode, so that the distance between modes does not blur each.

    Draws of 0, as in a year without catch, have no density.
    """
    logs = [np.log(values[own & (values > 0) & np.isfinite(values)]) for own in modes]
    kernels = [stats.gaussian_kde(own) for own in logs if len(own) > 2 and np.ptp(own) > 1e-9]
    if not kernels:
        return None
    ends = [np.quantile(own.dataset, [0.001, 0.999]) + np.sqrt(own.covariance[0]) * [-2, 2] for own in kernels]
    grid = np.unique([np.linspace(low, high, _GRID) for low, high in ends])
    return np.exp(grid), sum(own.n / len(values) * own(grid) for own in kernels) / np.exp(grid)


def with_members(table: pd.DataFrame, members: Mapping[Any, Result], weights: pd.Series) -> pd.DataFrame:
    """A Kobe table, and as the part "member" each one's medians in the last year: for each mode, if it has several."""
    rows = []
    for name, result in members.items():
        last, modes = status.last_ratios(result.centre), _modes(result)
        for number, own in modes.items():
            medians = [np.median(values[own] if number else values) for values in last]
            row = {"member": f"{name}, mode {number}" if number else str(name), "weight": weights[name] * own.mean()}
            rows.append(row | dict(zip(_RATIOS, medians, strict=True)))
    added = pd.DataFrame(rows).assign(part="member", ring=0, year=table["year"].max()).astype({"year": "Int64"})
    return pd.concat([table, added], ignore_index=True)
