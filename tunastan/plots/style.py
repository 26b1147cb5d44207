"""One look for every figure."""

import logging
import math
import re
import textwrap
from collections import UserList
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import cycle, islice
from typing import Any

import pandas as pd
import plotnine as p9
from matplotlib import font_manager
from mizani.breaks import breaks_extended
from mizani.palettes import cmap_pal

# Okabe and Ito's palette, which survives colour-blindness.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000", "#999999", "#F0E442")
BLUE, ORANGE, _, RED = PALETTE[:4]
GREY = "#666666"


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
        legend_key=p9.element_blank(),
        plot_title=p9.element_text(ha="left", weight="bold"),
        plot_subtitle=p9.element_text(ha="left", color=GREY),
        plot_caption=p9.element_text(ha="left", color="#C00000", weight="bold", size=9),
    )


def captioned(figure: p9.ggplot, subject: str, warning: str | None) -> p9.ggplot:
    figure += p9.labs(subtitle=literal(subject))
    return figure + p9.labs(caption=literal(textwrap.fill(warning, 85))) if warning else figure


def panels(column: str, count: int, scales: str = "free_y", across: int = 3) -> list[Any]:
    """Facets by `column`, in a figure that grows with their `count`."""
    columns = 2 if count == 4 else max(min(count, across), math.ceil(count / 10))
    rows = math.ceil(count / columns)
    size = (7, 4.5) if count == 1 else (min(24, max(7, 3.3 * columns)), max(4, 1.3 + 2.1 * rows))
    return [p9.facet_wrap(column, ncol=columns, scales=scales, labeller=literal), theme(*size)]  # type: ignore[arg-type]


def colours(count: int) -> list[str]:
    return list(islice(cycle(PALETTE), count))


def gradient(count: int) -> list[str]:
    """Viridis, short of the yellow that is too pale for a line."""
    return [str(colour) for colour in cmap_pal("viridis")([0.9 * i / max(count - 1, 1) for i in range(count)])]


def literal(text: object) -> str:
    """Users' text as matplotlib must have it to show it as written, and not as mathematics."""
    return str(text).replace("$", r"\$")


def literals(texts: Iterable[object]) -> list[str]:
    return [literal(text) for text in texts]


def in_order(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """Make facets and legends follow the order of the rows, and not the alphabet."""
    return table.assign(**{name: pd.Categorical(table[name], table[name].unique()) for name in columns})


def numbers(values: Sequence[Any]) -> list[str]:
    """Tick labels that stay short from catchabilities of 1e-7 to biomasses of 1e9."""
    return [f"{value:,.0f}" if 1000 <= abs(value) < 1e7 and value % 1 == 0 else f"{value:.6g}" for value in values]


def value_axis(axis: str, ticks: int = 5) -> Any:
    scale: Any = p9.scale_x_continuous if axis == "x" else p9.scale_y_continuous
    return scale(labels=numbers, breaks=breaks_extended(ticks))


def whole_axis(axis: str, **options: Any) -> Any:
    def whole(limits: tuple[float, float]) -> list[float]:
        return [value for value in breaks_extended(5, Q=(1, 5, 2))(limits) if value % 1 == 0]

    scale: Any = p9.scale_x_continuous if axis == "x" else p9.scale_y_continuous
    return scale(breaks=whole, labels=lambda values: [f"{value:.0f}" for value in values], **options)


def year_axis() -> Any:
    return whole_axis("x", name="Year")


def percent(level: float) -> str:
    return f"{100 * level:g}%"


def band_label(method: str, level: float) -> str:
    return f"{'Estimate' if method == 'mode' else 'Median'} and {percent(level)} interval"
