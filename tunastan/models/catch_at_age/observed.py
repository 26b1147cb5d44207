"""What the catch-at-age model expects of its three kinds of data."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from tunastan.errors import InputError
from tunastan.framework.index import IndexPredictive
from tunastan.models.catch_at_age import dynamics
from tunastan.models.catch_at_age.assessment import Assessment
from tunastan.models.catch_at_age.compositions import CompositionPredictive
from tunastan.support.arrays import Array


def total_mortality(parts: Assessment, draws: xr.Dataset) -> Array:
    fishing = parts.fishing(draws["F_fleet"].to_numpy(), draws["selectivity"].to_numpy())
    return parts.population(draws).M[..., None, :] + fishing


def abundance(parts: Assessment, rows: pd.DataFrame, N: Array, Z: Array, curves: Array) -> Array:
    """What each row of an index is in proportion to."""
    at, curve, measure = parts.index_terms(rows)
    return _selected(rows, N[..., at, :], Z[..., at, :], curves, curve, measure)


def projected_abundance(parts: Assessment, draws: xr.Dataset, N: Array, Z: Array, rows: pd.DataFrame) -> Array:
    """The same in one projected year, which has these numbers and this mortality at age."""
    _, curve, measure = parts.index_terms(rows, projected=True)
    return _selected(rows, N[..., None, :], Z[..., None, :], draws["selectivity"].to_numpy(), curve, measure)


def _selected(rows: pd.DataFrame, N: Array, Z: Array, curves: Array, curve: Array, measure: Array) -> Array:
    selectivity = np.where(curve[:, None] < 0, 1, curves[..., curve, :])
    alive = N * np.exp(-rows["timing"].to_numpy()[:, None] * Z)
    return np.maximum((alive * selectivity * measure).sum(axis=-1), 1e-200)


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
class Ages:
    parts: Assessment

    def observations(self, newdata: pd.DataFrame | None = None) -> pd.DataFrame:
        _refuse(newdata)
        return self.parts.compositions.table.drop(columns="n").rename(columns={"proportion": "observed"})

    def predictive(self, draws: xr.Dataset, newdata: pd.DataFrame | None = None) -> CompositionPredictive:
        _refuse(newdata)
        parts = self.parts
        at, curves = parts.sample_terms(parts.compositions.samples)
        mean_numbers = draws["N"].to_numpy() * dynamics.mean_alive(total_mortality(parts, draws))
        selected = mean_numbers[..., at, :] * draws["selectivity"].to_numpy()[..., curves, :]
        return parts.compositions.predictive(draws, selected)
