"""One look for every figure."""

import logging
import math
import re
import textwrap
import unicodedata
from collections import UserList
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import cycle, islice
from typing import Any

import pandas as pd
import plotnine as p9
from matplotlib import font_manager
from mizani.breaks import breaks_extended
from mizani.palettes import cmap_pal

from tunastan.results import wording

# Okabe and Ito's palette, which survives colour-blindness.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000", "#999999", "#F0E442")
BLUE, ORANGE, _, RED = PALETTE[:4]
GREY = "#666666"
# Past Okabe and Ito's first seven come Tol's muted colours, which leaves out what is too pale for a line.
_MANY = (*PALETTE[:7], "#882255", "#999933", "#332288", "#44AA99", "#999999", "#AA4499", "#117733", "#CC6677")
_SHAPES = ("o", "^", "s", "D", "v", "P", "X")
_LETTERS_PER_INCH = 13  # at the size of a panel's heading
_LEGEND_WIDTH = 30  # letters
_LARGE = {1e9: "billion", 1e6: "million"}


@cache
def _fonts() -> list[str]:
    """The usual one, then those installed for Japanese, Chinese and Korean. A glyph comes from the first with it."""
    wanted = r"Noto Sans (CJK|JP|SC|TC|KR)|IPA(ex|P)?Gothic|Hiragino Sans|(Yu|MS|Malgun) Gothic|PingFang"
    wanted += r"|Microsoft (YaHei|JhengHei)|Droid Sans Fallback"
    others = sorted({font.name for font in font_manager.fontManager.ttflist if re.match(wanted, font.name)})
    # Some have no bold, and matplotlib would say so with every title, even one that needs none of their glyphs.
    logging.getLogger(font_manager.__name__).addFilter(
        lambda record: not any(f"weight bold for {name}," in record.getMessage() for name in others)
    )
    return ["DejaVu Sans", *others]


def theme(width: float = 7, height: float = 4.5) -> p9.theme:
    return p9.theme_bw(base_size=10) + p9.theme(
        # plotnine deals a plain list out, a font to each label, where there happen to be as many labels.
        text=p9.element_text(family=UserList(_fonts())),  # type: ignore[arg-type]
        figure_size=(width, min(height, 24)),
        panel_grid_minor=p9.element_blank(),
        strip_background=p9.element_rect(fill="#F0F0F0"),
        legend_position="bottom",
        legend_spacing=22,
        axis_text_y=p9.element_text(ma="right"),
        legend_key=p9.element_blank(),
        legend_text=p9.element_text(ma="left"),
        plot_title=p9.element_text(ha="left", weight="bold"),
        plot_title_position="plot",
        plot_caption_position="plot",
        plot_subtitle=p9.element_text(ha="left", color=GREY),
        plot_caption=p9.element_text(ha="left", color="#C00000", weight="bold", size=9),
    )


def captioned(figure: p9.ggplot, subject: str, warning: str | None) -> p9.ggplot:
    """With its subtitle and its warning, and with all its headings wrapped to its size."""
    width, height = figure.theme.getp("figure_size")
    room = width - 0.6
    if figure.labels.title:
        figure += p9.labs(title=_filled(figure.labels.title, 10.2 * room))
    across, up = "yx" if isinstance(figure.coordinates, p9.coord_flip) else "xy"
    for axis, length in ((across, room - 0.5), (up, height - 1.2)):
        if name := getattr(figure.labels, axis):
            figure += p9.labs(**{axis: _filled(wording.label(name), 13 * length)})
    figure += p9.labs(subtitle=wrapped(wording.subject(subject), 12.5 * room))
    return figure + p9.labs(caption=wrapped(warning, 12 * room)) if warning else figure


def untitled(figure: p9.ggplot, caution: str | None = None) -> p9.ggplot:
    """For a paper, which has captions of its own. The warning of a failed fit stays, and `caution` joins it."""
    return figure + p9.labs(title="", subtitle="", caption="\n".join(filter(None, [figure.labels.caption, caution])))


def panels(column: str, count: int, scales: str = "free_y", across: int = 3, names: Iterable[object] = ()) -> list[Any]:
    """Facets by `column`, in a figure that grows with their `count`, and with the length of their `names`."""
    columns = 2 if count == 4 else max(min(count, across), math.ceil(count / 10))
    rows, width = math.ceil(count / columns), min(24, max(7, 3.3 * columns, 8.5 * (columns == 2)))
    heading = labeller(_LETTERS_PER_INCH * (width / columns - 0.9))
    lines = max((heading(name).count("\n") for name in set(names)), default=0)
    height = 4.5 if count == 1 else max(4, 1.3 + (2.1 + 0.14 * lines) * rows)
    spacing = [p9.theme(panel_spacing_x=0.025)] * (scales in ("fixed", "free_x"))  # or years would touch
    return [p9.facet_wrap(column, ncol=columns, scales=scales, labeller=heading), theme(width, height), *spacing]  # type: ignore[arg-type]


def band(*arguments: Any, **options: Any) -> p9.geom_ribbon:
    """A ribbon. With the usual `outline_type`, plotnine spends most of its time on two edges that have no colour."""
    return p9.geom_ribbon(*arguments, outline_type="full", **options)


def colours(count: int) -> list[str]:
    return list(islice(cycle(_MANY), count))


def shapes(count: int) -> list[str]:
    return list(islice(cycle(_SHAPES), count))


