"""A chart in a page, with a legend, zoom, downloads, taps and dragging."""

import re
from collections.abc import Callable
from dataclasses import replace
from html import escape
from typing import Any

import holoviews as hv
import numpy as np
import panel as pn
import param
from bokeh.events import RangesUpdate, Reset
from bokeh.models import BoxZoomTool, DataRange1d, HoverTool, PointDrawTool, TapTool, WheelZoomTool
from panel.custom import JSComponent

from muxlab.labs.shell import markup
from muxlab.labs.shell.components import static
from muxlab.labs.shell.layout import column
from muxlab.plots.bokeh_style import glyphs_of, tooltips_of
from muxlab.plots.chart import Chart, Layer, Span
from muxlab.plots.colours import GREY, SERIES
from muxlab.plots.elements import columns_of, load_backend, overlay_of
from muxlab.plots.style import LOG_PADDING, PADDING
from muxlab.plots.visible import Piece, is_long, pieces_of

load_backend("bokeh")

_MARKER_SIGNS = {"circle": "●", "square": "■", "triangle": "▲", "diamond": "◆", "star": "★", "x": "✕"}
_LINE_SIGNS = {"solid": "━", "dashed": "╍", "dotted": "┈"}
#: A linear axis shows at least this much, so that rounding noise is not blown up into a pattern.
_LEAST_SPAN = 1e-9


def taller_on_large_screens(height: int) -> str:
    return f"@media (min-width:1700px) and (min-height:900px){{:host{{min-height:{1.35 * height:.0f}px!important}}}}"


class PlotBar(JSComponent):
    """The line above a plot: its title, its legend and its buttons."""

    html = param.String()
    #: The id of the Bokeh figure that the buttons act on.
    figure = param.String()
    subject = param.String()
    file_name = param.String()

    _esm = static("plot_bar.js")
    _stylesheets = [static("markup.css"), static("plot_bar.css")]  # noqa: RUF012

    def __init__(self, data: Callable[[], str], on_press: Callable[[str], object] | None) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0)
        self._data, self._on_press = data, on_press

    def _handle_msg(self, data: Any) -> None:
        if "key" not in data:
            self._send_msg({"csv": self._data()})
        elif self._on_press is not None:
            self._on_press(str(data["key"]))


