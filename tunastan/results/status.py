"""Stock status: the status table, the Kobe quadrants, and the yearly series."""

import itertools
from collections.abc import Mapping
from typing import Any

import contourpy
import numpy as np
import pandas as pd
import xarray as xr
from scipy import interpolate

from tunastan.inference.result import Result
from tunastan.inference.summary import band, summarise
from tunastan.support.arrays import Array

QUADRANTS = {
    "green": "B >= Bmsy, F <= Fmsy",
    "yellow": "B < Bmsy, F <= Fmsy",
    "orange": "B >= Bmsy, F > Fmsy",
    "red": "B < Bmsy, F > Fmsy",
}
REGION_LEVELS = (0.95, 0.8, 0.5)
YEARLY = ["B", "F", "B_Bmsy", "F_Fmsy", "depletion"]

# A stock fished at exactly Fmsy must not be put on either side by rounding error.
_TIE = 1e-9
_MOST_KERNELS = 4000
_BANDWIDTH = 0.35  # in standard deviations


def status_table(catch: pd.Series, result: Result, level: float) -> pd.DataFrame:
    """Without the reference points that an ensemble cannot pool."""
    names = ["MSY", "Fmsy", "Bmsy", "F_Fmsy", "B_Bmsy", "depletion"]
    estimates = summarise(result, [name for name in names if name in result.draws], level)
    catches = pd.DataFrame({"median": [catch.iloc[-1], catch.iloc[-5:].mean()]}, index=["catch", "mean_catch"])
    return pd.concat([catches, estimates[["median", "lower", "upper"]]]).rename_axis("quantity")


def overfished(B_Bmsy: Any) -> Any:
    return B_Bmsy < 1 - _TIE


def overfishing(F_Fmsy: Any) -> Any:
    return F_Fmsy > 1 + _TIE


def quadrant_probabilities(B_Bmsy: Array, F_Fmsy: Array) -> pd.Series:
    """The share of draws in each quadrant. Every draw is in exactly one."""
    place = overfished(B_Bmsy) + 2 * overfishing(F_Fmsy)
    shares = np.bincount(place.ravel(), minlength=4) / place.size
    return pd.Series(shares, pd.Index(QUADRANTS, name="quadrant"), name="probability")


def last_ratios(draws: xr.Dataset) -> tuple[Array, Array]:
    """B/Bmsy and F/Fmsy in the last year, for every draw."""
    return draws["B_Bmsy"].to_numpy()[..., -1].ravel(), draws["F_Fmsy"].to_numpy()[..., -1].ravel()


def yearly_names(result: Result) -> list[str]:
    """Every quantity with one value for each year."""
    return [str(name) for name, array in result.draws.items() if array.dims[2:] == ("year",)]


def yearly_labels(labels: Mapping[str, str], unit: str) -> dict[str, str]:
    """A model's labels, with those of the yearly quantities that its summary leaves out."""
    return {"R": "Recruits", "total_biomass": f"Total biomass ({unit})", "process_error": "Process deviation", **labels}


def trajectories(result: Result, names: list[str], level: float) -> pd.DataFrame:
    parts = {
        name: band(result.draws[name], level, None if result.estimate is None else result.estimate[name])
        for name in names
    }
    return pd.concat(parts, names=["quantity"]).reset_index("quantity").reset_index(drop=True)


def kobe_table(result: Result) -> pd.DataFrame:
    """The median path with each year's quadrant probabilities, and the outlines of the last year's regions.

    Where there are several modes, each has its own regions, and a path of its own as the part "mode".
    """
    medians = result.centre[["B_Bmsy", "F_Fmsy"]].median(("chain", "draw")).to_dataframe().reset_index()
    ratios = (np.moveaxis(result.draws[name].to_numpy(), -1, 0) for name in ("B_Bmsy", "F_Fmsy"))
    shares = pd.DataFrame(list(map(quadrant_probabilities, *ratios)), index=medians.index)
    parts = [medians.astype({"year": "Int64"}).join(shares).assign(part="path", level=np.nan, ring=0)]
    last, rings = last_ratios(result.draws), itertools.count(1)
    for number, own in (result.modes or {0: np.ones(result.draws["B_Bmsy"].shape[:2], dtype=bool)}).items():
        labels = {"mode": number, "share": own.mean()} if number else {}
        if number:
            path = {name: np.median(result.draws[name].to_numpy()[own], axis=0) for name in ("B_Bmsy", "F_Fmsy")}
            parts.append(parts[0][["year", "level", "ring"]].assign(part="mode", **path, **labels))
        for level, outline in _regions(*(values[own.ravel()] for values in last)):
            points = pd.DataFrame(outline, columns=["B_Bmsy", "F_Fmsy"])
            parts.append(points.assign(part="region", level=level, ring=next(rings), **labels))
    table = pd.concat(parts, ignore_index=True)
    columns = ["part", "year", "level", "ring", "B_Bmsy", "F_Fmsy", *QUADRANTS]
    return table[[*columns, "mode", "share"]].astype({"mode": "Int64"}) if result.modes else table[columns]


def _regions(B_Bmsy: Array, F_Fmsy: Array) -> list[tuple[float, Array]]:
    """Found on the log scale, where the cloud is close to an ellipse. There are none in a year without catch."""
    cloud = np.c_[B_Bmsy, F_Fmsy][:: -(-len(B_Bmsy) // _MOST_KERNELS)]
    if len(cloud) < 3 or not (cloud > 0).all():
        return []
    logs = np.log(cloud)
    spreads, axes = np.linalg.eigh(np.cov(logs.T))
    if spreads[0] < 1e-12:
        return []
    white = (logs - logs.mean(axis=0)) @ axes / np.sqrt(spreads)
    # The axes are now uncorrelated, so a normal kernel is the product of one along each.
    x, y = np.linspace(white.min(axis=0) - 1.5, white.max(axis=0) + 1.5, 80).T
    across, up = (
        np.exp(-0.5 * ((grid[:, None] - own) / _BANDWIDTH) ** 2) for grid, own in zip((x, y), white.T, strict=True)
    )
    density = across @ up.T
    contours = contourpy.contour_generator(x, y, density.T)
    heights = np.quantile(interpolate.interpn((x, y), density, white), 1 - np.array(REGION_LEVELS))
    return [
        (level, np.exp(logs.mean(axis=0) + (np.asarray(line) * np.sqrt(spreads)) @ axes.T))
        for level, height in zip(REGION_LEVELS, heights, strict=True)
        for line in contours.lines(height)
    ]
