"""NUTS that tunes itself until the fit passes its checks, or a fixed budget is spent. See docs/sampler.md.

Every decision rests on draws and counts, never on the clock, so a seed gives one result on any number of cores.
"""

import math
from dataclasses import replace

import numpy as np
import xarray as xr

from tunastan.engines import progress
from tunastan.engines.interface import Chains, Run
from tunastan.inference import metric
from tunastan.inference.bends import Bends, fit_bends, fit_skews
from tunastan.inference.convergence import Mixing, mixing
from tunastan.inference.result import Result, Settings
from tunastan.inference.search import Peak
from tunastan.support.arrays import Array

MOST_DRAWS = 8000
MOST_RETUNES = 8
MOST_GRADIENTS = 6_000_000

_TUNING_CHAINS = 4
# How far a path must be able to go, in posterior sds. In a round posterior this gives nearly independent
# draws, where NUTS would go twice as far for no gain. Any sign of trouble lifts the limit.
_REACH = 1.9
_SKEWED_REACH = 2.2
_SKEWED_STEP = 0.7  # of the adapted one. The short side of a skew is stiffer than the bulk, and a second try is dear.
_MAX_DEPTH = 10
_MOST_METRIC_ROWS = 3000
_ACCEPT, _CAREFUL_ACCEPT = 0.9, 0.95
_TROUBLE = 0.005  # the share of divergences in the pilot run that calls for a longer warm-up


def _fault(chains: Chains, mix: Mixing) -> str | None:
    if count := int(chains.stats["diverging"].sum()):
        return f"{count} {'divergence' if count == 1 else 'divergences'}"
    if not mix.ess_ok:
        return f"bulk ESS {mix.ess:.0f}"
    return None if mix.r_hat_ok else f"R-hat {mix.r_hat:.3f}"


def _rows(chains: Chains) -> Array:
    return np.concatenate(chains.outputs["theta"])


