"""Applies the rules for headers to the names in a long table, whose rows may hold a limit, an effort or an error."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tunastan.errors import InputError, warn
from tunastan.inputs.reading import numbers
from tunastan.inputs.reading.vocabulary import header
from tunastan.inputs.roles import index_rows, labels
from tunastan.inputs.roles.catch_columns import ask_about_versions, catch_columns, is_alive, not_catches
from tunastan.inputs.roles.index_columns import NOMINAL, index_columns, not_indices
from tunastan.inputs.roles.measures import in_doubt, stem
from tunastan.inputs.table import Table, some
from tunastan.support.limits import LIMITS

_NAMING = ("fleet", "series", "gear", "flag", "part")
_TELLING = (
    *("effort", "other", "limit_code", "environment", "cv", "se", "interval", "percent", "proportion", "mean"),
    *("of_which", "including", "released", "alive", "alive_code"),
)


def only_catches(table: Table, chosen: Sequence[str] | None) -> Table:
    """Without the rows whose names say that they hold no catch. Those that the user chose stay."""
    if "year" not in table.columns or len(table.coded("year")[0]) == len(table.cells):
        return table
    kinds = labels.kinds(table)
    numeric = [column for column, kind in kinds.items() if kind == "numbers"]
    for column in [column for column, kind in kinds.items() if kind in _NAMING and _is_free(table, column, chosen)]:
        names = table.coded(column)[0]
        reasons = _switched_off(table, column) if kinds[column] == "fleet" else {}
        if labels.words(table, column).has("fate"):
            reasons |= {n: "released alive" for n in names if is_alive(header(n)) or header(n).only("alive_code")}
        if _tell(names, "index", "abundance") and (value := _catch_column(table, numeric)):
            reasons |= _no_catches(table, column, value)
        # Beside other labels, "Reported" and "Estimated" may tell how each part of the catch is known.
        is_alone = len(table.cells) <= len(names) * len(table.coded("year")[0])
        if is_alone and _tell(names, "edition") and (value := _catch_column(table, numeric)):
            wide = _wide(table, column, value)
            ask_about_versions(wide, [name for name in wide.columns[1:] if wide.header(name) not in reasons])
        table = _without(table, column, reasons)
    return table


def _catch_column(table: Table, numeric: list[str]) -> str | None:
    try:
        return catch_columns(table, numeric, is_long=True)[0][0]
    except InputError:  # it is asked later, unless fleets= has settled it
        return None


def _no_catches(table: Table, column: str, value: str) -> dict[str, str]:
    wide = _wide(table, column, value)
    series = wide.columns[1:]
    roles, reasons = not_catches(wide, series), {}
    doubts, stems = in_doubt(wide, roles), [stem(wide, name) for name in series]
    for name, role in roles.items():
        own = labels.words(wide, name)
        is_paired = stems.count(stem(wide, name)) > 1 and bool(stem(wide, name))
        if not own.has(*_TELLING, "index", "abundance") or not np.nansum(wide.glance(name)):
            continue
        if role.name == "error" and len(wide.header(name)) == 2 and labels.words(table, column).has("flag", "fleet"):
            continue  # a country
        if own.has("index", "abundance", "standardised") and not (own.bare("index", "abundance") or is_paired):
            continue
        if name in doubts:
            fleets = [wide.header(other) for other in series if other not in roles]
            raise InputError(
                f"{table.label} has {wide.header(name)!r} in its column {table.header(column)!r}, which may be a "
                f"fleet or another measure. Choose the rows to add up, with fleets={fleets!r} or "
                f"fleets={[*fleets, wide.header(name)]!r} (--fleets)."
            )
        reasons[wide.header(name)] = role.note or f"an {role.name}"
    return reasons


def only_indices(table: Table, chosen: Sequence[str] | None) -> Table:
    """Without the rows whose names say that they hold no index. Those that the user chose stay."""
    if "year" not in table.columns or len(table.coded("year")[0]) == len(table.cells):
        return table
    kinds = labels.kinds(table)
    if (column := index_rows.fleet_column(table, kinds)) is None or not _is_free(table, column, chosen):
        return table
    table = _without(table, column, _switched_off(table, column))
    numeric = [column for column, kind in kinds.items() if kind == "numbers"]
    if not _tell(table.coded(column)[0], "nominal", "observed", "catch", "landings"):
        return table
    if len(values := index_columns(table, numeric, is_long=True, ask=False)[0]) != 1:
        return table
    wide = _wide(table, column, values[0])
    roles, reasons = not_indices(wide, wide.columns[1:]), {}
    series, doubts = [name for name in wide.columns[1:] if name not in roles], in_doubt(wide, roles)
    for name in [name for name in roles if name not in doubts]:
        own, role = labels.words(wide, name), roles[name]
        if role.name in ("error", "interval") and _has_an_index(wide, name, series):
            indices = [wide.header(other) for other in series]
            raise InputError(
                f"{table.label} has {wide.header(name)!r} in its column {table.header(column)!r}, which may be an "
                f"{role.name} and no index. Put errors in a column 'cv', or pass indices={indices!r} (--indices)."
            )
        is_measure = role.note in ("effort", "another measure") and own.has(*_TELLING)
        if role == NOMINAL or is_measure or (role.note == "a catch" and own.only("catch", "landings", also=("total",))):
            reasons[wide.header(name)] = role.note
    return _without(table, column, reasons)


def _has_an_index(wide: Table, error: str, series: list[str]) -> bool:
    """Whether one of the `series` has its name and its years. "US_SE" alone is a place, and so may "SE" be."""
    own, gaps = stem(wide, error), np.isnan(wide.glance(error))
    named = [name for name in series if stem(wide, name) == own or (not own and wide.header(error) != "SE")]
    return any((np.isnan(wide.glance(name)) == gaps).all() for name in named)


def _is_free(table: Table, column: str, chosen: Sequence[str] | None) -> bool:
    return column not in table.picked and not set(chosen or ()) & set(table.coded(column)[0])


def _tell(names: list[str], *further: str) -> bool:
    return 1 < len(names) <= LIMITS["fleets"] and any(header(name).has(*_TELLING, *further) for name in names)


def _switched_off(table: Table, column: str) -> dict[str, str]:
    """Stock Synthesis marks a row that is not to be used with a negative fleet."""
    names = table.coded(column)[0]
    off = [name for name in names if name.startswith("-") and numbers.is_number(name)]
    if not off or len(off) == len(names):
        return {}
    warn(f"{table.label}: the rows with a negative fleet, {some(off)}, are left out. Remove them, or mend them.")
    return dict.fromkeys(off, "a negative fleet")


def _wide(table: Table, column: str, value: str) -> Table:
    """The yearly sums, with a column for each name."""
    names, codes = table.coded(column)
    sums = pd.Series(table.glance(value)).groupby([table.times()[0], codes]).sum(min_count=1).unstack()
    keys = [f"{name}_" if name in ("year", "catch", "cpue", "") else name for name in names]
    cells = {"year": list(map(str, sums.index))}
    cells |= {key: ["" if np.isnan(x) else f"{x:.6f}" for x in sums[code]] for code, key in enumerate(keys)}
    return Table(table.label, pd.DataFrame(cells, dtype=object), ".", "", dict(zip(keys, names, strict=True)))


def _without(table: Table, column: str, reasons: dict[str, str]) -> Table:
    if not reasons or len(reasons) == len(table.coded(column)[0]):
        return table
    left_out = [(f"the rows of {name}", why) for name, why in reasons.items()]
    return replace(table.rows(~table.each(column, reasons.__contains__)), left_out=(*left_out, *table.left_out))
