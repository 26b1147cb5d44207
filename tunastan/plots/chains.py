"""Figures of the draws themselves."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import plotnine as p9

from tunastan.plots import style
from tunastan.plots.style import BLUE, GREY, ORANGE, RED, in_order
from tunastan.results import wording

if TYPE_CHECKING:
    from tunastan.results.tables import Tables

_TRACE_STRETCHES = 150  # about one for each two pixels of a panel
_MOST_PAIR_POINTS = 500


def _labelled(table: pd.DataFrame, tables: Tables, *columns: str) -> pd.DataFrame:
    """With units added to the names in these columns."""
    labels = wording.labels(tables.definition.labels)
    named = {column: table[column].map(lambda name: labels.get(name, name)) for column in columns}
    return in_order(table.assign(**named), *columns)


def priors(table: pd.DataFrame, tables: Tables) -> p9.ggplot:
    table = in_order(_labelled(table, tables, "quantity"), "source")
    return p9.ggplot(table, p9.aes("value", "density", colour="source", fill="source")) + [
        p9.geom_area(position="identity", alpha=0.3, outline_type="full"),
        p9.scale_colour_manual([ORANGE, BLUE], name="Distribution"),
        p9.scale_fill_manual([ORANGE, BLUE], name="Distribution"),
        style.narrow_axis(),
        style.bare_axis("y"),
        p9.labs(title="Priors and posteriors", x="Value of the parameter", y="Density"),
        *style.panels("quantity", table["quantity"].nunique(), "free", names=table["quantity"].unique()),
        p9.theme(panel_spacing_x=0.035),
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
    table = _labelled(table, tables, "quantity")
    return p9.ggplot(table, p9.aes(x, y, colour="factor(chain)")) + [
        p9.scale_colour_manual(style.colours(table["chain"].nunique()), name="Chain"),
        p9.guides(colour=p9.guide_legend(override_aes={"size": 1.5, "alpha": 1})),
        *style.panels("quantity", table["quantity"].nunique(), scales, names=table["quantity"].unique()),
    ]


def trace(table: pd.DataFrame, tables: Tables) -> p9.ggplot:
    return _by_chain(_extremes(table), tables, "draw", "value", "free_y") + [
        p9.geom_path(size=0.2, alpha=0.7),
        style.value_axis("x", ticks=3),
        style.value_axis("y", ticks=4),
        p9.labs(title="Traces", x="Draw", y="Value drawn"),
    ]


def _extremes(table: pd.DataFrame) -> pd.DataFrame:
    """The lowest and the highest draw in each short stretch of a chain, so that thinning hides no excursion."""
    length = -(-(table["draw"].max() + 1) // _TRACE_STRETCHES)
    known = table.dropna(subset="value")
    stretches = known.groupby(["quantity", "chain", known["draw"] // length], sort=False)["value"]
    return table.loc[np.union1d(stretches.idxmin(), stretches.idxmax())]


def rank(table: pd.DataFrame, tables: Tables) -> p9.ggplot:
    half = table["rank"].min()  # of a bin. geom_step would take far longer to work out the same corners
    steps = table.loc[table.index.repeat(2)].assign(rank=lambda rows: rows["rank"] + [-half, half] * len(table))
    return _by_chain(steps.reset_index(drop=True), tables, "rank", "ratio", "fixed") + [
        p9.geom_hline(yintercept=1, colour=GREY, linetype="dashed"),
        p9.geom_path(),
        style.value_axis("x", breaks=[0, 0.5, 1]),
        style.value_axis("y", ticks=3, limits=(0, max(2, table["ratio"].max()))),
        p9.labs(title="Ranks by chain", x="Rank among all draws, as a share", y="Draws, over the number expected"),
    ]


def pairs(table: pd.DataFrame, tables: Tables) -> p9.ggplot:
    table = _labelled(table, tables, "across", "up")
    side, divergent = max(6, 1 + 1.8 * table["across"].nunique()), table[table["diverging"]]
    place = table.groupby(["across", "up"], observed=True).cumcount()
    table = table[place % -(-(place.max() + 1) // _MOST_PAIR_POINTS) == 0]
    return p9.ggplot(table, p9.aes("x", "y")) + [
        p9.geom_point(colour=BLUE, size=0.9, stroke=0, alpha=0.4),
        *[p9.geom_point(data=divergent, colour=RED, size=1)] * bool(len(divergent)),
        p9.facet_grid("up", "across", scales="free", labeller=style.labeller(20)),  # type: ignore[arg-type]
        style.narrow_axis(),
        style.value_axis("y", ticks=3),
        p9.labs(
            title="Pairs of draws" + (", with divergences in red" if len(divergent) else ""),
            x="Draws of the parameter at the top",
            y="Draws of the parameter at the right",
        ),
        style.theme(min(side, 24), side),
        p9.theme(axis_text_x=p9.element_text(rotation=45, ha="right")),
    ]
