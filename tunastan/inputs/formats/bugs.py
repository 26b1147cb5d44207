"""`read_bugs_data`: the data files of WinBUGS and OpenBUGS. They are parsed, and nothing in them is evaluated."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from tunastan.errors import InputError, warn
from tunastan.inputs.formats.lines import FilePath, is_number, read_text, to_number
from tunastan.support.arrays import Array
from tunastan.support.limits import LARGEST_NUMBER, check_size

_NAME = r"[^\W\d_][\w.]*"
_COLUMN = re.compile(rf"({_NAME})[ \t]*\[([\d, \t]*)\]")
_TOKEN = re.compile(rf"#[^\n]*|\n|{_COLUMN.pattern}|<-|[\w.+-]+|\S")
_COMMENTS = r"(?:\s|#[^\n]*+)*+"
_RECTANGULAR = re.compile(rf"{_COMMENTS}{_NAME}[ \t]*\[[ \t]*(,[\d, \t]*)?\]\s+{_NAME}[ \t]*\[")
_LIST = re.compile(rf"{_COMMENTS}list\s*\({_COMMENTS}{_NAME}\s*=")
_MOST_DIMENSIONS = 16
_Item = TypeVar("_Item")


def read_bugs_data(path: FilePath) -> dict[str, Array]:
    """Read a BUGS data file: `list(...)`, a rectangular table that ends with END, or several of those.

    Returns:
        An array of floats for each name, with NaN for NA. A single number has no dimensions. An array with a `.Dim`
        is filled by rows, as in BUGS and unlike R, so BUGS's `Y[i, j]` is `data["Y"][i - 1, j - 1]`.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "data.txt")
    ...     _ = path.write_text("list(N = 2, Y = structure(.Data = c(1, 2, NA, 4), .Dim = c(2, 2)))")
    ...     read_bugs_data(path)["Y"].tolist()
    [[1.0, 2.0], [nan, 4.0]]
    """
    parser, data = _Parser(read_text(path, "BUGS data"), str(path)), dict[str, Array]()
    if parser.word.lower() == "data":  # a heading
        parser.advance()
        parser.skip(":")
    while parser.word == "list" or _COLUMN.fullmatch(parser.word):
        line = parser.line
        for name, values in parser.named_list() if parser.word == "list" else _arrays(parser.table(), parser.label):
            if name in data and not np.array_equal(data[name], values, equal_nan=True):
                raise InputError(
                    f"{path}, from line {line}: {name!r} is given twice, with other values. Keep it once, and keep "
                    "each chain's initial values in a file of their own."
                )
            data[name] = values
        check_size(str(path), "cells", sum(values.size for values in data.values()))
    if not data:
        hint = " Copy the data to a file of their own, without the model." if parser.word == "model" else ""
        raise parser.error("'list(' with a name and its value, or a header such as 'year[] C[]'", hint)
    while parser.skip(")"):  # BUGS stops at the list's own bracket
        pass
    if parser.word == ",":
        raise parser.error("the end of the data", " A bracket before it closes the list too soon.")
    if parser.word:
        warn(f"{path}, line {parser.line}: the data end here, and the text from {parser.word[:30]!r} on is not read.")
    return data


def is_list(text: str) -> bool:
    return bool(_LIST.match(text))


def is_rectangular(text: str) -> bool:
    return bool(_RECTANGULAR.match(text))


def rectangular_rows(text: str, label: str) -> list[tuple[str, list[str]]]:
    """For the table reader: the header and each row, with its place. `C[]` is named `C`, and `I[,2]` is `I_2`."""
    parser = _Parser(text, label)
    table = parser.table()
    if parser.word:
        raise parser.error("nothing after END", " Keep one table in the file, or use ts.read_bugs_data.")
    header = ["_".join([name, *(str(i) for i in place if i)]) for name, place in table.columns]
    rows = [[word if word == "NA" else word.lower().replace("d", "e") for word in row] for row in table.rows]
    return [(f"line {line}", cells) for line, cells in zip(table.lines, [header, *rows], strict=True)]


@dataclass(frozen=True)
class _Table:
    """A column is a name and its subscripts, with 0 for the empty one. `lines` has the header's, then each row's."""

    columns: list[tuple[str, tuple[int, ...]]]
    rows: list[list[str]]
    lines: list[int]


def _number(word: str) -> float:
    return math.nan if word == "NA" else to_number(word)


def _arrays(table: _Table, label: str) -> Iterator[tuple[str, Array]]:
    """Elements that no column gives are missing, as in BUGS."""
    values, total = np.array([[_number(word) for word in row] for row in table.rows]), 0
    by_name: dict[str, dict[tuple[int, ...], Array]] = {}
    for (name, place), column in zip(table.columns, values.T, strict=True):
        by_name.setdefault(name, {})[place] = column
    for name, columns in by_name.items():
        if len({(len(place), place.index(0)) for place in columns}) > 1:
            raise InputError(f"{label}, line {table.lines[0]}: the columns of {name!r} differ in their subscripts.")
        shape = [max(sizes) or len(values) for sizes in zip(*columns, strict=True)]
        total = check_size(label, "cells", total + math.prod(shape))
        array = np.full(shape, np.nan)
        for place, column in columns.items():
            array[tuple(i - 1 if i else slice(None) for i in place)] = column
        yield name, array


class _Parser:
    """`word` is the next token, or "" at the end, and `line` is where it stands."""

    def __init__(self, text: str, label: str) -> None:
        self.label, self.word, self.line = label, "", 1
        self._tokens, self._count = (match[0] for match in _TOKEN.finditer(text.rstrip())), 0
        self.advance()

    def advance(self) -> str:
        """Gives the token that is left behind."""
        former, self.word = self.word, ""
        for token in self._tokens:
            self.line += token == "\n"
            if token[0] not in "#\n":
                self.word = token
                break
        return former

    def error(self, wanted: str, hint: str = "") -> InputError:
        found = f"found {self.word[:30]!r}" if self.word else "the file ends"
        if self.word == "<-":
            hint = " R's dump format, which JAGS reads, is not that of BUGS."
        return InputError(f"{self.label}, line {self.line}: expected {wanted}, but {found}.{hint}")

    def skip(self, word: str) -> bool:
        return self.word == word and bool(self.advance())

    def expect(self, word: str, hint: str = "") -> None:
        if not self.skip(word):
            raise self.error(repr(word), hint)

    def number(self) -> str:
        if self.word != "NA" and not (is_number(self.word) and abs(to_number(self.word)) <= LARGEST_NUMBER):
            raise self.error("a number or NA", " Nothing is evaluated, so write each value out.")
        self._count = check_size(self.label, "cells", self._count + 1)
        return self.advance()

    def bracketed(self, item: Callable[[], _Item]) -> list[_Item]:
        """What follows `list`, `c` or `structure`."""
        self.advance()
        self.expect("(")
        items = []
        while not self.skip(")"):
            items.append(item())
            if self.word != ")" and not self.skip(","):
                raise self.error("',' or ')'", " Nothing is evaluated, so write each value out." * bool(self.word))
        return items

    def named_list(self) -> list[tuple[str, Array]]:
        def entry() -> tuple[str, Array]:
            if not re.fullmatch(_NAME, self.word):
                raise self.error("a name")
            name = self.advance()
            self.expect("=")
            return name, self.structure(name) if self.word == "structure" else self.vector()

        return self.bracketed(entry)

    def vector(self) -> Array:
        if self.word == "c":
            return np.array([_number(word) for word in self.bracketed(self.number)])
        return np.array(_number(self.number()))

    def structure(self, name: str) -> Array:
        def part() -> tuple[str, Array]:
            if self.word == "dim":
                raise self.error("'.Dim'", " R writes 'dim', and fills by columns. Transpose it, and write '.Dim'.")
            dot = "." * self.skip(".")  # BUGS lets a line break follow it
            key = dot + self.advance() if dot + self.word in (".Data", ".Dim") else ""
            if key:
                self.expect("=")
            return key or ".Data", self.vector().ravel()

        place, parts = f"{self.label}, line {self.line}", self.bracketed(part)
        if sorted(key for key, _ in parts) != [".Data", ".Dim"]:
            raise InputError(f"{place}: the structure {name!r} needs one .Data and one .Dim.")
        values, sizes = dict(parts)[".Data"], dict(parts)[".Dim"]
        if not 0 < len(sizes) <= _MOST_DIMENSIONS or not ((sizes >= 1) & (sizes % 1 == 0)).all():
            raise InputError(f"{place}: the .Dim of {name!r} must be 1 to {_MOST_DIMENSIONS} whole numbers above 0.")
        if math.prod(shape := [int(size) for size in sizes]) != len(values):
            raise InputError(
                f"{place}: {name!r} has {len(values)} values, which do not fill its .Dim of "
                f"{' x '.join(f'{size:g}' for size in sizes)}. Correct one of the two."
            )
        return values.reshape(shape)

    def header(self) -> list[tuple[str, tuple[int, ...]]]:
        columns: dict[tuple[str, tuple[int, ...]], None] = {}
        while found := _COLUMN.fullmatch(self.word):
            parts = [part.strip() for part in found[2].split(",")]
            given = [part for part in parts if re.fullmatch(r"0*[1-9][0-9]{0,8}", part[:20]) and len(part) < 20]
            if parts.count("") != 1 or len(given) != len(parts) - 1 or len(parts) > _MOST_DIMENSIONS:
                raise self.error("a column with one empty subscript, such as 'C[]' or 'I[,2]'")
            if (column := (found[1], tuple(int(part or 0) for part in parts))) in columns:
                raise self.error("each column once")
            columns[column] = None
            check_size(self.label, "columns", len(columns))
            self.advance()
        if not columns:
            raise self.error("a column such as 'C[]'")
        return list(columns)

    def table(self) -> _Table:
        """A row may run over several lines, or share one, but not end partway along a later line than its first."""
        lines, columns, rows = [self.line], self.header(), list[list[str]]()
        while self.word and self.word.upper() != "END":
            first, row, last = self.line, list[str](), self.line
            while len(row) < len(columns) and self.word and self.word.upper() != "END":
                last = self.line
                row.append(self.number())
            if len(row) < len(columns) or (first < last == self.line and self.word.upper() not in ("", "END")):
                raise InputError(
                    f"{self.label}, line {first}: this row does not have {len(columns)} values, as the header does. "
                    "Write NA for a gap."
                )
            lines.append(first)
            rows.append(row)
        if not rows:
            raise self.error("a row of values")
        if not self.advance():
            warn(f"{self.label} does not close with END, so it may be cut short. If it is whole, add that line.")
        return _Table(columns, rows, lines)
