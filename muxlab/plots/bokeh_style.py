"""How a chart looks with HoloViews' Bokeh back end."""

from functools import partial
from typing import Any

from bokeh.models import BasicTicker, CustomJSTicker, CustomJSTickFormatter, LinearScale, LogScale, NoOverlap, Range1d

from muxlab.plots.chart import Axis, Chart
from muxlab.plots.style import BAND_ALPHA, EDGE, colour_of, shared_options
from muxlab.plots.visible import Edge, Piece

# Powers of ten. A short axis gets 2 and 5 as well, and a very short one even steps.
_LOG_TICKS = """
const [low, high] = [cb_data.start, cb_data.end].sort((a, b) => a - b).map(Math.log10);
if (!isFinite(high - low)) return [];
const count = (first, last, step) => Array.from({ length: Math.floor(last / step) - Math.ceil(first / step) + 1 },
  (_, place) => (Math.ceil(first / step) + place) * step);
if (high - low > 2.5) return count(low, high, Math.ceil((high - low) / 6)).map((power) => 10 ** power);
if (high - low > 0.7) return count(low - 1, high, 1).flatMap((power) => [1, 2, 5].map((digit) => digit * 10 ** power));
return count(10 ** low, 10 ** high, 10 ** Math.floor(Math.log10((10 ** high - 10 ** low) / 2)) || 1);
"""
# Bokeh rounds the exponent of each tick, so an axis of less than two decades would repeat its labels.
_LOG_LABEL = """
if (tick >= 0.01 && tick < 1e5) return String(+tick.toPrecision(6));
const [digits, power] = tick.toExponential(5).split("e");
const raised = [...String(+power)].map((sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign] ?? "⁻").join("");
return (+digits === 1 ? "" : +digits + "×") + "10" + raised;
"""


def options(chart: Chart, piece: Piece) -> dict[str, Any]:
    """The arguments of `opts` for a piece's element."""
    layer, colour = piece.layer, colour_of(piece)
    line = {"color": colour, "line_width": piece.size, "line_dash": layer.dash}
    marker = {"": layer.marker, "x": "triangle", "y": "inverted_triangle"}[piece.edge]
    styles: dict[str, dict[str, Any]] = {
        "points": {"color": colour, "size": piece.size, "marker": marker, "line_width": 2 if marker == "x" else 0},
        "ring": {"line_color": colour, "fill_color": None, "size": piece.size, "line_width": 3},
        "band": {"color": colour, "alpha": BAND_ALPHA, "line_alpha": 0},
        "cells": {"fill_color": "colour", "line_color": None},
    }
    chosen = {**shared_options(chart, piece), **styles.get(layer.mark, line)}
    if piece.edge == "x":
        chosen["angle"] = 90
    size = {"frame_width": 320, "frame_height": 320} if layer.mark == "cells" else {"width": 680, "height": 340}
    return {**chosen, **size, "hooks": [partial(_finish, chart.x, chart.y, piece.edge)]}


def tooltips_of(chart: Chart, piece: Piece) -> list[tuple[str, str]]:
    """Steps have no hover of their own, because their corners are not data."""
    layer = piece.layer
    details = [(name.replace("_", " "), f"@{name}") for name in layer.details]
    if layer.mark == "cells":
        return [("row", "@at_row{0}"), ("column", "@at_column{0}"), *details]
    if layer.mark not in ("points", "line") or (layer.mark == "line" and not layer.label):
        return []
    places = [
        (axis.name.replace("_", " "), "0" if piece.edge == side else f"@{axis.name}" + "{0}" * axis.whole)
        for side, axis in (("x", chart.x), ("y", chart.y))
        if not axis.ticks
    ]
    return places + details


def _finish(x: Axis, y: Axis, edge: Edge, plot: Any, element: Any) -> None:
    """What HoloViews has no option for."""
    figure = plot.state
    if edge:
        _pin_to_edge(figure, plot.handles["glyph_renderer"], edge)
    if "muxlab" in figure.tags:
        return
    figure.tags = [*figure.tags, "muxlab"]
    for axis, side in ((x, "x"), (y, "y")):
        drawn, grid, scale = (getattr(figure, side + part) for part in ("axis", "grid", "_scale"))
        drawn.major_label_policy, drawn.minor_tick_line_color = NoOverlap(), None
        drawn.axis_label_text_font_style = "normal"
        if isinstance(scale, LogScale):
            drawn.ticker = grid.ticker = CustomJSTicker(major_code=_LOG_TICKS)
            drawn.formatter = CustomJSTickFormatter(code=_LOG_LABEL)
        elif axis.whole and drawn and isinstance(drawn[0].ticker, BasicTicker):
            drawn[0].ticker.min_interval = 1
            drawn[0].formatter.use_scientific = False


def _pin_to_edge(figure: Any, renderer: Any, side: str) -> None:
    """Draw against a second range, which spans the frame and cannot be zoomed."""
    if "frame" not in getattr(figure, f"extra_{side}_ranges"):
        getattr(figure, f"extra_{side}_ranges")["frame"] = Range1d(0, 1, bounds=(0, 1), min_interval=1)
        getattr(figure, f"extra_{side}_scales")["frame"] = LinearScale()
    setattr(renderer, f"{side}_range_name", "frame")
    for glyph in _glyphs_of(renderer):
        setattr(glyph, side, EDGE)


def _glyphs_of(renderer: Any) -> list[Any]:
    """A renderer's glyph, and those that stand in for it when it is selected, hovered or muted."""
    kinds = ("glyph", "selection_glyph", "nonselection_glyph", "hover_glyph", "muted_glyph")
    return [glyph for kind in kinds if (glyph := getattr(renderer, kind)) not in (None, "auto")]
