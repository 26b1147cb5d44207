"""A file or a DataFrame, as cells that remember where they came from."""

import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from tunastan.errors import InputError
from tunastan.inputs.reading import body, naming, numbers, times
from tunastan.inputs.reading.files import File
from tunastan.inputs.reading.headers import Grid, Keywords, counts_rows
from tunastan.inputs.reading.sources import read_grid
from tunastan.inputs.reading.turning import turned, widened
from tunastan.inputs.reading.vocabulary import gap_words
from tunastan.inputs.reading.vocabulary import header as words_of
from tunastan.support.arrays import Array
from tunastan.support.limits import LARGEST_NUMBER, check_size

Source: TypeAlias = str | os.PathLike[str] | File | pd.DataFrame

_GAP_NUMBERS = (-99, -99.9, -99.99, -999, -999.9, -9999, -99999)
# In a covariate, "ND" may be a place and -99 a longitude.
_SURE_GAP_WORDS, _SURE_GAP_NUMBER = {"", "na", "n/a", "#n/a", "nan", "null"}, -999
_LISTED = 12  # names in a message


@dataclass(frozen=True, eq=False)
class Table:
    """Text cells, indexed by their place in the source, such as "line 12".

    Attributes:
        decimal: None where no cell tells, and then `doubtful` has the marks that could be either kind.
        written: The header of each column, which may go by a keyword here, and `short` the name of its series.
        stated: The role that the user gave to a column.
        left_out: The columns and rows that are not among the cells, each with the reason.
        picked: The columns that `where=` chose rows by, each with what it chose.
        set_aside: The columns of numbers that `columns=` left out. They keep their place in `written`.
    """

    label: str
    cells: pd.DataFrame
    decimal: str | None
    doubtful: str
    written: Mapping[str, str] = field(default_factory=dict)
    short: Mapping[str, str] = field(default_factory=dict)
    stated: Mapping[str, str] = field(default_factory=dict)
    left_out: tuple[tuple[str, str], ...] = ()
    picked: Mapping[str, str] = field(default_factory=dict)
    is_bugs: bool = False
    set_aside: tuple[str, ...] = ()
    _coded: dict[str, tuple[list[str], Array]] = field(default_factory=dict, init=False)
    _values: dict[str, Array] = field(default_factory=dict, init=False)

    @property
    def columns(self) -> list[str]:
        return list(self.cells.columns)

    def header(self, column: str) -> str:
        return self.written.get(column, column)

    def rows(self, keep: Array) -> "Table":
        """By a mask, or by their places."""
        return self if keep.dtype == bool and keep.all() else replace(self, cells=self.cells.iloc[keep])

    def renamed(self, names: Mapping[str, str]) -> "Table":
        written = {names.get(column, column): self.header(column) for column in self.columns}
        stated, picked = ({names.get(key, key): own[key] for key in own} for own in (self.stated, self.picked))
        return replace(self, cells=self.cells.rename(columns=names), written=written, stated=stated, picked=picked)

    def coded(self, column: str) -> tuple[list[str], Array]:
        """The distinct cells of a column, and which of them each row has. Long tables have few, so this is quick."""
        if column not in self._coded:
            cells = self.cells[column].tolist()
            places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
            self._coded[column] = list(places), np.fromiter(map(places.__getitem__, cells), np.int64, len(cells))
        return self._coded[column]

    def each(self, column: str, function: Callable[[str], Any], dtype: type = bool) -> Array:
        """`function` of every cell."""
        distinct, codes = self.coded(column)
        return np.array([function(cell) for cell in distinct], dtype=dtype)[codes]

    def filled(self, column: str) -> list[str]:
        """The distinct cells that are not gaps."""
        gaps = gap_words()
        return [cell for cell in self.coded(column)[0] if cell.lower() not in gaps]

    def require(self, *columns: str, layout: str) -> None:
        for column in columns:
            if column not in self.columns:
                raise InputError(
                    f"{self.label} has no column {column!r}, only {quoted(map(self.header, self.columns))}. {layout} "
                    f"If one of them holds it, say so with {stating('Its header', column)}."
                )

    def refuse(self, bad: Array, column: str, problem: str) -> None:
        """Raise for the first row where `bad` holds. `problem` follows the cell's text, and ends with the remedy."""
        if not bad.any():
            return
        first, others = int(np.argmax(bad)), int(bad.sum()) - 1
        row = self.cells.iloc[first]
        year = f" (year {row['year']})" if column != "year" and "year" in self.columns else ""
        found = repr(row[column]) if row[column] else "an empty cell"
        more = f" The same goes for {others} more {'row' if others == 1 else 'rows'}." if others else ""
        cause, *remedy = re.split(r"(?<=\.)(?= [A-Z])", problem, maxsplit=1)
        name = column if self.header(column).lower() == column else self.header(column)
        raise InputError(f"{self.label}, {row.name}{year}, column {name!r}: {found} {cause}{more}{''.join(remedy)}")

    def glance(self, column: str) -> Array:
        """A column as floats, with NaN for a gap and for whatever is no number. Nothing is refused."""
        values = self._parsed(column)
        return np.where(np.isin(values, _GAP_NUMBERS) | ~(abs(values) <= LARGEST_NUMBER), np.nan, values)

    def numbers(self, column: str, *, percent: bool = False) -> Array:
        """A column as floats, with NaN for each gap. `percent` allows that sign, and takes no notice of it."""
        values = self._checked(column, percent)
        return np.where(np.isin(values, _GAP_NUMBERS), np.nan, values)

    def _parsed(self, column: str) -> Array:
        def parse(cell: str) -> float:
            plain = (
                cell if cell[-1:].isdigit() or isinstance(cell, numbers.Exact) else numbers.unflagged(cell).rstrip("% ")
            )
            return numbers.parse(plain, self.decimal or ".")

        if column not in self._values:
            self._values[column] = self.each(column, parse, float)
        return self._values[column]

    def _checked(self, column: str, percent: bool = False) -> Array:
        values, mark = self._parsed(column), "comma" if self.decimal == "," else "point"
        bad = ~np.isfinite(values)
        if bad.any():
            bad &= ~self.each(column, lambda cell: cell.lower() in gap_words())
        self.refuse(
            bad if percent else bad | self.each(column, lambda cell: cell.endswith("%")),
            column,
            f"is not a number. Write every number of a table with a decimal {mark}, and no unit.",
        )
        self.refuse(abs(values) > LARGEST_NUMBER, column, "is too large. Check it.")
        self._refuse_doubt(column, ~np.isnan(values))
        return values

    def _refuse_doubt(self, column: str, among: Array) -> None:
        if self.decimal is None and among.any():
            marked = self.each(
                column, lambda cell: not isinstance(cell, numbers.Exact) and any(mark in cell for mark in self.doubtful)
            )
            self.refuse(
                marked & among,
                column,
                "is ambiguous: its mark could be a decimal one, or separate thousands. Say which is the decimal mark, "
                "with ts.File(path, decimal='.') or decimal=',' (--decimal).",
            )

    def times(self, column: str = "year", *, exact: bool = False) -> tuple[Array, Array]:
        """Years, and the share of each that has passed: NaN for a whole year. `exact` refuses a date in doubt."""
        parsed, doubtful = times.parse_column(self.coded(column)[0])
        known = self.each(column, lambda cell: parsed[cell] is not None)
        pairs = self.each(column, lambda cell: parsed[cell] or (np.nan, np.nan), float).reshape(-1, 2)
        years = np.where(known, pairs[:, 0], self._parsed(column))  # any whole number may count years
        self._refuse_doubt(column, ~known & ~np.isnan(years))
        self.refuse(
            ~((years == np.round(years)) & (years >= 0) & (years <= 9999)),
            column,
            "is not a year. Write it as 1990, 1990/91, 1990Q2, 1990.25 or a date, or remove the row.",
        )
        if exact:
            problem = "could have its day or its month first. Write the dates as 1990-07-01."
            self.refuse(self.each(column, set(doubtful).__contains__), column, problem)
        check_size(self.label, "years", len(np.unique(years)))
        return years.astype(np.int64), pairs[:, 1]

    def years(self) -> Array:
        years, timing = self.times()
        self.refuse(timing > 0, "year", "is not a year, but a part of one. Give a whole year, such as 1990.")
        return years

    def wholes(self, column: str, least: int, most: int) -> Array:
        values = self.numbers(column)
        whole = (values == np.round(values)) & (values >= least) & (values <= most)
        self.refuse(~whole, column, f"is not a whole number from {least} to {most:,}. Check it.")
        return values.astype(np.int64)

    def names(self, column: str) -> Array:
        """A column of names. "NA" is a name here: it may be the North Atlantic."""
        distinct = self.coded(column)[0]
        self.refuse(
            self.each(column, "".__eq__), column, f"stands where a name is needed. Give every row its {column}."
        )
        check_size(self.label, "fleets", len(distinct))
        spellings: dict[str, str] = {}  # an accent can be stored in two ways
        own = {name: spellings.setdefault(unicodedata.normalize("NFC", name), str(name)) for name in distinct}
        firsts: dict[str, str] = {}
        for name in distinct:
            first = firsts.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), own[name])
            if first != own[name]:
                problem = f"is almost the same as {first!r}. Spell them alike, or rename one."
                self.refuse(self.each(column, name.__eq__), column, problem)
        return self.each(column, own.__getitem__, object)

    def covariate(self, column: str) -> Array:
        """A column as numbers if all of it is numeric, and otherwise as text. Gaps are missing in both."""
        gaps, filled = self.each(column, lambda cell: cell.lower() in _SURE_GAP_WORDS), self.filled(column)
        if gaps.all() or (filled and all(np.isfinite(numbers.parse(cell, self.decimal or ".")) for cell in filled)):
            values = self._checked(column)
            return np.where(values == _SURE_GAP_NUMBER, np.nan, values)
        return np.where(gaps, np.array(None), self.each(column, str, object))


