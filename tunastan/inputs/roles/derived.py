"""Finds the columns that were worked out from the catches beside them: shares, running totals and moving means."""

from collections.abc import Iterator, Mapping

import numpy as np

from tunastan.inputs.roles import evidence
from tunastan.support.arrays import Array

_ROWS = 200  # that are enough to show it
_WINDOWS = (2, 3, 4, 5, 10)
_ERAS = (1911, 1925, 1988, 2018)  # the year before the first, in Taiwan and Japan
_MOST_TRIED = 10  # columns of which every sum is tried
_ODDS = 1e4  # against a match by chance


def find(values: Mapping[str, Array], catches: list[str], years: Array) -> dict[str, tuple[str, str]]:
    """What each such column of `catches` is, and the column that it was made from, if it is one alone."""
    if len(catches) < 2:
        return {}
    order = np.argsort(years[:_ROWS], kind="stable")
    table = np.column_stack([values[column][order] for column in catches])
    measures = [np.nan_to_num(own[order]) for column, own in values.items() if column not in catches]
    found = {}
    for place, column in enumerate(catches):
        own, others = table[:, place], np.nan_to_num(np.delete(table, place, axis=1))
        names = [*(other for other in catches if other != column), *[""] * (others.shape[1] + 1)]
        if len(own) > 4 and any((own == years[order] - era).all() for era in _ERAS):
            found[column] = ("the year of an era", "")
        elif _is_irregular(own[~np.isnan(own)]):
            # The catches usually come first, and are larger than any share.
            sources = np.column_stack([others, others.cumsum(axis=1), others[:, others.max(axis=0) > 100].sum(axis=1)])
            for what, made, tries in _ways(own, sources, others.shape[1], measures):
                source, odds = _match(own, made)
                is_named = source is not None and names[source] and names[source].casefold() in column.casefold()
                if source is not None and (odds > np.log(_ODDS * tries) or is_named):
                    found[column] = (what, names[source])
                    break
    return found


def _is_irregular(values: Array) -> bool:
    """Series in even steps can be made from each other in many ways."""
    return len(np.unique(np.diff(values).round(9))) > 2


def _ways(own: Array, sources: Array, count: int, measures: list[Array]) -> Iterator[tuple[str, Array, int]]:
    """What could be made of each source, and how many such were tried. The first `count` are columns, the rest sums."""
    running, tries = sources.cumsum(axis=0), sources.shape[1] * (2 * len(_WINDOWS) + 2)
    yield "a running total", running, tries
    for window in [window for window in _WINDOWS if window < len(own) - 2]:
        means = np.full(sources.shape, np.nan)
        means[window - 1 :] = (running[window - 1 :] - running[: 1 - window] + sources[: 1 - window]) / window
        yield "a moving mean", means, tries
        yield "a moving mean", np.roll(means, -(window // 2), axis=0), tries
    before = np.full(sources.shape, np.nan)
    before[1:, count + 1 : -1] = sources[:-1, count + 1 : -1]  # of sums only, as one fleet may follow another
    yield "the total of the year before", before, tries
    if np.nanmax(own) <= 100:
        rows, scale = np.argsort(-np.nan_to_num(own))[:3], 1 if np.nanmax(own) <= 1 else 100
        wholes = np.column_stack([sources, *measures])
        if count <= _MOST_TRIED:  # the sum of any of them, since other shares may stand among the catches
            wholes = np.c_[wholes, sources[:, :count] @ ((np.arange(1, 2**count) >> np.arange(count)[:, None]) & 1)]
        with np.errstate(all="ignore"):
            near = np.ones((count, wholes.shape[1]), dtype=bool)
            for row in rows:
                near &= abs(scale * sources[row, :count, None] / wholes[row] - own[row]) <= _step(own)
            shares = [scale * sources[:, :count] / wholes[:, [whole]] for whole in np.flatnonzero(near.any(axis=0))]
        yield from (("a share", share, near.size) for share in shares)


def _step(values: Array) -> float:
    return 10.0 ** -evidence.decimals(values)


def _match(own: Array, made: Array) -> tuple[int | None, float]:
    """The column of `made` that equals `own` to its rounding, and the log odds against one doing so by chance."""
    seen = ~np.isnan(own) & np.isfinite(made).any(axis=1)
    levels, step = np.unique(own[seen]), _step(own)
    equal = (abs(made[seen] - own[seen, None]) <= 0.51 * step).all(axis=0)
    if len(levels) < 4 or not equal.any() or not _is_irregular(own[seen]):
        return None, 0.0
    return int(equal.argmax()), len(levels) * np.log(np.ptp(levels) / step + 1)
