"""Decides which columns of a catch table hold catches."""

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from tunastan.errors import InputError, warn
from tunastan.inputs.reading import vocabulary
from tunastan.inputs.reading.vocabulary import GEARS, NAMES, UNITS
from tunastan.inputs.roles import bugs_columns, derived, evidence, totals
from tunastan.inputs.roles.account import Roles, left_out
from tunastan.inputs.roles.labels import words
from tunastan.inputs.roles.measures import in_doubt, other_measures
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
    roles = not_catches(table, numeric)
    candidates = [column for column in numeric if column not in roles]
    if not candidates:
        return [_last_resort(table, numeric, roles)], {}
    is_settled = any(table.stated.get(c) == "catch" for c in candidates) or (is_long and "catch" in candidates)
    if not is_settled:
        roles |= _made_from_the_others(table, candidates, numeric)
        candidates = [column for column in candidates if column not in roles]
        ask_about_versions(table, candidates)
    whole = _whole_catch(table, candidates, is_long)
    if not whole:
        codes = [column for column, role in roles.items() if role.name == "error" and _may_be_a_code(table, column)]
        if doubts := [*in_doubt(table, roles), *(codes if not any(map(totals.is_total, candidates)) else [])]:
            finding = f"has {some(map(table.header, doubts))}, which may be a fleet or another measure"
            raise _question(table, [c for c in numeric if c in (*candidates, *doubts)], finding, candidates)
        _ask_about_odd_fleets(table, candidates, is_long)
        return candidates, roles
    others = [column for column in candidates if column not in whole]
    added = _beside_the_whole(table, whole, others, is_long)
    roles |= {column: left_out("not the catch") for column in others if column not in added}
    return [column for column in candidates if column not in roles], roles


def not_catches(table: Table, numeric: list[str]) -> Roles:
    """The roles of those of the `numeric` columns whose headers say that they are not catches."""
    roles = other_measures(table, numeric) | bugs_columns.known_as(table, numeric, "an index")
    rest = [column for column in numeric if column not in roles]
    for column in [column for column in rest if column not in (*table.stated, "catch")]:
        if reason := _no_catch(table, column, [other for other in rest if other != column]):
            roles[column] = left_out(reason)
    # "SE" is Sweden among countries, and "Quota" is a fleet beside "Non-quota".
    has_countries = any(re.fullmatch("[A-Z]{2}", c) and not words(table, c).has(*GEARS, "tonnes") for c in rest)
    opposites = {"".join(words(table, column).without()) for column in rest}
    for column in list(roles):
        is_code = roles[column].name == "error" and _may_be_a_code(table, column)
        if (is_code and (has_countries or _is_too_large(table, column, rest))) or f"non{column.lower()}" in opposites:
            del roles[column]
    indices = [column for column in numeric if column == "cpue" or table.stated.get(column) == "cpue"]
    return roles | dict.fromkeys(indices, left_out("an index"))


def _no_catch(table: Table, column: str, others: list[str]) -> str | None:
    own, values = words(table, column), np.nan_to_num(table.glance(column))
    if own.has("index", "standardised"):
        return "an index"
    if not others:
        return None
    if (
        own.has("abundance", "percent")
        or own.bare("mean")
        or (own.has("moving", "year") and own.only("mean", also=("moving", "year")))
    ):
        return "another measure"
    if is_alive(own):
        return "released alive"
    if not own.has("of_which", "including", "proportion", "limit_code"):
        return None
    total = np.nansum([table.glance(other) for other in others], axis=0)
    if (own.has("of_which") or "including" in own.words[0].kinds) and (values <= total).all():
        return "a part of another column"
    is_share = own.has("proportion") and not own.has("fleet") and values.max() <= 100
    is_limit = (
        own.only("limit_code") and values.any() and 2 * np.median(values[values > 0]) > np.median(total[values > 0])
    )
    return "another measure" if is_share or is_limit else None


def is_alive(name: vocabulary.Header) -> bool:
    """Whether it names fish that were put back alive."""
    return name.only("released") or (name.has("alive") and name.has("discards", "released"))


def _may_be_a_code(table: Table, column: str) -> bool:
    """Whether a lone "SE" or "CV" has values that a country's catches could be."""
    header = table.header(column)
    is_lone = column not in table.stated and f"{header}.1" not in table.written.values()
    return is_lone and bool(re.fullmatch("[A-Z]{2}", header)) and np.nanmax(table.glance(column), initial=0) > 1.5


