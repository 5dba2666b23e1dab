"""The topics of the Pulses lab that have plots."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, Span

from muxlab.circuits.drawing import shapes
from muxlab.labs.pulses.model import scaling_curves
from muxlab.labs.shell import markup, plots
from muxlab.labs.shell.components import Html
from muxlab.labs.shell.layout import column, panel, row
from muxlab.labs.shell.page import Page
from muxlab.labs.shell.plots import BLUE, GREY, ORANGE
from muxlab.labs.shell.side_work import SideWork
from muxlab.labs.shell.state import Outcome, State
from muxlab.labs.shell.views import View
from muxlab.linalg.arrays import Array, bits_for
from muxlab.pulses.assembly.block_times import SOURCES
from muxlab.pulses.relaxation import break_even_fidelity, quality

RELAXATION_TIMES = (2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150, 250, 500, 1000, 2000, 5000, 20_000)
_MEASURES = "ξ is the speed-up over two-qubit blocks, π that of one direct pulse, and η = ξ/π."
_CHANGE_OF_BASIS = " U = V·X·V†, so only X needs the controls: the CNOTs on U’s own qubits are V†, and then V."
_SMALLEST_SHOWN = 1e-12


def _lines(plot: Any, **style: Any) -> Any:
    """A source of several lines, with columns xs, ys, colour and dash."""
    source = ColumnDataSource({"xs": [], "ys": [], "colour": [], "dash": []})
    plot.multi_line("xs", "ys", source=source, color="colour", line_dash="dash", **{"width": 2, **style})
    return source


def _set_lines(source: Any, lines: list[tuple[Any, ...]]) -> None:
    source.data = {name: [line[place] for line in lines] for place, name in enumerate(("xs", "ys", "colour", "dash"))}


def _two_panels(*parts: tuple[Any, ...], bases: tuple[int, int] = (450, 450)) -> Any:
    return row(*(panel(*part, basis=basis) for part, basis in zip(parts, bases, strict=True)), gap=10, wrap=True)


class PulseView(View):
    """The amplitudes, and how the infidelity fell. Both follow a running search."""

    def __init__(self) -> None:
        shapes = plots.figure("time (1/J)", "control, and its qubit")
        shapes.y_range.range_padding = 0.04
        self._shapes, self._lanes = _lines(shapes, width=1.6), shapes.yaxis[0]
        self._lanes.ticker = [-lane for lane in range(10)]
        shapes.ygrid.ticker = self._lanes.ticker
        self._lanes.major_label_overrides = {-lane: f"{'xy'[lane % 2]}{lane // 2}" for lane in range(10)}
        self._curve = plots.figure("step", "infidelity", y_axis_type="log")
        self._points = ColumnDataSource({"x": [], "y": []})
        self._curve.scatter("x", "y", source=self._points, color=BLUE, size=5)
        self._goal = Span(location=1e-4, dimension="width", line_color=ORANGE, line_dash="dashed", line_width=2)
        self._curve.add_layout(self._goal)
        # A span does not stretch the axis, so an unseen point keeps the goal in view.
        self._anchor = ColumnDataSource({"x": [], "y": []})
        self._curve.scatter("x", "y", source=self._anchor, alpha=0)
        self._titles = Html(), Html()
        self.layout = _two_panels(
            (self._titles[0], plots.pane(shapes, 400)),
            (self._titles[1], plots.pane(self._curve, 400)),
            bases=(560, 340),
        )

    def show(self, state: State, outcome: Outcome | None) -> None:
        is_fixed = state.search == "fixed"
        title = "Convergence" if is_fixed else "Each duration tried"
        self._titles[1].html = markup.heading(title, markup.key("╍", ORANGE, "goal"))
        self._curve.xaxis.axis_label, self._goal.location = (
            "step" if is_fixed else "duration (1/J)",
            state.max_infidelity,
        )
        if outcome is None:
            return self.draw(np.zeros((1, 0)), 1.0, [])
        self.draw(outcome.result.amplitudes, outcome.result.duration, outcome.details["points"])

    def draw(self, amplitudes: Array, duration: float, points: list[tuple[float, float]]) -> None:
        times = np.repeat(np.linspace(0, duration, len(amplitudes) + 1), 2)[1:-1]
        peak = float(np.abs(amplitudes).max(initial=1e-9))
        lanes = np.repeat(amplitudes.T, 2, axis=1) / (2 * peak)
        _set_lines(self._shapes, [(times, shape - n, plots.SERIES[n // 2], "solid") for n, shape in enumerate(lanes)])
        scale = f"The amplitudes of σx/2 and σy/2. Each lane spans ±{markup.number(peak, 2)} J." * bool(amplitudes.size)
        self._titles[0].html = markup.heading("The pulse", markup.note(scale))
        x, y = np.array(points, dtype=float).reshape(-1, 2).T
        self._anchor.data = {"x": x[:1], "y": np.full(len(x[:1]), self._goal.location)}
        self._points.data = {"x": x, "y": np.maximum(y, _SMALLEST_SHOWN)}


class AgainstCircuit(View):
    def __init__(self) -> None:
        plot = plots.figure("relaxation time T_R (1/J)", "quality", x_axis_type="log")
        self._curves = _lines(plot)
        self._now = Span(location=1, dimension="height", line_color=GREY, line_dash="dotted", line_width=2)
        plot.add_layout(self._now)
        keys = (
            markup.key("━", BLUE, "one pulse"),
            markup.key("╍", ORANGE, "CNOT circuit"),
            markup.key("┊", GREY, "the slider"),
        )
        self._table = Html()
        self.layout = _two_panels((Html(markup.heading("Quality", *keys)), plots.pane(plot, 380)), (self._table,))

    def show(self, state: State, outcome: Outcome | None) -> None:
        self._now.location = relaxation = state.relaxation_time
        if outcome is None:
            _set_lines(self._curves, [])
            self._table.html = markup.note("The comparison will appear here.")
            return
        pulse, circuit = outcome.result, outcome.details["circuit"]
        times = np.geomspace(RELAXATION_TIMES[0], RELAXATION_TIMES[-1], 80)
        ways = (("One pulse", pulse, BLUE, "solid"), ("CNOT circuit", circuit, ORANGE, "dashed"))
        _set_lines(
            self._curves, [(times, way.fidelity * np.exp(-way.duration / times), *style) for _, way, *style in ways]
        )
        qualities = [quality(way.fidelity, way.duration, relaxation) for _, way, *_ in ways]
        rows = [
            [name, f"{way.duration:.3f}", f"{way.fidelity:.6f}", f"{q:.4f}"]
            for (name, way, *_), q in zip(ways, qualities, strict=True)
        ]
        needed = break_even_fidelity(circuit.fidelity, 1, circuit.duration, pulse.duration, relaxation)
        verdict = f"wins once its fidelity is above {needed:.4f}" if needed < 1 else "cannot win, however exact it is"
        notes = (
            f"The circuit has {markup.plural(outcome.details['gates'].cnot_count, 'CNOT')}, "
            f"or {circuit.cnots:,} between neighbours on an "
            f"Ising chain. Their time and fidelity are those of {SOURCES[circuit.source]}, "
            "and one-qubit gates are free.",
            f"Quality is fidelity × exp(−duration/T_R). At this T_R, a pulse of this duration {verdict}.",
        )
        table = markup.table(["", "Duration (1/J)", "Fidelity", "Quality"], rows, int(np.argmax(qualities)), named=True)
        self._table.html = markup.stack(markup.heading("One pulse, or a circuit?"), table, *map(markup.note, notes))


class BestDeficit(View):
    def __init__(self) -> None:
        plot = plots.figure("bit deficit δ", "fidelity, relaxation and their product")
        plot.xaxis.ticker.min_interval = 1
        self._curves, self._best = _lines(plot), ColumnDataSource({"x": [], "y": []})
        plot.scatter("x", "y", source=self._best, marker="star", size=20, color=BLUE)
        keys = (
            markup.key("━", BLUE, "quality"),
            markup.key("╍", ORANGE, "fidelity"),
            markup.key("┈", GREY, "left by relaxation"),
        )
        self._table = Html()
        self.layout = _two_panels(
            (Html(markup.heading("Shorter can be better", *keys)), plots.pane(plot, 380)), (self._table,)
        )

    def show(self, state: State, outcome: Outcome | None) -> None:
        costs = [] if outcome is None else outcome.result
        deficits = np.arange(float(len(costs)))
        fidelities = np.array([cost.fidelity for cost in costs])
        left = np.exp(-np.array([cost.duration for cost in costs]) / state.relaxation_time)
        _set_lines(
            self._curves,
            [
                (deficits, left, GREY, "dotted"),
                (deficits, fidelities, ORANGE, "dashed"),
                (deficits, fidelities * left, BLUE, "solid"),
            ],
        )
        best = np.argsort(-fidelities * left, kind="stable")[:1]
        self._best.data = {"x": deficits[best], "y": (fidelities * left)[best]}
        if outcome is None:
            self._table.html = markup.note("The table will appear here.")
            return
        rows = [
            [
                str(deficit),
                f"{cnots:,}",
                markup.number(cost.duration),
                f"{cost.fidelity:.5f}",
                f"{cost.quality(state.relaxation_time):.4f}",
            ]
            for deficit, (cnots, cost) in enumerate(zip(outcome.details["cnots"], costs, strict=True))
        ]
        hint = (
            f"A multiplexor of {markup.plural(bits_for(len(state.phi)), 'control')} on an Ising chain, "
            "with CNOT times from "
            f"{SOURCES[costs[0].source]}. Dropping a control costs fidelity, but leaves less time to relax."
        )
        table = markup.table(["δ", "CNOTs", "Duration (1/J)", "Fidelity", "Quality"], rows, int(best[0]))
        self._table.html = markup.stack(markup.heading("Each bit deficit"), markup.note(hint), table)


class AssemblyView(View):
    def __init__(self, page: Page) -> None:
        self._work = SideWork(page)
        durations, qualities = (plots.figure("qubits n", label) for label in ("duration (1/J)", "quality"))
        self._durations, self._qualities = _lines(durations), _lines(qualities)
        self._legend, self._diagram = Html(), Html()
        curves = panel(self._legend, row(plots.pane(durations, 230), plots.pane(qualities, 230)))
        self.layout = column(curves, panel(self._diagram), gap=10)

    def show(self, state: State, outcome: Outcome | None) -> None:
        design = (state.family, state.scheme, state.source)
        curves = self._work.get(design, scaling_curves, *design) or {}
        colours = dict(zip(curves, plots.ordered_colours(len(curves)), strict=True))
        own = [(c["qubits"], c["duration"], colours[block], "solid") for block, (c, _) in curves.items()]
        keys = [markup.key("━", colour, f"{block}") for block, colour in colours.items()]
        if state.block in curves:
            chosen, found = curves[state.block]
            known = ~np.isnan(chosen["formula_duration"])
            own.append((chosen["qubits"][known], chosen["formula_duration"][known], GREY, "dashed"))
            keys.append(markup.key("╍", GREY, f"the paper’s formula, for {state.block}") * bool(known.any()))
            ratios = (
                f"Potential π = {found.potential:.2f}, exploitation η = {found.exploitation:.2f}, "
                f"improvement ξ = {found.improvement:.2f}."
            )
            scope = " These curves are for U = RY(π/2), which takes two NOTs." * (state.family == "controlled-u")
            keys.append(markup.note(f"{ratios} Times from {SOURCES[state.source]}. {_MEASURES}{scope}"))
        _set_lines(self._durations, own)
        decayed = {
            block: c["fidelity"] * np.exp(-c["duration"] / state.relaxation_time) for block, (c, _) in curves.items()
        }
        _set_lines(
            self._qualities, [(curves[block][0]["qubits"], q, colours[block], "solid") for block, q in decayed.items()]
        )
        self._legend.html = (
            markup.heading("Qubits in a block:", *keys)
            if curves
            else self._work.waiting("Assembling up to 100 qubits…")
        )
        self._diagram.html = (
            markup.note("The blocks will appear here.") if outcome is None else _block_diagram(state, outcome)
        )


def _block_diagram(state: State, outcome: Outcome) -> str:
    blocks, count = outcome.details["blocks"], outcome.details["count"]
    gap = float(np.clip(190 / state.chain_qubits, 4, 22))
    if not blocks:
        return markup.note("This gate needs no blocks.")
    end = max(start + duration for *_, start, duration in blocks)
    scale = max(960 / end, 5 / min(duration for *_, duration in blocks))
    parts = [
        shapes.line(30, gap * (q + 0.5), 36 + scale * end, gap * (q + 0.5), 'opacity=".25"')
        for q in range(state.chain_qubits)
    ]
    parts += [shapes.text(13, gap * (q + 0.5) + 4 + 3 * (q == 0), "q", str(q)) for q in (0, state.chain_qubits - 1)]
    for name, qubits, start, duration in blocks:
        x, y, width, height = 33 + scale * start, gap * min(qubits) + 1, scale * duration - 1.5, gap * len(qubits) - 2
        box = (
            f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" rx="2" '
            f'style="fill:{shapes.GATE_FILL}" stroke="{BLUE}"/>'
        )
        label = (
            shapes.text(x + width / 2, y + height / 2 + 4, name, attributes='font-size="12"')
            if width > 7 * len(name) and height > 13
            else ""
        )
        parts.append(
            shapes.group(
                box + label, f"{name} on q{min(qubits)} to q{max(qubits)}, from {start:.3g} for {duration:.3g}"
            )
        )
    hint = "Time runs to the right, and one-qubit gates take none. Hover for a block’s name."
    hint += _CHANGE_OF_BASIS * (outcome.details["gate_qubits"] > 1)
    hint += f" The first {len(blocks):,} of {count:,} are shown." * (len(blocks) < count)
    drawn = shapes.document(parts, 40 + scale * end, gap * state.chain_qubits + 10, "The blocks on the chain")
    return markup.stack(
        markup.heading(f"The blocks for n = {state.chain_qubits}", markup.note(hint)), markup.scroll(drawn)
    )


class ErrorPropagation(View):
    _STYLES = (("AAAA", ORANGE, "solid"), ("ABCD", BLUE, "solid"), ("independent", GREY, "dashed"))

    def __init__(self) -> None:
        plot = plots.figure("gates in a row", "trace fidelity")
        self._sources = {}
        for pattern, colour, dash in self._STYLES:
            source = self._sources[pattern] = ColumnDataSource(
                {name: [] for name in ("gates", "worst", "median", "best")}
            )
            plot.varea("gates", "worst", "best", source=source, color=colour, alpha=0.15)
            line = plot.line("gates", "median", source=source, color=colour, line_dash=dash, width=2)
            plot.add_tools(HoverTool(renderers=[line], tooltips=f"{pattern}, @gates gates: @median{{0.000000}}"))
        labels = ("AAAA: one gate repeated", "ABCD: four gates in turn", "independent errors")
        keys = (
            markup.key("╍" if dash == "dashed" else "━", colour, label)
            for (_, colour, dash), label in zip(self._STYLES, labels, strict=True)
        )
        title = markup.heading(
            "How errors add up", *keys, markup.note("Lines are medians of 10 random runs, and bands their range.")
        )
        self.layout = panel(Html(title), plots.pane(plot, 400))

    def show(self, state: State, outcome: Outcome | None) -> None:
        for pattern, source in self._sources.items():
            rows = {} if outcome is None else outcome.result[outcome.result["pattern"] == pattern]
            source.data = {name: np.array(rows.get(name, []), dtype=float) for name in source.data}
