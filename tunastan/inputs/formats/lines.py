"""A free-format text file of numbers, as ADMB and Fortran programs read them. `#` starts a comment."""

import math
import os
import re
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from tunastan.arrays import Array
from tunastan.errors import InputError
from tunastan.inputs.reading.files import decode, read_bytes
from tunastan.limits import LARGEST_NUMBER

FilePath: TypeAlias = str | os.PathLike[str]

_WORD = re.compile(r"'[^']*'|\"[^\"]*\"|#.*|[^\s,#]+")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?", re.ASCII)


@dataclass(frozen=True)
class Line:
    """One record. `what` says what it should hold."""

    place: str
    words: list[str]
    what: str

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.place}: {problem}")

    def unexpected(self, found: str) -> InputError:
        return self.error(f"expected {self.what}, but found {found}.")

    def require(self, holds: object, problem: str) -> None:
        if not holds:
            raise self.error(problem)

    def numbers(self, count: int, skip: int = 0) -> Array:
        """Exactly `count` numbers. Words that are not numbers may follow them, as a remark."""
        words = self.words[skip:]
        found = next((i for i, word in enumerate(words) if not _NUMBER.fullmatch(word)), len(words))
        if found != count:
            then = f" and then {words[found][:30]!r}" if found < min(count, len(words)) else ""
            raise self.unexpected(f"{found} {'number' if found == 1 else 'numbers'}{then} in place of {count}")
        values = np.array([float(word.lower().replace("d", "e")) for word in words[:count]])
        if (abs(values) > LARGEST_NUMBER).any():
            raise self.unexpected("a number that is too large")
        return values

    def whole(self, value: float, least: float = 0, most: float = math.inf) -> int:
        if value % 1 or not least <= value <= most:
            limits = f"from {least:g} to {most:g}" if math.isfinite(most) else f"of at least {least:g}"
            raise self.unexpected(f"{value:g} in place of a whole number {limits}")
        return int(value)

    def wholes(self, count: int, least: float = 0, most: float = math.inf) -> list[int]:
        return [self.whole(value, least, most) for value in self.numbers(count)]


class Lines:
    """The lines that hold something, read in turn."""

    def __init__(self, path: FilePath, role: str) -> None:
        lines = decode(read_bytes(path, role), str(path)).rstrip().split("\n")
        words = ([word for word in _WORD.findall(line) if not word.startswith("#")] for line in lines)
        self.label, self._last = str(path), len(lines)
        self._lines = [(number, line) for number, line in enumerate(words, start=1) if line][::-1]

    @property
    def ended(self) -> bool:
        return not self._lines

    def next(self, what: str) -> Line:
        if self.ended:
            raise InputError(f"{self.label}, line {self._last}: the file ends, where it should have {what}.")
        number, words = self._lines.pop()
        return Line(f"{self.label}, line {number}", words, what)

    def record(self, count: int, what: str) -> Line:
        """As `next`, but `count` values may run on over several lines, as long as they end with one."""
        line = self.next(what)
        words, taken = list(line.words), 0
        while len(words) < count and taken < len(self._lines):
            taken += 1
            words += self._lines[-taken][1]
        if len(words) != count:
            return line
        del self._lines[len(self._lines) - taken :]
        return Line(line.place, words, what)

    def until_end_mark(self, what: str) -> list[Line]:
        """The lines up to one that starts with -1."""
        lines = []
        while not re.fullmatch(r"-1(\.0*)?", (line := self.next(f"{what}, or -1 to end them")).words[0]):
            lines.append(line)
        return lines
