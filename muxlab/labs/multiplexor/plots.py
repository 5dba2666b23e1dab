"""The plots of the multiplexor lab."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, FixedTicker, HoverTool, PointDrawTool, TapTool

from muxlab.labs.multiplexor.basis import order_buttons
from muxlab.labs.multiplexor.kinds import kind_of
from muxlab.labs.multiplexor.model import frontiers
from muxlab.labs.multiplexor.walsh_basis import kept_terms, spectrum_of
from muxlab.labs.shell import markup, plots
from muxlab.labs.shell.components import Html
from muxlab.labs.shell.controls import typed_integers
from muxlab.labs.shell.layout import column
from muxlab.labs.shell.page import Page
from muxlab.labs.shell.plots import BLUE, GREEN, GREY, ORANGE, PINK
from muxlab.labs.shell.side_work import SideWork
from muxlab.labs.shell.state import Outcome, State
from muxlab.labs.shell.views import View
from muxlab.linalg.arrays import Array

METHOD_LABELS = {
    "deficit": "Drop controls (the paper)",
    "auto": "Sparse search (best)",
    "threshold": "Largest terms (FABLE)",
    "alpha-beta": "Drop controls of α and β",
    "chosen": "Terms chosen by hand",
}
_SPECTRUM_LABELS = {
    "hadamard": "Walsh term m",
    "paley": "Walsh term m, from high constancy to low",
    "walsh": "Walsh term m, from slowest to fastest",
}
_FLOOR = 1e-9
_DECIMALS = 11
_MAX_BARS = 128


def _real(values: Array) -> Array:
    return np.abs(values) if np.iscomplexobj(values) else values


def _marker_size(count: int) -> float:
    return float(np.clip(70 / count**0.62, 2.5, 11))


def _on_tap(page: Page, source: Any, action: Any) -> None:
    """Call `action` with the tapped point's place, and leave nothing selected."""

    def tapped(attribute: str, old: list[int], new: list[int]) -> None:
        if new:
            source.selected.indices = []
            page.visit.attempt(lambda: action(new[0]))

    source.selected.on_change("indices", tapped)


