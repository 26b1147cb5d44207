"""Data by name: the examples and published tables that ship, and the real stocks that do not."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from tunastan.calls import checked
from tunastan.datasets.real import REAL, cached_folder, credit, own_folder
from tunastan.errors import InputError, check_choice, check_flag
from tunastan.inputs.formats.vpa2box import read_vpa2box
from tunastan.inputs.read import read_stock
from tunastan.inputs.tags import read_tags
from tunastan.support.resources import DATA

_STOCKS = {
    "albacore": ("South Atlantic albacore", "1000 t"),
    "simulated": ("Simulated stock", "t"),
    "simulated_ages": ("Simulated age-structured stock", "t"),
    "simulated_two_age": ("Simulated two-age stock", "fish"),
    "simulated_tags": ("Simulated tags", None),
    "simulated_lengths": ("Simulated measured stock", "t"),
}


@checked
def names() -> list[str]:
    """The names of the examples that ship. `load` takes these, and those of `real_names`.

    >>> names()
    ['albacore', 'simulated', 'simulated_ages', 'simulated_two_age', 'simulated_tags', 'simulated_lengths']
    """
    return list(_STOCKS)


@checked
def real_names() -> list[str]:
    """The names of the real stocks that `load` downloads.

    >>> real_names()[:3]
    ['bigeye_atlantic', 'bigeye_indian', 'bluefin_east']
    """
    return list(REAL)


@checked
def load(
    name: str, variant: str | None = None, *, drop: Sequence[str] = (), simulated: bool = False, quiet: bool = False
) -> Any:
    """An example that ships, or a real stock by name.

    - `"albacore"`: South Atlantic albacore 1967-89, from Polacheck, Hilborn and Punt (1993).
    - `"simulated"`: an invented stock with three fishing fleets and three indices. Its `truth` holds
      the values behind it.
    - `"simulated_ages"`: likewise, with ages: two fishing fleets, M by age, and a change of selectivity in 2004.
    - `"simulated_two_age"` and `"simulated_tags"`: likewise, for those two models. The last is a `Tags`.
    - `"simulated_lengths"`: likewise, with lengths from two fleets. docs/lengths.md gives its biology.
    - Each of `real_names()`: read from the folder that `TUNASTAN_DATA` names, or else downloaded once into the cache.
      It prints its owner, its source and any derivation.

    Args:
        name: One of those.
        variant: Of a real stock, with the default first: `"inflated"` or `"reported"` catch for bluefin; the
            `"joint"` or `"japan"` index for Indian Ocean bigeye; `"japan"`, `"joint"` or `"both"` for
            `"yellowfin_indian"`; and the recaptures of `"option3"` or `"option1"` for skipjack.
        drop: Indices of a real stock to leave out.
        simulated: In place of a real stock, an invented one with its years, fleets and ages. It needs no network.
        quiet: True prints nothing.

    >>> load("albacore")
    South Atlantic albacore: catch 1967-1989 (1000 t), 1 index with 23 observations
    >>> load("bigeye_indian", simulated=True, quiet=True).name
    'SIMULATED stand-in for Indian Ocean bigeye'
    """
    simulated, quiet = check_flag("simulated", simulated), check_flag("quiet", quiet)
    if check_choice("data set", name, [*_STOCKS, *REAL]) in REAL:
        return _load_real(name, variant, [drop] if isinstance(drop, str) else list(drop), simulated, quiet)
    if variant is not None or drop or simulated:
        raise InputError(f"variant, drop and simulated are for the real stocks, and {name} ships. Leave them out.")
    title, unit = _STOCKS[name]
    folder = DATA / name
    files: dict[str, Any] = {path.stem: path for path in folder.glob("*.csv") if path.stem != "truth"}
    stock = read_tags(**files, name=title) if unit is None else read_stock(**files, name=title, unit=unit)
    return _with_truth(stock, folder)


def _with_truth(stock: Any, folder: Path) -> Any:
    if (folder / "truth.csv").exists():
        return replace(stock, truth=pd.read_csv(folder / "truth.csv", index_col="quantity")["truth"])
    return stock


def _load_real(name: str, variant: str | None, drop: list[str], simulated: bool, quiet: bool) -> Any:
    variants, title = REAL[name].variants, REAL[name].title
    variant = next(iter(variants)) if variant is None else check_choice(f"variant of {name}:", variant, variants)
    if drop and REAL[name].unit is None:
        raise InputError(f"{name} has no index to drop. Leave drop out.")
    if simulated:
        folder, title = DATA / "stand_ins" / name, f"SIMULATED stand-in for {title}"
        stock = _with_truth(_read(name, variant, folder, title, drop, simulated), folder)
        words = f"{title}\n  Its numbers are invented, and say nothing of the real stock."
    else:
        own = own_folder(name, variants[variant])
        title += f" ({variant})" * (len(variants) > 1)
        place = own or cached_folder(name)
        stock = _read(name, variant, place, title, drop, simulated)
        words = credit(name, variant, place, own is not None)
    if not quiet:
        print(words, end="\n\n")
    return stock


def _read(name: str, variant: str, folder: Path, title: str, drop: list[str], simulated: bool) -> Any:
    unit, paths = REAL[name].unit, [folder / file for file in REAL[name].variants[variant]]
    if unit is None:
        recaptures = folder / "recaptures.csv" if simulated else table(f"edwards_2010/recaptures_{variant}")
        return read_tags(table("edwards_2010/releases"), recaptures, paths[0], paths[1], name=title)
    if name == "bluefin_east" and not simulated:
        return read_vpa2box(paths[0], drop=drop, name=title, unit=unit)
    tables: dict[str, Any]
    if name == "bluefin_east":
        index, ages = (_without(pd.read_csv(folder / f"{stem}.csv"), drop) for stem in ("index", "compositions"))
        for fleet in drop:
            check_choice("index", fleet, pd.read_csv(folder / "index.csv")["fleet"].unique())
        counted = {fleet: "numbers" for fleet in ("SM_TP", "LL_JP1", "JP_LL2") if fleet not in drop}
        tables = {"compositions": ages, "catch_in": "numbers", "index_in": counted}
        return read_stock(folder / f"{variant}.csv", index, name=title, unit=unit, **tables)
    if paths[-1].name == "se.csv":
        tables = {"index": paths[1], "se": paths[2], "se_columns": "position"}
    else:
        tables = {"index": pd.concat(map(pd.read_csv, paths[1:]), ignore_index=True) if paths[2:] else paths[1]}
    stock = read_stock(paths[0], name=title, unit=unit, **tables)
    dropped = [check_choice("index", fleet, stock.fleets) for fleet in drop]
    return replace(stock, index=_without(stock.index, dropped)) if dropped else stock


def _without(rows: pd.DataFrame, fleets: list[str]) -> pd.DataFrame:
    return rows[~rows["fleet"].isin(fleets)].reset_index(drop=True)


@checked
def folder(name: str) -> Path:
    """Where a data set's files are. A real stock's are downloaded and derived first, as in `load`.

    `"albacore_coda"` has the CODA output of a BUGS model of the albacore, and `"simulated_ss3"` has the input files of
    Stock Synthesis for the stock `"simulated_lengths"`.

    >>> (folder("albacore") / "catch.csv").is_file()
    True
    """
    if check_choice("data set", name, [*_STOCKS, "albacore_coda", "simulated_ss3", *REAL]) in REAL:
        return own_folder(name, REAL[name].files) or cached_folder(name)
    return DATA / name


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
