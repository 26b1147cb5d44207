"""The Kobe plot."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import plotnine as p9
from mizani.breaks import breaks_extended

from tunastan.plots import style
from tunastan.results import wording

_COLOURS = {"green": "#5DBB63", "yellow": "#F7E04B", "orange": "#F5A142", "red": "#E8554E"}
_REGION_FILLS = {0.95: "#F5F5F5", 0.8: "#C8C8C8", 0.5: "#969696"}
_MARGIN = 0.2  # of the quadrants' width and height, for the marginal densities
_MOST_NAMED = 15


def kobe(table: pd.DataFrame, labels: Mapping[str, str]) -> p9.ggplot:
    """With the marginal densities and an ensemble's members, if the table has them."""
    pooled, modes, regions, marginals, members = (
        table[table["part"] == part] for part in ("path", "mode", "region", "marginal", "member")
    )
    # The median of several modes may lie between them, where the stock is in none. So each has its own path.
    path = modes if len(modes) else pooled.assign(mode=0)
    ends, last = path.groupby("mode").tail(1), pooled.iloc[-1]
    marks = pd.concat([path.iloc[[0]], ends]).assign(label=lambda rows: rows["year"].astype(str))
    if len(modes):
        marks["label"] = [marks["label"].iloc[0], *(f"Mode {row.mode}: {row.share:.0%}" for row in ends.itertuples())]
    # A long tail of a region may leave the frame; the path and the members never do.
    right, top = (
        max(
            2,
            1.08
            * min(
                table.loc[table["part"] != "marginal", name].max(),
                max(4, 1.5 * pd.concat([path[name], members[name]]).max()),
            ),
        )
        for name in ("B_Bmsy", "F_Fmsy")
    )
    quadrants = pd.DataFrame(
        [(1, right, 0, 1), (0, 1, 0, 1), (1, right, 1, top), (0, 1, 1, top)],
        columns=["left", "right", "bottom", "top"],
    ).assign(quadrant=pd.Categorical(_COLOURS, _COLOURS))
    shares = [f"{colour.capitalize()} {last[colour]:.1%}" for colour in _COLOURS]
    edges = p9.aes(xmin="left", xmax="right", ymin="bottom", ymax="top", fill="quadrant")

    figure = p9.ggplot(path, p9.aes("B_Bmsy", "F_Fmsy"))
    figure += p9.geom_rect(edges, quadrants, inherit_aes=False)
    for level, outline in regions.groupby("level", sort=False):
        fill = _REGION_FILLS[level]
        figure += p9.geom_polygon(p9.aes(group="ring"), outline, fill=fill, colour=style.GREY, size=0.2, alpha=0.75)
    spawning, room = wording.is_spawning(labels), 1 + _MARGIN * bool(len(marginals))
    if len(marginals):
        figure += _marginals(marginals, last, right, top, spawning)
    whose = "each mode's" if len(modes) else "its"
    regions_shown = f", with {whose} 50, 80 and 95% regions" if len(regions) else ""
    figure += [
        p9.geom_hline(yintercept=1, linetype="dashed", size=0.4),
        p9.geom_vline(xintercept=1, linetype="dashed", size=0.4),
        p9.geom_path(p9.aes(group="mode"), size=0.4),
        p9.geom_point(size=0.9),
        p9.geom_point(data=ends, size=3.5, fill="white", stroke=0.8),
        p9.geom_label(p9.aes(label="label"), marks, size=8, nudge_y=0.045 * top, alpha=0.8),
        p9.scale_fill_manual(_COLOURS, name=f"Probability in {last['year']}", labels=shares),
        *(_axis(axis, end) for axis, end in (("x", right), ("y", top))),
        p9.coord_cartesian(xlim=(0, room * right), ylim=(0, room * top), expand=False),
        p9.labs(title=f"Kobe plot: status in {last['year']}{regions_shown}"),
        p9.labs(x=wording.label("B/Bmsy", spawning), y="F/Fmsy"),
        style.theme(7, 6.5),
        p9.theme(panel_grid_major=p9.element_blank()),
    ]
    return figure + _members(members) if len(members) else figure


def _axis(axis: str, end: float) -> Any:
    return style.value_axis(axis, breaks=[value for value in breaks_extended(5)((0, end)) if value <= end])


def _marginals(table: pd.DataFrame, last: pd.Series, right: float, top: float, spawning: bool) -> list[Any]:
    """Each density stands on an edge of the quadrants, over a blank margin that hides any region's tail."""
    blank = pd.DataFrame({"left": [0, right], "bottom": [top, 0]})
    corner = {"xmax": (1 + _MARGIN) * right, "ymax": (1 + _MARGIN) * top}
    layers: list[Any] = [
        p9.geom_rect(p9.aes(xmin="left", ymin="bottom"), blank, fill="white", inherit_aes=False, **corner)
    ]
    for name, other, end, base in (("B_Bmsy", "F_Fmsy", right, top), ("F_Fmsy", "B_Bmsy", top, right)):
        curve = table[(table["quantity"] == name) & (table[name] <= end)]
        if len(curve):
            heights = base * (1 + 0.9 * _MARGIN * curve["density"] / curve["density"].max())
            along = [curve[name].iloc[0], *curve[name], curve[name].iloc[-1]]
            outline = pd.DataFrame({name: along, other: [base, *heights, base]})
            layers.append(p9.geom_polygon(data=outline, fill="#C8C8C8", colour=style.GREY, size=0.4))
    low, high = last["yellow"] + last["red"], last["orange"] + last["red"]
    words = f"{wording.condition('B < Bmsy', spawning)}\n{low:.1%}\n\nF > Fmsy\n{high:.1%}"
    return [*layers, p9.annotate("text", (1 + _MARGIN / 2) * right, (1 + _MARGIN / 2) * top, label=words, size=7.5)]


def _members(table: pd.DataFrame) -> list[Any]:
    """Each on a white disc, since no colour stands out on all four quadrants."""
    if len(table) > _MOST_NAMED:
        return [p9.geom_point(data=table, fill=style.BLUE, colour="white", size=2.5, stroke=0.4)]
    table = style.in_order(table, "member")
    entries = [f"{row.member}: {row.weight:.0%}" for row in table.itertuples()]
    legend: dict[str, Any] = {"name": "Member and its weight", "labels": style.literals(entries)}
    return [
        p9.geom_point(data=table, colour="white", size=5, stroke=0),
        p9.geom_point(p9.aes(colour="member", shape="member"), table, size=2.7),
        p9.scale_colour_manual(style.colours(len(table)), **legend),
        p9.scale_shape_manual(style.shapes(len(table)), **legend),
        p9.guides(colour=p9.guide_legend(ncol=1), shape=p9.guide_legend(ncol=1)),
        style.side_legend([*entries, *_COLOURS, "Member and its weight", ""], 6.5, 6.2),
    ]
