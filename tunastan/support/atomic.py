"""Writes that either happen in full, or leave what was there."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """A place on the same disk, from which a move takes no time and no room.

    It takes the permissions of `folder`. One from `tempfile` is private, and on Windows so is all that leaves it.
    """
    aside = folder / f".tunastan-{secrets.token_hex(4)}"
    aside.mkdir(parents=True)
    try:
        yield aside
    finally:
        shutil.rmtree(aside, ignore_errors=True)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    with staging(path.parent) as aside:
        yield aside / path.name
        _flush(aside / path.name)
        (aside / path.name).replace(path)


def _flush(path: Path) -> None:
    with path.open("rb+") as stream:
        os.fsync(stream.fileno())


def move_in(aside: Path, folder: Path, stale: Iterable[str]) -> None:
    """Move every file from `aside` to `folder`, and take the `stale` ones out. Any failure undoes it all."""
    new = sorted(path.relative_to(aside) for path in aside.rglob("*") if path.is_file())
    old = [name for name in dict.fromkeys([*new, *map(Path, stale)]) if (folder / name).is_file()]
    for name in new:
        _flush(aside / name)
    moves = [(folder / name, aside / ".earlier" / name) for name in old] + [
        (aside / name, folder / name) for name in new
    ]
    begun = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            begun.append((source, target))
            source.replace(target)
    except BaseException:
        for source, target in reversed(begun):
            if not source.exists():
                with suppress(OSError):
                    target.replace(source)
        raise
