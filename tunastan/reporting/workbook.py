"""Every table of a report in one Excel workbook.

The sheets' XML is written directly, a column at a time. The draws behind the figures fill some 300,000 cells, which
take openpyxl longer than the fit. Text is always stored as text, so no cell can be a formula.
"""

import math
import re
import zipfile
from collections.abc import Iterator, Mapping
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

_MOST_ROWS, _MOST_LETTERS, _LONGEST_NAME = 1_048_575, 32_767, 31  # Excel's limits
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_FLAGS, _NUMBERS, _EMPTY = (bool, np.bool_), (float, int, np.number), "<c/>"
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN, _LINKS = f"{_SCHEMAS}/spreadsheetml/2006/main", f"{_SCHEMAS}/officeDocument/2006/relationships"
_KIND = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_STYLES = (
    f'<styleSheet xmlns="{_MAIN}"><fonts><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders><border/></borders><cellStyleXfs><xf numFmtId="0" fontId="0"/></cellStyleXfs>'
    '<cellXfs><xf fontId="0" xfId="0"/><xf fontId="1" xfId="0" applyFont="1"/></cellXfs>'
    '<cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)


def write(path: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    """A sheet for each table, under its name. One that is too long for a sheet goes on in further ones."""
    names = []
    with zipfile.ZipFile(path, "w") as book:

        def put(part: str, xml: str) -> None:
            whole = f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{xml}'
            book.writestr(zipfile.ZipInfo(part), whole, zipfile.ZIP_DEFLATED, 1)

        for name, table in _sheets(tables):
            names.append(name)
            put(f"xl/worksheets/sheet{len(names)}.xml", _sheet(table))
        parts = [("worksheet", f"worksheets/sheet{i + 1}.xml") for i in range(len(names))] + [("styles", "styles.xml")]
        kinds = "".join(
            f'<Override PartName="/xl/{part}" ContentType="{_KIND}.{kind}+xml"/>'
            for kind, part in [("sheet.main", "workbook.xml"), *parts]
        )
        sheets = "".join(f'<sheet name="{escape(own)}" sheetId="{i}" r:id="rId{i}"/>' for i, own in enumerate(names, 1))
        put("xl/workbook.xml", f'<workbook xmlns="{_MAIN}" xmlns:r="{_LINKS}"><sheets>{sheets}</sheets></workbook>')
        put("xl/styles.xml", _STYLES)
        put("xl/_rels/workbook.xml.rels", _links(parts))
        put("_rels/.rels", _links([("officeDocument", "xl/workbook.xml")]))
        put(
            "[Content_Types].xml",
            f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
            '<Default Extension="xml" ContentType="application/xml"/>'
            '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
            f"{kinds}</Types>",
        )


def _links(parts: list[tuple[str, str]]) -> str:
    links = "".join(
        f'<Relationship Id="rId{i}" Type="{_LINKS}/{kind}" Target="{part}"/>' for i, (kind, part) in enumerate(parts, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _sheets(tables: Mapping[str, pd.DataFrame]) -> Iterator[tuple[str, pd.DataFrame]]:
    for name, table in tables.items():
        for number, start in enumerate(range(0, max(1, len(table)), _MOST_ROWS), 1):
            ending = f" ({number})" * (number > 1)
            yield name[: _LONGEST_NAME - len(ending)] + ending, table.iloc[start : start + _MOST_ROWS]


def _sheet(table: pd.DataFrame) -> str:
    """With a bold header that stays in view, and columns wide enough for their first rows."""
    columns, widths = [], []
    for place, (name, values) in enumerate(table.items(), 1):
        codes, distinct = pd.factorize(values) if values.dtype != object else (np.arange(len(values)), values)
        cells = np.array([*map(_cell, distinct.tolist()), _EMPTY], dtype=object)[codes]
        columns.append([_cell(str(name)).replace("<c", '<c s="1"', 1), *cells.tolist()])
        longest = max(len(text) for text in [str(name), *values.iloc[:50]] if isinstance(text, str))
        widths.append(f'<col min="{place}" max="{place}" width="{min(80, max(12, longest + 2))}" customWidth="1"/>')
    rows = "".join(f'<row r="{i}">{"".join(row)}</row>' for i, row in enumerate(zip(*columns, strict=True), 1))
    return (
        f'<worksheet xmlns="{_MAIN}"><dimension ref="A1:{_letters(len(columns))}{len(table) + 1}"/>'
        '<sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        f"<cols>{''.join(widths)}</cols><sheetData>{rows}</sheetData></worksheet>"
    )


def _letters(column: int) -> str:
    """A for 1, and AA for 27."""
    before, last = divmod(column - 1, 26)
    return (_letters(before) if before else "") + chr(ord("A") + last)


def _cell(value: Any) -> str:
    """It has no address, and so follows the one before it."""
    if isinstance(value, _FLAGS):
        return f'<c t="b"><v>{int(value)}</v></c>'
    if isinstance(value, _NUMBERS) and math.isfinite(value):
        return f"<c><v>{value}</v></c>"
    if pd.isna(value) is True:
        return _EMPTY
    text = _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", str(value)[:_MOST_LETTERS])
    return f'<c t="inlineStr"><is><t xml:space="preserve">{escape(text)}</t></is></c>'
