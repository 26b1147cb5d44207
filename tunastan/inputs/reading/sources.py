"""From any kind of source, a file or a DataFrame, to a header and its rows."""

from dataclasses import replace

import pandas as pd

from tunastan.errors import InputError
from tunastan.inputs.formats import bugs
from tunastan.inputs.formats.lines import refuse_odc
from tunastan.inputs.reading import times
from tunastan.inputs.reading.delimited import read_text, text_rows
from tunastan.inputs.reading.files import File, read_bytes
from tunastan.inputs.reading.headers import Grid, Keywords, find_header, with_row_below, years_across
from tunastan.inputs.reading.numbers import cell_text
from tunastan.inputs.reading.r_files import is_r_file, r_table
from tunastan.inputs.reading.vocabulary import header as words_of
from tunastan.inputs.reading.workbooks import is_workbook, workbook_rows
from tunastan.support.limits import check_size


def read_grid(file: File, role: str, keywords: Keywords) -> tuple[str, Grid, str]:
    """The label for messages, the grid, and the marks that could be decimal ones or separate thousands."""
    if isinstance(file.path, pd.DataFrame):
        return f"The {role} table", _frame_grid(file.path, keywords, f"The {role} table"), ","
    raw, label = read_bytes(file.path, role), str(file.path)
    if is_r_file(raw):
        label, frame = r_table(raw, file, role)
        return label, _frame_grid(frame, keywords, label), ","
    if file.object is not None:
        raise InputError(f"{label} is not an R file, so it has no object {file.object!r}. Leave object= out.")
    if is_workbook(raw):
        label, rows = workbook_rows(raw, file, role)
        return label, find_header(rows, keywords, label), ",."
    if file.sheet is not None:
        raise InputError(f"{label} is not a workbook, so it has no sheet {file.sheet!r}. Leave sheet= out.")
    refuse_odc(raw, label)
    text = read_text(raw, label, file.encoding)
    if bugs.is_rectangular(text):
        return label, replace(find_header(bugs.rectangular_rows(text, label), keywords, label), is_bugs=True), ""
    if bugs.is_list(text):
        raise InputError(
            f"{label} is BUGS data in the list form, which is no table. Read it with ts.read_bugs_data, and give "
            "its arrays in a DataFrame with their years."
        )
    rows, separator = text_rows(text, label, keywords.is_header)
    # Where commas or spaces separate the columns, a point is a decimal point.
    return label, find_header(rows, keywords, label), "," if separator in ", " else ",."


def _frame_grid(frame: pd.DataFrame, keywords: Keywords, label: str) -> Grid:
    for what, count in (("rows", len(frame)), ("columns", frame.shape[1]), ("cells", frame.size)):
        check_size(label, what, count)
    places = [f"row {name}" for name in frame.index]
    header = [_name(name) for name in frame.columns]
    columns = [frame.iloc[:, place] for place in range(frame.shape[1])]
    if _index_is_data(frame, header, keywords):
        levels = [level for level, name in enumerate(frame.index.names) if name is None or name not in frame.columns]
        header = [_name(frame.index.names[level]) for level in levels] + header
        columns = [frame.index.get_level_values(level) for level in levels] + columns
    cells = zip(*map(_texts, columns), strict=True)
    grid = Grid(header, [(place, list(row)) for place, row in zip(places, cells, strict=False) if any(row)])
    if isinstance(frame.columns, pd.MultiIndex):  # as from a pivot table of ("catch", "LL")
        short = {_name(name): str(name[-1]) for name in frame.columns if words_of(str(name[0])).bare("catch", "index")}
        grid = replace(grid, short=short)
    return with_row_below(grid, keywords) if header else grid


def _texts(column: pd.Series | pd.Index) -> list[str]:
    if column.dtype.kind not in "if" and not isinstance(column.dtype, pd.StringDtype):
        return [cell_text(cell) for cell in column.tolist()]
    codes, distinct = pd.factorize(column)  # a long table has few
    texts = [*map(cell_text, distinct.tolist()), ""]
    return [texts[code] for code in codes.tolist()]


def _name(name: object) -> str:
    """With the levels of a header of several rows joined, and without the names that pandas makes up."""
    parts = [str(part).strip() for part in (name if isinstance(name, tuple) else [name]) if part is not None]
    parts = [part for part in parts if part and not part.startswith("Unnamed: ")]
    return parts[-1] if parts and words_of(parts[-1]).bare("year") else " ".join(parts)


def _index_is_data(frame: pd.DataFrame, header: list[str], keywords: Keywords) -> bool:
    if any(keywords.get(str(name)) and name not in frame.columns for name in frame.index.names):
        return True
    if any(map(keywords.rank, header)) and not years_across(header):
        return False
    if years_across(header):
        return frame.index.dtype.kind != "i" or any(frame.index.names)
    return len(frame) > 0 and times.is_time(str(frame.index.get_level_values(0)[0]))
