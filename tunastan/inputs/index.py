"""Checks an index table, long or wide."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tunastan.errors import InputError, unknown, warn
from tunastan.inputs.fleets import chosen_columns
from tunastan.inputs.index_se import match_se, rows_for
from tunastan.inputs.roles import errors, index_rows, labels
from tunastan.inputs.roles.account import Role, Roles, left_out
from tunastan.inputs.roles.catch_columns import check_one_species
from tunastan.inputs.roles.index_columns import index_columns
from tunastan.inputs.table import Table, quoted, some
from tunastan.support.arrays import Array
from tunastan.support.limits import check_size

_LAYOUT = "An index is 'year, fleet, cpue' with optional 'cv' and 'timing', or 'year' and one column for each index."
_COLUMNS = {"year": "int64", "fleet": "str", "cpue": "float64", "cv": "float64", "timing": "float64"}
_LIMITS = {
    "cv": (np.inf, "is negative. Give the standard error of the log index."),
    "timing": (1.0, "is outside 0 to 1. Give the share of the year that has passed: 0.5 for the end of June."),
}


@dataclass(frozen=True, eq=False)
class _Layout:
    """What is in an index table.

    Attributes:
        names: The name of the index in each column of values, of which `columns` are to be used.
        keys: The labels that name the index of a row, and `timing` its timing unless that has a column.
        errors: The column of errors that each column of values has.
    """

    names: dict[str, str]
    columns: list[str]
    keys: list[str]
    timing: Array | None
    errors: dict[str, str]
    roles: Roles


def no_index() -> pd.DataFrame:
    return pd.DataFrame(columns=list(_COLUMNS)).astype(_COLUMNS)


def read_index(
    table: Table,
    se: Table | None,
    se_columns: str | Mapping[str, str] | None,
    catch_years: Array,
    chosen: Sequence[str] | None = None,
    missing_se: float | None = None,
) -> tuple[pd.DataFrame, Roles, Roles]:
    """The table as `year, fleet, cpue, cv, timing` and covariates, and the roles in it and in `se`.

    Its only gaps are in `cv`: those of an index that has none, and any others if there is a `missing_se` to fill them.
    """
    table.require("year", layout=_LAYOUT)
    layout = _layout(table, chosen, has_se=se is not None)
    fleets = {column: _fleets(table, layout, column) for column in layout.columns}
    every = list(dict.fromkeys(name for own in fleets.values() for name in own))
    if chosen is None:
        check_one_species(table.label, every, "indices")
    elif not chosen_columns(table, chosen, layout.columns):
        for name in [name for name in chosen if name not in every]:
            raise unknown("index in indices=:", name, every)
        every = list(chosen)
        layout.roles.update({key: Role("fleet", f"only {some(chosen)}") for key in layout.keys})
    se_of, se_roles = ({}, {}) if se is None else match_se(se, se_columns, table, layout.names, layout.columns)
    parts, outside = [], set()
    for column in layout.columns:
        wanted = pd.Series(fleets[column]).isin(every).to_numpy()
        seen = wanted.copy()
        seen[wanted] = ~np.isnan(table.rows(wanted).numbers(column))
        usable = _usable(table, layout, fleets[column], seen, catch_years)
        outside |= set(table.times()[0][seen & ~usable])
        parts.append(part := _observations(table, layout, column, fleets[column], usable, missing_se))
        if se is not None and len(part):
            rows = rows_for(se, table.rows(usable))
            values = errors.fractions(rows, se_of[column])[0]
            part["cv"] = _errors(rows, se_of[column], values, np.zeros(len(part)), missing_se)
            se_roles[se_of[column]] = _with_gaps(se_roles[se_of[column]], values, missing_se)
    index = pd.concat([part for part in parts if len(part)] or parts or [no_index()])
    _report_what_is_missing(table, index, every, sorted(outside), catch_years, layout.roles)
    return index_table(index, every, (se or table).label), layout.roles, se_roles


def _layout(table: Table, chosen: Sequence[str] | None, has_se: bool) -> _Layout:
    kinds = labels.kinds(table)
    fleet = index_rows.fleet_column(table, kinds)
    # In a wide table, an empty column is an index with no observations, which the table of errors may have too.
    is_wide = fleet is None and "cpue" not in table.columns
    empty = [
        c
        for c, kind in kinds.items()
        if kind == "empty" and (is_wide or has_se) and not labels.words(table, c).bare("remark")
    ]
    numeric = [column for column, kind in kinds.items() if kind == "numbers" or column in empty]
    check_size(table.label, "fleets", len(numeric))
    picked = chosen_columns(table, chosen, [column for column in kinds if column != fleet]) if chosen else []
    indices, roles = index_columns(
        table, numeric, fleet is not None, ask=not (picked or (chosen and fleet is None) or has_se)
    )
    if has_se:
        if fleet is not None or "timing" in table.columns or any(role.name == "error" for role in roles.values()):
            raise InputError(
                f"se= goes with a wide index table, and {table.label} is long or has errors of its own. "
                "Give it a 'cv' column, and leave se= out."
            )
        indices += [
            c
            for c in numeric
            if "cpue" in indices
            and roles.get(c) == Role("covariate")
            and not labels.words(table, c).has("effort", "other", "environment")
        ]
    indices = [column for column in kinds if column in (*indices, *picked)]
    columns, roles = picked or indices, {column: role for column, role in roles.items() if column not in indices}
    roles |= {column: Role("value") if column in columns else left_out("not in indices=") for column in indices}
    seen = np.any([~np.isnan(table.glance(column)) for column in columns] or [np.zeros(len(table.cells), bool)], axis=0)
    kinds = {column: kind for column, kind in kinds.items() if column not in roles and column != fleet}
    _check_one_of_each(table, kinds, fleet)
    keys = [table.coded(fleet)[1]] if fleet else []
    timing, timed = index_rows.timings(table, kinds, keys, seen)
    when = [table.times()[0], np.nan_to_num(table.glance("timing")) if timing is None else timing]
    rest = {column: kind for column, kind in kinds.items() if column not in timed}
    further = index_rows.further_labels(table, rest, [*when, *keys], seen)
    is_long = "cpue" in columns or fleet is not None
    for column, kind in rest.items():
        is_kept = (
            "cpue" in columns
            or kind == "covariate"
            or (kind not in ("remark", "empty", "time") and len(table.filled(column)) > 1)
        )
        roles[column] = Role("covariate") if is_kept else labels.unused(table, column, kind)
    roles |= {"year": Role("year"), **timed} | {key: Role("fleet") for key in filter(None, [fleet, *further])}
    names = {column: _name(table, column, len(columns) == 1 and is_long and not has_se, has_se) for column in indices}
    measures = [*numeric, *(column for column, kind in kinds.items() if kind == "covariate")]
    own_errors = _own_errors(table, names, columns, measures, roles)
    return _Layout(names, columns, [*filter(None, [fleet]), *further], timing, own_errors, roles)


def _name(table: Table, column: str, is_unnamed: bool, has_se: bool) -> str:
    if column == "cpue" and (is_unnamed or (has_se and column not in table.stated)):
        return "index" if is_unnamed else column
    return table.short.get(column, table.header(column))


def _check_one_of_each(table: Table, kinds: dict[str, str], fleet: str | None) -> None:
    """Each index may have a unit of its own, and a covariate may be the species that was fished for."""
    for column, kind in kinds.items():
        if kind in ("species", "stock") and labels.words(table, column).bare(kind):
            labels.check_one(table, column, kind)
        elif kind == "unit" and labels.words(table, column).bare(kind):
            codes = table.coded(fleet)[1] if fleet else np.zeros(len(table.cells))
            for code in np.unique(codes):
                labels.check_one(table.rows(codes == code), column, kind)


def _own_errors(
    table: Table, names: dict[str, str], columns: list[str], measures: list[str], roles: Roles
) -> dict[str, str]:
    found = [column for column, role in roles.items() if role.name == "error"]
    others = [
        column
        for column, role in roles.items()
        if column not in names and role.name in ("covariate", "left out") and column in measures
    ]
    others += table.set_aside
    owners, own = errors.pair_errors(table, found, list(names), others, columns) if names else {}, {}
    roles.update({error: Role("error", "not used") for error in found})
    roles.update({column: Role("interval", "not used") for column, role in roles.items() if role.name == "interval"})
    for column in columns:
        if its := [error for error in found if owners[error] == column and table.filled(error)]:
            own[column] = errors.best_error(table, its)
    return own


def _fleets(table: Table, layout: _Layout, column: str) -> Array:
    """The name of each row's index."""
    parts = [table.names(key) for key in layout.keys]
    if not parts or len(layout.columns) > 1:
        parts.insert(0, np.full(len(table.cells), layout.names[column], dtype=object))
    return (
        parts[0] if len(parts) == 1 else np.array([" ".join(names) for names in zip(*parts, strict=True)], dtype=object)
    )


