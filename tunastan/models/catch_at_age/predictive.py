"""The distribution of samples of ages or lengths under each draw."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import special

from tunastan.models.catch_at_age.compositions import DISPERSIONS, LEAST_SHARE, Compositions
from tunastan.support.arrays import Array


@dataclass(frozen=True)
class CompositionPredictive:
    """Proportions, (chain, draw, sample, class). A cell that is pooled with another has no residual of its own.

    Attributes:
        dispersion: (chain, draw, sample, 1). It is 1 for a multinomial sample, which has none.
    """

    model: Compositions
    proportions: Array
    dispersion: Array

    @classmethod
    def of(cls, model: Compositions, draws: xr.Dataset, selected: Array) -> "CompositionPredictive":
        """`selected` is in proportion to the expected catch in each class, and is used up."""
        own = [draws[name].to_numpy() for name in DISPERSIONS if name in draws and name.endswith(model.axis)]
        dispersion = np.concatenate([*own, np.ones((*selected.shape[:2], len(model.series)))], axis=-1)
        selected *= model.covered
        np.maximum(selected, 1e-250, out=selected)
        selected /= selected.sum(axis=-1, keepdims=True)
        return cls(model, selected, dispersion[..., model.sample_series, None])

    @property
    def expected(self) -> Array:
        return _flat(self.proportions)

    @property
    def _softened(self) -> Array:
        return self.model.softened(self.proportions, LEAST_SHARE * (self.model.axis == "length"))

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
        model, gammaln = self.model, special.gammaln
        observed, density = observed.reshape(self.proportions.shape[2:]), np.zeros(self.proportions.shape[:-1])
        if model.has("logistic").any():
            residual, logs, holds = self._centred(observed)
            bins, variance = holds.sum(axis=-1), self.dispersion[..., 0] ** 2
            squares = (residual**2).sum(axis=-1) / variance
            density = -0.5 * ((bins - 1) * np.log(2 * np.pi * variance) + np.log(bins) + squares) - logs.sum(axis=-1)
        counts, expected = model.softened(observed) * model.sizes[:, None], self._softened
        is_dirichlet = model.has("dirichlet")
        for i in np.flatnonzero(model.is_counted):
            size, own, shares = model.sizes[i], counts[i, counts[i] > 0], expected[:, :, i, counts[i] > 0]
            density[..., i] = gammaln(size + 1) - gammaln(own + 1).sum()
            if is_dirichlet[i]:
                total = self.dispersion[:, :, i] * size
                cells = (gammaln(own + total * shares) - gammaln(total * shares)).sum(axis=-1)
                density[..., i] += cells + (gammaln(total) - gammaln(total + size))[..., 0]
            else:
                density[..., i] += np.log(shares) @ own
        return density * model.sample_weights

    @property
    def effective_sizes(self) -> Array:
        """Of a multinomial sample with the same variance, (chain, draw, sample, 1)."""
        size, theta = self.model.sizes[:, None], self.dispersion
        return np.where(self.model.has("dirichlet")[:, None], (1 + theta * size) / (1 + theta), size)

    def residuals(self, observed: Array) -> tuple[Array, Array]:
        """Centred log residuals for the logistic, and differences of proportions for counts."""
        model, observed, expected = self.model, observed.reshape(self.proportions.shape[2:]), self._softened
        residual = model.softened(observed) - expected
        standardized = residual / np.sqrt(expected * (1 - expected) / self.effective_sizes + 1e-300)
        if (logistic := model.has("logistic")).any():
            centred, _, holds = self._centred(observed)
            centred[:, :, ~holds] = np.nan
            residual[:, :, logistic] = centred[:, :, logistic]
            standardized[:, :, logistic] = (centred / self.dispersion)[:, :, logistic]
        residual[:, :, ~model.covered] = standardized[:, :, ~model.covered] = np.nan
        return _flat(residual), _flat(standardized)

    def sample(self, rng: np.random.Generator) -> Array:
        model, drawn = self.model, self.proportions.copy()
        if model.has("logistic").any():
            noise = self.dispersion * rng.standard_normal(drawn.shape)
            logistic = special.softmax(np.log(drawn) + noise, axis=-1)
            drawn[:, :, ~model.is_counted] = logistic[:, :, ~model.is_counted]
        for fleet in model.series:
            own = (model.samples["fleet"] == fleet).to_numpy()
            if model.family[fleet] == "logistic":
                continue
            shares, size = drawn[:, :, own], model.sizes[own, None]
            if model.family[fleet] == "dirichlet":
                # A gamma of a small shape underflows, so its log is drawn: G(a) = G(a + 1) U^(1/a).
                alpha = shares * self.dispersion[:, :, own] * size
                logs = np.log(rng.gamma(alpha + 1)) - rng.exponential(size=alpha.shape) / alpha
                shares = special.softmax(logs, axis=-1)
            whole = np.maximum(size.round(), 1)
            drawn[:, :, own] = rng.multinomial(whole[:, 0].astype(np.int64), shares) / whole
        drawn *= model.covered
        return _flat(drawn)


def _flat(values: Array) -> Array:
    return values.reshape(*values.shape[:2], -1)
