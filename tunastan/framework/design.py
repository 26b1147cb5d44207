"""From a formula to a design: a positive level for each observation, times the exponent of some effects."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from tunastan.errors import InputError, warn
from tunastan.framework.formula import Basis, columns_used, estimated, is_offset
from tunastan.support.arrays import Array

_UNSEEN = 1e-7  # of a direction's size in all the data
_LARGEST_OFFSET = 100.0


@dataclass(frozen=True, eq=False)
class Snapshot:
    """What a formula gave, so that a saved fit can be used without evaluating it.

    `inputs` are the columns that it read, of which the first `fitted` rows set its basis, and `matrix` the result.
    `key` tells it from the other designs of a model.
    """

    formula: str
    dim: str | None
    levels: dict[str, str]
    effects: tuple[str, ...]
    key: tuple[str, ...]
    inputs: pd.DataFrame
    fitted: int
    matrix: pd.DataFrame

    def rows(self, table: pd.DataFrame) -> pd.DataFrame | None:
        """The matrix for `table`, if it has met every row."""
        columns = columns_used(self.formula, self.inputs) or ["fleet"]
        if set(columns) <= set(table.columns):
            known = {row: i for i, row in enumerate(self.inputs[columns].itertuples(index=False, name=None))}
            places = [known.get(row) for row in table[columns].itertuples(index=False, name=None)]
            if None not in places:
                return self.matrix.iloc[places].reset_index(drop=True)
        return None


@contextmanager
def recalling(snapshots: Sequence[Snapshot]) -> Iterator[None]:
    """Within this, `build_design` evaluates nothing."""
    token = _RECALLED.set({snapshot.key: snapshot for snapshot in snapshots})
    try:
        yield
    finally:
        _RECALLED.reset(token)


_RECALLED: ContextVar[Mapping[tuple[str, ...], Snapshot] | None] = ContextVar("recalled", default=None)


@dataclass(frozen=True, eq=False)
class Design:
    """The fitted basis of a formula.

    The first term that puts every observation in exactly one group gives the *levels*: `fleet` in
    `0 + fleet + year`, and the intercept where there is one. Every other column is an *effect* on the log scale,
    but for an *offset*, which has no coefficient.

    Attributes:
        formula: As the user wrote it.
        known: What it gave for the rows that it was fitted to.
        basis: The categories and knots. A fit that was loaded has none.
        dim: What the levels are: "fleet", another dimension, or None for a single unnamed one.
        levels: The label of each level column.
        effects: The effect columns.
        table: What its basis was fitted to.
        kept: The rows that still inform it, once some are taken away.
    """

    formula: str
    known: Snapshot
    basis: Basis | None
    dim: str | None
    levels: dict[str, str]
    effects: tuple[str, ...]
    table: pd.DataFrame
    kept: pd.DataFrame | None = None

    def _matrix(self, table: pd.DataFrame) -> pd.DataFrame:
        """New rows are evaluated beside the fitted ones, to see that they leave the basis as it was."""
        if (rows := self.known.rows(table)) is not None:
            return rows
        if is_recalling():
            raise InputError(f"The saved fit lacks some rows of the formula {self.formula!r}.")
        inputs, fitted = self.known.inputs[: self.known.fitted], self.known.matrix[: self.known.fitted]
        basis = self.basis or Basis.fit(self.formula, inputs)[0]
        if self.basis is None and not _same(basis.matrix(inputs), fitted):
            raise InputError(
                f"This fit was saved by a release that did not read {self.formula!r} as R does. Fit it again."
            )
        for column in columns_used(self.formula, inputs):
            if column not in table:
                raise InputError(f"The formula {self.formula!r} uses the column {column!r}. Give it for the new rows.")
        matrix = basis.matrix(pd.concat([inputs, table.reindex(columns=inputs.columns)], ignore_index=True))
        if not _same(matrix[: len(inputs)], fitted):
            raise InputError(
                f"In the formula {self.formula!r}, one row's value depends on the other rows, so it has none for new "
                "ones. Write a number in place of a summary such as max(year), or use center() or scale()."
            )
        return matrix[len(inputs) :].reset_index(drop=True)

    def snapshot(self, further: pd.DataFrame | None = None) -> Snapshot:
        """For the rows that it was fitted to, and any `further` ones."""
        if self.basis is None or further is None:
            return self.known
        inputs = pd.concat([self.known.inputs, further], ignore_index=True)[self.known.inputs.columns]
        return replace(self.known, inputs=inputs, matrix=self._matrix(inputs))

    def encode(self, table: pd.DataFrame) -> tuple[Array, Array]:
        """Each row's level, counted from 0, and its effect columns."""
        matrix = self._matrix(table)
        membership = matrix[list(self.levels)].to_numpy()
        if not membership.any(axis=1).all():
            raise InputError(f"Some rows belong to a level of {self.formula!r} that the fitted data do not have.")
        return membership.argmax(axis=1), matrix[list(self.effects)].to_numpy()

    @property
    def offsets(self) -> list[str]:
        return [column for column in self.known.matrix.columns if is_offset(column)]

    def offset(self, table: pd.DataFrame) -> Array:
        """The sum of each row's offsets."""
        total = self._matrix(table)[self.offsets].to_numpy().sum(axis=1) if self.offsets else np.zeros(len(table))
        if (np.abs(total) > _LARGEST_OFFSET).any():
            raise InputError(
                f"The offset of {self.formula!r} reaches {total[np.abs(total).argmax()]:.4g}, and it is on the log "
                "scale. Give the log of a quantity, as in offset(log(effort)), or count years from one in the data."
            )
        return total

    def covers(self, table: pd.DataFrame) -> Array:
        """Whether the data estimate each row: it must be a combination of theirs, however the formula is spelled."""
        matrix = estimated(self._matrix(table))
        whitening, unseen = self._directions
        rows = matrix.to_numpy() @ whitening
        is_seen = np.linalg.norm(rows @ unseen, axis=1) <= 10 * _UNSEEN * np.linalg.norm(rows, axis=1)
        return is_seen & matrix[list(self.levels)].to_numpy().any(axis=1)

    @cached_property
    def _directions(self) -> tuple[Array, Array]:
        """What makes the columns orthonormal, whatever their units; and the directions that no kept row then has."""
        whole = estimated(self.known.matrix)[: self.known.fitted].to_numpy()
        whitening = np.linalg.inv(np.linalg.qr(whole, mode="r"))
        kept = whole if self.kept is None else estimated(self._matrix(self.kept)).to_numpy()
        _, sizes, directions = np.linalg.svd(np.linalg.qr(kept @ whitening, mode="r"))
        return whitening, directions[(sizes > _UNSEEN).sum() :].T

    def restricted(self, table: pd.DataFrame) -> "Design":
        """The same basis, without the columns that are empty in `table`."""
        used = self._matrix(table).any()
        levels = {column: label for column, label in self.levels.items() if used[column]}
        effects = tuple(column for column in self.effects if used[column])
        return replace(self, levels=levels, effects=effects, kept=table)


