"""Checks an index table, long or wide, and the table of standard errors that goes with a wide one."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from tunastan.arrays import Array
from tunastan.errors import InputError, warn
from tunastan.inputs.table import Table, quoted
from tunastan.limits import check_size

_LAYOUT = "An index is 'year, fleet, cpue' with optional 'cv' and 'timing', or 'year' and one column for each index."
_COLUMNS = {"year": "int64", "fleet": "str", "cpue": "float64", "cv": "float64", "timing": "float64"}
_LIMITS = {
    "cv": (np.inf, "is negative. Give the standard error of the log index."),
    "timing": (
        1.0,
        "is outside 0 to 1. Give the share of the year that has passed: 0.5 for the end of June.",
    ),
}
_LARGEST_LIKELY_CV = 3


def no_index() -> pd.DataFrame:
    return pd.DataFrame(columns=list(_COLUMNS)).astype(_COLUMNS)


def read_index(
    table: Table, se: Table | None, se_columns: str | Mapping[str, str] | None, catch_years: Array
) -> pd.DataFrame:
    """The table as `year, fleet, cpue, cv, timing` and its covariates, without its gaps."""
    table.require("year", layout=_LAYOUT)
    if {"fleet", "cv", "se", "timing"} & set(table.columns) or ("cpue" in table.columns and se is None):
        if se is not None:
            raise InputError(f"se= goes with a wide index table, and {table.label} is long. Give it a 'cv' column.")
        index, fleets = _long(table, catch_years)
    else:
        index, fleets = _wide(table, se, se_columns, catch_years)
    if index.empty:
        raise InputError(f"{table.label} has no observations. To fit without an index, leave index= out.")
    if empty := [fleet for fleet in fleets if fleet not in set(index["fleet"])]:
        warn(f"{table.label}: {quoted(empty)} has no observations, and is left out.")
    return index_table(index, fleets, (se or table).label)


def index_table(index: pd.DataFrame, fleets: list[str], label: str) -> pd.DataFrame:
    """Checked rows, in the order of `fleets` and then of time. `label` names the source of their CVs."""
    if index["cv"].min() < 0:
        raise InputError(f"{label}: the smallest cv is {index['cv'].min():g}. It must be 0 or more.")
    if index["cv"].max() > _LARGEST_LIKELY_CV:
        warn(f"{label}: the largest cv is {index['cv'].max():g}. A cv of 20% must be written 0.2.")
    order = np.lexsort((index["timing"], index["year"], index["fleet"].map(fleets.index)))
    return index.iloc[order].reset_index(drop=True).astype(_COLUMNS)


def read_covariates(table: Table, fleets: Array) -> pd.DataFrame:
    """All that a long table says about each row, apart from the index value."""
    frame = pd.DataFrame({"year": table.years(), "fleet": fleets})
    for column in _LIMITS:
        frame[column] = _optional(table, column, fleets, column) if column in table.columns else 0.0
    for column in table.columns:
        if column not in _COLUMNS:
            frame[column] = table.covariate(column)
    return frame


def _long(table: Table, catch_years: Array) -> tuple[pd.DataFrame, list[str]]:
    table.require("cpue", layout=_LAYOUT)
    if "se" in table.columns and "cv" not in table.columns:
        raise InputError(
            f"{table.label} has a column 'se', which would be ignored. If it is the standard error of the log "
            "index, name it 'cv'. If it is on the scale of the index, divide it by the index first."
        )
    fleets = table.names("fleet") if "fleet" in table.columns else np.full(len(table.cells), "index", dtype=object)
    cpue = _values(table, "cpue", catch_years)
    seen = ~np.isnan(cpue)
    index = read_covariates(table.rows(seen), fleets[seen])
    index.insert(2, "cpue", cpue[seen])
    repeats = index.duplicated(["year", "fleet", "timing"]).to_numpy()
    table.rows(seen).refuse(repeats, "year", "is repeated for its fleet. Keep one row for each year and timing.")
    return index, list(dict.fromkeys(fleets))


def _wide(
    table: Table, se: Table | None, se_columns: str | Mapping[str, str] | None, catch_years: Array
) -> tuple[pd.DataFrame, list[str]]:
    fleets = _wide_columns(table)
    years = table.years()
    parts = {}
    for fleet in fleets:
        cpue = _values(table, fleet, catch_years)
        part = pd.DataFrame({"year": years, "fleet": fleet, "cpue": cpue, "cv": 0.0, "timing": 0.0})
        parts[fleet] = part.dropna().sort_values("year")
    if se is not None:
        for column, fleet in _match_se(se, se_columns, parts).items():
            parts[fleet]["cv"] = _standard_errors(se, column, parts[fleet])
    return pd.concat(parts.values()), fleets


def _wide_columns(table: Table) -> list[str]:
    table.require("year", layout=_LAYOUT)
    table.refuse(pd.Index(table.years()).duplicated(), "year", "is a repeated year. Keep one row for each year.")
    if check_size(table.label, "fleets", len(table.columns) - 1) == 0:
        table.require("cpue", layout=_LAYOUT)
    return [column for column in table.columns if column != "year"]


def _values(table: Table, column: str, catch_years: Array) -> Array:
    cpue = table.numbers(column)
    table.refuse(cpue <= 0, column, "is not above zero, as an index must be. For a gap, write NA or nothing.")
    table.refuse(
        ~np.isnan(cpue) & ~np.isin(table.years(), catch_years),
        column,
        f"lies outside the catch years {catch_years[0]}-{catch_years[-1]}. Remove it, or extend the catch.",
    )
    return cpue


def _optional(table: Table, column: str, fleets: Array, meaning: str) -> Array:
    """A cv or timing column. A fleet gives it in every row or in none, where it counts as 0."""
    values = table.numbers(column)
    upper, problem = _LIMITS[meaning]
    table.refuse((values < 0) | (values > upper), column, problem)
    given = ~np.isnan(values)
    partly = ~given & np.isin(fleets, fleets[given])
    table.refuse(partly, column, f"is a missing {meaning}, where this index has one in other years. Fill it in.")
    return np.where(given, values, 0.0)


def _standard_errors(se: Table, column: str, part: pd.DataFrame) -> Array:
    years = se.years()
    if absent := sorted(set(part["year"]) - set(years)):
        raise InputError(f"{se.label} has no row for {absent[0]}, a year with an index value. Add it.")
    used = np.isin(years, part["year"])
    return _optional(se.rows(used), column, np.zeros(used.sum()), "cv")[np.argsort(years[used])]


def _match_se(se: Table, se_columns: str | Mapping[str, str] | None, parts: dict[str, pd.DataFrame]) -> dict[str, str]:
    """Which index each column of the SE table belongs to."""
    columns, fleets = _wide_columns(se), list(parts)
    if isinstance(se_columns, Mapping):
        matched = {column: se_columns.get(column, column) for column in columns}
    elif se_columns == "position":
        matched = dict(zip(columns, fleets, strict=True)) if len(columns) == len(fleets) else {}
    elif se_columns is None:
        matched = {column: column for column in columns}
    else:
        raise InputError(f"se_columns must be 'position' or a mapping from SE column to index, not {se_columns!r}.")
    if sorted(matched.values()) == sorted(fleets):
        return matched

    mismatch = f"The columns of {se.label} ({quoted(columns)}) do not match those of the index ({quoted(fleets)})."
    remedy = "Rename them, or pass se_columns='position' (--se-by-position) or se_columns={'SE column': 'index'}."
    index_years = [frozenset(part["year"]) for part in parts.values()]
    se_years = [frozenset(se.years()[~np.isnan(se.numbers(column))]) for column in columns]
    if se_columns is None and se_years == index_years and len(set(index_years)) == len(fleets):
        warn(f"{mismatch} They were matched by position, which their years confirm. {remedy}")
        return dict(zip(columns, fleets, strict=True))
    raise InputError(f"{mismatch} {remedy}")
