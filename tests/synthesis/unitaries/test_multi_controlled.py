"""One gate under many controls, recognised in its matrix."""

from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from muxlab import compile_unitary
from muxlab.linalg.qubits import reordered
from muxlab.linalg.unitaries import random_unitary
from tests import reference as ref


def controlled(gate, controls, state):
    matrix = np.eye(2 << controls, dtype=complex)
    matrix[2 * state : 2 * state + 2, 2 * state : 2 * state + 2] = gate
    return matrix


def assert_compiles(matrix, cnots):
    circuit = compile_unitary(matrix).circuit
    assert circuit.cnot_count <= cnots
    vector = np.random.default_rng(0).normal(size=len(matrix)) + 0j
    assert np.abs(ref.simulate(circuit, vector) - matrix @ vector).max() < 1e-11


@settings(max_examples=15, derandomize=True, deadline=None)
@given(
    st.sampled_from([(ref.X, 86), (ref.Z, 86), (ref.H, 86), (ref.haar(1), 86), (ref.turn("y", 0.4), 32)]),
    st.integers(0, 63),
    st.permutations(range(7)),
    st.floats(-3, 3),
)
def test_any_target_polarity_and_global_phase(case, state, order, phase):
    gate, cnots = case
    assert_compiles(np.exp(1j * phase) * reordered(controlled(gate, 6, state), order), cnots)


@pytest.mark.parametrize(("controls", "cnots"), [(5, 54), (7, 134), (8, 198)])
def test_the_cost_of_a_not(controls, cnots):
    assert_compiles(controlled(ref.X, controls, 3), cnots)


def test_one_qubit_gates_and_idle_qubits_do_not_hide_it():
    before, after = (reduce(np.kron, layer) for layer in random_unitary(2, np.random.default_rng(0), (2, 6)))
    assert_compiles(after @ controlled(ref.X, 5, 31) @ before, 54)
    assert_compiles(np.kron(ref.I2, controlled(ref.X, 5, 31)), 54)


def test_a_second_gate_is_not_lost_however_weak():
    assert_compiles(controlled(ref.X, 5, 31) @ controlled(ref.turn("x", 1e-9), 5, 6), 62)


def test_a_budget_still_shortens_it():
    matrix = controlled(np.diag([1, np.exp(0.05j)]), 6, 63)
    result = compile_unitary(matrix, max_error=0.06)
    assert result.circuit.cnot_count == 0
    assert ref.distance(ref.simulate(result.circuit), matrix) <= 0.06
