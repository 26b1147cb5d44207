"""Draws a report's figures on several cores.

matplotlib holds Python's lock, so that takes processes. Each is a new interpreter that runs `serve` and never imports
the user's script, which thus needs no `__main__` guard. This process draws too, and never waits for one to start.
Whatever another process cannot draw without an error or a warning is drawn here, where the user can see either.

This module imports neither pandas nor plotnine, so that the command can start them before its own imports.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from queue import Empty, Queue
from typing import Any, Self

import cloudpickle

from tunastan.engines.interface import available_cores

_MOST_PROCESSES = 6  # with more, the slowest figure sets the time, and each takes 200 MB
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Drawing:
    """Jobs are added, and the other processes begin on them at once. Leaving the `with` block ends those."""

    def __init__(self) -> None:
        self._processes: list[tuple[subprocess.Popen[bytes], threading.Thread]] = []
        self._jobs: dict[Any, Callable[[], bytes]] = {}
        self._waiting: Queue[tuple[Any, bytes] | None] = Queue()
        self._done: Queue[tuple[Any, bytes | None]] = Queue()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process, _thread in self._processes:
            process.kill()
            self._waiting.put(None)
        for process, thread in self._processes:
            thread.join(timeout=5)  # under Wine, the pipe of a process that is killed as it starts can stay open
            if not thread.is_alive():
                with suppress(OSError), process:  # closes its pipes, and waits for it
                    pass

    def start(self, cores: int | None) -> None:
        """See that this many processes are there to draw, this one included. None is for one on each core."""
        if not sys.executable or getattr(sys, "frozen", False):
            return
        while len(self._processes) + 1 < min(cores or _MOST_PROCESSES, available_cores(), _MOST_PROCESSES):
            paths = os.pathsep.join(str(path) or os.curdir for path in sys.path)
            try:
                process = subprocess.Popen(
                    [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | _ONE_THREAD | {"PYTHONPATH": paths, "MPLBACKEND": "agg"},
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
            except OSError:
                return
            thread = threading.Thread(target=self._feed, args=[process], daemon=True)
            thread.start()
            self._processes.append((process, thread))

    def add(self, key: Any, job: Callable[[], bytes]) -> None:
        self._jobs[key], message = job, b""
        if self._processes:
            with suppress(Exception):  # what cannot be sent fails there, and so is drawn here
                message = cloudpickle.dumps(partial(_with_settings, _settings(), job))
        self._waiting.put((key, message))

    def __len__(self) -> int:
        return len(self._jobs)

    def finished(self) -> Iterator[tuple[Any, bytes]]:
        """Each job's key and result, as they come."""
        while self._jobs:
            key, picture = self._next()
            job = self._jobs.pop(key)
            yield key, job() if picture is None else picture

    def discard(self) -> None:
        """Drop the jobs of a report that was given up."""
        while self._jobs:
            del self._jobs[self._next()[0]]

    def _next(self) -> tuple[Any, bytes | None]:
        with suppress(Empty):
            return self._done.get_nowait()
        with suppress(Empty):
            if waiting := self._waiting.get_nowait():
                return waiting[0], None
        while True:
            with suppress(Empty):
                return self._done.get(timeout=0.2)  # on Windows, Ctrl-C does not end a wait that has no timeout

    def _feed(self, process: "subprocess.Popen[bytes]") -> None:
        assert process.stdin
        assert process.stdout
        with suppress(Exception):  # if it dies, the others do its share
            pickle.load(process.stdout)  # it is ready
            while waiting := self._waiting.get():
                picture = None
                try:
                    pickle.dump(waiting[1], process.stdin)
                    process.stdin.flush()
                    picture = pickle.load(process.stdout)
                finally:
                    self._done.put((waiting[0], picture))


@contextmanager
def old_objects_set_aside() -> Iterator[None]:
    """Spares the garbage collector from going through all that was there before, each time a figure is thrown away."""
    ours = not gc.get_freeze_count()
    if ours:
        gc.freeze()
    try:
        yield
    finally:
        if ours:
            gc.unfreeze()


def _settings() -> dict[str, Any]:
    """The user's changes to matplotlib's settings, so that a figure looks the same whichever process draws it."""
    from matplotlib import rcParams, rcParamsOrig

    return {name: rcParams[name] for name in rcParams if name != "backend" and rcParams[name] != rcParamsOrig[name]}


def _with_settings(settings: Any, job: Callable[[], bytes]) -> bytes:
    from matplotlib import rc_context

    with rc_context(settings):
        return job()


def serve() -> None:
    """Draw what comes in, until the pipe closes."""
    out, sys.stdout = sys.stdout.buffer, sys.stderr
    gc.disable()
    from tunastan.plots import offscreen

    offscreen.warm_up()
    gc.freeze()
    gc.enable()
    picture = None
    while True:
        pickle.dump(picture, out)
        out.flush()
        message = pickle.load(sys.stdin.buffer)
        with warnings.catch_warnings(record=True) as raised:
            try:
                picture = pickle.loads(message)()
            except Exception:
                picture = None
        if raised:
            picture = None
