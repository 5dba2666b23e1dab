from functools import reduce

import numpy as np
import pytest
from scipy.linalg import expm

from muxlab import InputError
from muxlab.linalg.unitaries import random_unitary
from muxlab.pulses import ControlSystem, coupled_qubits, heisenberg_chain, ising_chain, lie_rank, optimize_pulse
from muxlab.pulses.control.controllability import check_reachable
from muxlab.pulses.control.targets import named_target

X, Y, Z, ONE = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1]), np.eye(2)


def pauli(word):
    """Qubit 0 is the last letter."""
    return reduce(np.kron, [{"X": X, "Y": Y, "Z": Z, "I": ONE}[letter] for letter in word])


def test_ising_chain_has_the_papers_drift_and_two_controls_a_qubit():
    system = ising_chain(3)
    assert np.allclose(system.drift, np.pi / 2 * (pauli("ZZI") + pauli("IZZ")))
    assert np.allclose(system.controls, [pauli(word) / 2 for word in ["IIX", "IIY", "IXI", "IYI", "XII", "YII"]])
    assert system.names == ("x0", "y0", "x1", "y1", "x2", "y2")


def test_heisenberg_drift_alone_swaps_in_half_a_unit():
    assert abs(np.trace(expm(-0.5j * heisenberg_chain(2).drift) @ named_target("swap"))) == pytest.approx(4)


def test_a_graph_takes_strengths():
    system = coupled_qubits(3, [(0, 1), (2, 0, -0.5)])
    assert np.allclose(system.drift, np.pi / 2 * (pauli("IZZ") - 0.5 * pauli("ZIZ")))


def test_a_system_keeps_its_own_copy():
    drift = Z.astype(complex)
    system = ControlSystem(drift, [X])
    drift[0, 0] = 7
    assert system.drift[0, 0] == 1
    assert not system.drift.flags.writeable


def test_named_targets():
    assert np.argmax(named_target("swap", 3), axis=0).tolist() == [0, 4, 2, 6, 1, 5, 3, 7]
    assert np.argmax(named_target("cnot", 3), axis=0).tolist() == [0, 5, 2, 7, 4, 1, 6, 3]
    assert np.argmax(named_target("toffoli"), axis=0).tolist() == [0, 1, 2, 7, 4, 5, 6, 3]
    assert np.allclose(named_target("fourier"), np.fft.ifft(np.eye(8), norm="ortho"))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ControlSystem(1j * Z, [X]), "drift is not Hermitian"),
        (lambda: ControlSystem(Z, [X, [[0, 1], [0, 0]]]), "Control 1 is not Hermitian"),
        (lambda: ControlSystem(1e-12j * Z, [X]), "not Hermitian"),
        (lambda: ControlSystem(Z, [pauli("XX")]), "Control 0 is 4×4"),
        (lambda: ControlSystem(Z, X), "in brackets"),
        (lambda: ControlSystem(Z, []), "from 1 to"),
        (lambda: ControlSystem(Z, [0 * X]), "is zero"),
        (lambda: ControlSystem(Z * np.nan, [X]), "NaN"),
        (lambda: ControlSystem(np.ones((2, 3)), [X]), "square"),
        (lambda: ControlSystem(np.eye(129), [X]), "limit is 128"),
        (lambda: ControlSystem(Z, [X], ["a", "b"]), "2 names"),
        (lambda: ising_chain(8), "at most 7 qubits"),
        (lambda: ising_chain(10**12), "at most 7 qubits"),
        (lambda: ising_chain(0), "whole number"),
        (lambda: coupled_qubits(2, [(0, 2)]), "from 0 to 1"),
        (lambda: coupled_qubits(2, [(1, 1)]), "two different"),
        (lambda: coupled_qubits(2, (0, 1)), "two different"),
        (lambda: coupled_qubits(2, [], "xy"), "coupling must be"),
        (lambda: named_target("swap", 1), "at least 2"),
        (lambda: lie_rank("chain"), "must be a ControlSystem"),
    ],
)
def test_bad_systems_are_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()


@pytest.mark.parametrize("n", range(1, 8))
def test_chains_are_fully_controllable(n):
    assert lie_rank(ising_chain(n)) == lie_rank(heisenberg_chain(n)) == 4**n - 1


