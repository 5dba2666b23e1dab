"""Bokeh figures in one style. Each is built once, and later only gets new data."""

from typing import Any

import numpy as np
import panel as pn
from bokeh.plotting import figure as bokeh_figure

from muxlab.linalg.arrays import Array

# Okabe and Ito's colours, which stay apart under colour blindness. Shapes differ too.
BLUE, ORANGE, GREEN, PINK, YELLOW, SKY, GREY = (
    "#1583c7",
    "#e06c00",
    "#009e73",
    "#cc79a7",
    "#c99700",
    "#56b4e9",
    "#8794a2",
)
SERIES = (BLUE, ORANGE, GREEN, PINK, YELLOW, SKY)

MAX_POINTS = 2048


def figure(x_label: str, y_label: str, **options: Any) -> Any:
    plot = bokeh_figure(
        **{"tools": "", "toolbar_location": None, "min_border_left": 58, "min_border_right": 12, **options},
        background_fill_color=None,
        border_fill_color=None,
        outline_line_color=None,
    )
    plot.xaxis.axis_label, plot.yaxis.axis_label = x_label or None, y_label or None
    plot.axis.axis_label_text_font_style = "normal"
    plot.axis.axis_label_text_font_size = plot.axis.major_label_text_font_size = "12px"
    plot.axis.minor_tick_line_color = None
    plot.grid.grid_line_alpha = 0.6
    return plot


def pane(plot: Any, height: int) -> Any:
    """`height` is in pixels on a laptop's screen. A projector gets more."""
    plot.update(sizing_mode="stretch_width", height=height, margin=0)
    shown = pn.pane.Bokeh(plot)
    plot.stylesheets = [taller_on_large_screens(height)]
    return shown


def taller_on_large_screens(height: int) -> str:
    return f"@media (min-width:1700px) and (min-height:900px){{:host{{min-height:{1.35 * height:.0f}px!important}}}}"


def extremes(values: Array) -> Array:
    """The places worth drawing: all of a short list, and the lowest and highest of each stretch of a long one."""
    if len(values) <= MAX_POINTS:
        return np.arange(len(values))
    stretches = values.reshape(MAX_POINTS // 2, -1)
    starts = np.arange(len(stretches))[:, None] * stretches.shape[1]
    return np.sort(starts + np.column_stack([stretches.argmin(axis=1), stretches.argmax(axis=1)])).reshape(-1)


def colour_scale(fractions: Array | float) -> Array:
    """RGB from pale to deep blue, whose lightness alone carries the value."""
    stops = np.array([[247, 251, 255], [198, 219, 239], [107, 174, 214], [33, 113, 181], [8, 48, 107]])
    channels = (np.interp(fractions, np.linspace(0, 1, len(stops)), channel) for channel in stops.T)
    return np.stack(list(channels), axis=-1).round().astype(int)


def ordered_colours(count: int) -> list[str]:
    """Colours for curves that have an order: from orange through purple to blue."""
    stops = np.array([[224, 108, 0], [190, 100, 160], [21, 131, 199]])
    channels = (np.interp(np.linspace(0, 2, count), range(3), channel) for channel in stops.T)
    return [f"rgb({red:.0f},{green:.0f},{blue:.0f})" for red, green, blue in zip(*channels, strict=True)]
