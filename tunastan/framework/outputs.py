"""The values of a model's parameters as arrays: in Stan's units by name, and labelled for the user."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from tunastan.framework.parameters import Parameter
from tunastan.support.arrays import Array


def draw_outputs(parameters: Sequence[Parameter], count: int, rng: np.random.Generator) -> dict[str, Array]:
    """Independent draws of the priors in Stan's units, as one array (draw, element) for each name."""
    columns: dict[str, list[Array]] = {}
    for row in parameters:
        columns.setdefault(row.name, []).append(row.quantile(rng.random(count)) / row.unit)
    return {name: np.column_stack(values) for name, values in columns.items()}


def split_values(parameters: Sequence[Parameter], values: Array) -> dict[str, Array]:
    """A vector of these parameters, which is the last axis, as one array (..., element) for each name."""
    names = np.array([row.name for row in parameters])
    return {name: values[..., names == name] for name in dict.fromkeys(names.tolist())}


def named_values(parameters: Sequence[Parameter], outputs: Mapping[str, Array]) -> dict[str, Array]:
    """Stan's variables for these parameters, as one array (chain, draw, element) for each name."""
    return {row.name: np.atleast_3d(outputs[row.name]) for row in parameters}


def label_outputs(parameters: Sequence[Parameter], outputs: Mapping[str, Array]) -> dict[str, xr.DataArray]:
    """Those arrays, (chain, draw, element), labelled and in the user's units."""
    arrays = {}
    for name in dict.fromkeys(row.name for row in parameters):
        rows = [row for row in parameters if row.name == name]
        values, dim = outputs[name] * [row.unit for row in rows], f"{name}_level"
        array = xr.DataArray(values, {dim: [str(row.label) for row in rows]}, ("chain", "draw", dim))
        arrays[name] = array.squeeze(dim, drop=True) if rows[0].label is None else array
    return arrays
