"""The page of the Compiler lab."""

from typing import Any

from muxlab.labs.compiler.drawings import draw_blocks, draw_tree
from muxlab.labs.compiler.model import INPUT, MAX_BLOCKS, comparison, tree_nodes
from muxlab.labs.compiler.plots import Matrices, PinnedErrors
from muxlab.labs.multiplexor.circuit_view import gates_view
from muxlab.labs.shell import markup
from muxlab.labs.shell.budget_control import budget_control, budget_text, error_as_budget
from muxlab.labs.shell.cards import cnot_card, error_card, infidelity_card
from muxlab.labs.shell.controls import typed_integers
from muxlab.labs.shell.input_panel import InputControl
from muxlab.labs.shell.layout import column, panel, section
from muxlab.labs.shell.page import Page
from muxlab.labs.shell.pins import Figures, Pin, circuit_figures
from muxlab.labs.shell.side_work import SideWork
from muxlab.labs.shell.state import BUDGETS, Outcome, State, budget_in
from muxlab.labs.shell.views import Group, Tabs, Text, View
from muxlab.synthesis.unitaries.block_zxz import dense_cnots, lower_bound
from muxlab.synthesis.unitaries.factors import Factor

METHOD_LABELS = {
    "auto": "Structure, then block-ZXZ",
    "qubiter": "Qubiter’s cosine-sine tree",
    "two-level": "Two-level (textbook)",
}
MATRIX_SAMPLE = "1/sqrt(2)   1/sqrt(2)\n1/sqrt(2)  -1/sqrt(2)\n…or a circuit, to decompile"


def methods_table(found: dict[str, tuple[int, float] | None], qubits: int, chosen: str) -> str:
    labels = {**METHOD_LABELS, "high": "The same, at high effort"}
    rows = [
        [labels[name], *(("too large to try here", "") if pair is None else map(markup.number, pair))]
        for name, pair in found.items()
    ]
    rows.append(["Lower bound for an exact, generic unitary", markup.number(lower_bound(qubits)), ""])
    return markup.scroll(markup.table(["Method", "CNOTs", "Error"], rows, list(found).index(chosen), named=True))


def _is_qubiter(state: State) -> bool:
    return bool(state.method == "qubiter")


def _generic_cnots(state: State) -> int:
    """What the chosen method needs for a unitary without structure."""
    size, qubits = len(state.matrix), state.qubits
    if state.method == "two-level":
        # Over all pairs of states, a Gray path out and back has this many gates of size − 2 CNOTs each.
        return (size - 2) * (qubits * size * size - size * (size - 1)) // 2
    return (size - 1) * size // 2 * (qubits > 1) + size * (size - 2) if _is_qubiter(state) else dense_cnots(qubits)


def _figures(state: State, outcome: Outcome) -> Figures:
    setting = f"δ = {state.deficit}" if _is_qubiter(state) and state.deficit else budget_text(state)
    effort = ", high effort" * ((state.method, state.effort) == ("auto", "high"))
    method = f"{METHOD_LABELS[state.method]}{effort}, {setting}"
    return {"Qubits": str(state.qubits), "Method": method, **circuit_figures(outcome.result)}


def _tree_status(state: State) -> str:
    """The tree is always Qubiter's exact one, whatever made the circuit on screen."""
    if not _is_qubiter(state):
        text = f"The circuit on screen does not come from this tree. Its method is “{METHOD_LABELS[state.method]}”."
        return markup.line(f"<b>{text}</b>", markup.button("qubiter", "Compile by this tree", kind="small"))
    is_exact = not state.deficit and not budget_in(state)
    return f"<b>The circuit on screen {'comes from' if is_exact else 'approximates'} this tree.</b>"


