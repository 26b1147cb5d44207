"""A file's bytes and its text, and `ts.File`, which says what the file itself does not."""

import codecs
import os
import re
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from tunastan.calls import checked_constructor
from tunastan.errors import InputError
from tunastan.support.limits import LIMITS, check_size

Row: TypeAlias = tuple[str, list[str]]
"""Its place, such as "line 12", and its cells."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


@checked_constructor
@dataclass(frozen=True)
class File:
    """A table, with what it does not say itself. Every table reader takes one in place of a path.

    Args:
        path: A text file, a workbook (`.xlsx`, `.xls` or `.ods`) or an R file (`.RData` or `.rds`). A DataFrame
            will do too.
        sheet: The name of a workbook's sheet.
        decimal: `"."` or `","`. The other is then a thousands separator.
        encoding: Such as `"shift_jis"`. UTF-8 and UTF-16 need none.
        columns: What some columns hold, by their headers: `{"Qty_t": "catch", "Notes": "left out"}`. The manual's
            page on data lists the roles.
        where: The rows to keep, by a value or a list of values for some columns: `{"Species": "BET"}`.
        object: Which object of an R file, with `$` for the parts of a list: `"iccat$bet$catch"`.

    >>> File("catch.csv", decimal=",").decimal
    ','
    """

    path: str | os.PathLike[str] | pd.DataFrame
    _: KW_ONLY
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    columns: Mapping[str, str | None] | None = field(default=None, hash=False)
    where: Mapping[str, Any] | None = field(default=None, hash=False)
    object: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}.")
        for name, example in (("columns", "{'Qty_t': 'catch'}"), ("where", "{'Species': 'BET'}")):
            if not isinstance(given := getattr(self, name), Mapping | None):
                raise InputError(f"{name} must be a mapping such as {example}, not {given!r}.")
        if not isinstance(self.object, str | None):
            raise InputError(f"object must be the name of an R object, not {self.object!r}.")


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


def is_unicode(raw: bytes) -> bool:
    """Whether `decode` needs no guess."""
    if raw.startswith(tuple(_MARKS)) or b"\0" in raw[:200]:
        return True
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True