COLLECTIVE = ControlSystem(pauli("ZZ"), [pauli("XI") + pauli("IX"), pauli("YI") + pauli("IY")])
REAL = ControlSystem(pauli("XY"), [pauli("YI"), pauli("IY"), pauli("YZ")])
SMALL_ALGEBRAS = [
    (ControlSystem(Z, [Z + ONE]), 1),
    (coupled_qubits(2, []), 6),
    (coupled_qubits(3, [(0, 1)]), 15 + 3),
    (coupled_qubits(4, [(0, 1), (2, 3)], "heisenberg"), 15 + 15),
    (COLLECTIVE, 9),
    (REAL, 6),
    # With x controls alone, an Ising chain is a system of free fermions: so(2n).
    (ControlSystem(pauli("ZZI") + pauli("IZZ"), [pauli("XII"), pauli("IXI"), pauli("IIX")]), 15),
]


@pytest.mark.parametrize(("system", "rank"), SMALL_ALGEBRAS)
def test_known_ranks_in_any_basis(system, rank):
    turn = random_unitary(system.dimension, np.random.default_rng(0))
    turned = ControlSystem(turn @ system.drift @ turn.conj().T, 1e-6 * turn @ system.controls @ turn.conj().T)
    assert lie_rank(system) == lie_rank(turned) == rank


@pytest.mark.parametrize("system", [system for system, _ in SMALL_ALGEBRAS])
def test_whatever_a_system_can_make_is_accepted_and_a_random_gate_is_not(system):
    rng = np.random.default_rng(1)
    rows = rng.normal(size=(12, len(system.controls)))
    made = reduce(np.matmul, [expm(-1j * (system.drift + np.tensordot(row, system.controls, 1))) for row in rows])
    check_reachable(1j * made, system, 0.0)
    with pytest.raises(InputError, match="out of reach"):
        check_reachable(random_unitary(system.dimension, rng), system, 1e-4)


@pytest.mark.parametrize(
    ("target", "system", "message"),
    [
        (named_target("cnot"), coupled_qubits(2, []), r"joins the qubits \[0\]"),
        (named_target("cnot"), REAL, "rank is 6, short of the 15"),
        (named_target("cnot", 7), coupled_qubits(7, [(j, j + 1) for j in range(5)]), "Add a coupling"),
        (named_target("swap"), coupled_qubits(2, []), "out of reach"),
        (named_target("swap", 6), coupled_qubits(6, [(0, 1), (1, 2), (3, 4), (4, 5)]), "out of reach"),
        (pauli("XI"), ControlSystem(pauli("IZ"), [pauli("IX")]), "conserve a quantity"),
        (named_target("cnot"), COLLECTIVE, "Add a control or a coupling"),
    ],
)
def test_targets_out_of_reach_are_refused(target, system, message):
    with pytest.raises(InputError, match=message):
        optimize_pulse(target, system, 2.0)


def test_a_system_without_full_control_still_makes_what_it_can():
    assert optimize_pulse(np.kron(X, Y), coupled_qubits(2, []), 1.0).reached
    nearly_local = expm(-1e-3j * pauli("ZZ")) @ np.kron(X, Y)
    assert optimize_pulse(nearly_local, coupled_qubits(2, []), 1.0).reached


@pytest.mark.parametrize(("n", "even", "odd"), [(4, 10, 6), (5, 20, 12)])
def test_global_controls_keep_a_chains_mirror_symmetry(n, even, odd):
    """A deep algebra, where rounding would leak into the directions that mix even and odd states."""
    chain = ising_chain(n)
    system = ControlSystem(chain.drift, [chain.controls[::2].sum(axis=0), chain.controls[1::2].sum(axis=0)])
    assert even**2 + odd**2 - 2 <= lie_rank(system) <= even**2 + odd**2 - 1


def test_a_system_of_phases_alone_has_rank_0():
    system = ControlSystem(ONE, [ONE])
    assert lie_rank(system) == 0 and optimize_pulse(1j * ONE, system, 1.0, global_phase=True).reached
    with pytest.raises(InputError, match="out of reach"):
        optimize_pulse(X, system, 1.0)
