import subprocess
import sys

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.stats import unitary_group

import muxlab

qiskit = pytest.importorskip("qiskit")

from qiskit import QuantumCircuit, transpile  # noqa: E402
from qiskit.circuit import library  # noqa: E402
from qiskit.quantum_info import Operator, Statevector  # noqa: E402
from qiskit.transpiler import CouplingMap, PassManager, generate_preset_pass_manager  # noqa: E402

from muxlab.qiskit import MuxlabSynthesis  # noqa: E402

BASIS = ["cx", "rz", "sx", "x"]
SMOOTH = np.sin(np.arange(32) / 11)
BELL_CURVE = np.exp(-(np.linspace(-3, 2, 64) ** 2) / 2 + 0.7j)
BELL_CURVE /= np.linalg.norm(BELL_CURVE)


def holding(gate, qubits=None):
    qubits = range(gate.num_qubits) if qubits is None else qubits
    circuit = QuantumCircuit(max(qubits) + 1, global_phase=0.3)
    circuit.append(gate, qubits)
    return circuit


def with_plugin(circuit, config=None, **options):
    options = {"basis_gates": BASIS, "optimization_level": 1, "seed_transpiler": 0, **options}
    return transpile(circuit, unitary_synthesis_method="muxlab", unitary_synthesis_plugin_config=config, **options)


def with_pass(circuit, **budget):
    return transpile(MuxlabSynthesis(**budget)(circuit), basis_gates=BASIS, optimization_level=1)


def distance(result, circuit):
    return np.linalg.norm(Operator.from_circuit(result).data - Operator(circuit).data, 2)


def cnots(circuit):
    return circuit.count_ops().get("cx", 0)


@pytest.mark.parametrize("level", range(4))
def test_plugin_keeps_phase_and_qubit_order(level):
    circuit = holding(library.UnitaryGate(unitary_group.rvs(8, random_state=1)), [3, 0, 2])
    circuit.unitary(unitary_group.rvs(4, random_state=2), [1, 0])
    circuit.unitary(unitary_group.rvs(2, random_state=3), [2])
    result = with_plugin(circuit, optimization_level=level)
    assert set(result.count_ops()) <= set(BASIS)
    assert distance(result, circuit) < 1e-9


def test_plugin_passes_on_the_effort():
    circuit = holding(library.UnitaryGate(unitary_group.rvs(8, random_state=1)))
    result = with_plugin(circuit, {"effort": "high"})
    assert cnots(result) == 14
    assert distance(result, circuit) < 1e-9


@pytest.mark.parametrize("level", [1, 3])
def test_plugin_spends_its_budget_once(level):
    matrix = muxlab.Multiplexor(SMOOTH[:8]).unitary()
    circuit = holding(library.UnitaryGate(matrix))
    result = with_plugin(circuit, {"max_error": 0.05}, optimization_level=level)
    expected = muxlab.compile_unitary(matrix, max_error=0.05)
    assert cnots(result) <= expected.circuit.cnot_count < cnots(with_plugin(circuit))
    assert distance(result, circuit) == pytest.approx(expected.error, abs=1e-9)
    assert expected.error <= 0.05


def test_plugin_on_a_line_of_qubits_with_other_gates():
    circuit = holding(library.UnitaryGate(unitary_group.rvs(8, random_state=4)))
    line = CouplingMap.from_line(3)
    result = with_plugin(circuit, basis_gates=["cz", "rz", "sx"], coupling_map=line, optimization_level=3)
    assert distance(result, circuit) < 1e-9


@pytest.mark.parametrize(
    ("config", "message"), [({"max_eror": 1}, "max_eror"), ({"effort": "huge"}, "effort"), ([1], "dict")]
)
def test_plugin_refuses_a_bad_config(config, message):
    with pytest.raises(muxlab.InputError, match=message):
        with_plugin(holding(library.UnitaryGate(np.eye(8))), config)


