import re
import sys

import numpy as np
import pytest
import scipy.sparse
from scipy.stats import unitary_group

import muxlab
from muxlab.circuits.gates import NO_CONTROL, Gates, Kind
from muxlab.readers.circuits import circuit_in
from muxlab.readers.sources import Source


def every_gate(num_qubits, used):
    """Each kind of gate twice, on qubits that a seed picks."""
    rng = np.random.default_rng(5)
    runs = []
    for kind in [*Kind, Kind.CX, *Kind]:
        target, control = rng.choice(used, 2, replace=False)
        angle = rng.uniform(-3, 3) if kind <= Kind.RZ else 0.0
        runs.append(Gates.of(kind, target, control if kind == Kind.CX else NO_CONTROL, angle))
    return muxlab.Circuit(num_qubits, Gates.join(runs), 0.83)


CIRCUITS = {
    "every gate": every_gate(3, [0, 1, 2]),
    "idle qubits": every_gate(4, [0, 2]),
    "tiny angle": muxlab.Circuit(1, Gates.of(Kind.RX, 0, NO_CONTROL, 1e-7)),
    "no gates": muxlab.Circuit(2),
}


@pytest.fixture(params=CIRCUITS)
def circuit(request):
    return CIRCUITS[request.param]


def assert_same(actual, expected):
    assert np.shape(actual) == np.shape(expected)
    assert np.abs(actual - expected).max() < 1e-11


def qiskit_matrix(operator):
    return pytest.importorskip("qiskit.quantum_info").Operator(operator).data


def test_the_sample_would_show_a_reversal_of_qubits():
    matrix = CIRCUITS["every gate"].unitary()
    reversal = [0, 4, 2, 6, 1, 5, 3, 7]
    assert np.abs(matrix - matrix[np.ix_(reversal, reversal)]).max() > 0.1
    assert len({gate.name for gate in CIRCUITS["every gate"]}) == len(Kind)


def test_qiskit(circuit):
    pytest.importorskip("qiskit")
    assert_same(qiskit_matrix(circuit.to_qiskit()), circuit.unitary())


def test_cirq(circuit):
    cirq = pytest.importorskip("cirq")
    assert_same(cirq.unitary(circuit.to_cirq()), circuit.unitary())
    state = cirq.Simulator(dtype=np.complex128).simulate(circuit.to_cirq()).final_state_vector
    assert_same(state, circuit.unitary()[:, 0])


def test_pennylane_matrix(circuit):
    qml = pytest.importorskip("pennylane")
    assert_same(qml.matrix(circuit.to_pennylane(), wire_order=range(circuit.num_qubits)), circuit.unitary())


@pytest.mark.parametrize("device", ["default.qubit", "lightning.qubit"])
def test_pennylane_inside_a_qnode(circuit, device):
    qml = pytest.importorskip("pennylane")

    @qml.qnode(qml.device(device, wires=circuit.num_qubits))
    def run():
        qml.X(circuit.num_qubits - 1)
        for operation in circuit.to_pennylane():
            qml.apply(operation)
        return qml.state()

    assert_same(run(), circuit.unitary()[:, 1])


def test_qasm3_in_qiskit(circuit):
    pytest.importorskip("qiskit_qasm3_import")
    loaded = pytest.importorskip("qiskit.qasm3").loads(circuit.to_qasm())
    assert_same(qiskit_matrix(loaded), circuit.unitary())


def test_qasm2_in_qiskit_with_the_phase_that_its_comment_gives(circuit):
    text = circuit.to_qasm(2)
    assert "cannot hold a global phase" in text
    phase = float(re.search(r"global phase: (\S+)", text)[1])
    loaded = pytest.importorskip("qiskit.qasm2").loads(text, strict=True)
    assert_same(np.exp(1j * phase) * qiskit_matrix(loaded), circuit.unitary())


def test_seo_by_the_definitions_in_the_paper(circuit):
    rebuilt = pytest.importorskip("qiskit").QuantumCircuit(circuit.num_qubits)
    for name, *fields in map(str.split, circuit.to_seo().splitlines()):
        if name == "PHAS":
            rebuilt.global_phase += np.radians(float(fields[0]))
        elif name == "CNOT":
            rebuilt.cx(int(fields[0]), int(fields[2]), ctrl_state="FT".index(fields[1]))
        else:
            {"ROTY": rebuilt.ry, "ROTZ": rebuilt.rz}[name](-2 * np.radians(float(fields[1])), int(fields[0]))
    assert_same(qiskit_matrix(rebuilt), circuit.unitary())


