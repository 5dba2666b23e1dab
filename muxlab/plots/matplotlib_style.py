"""How a chart looks with HoloViews' Matplotlib back end."""

from functools import partial
from typing import Any

from matplotlib.ticker import AutoLocator, FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from muxlab.plots.chart import Axis, Chart
from muxlab.plots.style import BAND_ALPHA, EDGE, colour_of, shared_options
from muxlab.plots.visible import Piece

_MARKERS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "D", "star": "*", "x": "X"}
_GRID = "#e5e5e5"
_POINTS_PER_PIXEL = 0.65
_USUAL_INCHES, _WIDE_INCHES = (4, 4), (7, 3.6)
#: An axis of less than this ratio holds too few powers of ten, and gets ticks at 2 and 5 as well.
_SHORT_LOG_AXIS = 100


def options(chart: Chart, piece: Piece) -> dict[str, Any]:
    """The arguments of `opts` for a piece's element."""
    layer, colour, size = piece.layer, colour_of(piece), _POINTS_PER_PIXEL * piece.size
    styles: dict[str, dict[str, Any]] = {
        "points": {"color": colour, "s": size**2, "marker": _MARKERS[layer.marker]},
        "ring": {"edgecolors": colour, "facecolors": "none", "s": size**2, "linewidth": 2},
        "band": {"facecolor": colour, "alpha": BAND_ALPHA, "linewidth": 0},
        "cells": {"facecolor": "colour", "linewidth": 0},
    }
    style = styles.get(layer.mark, {"color": colour, "linewidth": size, "linestyle": layer.dash})
    shape = {"aspect": "equal" if layer.mark == "cells" else "auto"}
    return {**shared_options(chart, piece), **style, **shape, "hooks": [partial(_finish, chart.x, chart.y, piece)]}


def _finish(x: Axis, y: Axis, piece: Piece, plot: Any, element: Any) -> None:
    """What HoloViews has no option for."""
    axes = plot.handles["axis"]
    # An overlay takes no size from its elements. This sets one, unless the user has, or the plot is part of a layout.
    if piece.layer.mark != "cells" and tuple(axes.figure.get_size_inches()) == _USUAL_INCHES:
        axes.figure.set_size_inches(_WIDE_INCHES)
    if piece.edge:
        _mark_edge(axes, piece)

    def place_ticks(axes: Any) -> None:
        for axis, drawn in ((x, axes.xaxis), (y, axes.yaxis)):
            _place_ticks(axis, drawn)

    # An overlay sets its scales and limits after the hooks of its elements have run.
    axes.callbacks.connect("xlim_changed", place_ticks)
    axes.callbacks.connect("ylim_changed", place_ticks)
    axes.set_axisbelow(True)
    axes.tick_params(grid_color=_GRID)
    place_ticks(axes)


def _place_ticks(axis: Axis, drawn: Any) -> None:
    if drawn.get_scale() == "log":
        low, high = sorted(drawn.get_view_interval())
        drawn.set_minor_formatter(NullFormatter())
        if high < _SHORT_LOG_AXIS * low:
            drawn.set_major_locator(LogLocator(subs=(1, 2, 5)))
            drawn.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    elif axis.whole and isinstance(drawn.get_major_locator(), AutoLocator):
        drawn.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))


def _mark_edge(axes: Any, piece: Piece) -> None:
    layer = piece.layer
    edge = [EDGE] * len(layer.x)
    x, y, transform, marker = (
        (layer.x, edge, axes.get_xaxis_transform(), "v")
        if piece.edge == "y"
        else (edge, layer.y, axes.get_yaxis_transform(), "<")
    )
    look = {"marker": "o", "fillstyle": "none"} if layer.mark == "ring" else {"marker": marker}
    size = _POINTS_PER_PIXEL * piece.size
    axes.plot(x, y, transform=transform, linestyle="", color=layer.colour, ms=size, scalex=False, scaley=False, **look)
