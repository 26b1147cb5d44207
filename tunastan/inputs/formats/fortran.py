"""Records as VPA-2BOX reads them, by Fortran's list-directed input.

Each starts on a new line and may run on over several. Blanks or commas part the values, `3*0.5` repeats one, and
whatever follows the last value that is wanted is ignored.
"""

import re
from dataclasses import replace

from tunastan.errors import InputError
from tunastan.inputs.formats.lines import FilePath, Line, is_number, leading_numbers, read_text, to_number
from tunastan.support.limits import check_size

_COMMENT = re.compile(r"\s*([#!_@*]|-(?![\d.])|[\s,]*$)")
_WORD = re.compile(r"'(?:[^']|'')*'|\"[^\"]*\"|[#/]|[^\s,#/]+")
_REPEAT = re.compile(r"(\d{1,3})\*(.+)", re.ASCII)
_EMPTY_FIELD = re.compile(r"(?:^|,)\s*,")


class Records:
    """The lines that hold something, read in turn."""

    def __init__(self, path: FilePath, role: str) -> None:
        lines = read_text(path, role).rstrip().split("\n")
        self.label, self._last, self._count = str(path), len(lines), 0
        self._lines = [(number, line) for number, line in enumerate(lines, start=1) if not _COMMENT.match(line)][::-1]

    @property
    def ended(self) -> bool:
        return not self._lines

    @property
    def at_numbers(self) -> bool:
        """Whether the next line starts with a number."""
        return not self.ended and leading_numbers(self._words(self._lines[-1][1])[:1]) == 1

    def _words(self, text: str) -> list[str]:
        # An empty field leaves Fortran's value as it was. It must not shift the later ones to other ages.
        words: list[str] = []
        for word in _WORD.findall(_EMPTY_FIELD.sub(" (empty) ", text)):
            repeat = _REPEAT.fullmatch(word)
            words += [repeat[2]] * int(repeat[1]) if repeat else [word]
            check_size(self.label, "columns", len(words))
        self._count = check_size(self.label, "cells", self._count + len(words))
        return words

    def next(self, what: str) -> Line:
        if self.ended:
            raise InputError(f"{self.label}, line {self._last}: the file ends, where it should have {what}.")
        number, text = self._lines.pop()
        return Line(f"{self.label}, line {number}", self._words(text), what, text)

    def completed(self, line: Line, count: int) -> Line:
        """With the lines that it runs on to, if they give it just `count` numbers. A row that is short stays so."""
        words, taken = list(line.words), 0
        while leading_numbers(words) == len(words) < count and taken < len(self._lines):
            taken += 1
            more = self._words(self._lines[-taken][1])
            if more[:1] == ["-1"] and leading_numbers(more) == 1:
                return line
            words += more
        if leading_numbers(words) != count:
            return line
        del self._lines[len(self._lines) - taken :]
        return replace(line, words=words)

    def block(self, count: int, what: str) -> tuple[list[Line], Line]:
        """The records of `count` numbers up to one that starts with 0 or less, and that end mark."""
        lines: list[Line] = []
        while True:
            line = replace(self.next(f"{what}, or -1 to end them"), what=what)
            if line.words and is_number(line.words[0]) and to_number(line.words[0]) <= 0:
                return lines, line
            lines.append(self.completed(line, count))