def test_quantikz_draws_the_same_matrix(circuit):
    rebuilt = pytest.importorskip("qiskit").QuantumCircuit(circuit.num_qubits)
    text = circuit.to_quantikz()
    rebuilt.global_phase = float(re.search(r"Global phase: (\S+)", text)[1])
    for picture in re.findall(r"\\begin\{quantikz\}(.*?)\\end", text, re.DOTALL):
        for column in zip(*(wire.split("&")[1:] for wire in picture.split("\\\\\n")), strict=True):
            for qubit, cell in enumerate(column):
                if match := re.search(r"ctrl\{(.*)\}", cell):
                    assert "targ" in column[qubit + int(match[1])]
                    rebuilt.cx(qubit, qubit + int(match[1]))
                elif match := re.search(r"R_(.)\((.*)\)", cell):
                    getattr(rebuilt, f"r{match[1]}")(float(match[2]), qubit)
                elif match := re.search(r"gate\{(.)(.*)\}", cell):
                    getattr(rebuilt, match[1].lower() + "dg" * bool(match[2]))(qubit)
    # Its angles have four digits.
    assert np.abs(qiskit_matrix(rebuilt) - circuit.unitary()).max() < 2e-3


WRITERS = {
    "seo": muxlab.Circuit.to_seo,
    "english": muxlab.Circuit.to_english,
    "qasm3": muxlab.Circuit.to_qasm,
    "qasm2": lambda circuit: circuit.to_qasm(2),
}


@pytest.mark.parametrize("form", WRITERS)
def test_text_reads_back(circuit, form, tmp_path):
    (tmp_path / "circuit.txt").write_text(WRITERS[form](circuit))
    assert_same(muxlab.read_circuit(tmp_path / "circuit.txt").unitary(), circuit.unitary())


@pytest.mark.parametrize("form", WRITERS)
def test_a_bare_phase_reads_back(form):
    circuit = muxlab.compile_unitary([[1j]]).circuit
    assert_same(circuit_in(Source(WRITERS[form](circuit))).unitary(), [[1j]])


def test_qasm_reads_back_gate_for_gate(circuit):
    assert circuit_in(Source(circuit.to_qasm())) == circuit


def compiled(operator):
    return muxlab.compile_unitary(operator).circuit


def test_qiskit_operators_and_states():
    qiskit = pytest.importorskip("qiskit")
    info = qiskit.quantum_info
    source = CIRCUITS["every gate"].to_qiskit()
    for operator in (source, source.to_gate(), info.Operator(source), info.Pauli("-iXZ"), info.SparsePauliOp("YI")):
        assert_same(qiskit_matrix(compiled(operator).to_qiskit()), qiskit_matrix(operator))
    state = info.Statevector(source)
    assert_same(info.Statevector(muxlab.prepare_state(state).circuit.to_qiskit()).data, state.data)
    source.measure_all()
    for operator, message in ((source, "no unitary matrix"), (qiskit.QuantumCircuit(40), "40 qubits")):
        with pytest.raises(muxlab.InputError, match=message):
            compiled(operator)


def test_cirq_operators_and_states():
    cirq = pytest.importorskip("cirq")
    a, b, c = cirq.LineQubit.range(3)
    source = cirq.Circuit(cirq.H(c), cirq.CNOT(c, a), cirq.T(a), cirq.X(b) ** 0.3)
    for operator in (source, source.freeze(), cirq.TOFFOLI, cirq.CNOT(a, b)):
        assert_same(cirq.unitary(compiled(operator).to_cirq()), cirq.unitary(operator))
    state = cirq.final_state_vector(source, dtype=np.complex128)
    assert_same(cirq.unitary(muxlab.prepare_state(state).circuit.to_cirq())[:, 0], state)
    with pytest.raises(muxlab.InputError, match="no unitary matrix"):
        compiled(cirq.depolarize(0.1))


def test_pennylane_operators_and_states():
    qml = pytest.importorskip("pennylane")
    script = qml.tape.QuantumScript([qml.Hadamard(2), qml.CNOT([2, 0]), qml.RX(0.3, 1)])
    tensor = qml.numpy.array(unitary_group.rvs(8, random_state=0))
    cases = [(script, qml.matrix(script, wire_order=range(3))), (qml.QFT(range(3)), qml.QFT.compute_matrix(3))]
    for operator, matrix in [*cases, (tensor, np.array(tensor))]:
        assert_same(qml.matrix(compiled(operator).to_pennylane(), wire_order=range(3)), matrix)
    prepared = muxlab.prepare_state(tensor[:, 0]).circuit.to_pennylane()
    assert_same(qml.matrix(prepared, wire_order=range(3))[:, 0], np.array(tensor[:, 0]))
    with pytest.raises(muxlab.InputError, match=r"qml\.matrix"):
        compiled(qml.QNode(qml.state, qml.device("default.qubit")))


def test_sparse_matrices_and_muxlab_objects():
    mux = muxlab.Multiplexor([0.1, 0.7])
    for operator in (mux, mux.circuit(), scipy.sparse.csr_array(mux.unitary())):
        assert_same(compiled(operator).unitary(), mux.unitary())


@pytest.mark.parametrize("package", ["qiskit", "cirq", "pennylane"])
def test_a_missing_extra_gives_the_install_command(package, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ImportError, match=re.escape(f'pip install ".[{package}]"')):
        getattr(muxlab.Circuit(1), f"to_{package}")()
