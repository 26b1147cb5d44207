"""The example data and the published tables that ship with the package."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from tunastan.calls import checked
from tunastan.errors import check_choice
from tunastan.inputs.read import read_stock
from tunastan.inputs.tags import read_tags
from tunastan.support.resources import DATA

_STOCKS = {
    "albacore": ("South Atlantic albacore", "1000 t"),
    "simulated": ("Simulated stock", "t"),
    "simulated_ages": ("Simulated age-structured stock", "t"),
    "simulated_two_age": ("Simulated two-age stock", "fish"),
    "simulated_tags": ("Simulated tags", None),
}


@checked
def names() -> list[str]:
    """The names that `load` takes.

    >>> names()
    ['albacore', 'simulated', 'simulated_ages', 'simulated_two_age', 'simulated_tags']
    """
    return list(_STOCKS)


@checked
def load(name: str) -> Any:
    """An example stock.

    - `"albacore"`: South Atlantic albacore 1967-89, from Polacheck, Hilborn and Punt (1993).
    - `"simulated"`: an invented stock with three fishing fleets and three indices. Its `truth` holds
      the values behind it.
    - `"simulated_ages"`: likewise, with ages: two fishing fleets, M by age, and a change of selectivity in 2004.
    - `"simulated_two_age"` and `"simulated_tags"`: likewise, for those two models. The last is a `Tags`.

    >>> load("albacore")
    South Atlantic albacore: catch 1967-1989 (1000 t), 1 index with 23 observations
    """
    title, unit = _STOCKS[check_choice("data set", name, _STOCKS)]
    folder = DATA / name
    files: dict[str, Any] = {path.stem: path for path in folder.glob("*.csv") if path.stem != "truth"}
    stock = read_tags(**files, name=title) if unit is None else read_stock(**files, name=title, unit=unit)
    if (folder / "truth.csv").exists():
        return replace(stock, truth=pd.read_csv(folder / "truth.csv", index_col="quantity")["truth"])
    return stock


@checked
def folder(name: str) -> Path:
    """Where an example's files are. `"albacore_coda"` has the CODA output of a BUGS model of the albacore.

    >>> (folder("albacore") / "catch.csv").is_file()
    True
    """
    return DATA / check_choice("data set", name, [*_STOCKS, "albacore_coda"])


@checked
def tables() -> list[str]:
    """The names that `table` takes.

    >>> tables()[0]
    'edwards_2010/harvest_rates'
    """
    return sorted(f"{path.parent.name}/{path.stem}" for path in (DATA / "published").glob("*/*.csv"))


@checked
def table(name: str) -> pd.DataFrame:
    """A table that one of the papers printed. Its citation is in `attrs["source"]`.

    >>> table("edwards_2010/releases").attrs["source"][:24]
    'Edwards, de Bruyn, Milli'
    """
    path = DATA / "published" / f"{check_choice('table', name, tables())}.csv"
    found = pd.read_csv(path, skiprows=1)
    found.attrs["source"] = path.read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
    return found
