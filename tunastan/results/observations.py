"""The observations beside what a fit expects and predicts."""

import numpy as np
import pandas as pd

from tunastan.framework.contract import Observed
from tunastan.inference.result import Result
from tunastan.inference.summary import interval


def fitted(data: Observed, result: Result, level: float, newdata: pd.DataFrame | None = None) -> pd.DataFrame:
    expected = data.predictive(result.draws, newdata).expected
    estimate = None if result.estimate is None else data.predictive(result.estimate, newdata).expected
    return data.observations(newdata).assign(**interval(expected, level, estimate))


def predicted(
    data: Observed,
    result: Result,
    level: float,
    newdata: pd.DataFrame | None,
    rng: np.random.Generator,
) -> pd.DataFrame:
    return data.observations(newdata).assign(**interval(data.predictive(result.draws, newdata).sample(rng), level))


def residuals(data: Observed, result: Result) -> pd.DataFrame:
    rows, predictive = data.observations(), data.predictive(result.centre)
    raw, standardized = predictive.residuals(rows["observed"].to_numpy())
    columns = {"fitted": predictive.expected, "residual": raw, "standardized": standardized}
    return rows.assign(**{name: np.median(values, axis=(0, 1)) for name, values in columns.items()})
