"""A result as ArviZ wants it: `InferenceData` before ArviZ 1.0, and xarray's `DataTree` from then on."""

import importlib.metadata
from typing import Any

import numpy as np
import xarray as xr

from tunastan.inference.result import Result
from tunastan.models.contract import SAMPLE, Definition

_WHOLE = {"diverging": bool, "tree_depth": int, "n_steps": int}


def inference_data(
    definition: Definition, result: Result, prior: bool, rng: np.random.Generator, attrs: dict[str, Any]
) -> Any:
    name, sample = definition.response, {dim: result.draws[dim] for dim in SAMPLE}
    main = "prior" if prior else "posterior"
    groups = {main: result.draws.copy(deep=True)}
    if result.stats:
        stats: dict[str, Any] = {
            stat: (SAMPLE, values.astype(_WHOLE.get(stat, float))) for stat, values in result.stats.items()
        }
        groups["sample_stats"] = xr.Dataset(stats, sample)
    rows = definition.observations()
    if len(rows):
        observed, predictive = rows["observed"].to_numpy(), definition.predictive(result.draws)
        labels = {column: ("observation", rows[column].tolist()) for column in rows.columns.drop("observed")}
        coords = {"observation": np.arange(len(rows)), **labels}
        dims = (*SAMPLE, "observation")
        groups["observed_data"] = xr.Dataset({name: ("observation", observed)}, coords)
        groups[f"{main}_predictive"] = xr.Dataset({name: (dims, predictive.sample(rng))}, sample | coords)
        if not prior:
            groups["log_likelihood"] = xr.Dataset({name: (dims, predictive.log_density(observed))}, sample | coords)
    groups = {group: dataset.assign_attrs(attrs) for group, dataset in groups.items()}
    if importlib.metadata.version("arviz").startswith("0."):
        import arviz

        return arviz.InferenceData(attrs=attrs, **groups)
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **groups})
