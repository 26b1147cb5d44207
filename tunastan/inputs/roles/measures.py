"""Picks out the columns of numbers that are neither catches nor indices: effort, limits, errors and intervals."""

import re
from collections.abc import Sequence

import numpy as np

from tunastan.inputs.reading.headers import counts_rows
from tunastan.inputs.reading.vocabulary import NAMES, UNITS, header, split_unit
from tunastan.inputs.roles import evidence
from tunastan.inputs.roles.account import Role, Roles, left_out
from tunastan.inputs.roles.labels import words
from tunastan.inputs.table import Table

ERROR_WORDS = ("cv", "se", "log", "percent", "natural")

_GENERIC = ("filler", "index", "value", "catch", "standardised", "effort", "fishing_units", "interval", *UNITS)
_PERCENTILE = r"[qpx]?[ _.]?(2[._,]5|97[._,]5|0?\.?025|0?\.?975)\s?[%.]?|[qp][_.]?(05|10|90|95)|ci[ _.]?[12]"
_LARGEST_LOG_ERROR = 1.5
_MEASURES = ("effort", "other", "environment")
_QUALIFIERS = (
    *("qualifier", "edition", "total", "mean", "count", "percent", "proportion", "landings", "year", "digits", "link"),
    *("per", "one_unit", "lower", "upper", "log", "weight", "length", "nominal", "observed", "fleet", "other_alone"),
)
_STATED = {"cv": "error", "cv_percent": "error", "se": "error", "interval": "interval"}


def stem(table: Table, column: str, *, exact: bool = False) -> tuple[str, ...]:
    """The words that say whose column this is: ("jpn",) for both "JPN_CV" and "CPUE (JPN)"."""
    text = table.header(column)
    if (copy := re.fullmatch(r"(.+)\.\d+", text)) and copy[1] in table.written.values():
        text = copy[1]  # "CV.1" is a second "CV", and not that of index 1
    return header(text).without(*ERROR_WORDS, *(() if exact else _GENERIC))


def glued_to(table: Table, column: str, others: Sequence[str]) -> str | None:
    """The column "JPN", for "JPNCV" or "cvjpn"."""
    own = table.header(column).casefold()
    names = {table.header(other).casefold(): other for other in others}
    return next(
        (names[name] for name in (own.removesuffix("cv"), own.removeprefix("cv")) if name != own and name in names),
        None,
    )


