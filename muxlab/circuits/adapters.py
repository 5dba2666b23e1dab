"""To and from Qiskit, Cirq and PennyLane.

Qiskit numbers qubits as muxlab does. Cirq and PennyLane take their first qubit as the most significant, so muxlab's
qubit j is their qubit n − 1 − j. Either way the toolkit's own matrix of an export equals `Circuit.unitary()`, and
an imported operator is compiled from the matrix that its toolkit gives.
"""

from typing import Any

import numpy as np

from muxlab.circuits.gates import GATES, Gates, Kind, is_rotation
from muxlab.errors import InputError, quote
from muxlab.extras import require


def qiskit_circuit(gates: Gates, num_qubits: int, phase: float) -> Any:
    circuit = require("qiskit", "qiskit").QuantumCircuit(num_qubits, global_phase=phase)
    for kind, target, control, angle in gates.rows():
        arguments = (control,) if kind == Kind.CX else (angle,) if is_rotation(kind) else ()
        getattr(circuit, GATES[kind].name)(*arguments, target)
    return circuit


def cirq_circuit(gates: Gates, num_qubits: int, phase: float) -> Any:
    cirq = require("cirq", "cirq")
    qubits = cirq.LineQubit.range(num_qubits)[::-1]
    table = [
        cirq.rx,
        cirq.ry,
        cirq.rz,
        cirq.CNOT,
        cirq.H,
        cirq.X,
        cirq.Y,
        cirq.Z,
        cirq.S,
        cirq.S**-1,
        cirq.T,
        cirq.T**-1,
    ]
    operations = [cirq.I(qubits[qubit]) for qubit in _idle(gates, num_qubits)]
    for kind, target, control, angle in gates.rows():
        gate = table[kind](angle) if is_rotation(kind) else table[kind]
        operations.append(gate(qubits[control], qubits[target]) if kind == Kind.CX else gate(qubits[target]))
    return cirq.Circuit(operations, [cirq.global_phase_operation(np.exp(1j * phase))] if phase else [])


def pennylane_script(gates: Gates, num_qubits: int, phase: float) -> Any:
    qml = require("pennylane", "pennylane")
    table = [
        qml.RX,
        qml.RY,
        qml.RZ,
        qml.CNOT,
        qml.Hadamard,
        qml.X,
        qml.Y,
        qml.Z,
        qml.S,
        qml.adjoint(qml.S),
        qml.T,
        qml.adjoint(qml.T),
    ]
    top = num_qubits - 1
    with qml.QueuingManager.stop_recording():
        # A script orders its wires by first use, so name them all first.
        operations = [qml.Identity(wires=range(num_qubits))] if num_qubits else []
        for kind, target, control, angle in gates.rows():
            wires = [top - control, top - target] if kind == Kind.CX else top - target
            operations.append(table[kind](angle, wires=wires) if is_rotation(kind) else table[kind](wires=wires))
        operations += [qml.GlobalPhase(-phase)] if phase else []
    return qml.tape.QuantumScript(operations)


def _idle(gates: Gates, num_qubits: int) -> list[int]:
    return sorted(
        set(range(num_qubits)) - set(np.unique(gates.targets).tolist()) - set(np.unique(gates.controls).tolist())
    )


def matrix_of(operator: Any, max_qubits: int) -> Any:
    """The matrix of an operator, gate or circuit of muxlab or another toolkit. Anything else is returned as it is."""
    packages = {kind.__module__.split(".")[0] for kind in type(operator).__mro__}
    try:
        if "muxlab" in packages and hasattr(operator, "unitary"):
            _check_size(getattr(operator, "num_qubits", 0), max_qubits)
            return operator.unitary()
        if "qiskit" in packages:
            _check_size(getattr(operator, "num_qubits", None) or 0, max_qubits)
            return require("qiskit.quantum_info", "qiskit").Operator(operator).data
        if "cirq" in packages:
            cirq = require("cirq", "cirq")
            _check_size(cirq.num_qubits(operator), max_qubits)
            return cirq.unitary(operator)
        if "pennylane" in packages and not isinstance(operator, np.ndarray):
            _check_size(len(operator.wires), max_qubits)
            is_script = hasattr(operator, "operations")
            order = (
                sorted(operator.wires)
                if is_script and all(isinstance(wire, int) for wire in operator.wires)
                else operator.wires
            )
            return require("pennylane", "pennylane").matrix(operator, wire_order=order)
        if "scipy" in packages and hasattr(operator, "toarray"):
            _check_size((max(operator.shape) - 1).bit_length(), max_qubits)
            return operator.toarray()
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"This {type(operator).__name__} has no unitary matrix: {quote(str(error), 160)}.") from error
    return operator.full() if "qutip" in packages else operator


def _check_size(qubits: int, limit: int) -> None:
    if qubits > limit:
        raise InputError(f"The operator has {qubits} qubits, and the limit here is {limit}. Give a smaller one.")
