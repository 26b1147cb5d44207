"""The roles in a table whose columns have fixed meanings: compositions, biology, tags, and catch at size."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from tunastan.errors import InputError
from tunastan.inputs.roles import labels, totals
from tunastan.inputs.roles.account import SUMMED, Role, Roles, left_out
from tunastan.inputs.roles.labels import PARTS, SEASONS, words
from tunastan.inputs.table import Table, some, stating

# The kinds of word that may stand for each keyword, best first.
_WORDS = {
    "fleet": ("fleet", "gear", "survey"),
    "gear": ("gear", "fleet"),
    "quarter": ("quarter", "season"),
    "n": ("sample_size",),
    "count": ("count", "fish", "catch", "value"),
    "catch": ("catch", "count", "fish", "value"),
    "released": ("released", "count", "value"),
    "recaptured": ("recaptured", "count", "value"),
    "weight": ("weight",),
}
_ALSO = ("mean", "count", "proportion", "age", "fish")


def with_keywords(table: Table, keywords: Sequence[str]) -> Table:
    """With each keyword that it lacks given to the one column whose header means the same, as "Edad" means `age`."""
    names: dict[str, str] = {}
    for keyword in [keyword for keyword in keywords if keyword not in table.columns]:
        free = [column for column in table.columns if column not in (*keywords, *names, *table.stated)]
        for kind in _WORDS.get(keyword, (keyword,)):
            also = _ALSO if keyword in ("weight", "maturity", "mortality", "released", "recaptured", "catch") else ()
            found = [column for column in free if words(table, column).bare(kind, also=also)]
            if len(found) == 1:
                names[found[0]] = keyword
                break
    return table.renamed(names)


def sorted_out(
    table: Table,
    known: Mapping[str, str],
    refusal: Callable[[str], str],
    *,
    summed: bool = False,
) -> tuple[Table, Roles]:
    """The table with only the `known` columns, which have the role given there, and the roles of all its columns.

    Remarks and labels are left out. With `summed`, a label such as the flag stays, for its rows to be added up. Any
    other column of numbers is a question, which `refusal` words.
    """
    roles = {
        column: Role(
            known[column], "" if table.header(column).lower() == column or not column.isalpha() else f"as {column}"
        )
        for column in table.columns
        if column in known
    }
    keys = [table.coded(column)[1] for column in roles if known[column] != "value"]
    for column, kind in labels.kinds(table).items():
        if column in known:
            continue
        labels.check_one(table, column, kind)
        splits = labels.repeated(table, [*keys, table.coded(column)[1]]).sum() < labels.repeated(table, keys).sum()
        if kind == "numbers":
            roles[column] = _stray(table, column, [c for c in roles if known.get(c) == "value" and c != "n"], refusal)
        elif splits and summed and (kind in (*PARTS, *SEASONS) or column in table.picked):
            problem = "is a total beside its parts, and would count twice. Remove it, or pick rows with where=."
            table.refuse(table.each(column, totals.is_total), column, problem)
            roles[column] = Role(
                "season" if kind in SEASONS else "fleet", f"{SUMMED} over its {len(table.coded(column)[0])} values"
            )
        else:
            roles[column] = labels.unused(table, column, kind)
    kept = [column for column in table.columns if roles.get(column, left_out("")).name != "left out"]
    return replace(table, cells=table.cells[kept]), {
        column: roles.get(column, left_out("not needed")) for column in table.columns
    }


def _stray(table: Table, column: str, values: list[str], refusal: Callable[[str], str]) -> Role:
    own, header = words(table, column), table.header(column)
    if own.has("total") and len(values) > 1:
        sums = np.nansum([table.glance(value) for value in values], axis=0)
        if np.allclose(np.nan_to_num(table.glance(column)), sums, rtol=0.01):
            return left_out("the total of the others")
    if own.has("effort", "other", "environment") or own.bare("length", "other_alone", "cv", "se", also=("mean",)):
        return left_out("another measure")
    raise InputError(
        f"{table.label} {refusal(some([header]))} Say what it is, or leave it out with {stating(header, 'left out')}."
    )
