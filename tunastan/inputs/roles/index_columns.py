"""Decides which columns of an index table hold indices."""

import re
from itertools import permutations

import numpy as np
import pandas as pd

from tunastan.errors import InputError
from tunastan.inputs.reading.vocabulary import GEARS, NAMES, split_unit, unit_in
from tunastan.inputs.roles import bugs_columns, evidence
from tunastan.inputs.roles.account import Role, Roles, left_out
from tunastan.inputs.roles.labels import words
from tunastan.inputs.roles.measures import in_doubt, other_measures, stem
from tunastan.inputs.table import Table, some, stating

NOMINAL = left_out("not standardised")

_SERIES = ("index", "survey", "standardised", *NAMES)
_SMALL_CATCH = 100
_NEIGHBOURS = 3  # an index and its interval stand side by side


def index_columns(table: Table, numeric: list[str], is_long: bool, *, ask: bool) -> tuple[list[str], Roles]:
    """Those of the `numeric` columns that are indices, and the roles of the rest.

    `is_long` says that a label names the indices. Without `ask`, a column in doubt counts as an index.
    """
    roles = not_indices(table, numeric)
    doubts = [*in_doubt(table, roles), *(c for c in roles if roles[c].note == "a catch" and _may_be_an_index(table, c))]
    roles |= {column: Role("covariate") for column, role in roles.items() if role.note in ("effort", "another measure")}
    candidates = [column for column in numeric if column not in roles]
    if not candidates and ask:
        raise InputError(
            f"{table.label} has no column 'cpue', nor any that looks like an index, only "
            f"{some(map(table.header, table.columns))}. Name the one that holds it, as in "
            f"{stating(table.header((numeric or table.columns)[-1]), 'cpue')}."
        )
    stated = [column for column in candidates if column == "cpue" or table.stated.get(column) == "cpue"]
    plain = [column for column in candidates if words(table, column).bare("index", "value", "standardised", "mean")]
    has_one_error = sum(role.name == "error" for role in roles.values()) == 1
    if main := stated or (plain if len(plain) == 1 and (is_long or has_one_error) else []):
        further = [c for c in candidates if c not in main and not is_long and _is_further_index(table, c)]
        if further and ask and stated:
            finding = (
                f"has {some(further)} beside {table.header(main[0])!r}, which may be a further index or a covariate"
            )
            standardised = [c for c in further if words(table, c).has("standardised") and not stem(table, c)]
            raise _question(table, finding, standardised or main, [*main, *further])
        roles |= {column: Role("covariate") for column in candidates if column not in (*main, *further)}
    elif ask and is_long and len(candidates) > 1:
        raise InputError(
            f"{table.label} has several columns that could each be the index: {some(candidates)}. "
            f"Name the one to use, as in {stating(table.header((plain or candidates)[0]), 'cpue')}."
        )
    elif ask:
        if doubts and not is_long:
            finding = f"has {some(doubts)}, which may be an index or another measure"
            raise _question(table, finding, candidates, [c for c in numeric if c in (*candidates, *doubts)])
        _ask_about_odd_indices(table, candidates, [c for c in plain if not words(table, c).has("rate")])
    return [column for column in numeric if column not in roles], roles


def not_indices(table: Table, numeric: list[str]) -> Roles:
    """The roles of those of the `numeric` columns that are known not to be indices."""
    roles = other_measures(table, numeric) | bugs_columns.known_as(table, numeric, "a catch")
    rest = [column for column in numeric if column not in roles]
    return roles | {column: role for column in rest if (role := _no_index(table, column, rest))}


def _may_be_an_index(table: Table, column: str) -> bool:
    """Whether a column such as "Trap catch" lacks the unit, the size or the whole numbers that a catch would have."""
    values = table.glance(column)
    seen = values[~np.isnan(values)]
    is_plain = words(table, column).only("catch", "landings", "discards", also=("total", "weight", "fish", "nominal"))
    if is_plain or table.is_bugs or unit_in(table.header(column)) or not len(seen):
        return False
    return bool((seen > 0).all() and (seen % 1).any() and np.median(seen) < _SMALL_CATCH)


