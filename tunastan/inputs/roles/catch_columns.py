"""Decides which columns of a catch table hold catches."""

import re
from collections.abc import Sequence

import numpy as np

from tunastan.errors import InputError, warn
from tunastan.inputs.reading import vocabulary
from tunastan.inputs.reading.vocabulary import NAMES
from tunastan.inputs.roles import bugs_columns, evidence
from tunastan.inputs.roles.account import Roles, left_out
from tunastan.inputs.roles.labels import words
from tunastan.inputs.roles.measures import other_measures
from tunastan.inputs.table import Table, quoted, some, stating
from tunastan.support.arrays import Array

_FLEET_WORDS = ("catch", "landings", "discards", "total", "survey", "fleet", "gear", "flag", *NAMES)
_SMALL_SHARE = 0.01  # of the catch, below which a column beside it may well be an index


def fleet_names(table: Table, columns: Sequence[str]) -> dict[str, str]:
    """The fleet of each column, as "Longline" is of "Longline (t)"."""
    names = {}
    for column in columns:
        whole = table.short.get(column, table.header(column))
        name, unit = vocabulary.split_unit(whole)
        is_unit = re.fullmatch(r"[x']? ?[\d,. ]*[^\W\d]+( [^\W\d]+)?", unit) and vocabulary.unit(unit)
        names[column] = "total" if column == "catch" else name if is_unit else whole
    return names if len(set(names.values())) == len(names) else {column: column for column in columns}


def catch_columns(table: Table, numeric: list[str], is_long: bool) -> tuple[list[str], Roles]:
    """Those of the `numeric` columns that are catches, and the roles of the rest."""
    roles = other_measures(table, numeric) | bugs_columns.known_as(table, numeric, "an index")
    for column in [column for column in numeric if column not in (*roles, *table.stated, "catch")]:
        if (own := words(table, column)).has("index", "standardised"):
            roles[column] = left_out("an index")
        elif len(numeric) > 1 and (own.has("abundance", "percent") or own.bare("mean")):
            roles[column] = left_out("another measure")
    roles |= {
        column: left_out("an index") for column in numeric if column == "cpue" or table.stated.get(column) == "cpue"
    }
    candidates = [column for column in numeric if column not in roles]
    if not candidates:
        return [_last_resort(table, numeric, roles)], {}
    whole = _whole_catch(table, candidates, is_long)
    if not whole:
        _ask_about_odd_fleets(table, candidates, is_long)
        return candidates, roles
    others = [column for column in candidates if column not in whole]
    added = _beside_the_whole(table, whole, others, is_long)
    roles |= {column: left_out("not the catch") for column in others if column not in added}
    return [column for column in candidates if column not in roles], roles


def _last_resort(table: Table, numeric: list[str], roles: Roles) -> str:
    """The only numbers of a catch table are its catch, unless they plainly are not."""
    if len(numeric) == 1 and roles[numeric[0]].note in ("another measure", "the year again"):
        warn(
            f"{table.label}: {table.header(numeric[0])!r} is taken for the catch, being the only column of numbers. "
            f"If it is, say so with {stating(table.header(numeric[0]), 'catch')}."
        )
        return numeric[0]
    raise InputError(
        f"{table.label} has no column 'catch', nor any that looks like one, only "
        f"{some(map(table.header, table.columns))}. Name the one that holds it, as in "
        f"{stating(table.header((numeric or table.columns)[-1]), 'catch')}."
    )


def _whole_catch(table: Table, candidates: list[str], is_long: bool) -> list[str]:
    """The columns that are called the catch itself, and not that of some fleet."""
    if stated := [column for column in candidates if column == "catch" or table.stated.get(column) == "catch"]:
        return stated
    # A short header such as "MT" or "EST" may be a country.
    long_enough = [column for column in candidates if is_long or len(column) > 3]
    places = any(words(table, column).has("direction") for column in candidates)  # then "Catch_N" is the north's
    also = ("weight", "nominal") if places else ("weight", "nominal", "fish")
    found = [column for column in candidates if words(table, column).bare("catch", "landings", also=also)]
    units = [c for c in long_enough if vocabulary.unit(c) and not vocabulary.split_unit(c)[1]]
    found += [c for c in long_enough if c not in found and (c in units or words(table, c).bare("weight"))]
    found = found or [column for column in long_enough if words(table, column).bare("value")]
    if len(found) > 1:
        raise _question(table, found, f"has several columns that could each be the catch: {some(found)}", found[:1])
    return found


