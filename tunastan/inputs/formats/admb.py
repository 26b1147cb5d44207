"""Numbers as AD Model Builder reads them: one after another, whatever the lines. `#` starts a comment."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from tunastan.errors import InputError
from tunastan.inputs.formats.lines import FilePath, Line, leading_numbers, read_text, to_number
from tunastan.support.arrays import Array
from tunastan.support.limits import check_size

_WORD = re.compile(r"[^\s,]+")


class Unsupported(InputError):
    """The file is in order, but asks for something that tunastan cannot do."""


class Numbers:
    """Words that follow a line's numbers are a remark."""

    def __init__(self, path: FilePath, role: str) -> None:
        lines = read_text(path, role).rstrip().split("\n")
        self.label, self._last, self._at = str(path), len(lines), 0
        self._words: list[str] = []
        self._line_of: list[int] = []
        self._stop = ""  # a word that begins a line, past which nothing can be read
        self._first_short_row: InputError | None = None
        for number, line in enumerate(lines, start=1):
            words = _WORD.findall(line.partition("#")[0])
            count = leading_numbers(words)
            if words and not count:
                self._stop, self._last = words[0], number
                break
            check_size(self.label, "cells", len(self._words) + count)
            self._words += words[:count]
            self._line_of += [number] * count

    @property
    def values(self) -> Array:
        """All of them."""
        return np.array([to_number(word) for word in self._words])

    def _starts_line(self, at: int) -> bool:
        return at in (0, len(self._words)) or self._line_of[at] != self._line_of[at - 1]

    def take(self, count: int, what: str) -> Line:
        start, end = self._at, self._at + count
        if end > len(self._words):
            problem = f"expected {what}, but found {self._stop[:30]!r}. Start a comment with #"
            problem = problem if self._stop else f"the file ends, where it should have {what}"
            raise InputError(f"{self.label}, line {self._last}: {problem}.")
        if not count:
            return Line(self.label, [], what)
        self._at, number = end, self._line_of[start]
        line = Line(f"{self.label}, line {number}", self._words[start:end], what)
        if self._starts_line(start) and not self._starts_line(end) and self._line_of[end - 1] != number:
            own = self._line_of[start:end].count(number)
            self._first_short_row = self._first_short_row or Line(line.place, line.words[:own], what).too_short(count)
        return line

    def wholes(self, count: int, what: str, least: float = 0, most: float = np.inf) -> list[int]:
        return self.take(count, what).wholes(count, least, most)

    def end(self) -> None:
        line = self.take(1, "the end mark 999")
        if line.numbers(1)[0] != 999:
            raise line.unexpected(line.words[0])

    @contextmanager
    def blaming_short_rows(self) -> Iterator[None]:
        """A short row takes from the next, and so the fault shows later than it is."""
        try:
            yield
        except Unsupported:
            raise
        except InputError as error:
            if self._first_short_row is None:
                raise
            raise InputError(f"{self._first_short_row} Reading then failed at {error}") from None
