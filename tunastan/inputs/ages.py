"""Checks what is given by age: compositions, biology, and arguments."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from tunastan.errors import InputError, check_number
from tunastan.inputs.reading.vocabulary import split_unit
from tunastan.inputs.roles.account import Roles
from tunastan.inputs.roles.keyed import sorted_out, with_keywords
from tunastan.inputs.samples import ONE_ROW, Samples, sample_table, with_sample_keywords
from tunastan.inputs.table import Table
from tunastan.support.arrays import Array
from tunastan.support.limits import check_size

AtAge: TypeAlias = Sequence[float] | Array | pd.Series | Mapping[Any, float]

COMPOSITION_KEYWORDS = ("age", "n", "count", "proportion")
BIOLOGY_KEYWORDS = ("age", "weight", "maturity", "mortality")

_LAYOUT = "Compositions are 'year, fleet' and a column for each age, or 'year, fleet, age' and 'count' or 'proportion'."
_BIOLOGY_LAYOUT = "Biology is 'age' and any of 'weight', 'maturity' and 'mortality', with 'year' if weights change."
_AGE = re.compile(
    r"(?:[aâ]ge|edad|年齢|a|x)?[ _.]?([0-9]{1,3})(?:[.,]0*)?\.?(?:歳|才| ans?| años?)?(?:\+|plus|以上)?", re.IGNORECASE
)


def at_age(what: str, given: Any, ages: Array) -> Array:
    """One number for each age, from a sequence, or from a Series or a mapping by age."""
    if isinstance(given, Mapping | pd.Series):
        by_age = pd.Series(given)
        if len(by_age) != len(ages) or set(by_age.index) != set(ages):
            found = ", ".join(map(str, by_age.index))
            raise InputError(
                f"{what} has the ages {found}, and the stock has {ages[0]}-{ages[-1]}. Make them the same."
            )
        given = by_age.loc[ages]
    if np.ndim(given) != 1 or len(given) != len(ages):
        found = f"{len(given)} values" if np.ndim(given) == 1 else repr(given)
        raise InputError(f"{what} needs one value for each of the {len(ages)} ages {ages[0]}-{ages[-1]}, not {found}.")
    return np.array([check_number(f"{what} at age {age}", value) for age, value in zip(ages, given, strict=True)])


def composition_table(
    years: Sequence[int] | Array, fleets: Sequence[str] | Array, values: Array, ages: Array, sizes: Array | None = None
) -> pd.DataFrame:
    """`year, fleet, age, proportion, n`, from a row of counts or proportions for each sample. Empty rows are gaps.

    A fleet with no `sizes` has its rows' sums as `n`, unless all its rows are proportions or percentages.
    """
    return sample_table("age", years, fleets, values, ages, sizes)


def composition_roles(table: Table) -> tuple[Table, Table, Roles]:
    """The table under its keywords, the part of it that is used, and the role of each column."""
    table = with_sample_keywords(table, "age")
    is_long = "age" in table.columns
    ages = [] if is_long else [name for name in table.columns if _AGE.fullmatch(split_unit(name)[0])]
    known = {"year": "year", "fleet": "fleet", "age": "covariate", "n": "error"}
    known |= dict.fromkeys(["count", "proportion"] if is_long else ages, "value")
    fault = "which is no count" if is_long else "which is no age"
    return table, *sorted_out(table, known, lambda name: f"has the column {name}, {fault}. {_LAYOUT}")


def biology_roles(table: Table) -> tuple[Table, Table, Roles]:
    """As `composition_roles`."""
    table = with_keywords(table, ["year", *BIOLOGY_KEYWORDS])
    table.require("age", layout=_BIOLOGY_LAYOUT)
    known = {"year": "year", "age": "covariate"} | dict.fromkeys(BIOLOGY_KEYWORDS[1:], "value")
    return table, *sorted_out(table, known, lambda name: f"has the unknown column {name}. {_BIOLOGY_LAYOUT}")


def read_compositions(table: Table, years: Array, fishing: list[str], indices: list[str]) -> pd.DataFrame:
    samples = Samples.of(table, fishing, indices, "age", "compositions", _LAYOUT)
    columns = samples.value_columns
    if samples.is_long:
        _consecutive(table, np.unique(_ages(table)))
        return samples.tidy(samples.long(_ages(table)), years)
    check_size(table.label, "ages", len(columns))
    wide = samples.wide([int(match[1]) for name in columns if (match := _AGE.fullmatch(split_unit(name)[0]))])
    tidy = samples.tidy(wide, years)
    _consecutive(table, wide.columns.to_numpy())
    return tidy


def _ages(table: Table) -> Array:
    matches = [_AGE.fullmatch(cell) for cell in table.cells["age"]]
    table.refuse(np.array([match is None for match in matches]), "age", "is not an age. Give whole years, from 0.")
    return np.array([int(match[1]) for match in matches if match], dtype=np.int64)


def _consecutive(table: Table, ages: Array) -> Array:
    if check_size(table.label, "ages", len(ages)) < 2 or (np.diff(ages) != 1).any():
        raise InputError(
            f"{table.label} has the ages {', '.join(map(str, ages))}. It needs two or more, each once, "
            "with none left out between the first and the last."
        )
    return ages.astype(np.int64)


def read_biology(table: Table, years: Array) -> pd.DataFrame:
    biology = pd.DataFrame({**({"year": table.years()} if "year" in table.columns else {}), "age": _ages(table)})
    keys = list(biology.columns)
    table.refuse(biology.duplicated().to_numpy(), "age", f"is repeated. {ONE_ROW}")
    ages = _consecutive(table, np.unique(biology["age"]))
    for name in [name for name in BIOLOGY_KEYWORDS[1:] if name in table.columns]:
        biology[name] = values = table.numbers(name)
        if name == "maturity":
            table.refuse(~((values >= 0) & (values <= 1)), name, "is not a share from 0 to 1. Write 50% as 0.5.")
        else:
            table.refuse(~(values > 0), name, "is not above zero, as it must be at every age. Check it.")
        if name != "weight":
            changes = values != biology.groupby("age")[name].transform("first").to_numpy()
            table.refuse(changes, name, "differs from another year's. Only weight may change by year.")
    if "year" in keys:
        wanted = pd.MultiIndex.from_product([years, ages])
        if len(missing := wanted.difference(pd.MultiIndex.from_frame(biology[keys]))):
            raise InputError(f"{table.label} has no row for age {missing[0][1]} in {missing[0][0]}. Add it.")
        biology = biology[biology["year"].isin(years)]
    return biology.sort_values(keys, ignore_index=True)