def side_legend(entries: Iterable[object], width: float, height: float) -> p9.theme:
    """A legend at the right of panels of this size, in a figure that has room for all its entries."""
    lines = [text.split("\n") for text in literals(entries)]
    longest = max((_columns(line) for own in lines for line in own), default=0)
    needed = 1.6 + sum(max(0.25, 0.05 + 0.15 * len(own)) for own in lines)
    size = (min(24, width + 0.6 + longest / 14), min(24, max(height, needed)))
    return p9.theme(legend_position="right", legend_key_spacing_y=3, figure_size=size)


def bottom_legend(figure: p9.ggplot, entries: Iterable[object], *aesthetics: str) -> p9.ggplot:
    """With as many entries in a row as fit across the figure, which grows by the further rows."""
    lines, (width, height) = [text.split("\n") for text in literals(entries)], figure.theme.getp("figure_size")
    longest = max(_columns(line) for own in lines for line in own)
    columns = max(1, min(len(lines), int((width - 1.8) / (0.45 + longest / 15))))
    rows = math.ceil(len(lines) / columns)
    guide: dict[str, Any] = {name: p9.guide_legend(nrow=rows, byrow=True) for name in aesthetics}
    taller = min(24, height + (rows - 1) * (0.1 + 0.15 * max(map(len, lines))))
    return figure + p9.guides(**guide) + p9.theme(figure_size=(width, taller))


def gradient(count: int) -> list[str]:
    """Viridis, short of the yellow that is too pale for a line."""
    return [str(colour) for colour in cmap_pal("viridis")([0.9 * i / max(count - 1, 1) for i in range(count)])]


def literal(text: object) -> str:
    """Users' text as matplotlib must have it to show it as written, and not as mathematics."""
    return str(text).replace("$", r"\$")


def wrapped(text: object, width: float = _LEGEND_WIDTH) -> str:
    """As `literal`, in lines of at most `width` letters."""
    return literal(_filled(str(text), width))


def labeller(width: float) -> Callable[[object], str]:
    """For the headings of panels."""
    return lambda text: wrapped(text, width)


def literals(texts: Iterable[object]) -> list[str]:
    """For a legend, or an axis of names."""
    return [wrapped(text) for text in texts]


def _columns(text: str) -> int:
    """Japanese, Chinese and Korean letters are twice as wide as others."""
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


class _Wrapper(textwrap.TextWrapper):
    """Fleets' names often have underscores where prose has spaces."""

    wordsep_re = re.compile(r"(\s+)|(?<=[_\[-])(?=[^\W\d])")


def _filled(text: str, width: float) -> str:
    return "\n".join(
        _Wrapper(max(4, int(width * len(line) / _columns(line)))).fill(line) if _columns(line) > width else line
        for line in text.split("\n")
    )


def in_order(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """Make facets and legends follow the order of the rows, and not the alphabet."""
    return table.assign(**{name: pd.Categorical(table[name], table[name].unique()) for name in columns})


def numbers(values: Sequence[Any]) -> list[str]:
    """Tick labels that stay short from catchabilities of 1e-7 to biomasses of 1e9, all in the form of the largest."""
    top = max((abs(value) for value in values if math.isfinite(value)), default=0)

    def label(value: float) -> str:
        if value == 0 or not math.isfinite(value):
            return f"{abs(value):g}"
        if top >= 1e12 or top < 1e-4 or abs(value) < 1e-5:
            digits, exponent = f"{value:.5e}".split("e")
            return wording.power_of_ten(f"{float(digits):g}", int(exponent))
        for size, word in _LARGE.items():
            if top >= max(size, 1e7) and abs(value) >= size / 100:
                return f"{value / size:,.6g} {word}"
        return f"{value:,.10f}".rstrip("0").rstrip(".") if abs(value) < 1 else f"{value:,.9g}"

    return [label(value) for value in values]


def _scale(axis: str, **options: Any) -> Any:
    """Minor ticks are never shown, yet take as long to draw as the rest."""
    scale: Any = p9.scale_x_continuous if axis == "x" else p9.scale_y_continuous
    return scale(minor_breaks=[], **options)


def value_axis(axis: str, ticks: int = 5, **options: Any) -> Any:
    def breaks(limits: tuple[float, float]) -> Any:
        """At least two within the limits, since one gives no scale."""
        for count in range(ticks, ticks + 4):
            found = breaks_extended(count)(limits)
            if sum(limits[0] <= value <= limits[1] for value in found) > 1:
                break
        return found

    return _scale(axis, **{"labels": numbers, "breaks": breaks} | options)


def narrow_axis() -> Any:
    """Across a small panel with a scale of its own: long labels are few, and none hangs over the panel's edge."""

    def breaks(limits: tuple[float, float]) -> list[float]:
        edge = 0.04 * (limits[1] - limits[0])
        for count in range(4, 9):
            found = [value for value in breaks_extended(count)(limits) if limits[0] + edge <= value <= limits[1] - edge]
            if len(found) > 1:
                break
        return found[:: 1 + (len(found) > 2 and len("".join(numbers(found))) > 22)]

    return _scale("x", labels=numbers, breaks=breaks)


def bare_axis(axis: str) -> Any:
    """For densities, whose heights say nothing."""
    return _scale(axis, breaks=[])


def whole_axis(axis: str, **options: Any) -> Any:
    def whole(limits: tuple[float, float]) -> list[float]:
        return [value for value in breaks_extended(5, Q=(1, 5, 2))(limits) if value % 1 == 0]

    return _scale(axis, breaks=whole, labels=lambda values: [f"{value:.0f}" for value in values], **options)


def year_axis() -> Any:
    return whole_axis("x", name="Year")


def percent(level: float) -> str:
    return f"{100 * level:g}%"


def band_label(method: str, level: float) -> str:
    return f"{'Estimate' if method == 'mode' else 'Median'} and {percent(level)} interval"
