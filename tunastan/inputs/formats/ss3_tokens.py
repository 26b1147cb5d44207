"""The words of a Stock Synthesis file, read one after another. As in that program, the ends of lines mean nothing.

They still help to find a fault: a row with a number too few takes one from the next, and fails only later.
"""

import bisect
import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise

import numpy as np

from tunastan.errors import InputError
from tunastan.inputs.formats.lines import FilePath, read_text
from tunastan.support.arrays import Array
from tunastan.support.limits import LARGEST_NUMBER, LIMITS, check_size

END_OF_LIST = -9999
LAST_YEAR = 9999

_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?,?", re.ASCII)
_COMMENT = re.compile(r"(?:^|\s)(?:[+-]?[\d.]+(?:[eE][+-]?\d+)?,?)?(_*#)", re.ASCII)  # a name may have a # in it
_LARGEST_WHOLE = 10**9
_TELLING = 4  # a row this long does not fill a line by chance


class Tokens:
    """Each method takes the next words, and `what` says what they should be, for the error if they are not."""

    def __init__(self, path: FilePath, role: str) -> None:
        self.label, self._at = str(path), 0
        self._words: list[str] = []
        self._starts: list[int] = []  # the first word of each line that has any
        self._numbers: list[int] = []  # and the number of that line
        self._misfit = ""
        for number, line in enumerate(read_text(path, role).split("\n"), start=1):
            comment = _COMMENT.search(line) if "#" in line else None
            if words := (line[: comment.start(1)] if comment else line).split():
                self._starts.append(len(self._words))
                self._numbers.append(number)
                self._words += words
                check_size(self.label, "cells", len(self._words))

    def _line_of(self, at: int) -> int:
        return self._numbers[bisect.bisect_right(self._starts, at) - 1] if self._words else 1

    def _starts_line(self, at: int) -> bool:
        return at in (0, len(self._words)) or self._line_of(at) != self._line_of(at - 1)

    @property
    def line(self) -> int:
        """Where the last word that was taken stands."""
        return self._line_of(max(self._at - 1, 0))

    def error(self, problem: str, line: int | None = None) -> InputError:
        return InputError(f"{self.label}, line {line or self.line}: {problem}")

    def unexpected(self, what: str, found: object, line: int | None = None) -> InputError:
        return self.error(f"expected {what}, but found {found:{'g' if isinstance(found, float) else ''}}.", line)

    def peek(self, ahead: int = 0) -> float:
        """A word that is not yet taken, as a number. It is NaN for a name, and infinite past the end."""
        if self._at + ahead >= len(self._words):
            return math.inf
        word = self._words[self._at + ahead]
        return float(word.rstrip(",")) if _NUMBER.fullmatch(word) else math.nan

    def _take(self, count: int, what: str) -> list[str]:
        words = self._words[self._at : self._at + count]
        if len(words) < count:
            size = f" ({count} numbers, of which it has {len(words)})" if words else ""
            raise self.error(f"the file ends, where it should have {what}{size}.", self._line_of(len(self._words)))
        self._at += count
        return words

    def word(self, what: str) -> str:
        return self._take(1, what)[0]

    def numbers(self, count: int, what: str) -> Array:
        start = self._at
        if count > 1 and start < len(self._words):
            self._note_fit(start, count, what)
        words = self._take(count, what)
        for place, word in enumerate(words):
            if not _NUMBER.fullmatch(word):
                problem = f"expected {what}, but found {word[:30]!r}. Start a comment with #"
                raise self.error(f"{problem}, and write decimals with a point.", self._line_of(start + place))
        values = np.array([float(word.rstrip(",")) for word in words])
        if (abs(values) > LARGEST_NUMBER).any():
            raise self.unexpected(what, "a number that is too large")
        return np.where(abs(values) < 1 / LARGEST_NUMBER, 0, values)

    def _note_fit(self, start: int, count: int, what: str) -> None:
        end = start + count
        if not self._starts_line(start):
            return
        later = bisect.bisect_right(self._starts, start)
        own = (self._starts[later] if later < len(self._starts) else len(self._words)) - start
        if own == count:
            self._misfit = "" if count >= _TELLING else self._misfit
        elif not self._misfit and end < len(self._words) and (not self._starts_line(end) or own > count / 2):
            found = f"{own} {'value' if own == 1 else 'values'} in place of {count}"
            self._misfit = str(self.unexpected(what, found, self._line_of(start)))

    def number(self, what: str) -> float:
        return float(self.numbers(1, what)[0])

    def checked(
        self, value: float, what: str, least: float = -_LARGEST_WHOLE, most: float = _LARGEST_WHOLE, line: int = 0
    ) -> int:
        """A number that was taken, if it is whole and within the limits."""
        if value % 1 or not least <= value <= most:
            limits = f" from {least:g} to {most:g}" if most < _LARGEST_WHOLE else f" of at least {least:g}"
            limits = "" if least <= -_LARGEST_WHOLE else limits
            raise self.unexpected(f"{what}, a whole number{limits}", float(value), line)
        return int(value)

    def whole(self, what: str, least: float = -_LARGEST_WHOLE, most: float = _LARGEST_WHOLE) -> int:
        return self.checked(self.number(what), what, least, most)

    def count(self, what: str, limit: str = "rows", least: int = 0) -> int:
        return self.whole(f"the number of {what}", least, LIMITS[limit])

    def rows(
        self,
        width: int,
        what: str,
        count: int | None = None,
        *,
        check: Callable[[Array], object] | None = None,
        ends: Callable[[float], bool] | None = None,
    ) -> tuple[Array, Array]:
        """`count` rows, or else those before one that `ends` by its first number, and the line of each.

        `check` sees each row as it is read, so that its error has that row's line.
        """
        rows: list[Array] = []
        lines, whole_lines, astride = [], 0, ""
        described = f"a row of {what}" + (f", or one that starts with {END_OF_LIST}" if count is None else "")
        while count is None or len(rows) < count:
            start, row = self._at, self.numbers(width, described)
            if count is None and (ends(row[0]) if ends else row[0] == END_OF_LIST):
                break
            line, is_whole = self._line_of(start), self._starts_line(start) and self._starts_line(self._at)
            whole_lines += is_whole
            if not is_whole and line != self.line:
                astride = astride or self._misfit
            if check:
                check(row)
            rows.append(row)
            lines.append(line)
            check_size(self.label, "rows", len(rows))
        if astride and 2 * whole_lines > len(rows):  # a number too many has made up for one too few
            self._misfit = ""
            raise InputError(astride)
        return np.array(rows).reshape(len(rows), width), np.array(lines, dtype=np.int64)

    def edges(self, count: int, what: str) -> Array:
        values = self.numbers(count, f"the lower edges of {count} {what}")
        for first, second in pairwise(values):
            if second <= first:
                raise self.error(
                    f"the {what} overlap or are out of order, with {second:g} after {first:g}. Check them, and that "
                    f"there are {count}."
                )
        return values

    def fleet(self, value: float, names: Sequence[str]) -> str:
        return names[self.checked(value, "the number of a fleet", 1, len(names)) - 1]

    def end(self) -> None:
        if (found := self.number("the end mark 999")) != 999:
            raise self.unexpected("the end mark 999", found)

    @contextmanager
    def blaming_misfits(self) -> Iterator[None]:
        """Begin any error with the line at which the rows stopped filling their lines."""
        try:
            yield
        except InputError as error:
            if not self._misfit:
                raise
            then = str(error).removeprefix(f"{self.label}, ")
            raise InputError(f"{self._misfit} Reading then failed at {then}") from None
