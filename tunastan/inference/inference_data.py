"""A result as ArviZ wants it: `InferenceData` before ArviZ 1.0, and xarray's `DataTree` from then on."""

import importlib.metadata
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tunastan.framework.contract import SAMPLE, Definition
from tunastan.inference.result import Result
from tunastan.support.arrays import Array

_WHOLE = {"diverging": bool, "tree_depth": int, "n_steps": int, "mode": int}


def arviz_groups(
    definition: Definition, result: Result, prior: bool, rng: np.random.Generator
) -> dict[str, xr.Dataset]:
    sample = {dim: result.draws[dim] for dim in SAMPLE}
    main = "prior" if prior else "posterior"
    groups = {main: result.draws.copy(deep=True)}
    if result.stats:
        stats: dict[str, Any] = {
            stat: (SAMPLE, values.astype(_WHOLE.get(stat, float))) for stat, values in result.stats.items()
        }
        groups["sample_stats"] = xr.Dataset(stats, sample)
    for name, data in definition.components.items():
        rows = data.observations()
        if rows.empty:
            continue
        # Each kind of data has its own dimension and labels. Those of the response go without a prefix.
        prefix = "" if name == definition.response else f"{name}_"
        observed, predictive = rows["observed"].to_numpy(), data.predictive(result.draws)
        places = rows.drop(columns="observed")
        arrays = {
            "observed_data": _labelled(observed, places, prefix, "observation"),
            f"{main}_predictive": _labelled(predictive.sample(rng), places, prefix, "observation"),
        }
        if not prior:
            density = predictive.log_density(observed)
            dim = "observation" if density.shape[-1] == len(rows) else "set"
            units = likelihood_rows(rows, density).drop(columns="observed", errors="ignore")
            arrays["log_likelihood"] = _labelled(density, units, prefix, dim)
        for group, array in arrays.items():
            labelled = array.assign_coords(sample) if "chain" in array.dims else array
            groups[group] = groups.get(group, xr.Dataset()).assign({name: labelled})
    return groups


def likelihood_rows(rows: pd.DataFrame, density: Array) -> pd.DataFrame:
    """What each value of `Predictive.log_density` belongs to."""
    return rows if density.shape[-1] == len(rows) else rows[["year", "fleet"]].drop_duplicates(ignore_index=True)


def as_arviz(groups: dict[str, xr.Dataset], attrs: dict[str, Any]) -> Any:
    if importlib.metadata.version("arviz").startswith("0."):
        import arviz

        return arviz.InferenceData(attrs=attrs, **groups)
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **groups})


def _labelled(values: Array, rows: pd.DataFrame, prefix: str, dim: str) -> xr.DataArray:
    dim = prefix + dim
    labels = {prefix + column: (dim, rows[column].tolist()) for column in rows.columns}
    return xr.DataArray(values, {dim: np.arange(len(rows)), **labels}, (*SAMPLE[: values.ndim - 1], dim))