class Plot:
    """Shows one `Chart` after another. Put `layout` in the page, and call `show` at every change.

    HoloViews draws the first chart. One with the same axes and layers then only sends the columns that changed, and
    keeps the zoom. A layer that goes is emptied, which is as quick. A new layer, or another axis, is drawn anew and
    takes some 0.2 s, so keep names, labels and colours steady while a slider moves, and put figures in `note`.

    Args:
        height: In pixels on a laptop's screen. A projector gets more. A heat map is a square of at most this size.
        on_tap: Called with the `Layer` and the index in it of a tapped point. Wrap its work in `visit.attempt`.
        on_drag: Called with the index and the new height of a point that was dragged; see `show`.
        on_press: Called with the `data-key` of a pressed button in `note`.
        below: A plot above this one, whose x axis it shares. The two zoom together, and only this one labels that axis.

    Example:
        >>> from muxlab.plots.branches import values_chart
        >>> from muxlab.plots.chart import Axis
        >>> plot = Plot(200, on_tap=lambda layer, place: print(layer.name, layer.x[place]))
        >>> chart = values_chart(np.array([0.1, 0.3]), {"approximate": np.array([0.2, 0.2])}, Axis("phi", "φ"))
        >>> plot.show(chart, "Angles", markup.note("Click a point."))
        >>> plot.sources["target"].selected.indices = [1]
        target 1.0
    """

    def __init__(
        self,
        height: int,
        *,
        on_tap: Callable[[Layer, int], object] | None = None,
        on_drag: Callable[[int, float], object] | None = None,
        on_press: Callable[[str], object] | None = None,
        below: "Plot | None" = None,
    ) -> None:
        self._height, self._on_tap, self._on_drag, self._above = height, on_tap, on_drag, below
        self._chart: Chart | None = None
        self._drawn: dict[tuple[Any, ...], tuple[Piece, Any]] = {}
        self._sent: dict[tuple[Any, ...], dict[str, Any]] = {}
        self._zoom: tuple[Span | None, Span | None] = (None, None)
        self._movable = ""
        self._is_sending = False
        self._below: Plot | None = None
        self._x_range: Any = DataRange1d() if below is None else below._x_range
        if below is not None:
            below._below = self
        self.figure: Any = None
        self._bar = PlotBar(lambda: "" if self._chart is None else self._chart.to_csv(), on_press)
        self._pane = pn.pane.Bokeh(sizing_mode="stretch_width", margin=0)
        self.layout = column(self._bar, self._pane, gap=2)

    @property
    def sources(self) -> dict[str, Any]:
        """Bokeh's data source for each layer, by name."""
        return {piece.layer.name: drawn.data_source for piece, drawn in self._drawn.values() if not piece.edge}

    def show(self, chart: Chart, title: str = "", note: str = "", *, movable: str = "", legend: bool = True) -> None:
        """Show a chart.

        Args:
            chart: What to draw.
            title: Plain text. It also names the downloads.
            note: Markup to follow the legend, such as a hint or buttons.
            movable: The layer whose points can be dragged up and down.
            legend: Whether to list the layers that have labels.
        """
        before, chart = self._chart, _with_colours(chart)
        self._chart = chart
        has_same_axes = before is not None and (before.x, before.y) == (chart.x, chart.y)
        if not has_same_axes or before is None or _extent(before) != _extent(chart):
            self._zoom = (None, None)
            if self.figure is not None and has_same_axes:
                self._bar._send_msg({"reset": True})
        pieces = pieces_of(chart, *self._zoom)
        if not has_same_axes or any(_look(piece) not in self._drawn for piece in pieces):
            # Layers that come and go keep their place, so that only their first coming is slow.
            looks = set(map(_look, pieces))
            idle = [_emptied(piece) for look, (piece, _) in self._drawn.items() if has_same_axes and look not in looks]
            self._draw(chart, [*idle, *pieces])
        self._send(chart, pieces)
        self._allow_dragging(movable)
        keys = _keys(chart, pieces) if legend else []
        subject = title or chart.y.label
        self._bar.param.update(
            html=markup.heading(title, *keys, note) if title else markup.line(*keys, note),
            figure=self.figure.id,
            subject=subject,
            file_name=re.sub(r"\W+", "_", subject.lower()).strip("_") or "plot",
        )

    def _draw(self, chart: Chart, pieces: list[Piece]) -> None:
        # HoloViews skips an element without points, so each gets one until its real data is sent.
        samples = [_sample(piece) for piece in pieces] or [
            _sample(Piece(Layer("", "line", np.zeros(0), np.zeros(0)), np.zeros(0)))
        ]
        overlay = overlay_of(replace(chart, title=""), samples, ["bokeh"], hover=False)
        plot = hv.renderer("bokeh").get_plot(overlay)
        renderers = [part.handles["glyph_renderer"] for part in plot.subplots.values()]
        self.figure = figure = plot.state
        self._drawn = {_look(piece): (piece, drawn) for piece, drawn in zip(samples, renderers, strict=True)}
        self._sent, self._movable = {}, ""
        self._fit_to_page(chart, figure)
        self._add_tools(chart, figure)
        figure.on_event(RangesUpdate, lambda event: self._zoomed((event.x0, event.x1), (event.y0, event.y1)))
        figure.on_event(Reset, lambda event: self._zoomed(None, None))
        self._send(chart, pieces)
        self._pane.object = figure
        figure.stylesheets = [] if _is_map(chart) else [taller_on_large_screens(self._height)]

    def _fit_to_page(self, chart: Chart, figure: Any) -> None:
        """The page gives the colours, and the browser fits the ranges to each new set of data."""
        is_map = _is_map(chart)
        y_range = DataRange1d()
        if self._above is None and self._below is None:
            self._x_range = DataRange1d()
        for axis, span in ((chart.x, self._x_range), (chart.y, y_range)):
            padding = 0 if is_map else 2 * (LOG_PADDING if axis.log else PADDING if span is y_range else PADDING / 2)
            span.update(flipped=axis.flipped, range_padding=padding, min_interval=None if axis.log else _LEAST_SPAN)
        figure.update(x_range=self._x_range, y_range=y_range, title=None, toolbar_location=None, margin=0)
        figure.update(background_fill_color=None, border_fill_color=None, outline_line_color=GREY if is_map else None)
        figure.update(frame_width=None, frame_height=None, width=None, height=self._height, sizing_mode="stretch_width")
        figure.update(min_border_left=58, min_border_right=12, min_border_top=6, min_border_bottom=6)
        figure.axis.axis_label_text_font_size = figure.axis.major_label_text_font_size = "12px"
        figure.xaxis.axis_label, figure.yaxis.axis_label = chart.x.label or None, chart.y.label or None
        figure.grid.grid_line_alpha = 0.6
        if is_map:
            figure.update(sizing_mode="fixed", frame_width=self._height, frame_height=self._height, height=None)
            figure.update(min_border_left=30, outline_line_alpha=0.4)
            figure.axis.axis_label = None
        if not chart.y.ticks:
            figure.yaxis[0].ticker.desired_num_ticks = int(np.clip(self._height // 50, 3, 6))
        if self._below is not None:
            figure.xaxis.axis_label, figure.xaxis.major_label_text_font_size = None, "0px"
        # The bar lists the layers. This legend appears only in a downloaded picture.
        figure.right = legends = list(figure.legend)
        figure.center = [part for part in figure.center if part not in legends]
        for legend in legends:
            legend.update(visible=False, border_line_color=None)

    def _add_tools(self, chart: Chart, figure: Any) -> None:
        self._box, wheel = BoxZoomTool(), WheelZoomTool(modifiers={"ctrl": True})
        hovers: dict[tuple[tuple[str, str], ...], list[Any]] = {}
        points = []
        for look, (piece, drawn) in self._drawn.items():
            if tooltips := tooltips_of(chart, piece):
                hovers.setdefault(tuple(tooltips), []).append(drawn)
            drawn.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
            if piece.layer.mark == "points":
                # A quick drag has left the point by the time that Bokeh looks for it.
                drawn.glyph.hit_dilation = 1.6 if self._on_drag is None else 2.5
                points.append(drawn)
                if self._on_tap is not None:
                    drawn.data_source.selected.on_change(
                        "indices", lambda attr, old, new, look=look: self._tapped(look, new)
                    )
                if self._on_drag is not None:
                    drawn.data_source.on_change("data", lambda attr, old, new, look=look: self._dragged(look, new))
        tools = [HoverTool(tooltips=list(tips), renderers=drawn) for tips, drawn in hovers.items()]
        tools += [TapTool(renderers=points)] * (self._on_tap is not None)
        self._drag = PointDrawTool(add=False)
        figure.toolbar.update(
            tools=[self._box, wheel, *tools, *[self._drag] * (self._on_drag is not None)],
            active_drag=self._box,
            active_scroll=wheel,
            active_tap="auto",
        )

    def _send(self, chart: Chart, pieces: list[Piece]) -> None:
        wanted = {_look(piece): piece for piece in pieces}
        for look, (old, drawn) in self._drawn.items():
            piece = wanted.get(look) or _emptied(old)
            self._drawn[look] = (piece, drawn)
            data, sent = _source_data(chart, piece), self._sent.get(look)
            if sent is not None and all(np.array_equal(data[name], sent[name]) for name in data):
                continue
            self._is_sending, self._sent[look] = True, data
            drawn.data_source.data = dict(data)
            self._is_sending = False
            if piece.layer.mark in ("points", "stems") and len(piece.places):
                for glyph in glyphs_of(drawn):
                    setattr(glyph, "size" if piece.layer.mark == "points" else "line_width", piece.size)

    def _allow_dragging(self, name: str) -> None:
        if self._on_drag is not None and name != self._movable:
            self._movable = name
            self._drag.renderers = [drawn for piece, drawn in self._drawn.values() if piece.layer.name == name]
            self.figure.toolbar.active_drag = self._drag if name else self._box

    def _zoomed(self, x_span: Span | None, y_span: Span | None) -> None:
        for plot in (self, self._above, self._below):
            if plot is not None and plot._chart is not None and is_long(plot._chart):
                plot._zoom = (x_span, y_span)
                plot._send(plot._chart, pieces_of(plot._chart, x_span, y_span))

    def _tapped(self, look: tuple[Any, ...], chosen: list[int]) -> None:
        if not chosen or look not in self._drawn or self._chart is None or self._on_tap is None:
            return
        piece, drawn = self._drawn[look]
        drawn.data_source.selected.indices = []
        if chosen[0] < len(piece.places):
            layer = next(layer for layer in self._chart.layers if layer.name == piece.layer.name)
            self._on_tap(layer, int(piece.places[chosen[0]]))

    def _dragged(self, look: tuple[Any, ...], data: Any) -> None:
        if self._is_sending or look not in self._drawn or self._chart is None or self._on_drag is None:
            return
        piece, drawn = self._drawn[look]
        heights = np.array(data[self._chart.y.name], dtype=float)
        drawn.data_source.selected.indices = []
        # The tool can also move a point sideways or delete it. Only its height counts, and the rest is drawn back.
        self._sent.pop(look, None)
        if len(heights) == len(piece.places):
            for place in np.flatnonzero(heights != piece.layer.y)[:1]:
                self._on_drag(int(piece.places[place]), float(heights[place]))
        self._send(self._chart, pieces_of(self._chart, *self._zoom))


def _is_map(chart: Chart) -> bool:
    return any(layer.mark == "cells" for layer in chart.layers)


def _extent(chart: Chart) -> int:
    """Changes when a zoom no longer makes sense: the number of points in a long chart, or of entries in a map."""
    return (
        max(len(layer.x) for layer in chart.layers)
        if _is_map(chart)
        else 0
        if not is_long(chart)
        else int(max(layer.x.max(initial=0) for layer in chart.layers))
    )


def _with_colours(chart: Chart) -> Chart:
    spare = iter(SERIES[1:] * len(chart.layers))
    return replace(chart, layers=tuple(la if la.colour else replace(la, colour=next(spare)) for la in chart.layers))


def _look(piece: Piece) -> tuple[Any, ...]:
    """All that cannot change without drawing anew."""
    layer = piece.layer
    return layer.name, piece.edge, layer.mark, layer.label, layer.colour, layer.marker, layer.dash, *layer.details


def _emptied(piece: Piece) -> Piece:
    return replace(piece, layer=piece.layer.at(np.arange(0)), places=np.arange(0))


def _sample(piece: Piece) -> Piece:
    ones = np.ones(2)
    layer = replace(piece.layer, x=ones.cumsum(), y=ones.cumsum(), details=dict.fromkeys(piece.layer.details, ones))
    return replace(piece, layer=replace(layer, size=1) if layer.mark == "cells" else layer, places=np.arange(2))


def _source_data(chart: Chart, piece: Piece) -> dict[str, Any]:
    """The columns that HoloViews would give Bokeh for this piece. Asking it at each change is too slow for a slider."""
    columns, layer, x, y = columns_of(chart, piece), piece.layer, chart.x.name, chart.y.name
    if layer.mark == "steps":
        # The first and last steps are half as wide, and a lone one has no width.
        edges = np.concatenate([layer.x[:1], (layer.x[1:] + layer.x[:-1]) / 2, layer.x[-1:]])
        return {x: np.repeat(edges, 2)[1:-1], y: np.repeat(layer.y, 2)}
    if layer.mark == "stems":
        return {"x": layer.x, "y0": np.zeros(len(layer.x)), "y1": layer.y}
    if layer.mark == "band":
        return {"x": np.append(layer.x, layer.x[::-1]), "y": np.append(layer.y, layer.details["top"][::-1])}
    if layer.mark == "cells":
        left, top, right, bottom, colours = (columns.pop(name) for name in (x, y, "right", "bottom", "colour"))
        return {"left": left, "right": right, "bottom": top, "top": bottom, "fill_color": colours.tolist(), **columns}
    return columns


def _keys(chart: Chart, pieces: list[Piece]) -> list[str]:
    keys = []
    for layer in chart.layers:
        signs = {"points": _MARKER_SIGNS[layer.marker], "ring": "◯", "upright": "┊", "stems": "┃", "band": "■"}
        if layer.label:
            keys.append(markup.key(signs.get(layer.mark, _LINE_SIGNS[layer.dash]), layer.colour or GREY, layer.label))
    arrows = "".join(sign for edge, sign in (("x", "◀"), ("y", "▼")) if any(piece.edge == edge for piece in pieces))
    return keys + [markup.key(escape(arrows), GREY, "zero, off the scale")] * bool(arrows)
