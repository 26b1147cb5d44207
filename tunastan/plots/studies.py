"""Figures of projections, and of what is made from many fits."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotnine as p9

from tunastan.plots import kobe, stock, style
from tunastan.plots.style import BLUE, GREY, RED, in_order, literal
from tunastan.results import wording

_BAND = {"ymin": "lower", "ymax": "upper"}
_MOST_BANDS, _MOST_IN_LEGEND = 3, 24
_AXIS_WIDTH = 45  # letters, of names along an axis
_HIGHEST_RATIO = 4  # a collapsing stock's F/Fmsy would otherwise flatten every other line
_HINDCAST_YEARS = 15  # of history before the first cut
_COMPONENTS = {"cpue": "Index", "effort": "Effort", "catch": "Catch", "recaptured": "Tag returns"}
_VERDICTS = {"Passed": style.PALETTE[2], "Failed": RED, "Too few points": GREY}


def _colours(values: pd.Series, name: str, ordered: bool = False, entries: list[str] | None = None) -> list[Any]:
    """Values with an order of their own, or too many for the palette, take a gradient."""
    names = list(values.unique())
    gradient = len(names) > _MOST_BANDS if ordered else len(names) > len(set(style.colours(len(names))))
    palette = dict(zip(names, (style.gradient if gradient else style.colours)(len(names)), strict=True))
    options: dict[str, Any] = {
        "name": name,
        "labels": style.literals(entries) if entries else style.literals,
        "guide": p9.guide_legend(ncol=1) if len(names) <= _MOST_IN_LEGEND else None,
    }
    return [
        p9.scale_colour_manual(palette, **options),
        p9.scale_fill_manual(palette, guide=None),
        p9.theme(legend_position="right"),
    ]


def _room(entries: pd.Series, width: float, height: float) -> p9.theme:
    names = entries.unique()
    return style.side_legend(names if len(names) <= _MOST_IN_LEGEND else [], width, height)


def _yearly(table: pd.DataFrame, y: str, entries: pd.Series) -> list[Any]:
    """With room for a legend of these entries at the side."""
    return [*stock.yearly_frame(table, y), _room(entries, 8.2, 1.6 + 2.8 * np.ceil(table["panel"].nunique() / 2))]


def _lines(table: pd.DataFrame) -> list[Any]:
    kinds = {"solid": table[table["converged"]], "dashed": table[~table["converged"]]}
    return [p9.geom_line(p9.aes(colour="fit"), rows, linetype=kind) for kind, rows in kinds.items() if len(rows)]


def overlay(table: pd.DataFrame, labels: Mapping[str, str], title: str, level: float) -> p9.ggplot:
    table = stock.panelled(table, labels, "fit")
    banded = table["fit"].nunique() <= _MOST_BANDS
    return p9.ggplot(table, p9.aes("year", "median")) + [
        *[style.band(p9.aes(**_BAND, fill="fit"), alpha=0.15)] * banded,
        *_lines(table),
        p9.labs(title=title),
        *_yearly(table, style.band_label("sample", level) if banded else "Median", table["fit"]),
        *_colours(table["fit"], "Fit"),
    ]


def retrospective(table: pd.DataFrame, labels: Mapping[str, str], level: float) -> p9.ggplot:
    table = stock.panelled(table, labels, "fit")
    ends = table[table["year"] == table["fit"].astype(int)]
    return p9.ggplot(table, p9.aes("year", "median")) + [
        style.band(p9.aes(**_BAND), table[table["fit"] == table["year"].max()], fill=GREY, alpha=0.2),
        *_lines(table),
        p9.geom_point(p9.aes(colour="fit"), ends, size=1.5),
        p9.labs(title="Retrospective"),
        *_yearly(table, f"Median, and the full fit's {style.percent(level)} interval", table["fit"]),
        *_colours(table["fit"], "Last year", ordered=True),
    ]


def projection(
    table: pd.DataFrame, past: pd.DataFrame, labels: Mapping[str, str], level: float, names: Mapping[str, str]
) -> p9.ggplot:
    """`names` has each scenario's entry in the legend."""
    table, top = _cut_off(table, past)
    labels = {**labels, "F_Fmsy": f"F/Fmsy (cut off above {top:g})"} if top else labels
    joints = past[past["year"] == past["year"].max()].drop(columns="scenario", errors="ignore")
    joints = joints.merge(table[["scenario"]].drop_duplicates(), "cross")
    both = stock.panelled(pd.concat([table, joints, past], ignore_index=True), labels)
    table, past = in_order(both.dropna(subset="scenario"), "scenario"), both[both["scenario"].isna()]
    return p9.ggplot(both, p9.aes("year", "median")) + [
        style.band(p9.aes(**_BAND), past, fill=GREY, alpha=0.25),
        style.band(p9.aes(**_BAND, fill="scenario"), table, alpha=min(0.2, 0.65 / len(names))),
        p9.geom_line(data=past, size=0.7),
        p9.geom_line(p9.aes(colour="scenario"), table, size=0.7),
        *[p9.geom_blank(data=both[both["quantity"] == "F_Fmsy"][:1].assign(median=top))] * bool(top),
        p9.labs(title="Projections"),
        *_yearly(both, style.band_label("sample", level), pd.Series(names)),
        *_colours(table["scenario"], "Scenario", ordered=True, entries=list(names.values())),
    ]


