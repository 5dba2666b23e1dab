import math
from collections import Counter

import numpy as np
import pytest
from scipy.linalg import expm

import muxlab
from muxlab import InputError
from muxlab.linalg.qubits import apply_on
from muxlab.linalg.unitaries import random_unitary
from muxlab.pulses import Assembly, assemble, ising_chain
from muxlab.pulses.assembly.block_times import TOFFOLI_CNOTS, BlockTimes
from muxlab.pulses.assembly.blocks import evolve
from muxlab.pulses.assembly.box_sizes import ladder_formula
from muxlab.pulses.assembly.cnot_routing import chain_cost, routed_cnot
from muxlab.pulses.assembly.families import FAMILIES, block_sizes
from muxlab.pulses.assembly.fourier import fourier_steps, truncated_fourier_fidelity
from muxlab.pulses.assembly.instructions import Instruction
from muxlab.pulses.assembly.library import build_library, library_instructions, read_library, shipped_library
from muxlab.pulses.assembly.multi_controlled import BoxSizes, ladder_pass, not_steps

X = np.array([[0, 1], [1, 0]])


def controlled(matrix, n):
    """On qubit 0, under qubits 1 to n − 2."""
    full = np.eye(1 << n, dtype=complex)
    for top in ((1 << (n - 1)) - 2, (1 << n) - 2):
        full[top : top + 2, top : top + 2] = matrix
    return full


def run_bits(built, bits):
    """An assembly of SWAPs and NOTs on many basis states at once, one in each column."""
    bits = bits.copy()
    for block in built.blocks:
        *others, last = block.qubits
        if block.gate.kind == "swap":
            bits[[block.qubits[0], last]] = bits[[last, block.qubits[0]]]
        else:
            bits[last] ^= bits[others].all(axis=0)
    return bits


def assert_is_controlled_not(built):
    """On every state with at most two zeros among the qubits, and on random ones."""
    n = built.num_qubits
    low, high = np.triu_indices(n)
    index = np.arange(n)[:, None]
    random = np.random.default_rng(n).random((n, 200)) < np.linspace(0.3, 1, 200)
    bits = np.hstack([(index != low) & (index != high), random])
    expected = bits.copy()
    expected[0] ^= bits[1:-1].all(axis=0)
    assert np.array_equal(run_bits(built, bits), expected)


def simulated(instruction, pulse):
    system, unitary = ising_chain(instruction.size), np.eye(1 << instruction.size)
    for row in pulse.amplitudes:
        hamiltonian = system.drift + np.tensordot(row, system.controls, 1)
        unitary = expm(-1j * pulse.duration / len(pulse.amplitudes) * hamiltonian) @ unitary
    return unitary


@pytest.mark.parametrize("source", ["library", "paper"])
def test_swaps_exchange_the_ends_in_the_time_of_eq_20(source):
    for block in block_sizes("swap", 1, source):
        for n in [*range(2, 24), 100]:
            built = assemble("swap", n, block=block, source=source)
            assert np.argmax(run_bits(built, np.eye(n, dtype=bool)), axis=0).tolist() == [n - 1, *range(1, n - 1), 0]
            assert built.duration == pytest.approx(built.formula_duration)
            assert built.quality() >= built.formula_quality() - 1e-12


def test_swap_figures_by_hand():
    built = assemble("swap", 22, block=8, source="paper")
    assert [block.name for block in built.blocks] == ["SWAP(1,8)"] * 5
    assert built.duration == pytest.approx(3 * (0.69 * 8 + 0.06))
    assert [built.quality(), built.formula_quality()] == pytest.approx([0.99999**5 * math.exp(-0.004 * 16.74)] * 2)
    assert "paper's linear fits" in repr(built)


@pytest.mark.parametrize("scheme", [1, 2])
@pytest.mark.parametrize("block", [2, 4])
@pytest.mark.parametrize("n", range(1, 9))
def test_fourier_assemblies_are_the_fourier_matrix(n, block, scheme):
    built = assemble("fourier", n, block=block, scheme=scheme)
    assert np.abs(built.unitary() - np.fft.ifft(np.eye(1 << n), norm="ortho")).max() < 1e-12


@pytest.mark.parametrize(("group", "tile"), [(3, 3), (5, 5), (4, 2), (6, 3)])
def test_fourier_steps_hold_for_larger_groups(group, tile):
    state = np.random.default_rng(0).normal(size=(1 << 11, 1)).astype(complex)
    expected = np.fft.ifft(state, axis=0, norm="ortho")
    for gate, first, last in fourier_steps(11, group, tile):
        state = apply_on(gate.matrix(), range(first, last + 1), state)
    assert np.abs(state - expected).max() < 1e-12


