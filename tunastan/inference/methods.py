"""Checks the arguments of a fit, and runs its method."""

import secrets
import time
from dataclasses import replace
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from tunastan.engines.choice import ENGINES, choose
from tunastan.engines.elsewhere import in_new_process
from tunastan.engines.interface import available_cores
from tunastan.engines.progress import is_watched
from tunastan.errors import check_choice, check_count, check_flag, check_number
from tunastan.framework.contract import Definition
from tunastan.framework.data_list import first_data, rounded_data
from tunastan.framework.parameters import ADDED
from tunastan.inference.optimum import find_mode
from tunastan.inference.pooling import sample
from tunastan.inference.result import Result, Settings
from tunastan.inference.target import Target
from tunastan.support.limits import check_size
from tunastan.support.resources import stan_source


def check_settings(
    *,
    method: str,
    chains: int,
    draws: int | None,
    seed: int | None,
    engine: str,
    cores: int | None,
    adapt_delta: float | None,
    progress: bool | None,
) -> Settings:
    chains = check_size("The fit", "chains", check_count("chains", chains))
    draws = None if draws is None else check_count("draws", draws, least=4)
    check_size("The fit", "draws", chains * (draws or 0))
    return Settings(
        method=check_choice("method", method, ["sample", "mode", "prior"]),
        chains=chains,
        draws=draws,
        seed=secrets.randbelow(10**9) if seed is None else check_count("seed", seed, least=0),
        engine=check_choice("engine", engine, ENGINES),
        cores=available_cores() if cores is None else check_count("cores", cores),
        adapt_delta=None if adapt_delta is None else check_number("adapt_delta", adapt_delta, above=0, below=1),
        progress=is_watched() if progress is None else check_flag("progress", progress),
    )


def run(definition: Definition, settings: Settings) -> Result:
    began = time.perf_counter()
    if settings.method == "prior":
        rng = np.random.default_rng(settings.seed)
        result = Result(definition.draw_prior((settings.chains, settings.count), rng))
    else:
        source = stan_source(definition.program)
        choice = choose(settings.engine, source, announce=settings.progress)
        if not choice.engine.runs_on_this_thread:
            return in_new_process(partial(run, definition, replace(settings, progress=False)))
        sampling = settings.method == "sample"
        # Threaded linear algebra rounds differently on each number of cores, and NUTS would magnify that.
        with threadpool_limits(1), choice.engine.open(source) as bind:
            target = Target(definition, bind, first_data(definition))
            result = sample(target, settings) if sampling else find_mode(_for_a_mode(target), settings)
        fallback = (f"The embedded engine ran. {choice.reason}",) if choice.passed_over else ()
        result = replace(
            result, engine=choice.engine.name, engine_version=choice.engine.version, notes=fallback + result.notes
        )
    draws = result.draws.assign_coords({dim: np.arange(result.draws.sizes[dim]) for dim in ("chain", "draw")})
    return replace(result, draws=draws, seconds=time.perf_counter() - began)


def _for_a_mode(target: Target) -> Target:
    proper = all(row.source != ADDED for row in target.definition.priors)
    return replace(target, data=target.data | rounded_data(target.definition.mode_data()), proper=proper)
