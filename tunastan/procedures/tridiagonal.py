"""Many symmetric matrices at once, each tridiagonal less a term of rank one. Every job takes time linear in their size.

Rows are the first axis of arrays, and the matrices lie side by side along the last.
"""

from functools import cached_property

import numpy as np

from tunastan.support.arrays import Array


class Tridiagonal:
    """A - u u', where A has this `diagonal`, and `beside` next to it. A is factored as L D L'."""

    def __init__(self, diagonal: Array, beside: Array, u: Array) -> None:
        self._pivots, self._lower = diagonal.copy(), np.empty_like(beside)
        for pivot, following, entry, lower in zip(self._pivots, self._pivots[1:], beside, self._lower, strict=False):
            np.divide(entry, pivot, out=lower)
            following -= lower * entry
        # By Sherman and Morrison, the inverse is that of A plus z z' / rest.
        self._z = self._sweep(u)
        self._rest = 1 - dot(u, self._z)

    def _sweep(self, right: Array) -> Array:
        """The inverse of A, times a vector."""
        found = right.copy()
        rows = list(found)
        for row, following, lower in zip(rows, rows[1:], self._lower, strict=False):
            following -= lower * row
        found /= self._pivots
        for row, earlier, lower in zip(rows[::-1], rows[-2::-1], self._lower[::-1], strict=False):
            earlier -= lower * row
        return found

    @cached_property
    def is_positive(self) -> Array:
        """Whether each is positive definite."""
        return (self._pivots > 0).all(axis=0) & (self._rest > 0)

    @property
    def log_determinant(self) -> Array:
        """NaN for one that is not positive definite."""
        return np.log(self._pivots).sum(axis=0) + np.log(self._rest)

    def solve(self, right: Array) -> Array:
        return self._sweep(right) + self._z * (dot(self._z, right) / self._rest)

    @cached_property
    def inverse(self) -> tuple[Array, Array]:
        """The diagonal of the inverse, and the entries next to it."""
        diagonal, scaled = 1 / self._pivots, self._z / self._rest
        rows = list(diagonal[::-1])
        for row, earlier, square in zip(rows, rows[1:], self._lower[::-1] ** 2, strict=False):
            earlier += square * row
        return diagonal + scaled * self._z, scaled[:-1] * self._z[1:] - self._lower * diagonal[1:]


def dot(a: Array, b: Array) -> Array:
    """Of each pair of columns."""
    return np.einsum("tr,tr->r", a, b)
