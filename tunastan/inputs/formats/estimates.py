"""A table of someone's estimates, with a row for each quantity."""

import numpy as np
import pandas as pd

from tunastan.errors import InputError
from tunastan.inputs.table import Source, quoted, read_table

COLUMNS = ("median", "mean", "lower", "upper", "level", "sd", "mc_error")


def read_estimates(source: Source | pd.Series) -> pd.DataFrame:
    """Every one of COLUMNS, by quantity. An `estimate`, such as a mode, stands as the median."""
    if isinstance(source, pd.Series):
        source = source.to_frame("mean" if source.name == "mean" else "median")
    if isinstance(source, pd.DataFrame) and "quantity" not in map(str.lower, map(str, source.columns)):
        source = source.rename_axis("quantity") if source.index.nlevels == 1 else source
    table = read_table(source, "reference", ("quantity", "estimate", *COLUMNS))
    layout = "It needs 'quantity', and 'median', 'estimate' or 'mean'. It may have 'lower', 'upper' and 'level'."
    table.require("quantity", layout=layout)
    if not {"median", "estimate", "mean"} & set(table.columns):
        raise InputError(f"{table.label} has only the columns {quoted(table.columns)}. {layout}")
    names = table.cells["quantity"].astype(str)
    table.refuse(names.duplicated().to_numpy(), "quantity", "is listed twice. Keep the rows of one run.")
    values = {name: table.numbers(name) for name in ("estimate", *COLUMNS) if name in table.columns}
    found = pd.DataFrame(values, pd.Index(names.tolist(), name="quantity"))
    found = (found if "median" in found else found.rename(columns={"estimate": "median"})).reindex(columns=COLUMNS)
    for bad, column, problem in (
        (found["lower"] > found["upper"], "lower", "is above the upper end."),
        ((found["level"] <= 0) | (found["level"] >= 1), "level", "is not between 0 and 1, as 0.95 is."),
        (np.isnan(found[["median", "mean"]]).all(axis="columns"), "quantity", "has no estimate."),
    ):
        table.refuse(bad.to_numpy(), column, problem)
    return found
