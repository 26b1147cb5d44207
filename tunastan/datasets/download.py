"""Downloads raw files into the cache. A file gets there only when it is whole and has its checksum."""

import hashlib
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote

from tunastan.datasets.sources import Raw
from tunastan.engines.cache import cache_folder
from tunastan.errors import TunastanError
from tunastan.support.atomic import staging

_HOST = "https://raw.githubusercontent.com"
_SECONDS = (3, 10)  # to connect, and of silence after that


class _Refused(Exception):
    """A download that failed, with the cause in words."""


def data_cache() -> Path:
    return cache_folder() / "data"


def address(raw: Raw) -> str:
    host = os.environ.get("TUNASTAN_DATA_URL", "").strip() or _HOST
    return f"{host.rstrip('/')}/{raw.repository}/{raw.commit}/{quote(raw.path)}"


def place(raw: Raw) -> Path:
    """Files share names, even within a commit, and their whole paths would be too long for Windows."""
    return data_cache() / "raw" / raw.sha256[:12] / raw.name


def checksum(path: Path) -> str | None:
    """None for a file that cannot be read."""
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None


@contextmanager
def workspace() -> Iterator[Path]:
    """A folder in the cache that is gone afterwards. Any failure to write becomes an error with its remedy."""
    try:
        with staging(data_cache()) as aside:
            yield aside
    except OSError as error:
        raise TunastanError(
            f"Cannot write to the cache {data_cache()}: {error.strerror or error}. "
            "Set TUNASTAN_CACHE to a folder that you can write to."
        ) from None


def fetch(stock: str, files: Sequence[Raw]) -> list[Path]:
    """The places of these files, after downloading those that are missing or damaged."""
    missing = [raw for raw in files if checksum(place(raw)) != raw.sha256]
    for done, raw in enumerate(missing):
        try:
            _download(raw)
        except _Refused as cause:
            wanted = "".join(
                f"\n  Save {address(each)}\n    as {place(each)}"
                + " (the file now there has the wrong checksum)" * os.path.isfile(place(each))  # noqa: PTH113
                for each in missing[done:]
            )
            raise TunastanError(
                f"Cannot get {raw.name} for {stock}: {cause}. Try again, set TUNASTAN_DATA_URL to a mirror that has "
                f"it, or fetch by hand:{wanted}\nWith no data, load({stock!r}, simulated=True) gives an invented stock."
            ) from None
    return [place(raw) for raw in files]


@dataclass
class _Limited:
    """A stream that takes no more than the size of the file that is wanted."""

    stream: BinaryIO
    size: int

    def write(self, chunk: bytes) -> None:
        if self.stream.tell() + len(chunk) > self.size:
            raise _Refused(f"what came is over the file's {self.size:,} bytes, so its checksum cannot be right")
        self.stream.write(chunk)

    def flush(self) -> None:
        self.stream.flush()


def _too_short(came: int, size: int, headers: Mapping[str, str]) -> str:
    """Without a stated length or chunks, a connection that breaks looks like the end of a shorter file."""
    other = "another file, such as a proxy's sign-in page"
    stated = headers.get("Content-Length")
    if stated == str(size):
        return f"the download was cut off after {came:,} of {size:,} bytes"
    if stated or headers.get("Transfer-Encoding") == "chunked":
        return f"the server sent {other}, with {came:,} bytes in place of {size:,}, and so the wrong checksum"
    return f"what came has {came:,} of {size:,} bytes, and the wrong checksum. It was cut off, or is {other}"


def _download(raw: Raw) -> None:
    import pooch  # slow to import, and needed once
    import requests

    def downloader(url: str, path: str, _: object) -> None:
        answers: list[requests.Response] = []
        hooks = {"response": lambda answer, **_: answers.append(answer)}
        get = pooch.HTTPDownloader(timeout=_SECONDS, chunk_size=16_384, hooks=hooks)
        with Path(path).open("wb") as stream:
            try:
                get(url, _Limited(stream, raw.size), None)
            except requests.HTTPError as error:
                raise _Refused(f"the server answered {error.response.status_code} {error.response.reason}") from None
            except requests.RequestException as error:
                if not answers or answers[-1].is_redirect:
                    raise _Refused(f"the server cannot be reached ({type(error).__name__})") from None
                raise _Refused(f"the download was cut off after {stream.tell():,} of {raw.size:,} bytes") from None
            if stream.tell() < raw.size:
                raise _Refused(_too_short(stream.tell(), raw.size, answers[-1].headers))

    with workspace() as aside:
        try:
            found = pooch.retrieve(address(raw), f"sha256:{raw.sha256}", raw.name, aside, downloader=downloader)
        except ValueError:
            raise _Refused(f"what came has the wrong checksum (SHA-256 should be {raw.sha256})") from None
        place(raw).parent.mkdir(parents=True, exist_ok=True)
        Path(found).replace(place(raw))
