"""The one place where many fits are mapped over an executor. A job's result depends on nothing but the job."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, as_completed
from dataclasses import asdict, dataclass, replace
from typing import Any

from threadpoolctl import threadpool_limits

from tunastan.calls import check_names
from tunastan.engines import progress
from tunastan.engines.choice import choose
from tunastan.errors import InputError, TunastanError
from tunastan.framework.model import Model
from tunastan.inference.methods import check_settings
from tunastan.inference.result import Settings
from tunastan.results.fit import Fit
from tunastan.support.resources import stan_source

Job = Callable[[Settings], Any]
"""It is sent to other processes, so it must pickle."""

_DEFAULTS = {"method": "sample", "chains": 4, "engine": "auto"}
_IDLE_SECONDS = 60


@dataclass(frozen=True)
class Failure:
    """Stands for the result of a job that raised."""

    message: str

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        return cls(str(error) if isinstance(error, TunastanError) else f"{type(error).__name__}: {error}")


class DryRunOver(Exception):
    """A study has checked its arguments and built its models."""


class DryRun(Executor):
    """Stops a study before its first fit."""


def settings_for(source: object, options: Mapping[str, Any]) -> Settings:
    """The arguments of `Model.fit`: those of a fit, or else the defaults, with `options` in their place."""
    names = list(Settings.__dataclass_fields__)
    check_names(options, names)
    inherited = asdict(source._settings) | {"progress": None} if isinstance(source, Fit) else _DEFAULTS
    return check_settings(**dict.fromkeys(names) | inherited | dict(options))


def model_of(what: str, source: object) -> Model:
    if not isinstance(source, Fit | Model):
        raise InputError(f"{what} takes a model or a fit, not {type(source).__name__}.")
    return source.model if isinstance(source, Fit) else source


def run_jobs(
    jobs: Mapping[Any, Job],
    settings: Settings,
    programs: set[str],
    executor: object,
    words: tuple[str, str] = ("Fitting", "fit"),
) -> dict[Any, Any]:
    """Each job's result or `Failure`, in the order of the jobs. `words` name the work and one job, for the bar."""
    if isinstance(executor, DryRun):
        raise DryRunOver
    if hasattr(executor, "get_executor"):  # a Dask Client
        executor = executor.get_executor(pure=False)
    if not isinstance(executor, Executor | None):
        raise InputError(f"executor must be a concurrent.futures.Executor or a Dask Client, not {executor!r}.")
    for program in programs if settings.method != "prior" else ():
        choose(settings.engine, stan_source(program), announce=settings.progress)  # compile once, before any worker
    workers = max(1, min(settings.cores, len(jobs)))
    each = replace(settings, cores=1 if executor else settings.cores // workers, progress=False)
    if executor:
        finished = _on(executor, jobs, each)
    elif workers == 1:
        finished = ((name, _attempt(job, each)) for name, job in jobs.items())
    else:
        finished = _on_own_processes(settings.cores, jobs, each)
    # The limit is process-wide, so threads that each set and restored it would undo each other's.
    with threadpool_limits(1):
        results = dict(progress.bar(words[0], len(jobs), words[1], finished, show=settings.progress))
    return {name: Failure.of(found) if isinstance(found := results[name], Exception) else found for name in jobs}


def _attempt(job: Job, settings: Settings) -> Any:
    try:
        return job(settings)
    except Exception as error:  # whatever it is, the other jobs go on, and the result reports it
        return Failure.of(error)


def _on(executor: Executor, jobs: Mapping[Any, Job], settings: Settings) -> Iterator[tuple[Any, Any]]:
    """An exception stands for a job that the executor itself lost."""
    futures = {}
    try:
        for name, job in jobs.items():
            try:
                futures[executor.submit(_attempt, job, settings)] = name
            except BrokenExecutor as error:
                yield name, error
        for future in as_completed(futures):
            yield futures[future], future.exception() or future.result()
    finally:
        for future in futures:
            future.cancel()


def _on_own_processes(workers: int, jobs: Mapping[Any, Job], settings: Settings) -> Iterator[tuple[Any, Any]]:
    """loky's workers need no `__main__` guard, and stay for the next study.

    One that dies takes the whole pool with it, so what was lost runs again; then alone, to find the job at fault.
    """
    from loky import get_reusable_executor

    pending = [dict(jobs)]
    while pending:
        batch, lost = pending.pop(), []
        pool = get_reusable_executor(workers, timeout=_IDLE_SECONDS)
        try:
            for name, found in _on(pool, batch, settings):
                if isinstance(found, BrokenExecutor) and len(batch) > 1:
                    lost.append(name)
                else:
                    yield name, found
        except (KeyboardInterrupt, GeneratorExit):
            pool.shutdown(wait=False, kill_workers=True)
            raise
        lost = [name for name in batch if name in lost]
        groups = [lost[workers:], *([name] for name in lost[:workers])]
        pending += [{name: jobs[name] for name in group} for group in groups if group]
