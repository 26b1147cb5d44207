"""Rank-normalised split R-hat and effective sample size (Vehtari et al. 2021), for many quantities at once.

Every fit checks each year of each series, some 400 quantities. Importing ArviZ alone takes longer than the
whole fit, so these are computed here, and the tests hold them equal to ArviZ's.

Arrays are (quantity, chain, draw). A quantity that does not vary gets NaN.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import fft, special

from tunastan.framework.contract import flatten
from tunastan.support.arrays import Array

MAX_R_HAT = 1.01
MIN_ESS = 400

_BLOCK = 100_000  # values at a time, which keeps the work in cache and the memory flat


@dataclass(frozen=True)
class Mixing:
    """The worst R-hat and bulk ESS over every quantity, and whose they are."""

    r_hat: float
    r_hat_of: str
    ess: float
    ess_of: str

    @property
    def r_hat_ok(self) -> bool:
        return self.r_hat <= MAX_R_HAT

    @property
    def ess_ok(self) -> bool:
        return self.ess >= MIN_ESS


def mixing(draws: xr.Dataset, cores: int = 1) -> Mixing:
    scalars = flatten(draws, last_year_only=False)
    names, values = np.array(list(scalars)), np.array(list(scalars.values()))
    judged = varies(values) | ~np.isfinite(values).all(axis=(1, 2))
    if not judged.any():
        return Mixing(np.inf, names[0], 0, names[0])
    r_hat, ess = (statistic[judged] for statistic in r_hat_and_ess(values, cores))
    r_hat, ess = np.where(np.isnan(r_hat), np.inf, r_hat), np.nan_to_num(ess)
    return Mixing(float(r_hat.max()), names[judged][r_hat.argmax()], float(ess.min()), names[judged][ess.argmin()])


def varies(draws: Array) -> Array:
    """Whether each quantity is finite, and changes by more than rounding error."""
    with np.errstate(invalid="ignore"):
        return np.ptp(draws, axis=(1, 2)) > 1e-12 * np.abs(draws).max(axis=(1, 2))


def r_hat_and_ess(draws: Array, cores: int = 1) -> Array:
    """Two rows: the larger of the R-hats for location and for scale, and the bulk ESS."""

    def statistics(block: Array) -> list[Array]:
        halves = _split(block)
        scores = _normal_scores(halves)
        folded = _normal_scores(np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True)))
        return [np.fmax(_r_hat(scores), _r_hat(folded)), _ess(scores)]

    return _by_block(statistics, 2, draws, cores)


def ess_tail(draws: Array) -> Array:
    """The smaller of the effective sizes for the 5% and the 95% quantile."""

    def statistics(block: Array) -> list[Array]:
        cuts = np.quantile(block, [0.05, 0.95], axis=(1, 2), keepdims=True)
        return [_ess(_split((block <= cut).astype(float))) for cut in cuts]

    return np.fmin(*_by_block(statistics, 2, draws, 1))


def quantile_errors(draws: Array, shares: Array) -> Array:
    """The Monte Carlo errors of one quantity's quantiles: the spread that one error in each share would cover."""
    below = (draws <= np.quantile(draws, shares)[:, None, None]).astype(float)
    ess = np.nan_to_num(_by_block(lambda block: [_ess(_split(block))], 1, below, 1)[0], nan=draws.size)
    ends = special.betaincinv(ess * shares + 1, ess * (1 - shares) + 1, special.ndtr([[-1], [1]]))
    return np.diff(np.quantile(draws, ends), axis=0)[0] / 2


def _by_block(statistics: Callable[[Array], list[Array]], count: int, draws: Array, cores: int) -> Array:
    result = np.full((count, len(draws)), np.nan)
    rows, size = np.flatnonzero(varies(draws)), max(1, _BLOCK // draws[0].size)

    def fill(start: int) -> None:
        block = rows[start : start + size]
        with np.errstate(divide="ignore", invalid="ignore"):
            result[:, block] = statistics(draws[block])

    with ThreadPoolExecutor(min(cores, 4)) as pool:
        list(pool.map(fill, range(0, len(rows), size)))
    return result


def _split(draws: Array) -> Array:
    half = draws.shape[-1] // 2
    return np.concatenate([draws[..., :half], draws[..., -half:]], axis=1)


def _normal_scores(draws: Array) -> Array:
    flat = draws.reshape(len(draws), -1)
    n = flat.shape[1]
    order = np.argsort(flat, axis=1)
    rises = np.diff(np.take_along_axis(flat, order, axis=1), axis=1) > 0
    # Tied values share the mean of their first and last place.
    first, last = np.zeros_like(order), np.full_like(order, n - 1)
    first[:, 1:] = np.maximum.accumulate(np.where(rises, np.arange(1, n), 0), axis=1)
    last[:, -2::-1] = np.minimum.accumulate(np.where(rises, np.arange(n - 1), n - 1)[:, ::-1], axis=1)
    scores = special.ndtri((np.arange(2 * n - 1) / 2 + 1 - 3 / 8) / (n + 1 / 4))
    result = np.empty(flat.shape)
    np.put_along_axis(result, order, scores[first + last], axis=1)
    return result.reshape(draws.shape)


def _r_hat(chains: Array) -> Array:
    n = chains.shape[-1]
    within = chains.var(axis=-1, ddof=1).mean(axis=-1)
    return np.sqrt((n - 1) / n + chains.mean(axis=-1).var(axis=-1, ddof=1) / within)


def _ess(chains: Array) -> Array:
    _, m, n = chains.shape
    means = chains.mean(axis=-1, keepdims=True)
    length = fft.next_fast_len(2 * n, real=True)
    spectrum = fft.rfft(chains - means, length)
    autocovariance = fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=1), length)[:, :n] / n
    variance = autocovariance[:, :1]
    rho = 1 - (variance * n / (n - 1) - autocovariance) / (variance + means.var(axis=1, ddof=1))
    rho[:, 0] = 1

    # Geyer's rule: add pairs of lags while their sum is positive, never letting it rise.
    count = max(1, (n - 1) // 2)
    even = rho[:, 0 : 2 * count : 2]
    pairs = even + rho[:, 1 : 2 * count : 2]
    stop = np.where((pairs > 0).all(axis=1), count - 1, (pairs <= 0).argmax(axis=1))
    total = np.where(np.arange(count) < stop[:, None], np.minimum.accumulate(pairs, axis=1), 0).sum(axis=1)
    last_even, last_pair = (values[np.arange(len(rho)), stop] for values in (even, pairs))
    tau = -1 + 2 * total + np.where((last_even > 0) | (last_pair >= 0), last_even, 0)
    return m * n / np.maximum(tau, 1 / np.log10(m * n))
