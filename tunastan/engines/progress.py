"""One progress bar, for both engines and all other long work, on a terminal or in a notebook."""

import io
import re
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from html import escape
from importlib import import_module
from typing import Any

from tunastan.engines.interface import Chains, Program, Run

_ITERATION = re.compile(r"Chain \[(\d+)\] +Iteration: +(\d+) /")


def is_watched() -> bool:
    """Whether someone would see a bar."""
    return _in_notebook() or (sys.stderr is not None and sys.stderr.isatty())


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def bar(stage: str, total: int, unit: str, items: Iterable[Any] | None = None, *, show: bool = True) -> Any:
    """A tqdm bar that leaves nothing behind. It counts `items` as they are taken, or else its `update`."""
    from tqdm import tqdm

    place = {"file": _Cell(), "ncols": 90, "mininterval": 0.2} if _in_notebook() else {"file": sys.stderr}
    return tqdm(items, stage, total, leave=False, unit=unit, disable=not show, **place)


class _Cell:
    """A line of a notebook's output that is rewritten in place. Standard error would be red, and widgets are extra."""

    encoding = "utf-8"

    def __init__(self) -> None:
        self._handle: Any = None

    def write(self, text: str) -> None:
        line = text.strip()
        shown = {"text/plain": line, "text/html": f"<pre>{escape(line)}</pre>" if line else ""}
        if self._handle is not None:
            self._handle.update(shown, raw=True)
        elif line:
            self._handle = import_module("IPython.display").display(shown, raw=True, display_id=True)

    def flush(self) -> None:
        pass


def sample(program: Program, run: Run, stage: str, show: bool) -> Chains:
    """Run NUTS, with a bar if `show`."""
    if not show:
        return program.sample(run, report=False)
    with _listening(stage, len(run.starts) * (run.warmup + run.draws)):
        return program.sample(run, report=True)


@contextmanager
def _listening(stage: str, total: int) -> Iterator[None]:
    # Neither stanli nor cmdstanpy takes a callback, but both can print Stan's own progress lines.
    with bar(stage, total, " draws") as shown, redirect_stdout(_Listener(shown)):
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
