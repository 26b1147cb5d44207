"""Arguments that name fleets."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

from tunastan.errors import InputError, check_choice
from tunastan.inputs.reading.vocabulary import split_unit
from tunastan.inputs.table import Table


def own_name(fleet: Any, known: Sequence[str]) -> Any:
    """A table `year, catch` names its fleet "total", which may be called "catch" too."""
    return "total" if fleet == "catch" and "catch" not in known and "total" in known else fleet


def check_fleet(what: str, fleet: object, known: Sequence[str]) -> str:
    return check_choice(f"fleet in {what}:", own_name(fleet, known), known)


def by_fleet(what: str, given: object, fleets: Sequence[str], default: Any) -> dict[str, Any]:
    """A value for each fleet, from one for all, or from a mapping that may leave some to the default."""
    if not isinstance(given, Mapping):
        return dict.fromkeys(fleets, default if given is None else given)
    return dict.fromkeys(fleets, default) | {check_fleet(what, fleet, fleets): given[fleet] for fleet in given}


def check_names(what: str, given: object) -> list[str] | None:
    """An argument that lists fleets or indices. One name needs no list, and a code may be a number."""
    if given is None:
        return None
    names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if not names or isinstance(given, Mapping | bool) or not all(isinstance(name, str | Integral) for name in names):
        raise InputError(f"{what} must be a list of names, such as ['LL', 'PS'], not {given!r}.")
    return list(dict.fromkeys(map(str, names)))


def chosen_columns(table: Table, names: Sequence[str], among: Sequence[str]) -> list[str]:
    """The columns that go by these names, with or without their units. It is empty unless every name has one."""
    known: dict[str, str] = {"total": "catch"} if "catch" in among else {}
    for spell in (lambda c: split_unit(table.header(c))[0], lambda c: table.short.get(c, c), str, table.header):
        known |= {spell(column): column for column in reversed(among)}
    return list(dict.fromkeys(known[name] for name in names)) if set(names) <= set(known) else []
