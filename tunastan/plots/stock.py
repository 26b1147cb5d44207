"""Figures of the data, the fit to them, and the stock through time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd
import plotnine as p9

from tunastan.plots import style
from tunastan.plots.style import BLUE, GREY, in_order, literal
from tunastan.results import wording

if TYPE_CHECKING:
    from tunastan.results.tables import Tables

_BAND = p9.aes(ymin="lower", ymax="upper")
_WHEN = "year + timing"


def data(table: pd.DataFrame, tables: Tables) -> p9.ggplot:
    return catch_and_indices(table, tables.definition.arguments["data"].unit)


def catch_and_indices(table: pd.DataFrame, unit: str) -> p9.ggplot:
    titles = {"catch": wording.label(f"Catch ({unit})"), "index": "Index, over its mean"}
    table = in_order(table.assign(panel=table["series"].map(titles)), "panel")
    catch, index = (in_order(table[table["series"] == series], "fleet") for series in titles)
    names = list(dict.fromkeys([*index["fleet"], *catch["fleet"]]))  # an index has the colour of its residuals
    palette = dict(zip(names, style.colours(len(names)), strict=True))
    fills: Any = palette if catch["fleet"].nunique() > 1 else ["#8C8C8C"]
    figure = p9.ggplot(table, p9.aes("year")) + p9.geom_col(p9.aes(y="value", fill="fleet"), catch, width=0.85)
    if len(index):
        figure += p9.geom_line(p9.aes(y="relative", colour="fleet"), _joinable(index))
        figure += p9.geom_point(p9.aes(y="relative", colour="fleet", shape="fleet"), index, size=1.4)
        figure += p9.scale_shape_manual(style.shapes(index["fleet"].nunique()), name="Index", labels=style.literals)
    guides: dict[str, Any] = {name: p9.guide_legend(ncol=1, order=2) for name in ("colour", "shape")}
    is_one = set(catch["fleet"].astype(str).str.lower()) in ({"catch"}, {"total"})
    guides["fill"] = False if is_one else p9.guide_legend(ncol=1, order=1)
    return figure + [
        p9.scale_fill_manual(fills, name="Catch", labels=style.literals),
        p9.scale_colour_manual(palette, name="Index", labels=style.literals),
        p9.facet_wrap("panel", ncol=1, scales="free_y", labeller=literal),  # type: ignore[arg-type]
        p9.expand_limits(y=0),
        style.year_axis(),
        style.value_axis("y"),
        p9.labs(title="Data", y=literal(titles["catch"]) + " and relative index" * bool(len(index))),
        p9.guides(**guides),
        style.theme(),
        style.side_legend([*catch["fleet"].unique(), "", *index["fleet"].unique()], 6.8, 6 if len(index) else 4),
    ]


def _joinable(table: pd.DataFrame) -> pd.DataFrame:
    """The fleets with enough points for a line."""
    return table[table["fleet"].duplicated(keep=False)]


def index(table: pd.DataFrame, tables: Tables, what: str = "Index") -> p9.ggplot:
    table = in_order(table, "fleet")
    predicted = p9.aes(ymin="predicted_lower", ymax="predicted_upper")
    lines, lone = _joinable(table), table[~table["fleet"].duplicated(keep=False)]
    return p9.ggplot(table, p9.aes(_WHEN)) + [
        style.band(predicted, lines, fill=BLUE, alpha=0.15),
        style.band(_BAND, lines, fill=BLUE, alpha=0.3),
        p9.geom_line(p9.aes(y="median"), lines, colour=BLUE),
        *[p9.geom_linerange(predicted, lone, colour=BLUE, alpha=0.4, size=2)] * bool(len(lone)),
        p9.geom_linerange(p9.aes(ymin="observed_lower", ymax="observed_upper"), size=0.35, colour="#444444"),
        p9.geom_point(p9.aes(y="observed"), size=1.2),
        p9.expand_limits(y=0),
        style.year_axis(),
        style.value_axis("y"),
        p9.labs(
            title=f"{what} fit, with {style.percent(tables.level)} intervals: observed (bars), expected (dark) and "
            "predicted (light)",
            y=f"{what} (its own units)",
        ),
        *style.panels("fleet", table["fleet"].nunique(), "free", names=table["fleet"].unique()),
    ]


def residuals(table: pd.DataFrame, tables: Tables) -> p9.ggplot:
    """All indices in one panel, where a trend that they share, or a conflict between them, shows."""
    table = in_order(table, "fleet")
    scores = table.drop_duplicates("fleet")
    entries = [f"{row.fleet}: {row.rmse:.1%}" for row in scores.itertuples()]
    legend: dict[str, Any] = {"name": "Index and its RMSE", "labels": style.literals(entries)}
    trend, reach = table.drop_duplicates(["year", "timing"]), 1.15 * table["residual"].abs().max() or 1
    whole = pd.DataFrame({"x": [table.eval(_WHEN).min()], "text": f"RMSE {table['rmse_all'].iloc[0]:.1%}"})
    return p9.ggplot(table, p9.aes(_WHEN, "residual")) + [
        p9.geom_hline(yintercept=0, colour=GREY),
        p9.geom_segment(p9.aes(xend=_WHEN, yend=0), colour="#BBBBBB", size=0.4),
        p9.geom_point(p9.aes(colour="fleet", shape="fleet"), size=1.8),
        *[p9.geom_line(p9.aes(y="trend"), trend, size=0.9)] * (len(trend) > 1),
        p9.geom_text(p9.aes("x", label="text"), whole, y=reach, ha="left", va="center", size=10, inherit_aes=False),
        p9.scale_colour_manual(style.colours(len(scores)), **legend),
        p9.scale_shape_manual(style.shapes(len(scores)), **legend),
        p9.guides(colour=p9.guide_legend(ncol=1), shape=p9.guide_legend(ncol=1)),
        style.year_axis(),
        style.value_axis("y", limits=(-reach, reach)),
        p9.labs(title="Residuals of all indices, and their trend", y="Residual, log(observed / fitted)"),
        style.theme(),
        style.side_legend(entries, 6.5, 4.5),
    ]


def trajectories(table: pd.DataFrame, tables: Tables) -> p9.ggplot:
    return yearly(table, tables.definition.labels, style.band_label(tables.method, tables.level))


def yearly(table: pd.DataFrame, labels: Mapping[str, str], y: str) -> p9.ggplot:
    table = panelled(table, labels)
    return p9.ggplot(table, p9.aes("year", "median")) + [
        style.band(_BAND, fill=BLUE, alpha=0.25),
        p9.geom_line(colour=BLUE),
        p9.labs(title="Trajectories"),
        *yearly_frame(table, y),
    ]


def panelled(table: pd.DataFrame, labels: Mapping[str, str], *columns: str) -> pd.DataFrame:
    labels = wording.labels(labels)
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
        *style.panels("panel", table["panel"].nunique(), across=2, names=table["panel"].unique()),
    ]
