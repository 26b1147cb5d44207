"""A CSV file or a DataFrame, as cells that remember where they came from."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from tunastan.arrays import Array
from tunastan.errors import InputError
from tunastan.inputs.reading import numbers
from tunastan.inputs.reading.files import File, Row, read_rows
from tunastan.inputs.reading.headers import Keywords, counts_rows, find_header
from tunastan.limits import LARGEST_NUMBER, check_size

Source: TypeAlias = str | os.PathLike[str] | File | pd.DataFrame

_GAP_WORDS = {"", "na", "n/a", "#n/a", "nan", "null"}
_GAP_NUMBER = -999


@dataclass(frozen=True, eq=False)
class Table:
    """Text cells, indexed by their place in the source, such as "line 12".

    `decimal` is None where no cell tells, and then `doubtful` has the marks that could be either kind.
    """

    label: str
    cells: pd.DataFrame
    decimal: str | None
    doubtful: str

    @property
    def columns(self) -> list[str]:
        return list(self.cells.columns)

    def rows(self, keep: Array) -> "Table":
        return replace(self, cells=self.cells[keep])

    def require(self, *columns: str, layout: str) -> None:
        for column in columns:
            if column not in self.columns:
                raise InputError(f"{self.label} has no column {column!r}, only {quoted(self.columns)}. {layout}")

    def refuse(self, bad: Array, column: str, problem: str) -> None:
        """Raise for the first row where `bad` holds. `problem` follows the cell's text in the message."""
        if not bad.any():
            return
        first, others = int(np.argmax(bad)), int(bad.sum()) - 1
        row = self.cells.iloc[first]
        year = f" (year {row['year']})" if column != "year" and "year" in self.columns else ""
        found = repr(row[column]) if row[column] else "an empty cell"
        more = f" The same goes for {others} more {'row' if others == 1 else 'rows'}." if others else ""
        raise InputError(f"{self.label}, {row.name}{year}, column {column!r}: {found} {problem}{more}")

    def numbers(self, column: str) -> Array:
        """A column as floats, with NaN for each missing-value code."""
        text = self.cells[column].tolist()
        values = np.array([numbers.parse(cell, self.decimal or ".") for cell in text], dtype=float)
        mark = "comma" if self.decimal == "," else "point"
        bad = ~np.isfinite(values) & ~self._gap_words(column)
        self.refuse(bad, column, f"is not a number. Write every number of a table with a decimal {mark}, and no unit.")
        self.refuse(abs(values) > LARGEST_NUMBER, column, "is too large.")
        self._refuse_doubt(column)
        return np.where(values == _GAP_NUMBER, np.nan, values)

    def _refuse_doubt(self, column: str) -> None:
        if self.decimal is None:
            cells = self.cells[column].tolist()
            marked = [
                not isinstance(cell, numbers.Exact) and any(mark in cell for mark in self.doubtful) for cell in cells
            ]
            self.refuse(
                np.array(marked, dtype=bool),
                column,
                "is ambiguous: its mark could be a decimal one, or separate thousands. Say which is the decimal mark, "
                "with ts.File(path, decimal='.') or decimal=',' (--decimal).",
            )

    def years(self) -> Array:
        values = self.numbers("year")
        whole = (values == np.round(values)) & (values >= 0) & (values <= 9999)
        self.refuse(~whole, "year", "is not a year. Give every row a whole year, such as 1990, and leave totals out.")
        check_size(self.label, "years", len(np.unique(values)))
        return values.astype(np.int64)

    def wholes(self, column: str, least: int, most: int) -> Array:
        values = self.numbers(column)
        whole = (values == np.round(values)) & (values >= least) & (values <= most)
        self.refuse(~whole, column, f"is not a whole number from {least} to {most:,}.")
        return values.astype(np.int64)

    def names(self, column: str) -> Array:
        """A column of names. "NA" is a name here: it may be the North Atlantic."""
        values = self.cells[column].to_numpy(dtype=object)
        self.refuse(values == "", column, f"stands where a name is needed. Give every row its {column}.")
        check_size(self.label, "fleets", len(set(values)))
        spellings: dict[str, str] = {}  # an accent can be stored in two ways
        values = np.array([spellings.setdefault(unicodedata.normalize("NFC", n), str(n)) for n in values], dtype=object)
        plain = [unicodedata.normalize("NFKC", name).casefold().rstrip(".") for name in values]
        first_spelling = pd.Series(values).groupby(plain).transform("first").to_numpy() if plain else values
        if (slips := values != first_spelling).any():
            self.refuse(
                slips, column, f"is almost the same as {first_spelling[slips][0]!r}. Spell them alike, or rename one."
            )
        return values

    def covariate(self, column: str) -> Array:
        """A column as numbers if all of it is numeric, and otherwise as text. Gaps are missing in both."""
        gaps, cells = self._gap_words(column), self.cells[column].tolist()
        if all(
            gap or np.isfinite(numbers.parse(cell, self.decimal or ".")) for gap, cell in zip(gaps, cells, strict=True)
        ):
            return self.numbers(column)
        return np.array([None if gap else str(cell) for gap, cell in zip(gaps, cells, strict=True)], dtype=object)

    def _gap_words(self, column: str) -> Array:
        return np.array([cell.lower() in _GAP_WORDS for cell in self.cells[column]], dtype=bool)


