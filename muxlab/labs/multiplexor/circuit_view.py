"""Circuit diagrams, a page at a time, so that no length freezes the tab."""

from collections.abc import Callable

import numpy as np

from muxlab.circuits.circuit import Circuit, gates_of
from muxlab.circuits.drawing.gates import draw_circuit
from muxlab.circuits.drawing.multiplexors import draw_symbol, draw_walk
from muxlab.labs.shell import markup
from muxlab.labs.shell.components import Html
from muxlab.labs.shell.state import Outcome, State
from muxlab.labs.shell.views import View
from muxlab.linalg.arrays import Array, bits_for
from muxlab.linalg.gray import grayish_code, identity_permutation
from muxlab.synthesis.multiplexors.multiplexor import Multiplexor
from muxlab.synthesis.result import Result, walk_of

_GATES_PER_PAGE = 120
_ONE_ROW = 10**6


class Paged(View):
    """Markup with pagers in it. `render` asks `page` for each pager's place."""

    def __init__(self, render: Callable[["Paged", State, Outcome], str], waiting: str = "") -> None:
        self._render, self._waiting = render, waiting
        self._pages: dict[str, int] = {}
        self._move = ""
        self._shown: tuple[State, Outcome | None] | None = None
        self.layout = Html(on_press=self._press)

    def page(self, name: str, per_page: int, total: int, noun: str) -> tuple[int, str]:
        """(the first item on the page, the pager)."""
        move = self._move.removeprefix(f"{name}:")
        page = self._pages[name] = markup.turned(move, self._pages.get(name, 0), per_page, total)
        return page * per_page, markup.pager(f"{name}:", page, per_page, total, noun)

    def _press(self, key: str) -> None:
        if self._shown is not None:
            self._move = key
            self.show(*self._shown)
            self._move = ""

    def show(self, state: State, outcome: Outcome | None) -> None:
        self._shown = state, outcome
        self.layout.html = markup.note(self._waiting) if outcome is None else self._render(self, state, outcome)


def gates_html(view: Paged, circuit: Circuit, title: str = "Circuit") -> str:
    start, pager = view.page("gates", _GATES_PER_PAGE, len(circuit), "gates")
    shown = gates_of(circuit)[start : start + _GATES_PER_PAGE]
    drawing = draw_circuit(shown, circuit.num_qubits, circuit.global_phase, 0, len(shown), _ONE_ROW)
    counts = (
        f"{markup.plural(len(circuit), 'gate')}. Angles are θ of R(θ) = exp(−iθσ/2), and the first gate acts first."
    )
    return markup.stack(markup.heading(title, markup.note(counts), pager), markup.scroll(drawing))


def gates_view(title: str = "Circuit") -> Paged:
    return Paged(
        lambda view, state, outcome: gates_html(view, outcome.result.circuit, title), "The circuit will appear here."
    )


def term_hover(theta: Array, axis: str, label: str) -> Callable[[int], str]:
    def describe(term: int) -> str:
        index = f"{term:0{bits_for(len(theta))}b}"
        return f"{label}[{index}] = {theta[term]:.6g} in exp(iθσ), which is the gate R{axis}({0 - 2 * theta[term]:.6g})"

    return describe


def walk_drawings(
    mux: Multiplexor, result: Result, starts: tuple[int, int], count: int, time_reversed: bool = False
) -> tuple[str, str]:
    """The exact circuit with what vanishes faded, and the approximate one, each after its half-moon symbol."""
    controls, walk, symbol = mux.num_controls, walk_of(result), f"R{mux.axis}"
    terms = grayish_code(result.permutation or identity_permutation(controls))
    terms = terms[::-1] if time_reversed else terms
    kept = np.zeros(len(terms), dtype=bool)
    kept[walk.terms] = True
    used = int(np.bitwise_or.reduce(walk.terms, initial=0))
    dropped = [bit + 1 for bit in range(controls) if not used >> bit & 1]
    hovers = term_hover(mux.walsh_angles, mux.axis, "θ"), term_hover(walk.theta(len(terms)), mux.axis, "θ′")
    exact = draw_walk(terms, controls, mux.axis, hovers[0], kept=kept[terms], start=starts[0], stop=starts[0] + count)
    short = draw_walk(walk.terms, controls, mux.axis, hovers[1], label="θ′", start=starts[1], stop=starts[1] + count)
    return _equation(draw_symbol(controls, symbol), exact), _equation(draw_symbol(controls, symbol, dropped), short)


def _equation(symbol: str, circuit: str) -> str:
    return f'<div class="circuit">{symbol}<span class="equals">=</span>{circuit}</div>'


def walks_html(view: Paged, mux: Multiplexor, result: Result, time_reversed: bool = False) -> str:
    # Long labels leave room for fewer rotations.
    count = 16 if mux.num_controls <= 7 else 8
    exact_start, exact_pager = view.page("exact", count, len(mux.phi), "rotations")
    short_start, short_pager = view.page("short", count, len(walk_of(result).terms), "rotations")
    exact, short = walk_drawings(mux, result, (exact_start, short_start), count, time_reversed)
    exact_title = markup.heading("Exact circuit", markup.note("Faded gates vanish. Hover for the angles."), exact_pager)
    short_title = markup.heading(
        "Approximate circuit", markup.note(markup.plural(result.circuit.cnot_count, "CNOT")), short_pager
    )
    return markup.spread(
        markup.stack(exact_title, markup.scroll(exact)), markup.stack(short_title, markup.scroll(short))
    )
