"""One of the models' own curves, for several fits together."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd
import plotnine as p9

from tunastan.plots import style
from tunastan.plots.style import in_order, literal

if TYPE_CHECKING:
    from tunastan.framework.curves import Curve

_MOST_BANDS = 4


def curves(table: pd.DataFrame, curve: Curve, level: float) -> p9.ggplot:
    """That of a fit that did not converge is dashed."""
    x, count = table.columns[0], table["fit"].nunique()
    table = in_order(table.assign(fit=table["fit"].map(str)), "fit", *filter(None, [curve.panel]))
    table["group"] = table.groupby(["fit", *filter(None, [curve.line])], observed=True).ngroup()
    banded = count <= _MOST_BANDS
    frame = [style.theme()]
    if curve.panel:
        frame = style.panels(curve.panel, table[curve.panel].nunique(), names=table[curve.panel].unique())
    shown = style.band_label("sample", level).lower() if banded else "median"
    figure = p9.ggplot(table, p9.aes(x, "median", group="group")) + [
        *[p9.geom_ribbon(p9.aes(ymin="lower", ymax="upper", fill="fit"), alpha=0.12)] * banded,
        p9.geom_line(p9.aes(colour="fit", linetype="converged"), size=0.8),
        p9.scale_linetype_manual({True: "solid", False: "dashed"}, guide=None),
        p9.scale_colour_manual(style.colours(count), name="Fit", labels=style.literals),
        p9.scale_fill_manual(style.colours(count), name="Fit", labels=style.literals),
        style.whole_axis("x") if x in ("year", "age", "quarter") else style.value_axis("x"),
        style.value_axis("y"),
        p9.labs(title=f"{curve.title}: {shown}", x=curve.x_label, y=literal(curve.y_label.replace(" and catch", ""))),
        *frame,
    ]
    return style.bottom_legend(figure, table["fit"].unique(), "colour", "fill")
