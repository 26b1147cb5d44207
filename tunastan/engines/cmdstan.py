"""The reference engine: CmdStan, through cmdstanpy, with a process for each chain."""

import itertools
import json
import subprocess
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cmdstanpy
import numpy as np
from cmdstanpy.utils import stancsv

from tunastan.engines.installation import Installation, cause, stop_processes, workspace
from tunastan.engines.interface import STAT_NAMES, Chains, Program, Run
from tunastan.errors import EngineError, own_filters
from tunastan.support.arrays import Array

_DIGITS = 17  # enough to give back every bit of a double
_BATCH = 100
_NO_STEP = 1e-100  # CmdStan writes variables only from an algorithm. One such step gives them at its start.

# This parser ignores every warning while it runs, and each chain's thread calls it, also from inside `sample`.
if hasattr(stancsv, "csv_bytes_list_to_numpy"):
    stancsv.csv_bytes_list_to_numpy = own_filters()(stancsv.csv_bytes_list_to_numpy)


@dataclass(frozen=True)
class CmdStan:
    installation: Installation
    name: str = "cmdstan"
    runs_on_this_thread: bool = True

    @property
    def version(self) -> str:
        return f"CmdStan {self.installation.version}"

    @contextmanager
    def open(self, source: str) -> Iterator[Callable[[Mapping[str, Any]], Program]]:
        executable = self.installation.compile(source)
        with workspace() as folder:
            with _translated():
                model = cmdstanpy.CmdStanModel(exe_file=executable)
            counter = itertools.count()
            yield lambda data: _Program(model, folder, counter, data)


@contextmanager
def _translated() -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError, ValueError) as error:
        raise EngineError(f"CmdStan failed: {cause(str(error))}") from error


class _Program:
    def __init__(self, model: Any, folder: Path, counter: Iterator[int], data: Mapping[str, Any]) -> None:
        self._model, self._folder, self._counter = model, folder, counter
        self._data = self._write(data)

    def _new_path(self, ending: str = "") -> str:
        return str(self._folder / f"{next(self._counter)}{ending}")

    def _write(self, values: Mapping[str, Any], path: str | None = None) -> str:
        path = path or self._new_path(".json")
        # Quicker than cmdstanpy's writer, which visits each number in Python.
        Path(path).write_text(json.dumps({name: np.asarray(value).tolist() for name, value in values.items()}))
        return path

    def _write_starts(self, points: Array) -> str:
        """For `x.json`, chain 1 of several reads `x_1.json`. cmdstanpy would write these in a folder of its own."""
        if len(points) == 1:
            return self._write({"theta": points[0]})
        stem = self._new_path()
        for chain, point in enumerate(points, start=1):
            self._write({"theta": point}, f"{stem}_{chain}.json")
        return f"{stem}.json"

    def _log_prob(self, points: Array) -> Array | None:
        """Rows of the log density and its gradient. cmdstanpy would start a process for each point."""
        output, given = self._new_path(".csv"), self._write({"params_r": points})
        command = [
            self._model.exe_file,
            "log_prob",
            f"unconstrained_params={given}",
            "data",
            f"file={self._data}",
        ]
        done = subprocess.run([*command, "output", f"file={output}", f"sig_figs={_DIGITS}"], capture_output=True)
        if done.returncode:
            return None
        lines = [line for line in Path(output).read_bytes().splitlines() if not line.startswith(b"#")]
        return np.loadtxt(lines[1:], delimiter=",", ndmin=2)

    def log_density(self, point: Array) -> tuple[float, Array]:
        rows = self._log_prob(point)
        return (-np.inf, np.full(point.shape, np.nan)) if rows is None else (float(rows[0, 0]), rows[0, 1:])

    def log_densities(self, points: Array) -> Array:
        return self._rows(points)[:, 0]

    def gradients(self, points: Array) -> Array:
        return self._rows(points)[:, 1:]

    def _rows(self, points: Array) -> Array:
        # CmdStan 2.35 reads a matrix of points down its columns. One point alone shows which way this one does.
        first = self.log_density(points[0])[1]
        for layout in (points.reshape(points.shape[::-1]).T, points):
            rows = self._log_prob(layout)
            if rows is not None and np.array_equal(rows[0, 1:], first):
                return rows
        return np.array([np.r_[self.log_density(point)] for point in points])

    def optimize(self, start: Array, covariance: Array | None = None) -> Array:
        options = {"seed": 1, "output_dir": self._new_path(), "sig_figs": _DIGITS, "require_converged": False}
        options |= {} if covariance is None else {"algorithm": "bfgs"}  # CmdStan takes none, but its BFGS learns one
        with _translated():
            result = self._model.optimize(self._data, inits=self._write({"theta": start}), **options)
            return np.atleast_1d(result.stan_variable("theta"))

    def evaluate(self, points: Array) -> Mapping[str, Array]:
        # Each point is a chain, and a process holds a file open for each of its chains.
        batches = [points[start : start + _BATCH] for start in range(0, len(points), _BATCH)]
        return Chains.join([Chains(self._evaluate(batch), {}) for batch in batches], axis=1).outputs

    def _evaluate(self, points: Array) -> Mapping[str, Array]:
        with _translated():
            fit = self._model.sample(
                self._data,
                chains=len(points),
                inits=self._write_starts(points),
                adapt_engaged=False,
                iter_warmup=0,
                iter_sampling=1,
                step_size=_NO_STEP,
                max_treedepth=1,
                force_one_process_per_chain=False,
                parallel_chains=1,
                seed=1,
                output_dir=self._new_path(),
                sig_figs=_DIGITS,
                show_progress=False,
            )
            return {name: values[None] for name, values in fit.stan_variables().items()}

    def sample(self, run: Run, report: bool) -> Chains:
        metric = self._write({"inv_metric": run.covariance})
        adaptation = {"adapt_delta": run.target_accept} if run.warmup else {"adapt_engaged": False}

        def one_chain(number: int, start: str, folder: str) -> Chains:
            fit = self._model.sample(
                self._data,
                chains=1,
                chain_ids=[number],
                inits=start,
                metric="dense_e",
                inv_metric=metric,
                step_size=run.step_size,
                iter_warmup=run.warmup,
                iter_sampling=run.draws,
                max_treedepth=run.max_depth,
                seed=run.seed,
                output_dir=folder,
                sig_figs=_DIGITS,
                show_progress=False,
                show_console=report,
                refresh=25 if report else run.warmup + run.draws,
                **adaptation,
            )
            stats = {STAT_NAMES[name]: values.T for name, values in fit.method_variables().items()}
            return Chains({name: values[None] for name, values in fit.stan_variables().items()}, stats)

        # The pool is ours and not cmdstanpy's, whose queued chains would still start after Ctrl-C.
        jobs = [(i + 1, self._write({"theta": start}), self._new_path()) for i, start in enumerate(run.starts)]
        with _translated(), ThreadPoolExecutor(run.cores) as pool:
            futures = []
            try:
                for job in jobs:
                    futures.append(pool.submit(one_chain, *job))
                while wait(futures, timeout=0.2).not_done:  # on Windows, Ctrl-C cannot break an endless wait
                    pass
            except BaseException:
                running = [future for future in futures if not future.cancel()]
                while wait(running, timeout=0.02).not_done:
                    stop_processes(self._folder)
                raise
            return Chains.join([future.result() for future in futures], axis=0)
