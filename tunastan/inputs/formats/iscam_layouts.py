"""Recognises the layouts of iSCAM's files that are not read. The program changed them often, with no version mark."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from tunastan.errors import InputError
from tunastan.inputs.formats.admb import Numbers, Unsupported
from tunastan.support.arrays import Array

_READ = (
    "tunastan reads the layout of 2013: one area, group and sex; a row of catch types; 7 leading parameters, "
    "10 rows of selectivity controls and 15 other controls."
)
_LIFE_HISTORY = 8
_BEFORE_GEARS = 50  # in a control file: a count, then 7 values for each of 7 leading parameters


@contextmanager
def naming_layout(numbers: Numbers, recognise: Callable[[Array], str | None]) -> Iterator[None]:
    """If the file is refused and has another layout, that is the cause, whatever went wrong first."""
    try:
        with numbers.blaming_short_rows():
            yield
    except InputError:
        if (found := recognise(numbers.values)) is None:
            raise
        layout, remedy = found.split(". ")
        raise Unsupported(f"{numbers.label} has iSCAM's {layout}, which is not supported. {_READ} {remedy}.") from None


def of_data(values: Array) -> str | None:
    if len(values) < 8 or (abs(values[:8]) > 1e6).any():
        return None
    if (values[:5] % 1).any() or values[:5].min() < 0:
        return None
    if 1 <= values[2] <= 2 and 1 <= values[:2].min() <= values[:2].max() < 100 and 1000 < values[3] < values[4]:
        return "later layout with areas, groups and sexes. Give its tables to ts.read_stock and ts.catch_at_age"
    first, last, youngest, oldest, gears = map(int, values[:5])

    def catch_begins(at: int) -> bool:
        years = values[max(at, 0) :: gears + 1][: max(last - first + 1, 0)]
        return len(years) == last - first + 1 > 1 and np.array_equal(years, np.arange(first, last + 1))

    usual, ages = 5 + 2 * gears + _LIFE_HISTORY, oldest - youngest + 1
    if catch_begins(usual):
        return None
    if catch_begins(usual - gears):
        return "earlier layout without catch types. Add that row after the allocation"
    if catch_begins(usual - 2 * gears):
        return "earlier layout without an allocation or catch types. Add those rows after the number of gears"
    if catch_begins(usual + ages) or catch_begins(usual + ages - 1):
        return "layout with a row of natural mortality at age. Keep one M there, and give the row to update(mortality=)"
    return None


def of_control(values: Array, gears: int, indices: int) -> str | None:
    if -12345 in values:
        return (
            "later layout with a block of composition controls. To use the multivariate logistic, remove that block, "
            "up to its mark -12345"
        )
    if len(values) and values[0] in (5, 6):
        return f"earlier layout with {values[0]:.0f} leading parameters. Add the missing rows, such as log Rinit"

    def controls(at: int) -> int | None:
        """How many there are, if the priors on q begin here."""
        first = at + 1 + 3 * indices
        if at >= len(values) or values[at] != indices:
            return None
        return next((count for count in range(15, 9, -1) if 999 in values[first + count : first + count + 1]), None)

    blocks = values[_BEFORE_GEARS + 9 * gears : _BEFORE_GEARS + 10 * gears]
    if len(blocks) and 1 <= blocks.min() <= blocks.max() < 1e4:
        count = controls(_BEFORE_GEARS + 10 * gears + int(blocks.sum()))
        if count:
            return None if count == 15 else f"earlier layout with {count} controls. Add the rest before the 999"
    for rows in (9, 8, 7, 6):
        if controls(_BEFORE_GEARS + rows * gears):
            return f"earlier layout with {rows} rows of selectivity controls, and no blocks. Add what is missing"
    return None
