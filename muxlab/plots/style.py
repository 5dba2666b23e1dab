"""The options that both back ends share."""

from typing import Any

import holoviews as hv

from muxlab.plots.chart import Chart
from muxlab.plots.colours import BLUE, SERIES
from muxlab.plots.visible import Piece

#: How far in from the frame the arrowhead of a zero lies, as a part of the axis.
EDGE = 0.025
#: The room around the data, as a part of each axis. It keeps true points clear of the arrowheads.
PADDING = 0.05
LOG_PADDING = 0.12
BAND_ALPHA = 0.15


def colour_of(piece: Piece) -> Any:
    """Targets are blue, so a layer without a colour of its own takes the next of the others."""
    return piece.layer.colour or hv.Cycle([*SERIES[1:], BLUE])


def shared_options(chart: Chart, piece: Piece) -> dict[str, Any]:
    is_map = piece.layer.mark == "cells"
    options = {
        "logx": chart.x.log,
        "logy": chart.y.log,
        "invert_xaxis": chart.x.flipped,
        "invert_yaxis": chart.y.flipped,
        "title": chart.title.replace("{", "{{").replace("}", "}}"),
        "show_grid": not is_map,
        "show_legend": not is_map,
        "padding": 0 if is_map else tuple(LOG_PADDING if axis.log else PADDING for axis in (chart.x, chart.y)),
    }
    options |= {f"{side}ticks": sorted(axis.ticks) for side, axis in (("x", chart.x), ("y", chart.y)) if axis.ticks}
    return options | ({"interpolation": "steps-mid"} if piece.layer.mark == "steps" else {})
