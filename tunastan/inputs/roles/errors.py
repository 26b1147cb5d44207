"""Matches the columns of errors to their indices, and puts each on the scale of the log index."""

from collections.abc import Mapping, Sequence

import numpy as np

from tunastan.errors import InputError, warn
from tunastan.inputs.roles.account import Roles
from tunastan.inputs.roles.labels import words
from tunastan.inputs.roles.measures import glued_to, stem
from tunastan.inputs.table import Table, some, stating
from tunastan.support.arrays import Array

LARGEST_LIKELY_CV = 3

_Z = 1.96  # of a 95% interval


def by_name(table: Table, error: str, owners: Table, columns: Sequence[str]) -> str | None:
    """The one column of `owners` that the header of `error` names, as "JPN_CV" names "JPN" or else "JPN_LL"."""
    exact, loose = stem(table, error, exact=True), stem(table, error)
    for is_named in (
        lambda column: exact and exact == tuple(word.text for word in words(owners, column).words),
        lambda column: loose and loose == stem(owners, column),
        lambda column: loose and set(loose) < set(stem(owners, column)),
    ):
        if len(found := [column for column in columns if is_named(column)]) == 1:
            return found[0]
    return glued_to(table, error, columns) if table is owners else None


def pair_errors(
    table: Table, errors: list[str], indices: list[str], others: list[str], wanted: list[str]
) -> dict[str, str]:
    """The column that each error belongs to: by its name, or else by its place. `others` may own one too."""
    owners = {error: owner for error in errors if (owner := by_name(table, error, table, [*indices, *others]))}
    unnamed = [error for error in errors if error not in owners]
    lacking = [index for index in indices if index not in owners.values()] or indices
    before: dict[str, str] = {}
    last = ""
    for column in table.columns:
        last = column if column in (*indices, *others) else last
        before |= {column: last} if column in unnamed else {}
    if set(lacking) <= set(before.values()) and all(before.values()):  # each stands after its own
        return owners | before
    for place, error in enumerate(unnamed):
        gaps, header = np.isnan(table.glance(error)), table.header(error)
        alike = [index for index in lacking if len(indices) == 1 or (np.isnan(table.glance(index)) == gaps).all()]
        if len(alike) == 1:
            owners[error] = alike[0]
        elif [before[error]] == wanted:
            owners[error] = wanted[0]
        elif len(unnamed) == len(lacking) and stem(table, error) in ((), (str(place + 1),)):
            owners[error] = lacking[place]
            warn(
                f"{table.label}: {header!r} is taken for the error of {lacking[place]!r}, by its place. "
                f"Name it {lacking[place] + '_cv'!r} to be sure."
            )
        else:
            raise InputError(
                f"{table.label} has the column {header!r}, and nothing says which of {some(indices)} it is the error "
                f"of. Name it after its index, as in {indices[0] + '_cv'!r}, or state what it is, as in "
                f"{stating(header, 'left out')}."
            )
    return owners


def best_error(table: Table, errors: Sequence[str]) -> str:
    """Of several errors of one index, the one that needs the least assumed."""

    def rank(column: str) -> int:
        own = words(table, column)
        return [column in table.stated, column == "cv", own.has("log"), own.has("cv"), True].index(True)

    first, *others = sorted(errors, key=rank)
    if others and rank(others[0]) == rank(first):
        raise InputError(
            f"{table.label} has two errors for one index, {table.header(first)!r} and {table.header(others[0])!r}. "
            f"Leave one out, as with {stating(table.header(others[0]), 'left out')}."
        )
    return first


def log_errors(table: Table, column: str, index: Array, roles: Roles) -> tuple[Array, str]:
    """The standard errors of the log index, and a note of what was done to get them."""
    own, stated = words(table, column), table.stated.get(column)
    if stated in ("cv", "cv_percent") or (stated is None and (own.has("cv", "log") or not own.has("se"))):
        return fractions(table, column)
    values = table.numbers(column)
    scale = "own" if stated == "se" else _scale(table, values, index, roles)
    if scale is None:
        header = table.header(column)
        raise InputError(
            f"{table.label} has the column {header!r}, a standard error whose scale is not known. If it is that of the "
            f"log index, name it 'cv', or pass {stating(header, 'cv')}. If it is on the scale of the index, pass "
            f"{stating(header, 'se')}."
        )
    return (values / index, "divided by the index") if scale == "own" else (values, "of the log index")


def _scale(table: Table, errors: Array, index: Array, roles: Mapping[str, tuple[str, str]]) -> str | None:
    """What a 95% interval beside a standard error shows its scale to be, or the layout of Stock Synthesis."""
    headers = {word.text for column in table.columns for word in words(table, column).words}
    if {"obs", "stderr"} <= headers or {"log", "est", "lwr"} <= headers:  # sdmTMB's too is that of the log
        return "log"
    seen, found = errors > 0, set()
    for end in (table.glance(column)[seen] for column, role in roles.items() if role[0] == "interval"):
        if seen.any() and (end > 0).all():
            found |= {"log"} if np.allclose(abs(np.log(end / index[seen])), _Z * errors[seen], rtol=0.04) else set()
            found |= {"own"} if np.allclose(abs(end - index[seen]), _Z * errors[seen], rtol=0.04) else set()
    return found.pop() if len(found) == 1 else None


def fractions(table: Table, column: str) -> tuple[Array, str]:
    """A column of CVs as shares, whether or not it is in percent, and a note where it is."""
    values, header = table.numbers(column, percent=True), table.header(column)
    signed, seen = table.each(column, lambda cell: cell.endswith("%")), values[values > 0]
    if signed.any():
        table.refuse(~signed & (values > 1), column, "has no percent sign, where other cells do. Write them alike.")
        return np.where(signed, values / 100, values), "in percent"
    if table.stated.get(column) == "cv_percent":
        return values / 100, "in percent"
    if not len(seen) or column in table.stated:
        return values, ""
    if words(table, column).has("percent"):
        if seen.max() >= 1:
            return values / 100, "in percent"
        warn(
            f"{table.label}: {header!r} is all below 1, so it is read as shares. "
            f"If it is in percent, pass {stating(header, 'cv_percent')}."
        )
    elif seen.min() > 1 and np.median(seen) > LARGEST_LIKELY_CV:
        warn(
            f"{table.label}: {header!r} is all above 1, so it is read as percent. "
            "A cv of 20% must be written 0.2, or 20%."
        )
        return values / 100, "in percent"
    return values, ""
