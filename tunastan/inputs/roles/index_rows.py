"""Says which index each row of a table belongs to, and at what time of the year."""

import numpy as np

from tunastan.errors import InputError
from tunastan.inputs.reading import times
from tunastan.inputs.roles import labels
from tunastan.inputs.roles.account import Role, Roles
from tunastan.inputs.roles.labels import PARTS, SEASONS
from tunastan.inputs.table import Table, some, stating
from tunastan.support.arrays import Array
from tunastan.support.limits import check_size

_COUNTS = {"quarter": 4, "month": 12}


def fleet_column(table: Table, kinds: dict[str, str]) -> str | None:
    """The label that names the indices. Beside `cpue`, one that never changes leaves the single index unnamed."""
    if "fleet" in table.columns:
        return "fleet"
    for column in [column for kind in ("series", "fleet") for column in kinds if kinds[column] == kind]:
        names = table.coded(column)[0]
        if "" not in names and len(names) > ("cpue" in table.columns) and 2 * len(names) <= max(len(table.cells), 2):
            return column
    return None


def timings(table: Table, kinds: dict[str, str], keys: list[Array], seen: Array) -> tuple[Array | None, Roles]:
    """The timing of each row, or None where the column `timing` has it.

    Beside `cpue`, a season is a covariate like any other column, unless it is needed to tell rows apart.
    """
    if "timing" in table.columns:
        return None, {"timing": Role("season")}
    years, timing = table.times(exact=True)
    if (timing > 0).any():
        return np.nan_to_num(timing), {"year": Role("year", "gives the timing")}
    repeats = _repeats([years, *keys], seen)
    for column in [
        column for kind in ("time", "month", "quarter", "season") for column in kinds if kinds[column] == kind
    ]:
        needed = _repeats([years, *keys, table.coded(column)[1]], seen) < repeats or column in table.stated
        if needed or "cpue" not in table.columns:
            found = _of_season(table.rows(seen), column, kinds[column], years[seen], needed)
            if found is not None:
                timing[seen] = found
                return np.nan_to_num(timing), {column: Role("season", "gives the timing")}
    return np.zeros(len(years)), {}


def _repeats(keys: list[Array], seen: Array) -> int:
    return int(seen.sum()) - len(np.unique(labels.groups([key[seen] for key in keys], int(seen.sum()))))


def _of_season(table: Table, column: str, kind: str, years: Array, needed: bool) -> Array | None:
    if kind == "time":
        if "" in table.coded(column)[0]:
            return None
        own_years, timing = table.times(column, exact=needed)
        return timing if np.array_equal(own_years, years) and (timing > 0).any() else None
    values = table.glance(column)
    if ((values >= 0) & (values < 1)).all() and values.any():  # IOTC's quarters are 0.125, 0.375, ...
        return values
    found = {cell: times.season(cell) for cell in table.coded(column)[0]}
    seasons = [season for season in found.values() if season is not None]
    if not seasons or len(seasons) < len(found):
        return None
    numbers, last = table.each(column, lambda cell: (found[cell] or (0,))[0], int), max(seasons)[0]
    is_run = len(set(numbers)) == last > 1
    count = seasons[0][1] or _COUNTS.get(kind) or (last if is_run else 12 if 4 < last <= 12 else None)
    if count is None or not 1 <= numbers.min() <= last <= count:
        if needed:
            header = table.header(column)
            raise InputError(
                f"{table.label}: the seasons in the column {header!r}, {some(found)}, do not show when in the year "
                f"they fall. Add a column 'timing', or say what they are, as in {stating(header, 'month')}."
            )
        return None
    return (numbers - 0.5) / count


def further_labels(table: Table, kinds: dict[str, str], keys: list[Array], seen: Array) -> list[str]:
    """The labels, such as an area, whose rows repeat a year. Indices cannot be added up, so each makes its own."""
    found = []
    ranked = [column for kind in (*PARTS, "series", *SEASONS) for column in kinds if kinds[column] == kind]
    for column in [*ranked, *(column for column in kinds if column not in ranked and kinds[column] != "numbers")]:
        if (repeats := _repeats(keys, seen)) and _repeats([*keys, table.coded(column)[1]], seen) < repeats:
            if column not in ranked and column not in table.picked:
                raise labels.ask_which_rows(table, column, "fleet", "separate indices")
            found.append(column)
            keys = [*keys, table.coded(column)[1]]
            check_size(table.label, "fleets", len(np.unique(labels.groups(keys[2:], len(seen)))))
    return found
