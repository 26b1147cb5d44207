"""Figures of the draws themselves."""

import pandas as pd
import plotnine as p9

from tunastan.plots import style
from tunastan.plots.style import BLUE, GREY, ORANGE, RED, in_order, literal
from tunastan.results.tables import Tables


def _labelled(table: pd.DataFrame, tables: Tables, *columns: str) -> pd.DataFrame:
    """With units added to the names in these columns."""
    labels = tables.definition.labels
    named = {column: table[column].map(lambda name: labels.get(name, name)) for column in columns}
    return in_order(table.assign(**named), *columns)


def priors(table: pd.DataFrame, tables: Tables) -> p9.ggplot:
    table = in_order(_labelled(table, tables, "quantity"), "source")
    return p9.ggplot(table, p9.aes("value", "density", colour="source", fill="source")) + [
        p9.geom_area(position="identity", alpha=0.3),
        p9.scale_colour_manual([ORANGE, BLUE], name="Distribution"),
        p9.scale_fill_manual([ORANGE, BLUE], name="Distribution"),
        style.value_axis("x", ticks=4),
        p9.labs(title="Priors and posteriors", x="Value", y="Density"),
        *style.panels("quantity", table["quantity"].nunique(), scales="free"),
        p9.theme(axis_text_y=p9.element_blank(), axis_ticks_major_y=p9.element_blank(), panel_spacing_x=0.035),
    ]


def demographic_prior(table: pd.DataFrame, median: float, cv: float) -> p9.ggplot:
    return p9.ggplot(table, p9.aes("r", "density")) + [
        p9.geom_col(fill=BLUE, alpha=0.4),
        p9.geom_line(p9.aes(y="lognormal"), colour=ORANGE, size=1),
        p9.labs(title="A prior for r, by the Euler-Lotka equation", x="r (a year)", y="Density"),
        p9.labs(subtitle=f"The draws, and a lognormal with median {median:.3g} and CV {cv:.3g}"),
        style.theme(),
    ]


def _by_chain(table: pd.DataFrame, tables: Tables, x: str, y: str, scales: str) -> p9.ggplot:
    return p9.ggplot(_labelled(table, tables, "quantity"), p9.aes(x, y, colour="factor(chain)")) + [
        p9.scale_colour_manual(style.colours(table["chain"].nunique()), name="Chain"),
        p9.guides(colour=p9.guide_legend(override_aes={"size": 1.5, "alpha": 1})),
        *style.panels("quantity", table["quantity"].nunique(), scales=scales),
    ]


def trace(table: pd.DataFrame, tables: Tables) -> p9.ggplot:
    return _by_chain(table, tables, "draw", "value", "free_y") + [
        p9.geom_line(size=0.2, alpha=0.7),
        style.value_axis("y"),
        p9.labs(title="Traces", x="Draw", y="Value"),
    ]


def rank(table: pd.DataFrame, tables: Tables) -> p9.ggplot:
    return _by_chain(table, tables, "rank", "ratio", "fixed") + [
        p9.geom_hline(yintercept=1, colour=GREY, linetype="dashed"),
        p9.geom_step(direction="mid"),
        p9.expand_limits(y=[0, 2]),
        style.value_axis("x", ticks=4),
        p9.labs(title="Ranks by chain", x="Rank among all draws, as a share", y="Draws, over the number expected"),
    ]


def pairs(table: pd.DataFrame, tables: Tables) -> p9.ggplot:
    table = _labelled(table, tables, "across", "up")
    side, divergent = max(6, 1 + 1.8 * table["across"].nunique()), table[table["diverging"]]
    return p9.ggplot(table, p9.aes("x", "y")) + [
        p9.geom_point(colour=BLUE, size=0.7, stroke=0, alpha=0.4),
        p9.geom_point(data=divergent, colour=RED, size=1),
        p9.facet_grid("up", "across", scales="free", labeller=literal),  # type: ignore[arg-type]
        style.value_axis("x", ticks=4),
        style.value_axis("y", ticks=4),
        p9.labs(
            title="Pairs of draws" + (", with divergences in red" if len(divergent) else ""),
            x="Value",
            y="Value",
        ),
        style.theme(min(side, 24), side),
        p9.theme(axis_text_x=p9.element_text(rotation=45, ha="right")),
    ]
