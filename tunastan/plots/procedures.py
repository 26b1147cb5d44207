"""Figures of a management procedure's advice, and of its tests in closed loop."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotnine as p9

from tunastan.plots import style
from tunastan.plots.kobe import _COLOURS as QUADRANT_COLOURS
from tunastan.plots.style import BLUE, GREY, ORANGE, RED, in_order, literal
from tunastan.results import wording

_HIGHEST_RATIO = 4  # a collapsing stock's F/Fmsy would otherwise flatten every other line
_BANDS = ["p10", "p25", "median", "p75", "p90"]
_WORM_COLOURS = (ORANGE, style.PALETTE[2], style.PALETTE[4])


def advice(
    table: pd.DataFrame, tacs: Mapping[str, float], years: Sequence[int], index: str | None, unit: str, title: str
) -> p9.ggplot:
    """`table` has the yearly `catch`, and perhaps the `index`, its `fitted` values, and `B` with `B_se`."""
    table = table.dropna(axis="columns", how="all")
    titles = {
        "catch": wording.label(f"Catch and TAC ({unit})"),
        "index": f"Index: {index}" + ", and its fit" * ("fitted" in table),
        "B": wording.label(f"Estimated biomass ({unit})") + ", with one standard error" * ("B_se" in table),
    }
    panels = pd.CategoricalDtype([own for name, own in titles.items() if name in table])

    def within(name: str, rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(panel=pd.Categorical([titles[name]] * len(rows), dtype=panels))

    steps = pd.DataFrame({"kind": list(tacs), "tac": tacs.values(), "year": years[0] - 0.5, "end": years[-1] + 0.5})
    steps = within("catch", in_order(steps, "kind"))[::-1]
    layers: list[Any] = [
        p9.geom_col(p9.aes(y="catch"), within("catch", table), fill="#B0B0B0", width=0.85),
        p9.geom_segment(p9.aes(y="tac", xend="end", yend="tac", colour="kind", size="kind"), steps),
    ]
    if "index" in table:
        layers += [p9.geom_line(p9.aes(y="fitted"), within("index", table), colour=BLUE)] if "fitted" in table else []
        layers.append(p9.geom_point(p9.aes(y="index"), within("index", table.dropna(subset="index")), size=1.2))
    if "B" in table:
        rows = within("B", table).assign(se=table.get("B_se", 0))
        rows = rows.assign(lower=(rows["B"] - rows["se"]).clip(lower=0), upper=rows["B"] + rows["se"])
        layers.append(style.band(p9.aes(ymin="lower", ymax="upper"), rows, fill=BLUE, alpha=0.2))
        layers.append(p9.geom_line(p9.aes(y="B"), rows, colour=BLUE))
    return p9.ggplot(within("catch", table), p9.aes("year")) + [
        *layers,
        p9.scale_colour_manual(dict(zip(tacs, (BLUE, ORANGE), strict=True)), name=" "),
        p9.scale_size_manual(dict(zip(tacs, (2.2, 1.1), strict=True)), name=" "),
        p9.facet_wrap("panel", ncol=1, scales="free_y", labeller=style.labeller(80)),  # type: ignore[arg-type]
        p9.expand_limits(y=0),
        style.year_axis(),
        style.value_axis("y"),
        p9.labs(title=literal(title), y=""),
        style.theme(7, 1.9 + 1.9 * len(panels.categories)),
    ]


def trajectories(
    table: pd.DataFrame, worms: pd.DataFrame, past: pd.DataFrame, labels: Mapping[str, str], first: int, limit: float
) -> p9.ggplot:
    """A column for each procedure. `first` is the first year of a TAC, and `limit` is over Bmsy."""
    names, quantities = table["procedure"].unique().tolist(), table["quantity"].unique().tolist()
    if len(past):
        past = past.merge(pd.DataFrame({"procedure": names}), "cross")
        table = pd.concat([past[past["year"] == past["year"].max()], table], ignore_index=True)
    top = np.ceil(max([_HIGHEST_RATIO, *(past.query("quantity == 'F_Fmsy'")["p90"] if len(past) else ())]))
    is_cut = (table.query("quantity == 'F_Fmsy'")["p90"] > top).any() or (
        worms.query("quantity == 'F_Fmsy'")["value"] > top
    ).any()
    labels = {**labels, "F_Fmsy": f"F/Fmsy (cut off at {top:g})"} if is_cut else labels

    def placed(rows: pd.DataFrame, *columns: str) -> pd.DataFrame:
        ceiling = np.where(rows["quantity"] == "F_Fmsy", top, np.inf)
        return rows.assign(
            **{name: np.minimum(rows[name], ceiling) for name in columns},
            procedure=pd.Categorical(rows["procedure"], names),
            panel=pd.Categorical(rows["quantity"].map(labels), [labels[name] for name in quantities]),
        )

    table, worms = placed(table, *_BANDS), placed(worms, "value").astype({"replicate": "category"})
    cells = table.drop_duplicates(["procedure", "panel"])
    targets, limits = cells[cells["quantity"].isin(["B_Bmsy", "F_Fmsy"])], cells[cells["quantity"] == "B_Bmsy"]
    layers: list[Any] = []
    for rows, colour in [(table, BLUE), *([(placed(past), GREY)] if len(past) else [])]:
        if rows["year"].nunique() < 2:
            layers.append(p9.geom_pointrange(p9.aes(y="median", ymin="p10", ymax="p90"), rows, colour=colour, size=0.3))
            continue
        layers += [
            style.band(p9.aes(ymin="p10", ymax="p90"), rows, fill=colour, alpha=0.2),
            style.band(p9.aes(ymin="p25", ymax="p75"), rows, fill=colour, alpha=0.3),
        ]
        if colour == BLUE and worms["year"].nunique() > 1:
            layers.append(p9.geom_line(p9.aes(y="value", colour="replicate"), worms, size=0.4, show_legend=False))
        layers.append(p9.geom_line(p9.aes(y="median"), rows, colour="#222222", size=0.7))
    for rows, level, colour in ((targets, 1, "#222222"), (limits, limit, RED)):
        line = p9.geom_hline(p9.aes(yintercept="level"), rows.assign(level=level), linetype="dashed", colour=colour)
        layers += [line] * bool(len(rows))
    width = min(24, max(7, 1.2 + 2.3 * len(names)))
    heading = style.labeller(13 * ((width - 1.2) / len(names) - 0.2))
    lines = max(heading(name).count("\n") for name in names)
    headings: Any = p9.labeller(rows=style.labeller(22), cols=heading)
    return p9.ggplot(table, p9.aes("year")) + [
        *layers,
        p9.geom_vline(xintercept=first, linetype="dotted", colour=GREY),
        p9.scale_colour_manual(_WORM_COLOURS, guide=None),
        p9.facet_grid("panel", "procedure", scales="free_y", labeller=headings),
        p9.expand_limits(y=0),
        style.year_axis(),
        style.value_axis("y"),
        p9.labs(title="Trajectories in closed loop", y="Median, 50% and 80% intervals, and three replicates"),
        style.theme(width, max(4, 1.6 + 0.14 * lines + 1.9 * len(quantities))),
        p9.theme(panel_spacing_x=0.1 / width, axis_text_x=p9.element_text(rotation=90 * (len(names) > 9))),
    ]


def kobe_shares(table: pd.DataFrame, first: int) -> p9.ggplot:
    shares = in_order(table.melt(["procedure", "year"], var_name="quadrant", value_name="share"), "procedure")
    shares["quadrant"] = pd.Categorical(shares["quadrant"], list(QUADRANT_COLOURS)[::-1])
    names = table["procedure"].unique()
    return p9.ggplot(shares, p9.aes("year", "100 * share", fill="quadrant")) + [
        p9.geom_col(width=1),
        p9.geom_vline(xintercept=first - 0.5, linetype="dotted"),
        p9.scale_fill_manual(QUADRANT_COLOURS, name="Kobe quadrant", breaks=list(QUADRANT_COLOURS)),
        style.whole_axis("x", name="Year", expand=(0, 0)),
        style.value_axis("y", expand=(0, 0)),
        p9.labs(title="Kobe quadrants by year", y="Share of replicates (%)"),
        *style.panels("procedure", len(names), scales="fixed", names=names),
    ]


def _in_percent(table: pd.DataFrame) -> pd.DataFrame:
    """With the chances as percentages."""
    scale = np.where(table["is_chance"], 100, 1)
    scaled = {name: table[name] * scale for name in ("value", "lower", "upper")}
    return table.assign(**scaled, label=table["label"].mask(table["is_chance"], table["label"] + " (%)"))


def tradeoffs(table: pd.DataFrame, statistics: Sequence[str]) -> p9.ggplot:
    """The first statistic is the yield, against which each of the others is drawn."""
    table = _in_percent(table).set_index("statistic")
    across = table.loc[[statistics[0]]]
    rows = table.loc[list(statistics[1:])].dropna(subset="value")
    rows = rows.merge(across[["procedure", "value", "lower", "upper"]], on="procedure", suffixes=("", "_x"))
    rows = in_order(rows.astype({"procedure": object}), "procedure", "label")
    names = across["procedure"].tolist()
    legend: dict[str, Any] = {"name": "Procedure", "labels": style.literals}
    return p9.ggplot(rows, p9.aes("value_x", "value", colour="procedure")) + [
        p9.geom_segment(p9.aes(x="lower_x", xend="upper_x", yend="value"), alpha=0.6, show_legend=False),
        p9.geom_segment(p9.aes(xend="value_x", y="lower", yend="upper"), alpha=0.6, show_legend=False),
        p9.geom_point(p9.aes(shape="procedure"), size=3),
        p9.scale_colour_manual(style.colours(len(names)), **legend),
        p9.scale_shape_manual(style.shapes(len(names)), **legend),
        p9.guides(colour=p9.guide_legend(ncol=1), shape=p9.guide_legend(ncol=1)),
        style.narrow_axis(),
        style.value_axis("y"),
        p9.labs(
            title=f"Trade-offs in {across['window'].iloc[0]}",
            x=literal(across["label"].iloc[0]),
            y="Mean of a chance or else median, and 80% interval",
        ),
        *style.panels("label", rows["label"].nunique(), across=2),
        style.side_legend(names, 7, 5.5),
    ]


def quilt(table: pd.DataFrame) -> p9.ggplot:
    """`merit` is from 0 for the worst procedure in a column to 1 for the best."""
    table = _in_percent(table).dropna(subset="value")
    table["text"] = [f"{row.value:.0f}" if row.is_chance else _short(row.value) for row in table.itertuples()]
    table["ink"] = np.where(table["merit"] > 0.6, "white", "black")
    names, columns = table["procedure"].unique().tolist(), table.drop_duplicates("statistic")
    sides = style.literals(names)
    row = 0.2 + 0.16 * (1 + max(side.count("\n") for side in sides))
    cell = max(0.62, 0.12 + 0.075 * table["text"].str.len().max())
    width = 0.7 + max(len(line) for side in sides for line in side.split("\n")) / 14 + cell * len(columns)
    return p9.ggplot(table, p9.aes("statistic", "procedure")) + [
        p9.geom_tile(p9.aes(fill="merit"), colour="white", size=1),
        p9.geom_text(p9.aes(label="text", colour="ink"), size=8),
        p9.scale_fill_gradient("#F2F7FB", "#08519C", limits=(0, 1), guide=None),
        p9.scale_colour_identity(),
        p9.scale_x_discrete(
            limits=columns["statistic"].tolist(),
            labels=[style.wrapped(label, 20) for label in columns["label"]],
            expand=(0, 0),
        ),
        p9.scale_y_discrete(limits=names[::-1], labels=sides[::-1], expand=(0, 0)),
        p9.labs(title=f"Performance in {table['window'].iloc[0]}: darker is better within a column", x="", y=""),
        style.theme(min(24, max(7, width)), 2.4 + row * len(names)),
        p9.theme(panel_grid_major=p9.element_blank(), axis_text_x=p9.element_text(rotation=90, ma="right")),
    ]


def _short(value: float) -> str:
    return wording.number(value) if abs(value) >= 0.1 or not value else f"{value:.3f}"


def tuning(table: pd.DataFrame, parameter: str, tuned: float) -> p9.ggplot:
    table = in_order(table.assign(panel=table["statistic"] + " in " + table["window"]), "panel")
    table = table.assign(replicates=table["replicates"].astype("category"), mcse=table["mcse"].fillna(0))
    scale: Any = p9.scale_x_log10(labels=style.numbers) if table["tried"].min() > 0 else style.value_axis("x")
    return p9.ggplot(table, p9.aes("tried", "value", colour="replicates")) + [
        p9.geom_hline(p9.aes(yintercept="goal"), table.drop_duplicates("panel"), linetype="dashed"),
        p9.geom_vline(xintercept=tuned, linetype="dotted"),
        p9.geom_pointrange(p9.aes(ymin="value - 2 * mcse", ymax="value + 2 * mcse"), size=0.4),
        p9.scale_colour_manual(["#999999", BLUE][-table["replicates"].nunique() :], name="Replicates"),
        scale,
        style.value_axis("y"),
        p9.labs(
            title=literal(f"The goal is just met at {parameter} = {tuned:.4g}"),
            x=literal(parameter),
            y="Statistic, with two Monte Carlo errors",
        ),
        *style.panels("panel", table["panel"].nunique(), across=2),
    ]


def index_check(table: pd.DataFrame, level: float) -> p9.ggplot:
    table = in_order(table.assign(panel=table["fleet"] + ", under " + table["procedure"]), "panel")
    table["verdict"] = np.where(table["outside"], "Outside", "Inside")
    return p9.ggplot(table, p9.aes("year", "observed")) + [
        p9.geom_linerange(p9.aes(ymin="lower", ymax="upper"), colour=BLUE, alpha=0.3, size=5),
        p9.geom_point(p9.aes(colour="verdict", shape="verdict"), size=2.5),
        p9.scale_colour_manual({"Inside": "#222222", "Outside": RED}, name=" "),
        p9.scale_shape_manual({"Inside": "o", "Outside": "X"}, name=" "),
        p9.expand_limits(y=0),
        style.whole_axis("x", name="Year", expand=(0, 0.6)),
        style.value_axis("y"),
        p9.labs(title=f"New index values, and {style.percent(level)} of the simulated ones", y="Index (its own units)"),
        *style.panels("panel", table["panel"].nunique(), names=table["panel"].unique()),
    ]
