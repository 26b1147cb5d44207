"""Stocks with one index, for management procedures."""

import numpy as np
import pandas as pd

import tunastan as ts
from tests.helpers.stocks import folder


def series(catch, index, first=2000, unit="t"):
    years = first + np.arange(len(catch))
    indices = pd.DataFrame({"year": years, "fleet": "longline", "cpue": index}).dropna()
    return ts.read_stock(pd.DataFrame({"year": years, "catch": catch}), indices, unit=unit)


def bigeye(case="2022_run"):
    """The inputs of IOTC's procedure."""
    table = pd.read_csv(folder("procedures") / "iotc_bigeye_mp_inputs.csv")
    table = table[table["case"] == case]
    return series(table["catch"].to_numpy(), table["cpue"].to_numpy(), table["year"].iloc[0])