def quoted(names: Iterable[object]) -> str:
    return ", ".join(repr(name) for name in names)


def some(names: Iterable[object]) -> str:
    """As `quoted`, and cut short."""
    names = [str(name) for name in names]
    return quoted(names[:_LISTED]) + (f" and {len(names) - _LISTED} more" if len(names) > _LISTED else "")


def stating(header: str, role: str) -> str:
    """How a user states a column's role."""
    return f"ts.File(path, columns={{{header!r}: {role!r}}})"


def read_table(source: Source, role: str, keywords: Iterable[str] = ()) -> Table:
    """Read `source`, which the messages call the `role` table. `keywords` are further headers with a meaning."""
    if not isinstance(source, str | os.PathLike | File | pd.DataFrame):
        raise InputError(f"{role} must be the path of a file or a DataFrame, not {type(source).__name__}.")
    file, known = source if isinstance(source, File) else File(source), Keywords(tuple(keywords))
    label, grid, doubtful = read_grid(file, role, known)
    is_bugs = grid.is_bugs
    grid = turned(grid, known, [*(file.where or ()), *(file.columns or ())], label)
    grid = replace(grid, header=naming.numbered([re.sub(r"^Unnamed: \d+$", "", name) for name in grid.header]))
    if role == "index" and not file.where:
        grid = _unstacked(grid, known, file.columns or {}, label)
    stated = naming.stated_roles(file.columns, grid.header, known, role, label)
    year = next((place for place in stated if stated[place] == "year"), None)
    if year is None and (year := body.year_column(grid, known, role)) is not None:
        stated = {year: "year"} | stated
    grid = body.rectangular(grid if year is None else body.rows_of_years(grid, year, label), label)
    table = _table(grid, naming.own_names(grid.header, stated, known, label), stated, label)
    table = _picked(replace(table, doubtful=doubtful, is_bugs=is_bugs), file.where or {})
    dropped = [column for column in table.columns if table.stated.get(column) == naming.LEFT_OUT]
    left_out = (*((table.header(column), "as columns= says") for column in dropped), *table.left_out)
    set_aside = tuple(column for column in dropped if any(map(numbers.is_number, table.coded(column)[0])))
    table = replace(table, cells=table.cells.drop(columns=dropped), left_out=left_out, set_aside=set_aside)
    marks = (cell for column in table.columns for cell in table.cells[column].iloc[:5000].tolist())
    rest = (cell for column in table.columns for cell in table.coded(column)[0])
    return replace(table, decimal=file.decimal or numbers.decimal_mark(marks) or numbers.decimal_mark(rest))