def _usable(table: Table, layout: _Layout, fleets: Array, seen: Array, catch_years: Array) -> Array:
    """The catches bring the stock to the start of the next year, and no further."""
    years, timing = table.times()[0], table.glance("timing") if layout.timing is None else layout.timing
    within = seen & np.isin(years, catch_years)
    follows = (
        (years == catch_years[-1] + 1)
        & (np.nan_to_num(timing) == 0)
        & pd.Series(fleets).isin(fleets[within]).to_numpy()
    )
    return within | (seen & follows)


def _observations(
    table: Table, layout: _Layout, column: str, fleets: Array, keep: Array, missing_se: float | None
) -> pd.DataFrame:
    rows, fleets, roles = table.rows(keep), fleets[keep], layout.roles
    cpue = rows.numbers(column)
    rows.refuse(cpue <= 0, column, "is not above zero, as an index must be. For a gap, write NA or nothing.")
    part = pd.DataFrame({"year": rows.times()[0], "fleet": fleets, "cpue": cpue, "cv": np.nan})
    if (error := layout.errors.get(column)) is not None:
        values, note = errors.log_errors(rows, error, cpue, roles)
        part["cv"] = _errors(rows, error, values, fleets, missing_se)
        roles[error] = Role(
            "error", ", ".join(filter(None, [f"of {layout.names[column]}" * (len(layout.names) > 1), note]))
        )
        roles[error] = _with_gaps(roles[error], values, missing_se)
    part["timing"] = (
        _filled(rows, "timing", rows.numbers("timing"), fleets, "timing")
        if layout.timing is None
        else layout.timing[keep]
    )
    repeats = part.duplicated(["year", "fleet", "timing"]).to_numpy()
    rows.refuse(repeats, "year", "is repeated for its index. Keep one row for each year and timing.")
    # Beside `cpue`, a formula may use any column, whatever else its role is.
    is_open = layout.columns == ["cpue"]
    for name in table.columns:
        if name not in _COLUMNS and (is_open or roles[name].name in ("covariate", "season")):
            part[name] = rows.covariate(name)
    return part


