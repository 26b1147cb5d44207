"""Draws a figure to PNG without a window, whatever backend matplotlib has or would choose."""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import plotnine as p9
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

_DRAWING = threading.Lock()


def png(figure: p9.ggplot) -> bytes:
    stream = io.BytesIO()
    with _without_windows():
        figure.save(stream, format="png", dpi=120, verbose=False, limitsize=False)
    return stream.getvalue()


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
            return FigureCanvasAgg(Figure(**options)).figure

        pyplot.figure = bare
        try:
            yield
        finally:
            pyplot.figure = usual
