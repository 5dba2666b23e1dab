"""The page of the multiplexor lab."""

from typing import Any

import panel as pn

from muxlab.labs.gatesets.model import t_count_of
from muxlab.labs.multiplexor.basis import basis_html, constancy_html
from muxlab.labs.multiplexor.circuit_view import Paged, gates_html, walks_html
from muxlab.labs.multiplexor.conventions import angle_scale, from_convention
from muxlab.labs.multiplexor.model import METHODS_OF, TABS_OF, exact_cnots, multiplexor_in, uses_deficit
from muxlab.labs.multiplexor.plots import METHOD_LABELS, FrontierPlot, SpectrumPlot, ValuesPlot, symbol_of
from muxlab.labs.multiplexor.tables import ErrorTable, values_html
from muxlab.labs.shell import markup
from muxlab.labs.shell.budget_control import budget_control
from muxlab.labs.shell.cards import cnot_card, error_card, infidelity_card, linearized_card
from muxlab.labs.shell.input_model import MULTIPLEXOR_KINDS
from muxlab.labs.shell.input_panel import InputControl
from muxlab.labs.shell.layout import column, panel, row, section
from muxlab.labs.shell.model import Outcome, State
from muxlab.labs.shell.page import Group, Page, SideWork, Tabs, Text, View
from muxlab.synthesis.multiplexors.permutations import format_permutation
from muxlab.synthesis.result import Result

_KINDS = {"Rotation multiplexor": "rotation", "U(2) multiplexor": "u2", "Diagonal": "diagonal", "State": "state"}
_PURPOSES = {
    "rotation": (
        "A multiplexor turns one qubit by a different angle for each state of its controls. "
        "Allow a little error, and it needs far fewer CNOTs."
    ),
    "u2": (
        "A U(2) multiplexor applies a different one-qubit gate for each state of its controls. "
        "Allow a little error, and it needs fewer CNOTs."
    ),
    "diagonal": "A diagonal gives each basis state its own phase. Allow a little error, and it needs far fewer CNOTs.",
    "state": "This circuit prepares a state from |0…0⟩. Allow a little infidelity, and it needs far fewer CNOTs.",
}
_SAMPLES = {
    "rotation": "0, pi/8, 3π/4, -pi",
    "u2": "1 0 0 1\n0 1 1 0",
    "diagonal": "0, pi/8, 3π/4, -pi",
    "state": "0.6, 0, 0, 0.8i",
}
_TIME_REVERSAL = (
    "Time reversal: the gates run in the opposite order, and the matrix is the same. Inverting a circuit reverses its "
    "gates and negates its angles. Negating the angles once more inverts the multiplexor back, and leaves only the "
    "reversal."
)
_UP_TO_DIAGONAL = (
    "A diagonal must follow this circuit, and the error counts it in. It only changes phases, so it is free if a "
    "measurement comes next, or if the next gate can absorb it. Export ▸ Diagonal has its phases."
)


def _is_rotation(state: State) -> bool:
    return bool(state.kind == "rotation")


def _budgets(state: State) -> dict[str, str]:
    none = "Set the bit deficit" if state.method in ("deficit", "alpha-beta") else "None: exact"
    return {"": none, "max_infidelity" if state.kind == "state" else "max_error": "", "max_cnots": ""}


