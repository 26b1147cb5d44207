"""The data list that Stan is given."""

from typing import Any

import numpy as np

from tunastan.framework.contract import Definition, StanData
from tunastan.support.arrays import Array


def first_data(definition: Definition, with_jacobian: bool = True) -> StanData:
    """The whole data list, before any tuning."""
    data = definition.stan_data() | {"with_jacobian": int(with_jacobian), "n_theta": len(definition.start())}
    data |= {"n_bends": 0, **dict.fromkeys(("bend_direction", "bend_knots", "bend_shift"), np.zeros(0))}
    data |= {"n_skewed": 0, **dict.fromkeys(("skew_centre", "skew_width", "skew"), np.zeros(0))}
    data |= {"n_rivals": 0, **dict.fromkeys(("rival_slope", "rival_level"), np.zeros(0))}
    return rounded_data(data)


def rounded_data(data: StanData) -> StanData:
    return {name: rounded(value) if np.asarray(value).dtype == float else value for name, value in data.items()}


def rounded(values: Any) -> Array:
    """To ten digits. NUTS magnifies the last bit, so a change of units would otherwise change every draw."""
    return np.array([float(f"{value:.10g}") for value in np.ravel(values)]).reshape(np.shape(values))