def _cut_off(table: pd.DataFrame, past: pd.DataFrame) -> tuple[pd.DataFrame, float | None]:
    """With F/Fmsy held to a ceiling, and that ceiling if it is met. plotnine draws infinity at the panel's edge."""
    rows, ends = table["quantity"] == "F_Fmsy", ["median", "lower", "upper"]
    first = table.loc[rows & (table["year"] == table["year"].min()), "median"]
    top = np.ceil(max([_HIGHEST_RATIO, *past.loc[past["quantity"] == "F_Fmsy", "upper"], *first]))
    if not (table.loc[rows, "upper"] > top).any():
        return table, None
    table = table.copy()
    table.loc[rows, ends] = table.loc[rows, ends].mask(table.loc[rows, ends] > top, np.inf)
    return table, top


def matrix(table: pd.DataFrame, names: Mapping[str, str], at_end: bool) -> p9.ggplot:
    table = in_order(table, "scenario").assign(text=(100 * table["green"]).round().astype(int))
    years = table["year"].unique().tolist()
    return p9.ggplot(table, p9.aes("year", "scenario")) + [
        p9.geom_tile(p9.aes(fill="green"), colour="white"),
        p9.geom_text(p9.aes(label="text"), size=8),
        p9.scale_fill_gradient("#FFFFFF", "#5DBB63", limits=(0, 1), guide=None),
        p9.scale_y_discrete(labels=_names(names.values())[::-1], limits=list(names)[::-1]),
        style.value_axis(
            "x",
            name="Year",
            breaks=years[:: 1 + len(years) // 30],
            labels=lambda values: [f"{year:.0f}" for year in values],
            expand=(0, 0),
        ),
        p9.labs(
            title="Chance of the green quadrant (%)" + ", with biomass at the end of each year" * at_end, y="Scenario"
        ),
        style.theme(
            min(24, max(7, 2.2 + 0.42 * len(years)) + _width(names.values())), max(3, 1.5 + _height(names.values()))
        ),
        p9.theme(panel_grid_major=p9.element_blank()),
    ]


def pooled(kind: str, table: pd.DataFrame, labels: Mapping[str, str], level: float) -> p9.ggplot:
    if kind == "trajectories":
        return stock.yearly(table, labels, style.band_label("sample", level)) + p9.labs(
            title="The ensemble's trajectories"
        )
    figure = kobe.kobe(table, labels)
    return figure + p9.labs(title=str(figure.labels.title).replace("Kobe plot", "The ensemble's Kobe plot"))


def hindcast(
    table: pd.DataFrame, history: pd.DataFrame, level: float, fitted: pd.DataFrame, mase: pd.Series
) -> p9.ggplot:
    """`fitted` has each fit's line up to its cut, and `mase` is by model and fleet."""
    cases, start = table[["model", "fleet"]].drop_duplicates(), table["cut"].min() - _HINDCAST_YEARS
    several = cases["model"].nunique() > 1
    headings = [
        f"{model}: " * several
        + f"{fleet}\n"
        + ("no MASE" if pd.isna(score := mase[model, fleet]) else f"MASE {score:.2f}")
        for model, fleet in cases.itertuples(index=False)
    ]
    cases["panel"] = pd.Categorical(headings, list(dict.fromkeys(headings)))
    cuts = pd.CategoricalDtype(sorted(table["cut"].unique()))
    table, fitted = (own.merge(cases).astype({"cut": cuts}) for own in (table, fitted[fitted["year"] > start]))
    history = history[history["year"] > start].merge(cases)
    keys = ["panel", "cut"]
    fitted = fitted.rename(columns={"fitted": "predicted"})
    onward = pd.concat([fitted.sort_values(["year", "timing"]).groupby(keys, observed=True).tail(1), table])
    joined = table.duplicated(keys, keep=False)
    layers: list[Any] = [
        (style.band, p9.aes(**_BAND, fill="cut"), table[joined], {"alpha": 0.15}),
        (p9.geom_linerange, p9.aes(**_BAND, colour="cut"), table[~joined], {"alpha": 0.35, "size": 2}),
        (p9.geom_line, p9.aes(colour="cut"), fitted[fitted.duplicated(keys, keep=False)], {}),
        (p9.geom_line, p9.aes(colour="cut"), onward[onward.duplicated(keys, keep=False)], {"linetype": "dashed"}),
    ]
    return p9.ggplot(table, p9.aes("year + timing", "predicted")) + [
        *(geom(mapping, rows, show_legend=False, **more) for geom, mapping, rows, more in layers if len(rows)),
        p9.geom_point(p9.aes(colour="cut"), table[(table["ahead"] == 1) | ~joined], size=2.2, shape="D"),
        p9.geom_point(p9.aes(y="observed"), history, size=1.4, fill="white", stroke=0.6),
        style.year_axis(),
        style.value_axis("y"),
        p9.labs(
            title=f"Hindcast: each fit (solid), its predictions (dashed) with {style.percent(level)} intervals, and "
            "the observations (circles)",
            y="Index (its own units)",
        ),
        *style.panels("panel", len(cases), across=2 if len(cases) <= 6 else 3, names=headings),
        *_colours(pd.Series(cuts.categories), "Data to"),
        p9.guides(colour=p9.guide_legend(nrow=1 + len(cuts.categories) // 9)),
        p9.theme(legend_position="bottom"),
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
            title="Likelihood profile: the total (thick), and its 95% limit (dashed)",
            x=literal(wording.label(label)),
            y="Rise in negative log likelihood",
        ),
        style.value_axis("y"),
        style.theme(),
        _room(parts["component"], 6.5, 4.5),
        *_colours(parts["component"], "Component"),
    ]


def runs(residuals: pd.DataFrame, table: pd.DataFrame) -> p9.ggplot:
    verdict = table["passed"].astype(object).map({True: "Passed", False: "Failed"}).fillna("Too few points")
    tests = table["p_runs"].map(lambda p: "" if pd.isna(p) else "\np < 0.001" if p < 0.001 else f"\np = {p:.3f}")
    table = in_order(table.assign(verdict=verdict, panel=table["fleet"].astype(str) + tests), "panel")
    residuals = residuals.merge(table[["fleet", "panel", "limit"]])
    outliers, table = residuals[residuals["residual"].abs() > residuals["limit"]], table.fillna({"limit": 0})
    limits = p9.aes(ymin="-limit", ymax="limit", fill="verdict")
    return p9.ggplot(residuals, p9.aes("year + timing", "residual")) + [
        p9.geom_rect(limits, table, xmin=-np.inf, xmax=np.inf, alpha=0.2, inherit_aes=False),
        p9.geom_hline(yintercept=0, colour=GREY),
        p9.geom_segment(p9.aes(xend="year + timing", yend=0)),
        p9.geom_point(size=1.2),
        *[p9.geom_point(data=outliers, colour=RED, size=2.2)] * bool(len(outliers)),
        p9.scale_fill_manual(_VERDICTS, name="Runs test"),
        style.year_axis(),
        style.value_axis("y"),
        p9.labs(title="Runs tests, with three-sigma limits", y="Residual, log(observed / fitted)"),
        *style.panels("panel", len(table), "free_x", names=table["panel"]),
    ]


def _names(names: Iterable[object]) -> list[str]:
    return [style.wrapped(name, _AXIS_WIDTH) for name in names]


def _height(names: Iterable[object]) -> float:
    """In inches, of an axis that lists these."""
    lines = [text.count("\n") + 1 for text in _names(names)]
    return len(lines) * (0.12 + 0.13 * max(lines, default=1))


def _width(names: Iterable[object]) -> float:
    """What long names add to the width of a figure."""
    return max(0, min(_AXIS_WIDTH, max((len(str(name)) for name in names), default=0)) - 20) / 15


def _by_name(table: pd.DataFrame, column: str) -> list[Any]:
    names = list(table[column].unique())
    return [
        p9.scale_x_discrete(labels=_names, limits=names[::-1]),
        p9.coord_flip(),
        style.value_axis("y"),
        style.theme(7 + _width(names), max(3, 1.5 + _height(names))),
    ]


def contraction(table: pd.DataFrame) -> p9.ggplot:
    return p9.ggplot(table, p9.aes("parameter", "contraction")) + [
        p9.geom_col(fill=BLUE, width=0.7),
        p9.expand_limits(y=[0, 1]),
        p9.labs(title="How far the data narrow each prior", x="Parameter", y="1 - posterior variance / prior variance"),
        *_by_name(table, "parameter"),
    ]


def francis(table: pd.DataFrame) -> p9.ggplot:
    table = in_order(table.assign(series=table["fleet"] + ": mean " + table["kind"]), "series")
    return p9.ggplot(table, p9.aes("year", "z")) + [
        p9.geom_hline(yintercept=[-2, 0, 2], colour=GREY, linetype="dashed"),
        p9.geom_point(colour=BLUE),
        style.whole_axis("x"),
        p9.labs(
            title="Residuals of the samples' means: at the right weight, 95% are within 2",
            x="Year",
            y="Standardized residual",
        ),
        *style.panels("series", table["series"].nunique(), "fixed", 3, table["series"].unique()),
    ]


def prior_sensitivity(table: pd.DataFrame, labels: Mapping[str, str]) -> p9.ggplot:
    names = {name: wording.labels(labels)[name] for name in ("MSY", "B_Bmsy", "F_Fmsy")} | {"green": "Chance of green"}
    long = in_order(table.rename(columns=names).melt(["prior", "power", "reliable"], list(names.values())), "variable")
    fitted, scaled = long[long["prior"] == table["prior"].iloc[0]], long[long["prior"] != table["prior"].iloc[0]]
    scaled = scaled.assign(
        power=scaled["power"].map("{:g}".format), weights=np.where(scaled["reliable"], "Reliable", "Not reliable")
    )
    priors, chance = list(scaled["prior"].unique()), fitted["variable"] == names["green"]
    # Each axis spans at least 5% either way, so that a move too small to matter looks small.
    ends = [
        fitted.assign(value=(fitted["value"] * (1 + step)).mask(chance, (fitted["value"] + step).clip(0, 1)))
        for step in (-0.05, 0.05)
    ]
    return p9.ggplot(scaled, p9.aes("value", "prior", colour="power", shape="weights")) + [
        p9.geom_vline(p9.aes(xintercept="value"), fitted, colour=GREY),
        p9.geom_blank(p9.aes("value"), pd.concat(ends), inherit_aes=False),
        p9.geom_point(size=2.2),
        p9.scale_colour_manual(style.colours(scaled["power"].nunique()), name="Power of the prior"),
        p9.scale_shape_manual({"Reliable": "o", "Not reliable": "x"}, name="Weights"),
        p9.scale_y_discrete(limits=priors[::-1], labels=_names),
        style.narrow_axis(),
        p9.facet_wrap("variable", nrow=1, scales="free_x", labeller=style.wrapped),  # type: ignore[arg-type]
        p9.labs(title="How each prior moves the status", x="Median or probability; the line is as fitted", y="Prior"),
        style.theme(9.5 + _width(priors), 2.4 + _height(priors)),
        p9.theme(panel_spacing_x=0.025),
    ]


def _labelled(table: pd.DataFrame, labels: Mapping[str, str]) -> pd.DataFrame:
    """With each quantity as other figures call it, as is also one of a single year, such as `B_Bmsy[2010]`."""
    words = wording.labels(labels)

    def label(name: str) -> str:
        stem, _, which = name.removesuffix("]").partition("[")
        return name if words.get(stem, stem) == stem else ", ".join(filter(None, [words[stem], which]))

    return table.assign(quantity=table["quantity"].map(label))


def errors(table: pd.DataFrame, labels: Mapping[str, str]) -> p9.ggplot:
    table = _labelled(table.dropna(subset="relative"), labels)
    return p9.ggplot(table, p9.aes("quantity", "100 * relative")) + [
        p9.geom_hline(yintercept=0, colour=GREY),
        p9.geom_boxplot(colour=BLUE, outlier_size=0.6),
        p9.labs(title="Errors of the estimates", x="Quantity", y="Median less the truth (% of the truth)"),
        *_by_name(table, "quantity"),
    ]


def ranks(table: pd.DataFrame, labels: Mapping[str, str]) -> p9.ggplot:
    table = in_order(_labelled(table, labels), "quantity")
    limits = table.drop_duplicates("quantity")
    return p9.ggplot(table, p9.aes("rank", "count")) + [
        p9.geom_rect(p9.aes(**_BAND), limits, xmin=0, xmax=1, fill=GREY, alpha=0.25, inherit_aes=False),
        p9.geom_col(fill=BLUE, alpha=0.7),
        style.value_axis("x", ticks=3),
        p9.labs(title="Ranks of the truth, with 99% limits for uniform ones", x="Rank among the draws", y="Data sets"),
        *style.panels("quantity", len(limits), scales="fixed", across=4, names=limits["quantity"]),
    ]


def pareto(table: pd.DataFrame, limit: float) -> p9.ggplot:
    series = table["component"].replace(_COMPONENTS) + (": " + table["fleet"] if "fleet" in table else "")
    table = in_order(table.assign(series=series), "series")
    high = table[table["pareto_k"] > limit]
    return p9.ggplot(table, p9.aes("year", "pareto_k")) + [
        p9.geom_hline(yintercept=limit, colour=RED, linetype="dashed"),
        p9.geom_point(colour=BLUE, size=1.2),
        *[p9.geom_point(data=high, colour=RED, size=2.2)] * bool(len(high)),
        style.year_axis(),
        style.value_axis("y"),
        p9.labs(title="Pareto k: above the line, LOO is unreliable", y="Pareto k"),
        *style.panels("series", table["series"].nunique(), "fixed", names=table["series"].unique()),
    ]


def comparison(table: pd.DataFrame, level: float, labels: Mapping[str, str]) -> p9.ggplot:
    table = in_order(_labelled(table, labels), "quantity", "source")
    height = table.groupby("quantity", observed=True)["density"].transform("max").fillna(1)
    table = table.assign(density=table["density"] / height, place=-0.08 * (1 + table["source"].cat.codes))
    curves, marks = table.dropna(subset="density"), table[table["density"].isna()]
    return p9.ggplot(table, p9.aes("value", colour="source", fill="source")) + [
        p9.geom_area(p9.aes(y="density"), curves, position="identity", alpha=0.3, outline_type="full"),
        p9.geom_segment(p9.aes("lower", "place", xend="upper", yend="place"), marks.dropna(subset=["lower", "upper"])),
        p9.geom_point(p9.aes(y="place"), marks, size=2),
        p9.scale_colour_manual([BLUE, style.ORANGE], name=" "),
        p9.scale_fill_manual([BLUE, style.ORANGE], name=" "),
        style.narrow_axis(),
        p9.labs(title=f"Against the reference, with {style.percent(level)} intervals"),
        p9.labs(x="Value of the quantity", y="Density"),
        style.bare_axis("y"),
        *style.panels("quantity", table["quantity"].nunique(), "free_x", names=table["quantity"].unique()),
        p9.theme(panel_spacing_x=0.035),
    ]
