"""How the catch-at-age model observes ages: by the multivariate logistic, or the Dirichlet-multinomial."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from tunastan import priors
from tunastan.errors import InputError
from tunastan.framework.contract import StanData
from tunastan.framework.parameters import Parameter
from tunastan.support.arrays import Array

FAMILIES = {"logistic": "tau_age", "dirichlet": "theta_age"}
"""Each likelihood, and the name of its dispersion."""

_NEXT_TO_NONE = 1e-80  # a concentration of 0 has no gamma function
_USUAL_SIZE = 100  # of the effective sample, as the centre of the default prior on theta


def within_spans(table: pd.DataFrame, ages: Array, spans: Mapping[str, Array]) -> pd.DataFrame:
    """The samples without the fish outside their fleets' ages. One age alone, or no fish, is no composition."""
    if not spans or table.empty:
        return table
    fleets = table["fleet"].iloc[:: len(ages)]
    covered, cut = _covered(fleets, ages, spans), fleets.isin(list(spans)).to_numpy()
    inside = table["proportion"].to_numpy().reshape(covered.shape) * covered
    share = np.where(cut, inside.sum(axis=1), 1)
    kept = (share > 0) & (covered.sum(axis=1) > 1)
    table = table[kept.repeat(len(ages))].reset_index(drop=True)
    return table.assign(
        proportion=(inside[kept] / share[kept, None]).ravel(), n=table["n"] * share[kept].repeat(len(ages))
    )


def _covered(fleets: pd.Series, ages: Array, spans: Mapping[str, Array]) -> Array:
    return np.array([spans.get(fleet, ages >= 0) for fleet in fleets], dtype=bool).reshape(-1, len(ages))