def _same(matrix: pd.DataFrame, other: pd.DataFrame) -> bool:
    return list(matrix.columns) == list(other.columns) and np.allclose(matrix, other, rtol=1e-9, atol=1e-12)


def is_recalling() -> bool:
    return _RECALLED.get() is not None


def build_design(formula: str, table: pd.DataFrame, level_dim: str) -> Design:
    """Fit the basis of `formula` to `table`. `level_dim` names the levels unless they are fleets."""
    key = (formula, level_dim, *table["fleet"].unique())
    if (recalled := _RECALLED.get()) is not None:
        if key not in recalled:
            raise InputError(f"The saved fit lacks the design of the formula {formula!r}.")
        known = recalled[key]
        return Design(formula, known, None, known.dim, known.levels, known.effects, table)
    basis, matrix = Basis.fit(formula, table)
    _refuse_aliased(formula, estimated(matrix))
    for column in [column for column in matrix.columns if is_offset(column) and not matrix[column].any()]:
        warn(f"In the formula {formula!r}, {column} is 0 in every row, and so does nothing. Check the names in it.")
    inputs = table[list(dict.fromkeys(["fleet", "year", *columns_used(formula, table)]))].reset_index(drop=True)
    for factors, positions in basis.terms:
        block = estimated(matrix.iloc[:, positions])
        if block.isin([0, 1]).all(axis=None) and (block.sum(axis="columns") == 1).all():
            dim = {"1": None, "fleet": "fleet", "C(fleet)": "fleet"}.get(":".join(factors), level_dim)
            levels = {column: _level_label(column, factors) for column in block.columns}
            effects = tuple(estimated(matrix).columns.drop(list(levels)))
            known = Snapshot(formula, dim, levels, effects, key, inputs, len(table), matrix)
            return Design(formula, known, basis, dim, levels, effects, table)
    raise InputError(
        f"The formula {formula!r} needs an intercept, or a factor that covers every observation. "
        "Start it with '0 + fleet' or with '1'."
    )


