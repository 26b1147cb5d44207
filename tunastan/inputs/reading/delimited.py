"""The rows of a text file, whatever stands between its columns."""

import csv
import io
import re
from collections.abc import Callable, Iterator

from tunastan.errors import InputError, warn
from tunastan.inputs.reading.files import Row, decode, is_unicode
from tunastan.inputs.reading.numbers import is_number
from tunastan.support.limits import LIMITS, check_size

_SEPARATORS = "|,;\t"
_HEAD = 60  # lines in which the header is looked for


class _SplitError(InputError):
    """The text cannot be cut at this separator."""


def text_rows(text: str, label: str, is_header: Callable[[list[str]], int]) -> tuple[list[Row], str]:
    """The rows that are not empty, and the separator. `is_header` is higher the surer a row is to be the header."""
    if stated := re.match(r'"?sep=([|,;\t])"?\n', text):  # Excel's own hint
        text = text[stated.end() - 1 :]
    head = "\n".join(text.lstrip().split("\n", _HEAD)[:_HEAD])[:1_000_000]

    def evidence(separator: str) -> tuple[int, int, int, int]:
        try:
            rows = [cells for _, cells in _split(head, separator, label)] or [[]]
        except _SplitError:
            return 0, 0, 0, 0
        # Any title has spaces, so they count as separators only if numbers stand between them.
        numeric = sum(len(cells) > 1 and any(map(is_number, cells)) for cells in rows)
        if separator == " " and not any(is_number(cell) for cells in rows[1:] for cell in cells[1:]):
            return 0, 0, 0, 0
        sure, width = max(((is_header(cells), len(cells)) for cells in rows if len(cells) > 1), default=(0, 0))
        return sure, width if sure else 0, numeric, len(rows[0])

    separator = stated[1] if stated else max(_SEPARATORS, key=evidence)
    if not any(evidence(separator)[::2]) and evidence(" ")[2]:
        separator = " "
    if separator != " " or len(text) > 2 * LIMITS["cells"]:
        check_size(label, "cells", text.count(separator) if separator != " " else len(text.split()))
    return list(_split(text, separator, label)), separator


def read_text(raw: bytes, label: str, encoding: str | None) -> str:
    """With a warning where the encoding is a guess."""
    if encoding is not None or is_unicode(raw):
        return decode(raw, label, encoding)
    japanese = "年" in raw[:2000].decode("cp932", "ignore")
    text = decode(raw, label, "cp932" if japanese else None)
    name, guess = ("Shift JIS", "cp932") if japanese else ("Windows-1252", "cp1252")
    at = match.start() if (match := re.search(r"[^\0-\x7f]", text)) else 0
    example = next(
        (word for word in re.split(r'[ \t\n,;|"]', text[max(0, at - 20) : at + 20]) if not word.isascii()), ""
    )
    warn(
        f"{label} is not UTF-8, so its encoding was guessed to be {name}, which gives "
        f"{example!r}. Save it as 'CSV UTF-8', or name its encoding, as in "
        f"ts.File(path, encoding={guess!r}) (--encoding)."
    )
    return text


def _split(text: str, separator: str, label: str) -> Iterator[Row]:
    if separator == " ":
        text = "\n".join(line.strip() for line in text.replace("\t", " ").split("\n"))
    text = text.replace("\u200b", "").replace("\ufeff", "")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            if any(cells := list(map(str.strip, row))):
                check_size(label, "columns", len(cells))
                yield f"line {reader.line_num}", cells
    except csv.Error as error:
        raise _SplitError(f"{label}, line {reader.line_num}: {error}. Look for a quote that is not closed.") from None