@dataclass(frozen=True, eq=False)
class Compositions:
    """The samples, with the likelihood, the weight and the selectivity's fleet of each series.

    Attributes:
        spans: For a series over only some ages, whether it has each. Its proportions sum to 1 over those.
    """

    table: pd.DataFrame
    ages: Array
    family: Mapping[str, str]
    weight: Mapping[str, float]
    selectivity_of: Mapping[str, str]
    pool_below: float
    spans: Mapping[str, Array]

    def __post_init__(self) -> None:
        unsized = self.samples[self.is_counted & self.samples["n"].isna()]
        if len(unsized):
            raise InputError(
                f"The Dirichlet-multinomial needs sample sizes, and {unsized['fleet'].iloc[0]!r} has only "
                "proportions. Give counts or a column 'n', or use compositions='logistic'."
            )

    def until(self, last: int) -> "Compositions":
        return replace(self, table=self.table[self.table["year"] <= last].reset_index(drop=True))

    @cached_property
    def samples(self) -> pd.DataFrame:
        """`year, fleet, n` of each."""
        return self.table.iloc[:: len(self.ages)][["year", "fleet", "n"]].reset_index(drop=True)

    @property
    def proportions(self) -> Array:
        return self.table["proportion"].to_numpy().reshape(-1, len(self.ages))

    @cached_property
    def covered(self) -> Array:
        """(sample, age)."""
        return _covered(self.samples["fleet"], self.ages, self.spans)

    @cached_property
    def is_counted(self) -> Array:
        return (self.samples["fleet"].map(self.family) == "dirichlet").to_numpy()

    @property
    def sample_weights(self) -> Array:
        return self.samples["fleet"].map(self.weight).to_numpy(dtype=float)

    @cached_property
    def series(self) -> list[str]:
        """The fleets, in the order of their parameters."""
        return sorted(self.samples["fleet"].unique(), key=lambda fleet: self.family[fleet] == "dirichlet")

    @property
    def sample_series(self) -> Array:
        return self.samples["fleet"].map(self.series.index).to_numpy(dtype=int)

    def default_parameters(self) -> list[Parameter]:
        sizes = self.samples.groupby("fleet")["n"].mean()
        return [
            Parameter("tau_age", priors.lognormal(0.5, sdlog=1), fleet)
            if self.family[fleet] == "logistic"
            else Parameter("theta_age", priors.lognormal(min(1.0, _USUAL_SIZE / sizes[fleet]), sdlog=2), fleet)
            for fleet in self.series
        ]

    def bins(self, proportions: Array) -> tuple[Array, Array]:
        """Whether each cell holds a bin, and the first cell of each bin.

        For the logistic, an age with no fish joins the next older age that has some, and trailing ones the last.
        """
        holds = (proportions > self.pool_below) | self.is_counted[:, None]
        before: Array = np.cumsum(holds, axis=1) - holds
        number = np.minimum(before, holds.sum(axis=1, keepdims=True) - 1)
        return holds, np.flatnonzero(np.diff(number, prepend=-1, axis=1))

    def stan_data(self, cells: Callable[[pd.DataFrame], tuple[Array, Array]]) -> StanData:
        """`cells` gives where Stan has each age of some samples: among the numbers, and among the selectivities."""
        A, counted, logistic = len(self.ages), self.is_counted, ~self.is_counted
        S, D = int(logistic.sum()), int(counted.sum())
        starts = self.bins(self.proportions)[1]
        widths = np.diff(starts, append=self.proportions.size)
        observed = np.add.reduceat(self.proportions.ravel(), starts)
        starts, widths, observed = (values[logistic[starts // A]] for values in (starts, widths, observed))
        sample, pooled = np.cumsum(logistic)[starts // A], widths > 1
        steps = np.arange(widths.max(initial=0))[:, None]
        members = (starts + np.minimum(steps, widths - 1))[:, pooled]
        cell, curve = (places.reshape(A, -1).T for places in cells(self.samples))
        in_bin = (steps < widths[pooled]) & self.covered.ravel()[members]
        count, size = np.bincount(sample, minlength=S + 1), self.samples["n"].to_numpy()[counted]
        data = {
            "n_series": len(self.series),
            "S": S,
            "n_bins": len(starts),
            "n_pooled": int(pooled.sum()),
            "widest": len(steps),
            "bin_cell": cell.ravel()[starts],
            "bin_curve": curve.ravel()[starts],
            "pooled_bin": np.flatnonzero(pooled) + 1,
            "pooled_cell": cell.ravel()[members].ravel(),
            "pooled_curve": 1 + (curve.ravel()[members] * in_bin).ravel(),
            "bin_sample": sample,
            "bin_edges": 1 + np.cumsum(count),
            "bin_count": count[1:].astype(float),
            "log_observed": np.log(observed),
            "D": D,
            "count_cell": cell[counted].T.ravel(),
            "count_curve": curve[counted].T.ravel(),
            "count_sample": np.tile(np.arange(D) + 1, A),
            "counts": (self.proportions[counted] * size[:, None]).T.ravel(),
            "count_covered": np.where(self.covered[counted], 1, _NEXT_TO_NONE).T.ravel(),
            "count_size": size,
        }
        for prefix, rows in (("sample", logistic), ("count", counted)):
            data[f"{prefix}_series"] = self.sample_series[rows] + 1
            data[f"{prefix}_weight"] = self.sample_weights[rows]
        return data

    def predictive(self, draws: xr.Dataset, selected: Array) -> "CompositionPredictive":
        """`selected` is in proportion to the expected catch, (chain, draw, sample, age)."""
        dispersion = np.concatenate([draws[name].to_numpy() for name in FAMILIES.values() if name in draws], axis=-1)
        selected = np.maximum(selected * self.covered, 1e-250)
        proportions = selected / selected.sum(axis=-1, keepdims=True)
        return CompositionPredictive(self, proportions, dispersion[..., self.sample_series, None])


@dataclass(frozen=True)
class CompositionPredictive:
    """Proportions at age. A cell that is pooled with another has no residual of its own."""

    model: Compositions
    proportions: Array
    dispersion: Array

    @property
    def expected(self) -> Array:
        return self._flat(self.proportions)

    @property
    def _counted(self) -> tuple[Array, Array, Array]:
        """For the Dirichlet-multinomial samples: their sizes, proportions and concentrations."""
        counted = self.model.is_counted
        size = self.model.samples["n"].to_numpy()[counted, None]
        return size, self.proportions[:, :, counted], self.dispersion[:, :, counted] * size

    @staticmethod
    def _flat(values: Array) -> Array:
        return values.reshape(*values.shape[:2], -1)

    def _centred(self, observed: Array) -> tuple[Array, Array, Array]:
        """Centred log residuals, which are 0 where a cell holds no bin; the bins' own logs; and which cells do."""
        holds, starts = self.model.bins(observed)
        logs, residual = np.zeros(observed.shape), np.zeros(self.proportions.shape)
        logs[holds] = np.log(np.maximum(np.add.reduceat(observed.ravel(), starts), 1e-250))
        residual[:, :, holds] = logs[holds] - np.log(np.add.reduceat(self.expected, starts, axis=-1))
        residual -= holds * residual.sum(axis=-1, keepdims=True) / holds.sum(axis=-1, keepdims=True)
        return residual, logs, holds

    def log_density(self, observed: Array) -> Array:
        """Of each sample, times its weight: a density of its bins' proportions, or a probability of its counts."""
        observed, tau = observed.reshape(self.proportions.shape[2:]), self.dispersion[..., 0]
        residual, logs, holds = self._centred(observed)
        bins = holds.sum(axis=-1)
        density = -0.5 * ((bins - 1) * np.log(2 * np.pi * tau**2) + np.log(bins) + (residual**2).sum(axis=-1) / tau**2)
        density -= logs.sum(axis=-1)
        size, expected, total = self._counted
        counts, gammaln = observed[self.model.is_counted] * size, special.gammaln
        cells = gammaln(counts + total * expected) - gammaln(total * expected) - gammaln(counts + 1)
        whole = gammaln(size + 1) + gammaln(total) - gammaln(total + size)
        density[:, :, self.model.is_counted] = whole[..., 0] + cells.sum(axis=-1)
        return density * self.model.sample_weights

    def residuals(self, observed: Array) -> tuple[Array, Array]:
        """Centred log residuals for the logistic, and differences of proportions for the Dirichlet-multinomial."""
        observed, counted = observed.reshape(self.proportions.shape[2:]), self.model.is_counted
        residual, _, holds = self._centred(observed)
        residual[:, :, ~holds] = np.nan
        standardized = residual / self.dispersion
        size, expected, total = self._counted
        residual[:, :, counted] = observed[counted] - expected
        variance = expected * (1 - expected) * (size + total) / (size * (1 + total))
        standardized[:, :, counted] = residual[:, :, counted] / np.sqrt(variance + 1e-300)
        residual[:, :, ~self.model.covered] = standardized[:, :, ~self.model.covered] = np.nan
        return self._flat(residual), self._flat(standardized)

    def sample(self, rng: np.random.Generator) -> Array:
        noise = self.dispersion * rng.standard_normal(self.proportions.shape)
        drawn = special.softmax(np.log(self.proportions) + noise, axis=-1)
        size, expected, total = self._counted
        # A gamma of a small shape underflows, so its log is drawn: G(a) = G(a + 1) U^(1/a).
        alpha, whole = total * expected, np.maximum(size.round(), 1)
        shares = special.softmax(np.log(rng.gamma(alpha + 1)) - rng.exponential(size=alpha.shape) / alpha, axis=-1)
        drawn[:, :, self.model.is_counted] = rng.multinomial(whole[:, 0].astype(np.int64), shares) / whole
        return self._flat(drawn * self.model.covered)
