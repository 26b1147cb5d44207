"""What the catch-at-age model expects of each kind of data."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tunastan.errors import InputError
from tunastan.framework.index import IndexPredictive
from tunastan.models.catch_at_age import dynamics
from tunastan.models.catch_at_age.assessment import Assessment
from tunastan.models.catch_at_age.compositions import Compositions
from tunastan.models.catch_at_age.predictive import CompositionPredictive
from tunastan.support.arrays import Array


def total_mortality(parts: Assessment, draws: Any) -> Array:
    fishing = parts.fishing(np.asarray(draws["F_fleet"]), parts.selected(draws))
    return parts.population(draws).M[..., None, :] + fishing


def abundance(parts: Assessment, draws: Any, rows: pd.DataFrame) -> Array:
    """What each row of an index is in proportion to."""
    at = rows["year"].to_numpy(dtype=int) - parts.years[0]
    per_fish = parts.indexed(draws, rows, total_mortality(parts, draws)[..., at, :], False)
    return np.maximum((np.asarray(draws["N"])[..., at, :] * per_fish).sum(axis=-1), 1e-200)


def projected_abundance(parts: Assessment, draws: xr.Dataset, N: Array, Z: Array, rows: pd.DataFrame) -> Array:
    """The same in one projected year, which has these numbers and this mortality at age."""
    return np.maximum((N[..., None, :] * parts.indexed(draws, rows, Z[..., None, :], True)).sum(axis=-1), 1e-200)


def sampled(parts: Assessment, draws: Any, kind: Compositions) -> Array:
    """In proportion to what each sample is expected to hold."""
    return parts.sampled(draws, kind, np.asarray(draws["N"]) * dynamics.mean_alive(total_mortality(parts, draws)))


def log_rate_density(parts: Assessment, draws: xr.Dataset) -> Array:
    """The prior is flat in log F, so on the scale of log catch it has the Jacobian between them as its density."""
    F, N, curves = (draws[name].to_numpy() for name in ("F_fleet", "N", "selectivity"))
    Z, total, identity = total_mortality(parts, draws), np.zeros(F.shape[:2]), np.eye(F.shape[-1])
    for t in range(len(parts.years)):
        own, alive = (
            F[..., t, :, None] * curves[..., parts.fishing_curves[t], :],
            dynamics.mean_alive(Z[..., t, None, :]),
        )
        caught = own * N[..., t, None, :] * alive * parts.catch_measure[t]
        shares = caught / np.maximum(caught.sum(axis=-1, keepdims=True), 1e-300)
        slope = (np.exp(-Z[..., t, None, :]) / alive - 1) / Z[..., t, None, :]  # of log(alive) in Z
        total -= np.linalg.slogdet(identity + (shares * slope) @ own.swapaxes(-1, -2))[1]
    return np.where(F.max(axis=(-1, -2)) < dynamics.LARGEST_F, total, -np.inf)


def _refuse(newdata: pd.DataFrame | None) -> None:
    if newdata is not None:
        raise InputError("newdata is for the indices alone. Leave it out, or leave component= out.")


@dataclass(frozen=True)
class Catches:
    """Those above zero, fleet by fleet."""

    parts: Assessment

    def observations(self, newdata: pd.DataFrame | None = None) -> pd.DataFrame:
        _refuse(newdata)
        table = self.parts.catch.melt(value_name="observed", var_name="fleet", ignore_index=False).reset_index()
        return table[table["observed"] > 0].reset_index(drop=True)

    def predictive(self, draws: xr.Dataset, newdata: pd.DataFrame | None = None) -> IndexPredictive:
        _refuse(newdata)
        fished = self.parts.fished.T
        expected = np.maximum(draws["catch"].to_numpy().swapaxes(-1, -2)[..., fished], 1e-200)
        return IndexPredictive(np.log(expected), self.parts.catch_cv.to_numpy().T[fished], None)


@dataclass(frozen=True)
class Samples:
    """Those of ages, or those of lengths."""

    parts: Assessment
    kind: Compositions

    def observations(self, newdata: pd.DataFrame | None = None) -> pd.DataFrame:
        _refuse(newdata)
        return self.kind.table.drop(columns="n").rename(columns={"proportion": "observed"})

    def predictive(self, draws: xr.Dataset, newdata: pd.DataFrame | None = None) -> CompositionPredictive:
        _refuse(newdata)
        return CompositionPredictive.of(self.kind, draws, sampled(self.parts, draws, self.kind))
