"""Checks what is given by age: compositions, biology, and arguments."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from tunastan.errors import InputError, check_number, unknown
from tunastan.inputs.fleets import own_name
from tunastan.inputs.reading.vocabulary import split_unit
from tunastan.inputs.roles.account import Roles
from tunastan.inputs.roles.keyed import sorted_out, with_keywords
from tunastan.inputs.table import Table, quoted
from tunastan.support.arrays import Array
from tunastan.support.limits import check_size

AtAge: TypeAlias = Sequence[float] | Array | pd.Series | Mapping[Any, float]

COMPOSITION_KEYWORDS = ("age", "n", "count", "proportion")
BIOLOGY_KEYWORDS = ("age", "weight", "maturity", "mortality")

_LAYOUT = "Compositions are 'year, fleet' and a column for each age, or 'year, fleet, age' and 'count' or 'proportion'."
_BIOLOGY_LAYOUT = "Biology is 'age' and any of 'weight', 'maturity' and 'mortality', with 'year' if weights change."
_ONE_ROW = "Keep one row for each, or pick rows with ts.File(path, where={...})."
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
    totals = values.sum(axis=1)
    samples = pd.DataFrame({"year": years, "fleet": fleets, "n": np.nan if sizes is None else sizes})[totals > 0]
    samples = samples.astype({"year": "int64", "fleet": "str", "n": "float64"})
    for _, rows in samples[samples["n"].isna()].groupby("fleet"):
        sums = totals[rows.index]
        percent = np.allclose(sums, 100, rtol=0.02) and (values[rows.index] % 1).any()
        if not (percent or np.allclose(sums, 1, rtol=0.02)):
            samples.loc[rows.index, "n"] = sums
    samples = samples.iloc[np.lexsort((samples["year"], pd.factorize(samples["fleet"])[0]))]
    proportions = values[samples.index] / totals[samples.index, None]
    table = samples.loc[samples.index.repeat(len(ages))].reset_index(drop=True)
    table = table.assign(age=np.tile(ages, len(samples)), proportion=proportions.ravel())
    return table[["year", "fleet", "age", "proportion", "n"]]


def composition_roles(table: Table) -> tuple[Table, Table, Roles]:
    """The table under its keywords, the part of it that is used, and the role of each column."""
    table = with_keywords(table, ["year", "fleet", "age"])
    is_long = "age" in table.columns
    has_value = {"count", "proportion"} & set(table.columns)
    table = with_keywords(
        table, ["year", "fleet", "age", *(["count", "proportion"] if is_long and not has_value else has_value), "n"]
    )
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
    table.require("year", layout=_LAYOUT)
    if len(fishing) > 1:
        table.require("fleet", layout=_LAYOUT)
    fleets = table.names("fleet") if "fleet" in table.columns else np.full(len(table.cells), fishing[0], dtype=object)
    known = list(dict.fromkeys(fishing + indices))
    fleets = np.array([own_name(fleet, known) for fleet in fleets], dtype=object)
    for row, fleet in zip(table.cells.index, fleets, strict=True):
        if fleet not in known:
            raise InputError(f"{table.label}, {row}: {unknown('fleet', fleet, known)}")
    keys = pd.MultiIndex.from_arrays([table.years(), fleets])
    wide = _long(table, keys) if "age" in table.columns else _wide(table, keys)
    has_fish = keys.isin(wide.index[wide.sum(axis="columns") > 0])
    if not has_fish.any():
        raise InputError(f"{table.label} holds no fish. To fit without compositions, leave compositions= out.")
    outside = has_fish & ~np.isin(table.years(), years)
    table.refuse(outside, "year", f"lies outside the catch years {years[0]}-{years[-1]}. Remove it.")
    sizes = None
    if "n" in table.columns:
        n = pd.Series(table.numbers("n"), keys)
        sized = has_fish & np.isin(fleets, fleets[has_fish & n.notna().to_numpy()])
        table.refuse(sized & ~(n > 0).to_numpy(), "n", "is not a sample size. Give all of a fleet's samples one.")
        first = n.groupby(level=[0, 1]).transform("first")
        table.refuse(sized & (n != first).to_numpy(), "n", "differs within one sample. Give all its ages one size.")
        sizes = n[~keys.duplicated()].loc[wide.index].to_numpy()
    ages = _consecutive(table, wide.columns.to_numpy())
    return composition_table(
        wide.index.get_level_values(0), wide.index.get_level_values(1), wide.to_numpy(), ages, sizes
    )


def _long(table: Table, keys: pd.MultiIndex) -> pd.DataFrame:
    columns = [name for name in table.columns if name not in ("year", "fleet", "age", "n")]
    if columns not in (["count"], ["proportion"]):
        raise InputError(f"{table.label} has the columns {quoted(table.columns)}. {_LAYOUT}")
    values = _amounts(table, columns[0])
    check_size(table.label, "cells", keys.nunique() * len(_consecutive(table, np.unique(_ages(table)))))
    cells = pd.Series(values, pd.MultiIndex.from_arrays([*(keys.get_level_values(i) for i in (0, 1)), _ages(table)]))
    table.refuse(cells.index.duplicated(), "age", f"is repeated for its year and fleet. {_ONE_ROW}")
    partly = np.isnan(values) & (cells.groupby(level=[0, 1]).transform("sum") > 0).to_numpy()
    table.refuse(partly, columns[0], "is missing, where other ages have fish. Write 0 if there were none.")
    return cells.unstack().fillna(0).loc[keys.unique()]


def _wide(table: Table, keys: pd.MultiIndex) -> pd.DataFrame:
    columns = [name for name in table.columns if name not in ("year", "fleet", "n")]
    matches = [_AGE.fullmatch(split_unit(name)[0]) for name in columns]
    if not columns:
        table.require("age", layout=_LAYOUT)
    table.refuse(keys.duplicated(), "year", f"is repeated for its fleet. {_ONE_ROW}")
    check_size(table.label, "ages", len(columns))
    values = np.column_stack([_amounts(table, name) for name in columns])
    for name, column in zip(columns, values.T, strict=True):
        partly = np.isnan(column) & (np.nansum(values, axis=1) > 0)
        table.refuse(partly, name, "is missing, where other ages have fish. Write 0 if there were none.")
    ages = [int(match[1]) for match in matches if match]
    return pd.DataFrame(np.nan_to_num(values), keys, ages).sort_index(axis="columns")


def _amounts(table: Table, column: str) -> Array:
    values = table.numbers(column)
    table.refuse(values < 0, column, "is negative. Counts and proportions must be 0 or more.")
    return values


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
    table.refuse(biology.duplicated().to_numpy(), "age", f"is repeated. {_ONE_ROW}")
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
