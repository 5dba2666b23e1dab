import numpy as np
import pytest
from scipy.linalg import block_diag, expm
from scipy.stats import unitary_group

import muxlab
from muxlab.readers.circuits import circuit_in
from muxlab.readers.sources import Source

X, Y, Z = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
H = (X + Z) / np.sqrt(2)
HEADER = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\n'


def matrix_of(text, num_qubits=None):
    return circuit_in(Source(text), num_qubits).unitary()


def assert_same(actual, expected):
    assert actual.shape == expected.shape
    assert np.abs(actual - expected).max() < 1e-10


def turn(generator):
    return expm(1j * np.pi / 180 * generator)


def controlled(matrix, target, **values):
    """On three qubits. q2=1 is a control on qubit 2 that fires on 1."""
    result = np.eye(8, dtype=complex)
    for index in range(8):
        if not index >> target & 1 and all(index >> int(name[1]) & 1 == value for name, value in values.items()):
            pair = [index, index | 1 << target]
            result[np.ix_(pair, pair)] = matrix
    return result


# Figs. 8 and 9 of Tucci's "A Rudimentary Quantum Compiler". Z0:45 is ROTZ 0 45, and 10 is CNOT 1 T 0.
FIGURES = {
    8: "Z0:292.5 Z1:45 10 Z0:315 10 Y0:315 10 Y0:0 10 Z0:337.5 Z1:0 10 Z0:45 10 Y1:315 01 Y1:22.5 01 "
    "Z0:247.5 Z1:45 10 Z0:315 10 Y0:315 10 Y0:0 10 Z0:22.5 Z1:0 10 Z0:315 10",
    9: "Z0:292.5 Z1:45 10 Z0:315 10 Y0:315 Z0:337.5 10 Z0:45 10 Y1:315 01 Y1:22.5 01 "
    "Z0:247.5 Z1:45 10 Z0:315 10 Y0:315 Z0:22.5 10 Z0:315 10",
}


@pytest.mark.parametrize(("figure", "length"), [(8, 33), (9, 25)])
def test_the_papers_figures_give_the_fourier_matrix(figure, length):
    steps = FIGURES[figure].split()
    lines = [f"ROT{s[0]} {s[1]} {s[3:]}" if ":" in s else f"CNOT {s[0]} T {s[1]}" for s in steps] + ["PHAS 157.5"]
    assert len(lines) == length
    assert_same(matrix_of("\n".join(lines)), 1j ** np.outer(range(4), range(4)) / 2)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("CNOT 2 F 0", controlled(X, 0, q2=0)),
        ("CNOT 2 F 1 T 0", controlled(X, 0, q2=0, q1=1)),
        ("roty 1 22,5°  # by hand", controlled(turn(22.5 * Y), 1)),
        ("ROTX 20 AT 1 IF 2F 0T", controlled(turn(20 * X), 1, q2=0, q0=1)),
        ("ROTN 10 20 30 AT 2 IF 0T", controlled(turn(10 * X + 20 * Y + 30 * Z), 2, q0=1)),
        ("U_2_ 5 10 20 30 AT 0", controlled(turn(5 * np.eye(2) + 10 * X + 20 * Y + 30 * Z), 0)),
        ("HAD2 AT 0 IF 1F\nSIGY AT 2", controlled(Y, 2) @ controlled(H, 0, q1=0)),
        ("PHAS 40 AT 0 IF 2F", controlled(turn(40 * np.eye(2)), 0, q2=0)),
        ("P0PH 40 AT 0", controlled(turn(np.diag([40, 0])), 0)),
        ("P1PH 45 AT 1 IF 2T", controlled(turn(np.diag([0, 45])), 1, q2=1)),
        ("SWAP 1 0 IF 2F", np.eye(8)[[0, 2, 1, 3, 4, 5, 6, 7]]),
        ("LOOP 1 REPS: 3\nSIGX AT 0 #3 times\nNEXT 1", controlled(X, 0)),
        ("SWAY 0 1 BY 25 40", np.kron(np.eye(2), block_diag(1, turn(25 * np.eye(2) + 40 * X), 1))),
        ("SWAY 1 0 BY 25 40 IF 2F", block_diag(1, turn(25 * np.eye(2) + 40 * X), np.eye(5))),
        ("DIAG IF 0:1 1:0 2T BY 10 20 30 40", turn(np.diag([0, 0, 0, 0, 10, 30, 20, 40]))),
        ("MP_Y AT 1 IF 2:0 BY 10 70", controlled(turn(10 * Y), 1, q2=0) @ controlled(turn(70 * Y), 1, q2=1)),
        ("LOOP 1 NREPS= 3\nNOTA hi\nLOOP 2 NREPS= 2\nROTZ 5 AT 0\nNEXT 2\nNEXT 1", controlled(turn(30 * Z), 0)),
        (HEADER + "negctrl @ ctrl @ inv @ s q[2], q[0], q[1];", controlled(np.diag([1, -1j]), 1, q2=0, q0=1)),
        (HEADER + "pow(-2) @ t q[0]; /* none; */ barrier q;", controlled(np.diag([1, -1j]), 0)),
        (HEADER + "x q;", np.eye(8)[::-1]),
        (HEADER + "const float a = π/9; gate g(θ) b { ry(θ-a) b; } g(-a) q[1];", controlled(turn(20 * Y), 1)),
        (HEADER + "gate t a { x a; } t q[0];", controlled(X, 0)),
        (HEADER + "gate p(l) a { u1(2*l) a; } p(pi/2) q[0];", controlled(Z, 0)),
        ("OPENQASM 3; h $2;", controlled(H, 2)),
    ],
)
def test_each_kind_of_line(text, expected):
    assert_same(matrix_of(text, 3), expected)


