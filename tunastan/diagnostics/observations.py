"""The observations beside what a fit expects and predicts."""

import numpy as np
import pandas as pd

from tunastan.inference.result import Result
from tunastan.inference.summary import interval
from tunastan.models.contract import Definition


def fitted(definition: Definition, result: Result, level: float, newdata: pd.DataFrame | None = None) -> pd.DataFrame:
    expected = definition.predictive(result.draws, newdata).expected
    estimate = None if result.estimate is None else definition.predictive(result.estimate, newdata).expected
    return definition.observations(newdata).assign(**interval(expected, level, estimate))


def predicted(
    definition: Definition,
    result: Result,
    level: float,
    newdata: pd.DataFrame | None,
    rng: np.random.Generator,
) -> pd.DataFrame:
    return definition.observations(newdata).assign(
        **interval(definition.predictive(result.draws, newdata).sample(rng), level)
    )


def residuals(definition: Definition, result: Result) -> pd.DataFrame:
    rows, predictive = definition.observations(), definition.predictive(result.centre)
    raw, standardized = predictive.residuals(rows["observed"].to_numpy())
    columns = {"fitted": predictive.expected, "residual": raw, "standardized": standardized}
    return rows.assign(**{name: np.median(values, axis=(0, 1)) for name, values in columns.items()})
