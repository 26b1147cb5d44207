"""Decides whether the rows of one year of a catch table may be added up."""

import numpy as np
import pandas as pd

from tunastan.errors import warn
from tunastan.inputs.reading import times
from tunastan.inputs.roles import evidence, labels, totals
from tunastan.inputs.roles.account import SUMMED, Role, Roles
from tunastan.inputs.roles.labels import PARTS, SEASONS
from tunastan.inputs.table import Table, some
from tunastan.support.arrays import Array
from tunastan.support.limits import LIMITS

_MANY_REPEATS = 20  # these are records of trips or of squares, and no slip
_FEWEST_SUMS = 3  # fewer may be chance
_REMEDY = "Keep one row for each, or pass repeats='sum' if they are parts of one catch."


def label_roles(
    table: Table,
    kinds: dict[str, str],
    splits: list[str],
    fleet: str | None,
    amounts: Array,
    repeats: str | None,
    roles: Roles,
) -> Roles:
    """`roles`, with those of the labels. Rows are added up if the `fleet` and the `splits` tell them apart."""
    years, timing = table.times()
    dates = table.coded("year")[1] * table.each("year", lambda cell: sum(map(cell.count, "/.-")) == 2)
    known = [*filter(None, [fleet]), *splits]
    keys = [years, np.nan_to_num(timing), dates, *(table.coded(column)[1] for column in known)]
    again = labels.repeated(table, keys)
    roles = {column: labels.unused(table, column, kind) for column, kind in kinds.items()} | roles
    if again.any():
        varying = {kinds[column] for column in known if len(table.coded(column)[0]) > 1}
        is_extract = len(varying & set(PARTS)) > 1 and (len(kinds) > 3 or again.sum() >= _MANY_REPEATS)
        if repeats is None:
            others = [c for c, role in roles.items() if role.name == "left out" and c not in known]
            _ask_what_differs(table, kinds, others, keys, again, is_extract)
            _check_repeats(
                table, fleet, again, labels.repeated(table, [*keys, *amounts.T]) & amounts.any(axis=1), is_extract
            )
        roles["year"] = Role(
            "year", "; ".join(filter(None, [roles["year"].note, f"{again.sum()} repeated rows are added"]))
        )
    within = [years, *([table.coded(fleet)[1]] if fleet else [])]
    count = len(np.unique(labels.groups(within, len(years))))
    for column in splits:
        if len(np.unique(labels.groups([*within, table.coded(column)[1]], len(years)))) > count:
            name = "season" if kinds[column] in (*SEASONS, "time", "timing") else "fleet"
            roles[column] = Role(name, f"{SUMMED} over its {len(table.coded(column)[0])} values")
    return roles | ({fleet: roles[fleet] if roles[fleet].name == "fleet" else Role("fleet")} if fleet else {})


def _ask_what_differs(
    table: Table, kinds: dict[str, str], others: list[str], keys: list[Array], again: Array, is_extract: bool
) -> None:
    """A label of no known kind may tell parts of a catch apart, or versions of it, which must not be added up.

    A commission's extract has many labels that split a few rows. Versions would repeat a good share of them.
    """
    group = labels.groups(keys, len(again))
    for column in [column for column in others if column in kinds or evidence.are_codes(table.glance(column))]:
        left = labels.repeated(table, [group, table.coded(column)[1]]).sum()
        is_versions = 4 * again.sum() > len(again) and 10 * left <= again.sum()
        if left < again.sum() and (kinds.get(column) == "version" or is_versions or not is_extract):
            raise labels.ask_which_rows(table, column, "summed", "parts of one catch")


def _check_repeats(table: Table, fleet: str | None, again: Array, copies: Array, is_extract: bool) -> None:
    if not is_extract or 2 * copies.sum() > again.sum():
        table.refuse(again, fleet or "year", f"is {'repeated in that year' if fleet else 'a repeated year'}. {_REMEDY}")
    if again.sum() < _MANY_REPEATS:
        warn(
            f"{table.label}: {again.sum()} rows, as from {table.cells.index[again][0]}, have the year and the labels "
            f"of an earlier one, and are added to it. {_REMEDY}"
        )


