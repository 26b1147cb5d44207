"""The figures that belong to one model, which it describes as `Curve` objects."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import plotnine as p9
from mizani.breaks import breaks_extended

from tunastan.plots import style
from tunastan.plots.style import BLUE, GREY, ORANGE, in_order, literal
from tunastan.results import wording

if TYPE_CHECKING:
    from tunastan.framework.curves import Curve
    from tunastan.results.tables import Tables

_MOST_BANDS = 6
_NUMBERED = ("age", "quarter", "cohort")  # a bare number would not say what it counts


def curve(table: pd.DataFrame, tables: Tables, curve: Curve) -> p9.ggplot:
    x, frame, spawning = table.columns[0], [style.theme()], wording.is_spawning(tables.definition.labels)
    curve = replace(
        curve, x_label=wording.label(curve.x_label, spawning), y_label=wording.label(curve.y_label, spawning)
    )
    if curve.panel:
        table = in_order(table, curve.panel)
        scales = "fixed" if curve.bubbles or curve.panel == "year" else "free_y"  # years are there to be compared
        across = 2 if curve.bubbles else 3
        if curve.panel in _NUMBERED and pd.api.types.is_numeric_dtype(table[curve.panel].cat.categories):
            table[curve.panel] = table[curve.panel].cat.rename_categories(f"{curve.panel.capitalize()} {{}}".format)
        frame = style.panels(curve.panel, table[curve.panel].nunique(), scales, across, table[curve.panel].unique())
    if curve.bubbles:
        return _bubbles(table, curve) + [_axis("x", x), _axis("y", curve.bubbles, expand=(0.08, 0)), *frame]

    table = table.rename(columns={curve.line: "line"})
    count = table["line"].nunique() if curve.line else 1
    if count > 1 and not (count > _MOST_BANDS and pd.api.types.is_numeric_dtype(table["line"])):
        table = in_order(table, "line")
    band, colour = table.dropna(subset="median"), {"colour": "line"} if count > 1 else {}
    has_band = (band["upper"] > band["lower"]).any()
    figure = p9.ggplot(band, p9.aes(x)) + [
        *_bands(band, curve, count),
        _axis("x", x),
        style.value_axis("y"),
        p9.labs(x=curve.x_label, y=literal(curve.y_label)),
        p9.labs(
            title=f"{curve.title}: {style.band_label(tables.method, tables.level).lower()}" if has_band else curve.title
        ),
        *frame,
    ]
    if curve.baseline is not None:
        figure += p9.geom_hline(yintercept=curve.baseline, colour=GREY)
    if "observed" in table:
        points = table.dropna(subset="observed")
        figure += p9.geom_point(p9.aes(y="observed", **colour), points, size=1 + bool(colour))
        if curve.path is not None:
            lift = 0.05 * points["observed"].max()
            figure += p9.geom_path(p9.aes(y="observed"), points, size=0.3)
            figure += p9.geom_label(p9.aes(y="observed", label="year"), points.iloc[[0, -1]], size=8, nudge_y=lift)
    if count > 1 and isinstance(table["line"].dtype, pd.CategoricalDtype):
        return style.bottom_legend(figure, table["line"].unique(), "colour", "fill")
    return figure


def _axis(axis: str, column: str, **options: Any) -> Any:
    is_whole = column in ("year", "age", "quarter")
    return style.whole_axis(axis, **options) if is_whole else style.value_axis(axis, **options)


def _bands(band: pd.DataFrame, curve: Curve, count: int) -> list[Any]:
    """Many lines in one panel go without their bands, and take a gradient of colour."""
    name, edges = str(curve.line).capitalize(), {"ymin": "lower", "ymax": "upper"}
    if count > 1 and not isinstance(band["line"].dtype, pd.CategoricalDtype):
        return [
            p9.geom_line(p9.aes(y="median", colour="line", group="line")),
            p9.scale_colour_continuous(name=name, breaks=[band["line"].min(), band["line"].max()]),
        ]
    groups = [column for column in (curve.panel, "line") if column in band]
    lone = ~band.duplicated(groups, keep=False) if groups else pd.Series(len(band) == 1, band.index)
    group, palette = {"colour": "line"} if count > 1 else {}, style.colours(count)
    plain: dict[str, Any] = {} if group else {"colour": BLUE}
    fill = {"mapping": p9.aes(**edges, fill="line")} if group else {"mapping": p9.aes(**edges), "fill": BLUE}
    return [
        style.band(data=band[~lone], alpha=0.25, **fill),
        p9.geom_line(p9.aes(y="median", **group), band[~lone], **plain),
        p9.geom_linerange(p9.aes(**edges, **group), band[lone], alpha=0.4, size=2, show_legend=False, **plain),
        p9.scale_colour_manual(palette, name=name, labels=style.literals),
        p9.scale_fill_manual(palette, name=name, labels=style.literals),
    ]


def _bubbles(table: pd.DataFrame, curve: Curve) -> p9.ggplot:
    def breaks(limits: tuple[float, float]) -> list[float]:
        return [value for value in breaks_extended(5)(limits) if value > 0]

    signed, up = (table["median"] < 0).any(), str(curve.bubbles)
    table = table.assign(size=table["median"].abs(), sign=np.where(table["median"] < 0, "Negative", "Positive"))
    largest = 4 if up == "length" else 7
    return p9.ggplot(table, p9.aes(table.columns[0], up, size="size", colour="sign")) + [
        p9.geom_point(alpha=0.6, stroke=0),
        p9.scale_size_area(max_size=largest, name=literal(curve.y_label), labels=style.numbers, breaks=breaks),
        p9.scale_colour_manual({"Negative": ORANGE, "Positive": BLUE}, name="Sign"),
        p9.guides(colour=p9.guide_legend(override_aes={"size": 4}) if signed else False),
        p9.labs(title=curve.title, x=curve.x_label, y=up.capitalize()),
    ]
