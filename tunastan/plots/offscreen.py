"""Draws a figure to PNG, SVG or PDF without a window, whatever backend matplotlib has or would choose."""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import plotnine as p9
from matplotlib import pyplot, rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from tunastan.plots import lean, style
from tunastan.support.garbage import without_collecting

_DRAWING = threading.Lock()
# Journals refuse matplotlib's usual Type 3 fonts. With no date and no random names, a rerun gives the same file.
_FILE_SETTINGS = {"pdf.fonttype": 42, "svg.hashsalt": "tunastan"}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


@dataclass(frozen=True)
class Order:
    """A figure, and the kind of file that is wanted of it."""

    figure: p9.ggplot
    format: str = "png"
    dpi: float = 120


def png(figure: p9.ggplot) -> bytes:
    return render(Order(figure))


def render(order: Order) -> bytes:
    stream = io.BytesIO()
    with _without_windows(), without_collecting():
        figure = lean.before_building(order.figure)
        drawn = figure.save_helper(stream, order.format, dpi=order.dpi, verbose=False, limitsize=False).figure
        lean.before_drawing(drawn)
        with rc_context(order.figure.theme.rcParams | _FILE_SETTINGS):
            if order.format == "png":
                # savefig would lay it out twice, and take three times as long to pack it into a file no smaller.
                (canvas := FigureCanvasAgg(drawn)).draw()
                pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
                pixels.save(stream, "png", dpi=(order.dpi, order.dpi), compress_level=2)
            else:
                drawn.savefig(stream, format=order.format, dpi=order.dpi, metadata=_UNDATED[order.format])
    return stream.getvalue()


def warm_up() -> None:
    """Draw a small figure, since the first one pays for further imports and for loading the fonts."""
    table = pd.DataFrame({"x": [1, 2], "name": "a"})
    figure = p9.ggplot(table, p9.aes("x", "x", colour="name")) + [p9.geom_line(), p9.labs(title="a"), style.theme(2, 2)]
    png(figure + [style.value_axis("x", 2), style.value_axis("y", 2)])


@contextmanager
def _without_windows() -> Iterator[None]:
    """plotnine gets each figure from `pyplot.figure`, which opens a window, and it takes no figure of ours.

    Switching the backend would disturb the user's own plots, and switching back fails where there is no desktop.
    """
    with _DRAWING:
        usual, thread = pyplot.figure, threading.current_thread()

        def bare(*arguments: Any, **options: Any) -> Figure:
            if threading.current_thread() is not thread:
                return usual(*arguments, **options)
            return FigureCanvasAgg(lean.LeanFigure(**options)).figure

        pyplot.figure = bare
        try:
            yield
        finally:
            pyplot.figure = usual
