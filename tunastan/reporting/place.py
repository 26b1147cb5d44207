"""Where a report goes: checked before the fit, and held so that no other run writes there meanwhile."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from filelock import FileLock, Timeout

from tunastan.errors import InputError
from tunastan.support.atomic import staging

MANIFEST = ".tunastan-files"

_FILES, _FOLDERS = ("fit.txt", "fit.nc", "rerun.toml", "report.xlsx"), ("tables", "plots")


class PlaceError(InputError):
    """The report cannot go here, but could go elsewhere."""


@dataclass(frozen=True)
class Place:
    """The `folder` that is written to, the name of the `page` there, and the `prefix` of all else."""

    folder: Path
    page: str
    prefix: str

    @classmethod
    def of(cls, path: Path) -> "Place":
        if path.suffix.lower() in (".html", ".htm"):
            return cls(path.parent, path.name, f"{path.stem}_files/")
        return cls(path, "report.html", "")

    def earlier(self) -> list[str]:
        """An earlier run's files, which would pass for this one's. One from before the manifest had them in pairs."""
        files = self.folder / self.prefix
        if (files / MANIFEST).is_file():
            names = (files / MANIFEST).read_text(encoding="utf-8", errors="replace").splitlines()
            own = [name for name in names if PurePosixPath(name).parent.as_posix() in (*_FOLDERS, "inputs")]
            return [name for name in own if "\\" not in name]
        kinds = [
            path.stem for path in (files / "plots").glob("*.png") if (files / "tables" / f"{path.stem}.csv").exists()
        ]
        return [name for kind in kinds for name in (f"tables/{kind}.csv", f"plots/{kind}.png")]

    def check_vacant(self, overwrite: bool) -> None:
        entries = (*(self.prefix + entry for entry in (*_FILES, *_FOLDERS)), self.page)
        if not overwrite and (taken := [entry for entry in entries if (self.folder / entry).exists()]):
            raise PlaceError(
                f"{self.folder} already holds {', '.join(taken)}. Choose another place, or add --overwrite "
                "(overwrite=True)."
            )

    def check_writable(self) -> None:
        """By trying, since permissions do not tell on a network drive or on Windows."""
        files = self.folder / self.prefix
        for folder in dict.fromkeys([self.folder, files, *(files / name for name in _FOLDERS)]):
            if folder.exists():
                with _writing_to(folder), staging(folder) as aside:
                    (aside / "trial").write_bytes(b"trial")
        for path in (self.folder / self.page, *(files / name for name in (*_FILES, MANIFEST, *self.earlier()))):
            if path.is_dir():
                raise PlaceError(f"Cannot replace {path}: it is a folder. Move it, or choose another place.")
            try:
                if path.is_file():
                    os.rename(path, path)  # noqa: PTH104  # nothing, but Windows refuses it while the file is open
            except OSError as error:
                raise PlaceError(
                    f"Cannot replace {path}: {error.strerror}. Close the program that has it open, such as Excel, "
                    "or choose another place."
                ) from None


@contextmanager
def _writing_to(folder: Path) -> Iterator[None]:
    try:
        nearest = next((place for place in (folder.absolute(), *folder.absolute().parents) if place.exists()), None)
        if nearest and not nearest.is_dir():
            raise PlaceError(f"Cannot write to {folder}: {nearest} is a file. Give --out a folder.")
        yield
    except OSError as error:
        raise PlaceError(f"Cannot write to {folder}: {error.strerror or error}. Choose another place.") from None


@contextmanager
def reserved(path: Path, overwrite: bool) -> Iterator[Place]:
    """A place that can take a report, and that is ours until the end. If none is written, nothing is left behind."""
    place = Place.of(path)
    with ExitStack() as undo:
        with _writing_to(place.folder):
            for folder in reversed([own for own in (place.folder, *place.folder.parents) if not own.exists()]):
                undo.callback(_remove_if_empty, folder)
            place.folder.mkdir(parents=True, exist_ok=True)
            undo.enter_context(_locked(place))
        place.check_vacant(overwrite)
        place.check_writable()
        yield place


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


@contextmanager
def _locked(place: Place) -> Iterator[None]:
    """The system frees the lock of a run that is killed."""
    path = place.folder / f".tunastan-{Path(place.prefix or 'report').name}.lock"
    lock = FileLock(path, timeout=0)
    path.touch()  # filelock would take a folder that it cannot write to for one that is busy
    try:
        with suppress(NotImplementedError):  # some network drives have no locks; the last look before writing remains
            lock.acquire()
    except Timeout:
        raise PlaceError(
            f"Another run is writing {place.folder / place.page}. Wait for it to end, or choose another place."
        ) from None
    try:
        yield
    finally:
        with suppress(OSError):  # while it is still held, or the next run could lock a file that is about to go
            path.unlink()
        lock.release()
        if os.name == "nt":  # where an open file cannot be removed
            with suppress(OSError):
                path.unlink()


def beside(path: Path) -> Path:
    """A name that is free: `run-2` for `run`, and `run-2.html` for `run.html`."""
    path = path.resolve()
    stem, ending = (path.stem, path.suffix) if Place.of(path).prefix else (path.name, "")
    number = 2
    while (other := path.parent / f"{stem}-{number}{ending}").exists() or (
        path.parent / f"{stem}-{number}_files"
    ).exists():
        number += 1
    return other
