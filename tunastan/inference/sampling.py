"""NUTS that tunes itself until the fit passes its checks, or a fixed budget is spent. See docs/sampling.md.

Every decision rests on draws and counts, never on the clock, so a seed gives one result on any number of cores.
"""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from tunastan.arrays import Array
from tunastan.engines import progress
from tunastan.engines.interface import Chains, Run
from tunastan.inference import geometry
from tunastan.inference.convergence import Mixing, mixing
from tunastan.inference.result import Result, Settings
from tunastan.inference.target import Target

MOST_DRAWS = 8000
MOST_RETUNES = 8
MOST_GRADIENTS = 6_000_000

_TUNING_CHAINS = 4


def sample(target: Target, settings: Settings) -> Result:
    sampler = _Sampler(target, settings)
    sampler.warm_up()
    draws = settings.count
    chains = sampler.draw("Sampling", draws)
    posterior, mix = _assess(sampler.target, chains, settings)
    notes: list[str] = []
    retunes = 0
    while settings.draws is None and (fault := _fault(chains, mix)):
        count = chains.stats["lp"].shape[1]
        # Longer chains cure slow mixing, but never a divergence.
        extend = not chains.stats["diverging"].any() and mix.ess > 25 * settings.chains and count < MOST_DRAWS
        cost = chains.stats["n_steps"].sum() * (1 if extend else 2 * draws / count)
        if sampler.gradients + cost > MOST_GRADIENTS or (not extend and retunes == MOST_RETUNES):
            notes.append(f"{fault}: stopped, with the sampling budget spent")
            break
        if extend:
            chains = Chains.join([chains, sampler.draw("Sampling longer", count)], axis=1)
            notes.append(f"{fault}: sampled longer, to {2 * count} draws a chain")
        else:
            retunes += 1
            sampler.retune(chains)
            chains = sampler.draw("Sampling again", draws)
            notes.append(f"{fault}: retuned and sampled again, at step size {sampler.step_size:.2g}")
        posterior, mix = _assess(sampler.target, chains, settings)
    return Result(posterior, stats=chains.stats, mixing=mix, notes=tuple(notes))


def _assess(target: Target, chains: Chains, settings: Settings) -> tuple[xr.Dataset, Mixing]:
    posterior = target.definition.derive(chains.outputs)
    return posterior, mixing(posterior, settings.cores)


def _fault(chains: Chains, mix: Mixing) -> str | None:
    if count := int(chains.stats["diverging"].sum()):
        return f"{count} {'divergence' if count == 1 else 'divergences'}"
    if not mix.ess_ok:
        return f"bulk ESS {mix.ess:.0f}"
    return None if mix.r_hat_ok else f"R-hat {mix.r_hat:.3f}"


class _Sampler:
    """Chains that keep their places while the coordinates, the metric and the step size change."""

    def __init__(self, target: Target, settings: Settings) -> None:
        self.target, mode = target.climb()
        self.step_size = 0.3
        self.gradients = 0
        self._depth = 10
        self._settings = settings
        self._rng = np.random.default_rng(settings.seed)
        self._covariance = geometry.metric_from_curvature(self.target.curvature(mode))
        self._places = np.array([self._dispersed(mode) for _ in range(max(settings.chains, _TUNING_CHAINS))])
        self._history: list[Array] = []

    def _dispersed(self, mode: Array) -> Array:
        """A start twice as far out as a posterior draw, drawn in if that lands on a cliff."""
        offset = 2 * np.linalg.cholesky(self._covariance) @ self._rng.standard_normal(len(mode))
        lowest = self.target.program.log_density(mode)[0] - 50 - 4 * len(mode)
        while not self.target.program.log_density(mode + offset)[0] > lowest:
            offset *= 0.7
        return mode + offset

    def warm_up(self) -> None:
        pilot = self._run("Warm-up", warmup=40, draws=140, accept=0.8)
        self.target = self.target.tuned(pilot.outputs)
        self._covariance = geometry.metric_from_draws(pilot.outputs["theta"], self.target.leading)
        if pilot.stats["diverging"].mean() > 0.005:
            self._learn(self._run("Warm-up", warmup=60, draws=500, accept=0.9))
            self._adapt_step(max((self._settings.adapt_delta or 0.9), 0.95))
        else:
            self._adapt_step((self._settings.adapt_delta or 0.9))

    def retune(self, chains: Chains) -> None:
        former = self.step_size
        self._learn(chains)
        self._adapt_step(max((self._settings.adapt_delta or 0.9), 0.95))
        self.step_size = min(self.step_size, 0.6 * former)

    def draw(self, stage: str, draws: int) -> Chains:
        return self._run(stage, warmup=0, draws=draws, chains=self._settings.chains)

    def _learn(self, chains: Chains) -> None:
        """Fit the bends and the metric afresh, to all draws since the pilot."""
        former, size = self.target.bends, self._places.shape[1]
        self._history.append(geometry.bent(chains.outputs["theta"], former).reshape(-1, size))
        points = np.concatenate(self._history)
        bends = geometry.fit_bends(points, self.target.leading, self._rng)
        self.target = replace(self.target, bends=bends)
        self._covariance = geometry.metric_from_draws(geometry.straightened(points, bends), self.target.leading)
        self._places = geometry.straightened(geometry.bent(self._places, former), bends)

    def _adapt_step(self, accept: float) -> None:
        # One step size for all chains: each one's own, from a short warm-up, is noisy.
        steps = self._run("Warm-up", warmup=60, draws=1, accept=accept).stats["step_size"]
        self.step_size = float(np.median(steps))

    def _run(self, stage: str, *, warmup: int, draws: int, accept: float = 0.8, chains: int | None = None) -> Chains:
        seed = int(self._rng.integers(2**31))
        starts = self._places[:chains]
        run = Run(starts, self._covariance, self.step_size, warmup, draws, accept, self._depth, seed, self._settings.cores)
        result = progress.sample(self.target.program, run, stage, self._settings.progress)
        self._places[:chains] = result.outputs["theta"][:, -1]
        self.gradients += int(result.stats["n_steps"].sum() * (1 + warmup / draws))
        return result
