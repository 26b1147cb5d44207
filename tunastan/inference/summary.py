"""Draws as tables of estimates."""

import numpy as np
import pandas as pd
import xarray as xr

from tunastan.errors import check_number
from tunastan.framework.contract import SAMPLE, flatten
from tunastan.inference import convergence
from tunastan.inference.result import Result
from tunastan.support.arrays import Array


def interval(values: Array, level: float, estimate: Array | None = None) -> dict[str, Array]:
    """The median and central interval over the first two axes. The `estimate` at a mode stands as the median."""
    tail = (1 - check_number("level", level, above=0, below=1)) / 2
    median, lower, upper = np.quantile(np.concatenate(values), [0.5, tail, 1 - tail], axis=0)
    return {"median": median if estimate is None else estimate[0, 0], "lower": lower, "upper": upper}


def summarise(result: Result, names: list[str], level: float) -> pd.DataFrame:
    """One row for each scalar of the named quantities, in the last year where they are yearly."""
    scalars = flatten(result.draws[names])
    values = np.stack(list(scalars.values()), axis=-1)
    estimate = None if result.estimate is None else np.stack(list(flatten(result.estimate[names]).values()), axis=-1)
    by_quantity = np.moveaxis(values, -1, 0)
    table = pd.DataFrame(
        {
            "mean": (values if estimate is None else estimate).mean(axis=(0, 1)),
            "sd": values.std(axis=(0, 1), ddof=1) * convergence.varies(by_quantity),
            **interval(values, level, estimate),
        },
        index=pd.Index(scalars, name="quantity"),
    )
    if result.mixing is None:
        return table.assign(r_hat=np.nan, ess_bulk=np.nan, ess_tail=np.nan)
    r_hat, ess_bulk = convergence.r_hat_and_ess(by_quantity)
    return table.assign(r_hat=r_hat, ess_bulk=ess_bulk, ess_tail=convergence.ess_tail(by_quantity))


def band(array: xr.DataArray, level: float, estimate: xr.DataArray | None = None) -> pd.DataFrame:
    """The median and interval of an array (chain, draw, row), beside the coordinates of each row."""
    labels = {str(name): values.to_numpy() for name, values in array.coords.items() if name not in SAMPLE}
    columns = interval(array.to_numpy(), level, None if estimate is None else estimate.to_numpy())
    return pd.DataFrame(labels | columns)
