"""Reading OpenQASM: the exports of other toolkits, and the time it takes."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

import muxlab
from benchmarks.report import table
from muxlab.base.errors import collect_notices
from muxlab.linalg.arrays import Array
from muxlab.linalg.unitaries import random_unitary
from muxlab.readers.circuits import circuit_in
from muxlab.readers.sources import Source

QUBITS, GATES, CIRCUITS = 4, 12, 40

#: A text, and the toolkit's own matrix for it with qubit 0 least significant.
Export = tuple[str, Array]


def _wires(rng: np.random.Generator, count: int) -> list[int]:
    return rng.permutation(QUBITS)[:count].tolist()


def _angles(rng: np.random.Generator, count: int) -> list[float]:
    return rng.uniform(-7, 7, count).tolist()


def _qubits_reversed(matrix: Array) -> Array:
    order = np.arange(len(matrix)).reshape([2] * QUBITS).T.reshape(-1)
    return matrix[np.ix_(order, order)]


def qiskit_export(rng: np.random.Generator, version: int) -> Export:
    from qiskit import qasm2, qasm3
    from qiskit.circuit.random import random_circuit
    from qiskit.quantum_info import Operator

    circuit = random_circuit(QUBITS, GATES // 2, seed=int(rng.integers(1 << 30)))
    return (qasm2 if version == 2 else qasm3).dumps(circuit), Operator(circuit).data


def cirq_export(rng: np.random.Generator, version: int) -> Export:
    import cirq

    qubits = cirq.LineQubit.range(QUBITS)
    kinds = [cirq.X, cirq.Y, cirq.Z, cirq.H, cirq.CZ, cirq.CNOT, cirq.SWAP, cirq.ISWAP, cirq.XX, cirq.CCX, cirq.CCZ]
    circuit = cirq.Circuit(cirq.I.on_each(qubits))
    for _ in range(GATES):
        gate = kinds[rng.integers(len(kinds))] ** float(rng.choice([1, 0.5, -0.5, rng.random()]))
        circuit.append(gate.on(*(qubits[wire] for wire in _wires(rng, gate.num_qubits()))))
    return circuit.to_qasm(precision=15, version=f"{version}.0"), circuit.unitary(qubit_order=qubits[::-1])


def pennylane_export(rng: np.random.Generator) -> Export:
    import pennylane as qml

    names = (
        "H X Y Z S T RX RY RZ PhaseShift U2 U3 CNOT CZ CRX CRY CRZ SWAP Toffoli CSWAP IsingXX IsingZZ SX GlobalPhase"
    )
    operations = [qml.Identity(wire) for wire in range(QUBITS)]
    for name in rng.choice(names.split(), GATES):
        kind = getattr(qml, name)
        operations.append(kind(*_angles(rng, kind.num_params), wires=_wires(rng, kind.num_wires or rng.integers(3))))
    script = qml.tape.QuantumScript(operations)
    return qml.to_openqasm(script), qml.matrix(script, wire_order=range(QUBITS)[::-1])


def braket_export(rng: np.random.Generator) -> Export:
    import inspect

    from braket.circuits import Circuit, Gate, Instruction, gates
    from braket.circuits.serialization import OpenQASMSerializationProperties, QubitReferenceType

    kinds = [kind for name, kind in vars(Gate).items() if name in vars(gates) and name != "PulseGate"]
    kinds = [kind for kind in kinds if inspect.isclass(kind)]
    # `to_unitary` takes a mixed control state in the wrong order, against Braket's own text and simulator. So the
    # matrix comes from a twin whose controls all fire on 1, between X gates.
    circuit, twin = Circuit().i(range(QUBITS)), Circuit().i(range(QUBITS))
    for kind in (kinds[place] for place in rng.integers(len(kinds), size=GATES)):
        if kind is gates.Unitary:
            gate = kind(random_unitary(1 << int(rng.integers(1, 4)), rng))
        else:
            gate = kind(*_angles(rng, len(inspect.signature(kind).parameters)))
        if kind in (gates.Unitary, gates.GPhase):
            plain = Instruction(gate, _wires(rng, gate.qubit_count))
            circuit.add(plain)
            twin.add(plain)
            continue
        wires = _wires(rng, min(gate.qubit_count + rng.integers(3), QUBITS))
        targets, controls = wires[: gate.qubit_count], wires[gate.qubit_count :]
        state, power = rng.integers(2, size=len(controls)).tolist(), float(rng.choice([1, 1, -1, 2, 0.5, -0.3]))
        circuit.add(Instruction(gate, targets, control=controls, control_state=state, power=power))
        flips = [Instruction(gates.X(), qubit) for qubit, value in zip(controls, state, strict=True) if not value]
        twin.add([*flips, Instruction(gate, targets, control=controls, power=power), *flips])
    naming = OpenQASMSerializationProperties(list(QubitReferenceType)[rng.integers(2)])
    return circuit.to_ir("OPENQASM", naming).source, _qubits_reversed(twin.to_unitary())


def quantinuum_export(rng: np.random.Generator) -> Export:
    from pytket import Circuit, OpType
    from pytket.qasm import circuit_to_qasm_str

    # The counts of angles and of qubits.
    shapes = {"PhasedX": (2, 1), "Rz": (1, 1), "ZZMax": (0, 2), "ZZPhase": (1, 2), "TK2": (3, 2)}
    circuit = Circuit(QUBITS)
    for name in rng.choice(list(shapes), GATES):
        circuit.add_gate(getattr(OpType, name), rng.random(shapes[name][0]).tolist(), _wires(rng, shapes[name][1]))
    return circuit_to_qasm_str(circuit, header="hqslib1"), _qubits_reversed(circuit.get_unitary())


EXPORTERS: dict[str, Callable[[np.random.Generator], Export]] = {
    **{f"Qiskit, version {version}": partial(qiskit_export, version=version) for version in (2, 3)},
    **{f"Cirq, version {version}": partial(cirq_export, version=version) for version in (2, 3)},
    "PennyLane": pennylane_export,
    "Braket": braket_export,
    "Quantinuum, by pytket": quantinuum_export,
}


def errors_of(export: Export) -> tuple[float, float]:
    """With the global phase, and at the best global phase."""
    text, expected = export
    with collect_notices():
        matrix = circuit_in(Source(text)).unitary()
    phase = np.exp(1j * np.angle(np.vdot(matrix, expected)))
    return float(np.abs(matrix - expected).max()), float(np.abs(phase * matrix - expected).max())


def exports() -> str:
    rows: list[list[object]] = []
    for name, export in EXPORTERS.items():
        rng = np.random.default_rng(0)
        try:
            errors = np.array([errors_of(export(rng)) for _ in range(CIRCUITS)])
        except ModuleNotFoundError:
            rows.append([name, "not installed", "–", "–"])
        else:
            rows.append([name, CIRCUITS, float(errors[:, 1].max()), int(np.sum(errors[:, 0] < 1e-9))])
    return table(["toolkit", "circuits", "error, up to a global phase", "circuits that keep the phase too"], rows)


def _processor_time(call: Callable[[], object]) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start


def speed() -> str:
    import openqasm3

    rows = []
    for controls in (10, 16):
        circuit = muxlab.Multiplexor(np.random.default_rng(0).random(1 << controls)).circuit()
        text = circuit.to_qasm()
        peer = _processor_time(partial(openqasm3.parse, text)) if controls == 10 else "–"
        rows.append([len(circuit), _processor_time(partial(circuit_in, Source(text))), peer])
    return table(["gates", "muxlab, s", "openqasm3, s"], rows)


TABLES = {"qasm-exports": exports, "qasm-speed": speed}
