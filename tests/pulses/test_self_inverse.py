"""Corollary 2(3) of arXiv:0712.3227, against dense matrices."""

from functools import reduce
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag
from scipy.stats import unitary_group

from muxlab import InputError, InputWarning
from muxlab.labs.pulses.model import GATES, PulsesModel
from muxlab.pulses import assemble

PAULIS = {"I": np.eye(2), "X": np.eye(2)[::-1], "Y": np.array([[0, -1j], [1j, 0]]), "Z": np.diag([1, -1])}


def pauli(word):
    return reduce(np.kron, (PAULIS[letter] for letter in word))


def random_gate(qubits, seed):
    basis = unitary_group.rvs(1 << qubits, random_state=seed)
    return basis @ pauli("X" + "I" * (qubits - 1)) @ basis.conj().T


def assert_controls(built, gate, tolerance=1e-11):
    """The gate on the lowest qubits if all others but the borrowed highest are 1, global phase included."""
    one_half = block_diag(np.eye((1 << built.num_qubits - 1) - len(gate)), gate)
    assert np.abs(built.unitary() - block_diag(one_half, one_half)).max() < tolerance


@settings(max_examples=15)
@given(st.integers(2, 3), st.integers(1, 4), st.sampled_from([(1, 2), (1, 3), (2, 4)]), st.integers(0, 1000))
def test_random_self_inverse_gates(qubits, controls, design, seed):
    gate, (scheme, block) = random_gate(qubits, seed), design
    assert_controls(assemble("controlled-u", qubits + controls + 1, gate=gate, scheme=scheme, block=block), gate)


@pytest.mark.parametrize("word", [*map("".join, list(product("IXYZ", repeat=2))[1:]), "ZZZ", "IXI", "XYZX"])
@pytest.mark.parametrize("sign", [1, -1])
def test_pauli_products(word, sign):
    assert_controls(assemble("controlled-u", len(word) + 3, gate=sign * pauli(word)), sign * pauli(word))


def test_the_time_is_one_not_and_two_changes_of_basis():
    options = {"block": 4, "source": "paper"}
    built = assemble("controlled-u", 40, gate=np.kron(random_gate(1, 0), random_gate(1, 1)), **options)
    flip = assemble("controlled-not", 39, **options)
    # A product of two gates needs one CNOT, of duration 0.5, on each side.
    assert built.formula_duration == pytest.approx(flip.formula_duration + 1)
    assert built.duration <= flip.duration + 1 + 1e-9
    assert built.fidelity == pytest.approx(flip.fidelity * 0.99999**2, abs=1e-12)


def test_single_precision_is_repaired_with_a_notice():
    gate = random_gate(2, 0)
    with pytest.warns(InputWarning, match="moved to the nearest"):
        assert_controls(assemble("controlled-u", 5, gate=(gate * np.exp(1e-7j)).astype(np.complex64)), gate, 1e-6)


@pytest.mark.parametrize(
    ("gate", "n", "cause"),
    [
        (np.eye(4)[[0, 2, 1, 3]], 6, "has trace 2"),
        (1j * pauli("XX"), 6, "distance of 1.4"),
        (pauli("XXX"), 4, "chain of 5, not 4"),
        (np.eye(3), 6, "shape is"),
        (pauli("X" * 6), 9, "1 to 5 qubits"),
    ],
)
def test_other_gates_are_refused(gate, n, cause):
    with pytest.raises(InputError, match=cause):
        assemble("controlled-u", n, gate=gate)


@pytest.mark.parametrize("gate", [*GATES, random_gate(2, 3)], ids=[*GATES, "own"])
def test_the_lab_assembles_saves_and_copies_its_gate(gate):
    model, reopened, scope = PulsesModel(tab="assembly", gate=gate, chain_qubits=6), PulsesModel(), {}
    reopened.restore(model.link())
    assert np.array_equal(reopened.gate, model.gate)
    exec(model.python(), scope)
    for built in (model.result, reopened.result, scope["result"]):
        assert_controls(built, GATES[gate] if isinstance(gate, str) else gate)


def test_the_lab_keeps_its_chain_long_enough_for_the_gate():
    model = PulsesModel(tab="assembly", gate=pauli("XXXX"))
    with pytest.raises(InputError, match="chain of 6"):
        model.chain_qubits = 5
    assert model.chain_qubits == 12
