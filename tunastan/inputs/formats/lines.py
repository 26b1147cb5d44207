"""What the free-format text files of other programs share: their text, and a record of numbers with its place."""

import codecs
import math
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from tunastan.errors import InputError
from tunastan.inputs.reading.files import decode, read_bytes
from tunastan.support.arrays import Array
from tunastan.support.limits import LARGEST_NUMBER

FilePath: TypeAlias = str | os.PathLike[str]

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eEdD][+-]?\d+)?", re.ASCII)
_BLACKBOX = b"CDOo"  # how every document of WinBUGS and OpenBUGS begins


def refuse_odc(raw: bytes, label: str) -> None:
    marked = raw.startswith(_BLACKBOX)
    named, binary = label.lower().endswith(".odc"), b"\0" in raw and not raw.startswith(codecs.BOM_UTF16_LE)
    if (marked and binary) or (named and (marked or binary)):
        raise InputError(
            f"{label} is a .odc document of WinBUGS or OpenBUGS, which is not text. Open it there, and save it as "
            "plain text: File > Save As, with the type 'Plain Text (*.txt)'."
        )


def read_text(path: FilePath, role: str, size: str = "bytes in a file", rows: str = "rows") -> str:
    """These programs take any bytes in a comment, so one that is not UTF-8 is no reason to refuse a file."""
    raw, label = read_bytes(path, role, size), str(path)
    refuse_odc(raw, label)
    if b"\0" not in raw and not raw.isascii():
        try:
            raw.decode()
        except UnicodeDecodeError:
            raw = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace").encode()
    return decode(raw, label, rows=rows)


def is_number(word: str) -> bool:
    return bool(_NUMBER.fullmatch(word))


def to_number(word: str) -> float:
    return float(word.lower().replace("d", "e"))


def leading_numbers(words: list[str]) -> int:
    return next((i for i, word in enumerate(words) if not is_number(word)), len(words))


def few(items: Iterable[object], most: int = 6) -> str:
    """A list for a message."""
    words = list(dict.fromkeys(map(str, items)))
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")


@dataclass(frozen=True)
class Line:
    """One record. `what` says what it should hold, and `text` is as it was written."""

    place: str
    words: list[str]
    what: str
    text: str = ""

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.place}: {problem}")

    def unexpected(self, found: str) -> InputError:
        return self.error(f"expected {self.what}, but found {found}.")

    def require(self, holds: object, problem: str) -> None:
        if not holds:
            raise self.error(problem)

    def too_short(self, count: int) -> InputError:
        found = leading_numbers(self.words)
        then = f" and then {self.words[found][:30]!r}" if found < len(self.words) else ""
        return self.unexpected(f"{found} {'number' if found == 1 else 'numbers'}{then} in place of {count}")

    def numbers(self, count: int) -> Array:
        """The first `count` words, which must be numbers."""
        if leading_numbers(self.words[:count]) < count:
            raise self.too_short(count)
        values = np.array([to_number(word) for word in self.words[:count]])
        if (abs(values) > LARGEST_NUMBER).any():
            raise self.unexpected("a number that is too large")
        return np.where(abs(values) < 1 / LARGEST_NUMBER, 0, values)  # so that quotients stay finite too

    def whole(self, value: float, least: float = 0, most: float = math.inf) -> int:
        if value % 1 or not least <= value <= most:
            limits = f"from {least:g} to {most:g}" if math.isfinite(most) else f"of at least {least:g}"
            raise self.unexpected(f"{value:g} in place of a whole number {limits}")
        return int(value)

    def wholes(self, count: int, least: float = 0, most: float = math.inf) -> list[int]:
        return [self.whole(value, least, most) for value in self.numbers(count)]