def _report_what_is_missing(
    table: Table, index: pd.DataFrame, fleets: list[str], outside: list[int], catch_years: Array, roles: Roles
) -> None:
    span = f"the catch years {catch_years[0]}-{catch_years[-1]}"
    runs = np.split(outside, np.flatnonzero(np.diff(outside) > 1) + 1) if outside else []
    years = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    if index.empty and outside:
        raise InputError(f"{table.label} has values only for {years}, outside {span}. Check the years of both tables.")
    if index.empty:
        raise InputError(f"{table.label} has no observations. To fit without an index, leave index= out.")
    if outside:
        warn(
            f"{table.label}: the values for {years} lie outside {span}, and are left out. Extend the catch to use them."
        )
        roles["year"] = Role(
            "year", "; ".join(filter(None, [roles["year"].note, f"{years} left out, as outside the catch years"]))
        )
    if empty := [fleet for fleet in fleets if fleet not in set(index["fleet"])]:
        warn(f"{table.label}: {quoted(empty)} has no observations, and is left out.")
        roles.update({column: left_out("no observations") for column in table.columns if table.header(column) in empty})


def index_table(index: pd.DataFrame, fleets: list[str], label: str) -> pd.DataFrame:
    """Checked rows, in the order of `fleets` and then of time. `label` names the source of their CVs."""
    if index["cv"].min() < 0:
        raise InputError(f"{label}: the smallest cv is {index['cv'].min():g}. It must be 0 or more.")
    if index["cv"].max() > errors.LARGEST_LIKELY_CV:
        warn(f"{label}: the largest cv is {index['cv'].max():g}. A cv of 20% must be written 0.2.")
    order = np.lexsort((index["timing"], index["year"], index["fleet"].map(fleets.index)))
    return index.iloc[order].reset_index(drop=True).astype(_COLUMNS)


def read_covariates(table: Table, fleets: Array) -> pd.DataFrame:
    """All that a long table says about each row, apart from the index value."""
    frame = pd.DataFrame({"year": table.years(), "fleet": fleets})
    for column in _LIMITS:
        frame[column] = (
            _filled(table, column, table.numbers(column), fleets, column) if column in table.columns else 0.0
        )
    for column in table.columns:
        if column not in _COLUMNS:
            frame[column] = table.covariate(column)
    return frame


def _errors(table: Table, column: str, values: Array, fleets: Array, missing_se: float | None) -> Array:
    """A cv column, checked, with its gaps left as they are."""
    remedy = "Fill it in, or give the gaps a value with missing_se= (--missing-se): JABBA's is 0.09."
    _filled(table, column, values if missing_se is None else np.nan_to_num(values), fleets, "cv", remedy)
    return values


def _with_gaps(role: Role, values: Array, missing_se: float | None) -> Role:
    if missing_se is None or not (gaps := np.isnan(values).sum()):
        return role
    return Role(role.name, ", ".join(filter(None, [role.note, f"{gaps} missing and taken as {missing_se:g}"])))


def _filled(
    table: Table, column: str, values: Array, fleets: Array, meaning: str, remedy: str = "Fill it in."
) -> Array:
    """A cv or timing column. A fleet gives it in every row or in none, where it counts as 0."""
    upper, problem = _LIMITS[meaning]
    table.refuse((values < 0) | (values > upper), column, problem)
    given = ~np.isnan(values)
    partly = ~given & pd.Series(fleets).isin(fleets[given]).to_numpy()
    table.refuse(partly, column, f"is a missing {meaning}, where this index has one in other years. {remedy}")
    return np.where(given, values, 0.0)
