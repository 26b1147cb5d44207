"""The Kobe plot."""

import pandas as pd
import plotnine as p9

from tunastan.plots import style

_COLOURS = {"green": "#5DBB63", "yellow": "#F7E04B", "orange": "#F5A142", "red": "#E8554E"}
_REGION_FILLS = {0.95: "#F5F5F5", 0.8: "#C8C8C8", 0.5: "#969696"}


def kobe(table: pd.DataFrame) -> p9.ggplot:
    pooled, modes, regions = (table[table["part"] == part] for part in ("path", "mode", "region"))
    # The median of several modes may lie between them, where the stock is in none. So each has its own path.
    path = modes if len(modes) else pooled.assign(mode=0)
    ends = path.groupby("mode").tail(1)
    labels = pd.concat([path.iloc[[0]], ends]).assign(label=lambda rows: rows["year"].astype(str))
    if len(modes):
        labels["label"] = [labels["label"].iloc[0], *(f"Mode {row.mode}: {row.share:.0%}" for row in ends.itertuples())]
    # A long tail of a region may leave the frame; the path never does.
    right, top = (
        max(2, 1.08 * min(table[name].max(), max(4, 1.5 * path[name].max()))) for name in ("B_Bmsy", "F_Fmsy")
    )
    last = pooled.iloc[-1]
    quadrants = pd.DataFrame(
        [(1, right, 0, 1), (0, 1, 0, 1), (1, right, 1, top), (0, 1, 1, top)],
        columns=["left", "right", "bottom", "top"],
    ).assign(quadrant=pd.Categorical(_COLOURS, _COLOURS))
    shares = [f"{colour.capitalize()} {last[colour]:.1%}" for colour in _COLOURS]
    edges = p9.aes(xmin="left", xmax="right", ymin="bottom", ymax="top", fill="quadrant")

    figure = p9.ggplot(path, p9.aes("B_Bmsy", "F_Fmsy")) + p9.geom_rect(edges, quadrants, inherit_aes=False)
    for level, outline in regions.groupby("level", sort=False):
        fill = _REGION_FILLS[level]
        figure += p9.geom_polygon(p9.aes(group="ring"), outline, fill=fill, colour=style.GREY, size=0.2, alpha=0.75)
    whose = "each mode's" if len(modes) else "its"
    regions_shown = f", with {whose} 50, 80 and 95% regions" if len(regions) else ""
    return figure + [
        p9.geom_hline(yintercept=1, linetype="dashed", size=0.4),
        p9.geom_vline(xintercept=1, linetype="dashed", size=0.4),
        p9.geom_path(p9.aes(group="mode"), size=0.4),
        p9.geom_point(size=0.9),
        p9.geom_point(data=ends, size=3.5, fill="white", stroke=0.8),
        p9.geom_label(p9.aes(label="label"), labels, size=8, nudge_y=0.04 * top, alpha=0.8),
        p9.scale_fill_manual(_COLOURS, name=f"Probability in {last['year']}", labels=shares),
        p9.coord_cartesian(xlim=(0, right), ylim=(0, top), expand=False),
        p9.labs(title=f"Kobe plot: status in {last['year']}{regions_shown}", x="B/Bmsy", y="F/Fmsy"),
        style.theme(7, 6.5),
    ]
