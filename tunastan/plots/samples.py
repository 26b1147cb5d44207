"""Models' own figures that a band along one axis would not show: yearly compositions, and catches by quarter."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import plotnine as p9

from tunastan.plots import style
from tunastan.plots.style import BLUE, GREY, in_order, literal

if TYPE_CHECKING:
    from tunastan.framework.curves import Curve
    from tunastan.results.tables import Tables

_ACROSS = 12
_WIDE, _TALL = 0.84, 0.66  # how much of its cell a sample fills


def yearly_compositions(table: pd.DataFrame, tables: Tables, curve: Curve) -> p9.ggplot:
    """A small cell for each sample, all in one panel: hundreds of true panels would take a minute to draw."""
    axis = table.columns[0]  # age or length
    ages = np.unique(table[axis])
    across = min(_ACROSS, max(6, table.groupby("fleet")["year"].nunique().max()))
    parts, heads, top = [], [], 0.0
    for fleet, own in table.groupby("fleet", sort=False):
        row, column = np.divmod(pd.factorize(own["year"], sort=True)[0], across)
        base, tallest = top - 1.4 - row, own[["observed", "upper"]].max(axis=None)
        heights = {name: base + _TALL * own[name] / tallest for name in ("observed", "median", "lower", "upper")}
        x = column + _WIDE * (np.searchsorted(ages, own[axis]) + 0.5) / len(ages)
        parts.append(own.assign(x=x, column=column, base=base, **heights))
        heads.append({"y": top - 0.25, "text": f"{literal(fleet)} (proportions from 0 to {tallest:.2f})"})
        top = base.min() - 0.1
    cells = pd.concat(parts)
    cells["sample"], half = cells.groupby(["fleet", "year"]).ngroup(), 0.42 * _WIDE / len(ages)
    inset = len(ages) // 5 * (axis == "length")  # longer labels would meet those of the next cell
    ticks = cells[cells[axis].isin(ages[[inset, -1 - inset]])].drop_duplicates("x")
    bars = cells.assign(left=cells["x"] - half, right=cells["x"] + half)
    years = cells.drop_duplicates("sample").assign(y=lambda rows: rows["base"] + _TALL + 0.12)
    fitted = style.band_label(tables.method, tables.level).lower()
    return p9.ggplot(cells) + [
        p9.geom_rect(p9.aes(xmin="left", xmax="right", ymin="base", ymax="observed"), bars, fill="#BBBBBB"),
        p9.geom_linerange(p9.aes("x", ymin="lower", ymax="upper"), colour=BLUE, size=0.3),
        p9.geom_path(p9.aes("x", "median", group="sample"), colour=BLUE, size=0.4),
        p9.geom_text(p9.aes("column", "y", label="year"), years, ha="left", size=6, colour=GREY),
        p9.geom_text(p9.aes(y="y", label="text"), pd.DataFrame(heads), x=0, ha="left", size=8, fontweight="bold"),
        p9.scale_x_continuous(
            breaks=ticks["x"].tolist(), labels=ticks[axis].map("{:g}".format).tolist(), expand=(0, 0.15)
        ),
        p9.scale_y_continuous(breaks=[], expand=(0, 0.15)),
        p9.labs(title=curve.title, x=curve.x_label, y=f"Observed (bars), and {fitted}"),
        style.theme(9, max(4, 1.3 - 0.45 * top)),
        p9.theme(panel_grid_major=p9.element_blank(), axis_text_x=p9.element_text(size=6)),
    ]


def quarterly_catch(table: pd.DataFrame, tables: Tables, curve: Curve) -> p9.ggplot:
    table = in_order(table, "cohort", "gear")
    figure = p9.ggplot(table, p9.aes("quarter", "median", fill="gear")) + [
        p9.geom_col(),
        p9.scale_fill_manual(style.colours(table["gear"].nunique()), name="Gear", labels=style.literals),
        style.whole_axis("x"),
        style.value_axis("y"),
        p9.labs(title=curve.title, x=curve.x_label, y=curve.y_label),
        *style.panels("cohort", table["cohort"].nunique(), across=min(4, table["age"].nunique())),
    ]
    return style.bottom_legend(figure, table["gear"].unique(), "fill")


FIGURES = {
    "yearly_compositions": yearly_compositions,
    "yearly_lengths": yearly_compositions,
    "quarterly_catch": quarterly_catch,
}
