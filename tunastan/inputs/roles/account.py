"""`stock.reading`: the role of every column, and the few lines that show it."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

import pandas as pd

from tunastan.inputs.table import Table

COLUMNS = ["table", "column", "role", "note"]
SUMMED = "summed"

_INDEX_COLUMNS = ("year", "fleet", "cpue", "cv", "timing", "se")
_LISTED = 8  # names on a line
_ROWS_LISTED = 20


class Role(NamedTuple):
    """`name` is year, season, fleet, value, error, interval, covariate or left out."""

    name: str
    note: str = ""


Roles: TypeAlias = dict[str, Role]


def left_out(why: str) -> Role:
    return Role("left out", why)


def account(name: str, table: Table, roles: Mapping[str, Role]) -> pd.DataFrame:
    """A row for every column of the table, each of which must have a role, and for the rows that were left out."""
    rows = []
    for column in table.columns:
        role, note = roles[column]
        if column in table.picked:
            only = f"only the rows of {table.picked[column]}"
            note = only if role == "left out" else "; ".join(filter(None, [note, only]))
        rows.append((name, table.header(column), role, note))
    rows += [(name, what, "left out", why) for what, why in table.left_out[:_ROWS_LISTED]]
    if (more := len(table.left_out) - _ROWS_LISTED) > 0:
        rows.append((name, f"{more} more rows", "left out", "likewise"))
    return pd.DataFrame(rows, columns=COLUMNS, dtype="str")


def joined(accounts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([pd.DataFrame(columns=COLUMNS, dtype="str"), *accounts], ignore_index=True)


def lines(reading: pd.DataFrame, *, plain_too: bool = True) -> dict[str, str]:
    """A line for each table, and one for all that was left out. A plain table has nothing left out or noted."""
    found, unused = {}, []
    for name, rows in reading.groupby("table", sort=False):
        is_out, is_summed = rows["role"] == "left out", rows["note"].str.startswith(SUMMED)
        if not plain_too and not (is_out | (rows["note"] != "")).any():
            continue
        kept = rows[~is_out & ~is_summed]
        parts = [
            f"{role} = {_listed(map(_noted, own['column'], own['note']))}"
            for role, own in kept.groupby("role", sort=False)
        ]
        parts += [f"summed over {_listed(rows['column'][is_summed])}"] * bool(is_summed.any())
        if parts:
            found[f"{str(name).capitalize().replace('_', ' ')} table"] = "; ".join(parts)
        reasons = rows[is_out].groupby("note", sort=False)["column"]
        if is_out.any():
            unused.append(f"of the {name} table, " + ", ".join(_noted(_listed(own), str(why)) for why, own in reasons))
    return found | ({"Left out": "; ".join(unused)} if unused else {})


def unused(reading: pd.DataFrame, index: pd.DataFrame | None, formulas: Iterable[object]) -> dict[str, str]:
    """A line for the covariates of the `index` that none of the `formulas` names, if there are any."""
    text = " ".join(formula for formula in formulas if isinstance(formula, str))
    settled = reading["column"][(reading["table"] == "index") & (reading["role"] != "covariate")]
    columns = [] if index is None else index.columns.drop([*_INDEX_COLUMNS, *settled], errors="ignore")
    names = [name for name in map(str, columns) if not re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text)]
    return {"Not used": f"{_listed(names)} of the index table, which no formula names"} if names else {}


def _noted(column: str, note: str) -> str:
    return f"{column} ({note})" if note else column


def _listed(names: Iterable[str]) -> str:
    names = [" ".join(name.split()) for name in names]
    return ", ".join(names[:_LISTED]) + (f" and {len(names) - _LISTED} more" if len(names) > _LISTED else "")
