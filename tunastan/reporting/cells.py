"""A table as the page shows it: with headings in words, thousands marks, and no wider than the paper."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from tunastan.reporting.item import Item
from tunastan.results import wording

_WIDEST = 11  # columns that fit a printed page. A wider table is turned on its side.
_WIDEST_MATRIX = 104  # letters, for 13 catches of six digits. It keeps its layout, so a wider one goes on below.
_SHADES = {"good": "93, 187, 99", "bad": "232, 85, 78"}
_HEADINGS = {
    "sd": "SD",
    "r_hat": "R-hat",
    "ess_bulk": "Bulk ESS",
    "ess_tail": "Tail ESS",
    "ess": "ESS",
    "fleet": "Index",
    "n": "Number",
    "p_runs": "Runs test, p",
    "limit": "Three-sigma limit",
    "rmse": "RMSE",
    "r_squared": "R squared",
    "p_predictive": "Predictive p",
    "rho": "Mohn's rho",
    "mase": "MASE",
    "ssr": "Sum of squared log residuals",
    "cut": "Data to",
    "horizon": "Years ahead",
    "log_density": "Log predictive density",
    "green": "Chance of green",
    "se": "Standard error",
    "pareto_k": "Pareto k",
    "mcse": "Monte Carlo error",
    "B_Bmsy": "B/Bmsy",
    "F_Fmsy": "F/Fmsy",
}
_PARAMETERS = {
    "r": "Intrinsic growth rate",
    "K": "Carrying capacity",
    "m": "Shape",
    "psi": "Initial depletion",
    "h": "Steepness",
    "R0": "Unfished recruitment",
    "M": "Natural mortality",
    "q": "Catchability",
    "sigma_proc": "Process error",
    "sigma_obs": "Observation error",
    "nu": "Degrees of freedom",
    "a50": "Age at 50% selection",
    "tau_age": "Composition error",
    "N1": "Numbers at the start of the year",
}


def tables(item: Item, labels: Mapping[str, str]) -> Iterator[dict[str, Any]]:
    """Each with a `title`, `header` rows, `rows` of cells with their colours, and a count of `labels` in a row."""
    shown = {item.title: item.shown} if isinstance(item.shown, pd.DataFrame) else item.shown or {}
    for title, table in shown.items():
        if not item.shade:
            percent = table.columns if item.percent is True else item.percent or ()
            yield {"title": title} | _plain(table.dropna(axis="columns", how="all"), percent, labels, item.level)
            continue
        words = " ".join(str(name) for head in table.columns.to_frame().to_numpy() for name in head).split()
        fitting = max(3, _WIDEST_MATRIX // (1 + max(4, *map(len, words), 0)))
        for number, part in enumerate(np.array_split(range(table.shape[1]), -(-table.shape[1] // fitting))):
            yield {"title": title + ", continued" * bool(number)} | _matrix(table.iloc[:, part], _SHADES[item.shade])


def _matrix(table: pd.DataFrame, shade: str) -> dict[str, Any]:
    heads = [table.columns.get_level_values(i) for i in range(table.columns.nlevels)]
    rows = [
        [(name, ""), *((f"{chance:.0%}", f"rgba({shade}, {0.65 * chance:.2f})") for chance in chances)]
        for name, *chances in table.itertuples()
    ]
    return {"header": [[own.name, *own] for own in heads if any(own)], "rows": rows, "labels": 1}


def _plain(
    table: pd.DataFrame, percent: Collection[Any], labels: Mapping[str, str], level: float | None
) -> dict[str, Any]:
    count, flat = table.index.nlevels, table.reset_index(allow_duplicates=True).astype(object)
    ends = {"lower": f"{50 - 50 * level:.6g}%", "upper": f"{50 + 50 * level:.6g}%"} if level else {}
    names = _HEADINGS | ends | {name: labels[name] for name in ("MSY", "B_Bmsy") if name in labels}
    header = [names.get(name) or name[:1].upper() + name[1:].replace("_", " ") for name in map(str, flat.columns)]
    if "quantity" in table.index.names:
        flat["quantity"] = [_in_words(str(name), labels) for name in flat["quantity"]]
    elif table.index.names == [""]:
        flat[""] = [names.get(name, name) for name in flat[""]]
    rows = [
        [_cell(value, name, name in percent) for name, value in zip(flat.columns, row, strict=True)]
        for row in flat.to_numpy()
    ]
    if len(header) > max(_WIDEST, len(rows) + 1) and count == 1:
        header, *rows = map(list, zip(header, *rows, strict=True))
    return {"header": [header], "rows": [[(cell, "") for cell in row] for row in rows], "labels": count}


def with_marks(text: Any) -> Any:
    """Numbers that a print-out has already made text, written as the page's others are."""
    if not isinstance(text, str):
        return text
    text = re.sub(r"([\d.]+)e([-+]\d+)", lambda found: wording.power_of_ten(found[1], int(found[2])), text)
    return re.sub(r"(?<![\d.])\d{4,}", lambda found: f"{int(found[0]):,}", text)


def _in_words(name: str, labels: Mapping[str, str]) -> str:
    """A parameter keeps its name, since that is what a prior is given by."""
    return ", ".join(filter(None, [_PARAMETERS.get(name.partition("[")[0]), labels.get(name, name)]))


def _cell(value: Any, column: Any, percent: bool) -> str:
    if isinstance(value, bool):
        return "yes" if value else "NO"
    if pd.isna(value) is True:
        return "-"
    if not isinstance(value, float):
        return str(value)
    if column == "r_hat" and math.isfinite(value):  # three figures would hide a miss of 1.01
        return f"{value:.3f}"
    if percent and (0 < value < 0.005 or 0.995 <= value < 1):
        return "<1%" if value < 0.5 else ">99%"
    return f"{value:.0%}" if percent else wording.number(value)
