"""Checks length compositions."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from tunastan.errors import InputError, warn
from tunastan.inputs import bins
from tunastan.inputs.reading.numbers import is_number
from tunastan.inputs.roles.account import Role, Roles, account
from tunastan.inputs.roles.keyed import sorted_out
from tunastan.inputs.roles.labels import words
from tunastan.inputs.samples import Samples, sample_table, with_sample_keywords
from tunastan.inputs.table import Source, Table, read_table, some
from tunastan.support.arrays import Array
from tunastan.support.limits import check_size

_KEYWORDS = ("length", "n", "count", "proportion")
_LAYOUT = (
    "Lengths are 'year, fleet' and a column for each bin, headed as 30 or 30-32, or 'year, fleet, length' and "
    "'count' or 'proportion'."
)
_MEASURES = r"[scl]?j?fl|lf|l?bins?|fork|furcal"
_QUALIFIERS = r"cm|mm|class|classe|clase|interval|lower|low|lo|min|edge|de|straight|curved"
_EVEN_GAPS = 4  # so many alike, between bins with fish that never adjoin, show a coarser grid
_PEAKED = 4  # unless the fullest bin has under this many times the least, as when a few fish are scattered


def length_table(
    years: Sequence[int] | Array, fleets: Sequence[str] | Array, values: Array, edges: Array, sizes: Array | None = None
) -> pd.DataFrame:
    """`year, fleet, length, proportion, n`, from a row of counts or proportions for each sample. Empty rows are gaps.

    A fleet with no `sizes` has its rows' sums as `n`, unless all its rows are proportions or percentages.
    """
    return sample_table("length", years, fleets, values, np.asarray(edges, dtype=float), sizes)


def read_lengths(
    source: Source, years: Array, fishing: list[str], indices: list[str]
) -> tuple[Array, pd.DataFrame, pd.DataFrame]:
    """The lower edges, the table as `length_table` makes it, and the account of how it was read."""
    whole, table, roles = _roles(read_table(source, "lengths", _KEYWORDS))
    samples = Samples.of(table, fishing, indices, "length", "lengths", _LAYOUT)
    wide, empty = _long(samples) if samples.is_long else _wide(samples)
    edges = np.union1d(wide.columns.to_numpy(), empty)
    check_size(table.label, "cells", len(wide) * check_size(table.label, "length bins", len(edges)))
    if len(empty):
        column = "length" if samples.is_long else samples.value_columns[0]
        note = f"with empty bins added at {some(f'{edge:g}' for edge in empty)}".replace("'", "")
        roles[column] = Role(roles[column].name, "; ".join(filter(None, [roles[column].note, note])))
    wide = wide.reindex(columns=edges, fill_value=0.0)
    tidy = samples.tidy(wide, years)
    _check_one_grid(wide, table.label)
    return edges, tidy, account("lengths", whole, roles)


def _check_one_grid(wide: pd.DataFrame, label: str) -> None:
    """Fish that were measured in coarser bins than the table's would leave false zeros between them."""
    edges, remedy = wide.columns.to_numpy(), "Add the counts up into bins that all samples share."
    for fleet, own in wide.groupby(level=1, sort=False):
        if step := _coarser_step(own.sum().to_numpy(), edges):
            raise InputError(
                f"{label}: {fleet!r} has fish only at steps of {step:g} in length, and the table has other bins "
                f"between those, which would count as empty. {remedy}"
            )
    rows = zip(wide.index, wide.to_numpy(), strict=True)
    if coarse := [f"{fleet} in {year}" for (year, fleet), amounts in rows if _coarser_step(amounts, edges)]:
        warn(
            f"{label}: the fish of {some(coarse)} seem to be in coarser bins than the table's, and the bins between "
            f"them count as empty. {remedy}"
        )


def _coarser_step(amounts: Array, edges: Array) -> float:
    """The usual gap between the bins that have fish, if they are like the teeth of a comb, and otherwise 0."""
    filled = np.flatnonzero(amounts)
    if len(filled) <= _EVEN_GAPS or np.diff(filled).min() == 1 or amounts.max() < _PEAKED * amounts[filled].min():
        return 0.0
    gaps, counts = np.unique(np.diff(edges[filled]).round(6), return_counts=True)
    return float(gaps[0]) if counts[0] >= max(_EVEN_GAPS, counts.sum() / 2) else 0.0


def _roles(table: Table) -> tuple[Table, Table, Roles]:
    """The table under its keywords, the part of it that is used, and the role of each column."""
    named = [column for column in table.columns if column not in table.stated and bins.parse(column)]
    if len(named) < 2 and "length" not in table.columns:
        found = [column for column in table.columns if column not in table.stated and _names_length(table, column)]
        table = table.renamed({found[0]: "length"}) if len(found) == 1 else table
    table = with_sample_keywords(table, "length", may_be_long=len(named) < 2)
    is_long = "length" in table.columns
    known = {"year": "year", "fleet": "fleet", "length": "covariate", "n": "error"}
    known |= dict.fromkeys(["count", "proportion"] if is_long else named, "value")
    fault = "which is no count" if is_long else "which is no length bin"
    return table, *sorted_out(table, known, lambda name: f"has the column {name}, {fault}. {_LAYOUT}")


def _names_length(table: Table, column: str) -> bool:
    """Such as "Length class", "fork_length_cm" and "FL". A mean length or a midpoint is no lower edge."""
    header = words(table, column)
    rest = header.without("length", "filler")
    is_length = header.has("length") or any(re.fullmatch(_MEASURES, word) for word in rest)
    return is_length and all(re.fullmatch(f"{_MEASURES}|{_QUALIFIERS}", word) for word in rest)


def _wide(samples: Samples) -> tuple[pd.DataFrame, Array]:
    found = [own for column in samples.value_columns if (own := bins.parse(column))]
    edges, empty = bins.lower_edges(bins.unmangled(found), samples.table.label)
    return samples.wide(edges), empty


def _long(samples: Samples) -> tuple[pd.DataFrame, Array]:
    table = samples.table
    cells, codes = table.coded("length")
    parsed = [bins.parse(cell) for cell in cells]
    if all(map(is_number, cells)):  # which follow the table's decimal mark
        values = table.numbers("length")[np.unique(codes, return_index=True)[1]]
        parsed = [bins.parse(f"{value:.6f}".rstrip("0").rstrip(".")) for value in values]
    problem = "is not a length bin. Give its lower edge, such as 30, or both ends, such as 30-32."
    table.refuse(np.array([own is None for own in parsed], dtype=bool)[codes], "length", problem)
    found = [own for own in parsed if own]
    # "30" and "30.0" are one bin, and "30-32" and "30-34" are two that overlap.
    distinct = sorted({(own.low, str(own.high), own.unit): own for own in found}.values(), key=lambda own: own.low)
    edges, empty = bins.lower_edges(distinct, table.label)
    edge_of = {own.low: edge for own, edge in zip(distinct, edges, strict=True)}
    wide = samples.long(np.array([edge_of[own.low] for own in found])[codes])
    lists_empty_bins = (samples.amounts(samples.value_columns[0]) == 0).any()
    has_ranges = any(np.isfinite(own.low + own.high) for own in distinct)
    if has_ranges and not len(empty):
        return wide, empty
    return wide, empty if lists_empty_bins else np.union1d(empty, bins.left_out_of_grid(edges, table.label))
