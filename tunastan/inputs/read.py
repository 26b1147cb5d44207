"""`read_stock`: from tables to a checked `Stock`."""

from collections.abc import Mapping

from tunastan.errors import InputError
from tunastan.inputs.catch import read_catch
from tunastan.inputs.index import no_index, read_index
from tunastan.inputs.stock import Stock
from tunastan.inputs.table import Source, read_table


def read_stock(
    catch: Source,
    index: Source | None = None,
    se: Source | None = None,
    *,
    se_columns: str | Mapping[str, str] | None = None,
    name: str = "stock",
    unit: str = "catch units",
) -> Stock:
    """Read and check a stock's tables. Each is the path of a CSV file, or a DataFrame.

    Args:
        catch: `year, catch`; or `year` and one column for each fleet; or `year, fleet, catch`. Any unit of
            weight will do, and results come back in it.
        index: `year, fleet, cpue`, with optional `cv` (the sd of the log index), `timing` (0 to 1 through
            the year) and covariates; or `year` and one column for each index, as in JABBA. Empty cells,
            NA and -999 are gaps.
        se: For a wide index, a table of the same shape with the sds of the log indices.
        se_columns: Where the columns of `se` are not named as those of `index`: `"position"`, or a
            mapping from each SE column to its index.
        name: Shown in print-outs and plots.
        unit: The unit of catch, for labels. Nothing is converted.

    >>> import pandas as pd
    >>> catch = pd.DataFrame({"year": [2001, 2002, 2003], "catch": [410, 520, 480]})
    >>> index = pd.DataFrame({"year": [2001, 2002, 2003], "longline": [1.2, None, 0.9]})
    >>> read_stock(catch, index, unit="t")
    stock: catch 2001-2003 (t), 1 index with 2 observations
    """
    if se is not None and index is None:
        raise InputError("se= holds the standard errors of an index, but there is no index=. Give both.")
    catches = read_catch(read_table(catch, "catch"))
    if index is None:
        return Stock(catches, no_index(), str(name), str(unit))
    errors = None if se is None else read_table(se, "se")
    indices = read_index(read_table(index, "index"), errors, se_columns, catches["year"].unique())
    return Stock(catches, indices, str(name), str(unit))
