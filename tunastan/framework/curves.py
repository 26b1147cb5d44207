"""A model's own figures, described without any plotting library."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd
import xarray as xr

from tunastan.support.arrays import Array


@dataclass(frozen=True)
class Curve:
    """A figure that belongs to one model: a band of draws along one axis, and perhaps a path of points.

    Attributes:
        draws: Gives an array (chain, draw, row). The coordinates of its rows become columns, of which the
            first is drawn across, and one named `observed` as points. See `along`.
        path: Gives a table with the columns `x`, `y` and `year`.
        baseline: The height of a reference line.
        panel: A column with a panel for each of its values, and `line` one with a band for each.
        bubbles: A column to draw upwards, with the medians as the areas of bubbles and `y_label` as their legend.
    """

    title: str
    x_label: str
    y_label: str
    draws: Callable[[xr.Dataset], xr.DataArray]
    path: Callable[[xr.Dataset], pd.DataFrame] | None = None
    baseline: float | None = None
    panel: str | None = None
    line: str | None = None
    bubbles: str | None = None


def along(values: Array, rows: pd.DataFrame) -> xr.DataArray:
    """Draws (chain, draw, ...) for a `Curve`, with one of `rows` for each of their elements."""
    coords = {column: ("row", rows[column].to_numpy()) for column in rows.columns}
    return xr.DataArray(values.reshape(*values.shape[:2], -1), coords, ("chain", "draw", "row"))


def every_element(name: str, across: str | None = None) -> Callable[[xr.Dataset], xr.DataArray]:
    """One quantity's draws for a `Curve`, along its first dimension or that one. What is NaN is left out."""

    def rows(draws: xr.Dataset) -> xr.DataArray:
        array = draws[name].transpose("chain", "draw", *([across] if across else []), ...)
        dims = ["fleet" if dim == "fishery" else dim for dim in array.dims[2:]]
        cells = pd.MultiIndex.from_product([array[dim].to_numpy() for dim in array.dims[2:]], names=dims)
        return along(array.to_numpy(), cells.to_frame(index=False)).dropna("row")

    return rows