def _beside_the_whole(table: Table, whole: list[str], others: list[str], is_long: bool) -> list[str]:
    """Those of the `others` that are catches too."""
    is_sure = whole == ["catch"] or whole[0] in table.stated
    if is_sure and (is_long or len(whole) > 1):
        return []
    catch, added = np.nan_to_num(table.glance(whole[0])), []
    named = [
        c
        for c in others
        if words(table, c).has("catch", "landings", "discards", "total", *NAMES) and not words(table, c).has("survey")
    ]
    if len(named) > 1 and evidence.parts_of(np.nan_to_num(np.column_stack([catch, *map(table.glance, named)])), 0):
        return named  # the question of a total and its parts follows
    for column in others:
        values, own = np.nan_to_num(table.glance(column)), words(table, column)
        if column not in named and (is_sure or is_long or own.has("survey", "value") or evidence.are_codes(values)):
            continue
        if (
            is_sure
            and vocabulary.unit_in(column) not in (None, vocabulary.unit_in(table.header(whole[0])))
            and own.bare("catch", also=("fish",))
        ):
            continue  # the same catch in another unit
        if is_sure or column not in named or (values.max() < _SMALL_SHARE * catch.max() and not own.has("discards")):
            header = table.header(whole[0])
            raise _question(
                table,
                [whole[0], column],
                f"has the column {column!r} beside {header!r}, and it may be a further catch or none",
                whole,
            )
        added.append(column)
    return added


def _ask_about_odd_fleets(table: Table, columns: list[str], is_long: bool) -> None:
    """A column whose name says nothing, and whose values are unlike a fleet's."""
    values = {column: table.glance(column) for column in columns}
    family = [
        re.sub(r"\d+|(?<![^\W_])[^\W_]$", "", column) for column in columns
    ]  # as are "F1" and "F2", or "a" and "b"
    unknown = [
        column
        for column, own in zip(columns, family, strict=True)
        if not words(table, column).has(*_FLEET_WORDS) and family.count(own) == 1
    ]
    if ("fleet" in table.columns and len(columns) > 1) or bugs_columns.are_unrelated(table, columns):
        raise _question(
            table, columns, f"has several columns that could each be the catch: {some(columns)}", columns[:1]
        )
    if {"C"} < set(columns) <= set("CEFIU"):
        raise _question(table, columns, f"has {some(columns)}, which may be the symbols of a model", ["C"])
    for column in columns if len(columns) > 1 else ():
        others = [other for other in columns if other != column]
        rest = np.nan_to_num(np.column_stack([values[other] for other in others]))
        is_named = words(table, column).has(*_FLEET_WORDS)
        if not is_named and (finding := _oddity(values[column], rest, column in unknown)):
            raise _question(table, columns, f"has the column {column!r}, which {finding}", others)


def _oddity(values: Array, others: Array, is_unlike_the_others: bool) -> str | None:
    total = others.sum(axis=1)
    if len(values) > 3 and np.allclose(values, total.cumsum(), rtol=1e-3):
        return "is a running total of the others"
    if is_unlike_the_others and evidence.changes_seldom(values) and not all(map(evidence.changes_seldom, others.T)):
        return "seldom or never changes, as a limit or a code does"
    is_small = (values > 0).all() and (values < _SMALL_SHARE * total).all()
    if (
        is_small
        and evidence.decimals(values) > evidence.decimals(others)
        and (is_unlike_the_others or others.shape[1] == 1)
    ):
        return "is much smaller and more exact than the catches, as an index or a rate is"
    return None


def _question(table: Table, columns: list[str], finding: str, likely: list[str]) -> InputError:
    names, every = ([table.header(column) for column in own] for own in (likely, columns))
    return InputError(
        f"{table.label} {finding}. Choose the columns to add up, with fleets={names!r} or fleets={every!r} (--fleets)."
    )


def check_alike(table: Table, columns: list[str], fish_too: bool) -> None:
    """Columns in several units cannot be added up. `fish_too` allows numbers of fish beside one weight."""
    units = {vocabulary.unit_in(table.header(column)) for column in columns} - {None}
    units = {unit for unit in units if not (fish_too and unit == "fish")}
    if len(units) > 1:
        raise InputError(
            f"{table.label} has catches in {quoted(sorted(map(str, units)))}. Convert them to one unit, or choose "
            "those of one unit with fleets=[...]."
        )


def check_one_species(label: str, names: Sequence[str], argument: str) -> None:
    """Series that differ only in a species, as "BET" and "YFT" do, are a question."""
    first: dict[tuple[str, ...], str] = {}
    for name in names:
        own = vocabulary.header(name)
        other = first.setdefault(own.without("species_names", "filler", "catch"), name) if own.species else name
        if vocabulary.header(other).species != own.species:
            raise InputError(
                f"{label} has several species, such as {other!r} and {name!r}. Choose, as with {argument}=[{other!r}]."
            )