class MultiplexorPage(Page):
    def purpose(self) -> str:
        return _PURPOSES[self.model.kind]

    def build(self) -> tuple[list[Any], View]:
        self._fewest_t = SideWork(self)
        views = {
            "errors": ("Error table", lambda: ErrorTable(self)),
            "spectrum": ("Spectrum", lambda: SpectrumPlot(self)),
            "frontier": ("Frontier", lambda: FrontierPlot(self)),
            "values": ("Values", lambda: Paged(values_html, "The values will appear here.")),
            "basis": ("Walsh basis", lambda: Text(basis_html, lambda order: self.change(order=order))),
            "constancy": ("Constancy", lambda: Text(constancy_html)),
        }
        plot, tabs = ValuesPlot(self), Tabs(self, views, lambda state: TABS_OF[state.kind])
        circuits = Paged(_circuits_html, "The circuits will appear here.")
        top = row(panel(plot.layout, basis=400), panel(tabs.layout, basis=500), gap=10, wrap=True)
        body = Group(column(top, panel(circuits.layout), gap=10), plot, tabs, circuits)
        return [*self._input_controls(), *self._method_controls()], body

    def _input_controls(self) -> list[Any]:
        controls = self.controls

        def formula() -> list[Any]:
            hover = "x = (b + 0.5)/N runs from 0 to 1 over the N branches. b and N can be used too."
            return [
                controls.text(
                    "Or a formula in x",
                    hover,
                    "formula",
                    placeholder="asin(1/(1 + 15x))",
                    visible=lambda s: s.kind != "u2",
                )
            ]

        source = InputControl(
            controls,
            lambda state: MULTIPLEXOR_KINDS[state.kind],
            lambda state: "Controls" if state.kind in ("rotation", "u2") else "Qubits",
            lambda state: _SAMPLES[state.kind],
            formula,
            lambda values: from_convention(values, self.model.state),
        )
        convention = controls.select(
            "Angles are",
            "The papers rotate by exp(iφσ). Qiskit’s RY(θ) is exp(−iθY/2), so θ = −2φ. "
            "This applies to what you type and see.",
            "convention",
            {"φ of exp(iφσ)": "phi", "θ of R(θ), as in Qiskit": "gate"},
        )
        axis = controls.select("Axis", "", "axis", ["x", "y", "z"], width=72)
        angles = controls.follow(row(convention, axis), visible=_is_rotation)
        return [section("Input"), controls.select("Kind", "", "kind", _KINDS), source.layout, angles]

    def _method_controls(self) -> list[Any]:
        controls = self.controls
        method = controls.select(
            "Method",
            "Dropping controls merges branches. The other methods keep any set of Walsh terms, which saves more.",
            "method",
            lambda state: {METHOD_LABELS[name]: name for name in METHODS_OF[state.kind]},
        )
        budget = budget_control(controls, _budgets, exact_cnots, visible=lambda state: state.method != "chosen")
        deficit = controls.slider(
            "Bit deficit δ", "Controls to drop. Each halves the CNOTs.", "deficit", lambda state: state.size
        )
        named = {"Best": "dominant", "High constancy": "high", "Low constancy": "low"}
        order = controls.select(
            "Drop first",
            "High constancy drops the least significant controls, which merges neighbouring branches.",
            "permutation",
            lambda state: named if isinstance(state.permutation, str) else {**named, "As typed": state.permutation},
        )
        typed = controls.text(
            "Permutation",
            "In my_moo’s notation: entry i says when the i-th most significant control goes.",
            "permutation",
            value=lambda state: "" if isinstance(state.permutation, str) else format_permutation(state.permutation),
            placeholder="(3,1,2)",
            width=116,
        )
        fit = controls.select(
            "Merged branches take the",
            "The midpoint of their range makes the largest error least. For terms chosen by hand, "
            "it refits them likewise.",
            "fit",
            {"Mean (the paper)": "mean", "Midpoint (least error)": "midpoint"},
            visible=lambda state: state.method in ("deficit", "alpha-beta", "chosen"),
        )
        by_deficit = controls.follow(column(deficit, row(order, typed)), visible=uses_deficit)
        diagonal = controls.bound(
            pn.widgets.Checkbox,
            "Up to a diagonal",
            "",
            "up_to_diagonal",
            visible=lambda state: state.kind == "u2" and uses_deficit(state),
        )
        reversal = controls.bound(
            pn.widgets.Checkbox, "Time reversal: last gate first", "", "time_reversed", visible=_is_rotation
        )
        return [section("Approximation"), method, budget, by_deficit, fit, diagonal, reversal]

    def cards(self, state: State, outcome: Outcome) -> list[str]:
        result = outcome.result
        if "exact_cnots" in outcome.details:
            baseline = "exact up to a diagonal" if state.up_to_diagonal else "the exact circuit"
            cnots = cnot_card(outcome.details["exact_cnots"], result, baseline)
        else:
            cnots = cnot_card(exact_cnots(state), result, "the general circuit")
        if state.kind == "state":
            return [
                cnots,
                infidelity_card(result),
                error_card(result, "Distance between the states"),
                self.t_card(result.circuit),
            ]
        if state.kind != "rotation":
            return [cnots, error_card(result), infidelity_card(result), self.t_card(result.circuit)]
        linearized = linearized_card(result, symbol_of(state), angle_scale(state))
        return [cnots, error_card(result), linearized, self.t_card(result.circuit), self._fewest_t_card(state, result)]

    def _fewest_t_card(self, state: State, result: Result) -> str:
        """Beside a T count: what choosing the terms for T gates, not for CNOTs, reaches at the same total error."""
        if self.rounded is None:
            return ""
        total = result.error + self.rounded.error
        best = self._fewest_t.get((self.rounded,), t_count_of, multiplexor_in(state), total)
        value = "…" if best is None else self.t_download("fewest_t.qasm", best)
        below = self._fewest_t.failure or f"Within the same total, {markup.number(total, 2)}"
        return markup.card(
            "T gates, by search", value, below, "The Walsh terms chosen for few T gates, not for few CNOTs."
        )


def _circuits_html(view: Paged, state: State, outcome: Outcome) -> str:
    if state.kind == "rotation":
        circuits = walks_html(view, multiplexor_in(state), outcome.result, state.time_reversed)
        return markup.stack(markup.note(_TIME_REVERSAL), circuits) if state.time_reversed else circuits
    if state.up_to_diagonal:
        circuit = gates_html(view, outcome.result.circuit, "Circuit, up to a diagonal")
        return markup.stack(markup.note(_UP_TO_DIAGONAL), circuit)
    return gates_html(view, outcome.result.circuit)