class ValuesPlot(View):
    """The target against its approximation, with the residual below. Points can be dragged."""

    def __init__(self, page: Page) -> None:
        self._page = page
        self._drawn: tuple[Any, str] | None = None
        self._drawing = False
        self._target = ColumnDataSource({"x": [], "y": []})
        self._actual = ColumnDataSource({"x": [], "y": [], "residual": []})
        self._top = plots.figure("", "φ")
        self._bottom = plots.figure("branch b: the state of the controls", "residual", x_range=self._top.x_range)
        self._top.xaxis.major_label_text_font_size = "0px"
        self._top.step("x", "y", source=self._actual, mode="center", color=ORANGE, width=2.5)
        self._points = self._top.scatter(
            "x", "y", source=self._target, fill_color=BLUE, line_color=None, nonselection_alpha=1
        )
        self._bars = self._bottom.segment("x", 0, "x", "residual", source=self._actual, color=GREY)
        self._top.y_range.min_interval, self._bottom.y_range.min_interval = 1e-6, 1e-9
        # Each bar is stroked by itself, which is slow for many. One line is not.
        self._trace = self._bottom.line("x", "residual", source=self._actual, color=GREY)
        self._bottom.yaxis.ticker.desired_num_ticks = 3
        self._bottom.xaxis.ticker.min_interval = self._top.xaxis.ticker.min_interval = 1
        self._drag = PointDrawTool(renderers=[self._points], add=False)
        self._top.add_tools(self._drag, HoverTool(renderers=[self._points], tooltips="branch @x: @y{0.00000}"))
        self._target.on_change("data", self._dragged)
        self._title = Html()
        self.layout = column(self._title, plots.pane(self._top, 196), plots.pane(self._bottom, 104), gap=2)

    def show(self, state: State, outcome: Outcome | None) -> None:
        if self._drawn is None or self._drawn[0] is not state.values or self._drawn[1] != state.convention:
            self._draw_target(state)
        if outcome is None:
            self._actual.data = {"x": [], "y": [], "residual": []}
            return
        _, actual, residual = kind_of(state).compare(state, outcome)
        # Rounding noise would otherwise fill the plot.
        actual, residual = actual.round(_DECIMALS), residual.round(_DECIMALS)
        places = plots.extremes(residual)
        self._actual.data = {"x": places.astype(float), "y": _real(actual[places]), "residual": residual[places]}

    def _draw_target(self, state: State) -> None:
        kind = kind_of(state)
        self._drawn, symbol = (state.values, state.convention), kind.symbol(state)
        target = _real(kind.wanted(state))
        places = plots.extremes(target)
        self._drawing = True
        self._target.data = {"x": places.astype(float), "y": target[places]}
        self._drawing = False
        for glyph in (self._points.glyph, self._points.nonselection_glyph):
            glyph.size = _marker_size(len(places))
        # A quick drag has left the point by the time that Bokeh looks for it.
        self._points.glyph.hit_dilation = 2.5 if len(places) <= 32 else 1.0
        self._bars.visible, self._trace.visible = len(places) <= _MAX_BARS, len(places) > _MAX_BARS
        self._bars.glyph.line_width = max(1.0, _marker_size(len(places)) - 2)
        movable = kind.is_one_angle_each and len(places) == len(target)
        self._top.toolbar.active_drag = self._drag if movable else None
        self._drag.drag = movable
        self._top.yaxis.axis_label = f"{symbol} ({kind.unit})" if kind.unit else symbol
        self._bottom.yaxis.axis_label, self._bottom.xaxis.axis_label = kind.residual_name, kind.index_label
        wanted = markup.key("●", BLUE, f"{symbol} wanted" + " (drag one)" * movable)
        given = markup.key("━", ORANGE, f"{symbol}′ approximate")
        self._title.html = markup.heading(kind.values_label, wanted, given)

    def _dragged(self, attribute: str, old: Any, new: Any) -> None:
        if self._drawing:
            return
        model, state = self._page.model, self._page.model.state
        self._drawn = None
        heights = np.array(new["y"], dtype=float)
        # The tool can also move a point sideways or delete it. Only its height counts.
        if kind_of(state).is_one_angle_each and len(heights) == len(state.values):
            self._target.selected.indices = []
            if (values := kind_of(state).with_heights(state, heights)) is not None:
                self._page.visit.attempt(lambda: model.update(values=values))
        self._page.redraw()


