"""A CSV file or a DataFrame, as cells that remember where they came from."""

import csv
import io
import os
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from tunastan.arrays import Array
from tunastan.errors import InputError

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame

_GAP_WORDS = {"", "na", "n/a", "#n/a", "nan", "null"}
_GAP_NUMBER = -999
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
# Headers with a meaning of their own. Any letter case will do for these; other headers are kept as written.
_KEYWORDS = {word: word for word in ("year", "fleet", "catch", "cpue", "cv", "se", "timing")} | {"yr": "year"}


@dataclass(frozen=True, eq=False)
class Table:
    """Text cells, indexed by their place in the source, such as "line 12"."""

    label: str
    cells: pd.DataFrame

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
        values = np.array([float(cell) if _NUMBER.fullmatch(cell) else np.nan for cell in text], dtype=float)
        self.refuse(
            ~np.isfinite(values) & ~self._gap_words(column),
            column,
            "is not a number. Write numbers with a decimal point and no thousands separator.",
        )
        return np.where(values == _GAP_NUMBER, np.nan, values)

    def years(self) -> Array:
        values = self.numbers("year")
        whole = (values == np.round(values)) & (values >= 0) & (values <= 9999)
        self.refuse(~whole, "year", "is not a year. Give every row a whole year, such as 1990.")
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
        plain = [unicodedata.normalize("NFKC", name).casefold().rstrip(".") for name in values]
        first_spelling = pd.Series(values).groupby(plain).transform("first").to_numpy() if plain else values
        if (slips := values != first_spelling).any():
            self.refuse(
                slips, column, f"is almost the same as {first_spelling[slips][0]!r}. Spell them alike, or rename one."
            )
        return values

    def covariate(self, column: str) -> Array:
        """A column as numbers if all of it is numeric, and otherwise as text. Gaps are missing in both."""
        try:
            return self.numbers(column)
        except InputError:
            return np.where(self._gap_words(column), np.array(None), self.cells[column].to_numpy(dtype=object))

    def _gap_words(self, column: str) -> Array:
        return np.array([cell.lower() in _GAP_WORDS for cell in self.cells[column]], dtype=bool)


def quoted(names: Iterable[object]) -> str:
    return ", ".join(repr(name) for name in names)


def read_table(source: Source, role: str, keywords: Iterable[str] = ()) -> Table:
    """Read `source`, which the messages call the `role` table. `keywords` are further headers with a meaning."""
    known = _KEYWORDS | {word: word for word in keywords}
    if isinstance(source, pd.DataFrame):
        label, (header, rows) = f"The {role} table", _frame_rows(source, known)
    elif isinstance(source, str | os.PathLike):
        label, (header, rows) = str(source), _file_rows(Path(source), role)
    else:
        raise InputError(f"{role} must be the path of a CSV file or a DataFrame, not {type(source).__name__}.")

    header = [known.get(name.lower(), name) for name in header]
    cells = pd.DataFrame([row for _, row in rows], [place for place, _ in rows], range(len(header)), dtype=object)
    kept = []
    for position, name in enumerate(header):
        unnamed = not name or re.fullmatch(r"Unnamed: \d+", name)
        if position == 0 and (unnamed or (name not in known and _counts_rows(cells[0].tolist()))):
            continue  # row names, from R or pandas
        if not unnamed:
            kept.append(position)
        elif (cells[position] != "").any():
            raise InputError(f"{label}: column {position + 1} has values but no name. Name it, or remove it.")
    names = [header[position] for position in kept]
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise InputError(f"{label} has more than one column {quoted(repeated)}. Give each its own name.")
    return Table(label, cells[kept].set_axis(names, axis="columns"))


def _counts_rows(column: list[str]) -> bool:
    return len(column) > 3 and any(column == [str(i + start) for i in range(len(column))] for start in (0, 1))


_Rows: TypeAlias = tuple[list[str], list[tuple[str, list[str]]]]


def _frame_rows(frame: pd.DataFrame, keywords: Iterable[str]) -> _Rows:
    places = [f"row {label}" for label in frame.index]
    if any(str(name).lower() in keywords and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    text = [["" if pd.isna(cell) is True else str(cell).strip() for cell in row] for row in frame.astype(object).values]
    rows = [(place, row) for place, row in zip(places, text, strict=True) if any(row)]
    return [str(name).strip() for name in frame.columns], rows


def _file_rows(path: Path, role: str) -> _Rows:
    try:
        text = path.expanduser().read_bytes().decode("utf-8-sig")
    except OSError as error:
        raise InputError(f"Cannot read the {role} file {path}: {error.strerror}. Check the path.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it as 'CSV UTF-8'.") from None
    reader = csv.reader(io.StringIO(text, newline=""), skipinitialspace=True)
    try:
        lines = [(f"line {reader.line_num}", [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Save it as 'CSV UTF-8'.") from None
    lines = [(place, row) for place, row in lines if any(row)]
    if not lines:
        raise InputError(f"{path} is empty. It needs a header and one row for each year.")
    (top, header), *rows = lines
    if sum(map(bool, header)) == 1:
        raise InputError(
            f"{path}, {top}: found the single column {''.join(header)!r}. "
            "The file must start with its header, and have commas between the columns."
        )
    for place, row in rows:
        if len(row) != len(header):
            raise InputError(
                f"{path}, {place}: {len(row)} cells where the header has {len(header)}. "
                "Look for a missing comma, or for a comma inside a number."
            )
    return header, rows