def without_totals(
    table: Table, splits: dict[str, str], fleet: str | None, amounts: Array, total: str | None, roles: Roles
) -> Array:
    """The rows to keep, where a label such as the gear has a value "All" beside its parts, or the month a 13.

    `splits` has the kind of each label.
    """
    keep, years = np.ones(len(amounts), dtype=bool), table.times()[0]
    if (whole := _whole_years(table, [*filter(None, [fleet]), *splits], amounts)).any():
        totals.settle(table.label, {table.cells["year"][whole].iloc[0]: ["its seasons"]}, total)
        keep, roles["year"] = ~whole, Role("year", "its seasons are summed, without their totals")
    for column in [column for column in splits if len(table.coded(column)[0]) > 1]:
        names, codes = table.coded(column)
        found: dict[str, list[str]] = {}
        if len(names) <= LIMITS["fleets"]:
            wide = pd.Series(amounts[keep]).groupby([years[keep], codes[keep]]).sum().unstack(fill_value=0)
            found = totals.find_totals(wide.rename(columns=dict(enumerate(names))))
            found = {name: parts for name, parts in found.items() if parts and not _is_season(name, splits[column])}
            found = {name: parts for name, parts in found.items() if totals.is_total(name) or len(wide) > 3}
        drop, named = table.each(column, found.__contains__), table.each(column, totals.is_total)
        others = [table.coded(other)[1] for other in filter(None, [fleet, *splits]) if other != column]
        cell = np.unique(labels.groups([years, *others], len(years)), return_inverse=True)[1]
        sums = _sums_of_their_cells(codes, cell, amounts * keep)
        is_sum = np.isin(codes, [code for code in sums if not _is_season(names[code], splits[column])])
        if found and is_sum.any():  # rows with no parts beside them, as in years before the split, stay
            drop &= ~is_sum
        named |= is_sum
        if named.any():  # one country may report "All" gears while others list theirs
            beside = named & keep & ~drop & np.isin(cell, cell[~named & keep])
            found = {names[code]: ["the other rows"] for code in np.unique(codes[beside])} | found
            drop |= beside
        if dropped := totals.settle(table.label, found, total, f" in the column {table.header(column)!r}"):
            keep &= ~drop
            roles[column] = Role(roles[column].name, f"{roles[column].note}, without the total {some(dropped)}")
    return keep


def _whole_years(table: Table, keys: list[str], amounts: Array) -> Array:
    """The rows such as "1990" that hold the sum of "1990Q1" and the other seasons beside them."""
    years, timing = table.times()
    if (whole := np.isnan(timing)).all() or not whole.any():
        return np.zeros(len(years), dtype=bool)
    cell = np.unique(labels.groups([years, *(table.coded(key)[1] for key in keys)], len(years)), return_inverse=True)[1]
    return whole & np.isin(cell, cell[~whole]) & (1 in _sums_of_their_cells(whole.astype(int), cell, amounts))


def _is_season(name: str, kind: str) -> bool:
    """Whether it is a quarter or a month that a year has. Any other number may stand for the whole year."""
    season = times.season(name)
    return kind in SEASONS and season is not None and 1 <= season[0] <= (12 if kind == "month" else season[1] or 4)


def _sums_of_their_cells(codes: Array, cell: Array, amounts: Array) -> list[int]:
    """The codes whose rows equal the sum of the other rows of their cell, wherever that has several."""
    rest = np.bincount(cell, amounts)[cell] - amounts
    count = np.bincount(cell, amounts > 0)[cell] - 1
    tried = (amounts > 0) & (count > 1)
    equal = tried & (abs(amounts - rest) <= np.minimum(0.5 * (count + 1), 0.005 * amounts))
    trials, matches = np.bincount(codes, tried), np.bincount(codes, equal)
    return np.flatnonzero((matches >= _FEWEST_SUMS) & (matches >= 0.8 * trials)).tolist()


def check_one_version(table: Table, kinds: dict[str, str]) -> None:
    """Scenarios of one year are a question, whatever else tells their rows apart."""
    years = table.times()[0]
    for column in [column for column, kind in kinds.items() if kind == "version" and column not in table.picked]:
        own = labels.words(table, column)
        is_aside = {"fleet", "catch"} <= set(table.columns) and not own.has("scenario")  # each fleet's "model", say
        pairs = np.unique(labels.groups([years, table.coded(column)[1]], len(years)))
        if own.bare("version", also=("catch",)) and not is_aside and len(pairs) > len(np.unique(years)):
            raise labels.ask_which_rows(table, column, "summed", "parts of one catch")


def warn_of_short_years(table: Table, seasons: list[str]) -> None:
    years, timing = table.times()
    parts = table.coded(seasons[0])[1] if seasons else np.nan_to_num(timing)
    counts = pd.Series(parts).groupby(years).nunique()
    if len(counts) > 2 and counts.iloc[-3] == counts.iloc[-2] > counts.iloc[-1] and counts.max() <= 12:
        warn(
            f"{table.label}: {counts.index[-1]} has catches for {counts.iloc[-1]} of {counts.iloc[-2]} seasons, so its "
            "total may be too low. Complete it, with 0 where there was no fishing, or leave the year out."
        )
