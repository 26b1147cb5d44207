"""Functions that formulas may use, besides formulaic's own."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from formulaic.utils.stateful_transforms import stateful_transform

from tunastan.arrays import Array
from tunastan.errors import InputError, check_count


def block(year: pd.Series, *starts: int) -> pd.Series:
    """A factor with a new level from each of `starts`."""
    years = [check_count("The first year of a block", start, least=0) for start in starts]
    if not years or years != sorted(set(years)):
        raise InputError("block() needs the first years of the later blocks in order, as in block(year, 1976, 1996).")
    labels = [f"to {years[0] - 1}", *(f"{a}-{b - 1}" for a, b in itertools.pairwise(years)), f"from {years[-1]}"]
    return pd.cut(year, [-np.inf, *years, np.inf], right=False, labels=labels).cat.remove_unused_categories()


def _spline(x: pd.Series, nodes: int = 5, _state: Any = None) -> dict[int, Array]:
    """A cubic spline through equally spaced nodes, flat at both ends. Each column is a node, against the first."""
    from scipy.interpolate import CubicSpline  # slow to import, and few formulas need it

    ends = _state.setdefault("ends", (float(x.min()), float(x.max())))
    places = np.linspace(ends[0], ends[1], check_count("The number of nodes", nodes, least=2))
    basis = CubicSpline(places, np.eye(nodes), bc_type="clamped")(np.clip(x, *ends))
    return {node + 1: basis[:, node] for node in range(1, nodes)}


FUNCTIONS = {"block": block, "spline": stateful_transform(_spline)}
