"""What the values of columns show: that one is constant, is the sum of others, or lies between two."""

from collections.abc import Iterator

import numpy as np
from scipy import optimize

from tunastan.support.arrays import Array

_FEWEST_ROWS = 4  # in fewer, any of these may be chance
_MOST_TRIED = 12  # columns of which every subset is tried


def is_constant(values: Array) -> bool:
    seen = values[~np.isnan(values)]
    return len(seen) >= _FEWEST_ROWS and bool((seen == seen[0]).all())


def changes_seldom(values: Array) -> bool:
    """Whether it stays at a few levels above zero, as a limit or a code does."""
    changes = int(np.count_nonzero(np.diff(values)))
    return len(values) >= _FEWEST_ROWS and bool((values > 0).all()) and 4 * changes < len(values)


def decimals(values: Array) -> int:
    """How many the values have, up to 4."""
    return next((count for count in range(4) if np.allclose(values, values.round(count), 0, 1e-7, equal_nan=True)), 4)


def are_codes(values: Array) -> bool:
    """Whole numbers, of which few differ."""
    seen = values[~np.isnan(values)]
    return not (seen % 1).any() and 2 * len(np.unique(seen)) <= max(len(seen), 2)


def in_proportion(values: Array) -> bool:
    """Whether the columns are fixed shares of one series. Then one can equal a sum of others, and be no total."""
    rows = values[values.sum(axis=1) > 0]
    return bool(np.ptp(rows / rows.sum(axis=1, keepdims=True), axis=0).max() < 1e-3) if len(rows) else True


def parts_of(values: Array, total: int) -> list[int]:
    """Two or more other columns that add up to the column `total`, as nearly as their rounding allows, or none."""
    target = values[:, total]
    if (target > 0).sum() < _FEWEST_ROWS:
        return []
    step = next(
        (step for step in (1, 0.1, 0.01, 0.001) if np.allclose(target / step, np.round(target / step), rtol=0)), 0
    )

    def slack(count: int) -> Array:
        return np.minimum(step * (count + 1) / 2, 0.02 * target) + 1e-6 * target

    widest = slack(values.shape[1])
    able = np.flatnonzero(values.any(axis=0) & (values <= (target + widest)[:, None]).all(axis=0))
    able = able[able != total]
    if len(able) < 2 or (values[:, able].sum(axis=1) < target - widest).any():
        return []
    for chosen in _subsets(values[:, able], target, widest.sum()):
        parts = values[:, able[chosen]]
        matter = (parts > slack(len(chosen))[:, None]).any(axis=0).sum()
        if matter > 1 and (abs(parts.sum(axis=1) - target) <= slack(len(chosen))).all():
            return able[chosen].tolist()
    return []


def _subsets(values: Array, target: Array, slack: float) -> Iterator[Array]:
    """Those that may add up to `target`: neighbours, the best fit, and where the columns are few, all."""
    sums, count = values.sum(axis=0), values.shape[1]
    running = np.r_[0, sums.cumsum()]
    for first, last in zip(*np.nonzero(abs(running - running[:, None] - target.sum()) <= slack), strict=True):
        yield np.arange(first, last)
    if count <= _MOST_TRIED:
        members = (np.arange(2**count)[:, None] >> np.arange(count)) & 1
        yield from map(np.flatnonzero, members[abs(members @ sums - target.sum()) <= slack])
    else:
        try:
            yield np.flatnonzero(optimize.nnls(values / target.max(), target / target.max())[0] > 0.5)
        except RuntimeError:  # it did not converge
            return


def brackets(lower: Array, middle: Array, upper: Array) -> bool:
    """Whether `middle` lies between the others wherever all three have a value."""
    seen = ~np.isnan(lower + middle + upper)
    return bool(seen.any() and ((lower <= middle) & (middle <= upper))[seen].all() and (lower < upper)[seen].any())


def is_interval(lower: Array, middle: Array, upper: Array) -> bool:
    """Whether the ends also stand evenly about `middle`, on its own scale or in logs, as three indices would not."""
    seen = ~np.isnan(middle)
    if seen.sum() < _FEWEST_ROWS or (np.isnan(lower + upper) == seen).any() or not brackets(lower, middle, upper):
        return False
    lower, middle, upper = lower[seen], middle[seen], upper[seen]
    if not ((middle > 0).all() and np.median(upper / middle) < 2.5):
        return False
    even = np.allclose(upper - middle, middle - lower, rtol=0.15, atol=0.01 * middle.mean())
    return bool(even or ((lower > 0).all() and np.allclose(np.log(upper / middle), np.log(middle / lower), 0.15, 0.01)))
