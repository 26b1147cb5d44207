"""Checks a catch table, long or wide."""

import numpy as np
import pandas as pd

from tunastan.arrays import Array
from tunastan.errors import InputError
from tunastan.inputs.table import Table, quoted

_LAYOUT = "Catch is 'year, catch', or 'year' and one column for each fleet, or 'year, fleet, catch'."
_NOT_FLEETS = {"cv", "se", "cpue", "timing", "effort", "quarter", "season", "month"}
_TOTALS = {"total", "totals", "sum", "all"}


def read_catch(table: Table) -> pd.DataFrame:
    """The table as `year, fleet, catch`."""
    table.require("year", layout=_LAYOUT)
    catch = _long(table) if "fleet" in table.columns else _wide(table)
    if not (catch["catch"] > 0).any():
        raise InputError(f"{table.label} has no catch above zero, so nothing sets the size of the stock.")
    years = np.unique(catch["year"])
    if (gaps := np.flatnonzero(np.diff(years) > 1)).size:
        first, last = years[gaps[0]] + 1, years[gaps[0] + 1] - 1
        missing = str(first) if first == last else f"{first}-{last}"
        raise InputError(
            f"{table.label} has a gap in its years: no row for {missing}. "
            "Give every year a catch, with 0 where there was no fishing."
        )
    _refuse_total_beside_parts(table, catch)
    return catch.sort_values("year", kind="stable", ignore_index=True)


def _long(table: Table) -> pd.DataFrame:
    table.require("catch", layout=_LAYOUT)
    catch = pd.DataFrame({"year": table.years(), "fleet": table.names("fleet"), "catch": _amounts(table, "catch")})
    repeats = catch.duplicated(["year", "fleet"]).to_numpy()
    table.refuse(repeats, "fleet", "is repeated in that year. Keep one row for each year and fleet.")
    return catch


def _wide(table: Table) -> pd.DataFrame:
    fleets = [column for column in table.columns if column != "year"]
    if not fleets:
        table.require("catch", layout=_LAYOUT)
    # Every column is added to the catch, so one that is plainly something else must not pass.
    strays = [name for name in fleets if name.lower() in _NOT_FLEETS or ("catch" in fleets and name != "catch")]
    if strays:
        raise InputError(f"{table.label} has the unknown column {quoted(strays)}. Remove it. {_LAYOUT}")
    years = table.years()
    table.refuse(pd.Index(years).duplicated(), "year", "is a repeated year. Keep one row for each year.")
    parts = [
        pd.DataFrame({"year": years, "fleet": "total" if name == "catch" else name, "catch": _amounts(table, name)})
        for name in fleets
    ]
    return pd.concat(parts)


def _amounts(table: Table, column: str) -> Array:
    values = table.numbers(column)
    table.refuse(np.isnan(values), column, "is a missing catch. Give an estimate, or 0 if there was no fishing.")
    table.refuse(values < 0, column, "is a negative catch. Catches must be 0 or more.")
    return values


def _refuse_total_beside_parts(table: Table, catch: pd.DataFrame) -> None:
    wide = catch.pivot(index="year", columns="fleet", values="catch").fillna(0)
    for fleet in wide.columns:
        others = wide.drop(columns=fleet).sum(axis="columns")
        named = fleet.lower() in _TOTALS and (wide[fleet] * others > 0).any()
        if named or (wide.shape[1] > 2 and np.allclose(wide[fleet], others, rtol=1e-3, atol=0)):
            raise InputError(
                f"{table.label}: {fleet!r} looks like the total of the other fleets, and the catch would count "
                "twice. Keep the total or its parts, not both."
            )
