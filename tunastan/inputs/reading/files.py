"""From a file, as people save one, to rows of text cells."""

import codecs
import csv
import io
import os
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any, TypeAlias

from tunastan.errors import InputError, check_choice, own_filters
from tunastan.inputs.reading.numbers import cell_text
from tunastan.limits import LIMITS, check_size

Row: TypeAlias = tuple[str, list[str]]
"""Its place, such as "line 12", and its cells."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_SEPARATORS = "\t;,|"
_HEAD = 60  # lines in which the header is looked for


@dataclass(frozen=True)
class File:
    """A table's file, with what the file itself does not say. Every table reader takes one in place of a path.

    Args:
        path: CSV, TSV or `.xlsx`.
        sheet: The name of a workbook's sheet.
        decimal: `"."` or `","`. The other is then a thousands separator.
        encoding: Such as `"shift_jis"`. UTF-8, UTF-16 and Windows-1252 need none.

    >>> File("catch.csv", decimal=",").decimal
    ','
    """

    path: str | os.PathLike[str]
    _: KW_ONLY
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}.")


def read_bytes(path: object, role: str, limit: str = "bytes in a file") -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{role} must be the path of a file, not {type(path).__name__}.")
    try:
        with Path(path).expanduser().open("rb") as stream:
            size = check_size(str(path), limit, os.fstat(stream.fileno()).st_size)
            raw = stream.read() if size else stream.read(LIMITS[limit] + 1)  # a pipe has no size
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"Cannot read the {role} file {path}: {cause}. Check the path.") from None
    check_size(str(path), limit, len(raw))
    return raw


def decode(raw: bytes, label: str, encoding: str | None = None, rows: str = "rows") -> str:
    """With every line end as a newline."""
    remedy = "Save it as 'CSV UTF-8', or name its encoding with ts.File(..., encoding=)."
    chosen = encoding or next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    if chosen is None and raw[:200].count(0) > len(raw[:200]) / 4:
        chosen = "utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"
    try:
        try:
            text = raw.decode(chosen or "utf-8")
        except UnicodeDecodeError as error:
            if not chosen and len(re.findall(rb"[\xc2-\xc5][\x80-\xbf]", raw[:100_000])) > 1:
                line = raw.count(b"\n", 0, error.start) + 1
                raise InputError(f"{label}, line {line}: the file is UTF-8, but this line is not. {remedy}") from None
            # Western text has its accents one or two at a time. Longer runs are some other script's.
            if chosen or re.search(rb"[\x80-\xff]{4}", raw):
                raise
            text = raw.decode("cp1252")
    except UnicodeError:
        raise InputError(f"{label} is not {chosen or 'UTF-8, UTF-16 or Windows-1252'} text. {remedy}") from None
    except (LookupError, TypeError):
        raise InputError(f"Unknown encoding {encoding!r} for {label}. Try 'shift_jis', 'gbk' or 'cp1251'.") from None
    if "\0" in text:
        raise InputError(f"{label} is not a text file. {remedy}")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    check_size(label, rows, text.count("\n"))
    return text


def read_rows(file: File, role: str, is_header: Callable[[list[str]], bool]) -> tuple[str, list[Row], str | None]:
    """The label for messages, the rows that are not empty, and the separator of a text file."""
    raw, label = read_bytes(file.path, role), str(file.path)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{label} is an old or a password-protected workbook. Save it as a plain .xlsx, or as CSV.")
    if raw.startswith(b"PK\x03\x04"):
        return *_workbook_rows(raw, file, role), None
    if file.sheet is not None:
        raise InputError(f"{label} is not a workbook, so it has no sheet {file.sheet!r}.")
    text = decode(raw, label, file.encoding)
    head = "\n".join(text.lstrip().split("\n", _HEAD)[:_HEAD])[:1_000_000]

    def evidence(separator: str) -> tuple[int, int]:
        try:
            rows = [cells for _, cells in _split(head, separator, label)] or [[]]
        except _SplitError:
            return 0, 0
        return max((len(cells) for cells in rows if len(cells) > 1 and is_header(cells)), default=0), len(rows[0])

    separator = max(reversed(_SEPARATORS), key=evidence)
    check_size(label, "cells", text.count(separator))
    return label, list(_split(text, separator, label)), separator


class _SplitError(InputError):
    """The text cannot be cut at this separator."""


def _split(text: str, separator: str, label: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            if any(cells := [cell.strip().strip("\u200b\ufeff") for cell in row]):
                check_size(label, "columns", len(cells))
                yield f"line {reader.line_num}", cells
    except csv.Error as error:
        raise _SplitError(f"{label}, line {reader.line_num}: {error}. Look for a quote that is not closed.") from None


def _workbook_rows(raw: bytes, file: File, role: str) -> tuple[str, list[Row]]:
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            check_size(
                str(file.path), "bytes in an unpacked workbook", sum(part.file_size for part in archive.infolist())
            )
        import openpyxl  # slow to import, and only workbooks need it

        with own_filters():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and other things that are not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=flag) for flag in (True, False)
            )
            name = _sheet(values, file, role)
            label = f"{file.path}, sheet {name!r}"
            return label, list(_cells(values[name], formulas[name], label))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook can raise anything
        raise InputError(f"{file.path} is not a whole .xlsx workbook ({error}). Save it again, or as CSV.") from None


def _sheet(book: Any, file: File, role: str) -> str:
    names = [sheet.title for sheet in book.worksheets]
    if file.sheet is not None:
        return check_choice(f"sheet of {file.path}:", file.sheet, names)
    filled = [
        name
        for name in names
        if any(cell is not None for row in book[name].iter_rows(max_row=_HEAD, values_only=True) for cell in row)
    ]
    named = [name for name in filled if name.strip().lower().replace(" ", "_") == role]
    if len(filled) > 1 and not named:
        raise InputError(
            f"{file.path} has the sheets {', '.join(map(repr, filled))}. Say which holds the {role} table, as in "
            f"ts.File({str(file.path)!r}, sheet={filled[0]!r})."
        )
    return (named or filled or names)[0]


def _cells(values: Any, formulas: Any, label: str) -> Iterator[Row]:
    values.reset_dimensions()  # the stated ones are often wrong
    formulas.reset_dimensions()
    rows, count = [], 0
    for number, (row, sources) in enumerate(zip(values.values, formulas.values, strict=True), start=1):
        check_size(label, "rows", number)
        check_size(label, "cells", count := count + len(row))
        if any(cell is None and source is not None for cell, source in zip(row, sources, strict=True)) and not any(
            isinstance(source, str) and '""' in source for source in sources
        ):
            raise InputError(
                f"{label}, row {number}: a formula has no saved value. Open the workbook, and save it again."
            )
        cells = [cell_text(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if check_size(label, "columns", len(cells)):
            rows.append((f"row {number}", cells))
    width = max((len(cells) for _, cells in rows), default=0)
    check_size(label, "cells", width * len(rows))
    return ((place, cells + [""] * (width - len(cells))) for place, cells in rows)