def _no_index(table: Table, column: str, rest: list[str]) -> Role | None:
    own, others = words(table, column), [other for other in rest if other != column]
    if column == "cpue" or table.stated.get(column) == "cpue":
        return None
    if column == "catch" or (own.has("catch", "landings", "discards") and not own.has("index", "survey", "mean")):
        is_described = any(not word.kinds for word in own.words) and _may_be_an_index(table, column)
        return None if is_described else left_out("a catch")  # "Spawner production" is no catch
    if not others:
        return None
    if len(column) > 3 and own.bare("tonnes", "kg") and not split_unit(column)[1]:
        return left_out("a catch")
    if own.has("proportion") or own.only("derived", also=("index", "value")):
        return Role("covariate")
    if own.only("positive", also=("percent", "count", "fishing_units", "catch", "observed")):
        return Role("covariate")
    values = table.glance(column)
    is_count = own.bare("count", "sample_size", also=("value",)) or (
        own.has("count") and stem(table, column) in [stem(table, other) for other in others]
    )
    places = any(words(table, other).has("direction") for other in others)
    if is_count and not places and not (values[~np.isnan(values)] % 1).any():
        return Role("covariate")
    mine = tuple(word for word in stem(table, column) if word in own.without("nominal", "observed"))
    alike = [other for other in others if stem(table, other) == mine and not words(table, other).has("nominal")]
    standardised = [c for c in others if words(table, c).has("standardised") and stem(table, c) in ((), mine)]
    if own.has("nominal") and (alike or standardised or not mine):
        return NOMINAL
    # A lone "Std" beside "Obs" may be its standard deviation.
    if own.has("observed") and not own.has("standardised") and any(len(other) > 4 for other in standardised):
        return NOMINAL
    if own.bare("mean", also=("index",)) and len(others) > 1:
        means = pd.DataFrame({other: table.glance(other) for other in others}).mean(axis="columns")
        if np.allclose(values, means, rtol=0.02, equal_nan=True):
            return left_out("the mean of the others")
    if own.has("log") and any(
        np.allclose(np.exp(values.clip(max=300)), table.glance(other), 0.05, equal_nan=True) for other in others
    ):
        return left_out("the log of the index")
    return left_out("the log of the index") if own.bare("log", also=("index", "value")) else None


def _is_further_index(table: Table, column: str) -> bool:
    own, values = words(table, column), table.glance(column)
    if own.only("rate"):
        return False  # such as "Catch per day", from which `cpue` was made
    named = own.has("survey", "name", *GEARS) or (own.only(*_SERIES, "abundance") and own.has("index", "standardised"))
    return named and bool((values[~np.isnan(values)] > 0).all()) and not evidence.are_codes(values)


def _ask_about_odd_indices(table: Table, columns: list[str], plain: list[str]) -> None:
    """Columns whose names say nothing, and whose values are those of a code, an error or an interval."""
    values = {column: table.glance(column) for column in columns}
    family = [
        re.sub(r"\d+|(?<![^\W_])[^\W_]$", "", column) for column in columns
    ]  # as are "I1" and "I2", or "a" and "b"
    odd = [
        c
        for c, own in zip(columns, family, strict=True)
        if not words(table, c).has(*_SERIES) and family.count(own) == 1
    ]
    odd += [column for column in columns if words(table, column).bare("lower", "upper") and len(column) > 3]
    varying = [column for column in columns if not evidence.is_constant(values[column])]
    if odd and bugs_columns.are_unrelated(table, columns):
        raise _question(
            table, f"has several variables that could each be an index: {some(columns)}", columns[:1], columns
        )
    for column in odd if varying else ():
        rest = [other for other in columns if other != column]
        if column not in varying:
            finding = (
                f"has {np.nanmax(values[column]):g} in every row of the column {column!r}, which is unlike an index"
            )
            raise _question(table, finding, rest, columns)
        if rest and words(table, column).bare("lower", "upper") and len(column) > 3:
            raise _question(table, f"has the column {column!r}, which may be the end of an interval", rest, columns)
    is_main = len(plain) == 1 and len(plain[0]) > 3  # "EST" may be Estonia
    if is_main and (strays := [c for c in odd if c not in plain and not words(table, c).has("abundance")]):
        finding = f"has {some(strays)} beside {plain[0]!r}, which may be a further index or a covariate"
        raise _question(table, finding, [column for column in columns if column not in strays], columns)
    for start in range(len(columns) - _NEIGHBOURS + 1):
        for lower, middle, upper in permutations(columns[start : start + _NEIGHBOURS]):
            if lower in odd and upper in odd and evidence.is_interval(values[lower], values[middle], values[upper]):
                finding = f"has {lower!r} and {upper!r}, which stand about {middle!r} as the ends of an interval do"
                raise _question(table, finding, [column for column in columns if column not in (lower, upper)], columns)


def _question(table: Table, finding: str, likely: list[str], every: list[str]) -> InputError:
    names, all_names = ([table.header(column) for column in own] for own in (likely, every))
    return InputError(
        f"{table.label} {finding}. Choose the indices, with indices={names!r} or indices={all_names!r} (--indices)."
    )
