"""Checks a catch table, long or wide."""

import re

import numpy as np
import pandas as pd

from tunastan.arrays import Array
from tunastan.errors import InputError, check_choice, warn
from tunastan.inputs.reading.headers import split_unit
from tunastan.inputs.table import Table, quoted
from tunastan.limits import check_size

_LAYOUT = "Catch is 'year, catch', or 'year' and one column for each fleet, or 'year, fleet, catch'."
_NOT_FLEETS = {"cv", "se", "cpue", "timing", "effort", "quarter", "season", "month"}
_TONNES = re.compile(r"(metric)?ton(ne)?s?|mt")
_WEIGHT = re.compile(r"(t|tons?|tonnes?|kg|lbs?)$", re.IGNORECASE)
_UNIT = re.compile(r"[x']? ?[\d,. ]*(t|mt|kt|(metric )?ton(ne)?s?|kg|lbs?|n|numbers?|fish)", re.IGNORECASE)
_TOTALS = {"total", "totals", "sum", "all"}


def read_catch(table: Table, total: str | None) -> pd.DataFrame:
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
    if total is None or check_choice("total", total, ["drop", "keep"]) == "drop":
        catch = _without_total(table, catch, total == "drop")
    return catch.sort_values("year", kind="stable", ignore_index=True)


def _long(table: Table) -> pd.DataFrame:
    table.require("catch", layout=_LAYOUT)
    catch = pd.DataFrame({"year": table.years(), "fleet": table.names("fleet"), "catch": _amounts(table, "catch")})
    repeats = catch.duplicated(["year", "fleet"]).to_numpy()
    table.refuse(repeats, "fleet", "is repeated in that year. Keep one row for each year and fleet.")
    return catch


def _wide(table: Table) -> pd.DataFrame:
    fleets = [column for column in table.columns if column != "year"]
    if not check_size(table.label, "fleets", len(fleets)):
        table.require("catch", layout=_LAYOUT)
    names = _without_units(table, fleets)
    # Every column is added to the catch, so one that is plainly something else must not pass.
    strays = [name for name in fleets if name.lower() in _NOT_FLEETS or ("catch" in fleets and name != "catch")]
    if strays:
        raise InputError(f"{table.label} has the unknown column {quoted(strays)}. Remove it. {_LAYOUT}")
    years = table.years()
    table.refuse(pd.Index(years).duplicated(), "year", "is a repeated year. Keep one row for each year.")
    parts = [
        pd.DataFrame(
            {"year": years, "fleet": "total" if name == "catch" else names[name], "catch": _amounts(table, name)}
        )
        for name in fleets
    ]
    return pd.concat(parts)


def _without_units(table: Table, columns: list[str]) -> dict[str, str]:
    """The fleet of each column, as "Longline" is of "Longline (t)"."""
    parts = {name: split_unit(name) for name in columns if _UNIT.fullmatch(split_unit(name)[1])}
    units = {_TONNES.sub("t", unit.lower().replace(" ", "")) for _, unit in parts.values() if _WEIGHT.search(unit)}
    if len(units) > 1:
        raise InputError(f"{table.label} has catches in {quoted(sorted(units))}. Convert them to one unit.")
    names = {name: parts.get(name, [name])[0] for name in columns}
    return names if len(set(names.values())) == len(names) else {name: name for name in columns}


def _amounts(table: Table, column: str) -> Array:
    values = table.numbers(column)
    table.refuse(np.isnan(values), column, "is a missing catch. Give an estimate, or 0 if there was no fishing.")
    table.refuse(values < 0, column, "is a negative catch. Catches must be 0 or more.")
    return values


def _without_total(table: Table, catch: pd.DataFrame, drop: bool) -> pd.DataFrame:
    wide = catch.pivot(index="year", columns="fleet", values="catch").fillna(0)
    everything = wide.sum(axis="columns")
    for fleet in wide.columns:
        others = everything - wide[fleet]
        named = fleet.lower() in _TOTALS and (wide[fleet] * others > 0).any()
        if named or (wide.shape[1] > 2 and np.allclose(wide[fleet], others, rtol=1e-3, atol=0)):
            if drop:
                if not np.allclose(wide[fleet], others, rtol=0.01, atol=0.5 * wide.shape[1]):
                    warn(f"{table.label}: {fleet!r} is dropped as the total, though the others do not add up to it.")
                return catch[catch["fleet"] != fleet]
            raise InputError(
                f"{table.label}: {fleet!r} looks like the total of the other fleets, and the catch would count "
                "twice. Pass total='drop' (--total drop) to use its parts, or total='keep' if it is a fleet."
            )
    return catch
