"""Picks the figure for a kind of table, and gives each its subtitle and its warning."""

import pandas as pd
import plotnine as p9

from tunastan.plots import chains, kobe, samples, stock
from tunastan.plots.curves import curve
from tunastan.plots.style import captioned
from tunastan.results.tables import Tables

_FIGURES = {
    "data": stock.data,
    "index": stock.index,
    "effort": lambda table, tables: stock.index(table.assign(timing=0.0), tables, "Effort"),
    "residuals": stock.residuals,
    "trajectories": stock.trajectories,
    "kobe": lambda table, tables: kobe.kobe(table, tables.definition.labels),
    "kobe_marginals": lambda table, tables: kobe.kobe(table, tables.definition.labels),
    "priors": chains.priors,
    "trace": chains.trace,
    "rank": chains.rank,
    "pairs": chains.pairs,
}


def draw(kind: str, table: pd.DataFrame, tables: Tables, warning: str | None) -> p9.ggplot:
    curves = tables.definition.curves()
    own = samples.FIGURES.get(kind, curve)
    figure = own(table, tables, curves[kind]) if kind in curves else _FIGURES[kind](table, tables)
    return captioned(figure, tables.subject, warning)
