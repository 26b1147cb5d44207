"""One progress bar for both engines."""

import io
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

from tunastan.engines.interface import Chains, Program, Run

_ITERATION = re.compile(r"Chain \[(\d+)\] +Iteration: +(\d+) /")


def sample(program: Program, run: Run, stage: str, show: bool) -> Chains:
    """Run NUTS, with a bar on standard error if `show`."""
    if not show:
        return program.sample(run, report=False)
    with _bar(stage, len(run.starts) * (run.warmup + run.draws)):
        return program.sample(run, report=True)


@contextmanager
def _bar(stage: str, total: int) -> Iterator[None]:
    from tqdm import tqdm

    # Neither stanli nor cmdstanpy takes a callback, but both can print Stan's own progress lines.
    bar = tqdm(desc=stage, total=total, leave=False, file=sys.stderr, unit=" draws")
    with bar, redirect_stdout(_Listener(bar)):
        yield


class _Listener(io.StringIO):
    def __init__(self, bar: Any) -> None:
        super().__init__()
        self._bar = bar
        self._done: dict[str, int] = {}
        self._lock = threading.Lock()

    def write(self, text: str) -> int:
        with self._lock:
            self._done |= {chain: int(count) for chain, count in _ITERATION.findall(text)}
            self._bar.update(sum(self._done.values()) - self._bar.n)
        return len(text)
