"""The figures that growth adds, as the numbers that they draw."""

from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from tunastan.framework.curves import Curve, along
from tunastan.models.catch_at_age.lengths.assessment import GrowthAssessment
from tunastan.models.catch_at_age.lengths.growth import Growth
from tunastan.support.arrays import Array

_FISH = 1001  # evenly spread through the lengths of each age


def curves(parts: GrowthAssessment) -> dict[str, Curve]:
    figures = {
        "growth": Curve("Lengths of the fish at each age", "Age", "Length", partial(_growth, parts.growth), None, 0),
        "age_length_key": Curve(
            "Age-length keys", "Length", "Share of the age", partial(_keys, parts.growth), None, 0, "time", "age"
        ),
    }
    if parts.selectivity.is_of_length.any():
        drawn = partial(_selectivity, parts)
        figures["length_selectivity"] = Curve(
            "Selectivity at length", "Length", "Selectivity (maximum 1)", drawn, None, 0, "fleet", "from year"
        )
    return figures


def _growth(growth: Growth, draws: xr.Dataset) -> xr.DataArray:
    """Growth is fixed, so the band is that of the fish, and not of an estimate."""
    count = _FISH if draws.sizes["draw"] > 1 else 1
    z: Array = special.ndtri((np.arange(count) + 0.5) / count)
    ages = (growth.ages[:, None] + [0, 0.5]).ravel()
    return along((growth.mean.T.ravel() + np.outer(z, growth.sd.T.ravel()))[None], pd.DataFrame({"age": ages}))


def _keys(growth: Growth, _: xr.Dataset) -> xr.DataArray:
    cells = pd.MultiIndex.from_product(
        [["Start of the year", "Mid-year"], growth.ages, growth.lengths], names=["time", "age", "length"]
    )
    return along(growth.keys[None, None], cells.to_frame(index=False)[["length", "time", "age"]])


def _selectivity(parts: GrowthAssessment, draws: xr.Dataset) -> xr.DataArray:
    own = parts.selectivity.is_of_length
    rows = parts.selectivity.table[own].rename(columns={"year": "from year"})
    rows = rows.merge(pd.Series(parts.growth.lengths, name="length"), "cross")
    values = np.maximum(draws["length_selectivity"].to_numpy()[..., own, :], 0)
    return along(values / values.max(axis=-1, keepdims=True), rows[["length", "fleet", "from year"]])
