"""Arguments that name fleets."""

from collections.abc import Mapping, Sequence
from typing import Any

from tunastan.errors import check_choice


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
