"""Spares plotnine and matplotlib work that leaves no mark on our figures. A test holds the pixels to the usual ones."""

from copy import copy
from typing import Any

import numpy as np
import pandas as pd
import plotnine as p9
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis, YAxis
from matplotlib.figure import Figure
from matplotlib.text import Text
from plotnine.facets.layout import Layout
from plotnine.mapping.aes import X_AESTHETICS, Y_AESTHETICS


class _MajorTicksOnly(Axis):
    """Our theme shows no minor ticks. It is applied once more for each legend, and so repeats its settings."""

    minorTicks: Any = property(lambda _: [], lambda *_: None, lambda _: None)

    def get_minorticklocs(self) -> Any:
        return np.empty(0)

    def get_minor_ticks(self, numticks: int | None = None) -> list[Any]:
        return []

    def set_tick_params(self, which: Any = "major", reset: bool = False, **settings: Any) -> None:
        known = vars(self).setdefault("_settings", {})
        if which != "minor" and (reset or any(known.get(name, known) != value for name, value in settings.items())):
            super().set_tick_params(which, reset, **settings)
            known.update(settings)

    def clear(self) -> None:
        vars(self).pop("_settings", None)
        super().clear()


class _XAxis(_MajorTicksOnly, XAxis): ...


class _YAxis(_MajorTicksOnly, YAxis): ...


class _Panel(Axes):
    def _init_axis(self) -> None:
        self.xaxis, self.yaxis = _XAxis(self, clear=False), _YAxis(self, clear=False)
        for side, spine in self.spines.items():
            spine.register_axis(self.yaxis if side in ("left", "right") else self.xaxis)


class LeanFigure(Figure):
    def add_subplot(self, *arguments: Any, **options: Any) -> Any:
        return super().add_subplot(*arguments, **{"axes_class": _Panel} | options)


class _Cartesian(p9.coord_cartesian):
    def transform(self, data: pd.DataFrame, panel_params: Any, munch: bool = False) -> pd.DataFrame:
        """All that it does is to bring infinities to the panel's edge, and there are seldom any."""
        places = [data[name].to_numpy() for name in data.columns if name in X_AESTHETICS | Y_AESTHETICS]
        if all(values.dtype.kind in "if" and not np.isinf(values).any() for values in places):
            return data
        return super().transform(data, panel_params, munch)


def _is_open(scale: Any) -> bool:
    return isinstance(scale, p9.scale_x_continuous | p9.scale_y_continuous) and scale.limits is None


class _Layout(Layout):
    def map_position(self, layers: Any) -> None:
        """A continuous scale without limits leaves each value as it is."""
        usual = self.panel_scales_x, self.panel_scales_y
        self.panel_scales_x, self.panel_scales_y = (
            type(scales)() if all(map(_is_open, scales)) else scales for scales in usual
        )
        super().map_position(layers)
        self.panel_scales_x, self.panel_scales_y = usual


def before_building(figure: p9.ggplot) -> p9.ggplot:
    figure = copy(figure)
    figure.layout = _Layout()
    if type(figure.coordinates) is p9.coord_cartesian:
        usual, figure.coordinates = figure.coordinates, _Cartesian()
        vars(figure.coordinates).update(vars(usual))
    return figure


def before_drawing(figure: Figure) -> None:
    for panel in figure.axes:  # plotnine writes its own titles, so these empty ones need no place
        panel.xaxis.set_label_coords(0, 0)
        panel.yaxis.set_label_coords(0, 0)
    for text in figure.findobj(Text):
        if text.get_text().isascii():  # or each letter would be sized in the Asian fonts too
            text.set_fontfamily(text.get_fontfamily()[:1])