class CompilerPage(Page):
    PURPOSE = (
        "Turn any unitary matrix into CNOTs and one-qubit gates. Structure in it, and any error you allow, "
        "shorten the circuit."
    )
    BUSY = "Compiling…"

    def build(self) -> tuple[list[Any], View]:
        self._tree, self._comparison = SideWork(self), SideWork(self)
        views = {
            "matrices": ("Matrices", Matrices),
            "tree": ("Qubiter’s tree", lambda: Text(self._tree_html, self._open_node)),
            "methods": ("Compare methods", lambda: Text(self._methods_html)),
        }
        pin = Pin(self, _figures)
        errors, parts = (
            PinnedErrors(pin),
            (Tabs(self, views), Text(_blocks_html, self._open_block), gates_view("Gates")),
        )
        body = column(pin.layout, errors.layout, *(panel(part.layout) for part in parts), gap=10)
        return [*self._sidebar(), pin.button], Group(body, pin, errors, *parts)

    def _sidebar(self) -> list[Any]:
        controls = self.controls
        method = controls.select(
            "Method",
            "The first is the shortest. The others are for comparing and teaching.",
            lambda method: self.model.update(method=method, **error_as_budget(self.model)),
            {label: name for name, label in METHOD_LABELS.items()},
            value=lambda state: state.method,
        )
        effort = controls.select(
            "Effort",
            "High effort solves for the angles numerically. It reaches the lower bound at 3 and 4 qubits.",
            "effort",
            {"Fast": "fast", "High (up to 8 qubits)": "high"},
            visible=lambda state: state.method == "auto",
        )
        budget = budget_control(
            controls,
            lambda state: {
                "": "Set the bit deficit" if _is_qubiter(state) else "None: exact",
                **dict.fromkeys(BUDGETS, ""),
            },
            _generic_cnots,
        )
        deficit = controls.integer(
            "Bit deficit δ", "Controls to drop from each multiplexor.", "deficit", throttled=True
        )
        which = controls.text(
            "In multiplexors",
            "Their numbers in the cosine-sine tree. Leave it empty for all.",
            lambda text: self.model.update(multiplexors=typed_integers(text)),
            value=lambda state: " ".join(map(str, state.multiplexors)),
            placeholder="all",
        )
        zeros = controls.checkbox("Drop rotations by zero", "drop_zero_angles")
        qubiter = controls.follow(column(deficit, which, zeros), visible=_is_qubiter)
        source = InputControl(controls, lambda state: INPUT, "Qubits", MATRIX_SAMPLE)
        return [section("Input"), source.layout, section("Compilation"), method, effort, budget, qubiter]

    def cards(self, state: State, outcome: Outcome) -> list[str]:
        result = outcome.result
        cnots = cnot_card(_generic_cnots(state), result, "a generic unitary")
        return [cnots, error_card(result), infidelity_card(result), self.t_count.html(result.circuit)]

    def _tree_html(self, state: State, outcome: Outcome | None) -> str:
        nodes = self._tree.get((state.matrix,), tree_nodes, state.matrix)
        if nodes is None:
            return self._tree.waiting("Factoring…")
        shown = f" The top {len(nodes)} of {len(state.matrix) - 1:,} are shown." * (len(nodes) < len(state.matrix) - 1)
        hint = (
            "Qubiter splits the matrix into a y multiplexor and two factors, and then splits those, down to diagonals. "
            f"The multiplexors act from left to right. Click one to open it.{shown}"
        )
        return markup.stack(_tree_status(state), markup.note(hint), markup.scroll(draw_tree(nodes, state.qubits)))

    def _methods_html(self, state: State, outcome: Outcome | None) -> str:
        budget = budget_in(state)
        found = self._comparison.get((state.matrix, budget), comparison, state.matrix, budget)
        chosen = "high" if (state.method, state.effort) == ("auto", "high") else state.method
        ours = (
            self._comparison.waiting("Compiling by every method…")
            if found is None
            else methods_table(found, state.qubits, chosen)
        )
        sizes = range(2, 11)
        counts = (
            [label, *(f"{count(n):,}" for n in sizes)]
            for label, count in (("⌈(4ⁿ − 3n − 1)/4⌉", lower_bound), ("Block-ZXZ", dense_cnots))
        )
        bounds = markup.table(["Qubits n", *map(str, sizes)], counts, named=True)
        hint = markup.note("Almost every unitary needs the lower bound. Only structure or a budget gets below it.")
        return markup.stack(markup.note("This matrix, under the present budget."), ours, hint, markup.scroll(bounds))

    def _open_node(self, key: str) -> None:
        if key == "qubiter":
            self.change(method=key)
        elif self._tree.value is not None:
            self._open(self._tree.value[int(key)], f"multiplexor {key} of Qubiter’s tree in the Compiler")

    def _open_block(self, key: str) -> None:
        if (outcome := self.model.known_outcome()) is not None:
            self._open(outcome.details["blocks"][int(key)], f"block {int(key) + 1} of the Compiler’s circuit")

    def _open(self, block: Factor, origin: str) -> None:
        state = {"kind": "rotation", "axis": block.kind} if block.kind in ("y", "z") else {"kind": block.kind}
        self.visit.attempt(lambda: self.visit.open_lab("multiplexor", origin=origin, values=block.values, **state))


def _blocks_html(state: State, outcome: Outcome | None) -> str:
    if outcome is None:
        return markup.note("The circuit’s blocks will appear here.")
    blocks = outcome.details["blocks"]
    hint = "Half moons are a multiplexor’s controls, and Δ is a diagonal. Click a tinted block to open it."
    hint += f" The first {MAX_BLOCKS} are shown." * (len(blocks) > MAX_BLOCKS)
    return markup.stack(
        markup.heading("Blocks", markup.note(hint)), markup.scroll(draw_blocks(blocks[:MAX_BLOCKS], state.qubits))
    )
