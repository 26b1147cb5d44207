"""Example stocks that ship with the package."""

from dataclasses import replace
from typing import Any

import pandas as pd

from tunastan.errors import check_choice
from tunastan.inputs.read import read_stock
from tunastan.inputs.stock import Stock
from tunastan.resources import DATA

__all__ = ["load", "names"]

_STOCKS = {
    "albacore": ("South Atlantic albacore", "1000 t"),
    "simulated": ("Simulated stock", "t"),
    "simulated_ages": ("Simulated age-structured stock", "t"),
}


def names() -> list[str]:
    """The names that `load` takes.

    >>> names()
    ['albacore', 'simulated', 'simulated_ages']
    """
    return list(_STOCKS)


def load(name: str) -> Stock:
    """An example stock.

    - `"albacore"`: South Atlantic albacore 1967-89, from Polacheck, Hilborn and Punt (1993).
    - `"simulated"`: an invented stock with three fishing fleets and three indices. Its `truth` holds
      the values behind it.
    - `"simulated_ages"`: likewise, with ages: two fishing fleets, M by age, and a change of selectivity in 2004.

    >>> load("albacore")
    South Atlantic albacore: catch 1967-1989 (1000 t), 1 index with 23 observations
    """
    title, unit = _STOCKS[check_choice("data set", name, _STOCKS)]
    folder = DATA / name
    tables: dict[str, Any] = {path.stem: path for path in folder.glob("*.csv") if path.stem != "truth"}
    stock = read_stock(**tables, name=title, unit=unit)
    if (folder / "truth.csv").exists():
        return replace(stock, truth=pd.read_csv(folder / "truth.csv", index_col="quantity")["truth"])
    return stock