def other_measures(table: Table, columns: Sequence[str]) -> Roles:
    """The role of each of these columns that is known not to be a series of catches or an index."""
    values = {column: table.glance(column) for column in columns}
    roles = {column: Role(_STATED[table.stated[column]]) for column in columns if table.stated.get(column) in _STATED}
    free = [column for column in columns if column not in table.stated and column not in ("catch", "cpue")]
    places = any(words(table, column).has("direction") for column in columns)
    stems = [stem(table, column) for column in columns]
    years = table.times()[0]
    for column in free:
        own, seen = stem(table, column), values[column][~np.isnan(values[column])]
        if _is_error(table, column, columns, seen, places, bool(own) and stems.count(own) > 1):
            roles[column] = Role("error")
        elif reason := _reason(table, column, places, bool(own) and stems.count(own) > 1, len(columns) > 1):
            roles[column] = Role("interval") if reason == "interval" else left_out(reason)
        elif words(table, column).bare("era", also=("year",)) or (
            len(set(years)) > 3 and any((values[column] == years // step * step).all() for step in (1, 10))
        ):
            roles[column] = left_out("the year again")
        elif _may_count_rows(table, column) and counts_rows(table.cells[column].tolist()):
            roles |= {column: left_out("row numbers")} if len(columns) > 1 else {}
    rest = [column for column in columns if column not in roles]
    lowers, uppers = ([c for c in rest if c in free and words(table, c).has(end, "ends")] for end in ("lower", "upper"))
    for lower, upper in ((lower, upper) for lower in lowers for upper in uppers if _are_a_pair(table, lower, upper)):
        if any(
            evidence.brackets(values[lower], values[c], values[upper])
            for c in rest
            if _may_lie_in(table, c, lower, upper)
        ):
            roles |= dict.fromkeys([lower, upper], Role("interval"))
    return roles


def _may_count_rows(table: Table, column: str) -> bool:
    """R calls a column with no header "X", or "...1"."""
    return words(table, column).bare("filler", "count") or bool(re.fullmatch(r"X(\.\d)?|\.\.\.\d+", column))


def in_doubt(table: Table, roles: Roles) -> list[str]:
    """The columns that one word of a longer header made another measure, where their values do not bear that out."""
    return [
        c for c, role in roles.items() if role.note in ("effort", "another measure") and not _is_borne_out(table, c)
    ]


def _is_borne_out(table: Table, column: str) -> bool:
    def rest(name: str) -> tuple[str, ...]:
        return header(name).without(*_MEASURES, *_QUALIFIERS, *_GENERIC)

    own, name = words(table, column), split_unit(table.header(column))[0]
    name = name if header(name).has(*_MEASURES) else table.header(column)
    if not own.has(*_MEASURES) or not rest(name):
        return True
    if own.has("effort") and set(rest(name)).isdisjoint(own.without(*NAMES)):
        return True  # a fleet's effort
    if any(
        rest(table.header(other)) == rest(name) for other in table.columns if not words(table, other).has(*_MEASURES)
    ):
        return True  # "LL quota" beside "LL"
    values = table.glance(column)
    seen = values[~np.isnan(values)]
    return bool((seen < 0).any() or evidence.changes_seldom(seen) or not (seen % 50).any())


def _names_a_series(table: Table, column: str) -> bool:
    """Whether the word for a measure only describes it, as in "Quota fleet" and "High latitude"."""
    own = words(table, column)
    if len(own.words) < 2 or own.has("link", "per", "count") or evidence.changes_seldom(table.glance(column)):
        return False
    last = own.words[-1].kinds
    if own.has("effort") and not own.has("band"):
        return False
    is_fleet = "fishing_units" in last and own.has("other") and not own.has("sample_size", "total")
    return is_fleet or bool(last & {"fleet", "survey"}) or (own.has("environment") and own.has("band"))


def _is_error(table: Table, column: str, columns: Sequence[str], seen: np.ndarray, places: bool, paired: bool) -> bool:
    """Not every such name is an error's: "US_SE" may be the south-east, and "CV_PS" Cabo Verde."""
    own, largest = words(table, column), seen.max(initial=0)
    if column == "cv" or glued_to(table, column, columns):
        return True
    if not own.has("cv", "se"):
        return False
    if any(word.text == "se" for word in own.words) and places and not own.has("log", "cv"):
        plain = [stem(table, other, exact=True) for other in columns if not words(table, other).has("se", "cv")]
        return stem(table, column, exact=True) in plain and stem(table, column) != () and largest < 1.5
    if "cpue" in columns and column != "se" and not own.has("cv", "log"):  # it may be any covariate
        exceeds = (table.glance(column) > np.maximum(table.glance("cpue"), _LARGEST_LOG_ERROR)).sum()
        if 3 * exceeds > len(seen) or seen.min(initial=0) < 0:  # too large for an error on either scale
            return own.has("percent")
    if not stem(table, column) or own.has("log", "percent"):
        return True
    alternate = all(words(table, c).has("cv", "se") != bool(place % 2) for place, c in enumerate(columns))
    may_lead = column != columns[0] or (alternate and len(columns) > 3)  # each error before its index
    return (paired and (own.has("se") or largest < 200)) or (largest < _LARGEST_LOG_ERROR and may_lead)


def _reason(table: Table, column: str, places: bool, paired: bool, has_company: bool) -> str | None:
    own = words(table, column)
    percentile = re.fullmatch(_PERCENTILE, table.header(column).lower())
    if own.has("interval") or percentile or (own.has("digits") and own.only("percent", also=("lower", "upper"))):
        return "interval"
    if _names_a_series(table, column):
        return None
    if own.has("effort") and not own.has("index"):
        return "effort"
    if (
        own.has("fishing_units")
        and not own.has("index")
        and (own.bare("fishing_units", also=("total",)) or own.has("count") or paired)
    ):
        return "effort"
    if own.has("environment") and (paired or not own.has(*NAMES)):
        return "another measure"
    if own.has("other") and not (own.has("index") and own.has(*NAMES)):
        return "another measure"
    if has_company and not places and own.bare("other_alone"):
        values = table.glance(column)
        is_temperate = own.words[0].text == "temp" and not 3 < np.nanmin(values, initial=99) < 35
        return None if is_temperate else "another measure"
    return None


def _are_a_pair(table: Table, lower: str, upper: str) -> bool:
    """As "JPN_low" and "JPN_high" are."""
    both = [words(table, column) for column in (lower, upper)]
    rests = [own.without("lower", "upper", "ends", *_GENERIC) for own in both]
    pairs = [{kind for word in own.words for kind in word.kinds if kind.startswith("ends:")} for own in both]
    return lower != upper and rests[0] == rests[1] and pairs[0] == pairs[1]


def _may_lie_in(table: Table, column: str, lower: str, upper: str) -> bool:
    """Of "Upper Gulf", "Middle Gulf" and "Lower Gulf", none is an interval."""
    end, middle = (
        set(words(table, c).without("lower", "upper", "ends", "digits", "mean", *_GENERIC)) for c in (lower, column)
    )
    is_its_own = not end or end == middle or (end < middle and words(table, lower).has(*NAMES))
    return is_its_own and column not in (lower, upper)
