"""From a formula to a design: a positive level for each observation, times the exponent of some effects."""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula
from formulaic.errors import DataMismatchWarning, FormulaicError

from tunastan.arrays import Array
from tunastan.errors import InputError, own_filters, unknown
from tunastan.models.terms import FUNCTIONS


@dataclass(frozen=True, eq=False)
class Snapshot:
    """What a formula gave, so that a saved fit can be used without evaluating it.

    `inputs` are the columns that it read, of which the first `fitted` rows set its basis, and `matrix` the result.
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
        columns = [name for name in self.inputs if name in _columns_used(self.formula, self.inputs)] or ["fleet"]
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
    `0 + fleet + year`, and the intercept where there is one. Every other column is an *effect* on the log scale.

    Attributes:
        formula: As the user wrote it.
        spec: formulaic's record of the categories and knots, or a `Snapshot` in a fit that was loaded.
        dim: What the levels are: "fleet", another dimension, or None for a single unnamed one.
        levels: The label of each level column.
        effects: The effect columns.
        key: Tells it from the other designs of a model.
        table: What its basis was fitted to.
    """

    formula: str
    spec: Any
    dim: str | None
    levels: dict[str, str]
    effects: tuple[str, ...]
    key: tuple[str, ...]
    table: pd.DataFrame

    def _matrix(self, table: pd.DataFrame) -> pd.DataFrame:
        if not isinstance(self.spec, Snapshot):
            return _evaluate(self.formula, self.spec, table)
        if (known := self.spec.rows(table)) is not None:
            return known
        if _RECALLED.get() is not None:
            raise InputError(f"The saved fit lacks some rows of the formula {self.formula!r}.")
        fitted = _evaluate(
            self.formula,
            parse(self.formula.partition("~")[2] or self.formula, None),
            self.spec.inputs[: self.spec.fitted],
        )
        return _evaluate(self.formula, fitted.attrs["spec"], table)

    def snapshot(self, further: pd.DataFrame | None = None) -> Snapshot:
        """For the rows that it was fitted to, and any `further` ones."""
        if isinstance(self.spec, Snapshot):
            return self.spec
        used = dict.fromkeys(["fleet", "year", *_columns_used(self.formula, self.table)])
        inputs = pd.concat([self.table, further], ignore_index=True)[list(used)]
        matrix = self._matrix(inputs)
        return Snapshot(self.formula, self.dim, self.levels, self.effects, self.key, inputs, len(self.table), matrix)

    def encode(self, table: pd.DataFrame) -> tuple[Array, Array]:
        """Each row's level, counted from 0, and its effect columns."""
        matrix = self._matrix(table)
        membership = matrix[list(self.levels)].to_numpy()
        if not membership.any(axis=1).all():
            raise InputError(f"Some rows belong to a level of {self.formula!r} that the fitted data do not have.")
        return membership.argmax(axis=1), matrix[list(self.effects)].to_numpy()

    def covers(self, table: pd.DataFrame) -> Array:
        """Whether each row belongs to one of the levels."""
        return self._matrix(table)[list(self.levels)].to_numpy().any(axis=1)

    def restricted(self, table: pd.DataFrame) -> "Design":
        """The same basis, without the columns that are empty in `table`."""
        used = self._matrix(table).any()
        levels = {column: label for column, label in self.levels.items() if used[column]}
        return replace(self, levels=levels, effects=tuple(column for column in self.effects if used[column]))


def parse(formula: str, response: str | None) -> Any:
    """The right-hand side of a formula, whose left-hand side must be `response` or nothing."""
    example = f"'{response or ''} ~ 0 + fleet'".replace("' ", "'")
    if not isinstance(formula, str):
        raise InputError(f"A formula must be text, such as {example}, not {type(formula).__name__}.")
    if "|" in re.sub(r"\w\(.*\)", "", formula):
        raise InputError(f"The formula {formula!r} has a '|'. Random effects are not supported; try {example}.")
    try:
        parsed = Formula(formula)
    except (FormulaicError, SyntaxError) as error:
        raise InputError(f"Cannot parse the formula {formula!r}: {_first_line(error)} Try {example}.") from None
    if hasattr(parsed, "lhs") and str(parsed.lhs) != response:
        wanted = repr(response) if response else "nothing"
        raise InputError(f"The formula {formula!r} must have {wanted} to the left of '~', as in {example}.")
    return getattr(parsed, "rhs", parsed)


def build_design(formula: str, response: str | None, table: pd.DataFrame, level_dim: str) -> Design:
    """Fit the basis of `formula` to `table`. `level_dim` names the levels unless they are fleets."""
    key = (formula, level_dim, *table["fleet"].unique())
    if (recalled := _RECALLED.get()) is not None:
        if key not in recalled:
            raise InputError(f"The saved fit lacks the design of the formula {formula!r}.")
        return Design(
            formula, recalled[key], recalled[key].dim, recalled[key].levels, recalled[key].effects, key, table
        )
    matrix = _evaluate(formula, parse(formula, response), table)
    _refuse_aliased(formula, matrix)
    spec = matrix.attrs["spec"]
    for term, positions in spec.term_indices.items():
        block = matrix.iloc[:, positions]
        if block.isin([0, 1]).all(axis=None) and (block.sum(axis="columns") == 1).all():
            factors = [str(factor) for factor in term.factors]
            dim = {"1": None, "fleet": "fleet", "C(fleet)": "fleet"}.get(str(term), level_dim)
            levels = {column: _level_label(column, factors) for column in block.columns}
            return Design(formula, spec, dim, levels, tuple(matrix.columns.drop(list(levels))), key, table)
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


def _columns_used(formula: str, table: pd.DataFrame) -> list[str]:
    right = formula.partition("~")[2] or formula
    return [name for name in table.columns if re.search(rf"(?<!\w){re.escape(name)}(?!\w)", right)]


def _evaluate(formula: str, basis: Any, table: pd.DataFrame) -> pd.DataFrame:
    # Categories in order of appearance, so that fleets are listed as the user gave them.
    table = table.assign(fleet=pd.Categorical(table["fleet"], table["fleet"].unique())).reset_index(drop=True)
    for column in _columns_used(formula, table):
        if table[column].isna().any():
            row = table[table[column].isna()].iloc[0]
            raise InputError(
                f"The formula {formula!r} uses {column!r}, which is missing for {row['fleet']} in {row['year']}. "
                "Fill it in, or remove that observation."
            )
    try:
        with own_filters(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            warnings.simplefilter("error", DataMismatchWarning)  # it would encode a new category as zeros
            options = {"na_action": "ignore"} if hasattr(basis, "required_variables") else {}
            result = basis.get_model_matrix(table, context=FUNCTIONS, **options)
        matrix = pd.DataFrame(np.asarray(result, dtype=float), columns=list(result.columns))
    except DataMismatchWarning as warning:
        raise InputError(
            f"{formula!r} meets a category that the fitted data lack: {warning}".split(". They")[0]
        ) from None
    except Exception as error:  # a formula is code, and can raise anything
        if name := re.search(r"NameError: (?:name )?['`](.+?)['`]", str(error)):
            raise InputError(f"In the formula {formula!r}: {unknown('column', name[1], table.columns)}") from None
        raise InputError(f"Cannot evaluate the formula {formula!r}: {_first_line(error)}") from None
    if broken := [column for column in matrix.columns if not np.isfinite(matrix[column]).all()]:
        raise InputError(f"In the formula {formula!r}, {broken[0]} is not a finite number in every row. Change it.")
    matrix.attrs["spec"] = result.model_spec
    return matrix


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


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0]