def test_the_qubit_count_comes_from_the_option_or_the_name_or_the_gates():
    source = Source("SIGX AT 1", "flip_4_eng.txt")
    assert [circuit_in(source, 3).num_qubits, circuit_in(source).num_qubits] == [3, 4]
    assert circuit_in(Source(source.content)).num_qubits == 2
    with pytest.raises(muxlab.InputError, match="acts on qubit 1"):
        circuit_in(source, 1)


def test_final_measurements_are_left_out_with_a_notice():
    with pytest.warns(muxlab.InputWarning, match="measurements"):
        assert_same(matrix_of(HEADER + "bit[3] c; h q[0]; c[0] = measure q[0]; measure q -> c;"), controlled(H, 0))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ROTY 0 45\nROTY 0 pi/4", "Line 2.*degrees"),
        ("CNOT 1 T 1", "same qubit"),
        ("MEAS 2 AT 0", "no unitary"),
        ("SIGX AT 0 IF", "cut short"),
        ("ROTX AT 0", "takes 1 number"),
        ("MP_Y AT 0 IF 1:0 BY 1", "needs 2 angles"),
        ("LOOP 1 NREPS= 2\nSIGX AT 0", "no NEXT"),
        ("ROTX #1 AT 0", "Line 1.*'#1' is a placeholder"),
        ("ROTN 10 -#2*.5 30 AT 0", r"'-#2\*.5' is a placeholder"),
        ("PHAS my_fun#1#2 AT 0", "'my_fun#1#2' is a placeholder"),
        ("SWAY 0 1 BY 25", "needs 2 angles"),
        ("SWAY 0 1 BY 25 40 IF", "cut short"),
        ("# nothing", "no gates"),
        (HEADER + "h q[3];", "no declared qubit"),
        (HEADER + "h q[0]", "semicolon"),
        (HEADER + "rx(1 2) q[0];", "operator is missing"),
        (HEADER + "input float a;", "Bind"),
        (HEADER + "measure q[0]; x q[0];", "follows a measurement"),
        (HEADER + "gate g a { g a; }", "no unitary gate"),
        (HEADER + "qubit q;", "twice"),
    ],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(muxlab.InputError, match=message):
        matrix_of(text)


def qiskit_circuits():
    qiskit = pytest.importorskip("qiskit")
    library, rng = qiskit.circuit.library, np.random.default_rng(0)
    gates = [
        gate.base_class(*rng.uniform(-3, 3, len(gate.params)))
        for gate in library.get_standard_gate_name_mapping().values()
        if isinstance(gate, qiskit.circuit.Gate) and gate.num_qubits
    ]
    gates += [
        library.QFTGate(3),
        library.MCXGate(4, ctrl_state=5),
        library.RYGate(0.3).control(2, ctrl_state=1, annotated=False),
        library.UnitaryGate(unitary_group.rvs(4, random_state=0)),
        library.SwapGate().control(2, annotated=False),
        library.PermutationGate([2, 0, 1]),
    ]
    for gate in gates:
        circuit = qiskit.QuantumCircuit(qiskit.QuantumRegister(2, "a"), qiskit.QuantumRegister(3, "b"))
        circuit.append(gate, rng.permutation(5)[: gate.num_qubits].tolist())
        yield circuit


def test_qiskits_openqasm_2_means_what_qiskit_reads_from_it():
    qasm2, info = (pytest.importorskip(f"qiskit.{name}") for name in ("qasm2", "quantum_info"))
    for circuit in qiskit_circuits():
        text = qasm2.dumps(circuit)
        assert info.Operator(circuit).equiv(matrix_of(text)), text
        # Qiskit's exports drop the phases of gate definitions, so only its own gates keep theirs.
        if "\ngate " not in text:
            assert_same(matrix_of(text), info.Operator(circuit).data)


def test_qiskits_openqasm_3_means_what_qiskit_reads_from_it():
    pytest.importorskip("qiskit_qasm3_import")
    qasm3, info = (pytest.importorskip(f"qiskit.{name}") for name in ("qasm3", "quantum_info"))
    for circuit in qiskit_circuits():
        text = qasm3.dumps(circuit)
        assert info.Operator(circuit).equiv(matrix_of(text)), text
        assert_same(matrix_of(text), info.Operator(qasm3.loads(text)).data)


def test_a_controlled_inverse_keeps_the_phase_of_its_gate():
    library = pytest.importorskip("qiskit.circuit.library")
    expected = controlled(np.exp(-0.4j) * library.UGate(1, 2, 3).to_matrix().conj().T, 0, q2=1)
    assert_same(matrix_of(HEADER + "gate g a { U(1,2,3) a; gphase(0.4); } ctrl @ inv @ g q[2], q[0];"), expected)


def test_cirqs_openqasm():
    cirq = pytest.importorskip("cirq")
    circuit = cirq.testing.random_circuit(3, 12, 0.9, random_state=1)
    expected = circuit.unitary(qubit_order=sorted(circuit.all_qubits(), reverse=True))
    assert cirq.allclose_up_to_global_phase(matrix_of(circuit.to_qasm(precision=14)), expected, atol=1e-9)