def prior_widths(level: Array, effects: Array, level_sd: float, effect_sd: float) -> tuple[Array, Array, Array]:
    """Default prior sds for the log levels and for the effects, and each effect's natural unit.

    `effect_sd` is for an effect's change across its range within a group of like observations. Levels and
    contrasts hold where such effects are 0. If that is outside the data, as year 0 is, their priors widen to
    match, or they would pin the slopes.
    """
    is_contrast = np.isin(effects, [0, 1]).all(axis=0)
    factors = np.c_[np.eye(level.max() + 1)[level], effects[:, is_contrast]]
    patterns, group = np.unique(factors, axis=0, return_inverse=True)
    members = [effects[group.ravel() == i] for i in range(len(patterns))]
    within = np.max([np.ptp(rows, axis=0) for rows in members], axis=0)
    units = 1 / np.where(within > 0, within, np.ptp(effects, axis=0))
    nearest_zero = np.array([np.clip(0, rows.min(axis=0), rows.max(axis=0)) for rows in members])
    leverage = np.linalg.lstsq(patterns, nearest_zero * units * ~is_contrast)[0]
    level_extra, contrast_extra = np.split(effect_sd * np.linalg.norm(leverage, axis=1), [level.max() + 1])
    effect_sds = effect_sd * units
    effect_sds[is_contrast] = np.hypot(effect_sd, contrast_extra)
    return np.hypot(level_sd, level_extra), effect_sds, units


def _level_label(column: str, factors: list[str]) -> str:
    """The label "japan:True" for the column "fleet[japan]:C(year > 1980)[True]"."""
    match = re.fullmatch(":".join(rf"{re.escape(factor)}\[(.*)\]" for factor in factors), column, re.DOTALL)
    return ":".join(match.groups()) if match else column


def _refuse_aliased(formula: str, matrix: pd.DataFrame) -> None:
    values = matrix.to_numpy()
    values = values / np.maximum(np.linalg.norm(values, axis=0), np.finfo(float).tiny)
    kept: list[int] = []
    problems = []
    for position, column in enumerate(matrix.columns):
        weights = np.linalg.lstsq(values[:, kept], values[:, position])[0]
        if np.linalg.norm(values[:, position] - values[:, kept] @ weights) > 1e-8:
            kept.append(position)
        elif partners := list(matrix.columns[kept][np.abs(weights) > 1e-8]):
            problems.append(f"{column} is aliased with {', '.join(partners)}")
        else:
            problems.append(f"{column} has no observations")
    if problems:
        raise InputError(
            f"The formula {formula!r} is rank-deficient: {'; '.join(problems)}. "
            "The data cannot tell these terms apart, so drop one or merge their levels."
        )