class SpectrumPlot(View):
    """The size of each Walsh term, in the chosen order. A click keeps or drops one."""

    def __init__(self, page: Page) -> None:
        self._source = ColumnDataSource({name: [] for name in ("x", "y", "term", "bits", "theta", "colour", "marker")})
        plot = plots.figure("Walsh term m", "|θ|", y_axis_type="log")
        plot.xaxis.ticker = plot.xgrid.ticker = FixedTicker()
        self._axis = plot.xaxis[0]
        plot.yaxis.ticker.desired_num_ticks = 3
        self._points = plot.scatter(
            "x", "y", source=self._source, color="colour", marker="marker", line_width=2, hit_dilation=1.6
        )
        plot.add_tools(TapTool(), HoverTool(tooltips="term @term: θ[@bits] = @theta{0.000000}"))
        _on_tap(page, self._source, lambda place: page.model.toggle_term(int(self._source.data["term"][place])))
        self._legend = Html(on_press=lambda order: page.change(order=order))
        self._typed = page.controls.text(
            "Kept terms",
            "The indices of θ that the circuit keeps. Edit the list to choose by keyboard.",
            lambda text: page.model.update(terms=typed_integers(text)),
        )
        self._page = page
        self.layout = column(self._legend, plots.pane(plot, 208), self._typed, gap=2)

    def show(self, state: State, outcome: Outcome | None) -> None:
        keys = markup.key("●", BLUE, "kept"), markup.key("✕", ORANGE, "dropped"), markup.note("Click a term.")
        self._legend.html = markup.line(*keys, order_buttons(state))
        self._axis.axis_label = _SPECTRUM_LABELS[state.order]
        order, theta, kept = spectrum_of(state, outcome)
        ticks = range(0, len(order), max(len(order) // (16 if state.size < 7 else 8), 1))
        self._axis.ticker.ticks = list(ticks)
        self._axis.major_label_overrides = {place: str(order[place]) for place in ticks}
        terms = kept_terms(outcome)
        places = np.sort(np.argsort(-np.abs(theta) - kept)[: plots.MAX_POINTS])
        self._points.glyph.size = max(_marker_size(len(places)), 5)
        self._source.data = {
            "x": places.astype(float),
            "y": np.maximum(np.abs(theta[places]), _FLOOR),
            "term": order[places].astype(np.int32),
            "bits": [f"{term:0{state.size}b}" for term in order[places].tolist()],
            "theta": theta[places],
            "colour": np.where(kept[places], BLUE, GREY if outcome is None else ORANGE).tolist(),
            "marker": np.where(kept[places], "circle", "x").tolist(),
        }
        with self._page.controls.quietly():
            self._typed.param.update(value=" ".join(map(str, np.sort(terms)[:600].tolist())), disabled=len(terms) > 600)


class FrontierPlot(View):
    """Error against CNOTs for each method. A click loads that circuit."""

    _STYLES = (
        ("auto", BLUE, "circle", "●"),
        ("threshold", GREEN, "triangle", "▲"),
        ("deficit", ORANGE, "square", "■"),
        ("alpha-beta", PINK, "diamond", "◆"),
    )

    def __init__(self, page: Page) -> None:
        self._page, self._work = page, SideWork(page)
        self._plot = plots.figure("CNOTs", "error", x_axis_type="log", y_axis_type="log")
        self._sources = {method: ColumnDataSource({"x": [], "y": [], "cnots": []}) for method, *_ in self._STYLES}
        self._here = ColumnDataSource({"x": [], "y": []})
        self._drawn: Any = ()
        points = []
        for method, colour, marker, _ in self._STYLES[::-1]:
            source = self._sources[method]
            self._plot.line("x", "y", source=source, color=colour, alpha=0.5, width=1.5)
            points.append(
                self._plot.scatter("x", "y", source=source, color=colour, marker=marker, size=8, hit_dilation=1.4)
            )
            _on_tap(page, source, lambda place, method=method: self._load(method, place))
        self._plot.scatter("x", "y", source=self._here, size=19, fill_color=None, line_color=plots.YELLOW, line_width=3)
        self._plot.add_tools(TapTool(renderers=points), HoverTool(renderers=points, tooltips="@cnots CNOTs: @y"))
        self._legend = Html()
        self.layout = column(self._legend, plots.pane(self._plot, 244), gap=2)

    def _load(self, method: str, place: int) -> None:
        self._page.model.update(method=method, max_cnots=int(self._sources[method].data["cnots"][place]))

    def show(self, state: State, outcome: Outcome | None) -> None:
        curves = self._work.get((state.values, state.kind, state.fit), frontiers, state)
        figure = kind_of(state).figure
        floor = (
            min((error for curve in (curves or {}).values() for _, error in curve if error > 1e-11), default=1e-3) / 5
        )
        if curves is not self._drawn:
            self._drawn, self._plot.yaxis.axis_label = curves, figure
            for method, source in self._sources.items():
                cnots, errors = np.array((curves or {}).get(method, []), dtype=float).reshape(-1, 2).T
                source.data = {"x": np.maximum(cnots, 0.7), "y": np.maximum(errors, floor), "cnots": cnots}
        here = [] if outcome is None else [outcome.result]
        self._here.data = {
            "x": [max(result.circuit.cnot_count, 0.7) for result in here],
            "y": [max(getattr(result, figure), floor) for result in here],
        }
        keys = [
            markup.key(sign, colour, METHOD_LABELS[m].split(" (")[0])
            for m, colour, _, sign in self._STYLES
            if m in (curves or {})
        ]
        whole = " The curves count whole circuits, with their diagonals." * state.up_to_diagonal
        hint = markup.note(f"Click a point to load it. Zero sits at the left and bottom edges.{whole}")
        self._legend.html = (
            markup.line(*keys, markup.key("◯", plots.YELLOW, "on screen"), hint)
            if curves
            else self._work.waiting("Tracing the frontier…")
        )
