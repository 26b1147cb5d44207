"""From lengths to age classes."""

from typing import Any

import numpy as np
import pandas as pd

from tunastan.errors import InputError, check_number
from tunastan.inputs.roles import labels
from tunastan.inputs.roles.keyed import with_keywords
from tunastan.inputs.table import Source, read_table
from tunastan.support.arrays import Array

_LAYOUT = "Catch at size is 'year, length, catch', or 'year' and a column for each length."


def split_catch_at_size(catch: Source, length: float, *, width: float | None = None) -> pd.DataFrame:
    """The table `year, juvenile, adult` for `ts.two_age`, from numbers caught by length.

    Args:
        catch: `year, length, catch`; or `year` and one column for each length. A length is the lower end of its
            bin. Rows of one year, such as those of several gears, are added up.
        length: Where adults begin. A bin that spans it is shared out in proportion.
        width: Of each bin. The default is the smallest step between the lengths.

    >>> split_catch_at_size(pd.DataFrame({"year": 2001, "length": [82, 84, 86], "catch": [10, 20, 40]}), 85)
       year  juvenile  adult
    0  2001      20.0   50.0
    """
    table, cut = read_table(catch, "catch at size", ["length"]), check_number("length", length, above=0)
    table = with_keywords(table, ["year", "length", "catch"])
    table.require("year", layout=_LAYOUT)
    kinds = labels.kinds(table)
    for column, kind in kinds.items():
        labels.check_one(table, column, kind)
    if "length" in table.columns:
        table.require("catch", layout=_LAYOUT)
        lengths, columns = table.numbers("length")[:, None], ["catch"]
        table.refuse(~(lengths[:, 0] >= 0), "length", "is not a length.")
    else:
        named = pd.to_numeric(pd.Series(table.columns, table.columns), errors="coerce")
        lengths, columns = named.dropna().to_numpy()[None], list(named.dropna().index)
        for stray in named.index[named.isna()]:
            if kinds.get(stray) != "numbers" or stray in ("gear", "quarter"):
                continue
            raise InputError(f"{table.label} has the column {stray!r}, which is no length. {_LAYOUT} Remove it.")
    if not columns or table.cells.empty:
        raise InputError(f"{table.label} has no catches. {_LAYOUT}")
    counts = np.column_stack([table.numbers(column) for column in columns])
    for column, values in zip(columns, counts.T, strict=True):
        table.refuse(~(values >= 0), column, "is not a catch. Give 0 or more.")
    steps = np.diff(np.unique(lengths))
    width = steps.min(initial=np.inf) if width is None else check_number("width", width, above=0)
    if not lengths.min() < cut < lengths.max() + width or not np.isfinite(width):
        raise InputError(
            f"{table.label} has lengths {lengths.min():g} to {lengths.max():g}, which {cut:g} does not split."
        )
    young = np.clip((cut - lengths) / width, 0, 1)
    classes = {"juvenile": (counts * young).sum(axis=1), "adult": (counts * (1 - young)).sum(axis=1)}
    return pd.DataFrame({"year": table.years(), **classes}).groupby("year", as_index=False).sum()


def age_from_length(length: Any, *, linf: float, k: float, t0: float = 0.0) -> Array:
    """Age in years, by the von Bertalanffy curve. Its floor is the age class. From `linf` on it is infinite.

    >>> age_from_length([40, 60], linf=74.8, k=0.288, t0=-0.5).round(2)
    array([2.16, 5.13])
    """
    linf, k, t0 = check_number("linf", linf, above=0), check_number("k", k, above=0), check_number("t0", t0)
    lengths = np.array([check_number("A length", value, least=0) for value in np.ravel(length)])
    with np.errstate(divide="ignore"):
        return (t0 - np.log1p(-np.minimum(lengths / linf, 1)) / k).reshape(np.shape(length))
