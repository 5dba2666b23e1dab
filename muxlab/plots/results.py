"""The charts behind the `plot` methods of multiplexors and results."""

from dataclasses import replace
from typing import Any

import numpy as np

from muxlab.base.errors import InputError, check_choice
from muxlab.circuits.circuit import gates_of
from muxlab.circuits.gates import Kind
from muxlab.linalg.arrays import Array
from muxlab.plots.branches import BASIS_STATE, BRANCH, residuals_chart, values_chart
from muxlab.plots.chart import Axis, Chart, Layer
from muxlab.plots.colours import BLUE
from muxlab.plots.matrices import matrix_chart

PHI = Axis("phi", "φ (radians)")
_RESIDUAL = Axis("residual", "residual (radians)")
_ERROR = Axis("error", "error")
#: The most qubits at which simulating a general circuit for each kind of target takes seconds, not minutes.
_MAX_SIMULATED = {"diagonal": 16, "state": 16, "unitary": 8}


def multiplexor_chart(phi: Array, label: str | None) -> Chart:
    """Without a label the angles are blue, like a result's target. Labelled ones each take the next colour."""
    look: dict[str, Any] = {"colour": BLUE} if label is None else {"label": str(label)}
    return Chart(BRANCH, PHI, (Layer("target", "points", np.arange(len(phi)), phi, **look),))


def result_chart(result: Any, kind: str, target: Any, label: str | None, show: str) -> Chart:
    """`kind` says what `target` is. It is empty for a result that does not hold its target."""
    check_choice("show", show, ("values", "errors", "gates"))
    circuit = result.circuit
    label = f"{circuit.cnot_count:,} CNOT{'s' * (circuit.cnot_count != 1)}" if label is None else str(label)
    if show == "gates" or not _can_compare(kind, target, circuit.num_qubits):
        if show == "errors":
            raise InputError("This result has no errors to plot: its target is too large, or it does not hold it.")
        return gates_chart(circuit, label)
    if kind == "unitary":
        return _unitary_chart(circuit, target, label, show)
    x, y, wanted, actual, residual_axis, residual = _COMPARISONS[kind](result, target)
    if show == "errors":
        return residuals_chart({label: residual}, residual_axis, x)
    return values_chart(wanted, {label: actual}, y, x)


def _can_compare(kind: str, target: Any, qubits: int) -> bool:
    if kind in ("rotation", "u2"):
        return True
    return isinstance(target, np.ndarray) and len(target) == 1 << qubits and qubits <= _MAX_SIMULATED.get(kind, -1)


def gates_chart(circuit: Any, label: str) -> Chart:
    """How many gates touch each qubit. A CNOT counts at both its ends."""
    gates, qubits = gates_of(circuit), np.arange(circuit.num_qubits)
    is_cnot = gates.kinds == Kind.CX
    touched = {
        ("CNOT ends", "circle"): np.append(gates.targets[is_cnot], gates.controls[is_cnot]),
        ("one-qubit gates", "square"): gates.targets[~is_cnot],
    }
    layers = (
        Layer(name, "points", qubits, np.bincount(ends, minlength=len(qubits)), label=f"{label}: {name}", marker=marker)
        for (name, marker), ends in touched.items()
    )
    return Chart(Axis("qubit", "qubit", whole=True), Axis("gates", "gates", whole=True), tuple(layers))


#: The axes, the target's numbers and the circuit's, and then the axis and the numbers of what it misses by.
Comparison = tuple[Axis, Axis, Array, Array, Axis, Array]


def _rotations(result: Any, mux: Any) -> Comparison:
    return BRANCH, PHI, mux.phi, result.approximant.phi, _RESIDUAL, result.approximant.phi - mux.phi


def _u2(result: Any, mux: Any) -> Comparison:
    errors = np.linalg.norm(result.approximant.matrices - mux.matrices, 2, axis=(1, 2))
    return BRANCH, PHI, mux.phi, result.approximant.phi, _ERROR, errors


def _diagonal(result: Any, phases: Array) -> Comparison:
    residual = np.angle(result.circuit.apply(np.ones(len(phases))) * np.exp(-1j * phases))
    return BASIS_STATE, Axis("phase", "phase (radians)"), phases, phases + residual, _RESIDUAL, residual


def _state(result: Any, state: Array) -> Comparison:
    actual = result.circuit.apply(np.eye(1, len(state))[0])
    name, shown = ("|ψ|", np.abs) if np.any(np.imag(state)) else ("ψ", np.real)
    y = Axis("amplitude", f"amplitude {name}")
    return BASIS_STATE, y, shown(state), shown(actual), _ERROR, np.abs(actual - state)


_COMPARISONS = {"rotation": _rotations, "u2": _u2, "diagonal": _diagonal, "state": _state}


def _unitary_chart(circuit: Any, target: Array, label: str, show: str) -> Chart:
    """An isometry has fewer columns than its circuit, and only those are compared."""
    actual = circuit.apply(np.eye(*target.shape))
    if show == "values":
        return matrix_chart(actual, label)
    chart = residuals_chart({label: np.linalg.svd(actual - target, compute_uv=False)}, _ERROR)
    return replace(chart, x=Axis("direction", "singular values of V − U, from the largest", whole=True))
