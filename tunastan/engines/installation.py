"""Finds CmdStan, and compiles programs with it once, into the user's cache."""

import importlib.metadata
import logging
import os
import platform
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
from filelock import FileLock

from tunastan.engines.cache import cache_entry
from tunastan.engines.scratch import temporary_root
from tunastan.errors import EngineError

_OLDEST = (2, 35)
_OLDEST_FOR_CMDSTANPY_2 = (2, 37)
_EXECUTABLE = "program.exe" if sys.platform == "win32" else "program"


@dataclass(frozen=True)
class Installation:
    path: Path
    version: str

    def executable(self, source: str) -> Path:
        """Where the compiled program is kept. It links to libraries in this CmdStan, so the path counts too."""
        return cache_entry(source, self.version, str(self.path), platform.machine()) / _EXECUTABLE

    def require_tools(self, source: str) -> None:
        """Raise if `source` has yet to be compiled and cannot be."""
        if self.executable(source).exists():
            return
        tools = {
            "make": [os.environ.get("MAKE", ""), "make", "mingw32-make"],
            "C++ compiler": [os.environ.get("CXX", "").partition(" ")[0], "g++", "clang++"],
        }
        for tool, commands in tools.items():
            if not any(command and shutil.which(command) for command in commands):
                raise EngineError(f"CmdStan {self.version} is at {self.path}, but there is no {tool} on the PATH.")

    def compile(self, source: str, announce: bool = False) -> Path:
        """cmdstanpy takes no lock and trusts modification times, so it builds aside and the result is moved in."""
        executable = self.executable(source)
        if executable.exists():
            return executable
        import cmdstanpy

        try:
            executable.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(executable.parent / "lock"):
                if executable.exists():
                    return executable
                if announce:
                    print(
                        "Compiling the model with CmdStan. This happens once, and takes a few minutes.", file=sys.stderr
                    )
                with workspace(executable.parent) as folder:
                    (folder / "program.stan").write_text(source, encoding="utf-8")
                    Path(cmdstanpy.compile_stan_file(folder / "program.stan")).replace(executable)
        except OSError as error:
            raise EngineError(f"Cannot build in {executable.parent}: {error}. Set TUNASTAN_CACHE.") from None
        except (RuntimeError, ValueError) as error:
            raise EngineError(f"CmdStan {self.version} could not compile the model: {cause(str(error))}") from error
        return executable


def is_present() -> bool:
    """Whether cmdstanpy has anywhere to look. This is known without importing it, which is slow."""
    return bool(os.environ.get("CMDSTAN")) or (Path.home() / ".cmdstan").exists()


def find() -> Installation:
    """The CmdStan that cmdstanpy would use. Raises EngineError, with the reason, if there is none that works."""
    if not is_present():
        raise EngineError("CmdStan is not installed: CMDSTAN is not set, and there is no ~/.cmdstan.")
    import cmdstanpy

    try:
        path = Path(cmdstanpy.cmdstan_path()).resolve()
        makefile = (path / "makefile").read_text(encoding="utf-8")
    except (OSError, ValueError) as error:
        raise EngineError(f"CmdStan cannot be used: {cause(str(error))}") from None
    found = re.search(r"CMDSTAN_VERSION := ((\d+)\.(\d+)\S*)", makefile)
    if found is None:
        raise EngineError(f"CmdStan cannot be used: the makefile in {path} states no version.")
    version, driver = (int(found[2]), int(found[3])), importlib.metadata.version("cmdstanpy")
    if version < _OLDEST:
        raise EngineError(f"CmdStan {found[1]} is too old: tunastan needs {_OLDEST[0]}.{_OLDEST[1]} or later.")
    if version < _OLDEST_FOR_CMDSTANPY_2 and not driver.startswith("1."):
        raise EngineError(
            f"cmdstanpy {driver} refuses CmdStan {found[1]}. Install CmdStan 2.37 or later, or 'cmdstanpy<2'."
        )
    return Installation(path, found[1])


@contextmanager
def workspace(parent: Path | None = None) -> Iterator[Path]:
    """A folder for one job. cmdstanpy is quiet meanwhile, and no process that works in it outlives it."""

    def drop(record: logging.LogRecord) -> bool:
        return False

    logger = logging.getLogger("cmdstanpy")
    with tempfile.TemporaryDirectory(
        prefix="tunastan-", dir=parent or temporary_root(), ignore_cleanup_errors=True
    ) as name:
        logger.addFilter(drop)
        try:
            yield Path(name)
        except BaseException:
            stop_processes(Path(name))
            raise
        finally:
            logger.removeFilter(drop)


def stop_processes(folder: Path) -> None:
    """Kill our child processes whose commands name `folder`, and theirs. cmdstanpy keeps no handle on them."""
    doomed = []
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            if any(folder.name in word for word in child.cmdline()):
                doomed += [child, *child.children(recursive=True)]
    for process in doomed:
        with suppress(psutil.Error):
            process.kill()


def cause(output: str) -> str:
    """What a tool's output says went wrong, in one line."""
    lines = [line.strip() for line in output.splitlines() if line.strip()]
    telling = [line for line in lines if re.search(r"error:|Exception|No such|not found|\*\*\*", line)]
    return (telling[0] if telling else " ".join(lines) or "it gave no reason")[:300]
