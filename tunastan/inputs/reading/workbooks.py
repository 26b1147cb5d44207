"""The rows of one sheet of a workbook: `.xlsx` through openpyxl, and `.xls` and `.ods` through calamine."""

import io
import json
import subprocess
import sys
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any
from xml.parsers import expat

from tunastan.errors import InputError, check_choice, own_filters
from tunastan.inputs.reading import vocabulary
from tunastan.inputs.reading.files import File, Row
from tunastan.inputs.reading.numbers import cell_text
from tunastan.support.limits import LIMITS, check_size

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_HEAD = 60  # rows in which a sheet must have something
_SECONDS = 120


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP, _OLD_EXCEL))


def workbook_rows(raw: bytes, file: File, role: str) -> tuple[str, list[Row]]:
    """The label for messages, and the rows that are not empty."""
    if raw.startswith(_OLD_EXCEL):
        return _by_calamine(raw, file, role, "is a damaged old or a password-protected workbook")
    kind = ".xlsx"
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            unpacked = sum(part.file_size for part in archive.infolist())
            check_size(str(file.path), "bytes in an unpacked workbook", unpacked)
            if "content.xml" not in archive.namelist():
                return _by_openpyxl(raw, file, role)
            kind = ".ods"
            _check_repeats(archive.read("content.xml"), str(file.path))
        return _by_calamine(raw, file, role, "is not a whole .ods workbook")
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook can raise anything
        raise InputError(f"{file.path} is not a whole {kind} workbook ({error}). Save it again, or as CSV.") from None


def _sheet(names: list[str], is_filled: Callable[[str], bool], file: File, role: str) -> str:
    if file.sheet is not None:
        return check_choice(f"sheet of {file.path}:", file.sheet, names)
    filled = [name for name in names if is_filled(name)]
    named = [name for name in filled if name.strip().lower().replace(" ", "_") == role]
    alike = [name for name in filled if vocabulary.header(name).bare(role)]
    if len(filled) > 1 and not named and len(alike) != 1:
        raise InputError(
            f"{file.path} has the sheets {', '.join(map(repr, filled))}. Say which holds the {role} table, as in "
            f"ts.File({str(file.path)!r}, sheet={filled[0]!r})."
        )
    return (named or alike or filled or names)[0]


def _rows(values: Iterable[Iterable[Any]], label: str) -> list[Row]:
    rows = []
    for number, row in enumerate(values, start=1):
        cells = [cell_text(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if check_size(label, "columns", len(cells)):
            rows.append((f"row {number}", cells))
    width = max((len(cells) for _, cells in rows), default=0)
    check_size(label, "cells", width * len(rows))
    return [(place, cells + [""] * (width - len(cells))) for place, cells in rows]


def _by_openpyxl(raw: bytes, file: File, role: str) -> tuple[str, list[Row]]:
    import openpyxl  # slow to import, and only workbooks need it

    with own_filters():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and other things that are not read
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=flag) for flag in (True, False)
        )

        def is_filled(name: str) -> bool:
            rows = values[name].iter_rows(max_row=_HEAD, values_only=True)
            return any(cell is not None for row in rows for cell in row)

        name = _sheet([sheet.title for sheet in values.worksheets], is_filled, file, role)
        label = f"{file.path}, sheet {name!r}"
        return label, _rows(_saved_values(values[name], formulas[name], label), label)


def _saved_values(values: Any, formulas: Any, label: str) -> Iterator[Iterable[Any]]:
    values.reset_dimensions()  # the stated ones are often wrong
    formulas.reset_dimensions()
    count = 0
    for number, (row, sources) in enumerate(zip(values.values, formulas.values, strict=True), start=1):
        check_size(label, "rows", number)
        check_size(label, "cells", count := count + len(row))
        if any(cell is None and source is not None for cell, source in zip(row, sources, strict=True)) and not any(
            isinstance(source, str) and '""' in source for source in sources
        ):
            raise InputError(
                f"{label}, row {number}: a formula has no saved value. Open the workbook, and save it again."
            )
        yield row


def _check_repeats(content: bytes, label: str) -> None:
    """An `.ods` file can repeat a cell a million times in a few bytes, so it is measured before it is opened."""
    earlier = rows = columns = height = width = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal earlier, rows, columns, height, width
        if tag == "table:table":
            earlier, rows, height, width = earlier + height * width, 0, 0, 0
        elif tag == "table:table-row":
            rows, columns = rows + max(1, int(attributes.get("table:number-rows-repeated", 1))), 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            columns += max(1, int(attributes.get("table:number-columns-repeated", 1)))
            if any(name.startswith(("office:", "table:formula")) for name in attributes):
                height, width = check_size(label, "rows", rows), check_size(label, "columns", max(width, columns))
                check_size(label, "cells", earlier + height * width)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.Parse(content, True)


def _by_calamine(raw: bytes, file: File, role: str, fault: str) -> tuple[str, list[Row]]:
    """In a process of its own, since compiled code can end its process over a damaged file."""
    script = Path(__file__).with_name("calamine_process.py")
    command = [sys.executable, "-P", str(script), str(LIMITS["cells"]), str(LIMITS["bytes in an unpacked workbook"])]
    try:
        done = subprocess.run(command, input=raw, capture_output=True, timeout=_SECONDS, check=True)
        sheets = json.loads(done.stdout)
    except (subprocess.SubprocessError, ValueError) as error:
        if b"ModuleNotFoundError" in (getattr(error, "stderr", None) or b""):
            raise InputError(f"Reading {file.path} needs a package. Run 'pip install python-calamine'.") from None
        sheets = {}
    if not sheets:
        raise InputError(f"{file.path} {fault}. Save it as a plain .xlsx, or as CSV.")
    name = _sheet(list(sheets), lambda name: sheets[name]["cells"] > 0, file, role)
    label = f"{file.path}, sheet {name!r}"
    for what in ("rows", "columns", "cells", "bytes in an unpacked workbook"):
        check_size(label, what, sheets[name][what])
    return label, _rows(sheets[name]["values"], label)
