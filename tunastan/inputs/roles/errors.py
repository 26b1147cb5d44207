"""Matches the columns of errors to their indices, and puts each on the scale of the log index."""

from collections.abc import Mapping, Sequence

import numpy as np

from tunastan.errors import InputError, warn
from tunastan.inputs.reading.vocabulary import NAMES
from tunastan.inputs.roles.account import Roles
from tunastan.inputs.roles.labels import words
from tunastan.inputs.roles.measures import ERROR_WORDS, glued_to, stem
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
    """The column that each error belongs to: by its name, or else by its place. The `others` may own one too."""
    owners = {error: owner for error in errors if (owner := _named_owner(table, error, indices, others))}
    unnamed = [error for error in errors if error not in owners]
    lacking = [index for index in indices if index not in owners.values()] or indices
    order = list(table.written or table.columns)
    placed = [
        column for column in order if column in indices or (column in others and _may_have_an_error(table, column))
    ]
    before = {e: next((c for c in reversed(placed) if order.index(c) < order.index(e)), "") for e in unnamed}
    for error in [error for error in unnamed if _names_another(table, error, before[error])]:
        raise _whose(table, error, indices, before[error])
    if set(lacking) <= set(before.values()) and all(before.values()):  # each stands after its own
        return owners | before
    for place, error in enumerate(unnamed):
        gaps, last = np.isnan(table.glance(error)), before[error]
        alike = [index for index in lacking if len(indices) == 1 or (np.isnan(table.glance(index)) == gaps).all()]
        is_between = all(before.values()) and any(order.index(index) > order.index(error) for index in indices)
        is_plain = error == "cv" or words(table, error).bare("se")  # as in the long layout, where order is free
        is_keyed = is_plain and indices == ["cpue"] and last not in table.set_aside
        is_written = table.header(error) == "cv" and table.header("cpue") == "cpue"
        if is_keyed and is_between and not is_written and words(table, last).has("nominal", "catch", "landings"):
            raise _whose(table, error, [*indices, last], indices[0])
        if last in others and not is_keyed and error not in table.stated:
            if not is_between and last not in owners.values():
                raise _whose(table, error, [*indices, last], indices[0])
            if is_between:
                owners[error] = last
                continue
        if len(alike) == 1:
            owners[error] = alike[0]
        elif last in indices and ([last] == wanted or is_between or _alone_standardised(table, last, indices)):
            owners[error] = last
        elif len(unnamed) == len(lacking) and stem(table, error) in ((), (str(place + 1),)):
            owners[error] = lacking[place]
            warn(
                f"{table.label}: {table.header(error)!r} is taken for the error of {lacking[place]!r}, by its place. "
                f"Name it {lacking[place] + '_cv'!r} to be sure."
            )
        else:
            raise _whose(table, error, indices, last)
    return owners


def _named_owner(table: Table, error: str, indices: list[str], others: list[str]) -> str | None:
    """As `by_name`. One of the `others` may also be named in part, as "Mean length" is by "CV length"."""
    if owner := by_name(table, error, table, [*indices, *others]):
        return owner
    own = words(table, error).without(*ERROR_WORDS, "filler", "index", "value", "digits")
    named = [
        column
        for column in (*indices, *others)
        if own and all(len(word) > 2 and word in "".join(words(table, column).without()) for word in own)
    ]
    return named[0] if named and named[0] in others else by_name(table, error, table, indices)


def _may_have_an_error(table: Table, column: str) -> bool:
    """Counts are exact, and an error that follows one is that of the index before."""
    exact = (
        "effort",
        "fishing_units",
        "count",
        "sample_size",
        "positive",
        "other",
        "interval",
        "lower",
        "upper",
        "ends",
    )
    return not words(table, column).has(*exact, "log", "derived", "cv", "se") or words(table, column).has(*NAMES)


def _names_another(table: Table, error: str, column: str) -> bool:
    """Whether its header speaks of something that is not in the table. "CV JPN" may well be that of "Japan"."""
    own, its = words(table, error), words(table, column)
    if error in table.stated or not column:
        return False
    if any(own.has(kind) and not its.has(kind) for kind in ("length", "environment", "effort", "nominal", "catch")):
        return True
    initials = [{word[0] for word in stem(table, c)} for c in (error, column)]
    return own.has("name") and its.has("name") and all(initials) and initials[0].isdisjoint(initials[1])


def _alone_standardised(table: Table, column: str, indices: list[str]) -> bool:
    standardised = [index for index in indices if words(table, index).has("standardised")]
    return standardised == [column] and not any(stem(table, index) for index in indices)


def _whose(table: Table, error: str, columns: list[str], likely: str) -> InputError:
    initials = {word[0] for word in stem(table, error)}
    alike = [column for column in columns if table.header(column)[0].lower() in initials]
    header, name = table.header(error), table.header((alike or [likely if likely in columns else columns[0]])[0])
    return InputError(
        f"{table.label} has the column {header!r}, and nothing says which of {some(map(table.header, columns))} it is "
        f"the error of, if any. Name it after its index, as in {name + '_cv'!r}. If it is the error of no index, pass "
        f"{stating(header, 'left out')}."
    )


def best_error(table: Table, errors: Sequence[str]) -> str:
    """Of several errors of one index, the one that needs the least assumed."""

    def rank(column: str) -> int:
        own = words(table, column)
        return [
            column in table.stated,
            column == "cv",
            own.has("log"),
            own.has("cv"),
            not own.has("natural"),
            True,
        ].index(True)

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
    scale = "own" if stated == "se" or own.has("natural") else _scale(table, values, index, roles)
    if scale is None:
        header = table.header(column)
        raise InputError(
            f"{table.label} has the column {header!r}, a standard error whose scale is not known. If it is that of the "
            f"log index, name it 'cv', or pass {stating(header, 'cv')}. If it is on the scale of the index, pass "
            f"{stating(header, 'se')}. If it is no error, pass {stating(header, 'covariate')}."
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
