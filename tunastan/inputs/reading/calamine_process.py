"""A script that reads an `.xls` or `.ods` workbook from its input, and prints its sheets as JSON.

Its arguments are the most cells and the most characters to print. It imports nothing of tunastan, to start quickly.
"""

import contextlib
import io
import json
import sys
from typing import Any

_MEMORY = 2 * 1024**3


def sheets(raw: bytes, most_cells: int, most_text: int) -> dict[str, dict[str, Any]]:
    """Each sheet's size, counting the cells and text of the sheets before it, and its values if those are allowed."""
    from python_calamine import CalamineWorkbook

    book, found, cells, text = CalamineWorkbook.from_filelike(io.BytesIO(raw)), {}, 0, 0
    for name in book.sheet_names:
        sheet = book.get_sheet_by_name(name)
        rows, columns = (last + 1 for last in sheet.end or (-1, -1))
        cells += rows * columns
        values = sheet.to_python(skip_empty_area=False) if rows and cells <= most_cells else []
        text += sum(len(cell) for row in values for cell in row if isinstance(cell, str))
        found[name] = {
            "rows": rows,
            "columns": columns,
            "cells": cells if rows else 0,
            "bytes in an unpacked workbook": text,
            "values": [[_whole(cell) for cell in row] for row in values] if text <= most_text else [],
        }
    return found


def _whole(cell: object) -> object:
    """These formats keep every number as a float, and a code of 51 should not read as "51.0"."""
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell


if __name__ == "__main__":
    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
    sys.stdout.write(json.dumps(sheets(sys.stdin.buffer.read(), *map(int, sys.argv[1:])), default=str))
