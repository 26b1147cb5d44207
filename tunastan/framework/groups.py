"""Groups of indices that share a catchability or an error. To the formula, each group is one fleet."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from numbers import Integral
from typing import Any, TypeAlias

import pandas as pd

from tunastan.errors import InputError
from tunastan.framework.design import Design, build_design
from tunastan.framework.formula import columns_used
from tunastan.inputs.fleets import check_fleet

Groups: TypeAlias = Mapping[Any, str | int | Sequence[str]] | None
"""From each index to its group, or from each group to a list of its indices."""


@dataclass(frozen=True, eq=False)
class GroupedDesign(Design):
    groups: Mapping[str, str] = field(default_factory=dict)

    def _matrix(self, table: pd.DataFrame) -> pd.DataFrame:
        return super()._matrix(_grouped(table, self.groups))


def _grouped(table: pd.DataFrame, groups: Mapping[str, str]) -> pd.DataFrame:
    return table.assign(fleet=table["fleet"].map(lambda fleet: groups.get(fleet, fleet)).astype("str"))


def grouped_design(formula: str, table: pd.DataFrame, level_dim: str, groups: Mapping[str, str]) -> Design:
    """As `build_design`."""
    if not groups:
        return build_design(formula, table, level_dim)
    if "fleet" not in columns_used(formula, table):
        raise InputError(f"Groups of indices stand in for fleet, which {formula!r} does not use. Drop one of the two.")
    shared = {fleet: group for fleet, group in groups.items() if fleet != group or [*groups.values()].count(group) > 1}
    for _, name in re.findall(r"""(["'])(.*?)\1""", formula):
        if name in shared:
            raise InputError(
                f"The formula {formula!r} names the index {name!r}, but in it fleet stands for that index's group, "
                f"{shared[name]!r}. Put what belongs to {name!r} alone in a column of the index table, and use that."
            )
    design = build_design(formula, _grouped(table, groups), level_dim)
    own = {part.name: getattr(design, part.name) for part in fields(design)}
    return replace(GroupedDesign(**own, groups=groups), dim=design.dim and level_dim)


def check_groups(what: str, given: object, fleets: Sequence[str]) -> dict[str, str]:
    """The group of each index that has one."""
    if given is None:
        return {}
    forms = f"{what} must map indices to groups, as in {{'a': 'LL', 'b': 'LL'}}, or groups to lists of indices"
    if not isinstance(given, Mapping):
        raise InputError(f"{forms}, not {given!r}.")
    groups: dict[str, str] = {}
    for key, value in given.items():
        is_list = isinstance(value, list | tuple | set)
        if is_list and key in fleets and key not in value:
            raise InputError(f"{what} has a group named {key!r}, as is an index outside it. Rename the group.")
        for fleet, group in [(fleet, key) for fleet in value] if is_list else [(key, value)]:
            if not isinstance(group, str | Integral):
                raise InputError(f"{forms}, and {group!r} is no name for a group.")
            if groups.setdefault(check_fleet(what, fleet, fleets), str(group)) != str(group):
                raise InputError(f"{what} puts {fleet!r} in two groups. Keep one.")
    return groups


def describe_groups(groups: Mapping[str, str], fleets: Sequence[str]) -> str:
    members: dict[str, list[str]] = {}
    for fleet in fleets:
        members.setdefault(groups.get(fleet, fleet), []).append(fleet)
    return "; ".join(f"{group}: {', '.join(own)}" for group, own in members.items() if own != [group])