class Sampler:
    """The chains of one mode, which keep their places while the coordinates, the metric and the step size change.

    Making one warms it up and draws once. `finish` then goes on until the draws pass their checks.
    """

    def __init__(self, peak: Peak, settings: Settings, rng: np.random.Generator) -> None:
        self.target, self.covariance = peak.target, peak.covariance
        self.step_size = 0.3
        self._gradients = 0
        self._settings = settings
        self._reach = math.inf
        self._rng = rng
        self._history: list[Array] = []
        # Twice as far out as posterior draws would be, so that R-hat means something.
        noise = self._rng.standard_normal((max(settings.chains, _TUNING_CHAINS), len(peak.point)))
        self._places = self._off_cliffs(peak.point + 2 * noise @ np.linalg.cholesky(self.covariance).T, peak.point)
        self._warm_up()
        self.chains = self._draw("Sampling", settings.count)

    @property
    def parameters(self) -> Array:
        """The parameters' coordinates in each draw, whatever bends the sampler has taken out."""
        return self.target.bends.apply(_rows(self.chains))[:, : self.target.leading]

    def finish(self) -> bool:
        """Sample longer or retune as needed, and set `result`. Gives whether the draws changed."""
        settings, first = self._settings, self.chains
        posterior, mix = self._assess()
        notes: list[str] = []
        retunes, budget = 0, MOST_GRADIENTS / self.target.definition.gradient_cost
        while settings.draws is None and (fault := _fault(chains := self.chains, mix)):
            count = chains.stats["lp"].shape[1]
            # Longer chains cure slow mixing, but never a divergence.
            extend = not chains.stats["diverging"].any() and mix.ess > 25 * settings.chains and count < MOST_DRAWS
            more = min(count // 2, MOST_DRAWS - count)
            cost = chains.stats["n_steps"].sum() * (more if extend else 2 * settings.count) / count
            if self._gradients + cost > budget or (not extend and retunes == MOST_RETUNES):
                notes.append(f"{fault}: stopped, with the sampling budget spent")
                break
            if extend:
                self._reach = math.inf
                self.chains = Chains.join([chains, self._draw("Sampling longer", more)], axis=1)
                notes.append(f"{fault}: sampled longer, to {count + more} draws a chain")
            else:
                retunes += 1
                self._retune(chains)
                self.chains = self._draw("Sampling again", settings.count)
                notes.append(f"{fault}: retuned and sampled again, at step size {self.step_size:.2g}")
            posterior, mix = self._assess()
        self.result = Result(posterior, stats=self.chains.stats, mixing=mix, notes=tuple(notes))
        return self.chains is not first

    def _assess(self) -> tuple[xr.Dataset, Mixing]:
        definition = self.target.definition
        posterior = definition.derive(self.chains.outputs)
        return posterior, mixing(definition.judged(posterior), self._settings.cores)

    def _warm_up(self) -> None:
        pilot = self._run("Warm-up", warmup=40, draws=140, accept=0.8)
        self.target = self.target.tuned(pilot.outputs)
        self._settle(self._places, _rows(pilot))
        trouble, skewed = pilot.stats["diverging"].mean() > _TROUBLE, self.target.definition.skewed
        if skewed:  # the pilot has seen little of a long tail, but enough for a second to see it all
            self._straighten(pilot)
            self._straighten(self._run("Warm-up", warmup=20, draws=200, accept=_ACCEPT))
        elif trouble:
            self._straighten(self._run("Warm-up", warmup=60, draws=500, accept=_ACCEPT))
        is_calm = not trouble and self._settings.draws is None  # with fixed draws there is no second try
        self._adapt_step(_ACCEPT if is_calm and not skewed else _CAREFUL_ACCEPT)
        self.step_size *= _SKEWED_STEP if skewed and self._settings.adapt_delta is None else 1
        if is_calm:
            self._reach = _SKEWED_REACH if skewed else _REACH

    def _retune(self, chains: Chains) -> None:
        former, near_miss = self.step_size, 0 < chains.stats["diverging"].mean() < _TROUBLE / 5
        self._straighten(chains)
        self._adapt_step(_ACCEPT if near_miss else _CAREFUL_ACCEPT)
        self.step_size = min(self.step_size, (0.7 if near_miss else 0.55) * former)
        self._reach = 1.5 * self._reach if near_miss else math.inf

    def _draw(self, stage: str, draws: int) -> Chains:
        return self._run(stage, warmup=0, draws=draws, chains=self._settings.chains)

    def _straighten(self, chains: Chains) -> None:
        """Fit the bends or the skews afresh, to all draws since the pilot."""
        self._history.append(self.target.bends.apply(_rows(chains)))
        rows, places = np.concatenate(self._history), self.target.bends.apply(self._places)
        leading = self.target.leading
        bends = (
            Bends(skews=fit_skews(rows, leading))
            if self.target.definition.skewed
            else fit_bends(rows, leading, self._rng)
        )
        self.target = replace(self.target, bends=bends)
        self._settle(bends.undo(places), bends.undo(rows))

    def _settle(self, places: Array, rows: Array) -> None:
        """Take up new coordinates, given the chains' places and earlier draws in them."""
        if self.target.definition.correlated_states:
            some = rows[:: -(-len(rows) // _MOST_METRIC_ROWS)]
            self.covariance = metric.from_gradients(some, self.target.program.gradients(some), self.covariance)
        else:
            self.covariance = metric.from_draws(rows, self.target.leading)
        self._places = self._off_cliffs(places, np.median(rows, axis=0))

    def _off_cliffs(self, places: Array, centre: Array) -> Array:
        """Draw towards `centre` each place whose density is next to nothing."""
        density = self.target.program.log_density
        lowest = density(centre)[0] - 50 - 4 * len(centre)
        shares = 0.7 ** np.arange(30)
        return np.array(
            [
                next(
                    (point for point in centre + np.outer(shares, place - centre) if density(point)[0] > lowest), centre
                )
                for place in places
            ]
        )

    def _adapt_step(self, accept: float) -> None:
        # One step size for all chains: each one's own, from a short warm-up, is noisy.
        tuning = self._run("Warm-up", warmup=60, draws=1, accept=self._settings.adapt_delta or accept)
        self.step_size = float(np.median(tuning.stats["step_size"]))

    def _run(self, stage: str, *, warmup: int, draws: int, accept: float = 0.8, chains: int | None = None) -> Chains:
        seed, cores = int(self._rng.integers(2**31)), self._settings.cores
        depth = _MAX_DEPTH if warmup else math.ceil(min(_MAX_DEPTH, math.log2(1 + self._reach / self.step_size)))
        run = Run(self._places[:chains], self.covariance, self.step_size, warmup, draws, accept, depth, seed, cores)
        result = progress.sample(self.target.program, run, stage, self._settings.progress)
        self._places[:chains] = result.outputs["theta"][:, -1]
        self._gradients += int(result.stats["n_steps"].sum() * (1 + warmup / draws))
        return result
