"""The distribution of the observations, beside those of data sets that a fit predicts."""

import numpy as np
import pandas as pd
from scipy import stats

from tunastan.errors import InputError, check_choice, check_count
from tunastan.framework.contract import Observed
from tunastan.inference.result import Result
from tunastan.support.arrays import Array

_POINTS = 120
_NARROWEST = 1e-3
_FEWEST = 5  # distinct values, for a density


def distributions(
    data: Observed, result: Result, kind: str | None, count: int, rng: np.random.Generator
) -> pd.DataFrame:
    """`panel, replicate, value`, and the `density` of the log or the `ecdf`. Replicate 0 is the observations."""
    rows = data.observations()
    if rows.empty:
        raise InputError("This fit has no observations to check.")
    observed, sample = rows["observed"].to_numpy(dtype=float), data.predictive(result.draws).sample(rng)
    sample = sample.reshape(-1, len(rows))
    sample = sample[np.isfinite(sample).all(axis=1)]
    if check_count("draws", count) > len(sample):
        raise InputError(f"draws must be at most the {len(sample)} that this fit can predict from, not {count}.")
    values = np.vstack([observed, sample[rng.choice(len(sample), count, replace=False)]])
    names = rows["fleet"].to_numpy() if "fleet" in rows else np.full(len(rows), "all")
    panels = {name: values[:, names == name] for name in dict.fromkeys(names)}
    smooth = all((own > 0).all() and len(set(own[0])) >= _FEWEST for own in panels.values())
    if kind is None:
        kind = "density" if smooth and not {"age", "length"} & set(rows) else "ecdf"
    if check_choice("kind of check", kind, ["density", "ecdf"]) == "density" and not smooth:
        raise InputError(f"A density needs values above zero, and {_FEWEST} different ones. Write kind='ecdf'.")
    curves = _densities if kind == "density" else _steps
    table = pd.concat([curves(own).assign(panel=name) for name, own in panels.items()], ignore_index=True)
    return table[["panel", "replicate", "value", kind]]


def _densities(values: Array) -> pd.DataFrame:
    """Each curve has its own points and Scott's bandwidth, since vague priors scatter them over many powers of ten."""
    curves, grids = [], []
    for logs in np.log(values):
        width = max(logs.std(ddof=1) * len(logs) ** -0.2, _NARROWEST)
        grids.append(np.linspace(logs.min() - 3 * width, logs.max() + 3 * width, _POINTS))
        curves.append(stats.norm.pdf(grids[-1][:, None], logs, width).mean(axis=1))
    return _long(np.exp(np.clip(grids, -700, 700)), density=np.array(curves))


def _steps(values: Array) -> pd.DataFrame:
    ordered = np.sort(values, axis=1)
    return _long(np.c_[ordered[:, 0], ordered], ecdf=np.tile(np.linspace(0, 1, values.shape[1] + 1), (len(values), 1)))


def _long(value: Array, **height: Array) -> pd.DataFrame:
    ((name, heights),) = height.items()
    replicate, value, heights = np.broadcast_arrays(np.arange(len(heights))[:, None], value, heights)
    return pd.DataFrame({"replicate": replicate.ravel(), "value": value.ravel(), name: heights.ravel()})