def _unstacked(grid: Grid, known: Keywords, columns: Mapping[str, str | None], label: str) -> Grid:
    """`widened`, unless `columns` speaks of the table as it is written."""
    year = body.year_column(grid, known, "index")
    is_stated = {str(name).casefold() for name in columns} & {name.casefold() for name in grid.header}
    if year is None or is_stated or any(len(cells) != len(grid.header) for _, cells in grid.rows):
        return grid
    return widened(grid, year, label)


def _is_pandas_index(names: list[str], cells: pd.DataFrame, place: int) -> bool:
    """The old row numbers that `reset_index` puts before the year, as "index" or "level_0". Rows may be gone since."""
    if not re.fullmatch(r"index|level_\d|\.\.\.\d", names[place]) or "year" not in names[place:]:
        return False
    if not all(cell.isdecimal() and len(cell) < 10 for cell in cells[place]):
        return False
    rows = cells[place].to_numpy().astype(np.int64)
    has_values = any(
        name != "year"
        and not words_of(name).has("cv", "se", "interval", "effort", "timing")
        and any(map(numbers.is_number, cells[at]))
        for at, name in enumerate(names)
        if at > place
    )
    steps, is_distinct = np.diff(rows), len(set(rows)) == len(rows)
    in_order = (steps > 0).all() or (steps < 0).all() or (is_distinct and np.ptp(rows) < 2 * len(rows))
    return has_values and bool(in_order or ("fleet" in names and 2 * (steps == 1).sum() > len(steps)))


