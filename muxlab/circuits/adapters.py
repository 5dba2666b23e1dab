"""To and from Qiskit, Cirq and PennyLane.

Qiskit numbers qubits as muxlab does. Cirq and PennyLane take their first qubit as the most significant, so muxlab's
qubit j is their qubit n − 1 − j. Either way the toolkit's own matrix of an export equals `Circuit.unitary()`, and
an imported operator is compiled from the matrix that its toolkit gives.
"""

from collections.abc import Callable
from numbers import Integral
from typing import Any

import numpy as np

from muxlab.base.errors import InputError, quote
from muxlab.base.extras import require
from muxlab.circuits.gates import GATES, Gates, Kind, is_rotation


def qiskit_circuit(gates: Gates, num_qubits: int, phase: float) -> Any:
    """A `QuantumCircuit`. Its methods have the names of the gate table."""
    circuit = require("qiskit", "qiskit").QuantumCircuit(num_qubits, global_phase=phase)
    for kind, target, control, angle in gates.rows():
        arguments = (control,) if kind == Kind.CX else (angle,) if is_rotation(kind) else ()
        getattr(circuit, GATES[kind].name)(*arguments, target)
    return circuit


def cirq_circuit(gates: Gates, num_qubits: int, phase: float) -> Any:
    """A `cirq.Circuit` on line qubits, in reverse order."""
    cirq = require("cirq", "cirq")
    qubits = cirq.LineQubit.range(num_qubits)[::-1]
    table = {Kind.RX: cirq.rx, Kind.RY: cirq.ry, Kind.RZ: cirq.rz, Kind.CX: cirq.CNOT}
    table |= {kind: getattr(cirq, kind.name) for kind in (Kind.H, Kind.X, Kind.Y, Kind.Z, Kind.S, Kind.T)}
    table |= {Kind.SDG: cirq.S**-1, Kind.TDG: cirq.T**-1}
    # A Cirq circuit has only the qubits that its operations name.
    idle = np.setdiff1d(np.arange(num_qubits), np.concatenate([gates.targets, gates.controls]))
    operations = [cirq.I(qubits[qubit]) for qubit in idle]
    for kind, target, control, angle in gates.rows():
        gate = table[kind](angle) if is_rotation(kind) else table[kind]
        operations.append(gate(qubits[control], qubits[target]) if kind == Kind.CX else gate(qubits[target]))
    return cirq.Circuit(operations, [cirq.global_phase_operation(np.exp(1j * phase))] if phase else [])


def pennylane_script(gates: Gates, num_qubits: int, phase: float) -> Any:
    """A `QuantumScript` on numbered wires, in reverse order."""
    qml = require("pennylane", "pennylane")
    table = {Kind.CX: qml.CNOT, Kind.H: qml.Hadamard, Kind.SDG: qml.adjoint(qml.S), Kind.TDG: qml.adjoint(qml.T)}
    table |= {kind: getattr(qml, kind.name) for kind in Kind if kind not in table}
    top = num_qubits - 1
    with qml.QueuingManager.stop_recording():
        # A script orders its wires by first use, so name them all first.
        operations = [qml.Identity(wire) for wire in range(num_qubits)]
        for kind, target, control, angle in gates.rows():
            wires = [top - control, top - target] if kind == Kind.CX else top - target
            operations.append(table[kind](angle, wires=wires) if is_rotation(kind) else table[kind](wires=wires))
        operations += [qml.GlobalPhase(-phase)] if phase else []
    return qml.tape.QuantumScript(operations)


def toolkit_of(value: Any) -> str | None:
    """The package whose operator, gate or circuit this is."""
    # The classes of Qiskit's singleton gates have None as their module.
    packages = {str(kind.__module__).split(".")[0] for kind in type(value).__mro__}
    return next((name for name in _CONVERTERS if name in packages), None)


def matrix_of(operator: Any, max_qubits: int) -> Any:
    """The matrix of an operator, gate or circuit of muxlab or another toolkit. Anything else is returned as it is."""
    if isinstance(operator, np.ndarray):
        return operator
    package = toolkit_of(operator)
    if package is None:
        return operator
    try:
        return _CONVERTERS[package](operator, max_qubits)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"This {type(operator).__name__} has no unitary matrix: {quote(str(error), 160)}.") from error


def _from_muxlab(operator: Any, max_qubits: int) -> Any:
    _check_size(getattr(operator, "num_qubits", 0), max_qubits)
    return operator.unitary()


def _from_qiskit(operator: Any, max_qubits: int) -> Any:
    _check_size(operator.num_qubits or 0, max_qubits)
    return require("qiskit.quantum_info", "qiskit").Operator(operator).data


def _from_cirq(operator: Any, max_qubits: int) -> Any:
    cirq = require("cirq", "cirq")
    _check_size(cirq.num_qubits(operator), max_qubits)
    return cirq.unitary(operator)


def _from_pennylane(operator: Any, max_qubits: int) -> Any:
    if not hasattr(operator, "wires"):
        raise InputError("Give PennyLane's matrix of it, as from qml.matrix(qnode, wire_order=range(n))(*arguments).")
    _check_size(len(operator.wires), max_qubits)
    # An operator has a wire order of its own. A script has only the order of first use, which is an accident.
    numbered = hasattr(operator, "operations") and all(isinstance(wire, Integral) for wire in operator.wires)
    order = sorted(operator.wires) if numbered else operator.wires
    return require("pennylane", "pennylane").matrix(operator, wire_order=order)


def _from_scipy(operator: Any, max_qubits: int) -> Any:
    _check_size((max(operator.shape) - 1).bit_length(), max_qubits)
    return operator.toarray()


def _from_qutip(operator: Any, max_qubits: int) -> Any:
    _check_size((max(operator.shape) - 1).bit_length(), max_qubits)
    return operator.full()


_CONVERTERS: dict[str, Callable[[Any, int], Any]] = {
    "muxlab": _from_muxlab,
    "qiskit": _from_qiskit,
    "cirq": _from_cirq,
    "pennylane": _from_pennylane,
    "scipy": _from_scipy,
    "qutip": _from_qutip,
}


def _check_size(qubits: int, limit: int) -> None:
    if qubits > limit:
        raise InputError(f"The operator has {qubits} qubits, and the limit here is {limit}. Give a smaller one.")