@pytest.mark.parametrize(
    "gate",
    [
        library.UCRXGate(list(SMOOTH)),
        library.UCRYGate(list(SMOOTH)),
        library.UCRZGate(list(SMOOTH)),
        library.DiagonalGate(list(np.exp(1j * np.sin(np.arange(64) / 21)))),
        library.UCGate([np.exp(0.2j) * library.RYGate(angle).to_matrix() for angle in SMOOTH]),
    ],
    ids=lambda gate: gate.name,
)
def test_pass_is_exact_or_within_its_budget(gate):
    circuit = holding(gate, [2, 0, 5, 1, 4, 3])
    exact, rough = with_pass(circuit), with_pass(circuit, max_error=0.02)
    assert distance(exact, circuit) < 1e-9
    assert distance(rough, circuit) <= 0.02
    assert cnots(rough) < cnots(exact)
    assert cnots(with_pass(circuit, max_cnots=6)) <= 6


@pytest.mark.parametrize("pattern", ["0", "00", "0101", "0011", "01012323", "00112233", "01230123", "01234567"])
@pytest.mark.parametrize("simplified", [True, False])
def test_pass_restores_the_controls_that_qiskit_dropped(pattern, simplified):
    branches = [unitary_group.rvs(2, random_state=int(digit)) for digit in pattern]
    result = MuxlabSynthesis()(holding(library.UCGate(branches, mux_simp=simplified)))
    assert "multiplexer" not in result.count_ops()
    assert np.allclose(Operator(result).data, np.exp(0.3j) * block_diag(*branches), atol=1e-10)


@pytest.mark.parametrize("gate", [library.StatePreparation, library.Initialize])
def test_pass_prepares_states(gate):
    circuit = holding(gate(BELL_CURVE), [2, 0, 5, 1, 4, 3])
    # Qiskit's own circuit for this state is off by 3e-9, so the reference is the amplitudes themselves.
    wanted = Statevector(holding(library.Initialize(BELL_CURVE), [2, 0, 5, 1, 4, 3])).data
    exact, near, faithful = (
        with_pass(circuit, **budget) for budget in ({}, {"max_error": 0.03}, {"max_infidelity": 1e-3})
    )
    assert np.linalg.norm(Statevector(exact).data - wanted) < 1e-9
    assert np.linalg.norm(Statevector(near).data - wanted) <= 0.03
    assert 1 - abs(np.vdot(Statevector(faithful).data, wanted)) ** 2 <= 1e-3
    assert max(cnots(near), cnots(faithful)) < cnots(exact)


def test_pass_leaves_what_it_could_change_the_meaning_of():
    preparation = library.StatePreparation([0.5, 0.5j, -0.5, 0.5])
    circuit = QuantumCircuit(4)
    circuit.h(0)
    circuit.append(preparation, [0, 1])
    circuit.append(preparation.inverse(), [2, 3])
    circuit.append(library.UCGate([np.eye(2), library.HGate().to_matrix()], up_to_diagonal=True), [0, 1])
    circuit.initialize("01", [0, 1])
    assert dict(MuxlabSynthesis()(circuit).count_ops()) == dict(circuit.count_ops())


def test_pass_looks_inside_composite_gates_and_control_flow():
    inner = holding(library.UCRYGate([0.4] * 8))
    nested = holding(inner.to_gate(), [3, 1, 0, 2])
    assert cnots(with_pass(nested)) == 0
    assert distance(with_pass(nested), nested) < 1e-12
    branching = QuantumCircuit(4, 1)
    branching.measure(0, 0)
    with branching.if_test((0, 1)):
        branching.compose(inner, inplace=True)
    (block,) = MuxlabSynthesis()(branching).data[-1].operation.blocks
    assert dict(block.count_ops()) == {"ry": 1}


def test_pass_as_a_stage_of_a_preset_manager():
    circuit = holding(library.UCRYGate(list(SMOOTH)))
    manager = generate_preset_pass_manager(2, basis_gates=BASIS)
    manager.pre_init = PassManager([MuxlabSynthesis(max_infidelity=1e-4)])
    result = manager.run(circuit)
    assert cnots(result) < 32
    assert distance(result, circuit) <= 1e-2


def test_importing_muxlab_loads_no_toolkit_and_the_pass_names_its_extra():
    code = "import sys, muxlab; print({'qiskit', 'cirq', 'pennylane'} & set(sys.modules)); sys.modules['qiskit'] = None"
    run = subprocess.run([sys.executable, "-c", f"{code}; import muxlab.qiskit"], capture_output=True, text=True)
    assert run.stdout.strip() == "set()"
    assert 'pip install ".[qiskit]"' in run.stderr
