import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import muxlab
from muxlab import Circuit, InputError
from muxlab.circuits import simplify
from muxlab.circuits.circuit import gates_of
from muxlab.circuits.gates import NO_CONTROL, Gates, Kind, cnot, rotate
from tests import reference as ref

ALPHABETS = [list(Kind), [Kind.CX, Kind.RY], [Kind.CX, Kind.RZ], [Kind.CX] * 9 + [Kind.RZ] * 9 + [Kind.H], [Kind.CX]]


def random_circuit(seed):
    """Runs of gates on one target, short and long, since the simulator treats them differently."""
    rng = np.random.default_rng(seed)
    count, longest, runs = int(rng.integers(2, 7)), rng.choice([2, 6, 90]), []
    for _ in range(rng.integers(0, 400 // longest)):
        size, target = rng.integers(1, longest), rng.integers(rng.integers(count) + 1)
        kinds = rng.choice(ALPHABETS[rng.integers(len(ALPHABETS))], size)
        controls = np.where(kinds == Kind.CX, (target + rng.integers(1, count, size)) % count, NO_CONTROL)
        runs.append(Gates.of(kinds, target, controls, rng.normal(size=size) * (kinds <= Kind.RZ)))
    return Circuit(count, Gates.join(runs), rng.normal())


CIRCUITS = st.integers(0, 10**6).map(random_circuit)


@settings(max_examples=60)
@given(CIRCUITS)
def test_simulation_against_one_gate_at_a_time(circuit):
    matrix = ref.simulate(circuit)
    assert ref.distance(circuit.unitary(), matrix) < 1e-12
    assert ref.distance(circuit.inverse().unitary(), matrix.conj().T) < 1e-12
    assert ref.distance(circuit.apply(matrix[0]), matrix @ matrix[0]) < 1e-12


@settings(max_examples=30)
@given(CIRCUITS)
def test_clean_ups_keep_the_matrix(circuit):
    gates = simplify.cancel_cnots(simplify.without_idle_rotations(gates_of(circuit)))
    gates, phase = simplify.merge_rotations(gates, circuit.num_qubits)
    cleaned = Circuit(circuit.num_qubits, gates, circuit.global_phase + phase)
    assert ref.distance(ref.simulate(cleaned), ref.simulate(circuit)) < 1e-12
    assert cleaned.cnot_count <= circuit.cnot_count


def test_cnots_cancel_only_in_pairs_on_one_target():
    assert simplify.cancel_cnots(cnot([1, 2, 1, 2, 2], 0)).controls.tolist() == [2]
    assert len(simplify.cancel_cnots(cnot([1, 0, 1], [0, 1, 0]))) == 3


@pytest.mark.parametrize("seed", range(5))
def test_matrix_and_counts_agree_with_qiskit(seed):
    info = pytest.importorskip("qiskit.quantum_info")
    circuit = random_circuit(seed)
    theirs = circuit.to_qiskit()
    counts = theirs.count_ops()
    assert ref.distance(info.Operator(theirs).data, ref.simulate(circuit)) < 1e-12
    assert (circuit.depth, circuit.cnot_count) == (theirs.depth(), counts.get("cx", 0))
    assert circuit.t_count == counts.get("t", 0) + counts.get("tdg", 0)


def test_a_wide_circuit_applies_to_a_state_but_has_no_matrix():
    circuit = Circuit(14, Gates.join([rotate("y", range(14), np.arange(14) / 5), cnot(range(13), range(1, 14))]))
    assert ref.distance(circuit.apply(np.eye(1, 1 << 14)[0]), ref.prepared(circuit)) < 1e-13
    with pytest.raises(InputError, match="apply"):
        circuit.unitary()


def test_a_circuit_is_a_value():
    circuit = random_circuit(3)
    assert circuit == random_circuit(3) == pickle.loads(pickle.dumps(circuit)) != random_circuit(4)
    assert hash(circuit) == hash(random_circuit(3))
    with pytest.raises(ValueError, match="read-only"):
        gates_of(circuit).angles[0] = 1


def test_circuits_without_gates_or_qubits():
    assert Circuit(0).unitary().tolist() == [[1]]
    assert (Circuit(2).depth, list(Circuit(2)), Circuit(2).apply([0, 1, 0, 0]).tolist()) == (0, [], [0, 1, 0, 0])


@pytest.mark.parametrize("state", [[1, 0], [1, 0, 0, np.nan], "1000", np.ones((4, 1, 1))])
def test_a_bad_state_is_refused(state):
    with pytest.raises(InputError, match="state"):
        Circuit(2).apply(state)


def test_objects_show_themselves_in_a_notebook():
    mux = muxlab.Multiplexor([0.1, 0.5])
    for shown in (mux, muxlab.U2Multiplexor([ref.H, ref.X]), muxlab.truncate(mux, 1)):
        assert "<svg" in shown._repr_html_()
    assert "<svg" in mux.circuit()._repr_svg_()
