"""Picks the figure for a kind of table, and gives each its subtitle and its warning."""

import pandas as pd
import plotnine as p9

from tunastan.plots import chains, kobe, stock
from tunastan.plots.curves import curve
from tunastan.plots.style import literal
from tunastan.tables import Tables

_FIGURES = {
    "data": stock.data,
    "index": stock.index,
    "residuals": stock.residuals,
    "trajectories": stock.trajectories,
    "kobe": kobe.kobe,
    "priors": chains.priors,
    "trace": chains.trace,
    "rank": chains.rank,
    "pairs": chains.pairs,
}
_METHODS = {"sample": "", "mode": ", at the mode", "prior": ", from the priors alone"}


def draw(kind: str, table: pd.DataFrame, tables: Tables, warning: str | None) -> p9.ggplot:
    definition = tables.definition
    curves = definition.curves()
    figure = curve(table, tables, curves[kind]) if kind in curves else _FIGURES[kind](table, tables)
    subtitle = literal(f"{definition.arguments['data'].name}: {definition.title}{_METHODS[tables.method]}")
    figure += p9.labs(subtitle=subtitle)
    return figure + p9.labs(caption=warning.replace("). ", ").\n")) if warning else figure
