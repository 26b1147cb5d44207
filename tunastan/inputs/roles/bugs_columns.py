"""The columns of a BUGS table are a model's variables, not fleets. By custom `C` is the catch, and `I` an index."""

import re
from collections.abc import Sequence

from tunastan.inputs.roles.account import Roles, left_out
from tunastan.inputs.table import Table

_CUSTOMARY = {"a catch": r"C([._]?(t|y|obs))?[._\d]*", "an index": r"[IU]([._]?(t|y|obs))?[._\d]*"}


def known_as(table: Table, columns: Sequence[str], kind: str) -> Roles:
    """Leaves out those that custom makes `kind`: "a catch" or "an index"."""
    free = [column for column in columns if table.is_bugs and column not in table.stated]
    return {column: left_out(kind) for column in free if re.fullmatch(_CUSTOMARY[kind], table.header(column), re.I)}


def are_unrelated(table: Table, columns: Sequence[str]) -> bool:
    """Whether they are different variables, as `C` and `E` are, and `C[,1]` and `C[,2]` are not."""
    return table.is_bugs and len({table.header(column).rstrip("._0123456789") for column in columns}) > 1
