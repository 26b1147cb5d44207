"""A posterior with several modes: each is sampled alone, and the draws are pooled by mass.

Chains seldom cross the valley between two modes, so the time that they spend in each says nothing of its mass.
The density at every point is therefore shared among the modes, by shares that sum to 1 (`log_mode_share` in Stan).
Each mode's part is a density with one peak, which NUTS samples and bridge sampling weighs.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy import special

from tunastan.framework.contract import SAMPLE, Check
from tunastan.inference import bridge, modes_check
from tunastan.inference.convergence import Mixing
from tunastan.inference.result import Result, Settings
from tunastan.inference.sampling import Sampler
from tunastan.inference.search import Peak, find_peaks
from tunastan.inference.target import Target
from tunastan.support.arrays import Array

_STEEPEST = 3.0  # the rise in a rival's log odds for each sd towards it. A steeper wall would need smaller steps.
_LEAST_SHARE = 0.005  # a lighter mode is left out
_LARGEST_ERROR = 0.05  # in a mode's share
_REMEDY = (
    "The data tell more than one story, and the fit cannot say how likely each is. Fit each index alone to see "
    "them, and choose between them or pool those fits with ts.ensemble."
)


def sample(target: Target, settings: Settings) -> Result:
    peaks = find_peaks(target)
    if len(peaks) == 1:
        sampler = Sampler(peaks[0], settings, np.random.default_rng(settings.seed))
        sampler.finish()
        return replace(sampler.result, checks=modes_check.only_one(target.definition))

    borders, rng = _Borders.between(peaks), np.random.default_rng([settings.seed, 2])
    samplers = [Sampler(borders.confine(peak, k), settings, rng) for k, peak in enumerate(peaks)]
    masses = np.array([_weigh(sampler, rng) for sampler in samplers])
    for k, sampler in enumerate(samplers):
        if _counts(masses)[k] and sampler.finish():
            masses[k] = _weigh(sampler, rng)

    shares = special.softmax(masses[:, 0])
    error = max(_standard_error(shares, masses[:, 1]), borders.imbalance(samplers, shares))
    order = [k for k in np.argsort(-shares) if shares[k] >= _LEAST_SHARE]
    kept, shares = [samplers[k].result for k in order], shares[order] / shares[order].sum()
    diverged = any(result.stats["diverging"].any() for result in kept[1:])
    finding = modes_check.found(shares) + (f", weighed to within {error:.1%}" if len(kept) > 1 or error > 0.01 else "")
    finding += ", but a lesser one had divergences" * diverged
    check = Check("modes", bool(error <= _LARGEST_ERROR and not diverged), finding, _REMEDY)
    if len(kept) == 1:
        return replace(kept[0], checks=(check,))
    return replace(_pooled(kept, shares, rng), checks=(check,))


@dataclass(frozen=True, eq=False)
class _Borders:
    """A mode's share of a point x is the softmax over modes of `slopes @ x + levels`: a linear discriminant."""

    slopes: Array
    levels: Array

    @classmethod
    def between(cls, peaks: Sequence[Peak]) -> "_Borders":
        centres = np.array([peak.centre for peak in peaks])
        slopes = np.linalg.solve(np.mean([peak.spread for peak in peaks], axis=0), centres.T).T
        squares = np.einsum("jki,jki->jk", slopes[:, None] - slopes, centres[:, None] - centres)
        slopes *= min(1, _STEEPEST / np.sqrt(squares[~np.eye(len(peaks), dtype=bool)].min()))
        return cls(slopes, -(slopes * centres).sum(axis=1) / 2)

    def confine(self, peak: Peak, own: int) -> Peak:
        slopes, levels = (np.delete(values - values[own], own, axis=0) for values in (self.slopes, self.levels))
        rivals = {"n_rivals": len(levels), "rival_slope": slopes, "rival_level": levels}
        return Peak(replace(peak.target, data=peak.target.data | rivals), peak.point)

    def imbalance(self, samplers: Sequence[Sampler], shares: Array) -> float:
        """The mass that two modes share can be measured from the draws of either. They differ if one missed some."""
        shared = shares[:, None] * np.array(
            [special.softmax(each.parameters @ self.slopes.T + self.levels, axis=1).mean(axis=0) for each in samplers]
        )
        return float(np.abs(shared - shared.T).sum() / 2)


def _weigh(sampler: Sampler, rng: np.random.Generator) -> tuple[float, float]:
    return bridge.log_mass(sampler.target.program, sampler.chains.outputs["theta"], sampler.covariance, rng)


def _counts(masses: Array) -> Array:
    """Whether each mode, given the logs of the masses and their errors, may be heavy enough to keep."""
    return masses[:, 0] + 3 * np.minimum(masses[:, 1], 1) - special.logsumexp(masses[:, 0]) >= np.log(_LEAST_SHARE)


def _standard_error(shares: Array, errors: Array) -> float:
    """The largest among the shares, given those of the logs of the masses."""
    slopes = np.diag(shares) - np.outer(shares, shares)
    return float(np.sqrt(slopes**2 @ np.minimum(errors, 100) ** 2).max())


def _pooled(results: Sequence[Result], shares: Array, rng: np.random.Generator) -> Result:
    """Chains as long as the heaviest mode's, in which each mode has its share of the places, dealt at random."""
    chains, lengths = results[0].draws.sizes["chain"], np.array([result.draws.sizes["draw"] for result in results])
    length = int(min(lengths[0], (lengths / shares).min()))
    # Dealt across the chains in turn, so that each has its share and the whole is right to one draw.
    dealt = np.searchsorted(np.cumsum(shares), (np.arange(chains * length) + 0.5) / (chains * length))
    mode = rng.permuted(dealt.reshape(length, chains).T, axis=1)
    place = np.zeros_like(mode)  # in the chains of all modes, end to end
    for k, (first, count) in enumerate(zip(np.cumsum(lengths) - lengths, lengths, strict=True)):
        for row, own in zip(place, mode == k, strict=True):
            row[own] = first + np.linspace(0, count - 1, own.sum()).round()

    joined = xr.concat([result.draws for result in results], "draw")
    draws = {name: (array.dims, array.to_numpy()[np.arange(chains)[:, None], place]) for name, array in joined.items()}
    stats = {
        name: np.take_along_axis(np.concatenate([result.stats[name] for result in results], axis=1), place, axis=1)
        for name in results[0].stats
    }
    mixings = [result.mixing for result in results if result.mixing]
    r_hat, ess = max(mixings, key=lambda mix: mix.r_hat), min(mixings, key=lambda mix: mix.ess)
    notes = [f"mode {k}: {note}" for k, result in enumerate(results, start=1) for note in result.notes]
    return Result(
        xr.Dataset(draws, joined.drop_vars(SAMPLE, errors="ignore").coords),
        stats=stats | {"mode": mode + 1.0},
        mixing=Mixing(r_hat.r_hat, r_hat.r_hat_of, ess.ess, ess.ess_of),
        notes=tuple(notes),
    )
