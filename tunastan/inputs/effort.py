"""Checks a table of fishing effort, long or wide."""

import numpy as np
import pandas as pd

from tunastan.errors import InputError
from tunastan.inputs.reading.vocabulary import header as words_of
from tunastan.inputs.table import Source, Table, quoted, read_table
from tunastan.support.arrays import Array
from tunastan.support.limits import check_size

_LAYOUT = "Effort is 'year, fleet, effort' with an optional 'cv', or 'year' and one column for each series."


def read_effort(source: Source, years: Array) -> pd.DataFrame:
    """The table as `year, fleet, effort, cv`, without gaps. `years` are those of the catch."""
    table = read_table(source, "effort", ["effort"])
    table.require("year", layout=_LAYOUT)
    error = next((column for column in ("cv", "se") if column in table.columns), None)
    columns = [column for column in table.columns if column not in ("year", "fleet", error)]
    check_size(table.label, "fleets", len(columns))
    is_long = "fleet" in table.columns or error is not None
    others = [c for c in columns if c in ("catch", "cpue", "timing") or words_of(table.header(c)).has("cv", "se")]
    if others or not columns or (is_long and len(columns) > 1):
        raise InputError(f"{table.label} has the columns {quoted(map(table.header, table.columns))}. {_LAYOUT}")
    parts = [_series(table.rows(~np.isnan(table.numbers(column))), column, error, years) for column in columns]
    if (effort := pd.concat(parts, ignore_index=True)).empty:
        raise InputError(f"{table.label} has no observations. Leave effort= out.")
    order = np.lexsort((effort["year"], pd.factorize(effort["fleet"])[0]))
    return effort.iloc[order].reset_index(drop=True).astype({"year": "int64", "fleet": "str"})


def _series(rows: Table, column: str, error: str | None, years: Array) -> pd.DataFrame:
    effort = rows.numbers(column)
    rows.refuse(effort <= 0, column, "is not above zero, as effort must be. For a gap, write NA or nothing.")
    outside = f"is outside the catch years {years[0]}-{years[-1]}. Remove that row, or extend the catch."
    rows.refuse(~np.isin(rows.years(), years), "year", outside)
    fleets = rows.names("fleet") if "fleet" in rows.columns else rows.header(column)
    part = pd.DataFrame({"year": rows.years(), "fleet": fleets, "effort": effort, "cv": 0.0})
    repeats = part.duplicated(["year", "fleet"]).to_numpy()
    rows.refuse(repeats, "year", "is repeated for its series. Keep one row for each year.")
    if error is not None:
        cv = part["cv"] = rows.numbers(error)
        rows.refuse(~((cv >= 0) & (cv <= 2)), error, "is not from 0 to 2. Give the sd of the log effort: 0.2 for 20%.")
    return part
