"""Figures of projections, and of what is made from many fits."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotnine as p9

from tunastan.plots import kobe, stock, style
from tunastan.plots.style import BLUE, GREY, RED, in_order, literal

_BAND = {"ymin": "lower", "ymax": "upper"}
_MOST_BANDS, _MOST_IN_LEGEND = 3, 24
_VERDICTS = {"Passed": style.PALETTE[2], "Failed": RED, "Too few points": GREY}


def _colours(values: pd.Series, name: str, ordered: bool = False) -> list[Any]:
    """Values with an order of their own, or too many for the palette, take a gradient."""
    names = list(values.unique())
    gradient = len(names) > _MOST_BANDS if ordered else len(names) >= len(style.PALETTE)
    palette = dict(zip(names, (style.gradient if gradient else style.colours)(len(names)), strict=True))
    options: dict[str, Any] = {
        "name": name,
        "labels": style.literals,
        "guide": "legend" if len(names) <= _MOST_IN_LEGEND else None,
    }
    return [
        p9.scale_colour_manual(palette, **options),
        p9.scale_fill_manual(palette, **options),
        p9.theme(legend_position="right"),
    ]


def _yearly(table: pd.DataFrame, y: str) -> list[Any]:
    """With room for a legend at the side."""
    size = (9.5, 1.6 + 2.8 * np.ceil(table["panel"].nunique() / 2))
    return [*stock.yearly_frame(table, y), p9.theme(figure_size=size)]


def _lines(table: pd.DataFrame) -> list[Any]:
    kinds = {"solid": table[table["converged"]], "dashed": table[~table["converged"]]}
    return [p9.geom_line(p9.aes(colour="fit"), rows, linetype=kind) for kind, rows in kinds.items() if len(rows)]


def overlay(table: pd.DataFrame, labels: Mapping[str, str], title: str, level: float) -> p9.ggplot:
    table = stock.panelled(table, labels, "fit")
    banded = table["fit"].nunique() <= _MOST_BANDS
    return p9.ggplot(table, p9.aes("year", "median")) + [
        *[p9.geom_ribbon(p9.aes(**_BAND, fill="fit"), alpha=0.15)] * banded,
        *_lines(table),
        p9.labs(title=title),
        *_yearly(table, style.band_label("sample", level) if banded else "Median"),
        *_colours(table["fit"], "Fit"),
    ]


def retrospective(table: pd.DataFrame, labels: Mapping[str, str], level: float) -> p9.ggplot:
    table = stock.panelled(table, labels, "fit")
    ends = table[table["year"] == table["fit"].astype(int)]
    return p9.ggplot(table, p9.aes("year", "median")) + [
        p9.geom_ribbon(p9.aes(**_BAND), table[table["fit"] == table["year"].max()], fill=GREY, alpha=0.2),
        *_lines(table),
        p9.geom_point(p9.aes(colour="fit"), ends, size=1.5),
        p9.labs(title="Retrospective"),
        *_yearly(table, f"Median, and the full fit's {style.percent(level)} interval"),
        *_colours(table["fit"], "Last year", ordered=True),
    ]


def projection(table: pd.DataFrame, past: pd.DataFrame, labels: Mapping[str, str], level: float) -> p9.ggplot:
    joints = past[past["year"] == past["year"].max()].drop(columns="scenario", errors="ignore")
    joints = joints.merge(table[["scenario"]].drop_duplicates(), "cross")
    both = stock.panelled(pd.concat([table, joints, past], ignore_index=True), labels)
    table, past = in_order(both.dropna(subset="scenario"), "scenario"), both[both["scenario"].isna()]
    banded = table["scenario"].nunique() <= _MOST_BANDS
    return p9.ggplot(both, p9.aes("year", "median")) + [
        p9.geom_ribbon(p9.aes(**_BAND), past, fill=GREY, alpha=0.2),
        p9.geom_line(data=past),
        *[p9.geom_ribbon(p9.aes(**_BAND, fill="scenario"), table, alpha=0.2)] * banded,
        p9.geom_line(p9.aes(colour="scenario"), table),
        p9.labs(title="Projections"),
        *_yearly(
            both,
            style.band_label("sample", level) if banded else f"Median, and the past's {style.percent(level)} interval",
        ),
        *_colours(table["scenario"], "Scenario", ordered=True),
    ]


def matrix(table: pd.DataFrame) -> p9.ggplot:
    table = in_order(table, "scenario").assign(text=(100 * table["green"]).round().astype(int))
    return p9.ggplot(table, p9.aes("year", "scenario")) + [
        p9.geom_tile(p9.aes(fill="green"), colour="white"),
        p9.geom_text(p9.aes(label="text"), size=8),
        p9.scale_fill_gradient("#FFFFFF", "#5DBB63", limits=(0, 1), guide=None),
        p9.scale_y_discrete(labels=style.literals, limits=list(table["scenario"].cat.categories[::-1])),
        style.year_axis(),
        p9.labs(title="Chance of the green quadrant (%)", y="Scenario"),
        style.theme(
            min(24, max(7, 2 + 0.35 * table["year"].nunique())), max(3, 1.5 + 0.3 * table["scenario"].nunique())
        ),
        p9.theme(panel_grid_major=p9.element_blank()),
    ]


def pooled(kind: str, table: pd.DataFrame, labels: Mapping[str, str], level: float) -> p9.ggplot:
    return kobe.kobe(table) if kind == "kobe" else stock.yearly(table, labels, style.band_label("sample", level))


def hindcast(table: pd.DataFrame, history: pd.DataFrame, level: float) -> p9.ggplot:
    several = table["model"].nunique() > 1
    table = table.assign(
        panel=[f"{model}: {fleet}" if several else fleet for model, fleet in table[["model", "fleet"]].to_numpy()]
    )
    history = history[history["year"] > table["cut"].min() - 15].merge(table[["panel", "fleet"]].drop_duplicates())
    table = in_order(table, "panel", "cut")
    history["panel"] = pd.Categorical(history["panel"], table["panel"].cat.categories)
    joined = table.duplicated(["panel", "cut"], keep=False)
    return p9.ggplot(table, p9.aes("year + timing", "predicted")) + [
        p9.geom_ribbon(p9.aes(**_BAND, fill="cut"), table[joined], alpha=0.15, show_legend=False),
        p9.geom_line(p9.aes(colour="cut"), table[joined]),
        p9.geom_linerange(p9.aes(**_BAND, colour="cut"), table[~joined], alpha=0.4, size=2, show_legend=False),
        p9.geom_point(p9.aes(colour="cut"), table[~joined], size=2.2, shape="D"),
        p9.geom_point(p9.aes(y="observed"), history, size=1),
        p9.expand_limits(y=0),
        style.year_axis(),
        style.value_axis("y"),
        p9.labs(
            title=f"Hindcast: predictions with {style.percent(level)} intervals, and observations",
            y="Index (its own units)",
        ),
        *style.panels("panel", table["panel"].nunique()),
        *_colours(table["cut"], "Data to"),
    ]


def profile(table: pd.DataFrame, label: str) -> p9.ggplot:
    parts, total = in_order(table[table["component"] != "total"], "component"), table[table["component"] == "total"]
    return p9.ggplot(table, p9.aes("value", "delta")) + [
        p9.geom_hline(yintercept=1.92, colour=GREY, linetype="dashed"),
        p9.geom_line(p9.aes(colour="component"), parts),
        p9.geom_line(data=total, size=1.1),
        p9.geom_point(data=total[total["converged"]]),
        p9.geom_point(data=total[~total["converged"]], colour=RED, shape="x", size=3),
        style.value_axis("x"),
        p9.labs(
            title="Likelihood profile, with the total in black", x=literal(label), y="Rise in negative log likelihood"
        ),
        style.theme(8, 4.5),
        *_colours(parts["component"], "Component"),
    ]


def runs(residuals: pd.DataFrame, table: pd.DataFrame) -> p9.ggplot:
    verdict = table["passed"].astype(object).map({True: "Passed", False: "Failed"}).fillna("Too few points")
    table, residuals = (
        in_order(table.assign(verdict=verdict).fillna({"limit": 0}), "fleet"),
        in_order(residuals, "fleet"),
    )
    limits = p9.aes(ymin="-limit", ymax="limit", fill="verdict")
    return p9.ggplot(residuals, p9.aes("year + timing", "residual")) + [
        p9.geom_rect(limits, table, xmin=-np.inf, xmax=np.inf, alpha=0.2, inherit_aes=False),
        p9.geom_hline(yintercept=0, colour=GREY),
        p9.geom_segment(p9.aes(xend="year + timing", yend=0)),
        p9.geom_point(size=1.2),
        p9.scale_fill_manual(_VERDICTS, name="Runs test"),
        style.year_axis(),
        p9.labs(title="Residuals and their three-sigma limits", y="log(observed / fitted)"),
        *style.panels("fleet", len(table), scales="fixed"),
    ]


def _by_name(table: pd.DataFrame, column: str) -> list[Any]:
    names = list(table[column].unique())
    return [
        p9.scale_x_discrete(labels=style.literals, limits=names[::-1]),
        p9.coord_flip(),
        style.theme(7, max(3, 1.5 + 0.25 * len(names))),
    ]


def contraction(table: pd.DataFrame) -> p9.ggplot:
    return p9.ggplot(table, p9.aes("parameter", "contraction")) + [
        p9.geom_col(fill=BLUE, width=0.7),
        p9.expand_limits(y=[0, 1]),
        p9.labs(title="How far the data narrow each prior", x="Parameter", y="1 - posterior variance / prior variance"),
        *_by_name(table, "parameter"),
    ]


def prior_sensitivity(table: pd.DataFrame) -> p9.ggplot:
    names = {"MSY": "MSY", "B_Bmsy": "B/Bmsy", "F_Fmsy": "F/Fmsy", "green": "Chance of green"}
    long = in_order(table.rename(columns=names).melt(["prior", "power", "reliable"], list(names.values())), "variable")
    fitted, scaled = long[long["prior"] == table["prior"].iloc[0]], long[long["prior"] != table["prior"].iloc[0]]
    scaled = scaled.assign(
        power=scaled["power"].map("{:g}".format), weights=np.where(scaled["reliable"], "Reliable", "Not reliable")
    )
    priors = list(scaled["prior"].unique())
    return p9.ggplot(scaled, p9.aes("value", "prior", colour="power", shape="weights")) + [
        p9.geom_vline(p9.aes(xintercept="value"), fitted, colour=GREY),
        p9.geom_point(size=2.2),
        *_colours(scaled["power"], "Power of the prior")[:1],
        p9.scale_shape_manual({"Reliable": "o", "Not reliable": "x"}, name="Weights"),
        p9.scale_y_discrete(limits=priors[::-1], labels=style.literals),
        style.value_axis("x", 4),
        p9.facet_wrap("variable", nrow=1, scales="free_x"),
        p9.labs(title="How each prior moves the status", x="Median or probability; the line is as fitted", y="Prior"),
        style.theme(9.5, 2.6 + 0.22 * len(priors)),
        p9.theme(panel_spacing_x=0.025),
    ]


def errors(table: pd.DataFrame) -> p9.ggplot:
    table = table.dropna(subset="relative")
    return p9.ggplot(table, p9.aes("quantity", "100 * relative")) + [
        p9.geom_hline(yintercept=0, colour=GREY),
        p9.geom_boxplot(colour=BLUE, outlier_size=0.6),
        p9.labs(title="Errors of the estimates", x="Quantity", y="Median less the truth (% of the truth)"),
        *_by_name(table, "quantity"),
    ]


def ranks(table: pd.DataFrame) -> p9.ggplot:
    table = in_order(table, "quantity")
    limits = table.drop_duplicates("quantity")
    return p9.ggplot(table, p9.aes("rank", "count")) + [
        p9.geom_rect(p9.aes(**_BAND), limits, xmin=0, xmax=1, fill=GREY, alpha=0.25, inherit_aes=False),
        p9.geom_col(fill=BLUE, alpha=0.7),
        style.value_axis("x", ticks=3),
        p9.labs(title="Ranks of the truth, with 99% limits for uniform ones", x="Rank among the draws", y="Data sets"),
        *style.panels("quantity", len(limits), scales="fixed", across=4),
    ]


def pareto(table: pd.DataFrame, limit: float) -> p9.ggplot:
    series = table["component"] + (": " + table["fleet"] if "fleet" in table else "")
    table = in_order(table.assign(series=series), "series")
    return p9.ggplot(table, p9.aes("year", "pareto_k")) + [
        p9.geom_hline(yintercept=limit, colour=RED, linetype="dashed"),
        p9.geom_point(colour=BLUE, size=1.2),
        style.year_axis(),
        p9.labs(title="Pareto k: above the line, LOO is unreliable", y="Pareto k"),
        *style.panels("series", table["series"].nunique(), scales="fixed"),
    ]


def comparison(table: pd.DataFrame, level: float) -> p9.ggplot:
    table = in_order(table, "quantity", "source")
    height = table.groupby("quantity", observed=True)["density"].transform("max").fillna(1)
    table = table.assign(density=table["density"] / height, place=-0.08 * (1 + table["source"].cat.codes))
    curves, marks = table.dropna(subset="density"), table[table["density"].isna()]
    return p9.ggplot(table, p9.aes("value", colour="source", fill="source")) + [
        p9.geom_area(p9.aes(y="density"), curves, position="identity", alpha=0.3),
        p9.geom_segment(p9.aes("lower", "place", xend="upper", yend="place"), marks.dropna(subset=["lower", "upper"])),
        p9.geom_point(p9.aes(y="place"), marks, size=2),
        p9.scale_colour_manual([BLUE, style.ORANGE], name=" "),
        p9.scale_fill_manual([BLUE, style.ORANGE], name=" "),
        style.value_axis("x", ticks=4),
        p9.labs(title=f"Against the reference, with {style.percent(level)} intervals", x="Value", y="Density"),
        *style.panels("quantity", table["quantity"].nunique(), scales="free_x"),
        p9.theme(axis_text_y=p9.element_blank(), axis_ticks_major_y=p9.element_blank(), panel_spacing_x=0.035),
    ]