def _is_too_large(table: Table, column: str, catches: list[str]) -> bool:
    """For an error of the `catches`, even in percent."""
    values = np.nan_to_num(table.glance(column))
    if not catches or any(words(table, other).bare("catch", "landings", "total", "value") for other in catches):
        return False
    if words(table, column).has("cv"):
        return bool(values.max() > 200)
    return bool((values > np.nansum([table.glance(other) for other in catches], axis=0)).any())


def _made_from_the_others(table: Table, columns: list[str], numeric: list[str]) -> Roles:
    """Shares, running totals and the like. The values show them, and where the header does not agree, it is asked."""
    roles: Roles = {}
    found = derived.find({column: table.glance(column) for column in numeric}, columns, table.times()[0])
    for column, (what, source) in found.items():
        repeats_a_name = source and table.header(source).casefold() in table.header(column).casefold()
        if not repeats_a_name and not words(table, column).has("proportion", "mean", "moving", "year"):
            likely = [other for other in columns if other not in found]
            raise _question(table, columns, f"has the column {column!r}, which is {what}", likely)
        roles[column] = left_out(what)
    return roles


def ask_about_versions(table: Table, columns: list[str]) -> None:
    """Two columns may hold one catch: as reported and as estimated, by two assessments, or round and dressed."""

    def is_edition(word: vocabulary.Word) -> bool:
        return "edition" in word.kinds or bool(re.fullmatch(r"(19|20)\d\d", word.text))

    neutral = {"filler", "catch", "landings", "weight", *UNITS}
    own = {column: words(table, column).words for column in columns}
    rest = {c: [w.text for w in own[c] if not is_edition(w) and w.kinds.isdisjoint(neutral)] for c in columns}
    marks = {column: [word.text for word in own[column] if is_edition(word)] for column in columns}
    for first, second in combinations(columns, 2):
        if rest[first] != rest[second] or marks[first] == marks[second]:
            continue
        one, other = table.glance(first), table.glance(second)
        both = (one > 0) & (other > 0)
        is_alike = 2 * both.sum() > len(both) and 0.5 < np.median(one[both] / other[both]) < 2
        if is_alike or (both.any() and not rest[first] and marks[first] and marks[second]):
            choices = [[table.header(c) for c in columns if c != column] for column in (first, second, "")]
            raise InputError(
                f"{table.label} has {table.header(first)!r} and {table.header(second)!r}, which may be two versions "
                f"of one catch. Choose one, with fleets={choices[0]!r} or fleets={choices[1]!r}, or add them up with "
                f"fleets={choices[2]!r} (--fleets)."
            )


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
    if named and not is_long and words(table, whole[0]).bare("value"):
        finding = f"has the column {table.header(whole[0])!r} beside {some(named)}, and it may be money"
        raise _question(table, [*whole, *named], finding, named)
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
    if is_unlike_the_others and evidence.changes_seldom(values) and not all(map(evidence.changes_seldom, others.T)):
        return "seldom or never changes, as a limit or a code does"
    if is_unlike_the_others and len(set(values)) > 4 and others.shape[1] > 1 and np.ptp(values + total) < 1e-6:
        return "fills the others up to a constant, as what is left of a limit does"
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


def _is_count_of(name: str, other: str) -> bool:
    """As WCPFC's "alb_n" has the number of the fish whose weight is in "alb_c"."""
    own, its = vocabulary.header(name), vocabulary.header(other)
    return own.only("fish", also=("species_names",)) and own.species == its.species and not its.has("fish", "direction")


def check_one_species(label: str, names: Sequence[str], argument: str) -> None:
    """Series that differ only in a species, as "BET" and "YFT" do, are a question."""
    first: dict[tuple[str, ...], str] = {}
    for name in names:
        own = vocabulary.header(name)
        other = first.setdefault(own.without("species_names", "filler", "catch"), name) if own.species else name
        if vocabulary.header(other).species != own.species:
            its = [one for one in names if vocabulary.header(one).species <= vocabulary.header(other).species]
            its = [one for one in its if not any(_is_count_of(one, weight) for weight in its)]
            raise InputError(
                f"{label} has several species, such as {other!r} and {name!r}. Choose, as with {argument}={its!r}."
            )
