"""The engine that needs no compiler: stanli, in this process, with a thread for each chain."""

import ctypes
import hashlib
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import minimize

from tunastan.engines.cache import cache_entry
from tunastan.engines.interface import STAT_NAMES, Chains, Program, Run
from tunastan.engines.stanli_home import THREAD, stanli
from tunastan.errors import EngineError
from tunastan.support.arrays import Array

_COMPILER = threading.Lock()
_IN_SDS = {"maxcor": 30, "maxfun": 300, "gtol": 3e-3, "ftol": 1e-13}  # by then a new covariance is worth its cost


@cache
def _translate(source: str) -> str:
    """Stan's compiler takes half a second, so its output is kept. A cache that is damaged or read-only is passed by."""
    path = cache_entry(source, stanli.__version__, stanli.build_id()).with_suffix(".mir")
    with suppress(OSError, UnicodeError):
        digest, _, translated = path.read_bytes().decode().partition("\n")
        if digest == _digest(translated):
            return translated
    try:
        with _COMPILER:
            translated = stanli.stan_to_mir(source)
    except RuntimeError as error:
        raise EngineError(f"The embedded engine cannot compile the Stan program: {error}") from None
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(f"{_digest(translated)}\n{translated}".encode())
    return translated


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


@dataclass(frozen=True)
class Embedded:
    name: str = "embedded"
    version: str = f"stanli {stanli.__version__}"

    @property
    def runs_on_this_thread(self) -> bool:
        return threading.current_thread() is THREAD

    @contextmanager
    def open(self, source: str) -> Iterator[Callable[[Mapping[str, Any]], Program]]:
        translated = _translate(source)
        yield lambda data: _Program(translated, data)


class _Program:
    def __init__(self, translated: str, data: Mapping[str, Any]) -> None:
        try:
            self._model = stanli.Model(mir=translated, data=dict(data))
        except RuntimeError as error:
            raise EngineError(f"The embedded engine refused the model's data: {error}") from None

    def log_density(self, point: Array) -> tuple[float, Array]:
        try:
            return self._model.log_prob_grad(point)
        except RuntimeError:
            return -np.inf, np.full(point.shape, np.nan)

    def log_densities(self, points: Array) -> Array:
        return np.array([self.log_density(point)[0] for point in points])

    def gradients(self, points: Array) -> Array:
        return np.array([self.log_density(point)[1] for point in points])

    def optimize(self, start: Array, covariance: Array | None = None) -> Array:
        if covariance is not None:
            return self._optimize_in_sds(start, np.linalg.cholesky(covariance))
        try:
            return self._model.optimize(init=start).unconstrained
        except RuntimeError:  # stanli keeps nothing of a search whose last line search failed
            return minimize(self._cost, start, jac=True, method="L-BFGS-B").x

    def _optimize_in_sds(self, start: Array, root: Array) -> Array:
        def cost(sds: Array) -> tuple[float, Array]:
            value, gradient = self._cost(start + root @ sds)
            return value, gradient @ root

        return start + root @ minimize(cost, np.zeros_like(start), jac=True, method="L-BFGS-B", options=_IN_SDS).x

    def _cost(self, point: Array) -> tuple[float, Array]:
        density, gradient = self.log_density(point)
        return (-density, -gradient) if np.isfinite([density, *gradient]).all() else (1e100, np.zeros_like(point))

    def evaluate(self, points: Array) -> Mapping[str, Array]:
        # stanli's Python has no call for this, and a chain for each point would copy the whole model each time.
        names = self._model._column_names()[0]
        rows, double = np.empty((1, len(points), len(names))), ctypes.POINTER(ctypes.c_double)
        for point, row in zip(np.ascontiguousarray(points, dtype=float), rows[0], strict=True):
            if stanli._lib.stanli_wa_row(self._model._m, point.ctypes.data_as(double), row.ctypes.data_as(double)):
                raise EngineError("The embedded engine failed: the model has no value at a point that it was given.")
        fit = stanli.Fit(names, rows, None, 1, 1)
        return {name: fit.draws(name) for name in fit.variables}

    def sample(self, run: Run, report: bool) -> Chains:
        fit = self._run(
            chains=len(run.starts),
            inits=run.starts,
            metric="dense_e",
            inv_metric=run.covariance,
            step_size=run.step_size,
            adapt_engaged=run.warmup > 0,
            warmup=run.warmup,
            samples=run.draws,
            delta=run.target_accept,
            max_depth=run.max_depth,
            seed=run.seed,
            parallel_chains=run.cores,
            refresh=25 if report else 0,
        )
        stats = {STAT_NAMES[name]: fit.sampler_stats[..., i] for i, name in enumerate(stanli.SAMPLER_COLUMNS)}
        return Chains({name: fit.draws(name) for name in fit.variables}, stats)

    def _run(self, **options: Any) -> Any:
        try:
            return self._model.sample(**options)
        except RuntimeError as error:
            raise EngineError(f"The embedded engine failed: {error}") from None
