"""Gives each column of a grid the name that the code knows it by, after the keywords and `ts.File(columns=)`."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from tunastan.errors import InputError, check_choice, unknown
from tunastan.inputs.reading.headers import Keywords
from tunastan.inputs.reading.vocabulary import header as words_of

LEFT_OUT = "left out"

_ROLES = ("year", "season", "quarter", "month", "timing", "fleet", "summed", "catch", "cpue")
_FURTHER_ROLES = ("cv", "cv_percent", "se", "interval", "covariate", LEFT_OUT)
_SYNONYMS = {"index": "cpue", "error": "cv", "se_log": "cv", "lower": "interval", "upper": "interval"} | dict.fromkeys(
    ("none", "ignore", "drop", "left_out"), LEFT_OUT
)
_MAY_REPEAT = ("cv", "se", "interval", "lower", "upper", "remark", "count", "nominal")


def place_of(name: object, header: Sequence[str], what: str) -> int:
    """Where the column that the user calls `name` is. Letter case counts only where it must."""
    for spell in (str, str.casefold, lambda text: words_of(text).words):
        if places := [place for place, own in enumerate(header) if own and spell(own) == spell(str(name).strip())]:
            return places[0]
    raise unknown(what, name, filter(None, header))


def numbered(header: Sequence[str]) -> list[str]:
    """A second "CV" is "CV.1", as in R and pandas. A name that could be a series is left to be refused."""
    seen: Counter[str] = Counter()
    names = []
    for name in header:
        repeats = seen[name] and words_of(name).only(*_MAY_REPEAT, also=("log", "percent")) and name != "LL"
        names.append(f"{name}.{seen[name]}" if repeats else name)
        seen[name] += 1
    return names


def stated_roles(
    columns: Mapping[str, str | None] | None, header: Sequence[str], keywords: Keywords, role: str, label: str
) -> dict[int, str]:
    """The role that `columns` gives to each place."""
    known = list(dict.fromkeys([*_ROLES, *keywords.further, *_FURTHER_ROLES]))
    synonyms = _SYNONYMS | {"value": "cpue" if role == "index" else "catch"}
    stated = {}
    for name, given in (columns or {}).items():
        word = str(given).lower()
        own = word if word in known else synonyms.get(word, given)
        stated[place_of(name, header, f"column of {label} in columns=:")] = check_choice(
            "role in columns=:", own, known
        )
    for single in ("year", "fleet", "timing"):
        if list(stated.values()).count(single) > 1:
            raise InputError(f"columns= makes several columns of {label} the {single}. Choose one.")
    return stated


def own_names(header: Sequence[str], stated: Mapping[int, str], keywords: Keywords, label: str) -> list[str]:
    """A keyword for the one column that has it or is given it, and for any other column its header."""
    given = Counter(stated.values())
    keyed = [keywords.get(name) for name in header]
    names = []
    for place, (name, keyword) in enumerate(zip(header, keyed, strict=True)):
        role = stated.get(place)
        if role is not None and given[role] == 1 and keywords.get(role) and role not in ("cv", "se"):
            names.append(role)
        elif keyword is None or (keyed.count(keyword) > 1 and re.search(r"[(\[]", name)):
            names.append(name)  # "CPUE (Japan)" beside "CPUE (Spain)"
        elif (role not in (None, keyword)) or (role is None and given[keyword] and keyword not in ("cv", "se")):
            names.append(name if name != keyword else f"{name}_")
        else:
            names.append(keyword)
    used = [name for place, name in enumerate(names) if name and stated.get(place) != LEFT_OUT]
    if repeated := sorted(name for name, count in Counter(used).items() if count > 1):
        raise InputError(f"{label} has more than one column {', '.join(map(repr, repeated))}. Give each its own name.")
    return names
