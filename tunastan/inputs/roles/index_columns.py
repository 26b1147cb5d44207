"""Decides which columns of an index table hold indices."""

import re
from itertools import permutations

import numpy as np
import pandas as pd

from tunastan.errors import InputError
from tunastan.inputs.reading.vocabulary import GEARS, NAMES, split_unit
from tunastan.inputs.roles import bugs_columns, evidence
from tunastan.inputs.roles.account import Role, Roles, left_out
from tunastan.inputs.roles.labels import words
from tunastan.inputs.roles.measures import other_measures, stem
from tunastan.inputs.table import Table, some, stating

NOMINAL = left_out("not standardised")

_SERIES = ("index", "survey", "standardised", *NAMES)
_NEIGHBOURS = 3  # an index and its interval stand side by side


def index_columns(table: Table, numeric: list[str], is_long: bool, *, ask: bool) -> tuple[list[str], Roles]:
    """Those of the `numeric` columns that are indices, and the roles of the rest.

    `is_long` says that a label names the indices. Without `ask`, a column in doubt counts as an index.
    """
    roles = other_measures(table, numeric) | bugs_columns.known_as(table, numeric, "a catch")
    roles |= {column: Role("covariate") for column, role in roles.items() if role.note in ("effort", "another measure")}
    rest = [column for column in numeric if column not in roles]
    roles |= {column: role for column in rest if (role := _no_index(table, column, rest))}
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
            raise _question(table, finding, main, [*main, *further])
        roles |= {column: Role("covariate") for column in candidates if column not in (*main, *further)}
    elif ask and is_long and len(candidates) > 1:
        raise InputError(
            f"{table.label} has several columns that could each be the index: {some(candidates)}. "
            f"Name the one to use, as in {stating(table.header((plain or candidates)[0]), 'cpue')}."
        )
    elif ask:
        _ask_about_odd_indices(table, candidates, plain)
    return [column for column in numeric if column not in roles], roles


def _no_index(table: Table, column: str, rest: list[str]) -> Role | None:
    own, others = words(table, column), [other for other in rest if other != column]
    if column == "cpue" or table.stated.get(column) == "cpue":
        return None
    if column == "catch" or (own.has("catch", "landings", "discards") and not own.has("index", "survey", "mean")):
        return left_out("a catch")
    if not others:
        return None
    if len(column) > 3 and own.bare("tonnes", "kg") and not split_unit(column)[1]:
        return left_out("a catch")
    if own.has("proportion") or own.only("derived", also=("index", "value")):
        return Role("covariate")
    values = table.glance(column)
    is_count = own.bare("count", "sample_size", also=("value",)) or (
        own.has("count") and stem(table, column) in [stem(table, other) for other in others]
    )
    places = any(words(table, other).has("direction") for other in others)
    if is_count and not places and not (values[~np.isnan(values)] % 1).any():
        return Role("covariate")
    mine = tuple(word for word in stem(table, column) if word in own.without("nominal"))
    alike = [other for other in others if stem(table, other) == mine]
    if own.has("nominal") and (alike or not mine or any(words(table, other).has("standardised") for other in others)):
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
