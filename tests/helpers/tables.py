"""One small stock, and a short way to write its tables."""

import numpy as np
import pandas as pd

YEARS = np.arange(1990, 1996)
LL = np.array([361, 452, 538, 633, 717, 784])
PS = np.array([839, 1048, 1262, 1467, 1683, 1816])
BB = np.array([90, 71, 113, 64, 102, 85])
CATCH = LL + PS
JPN = np.array([1.9, 1.7, 1.5, 1.3, 1.2, 1.0])
TWN = np.array([5.1, 5.6, 4.2, 4.4, 3.1, 3.3])
CV = np.array([0.2, 0.21, 0.18, 0.25, 0.3, 0.22])
EFFORT = np.array([632, 882, 1200, 1615, 2000, 2600])
CLEAN = pd.DataFrame({"year": YEARS, "catch": CATCH})


def text(header, *columns, sep=",", years=YEARS):
    """A header as it is written, over the years and these columns. A column may be one value for every row."""
    rows = zip(years, *(np.broadcast_to(column, len(years)) for column in columns), strict=True)
    return "\n".join([header, *(sep.join(map(str, row)) for row in rows)]) + "\n"


def stacked(header, *blocks):
    """Several blocks of rows under one header."""
    return header + "\n" + "".join(text("", *block).lstrip("\n") for block in blocks)


def across(*rows):
    """Rows of a label and its values."""
    return "".join(",".join([label, *map(str, values)]) + "\n" for label, values in rows)
