"""Checks a catch table, long or wide, and adds up its rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tunastan.errors import InputError, unknown
from tunastan.inputs.fleets import chosen_columns
from tunastan.inputs.reading import numbers
from tunastan.inputs.roles import catch_rows, labels, totals
from tunastan.inputs.roles.account import Role, Roles, left_out
from tunastan.inputs.roles.catch_columns import catch_columns, check_alike, check_one_species, fleet_names
from tunastan.inputs.roles.labels import PARTS, SEASONS
from tunastan.inputs.table import Table, some
from tunastan.support.arrays import Array
from tunastan.support.limits import LIMITS, check_size

_LAYOUT = "Catch is 'year, catch', or 'year' and one column for each fleet, or 'year, fleet, catch'."
_SPLITS = (*PARTS, *SEASONS, "series", "time", "timing")


@dataclass(frozen=True)
class Choices:
    """The arguments of `read_stock` that settle doubts. `fish_too` says that some catches are in numbers."""

    fleets: Sequence[str] | None = None
    total: str | None = None
    missing_catch: str | None = None
    repeats: str | None = None
    fish_too: bool = False


def read_catch(table: Table, choices: Choices) -> tuple[pd.DataFrame, Roles]:
    """The table as `year, fleet, catch`, and the role of each of its columns."""
    table.require("year", layout=_LAYOUT)
    if table.cells.empty:
        raise InputError(f"{table.label} has no catch above zero, as it has no rows. Give each year a row.")
    _, timing = table.times()
    lone = (timing > 0) & ((timing > 0).sum() == 1) & table.each("year", numbers.is_number)
    table.refuse(lone, "year", "is not a year, and no other row has a part of one. Give a whole year, such as 1990.")
    kinds = labels.kinds(table)
    columns, roles = _value_columns(table, kinds, choices.fleets)
    kinds = {column: kind for column, kind in kinds.items() if column not in (*columns, *roles)}
    by_column = choices.fleets is None or chosen_columns(table, choices.fleets, columns)
    fleet = _fleet_column(table, kinds, columns, None if by_column else choices.fleets)
    if not by_column and choices.fleets is not None:
        table = _rows_of(table, fleet, choices.fleets)
        roles[str(fleet)] = Role("fleet", f"only {some(choices.fleets)}")
    for column, kind in kinds.items():
        labels.check_one(table, column, kind, fish_too=choices.fish_too)
    catch_rows.check_one_version(table, kinds)
    check_alike(table, columns, choices.fish_too)
    amounts = np.column_stack([_amounts(table, column, choices.missing_catch) for column in columns])
    splits = [
        column for column, kind in kinds.items() if column != fleet and (kind in _SPLITS or column in table.picked)
    ]
    roles |= {"year": _year_role(table)} | {c: _value_role(table, c, choices.missing_catch) for c in columns}
    roles = catch_rows.label_roles(table, kinds, splits, fleet, amounts, choices.repeats, roles)
    if choices.total != "keep":
        keep = catch_rows.without_totals(
            table, {c: kinds[c] for c in splits}, fleet, amounts.sum(axis=1), choices.total, roles
        )
        table, amounts = table.rows(keep), amounts[keep]
    catch_rows.warn_of_short_years(table, [column for column in splits if kinds[column] in SEASONS])
    catch = _summed(table, fleet, columns, amounts)
    if choices.fleets is None:
        check_one_species(table.label, list(catch["fleet"].unique()), "fleets")
    if choices.total == "drop" or (choices.total is None and choices.fleets is None):
        is_split = fleet is not None and any(len(table.coded(column)[0]) > 1 for column in splits)
        catch = _without_totals(table, catch, fleet, columns, choices.total, roles, not (is_split or choices.fleets))
    _check_years(table, catch)
    return catch.sort_values("year", kind="stable", ignore_index=True), roles


def _value_columns(table: Table, kinds: dict[str, str], fleets: Sequence[str] | None) -> tuple[list[str], Roles]:
    numeric = [column for column, kind in kinds.items() if kind == "numbers"]
    check_size(table.label, "fleets", len(numeric))
    if fleets is not None and (chosen := chosen_columns(table, fleets, list(kinds))):
        return chosen, {column: left_out("not in fleets=") for column in numeric if column not in chosen}
    is_long = "fleet" in table.columns or len(table.coded("year")[0]) < len(table.cells)
    if fleets is not None and not any(kind in _SPLITS or kind == "text" for kind in kinds.values()):
        known = [*fleet_names(table, numeric).values()]
        raise unknown(
            "fleet in fleets=:", next(name for name in fleets if not chosen_columns(table, [name], numeric)), known
        )
    columns, roles = catch_columns(table, numeric, is_long)
    for column in [column for column, role in roles.items() if role.name != "left out"]:
        roles[column] = Role(roles[column].name, "not used")
    return columns, roles


def _fleet_column(table: Table, kinds: dict[str, str], columns: list[str], chosen: Sequence[str] | None) -> str | None:
    """The label whose values are the fleets. None where the columns are, or where there is one fleet."""
    ranked = ["fleet"] * ("fleet" in kinds) + [
        c for kind in (*PARTS, "series", "text") for c in kinds if kinds[c] == kind
    ]
    if chosen is not None:
        found = {column: set(chosen) & set(table.coded(column)[0]) for column in ranked}
        return max(found, key=lambda column: len(found[column]))
    if len(columns) > 1 and not all(labels.words(table, c).bare("catch", "landings", "discards") for c in columns):
        return None
    repeats = len(table.coded("year")[0]) < len(table.cells)
    for column in ranked:
        names = table.coded(column)[0]
        few = len(names) <= LIMITS["fleets"]
        if column == "fleet" and (few or column in table.stated or len(set(ranked)) == 1):
            return column
        if (
            few
            and "" not in names
            and (kinds[column] == "fleet" or (repeats and kinds[column] in ("gear", "flag", "series")))
        ):
            return column
    return None


def _rows_of(table: Table, fleet: str | None, chosen: Sequence[str]) -> Table:
    known = table.coded(str(fleet))[0]
    for name in [name for name in chosen if name not in known]:
        raise unknown("fleet in fleets=:", name, known)
    return table.rows(table.each(str(fleet), set(chosen).__contains__))


def _amounts(table: Table, column: str, missing: str | None) -> Array:
    values = table.numbers(column)
    if missing is None:
        problem = "is a missing catch. Give an estimate, or 0, or pass missing_catch='zero' if gaps mean no fishing."
        table.refuse(np.isnan(values), column, problem)
    table.refuse(values < 0, column, "is a negative catch. Catches must be 0 or more.")
    return np.nan_to_num(values)


def _year_role(table: Table) -> Role:
    years, timing = table.times()
    if len(np.unique(years)) < len(table.coded("year")[0]) and (timing > 0).any():
        return Role("year", "its seasons are summed")
    odd = [cell for cell in table.coded("year")[0] if not numbers.is_number(cell) or not cell[-1].isdigit()]
    return Role("year", f"{odd[0]} is {years[table.each('year', odd[0].__eq__)][0]}" if odd else "")


def _value_role(table: Table, column: str, missing: str | None) -> Role:
    gaps = int(np.isnan(table.numbers(column)).sum()) if missing else 0
    flagged = [cell for cell in table.coded(column)[0] if numbers.unflagged(cell) != cell]
    notes = [f"{gaps} missing, taken as 0"] * bool(gaps) + [f"{cell} is read without its flag" for cell in flagged[:1]]
    return Role("value", "; ".join(notes))


def _summed(table: Table, fleet: str | None, columns: list[str], amounts: Array) -> pd.DataFrame:
    years = table.times()[0]
    if fleet is not None:
        parts = [pd.DataFrame({"year": years, "fleet": table.names(fleet), "catch": amounts.sum(axis=1)})]
    else:
        names = fleet_names(table, columns)
        parts = [
            pd.DataFrame({"year": years, "fleet": names[c], "catch": own})
            for c, own in zip(columns, amounts.T, strict=True)
        ]
    return pd.concat(parts).groupby(["year", "fleet"], sort=False, as_index=False)["catch"].sum()


def _without_totals(
    table: Table,
    catch: pd.DataFrame,
    fleet: str | None,
    columns: list[str],
    total: str | None,
    roles: Roles,
    is_whole: bool,
) -> pd.DataFrame:
    """`is_whole` says that a total would be that of all the fleets, and not of one flag or of those chosen."""
    wide = catch.pivot(index="year", columns="fleet", values="catch").fillna(0)[catch["fleet"].unique()]
    found = totals.find_totals(wide)
    if is_whole:
        totals.check_whole(table.label, wide, found)
    dropped = totals.settle(table.label, found, total)
    if fleet is None:
        for column, name in fleet_names(table, columns).items():
            roles |= {column: left_out(f"the total of {some(found[name]) or 'the others'}")} if name in found else {}
    elif dropped:
        roles[fleet] = Role("fleet", f"without the total {some(dropped)}")
    return catch[~catch["fleet"].isin(dropped)]


def _check_years(table: Table, catch: pd.DataFrame) -> None:
    if not (catch["catch"] > 0).any():
        raise InputError(f"{table.label} has no catch above zero, so nothing sets the size of the stock. Check it.")
    years = np.unique(catch["year"])
    if (gaps := np.flatnonzero(np.diff(years) > 1)).size:
        first, last = years[gaps[0]] + 1, years[gaps[0] + 1] - 1
        missing = str(first) if first == last else f"{first}-{last}"
        raise InputError(
            f"{table.label} has a gap in its years: no row for {missing}. "
            "Give every year a catch, with 0 where there was no fishing."
        )
