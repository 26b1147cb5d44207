"""Figures of the data, the fit to them, and the stock through time."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import plotnine as p9

from tunastan.plots import style
from tunastan.plots.style import BLUE, GREY, in_order, literal
from tunastan.results.tables import Tables

_BAND = p9.aes(ymin="lower", ymax="upper")
_WHEN = "year + timing"


def data(table: pd.DataFrame, tables: Tables) -> p9.ggplot:
    return catch_and_indices(table, tables.definition.arguments["data"].unit)


def catch_and_indices(table: pd.DataFrame, unit: str) -> p9.ggplot:
    titles = {"catch": f"Catch ({unit})", "index": "Index, over its mean"}
    table = in_order(table.assign(panel=table["series"].map(titles)), "panel")
    catch, index = (in_order(table[table["series"] == series], "fleet") for series in titles)
    names = table["fleet"].unique()
    palette = dict(zip(names, style.colours(len(names)), strict=True))
    figure = p9.ggplot(table, p9.aes("year")) + p9.geom_col(p9.aes(y="value", fill="fleet"), catch, width=0.85)
    if len(index):
        figure += p9.geom_line(p9.aes(y="relative", colour="fleet"), _joinable(index))
        figure += p9.geom_point(p9.aes(y="relative", colour="fleet"), index, size=1.2)
    return figure + [
        p9.scale_fill_manual(palette, name="Catch", labels=style.literals),
        p9.scale_colour_manual(palette, name="Index", labels=style.literals),
        p9.facet_wrap("panel", ncol=1, scales="free_y", labeller=literal),  # type: ignore[arg-type]
        p9.expand_limits(y=0),
        style.year_axis(),
        style.value_axis("y"),
        p9.labs(title="Data", y="Value, as each panel is headed"),
        style.theme(8, 6 if len(index) else 4),
        p9.theme(legend_position="right"),
    ]


def _joinable(table: pd.DataFrame) -> pd.DataFrame:
    """The fleets with enough points for a line."""
    return table[table["fleet"].duplicated(keep=False)]


def index(table: pd.DataFrame, tables: Tables) -> p9.ggplot:
    table = in_order(table, "fleet")
    predicted = p9.aes(ymin="predicted_lower", ymax="predicted_upper")
    lines, lone = _joinable(table), table[~table["fleet"].duplicated(keep=False)]
    return p9.ggplot(table, p9.aes(_WHEN)) + [
        p9.geom_ribbon(predicted, lines, fill=BLUE, alpha=0.15),
        p9.geom_ribbon(_BAND, lines, fill=BLUE, alpha=0.3),
        p9.geom_line(p9.aes(y="median"), lines, colour=BLUE),
        p9.geom_linerange(predicted, lone, colour=BLUE, alpha=0.4, size=2),
        p9.geom_point(p9.aes(y="observed"), size=1.2),
        p9.expand_limits(y=0),
        style.year_axis(),
        style.value_axis("y"),
        p9.labs(
            title=f"Index fit: {style.percent(tables.level)} intervals, expected (dark) and predictive (light)",
            y="Index (its own units)",
        ),
        *style.panels("fleet", table["fleet"].nunique()),
    ]


def residuals(table: pd.DataFrame, tables: Tables) -> p9.ggplot:
    return p9.ggplot(in_order(table, "fleet"), p9.aes(_WHEN, "residual")) + [
        p9.geom_hline(yintercept=0, colour=GREY),
        p9.geom_segment(p9.aes(xend=_WHEN, yend=0), colour=BLUE),
        p9.geom_point(colour=BLUE, size=1.2),
        style.year_axis(),
        p9.labs(title="Residuals", y="log(observed / fitted)"),
        *style.panels("fleet", table["fleet"].nunique(), scales="fixed"),
    ]


def trajectories(table: pd.DataFrame, tables: Tables) -> p9.ggplot:
    return yearly(table, tables.definition.labels, style.band_label(tables.method, tables.level))


def yearly(table: pd.DataFrame, labels: Mapping[str, str], y: str) -> p9.ggplot:
    table = panelled(table, labels)
    return p9.ggplot(table, p9.aes("year", "median")) + [
        p9.geom_ribbon(_BAND, fill=BLUE, alpha=0.25),
        p9.geom_line(colour=BLUE),
        p9.labs(title="Trajectories"),
        *yearly_frame(table, y),
    ]


def panelled(table: pd.DataFrame, labels: Mapping[str, str], *columns: str) -> pd.DataFrame:
    return in_order(table.assign(panel=[labels.get(name, name) for name in table["quantity"]]), "panel", *columns)


def yearly_frame(table: pd.DataFrame, y: str) -> list[Any]:
    """A panel for each quantity, with a line at 1 where it is a ratio to a reference point."""
    ratios = table[table["quantity"].isin(["B_Bmsy", "F_Fmsy"])].drop_duplicates("panel").assign(target=1)
    return [
        *[p9.geom_hline(p9.aes(yintercept="target"), ratios, linetype="dashed")] * bool(len(ratios)),
        p9.expand_limits(y=0),
        style.year_axis(),
        style.value_axis("y"),
        p9.labs(y=y),
        *style.panels("panel", table["panel"].nunique(), across=2),
    ]
