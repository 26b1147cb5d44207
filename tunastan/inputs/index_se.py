"""The table of standard errors that goes with a wide index table, as in JABBA."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from tunastan.errors import InputError, warn
from tunastan.inputs.roles import errors, labels
from tunastan.inputs.roles.account import Role, Roles, left_out
from tunastan.inputs.table import Table, quoted
from tunastan.support.arrays import Array
from tunastan.support.limits import check_size

_LAYOUT = "The table for se= is 'year' and one column for each index."


def match_se(
    se: Table,
    se_columns: str | Mapping[str, str] | None,
    table: Table,
    names: Mapping[str, str],
    wanted: Collection[str],
) -> tuple[dict[str, str], Roles]:
    """The column of `se` for each column of the index `table` that `names` has, and the roles of those of `se`."""
    se.require("year", layout=_LAYOUT)
    se.refuse(labels.repeated(se, [_when(se)]), "year", "is a repeated year. Keep one row for each year.")
    kinds = labels.kinds(se)
    unused = [column for column in table.columns if column not in names]
    columns = [c for c, kind in kinds.items() if c in names or (kind in ("numbers", "empty") and c not in unused)]
    check_size(se.label, "fleets", len(columns))
    owners = _owners(se, se_columns, columns, table, names, wanted)
    roles = {column: labels.unused(se, column, kind) for column, kind in kinds.items()} | {"year": Role("year")}
    for column in columns:
        owner = owners.get(column)
        note = "" if owner is None or names[owner] == column else f"of {names[owner]}"
        roles[column] = Role("error", note) if owner in wanted else left_out("its index is not used")
    return {owner: column for column, owner in owners.items()}, roles


def _owners(
    se: Table,
    se_columns: str | Mapping[str, str] | None,
    columns: list[str],
    table: Table,
    names: Mapping[str, str],
    wanted: Collection[str],
) -> dict[str, str]:
    indices, by_name = list(names), {name: column for column, name in names.items()} | {c: c for c in names}
    if isinstance(se_columns, Mapping):
        matched = {column: by_name.get(se_columns.get(column, column)) for column in columns}
    elif se_columns == "position":
        matched = dict(zip(columns, indices, strict=True)) if len(columns) == len(indices) else {}
    elif se_columns is None:
        matched = {column: by_name.get(column) or errors.by_name(se, column, table, indices) for column in columns}
    else:
        raise InputError(f"se_columns must be 'position' or a mapping from SE column to index, not {se_columns!r}.")
    found = {column: owner for column, owner in matched.items() if owner is not None}
    if len(set(found.values())) == len(columns) and set(wanted) <= set(found.values()):
        return found

    mismatch = (
        f"The columns of {se.label} ({quoted(columns)}) do not match those of the index ({quoted(names.values())})."
    )
    remedy = "Rename them, or pass se_columns='position' (--se-by-position) or se_columns={'SE column': 'index'}."
    index_years, se_years = (
        [frozenset(_when(own)[~np.isnan(own.glance(column))]) for column in its]
        for own, its in ((table, indices), (se, columns))
    )
    if se_columns is None and se_years == index_years and len(set(index_years)) == len(indices):
        warn(f"{mismatch} They were matched by position, which their years confirm. {remedy}")
        return dict(zip(columns, indices, strict=True))
    raise InputError(f"{mismatch} {remedy}")


def _when(table: Table) -> Array:
    years, timing = table.times()
    return years + np.nan_to_num(timing)


def rows_for(se: Table, table: Table) -> Table:
    """The row of `se` for each row of the index `table`."""
    places = pd.Index(_when(se)).get_indexer(_when(table))
    if (places < 0).any():
        absent = table.cells["year"].iloc[np.argmin(np.where(places < 0, _when(table), np.inf))]
        raise InputError(f"{se.label} has no row for {absent}, a year with an index value. Add it.")
    return se.rows(places)