def quoted(names: Iterable[object]) -> str:
    return ", ".join(repr(name) for name in names)


def read_table(source: Source, role: str, keywords: Iterable[str] = ()) -> Table:
    """Read `source`, which the messages call the `role` table. `keywords` are further headers with a meaning."""
    known, decimal, doubtful = Keywords(tuple(keywords)), None, ","
    if isinstance(source, pd.DataFrame):
        label = f"The {role} table"
        header, rows = _frame_rows(source, known, label)
    elif isinstance(source, str | os.PathLike | File):
        file = source if isinstance(source, File) else File(source)
        label, lines, separator = read_rows(file, role, known.is_header)
        header, rows = find_header(lines, known, label)
        # Where commas separate the columns, a point is a decimal point.
        decimal, doubtful = file.decimal, "," if separator == "," else ",."
    else:
        raise InputError(f"{role} must be the path of a file or a DataFrame, not {type(source).__name__}.")

    decimal = decimal or numbers.decimal_mark(cell for _, row in rows for cell in row)
    header = [known.get(name) or str(name) for name in header]
    cells = pd.DataFrame([row for _, row in rows], [place for place, _ in rows], range(len(header)), dtype=object)
    kept = []
    for position, name in enumerate(header):
        unnamed = not name or re.fullmatch(r"Unnamed: \d+", name)
        if position == 0 and (unnamed or (not known.get(name) and counts_rows(cells[0].tolist()))):
            continue  # row names, from R or pandas
        if not unnamed:
            kept.append(position)
        elif (cells[position] != "").any():
            raise InputError(f"{label}: column {position + 1} has values but no name. Name it, or remove it.")
    names = [header[position] for position in kept]
    if repeated := sorted(name for name, count in Counter(names).items() if count > 1):
        raise InputError(f"{label} has more than one column {quoted(repeated)}. Give each its own name.")
    return Table(label, cells[kept].set_axis(names, axis="columns"), decimal, doubtful)


def _frame_rows(frame: pd.DataFrame, keywords: Keywords, label: str) -> tuple[list[str], list[Row]]:
    for what, count in (("rows", len(frame)), ("columns", frame.shape[1]), ("cells", frame.size)):
        check_size(label, what, count)
    places = [f"row {name}" for name in frame.index]
    if any(keywords.get(str(name)) and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    text = [[numbers.cell_text(cell) for cell in row] for row in frame.astype(object).values]
    return [str(name).strip() for name in frame.columns], [row for row in zip(places, text, strict=True) if any(row[1])]