def _table(grid: Grid, names: list[str], stated: Mapping[int, str], label: str) -> Table:
    cells = pd.DataFrame(
        [row for _, row in grid.rows], [place for place, _ in grid.rows], range(len(names)), dtype=object
    )
    kept: dict[int, str] = {}
    left_out = []
    for place, name in enumerate(names):
        first = place == 0 and place not in stated
        is_key = words_of(name).has("year", "age", "quarter", "month", "season", "catch", "index", "fleet", "length")
        if first and (not name or (not is_key and counts_rows(cells[0].tolist()))):
            left_out += [(name or "column 1", "row names")] * bool((cells[0] != "").any())
        elif place not in stated and len(cells) and _is_pandas_index(names, cells, place):
            left_out.append((name, "row names"))
        elif name:
            kept[place] = name if name not in kept.values() else f"{name}.{place}"
        elif any(map(numbers.is_number, set(cells[place]))):
            raise InputError(f"{label}: column {place + 1} has values but no name. Name it, or remove it.")
        elif (cells[place] != "").any():
            left_out.append((f"column {place + 1}", "text with no header"))
    return Table(
        label,
        cells[list(kept)].set_axis(list(kept.values()), axis="columns"),
        None,
        "",
        {name: str(grid.header[place]) or f"column {place + 1}" for place, name in kept.items()},
        {name: grid.short[grid.header[place]] for place, name in kept.items() if grid.header[place] in grid.short},
        {kept[place]: role for place, role in stated.items() if place in kept},
        (*left_out, *grid.left_out),
    )


def _picked(table: Table, where: Mapping[str, Any]) -> Table:
    """The rows that `where` asks for. A value matches in any letter case, and 51 matches "51.0"."""

    def plain(value: object) -> object:
        text = unicodedata.normalize("NFKC", str(value)).strip().casefold()
        return number if np.isfinite(number := numbers.parse(text, ".")) else text

    keep, picked = np.ones(len(table.cells), dtype=bool), {}
    for name, given in where.items():
        headers = [table.header(column) for column in table.columns]
        column = name if name in table.columns else None
        column = column or table.columns[naming.place_of(name, headers, f"column of {table.label} in where=:")]
        values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        present = {plain(cell) for cell in table.coded(column)[0]}
        absent = [value for value in values if plain(value) not in present]
        if absent and not (isinstance(given, range) and len(absent) < len(values)):
            raise InputError(
                f"{table.label} has no row with {absent[0]!r} in its column {table.header(column)!r}. "
                f"In where=, choose from {some(table.coded(column)[0])}."
            )
        wanted = set(map(plain, values))
        keep &= table.each(column, lambda cell, wanted=wanted: plain(cell) in wanted)  # type: ignore[misc]
        picked[column] = some(values)
    if picked and not keep.any():
        raise InputError(f"{table.label} has no row that meets all of where={dict(where)!r}. Ask for less.")
    return replace(table.rows(keep), picked=picked)