def test_fourier_block_counts_and_formulas():
    first, second = assemble("fourier", 20, block=4), assemble("fourier", 20, block=4, scheme=2)
    assert Counter(block.gate.order for block in first.blocks) == {0: 10, **{j: 10 - j for j in range(1, 10)}}
    assert first.duration == pytest.approx(first.formula_duration, rel=0.02)
    assert first.fidelity == pytest.approx(first.formula_quality(math.inf))
    orders = [block.gate.order for block in second.blocks]
    assert (orders.count(0), len(orders), max(orders)) == (5, 5 + 4 * math.comb(5, 2), 2 * 5 - 1)
    assert second.formula_duration is None


def test_dropped_rotations_cost_what_is_computed():
    n = 13
    # Only the two lowest input bits lose a rotation, so four columns that differ in them give the whole trace.
    starts = 4 * np.random.default_rng(0).integers(1 << (n - 2), size=4) + np.arange(4)
    columns = (np.arange(1 << n)[:, None] == starts).astype(complex)
    made = evolve(assemble("fourier", n, block=4).blocks, columns)
    loss = 1 - abs(np.vdot(np.fft.ifft(columns, axis=0, norm="ortho"), made)) / len(starts)
    assert loss == pytest.approx(1 - truncated_fourier_fidelity(n), rel=1e-6)


@pytest.mark.parametrize(("scheme", "block"), [(1, 2), (1, 3), (1, 4), (2, 4), (2, 5)])
@pytest.mark.parametrize("n", range(3, 9))
def test_controlled_nots_as_matrices(n, scheme, block):
    built = assemble("controlled-not", n, block=block, scheme=scheme, source="paper")
    assert np.array_equal(built.unitary(), controlled(X, n))


@pytest.mark.parametrize(("scheme", "block"), [(1, 2), (1, 5), (1, 9), (2, 4), (2, 8)])
def test_controlled_nots_on_long_chains(scheme, block):
    for n in [*range(9, 24), 41, 42]:
        built = assemble("controlled-not", n, block=block, scheme=scheme, source="paper")
        assert max(len(block.qubits) for block in built.blocks) <= max(block, 3)
        assert_is_controlled_not(built)


@pytest.mark.parametrize("k", range(1, 6))
def test_scheme_1_has_the_block_counts_of_eq_34(k):
    layout, times = BoxSizes(6, 8, (3,) * 2 * k), BlockTimes("paper", 10)
    built = Assembly._scheduled("controlled-not", 15 + 6 * k, (not_steps(layout, ladder_pass), None), times)
    assert_is_controlled_not(built)
    counts = {"C^6NOT": 4, "SWAP(1,7)": 4, "C^8NOT": 4, "SWAP(1,8)": 2, "C^4NOT": 16 * k - 8, "SWAP(1,3)": 16 * k}
    assert Counter(block.name for block in built.blocks) == counts
    assert built.fidelity == pytest.approx(ladder_formula(layout, times).fidelity, abs=1e-12)


def test_eight_cnots_of_neighbours_make_the_two_qubit_toffoli():
    """Each parity of the three bits gets ±π/4 where it first appears, which makes CCZ."""
    parities, unitary, seen = [1, 2, 4], np.eye(8, dtype=complex), set()
    for control, target in TOFFOLI_CNOTS:
        for qubit, parity in enumerate(parities):
            if parity not in seen:
                seen.add(parity)
                unitary = apply_on(np.diag([1, np.exp(-0.25j * np.pi * (-1) ** parity.bit_count())]), [qubit], unitary)
        unitary = apply_on(Instruction("not", 2).matrix(), [control, target], unitary)
        parities[target] ^= parities[control]
    assert np.allclose(unitary, np.diag([1] * 7 + [-1]))
    assert assemble("controlled-not", 4, block=2, source="paper").duration == 4


@pytest.mark.parametrize(
    ("gate", "nots"),
    [
        (np.array([[1, 1], [1, -1]]) / np.sqrt(2), 1),
        (np.array([[0, 1j], [-1j, 0]]), 1),
        (np.diag([-1, 1]), 1),
        (expm(1j * np.array([[2.0, 1 - 2j], [1 + 2j, -2.0]])), 2),
        (-np.eye(2), 2),
        (np.eye(2), 0),
        (np.diag([1, 1j]), None),
        (random_unitary(2, np.random.default_rng(0)), None),
    ],
)
@pytest.mark.parametrize("scheme", [1, 2])
def test_controlled_u(gate, nots, scheme):
    options = {"block": 4, "scheme": scheme, "source": "paper"}
    for n in (3, 4, 7):
        built = assemble("controlled-u", n, gate=gate, **options)
        assert np.abs(built.unitary() - controlled(gate, n)).max() < 1e-12
    one = assemble("controlled-not", 7, **options)
    if nots is None:
        assert built.formula_duration is None
    else:
        assert built.formula_duration == nots * one.formula_duration and built.duration <= nots * one.duration + 1e-9


@pytest.mark.parametrize(("family", "scheme"), [(family, scheme) for family in FAMILIES for scheme in FAMILIES[family]])
def test_no_qubit_is_in_two_blocks_at_once(family, scheme):
    built, free = assemble(family, 19, scheme=scheme), [0.0] * 19
    for block in built.blocks:
        assert abs(block.qubits.step) == 1 and block.start == max(free[qubit] for qubit in block.qubits)
        for qubit in block.qubits:
            free[qubit] = block.start + block.duration
    assert built.duration == max(free) and built.source == "library"
    assert built.fidelity == pytest.approx(math.prod(block.fidelity for block in built.blocks))


def test_the_library_is_complete():
    assert set(shipped_library()) == set(library_instructions())


@pytest.mark.parametrize("instruction", library_instructions(), ids=lambda instruction: instruction.name)
def test_each_library_pulse_makes_its_gate(instruction):
    pulse = shipped_library()[instruction]
    fidelity = abs(np.vdot(instruction.matrix(), simulated(instruction, pulse))) / 2**instruction.size
    assert 1 - fidelity**2 <= 2e-5 and fidelity == pytest.approx(pulse.fidelity, abs=1e-12)


@pytest.mark.parametrize(("family", "n"), [("swap", 7), ("fourier", 6), ("controlled-not", 7)])
def test_real_pulses_in_sequence_make_the_gate(family, n):
    built, unitary = assemble(family, n, block=4), np.eye(1 << n, dtype=complex)
    made = {gate: simulated(gate, shipped_library()[gate]) for gate in {block.gate for block in built.blocks}}
    for block in built.blocks:
        unitary = apply_on(made[block.gate], block.qubits, unitary)
    loss = 1 - abs(np.vdot(built.unitary(), unitary)) / 2**n
    # At worst the errors add as distances, not as losses.
    assert 0 < loss <= len(built) * (1 - built.fidelity)


def test_the_library_rebuilds_and_resumes(tmp_path):
    swap, path = Instruction("swap", 2), tmp_path / "library.json"
    built = build_library(path, [swap], executor="serial")[swap]
    assert built.reached and built.duration == pytest.approx(shipped_library()[swap].duration, rel=0.01)
    assert np.array_equal(read_library(path)[swap].amplitudes, built.amplitudes)
    assert list(build_library(path, [swap], executor="never used")) == [swap]


@pytest.mark.parametrize(("control", "target"), [(0, 1), (0, 2), (4, 1), (0, 5)])
def test_routing_makes_the_distant_cnot(control, target):
    bits, expected = np.eye(6, dtype=int), np.eye(6, dtype=int)
    expected[target, control] = 1
    for first, second in routed_cnot(control, target):
        assert abs(first - second) == 1
        bits[second] ^= bits[first]
    assert np.array_equal(bits, expected)
    assert len(routed_cnot(control, target)) == max(4 * (abs(control - target) - 1), 1)


def test_a_circuits_cost_on_the_chain(tmp_path):
    (tmp_path / "c.seo").write_text("CNOT 0 T 1\nCNOT 2 T 3\nROTY 1 30\nCNOT 1 T 3\n")
    cost = chain_cost(muxlab.read_circuit(tmp_path / "c.seo"), source="paper", infidelity=0.19)
    assert (cost.cnots, cost.duration, cost.source) == (6, 2.5, "paper")
    assert cost.quality(10) == pytest.approx(0.9 * 0.99999**6 * math.exp(-0.25))
    assert chain_cost(muxlab.Circuit(0)).quality() == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: assemble("adder", 5), "family must be"),
        (lambda: assemble("swap", 1), "from 2 to 256"),
        (lambda: assemble("swap", 10**6), "from 2 to 256"),
        (lambda: assemble("swap", 9, block=6), "blocks of 2, 3, 4, 5 qubits"),
        (lambda: assemble("swap", 9, scheme=2), "scheme"),
        (lambda: assemble("swap", 9, gate=X), "Only the family"),
        (lambda: assemble("fourier", 9, source="paper"), "no fit"),
        (lambda: assemble("controlled-not", 9, scheme=2, block=3), "blocks of 4, 5"),
        (lambda: assemble("controlled-u", 9, gate=np.eye(4)), "2×2"),
        (lambda: assemble("swap", 30, source="paper").unitary(), "too large"),
        (lambda: assemble("swap", 3, source="paper").quality(0), "above 0"),
        (lambda: chain_cost(np.eye(2)), "must be a muxlab.Circuit"),
    ],
)
def test_bad_assemblies_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
