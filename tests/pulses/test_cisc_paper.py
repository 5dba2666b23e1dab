"""The figures of arXiv:0712.3227, and those of docs/pulses.md where the two differ."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.linalg import expm

from muxlab import InputError
from muxlab.labs.pulses.bounds import bounds_html
from muxlab.labs.pulses.model import PulsesModel
from muxlab.pulses import assemble
from muxlab.pulses.analysis.error_growth import error_propagation, faulty_gate, random_hamiltonian
from muxlab.pulses.analysis.lower_bounds import lower_bound
from muxlab.pulses.analysis.scaling import measures, scaling_curve
from muxlab.pulses.assembly.block_times import BlockTimes
from muxlab.pulses.assembly.box_sizes import jordan_sizes, ladder_boxes, ladder_formula
from muxlab.pulses.assembly.fourier import truncated_fourier_fidelity
from muxlab.pulses.assembly.instructions import Instruction
from muxlab.pulses.assembly.multi_controlled import BoxSizes
from muxlab.pulses.relaxation import break_even_fidelity, quality


def test_table_1():
    assert [lower_bound(n).gates for n in range(2, 11)] == [1, 6, 27, 112, 453, 1818, 7279, 29124, 116505]
    assert [lower_bound(n).time_slots for n in range(2, 11)] == [1, 6, 14, 56, 151, 606, 1820, 7281, 23301]
    assert (lower_bound(10, 10), lower_bound(20, 10)) == ((1, 1), (1_050_627, 525_314))
    rounded = [f"{value:.2e}" for bound in [(20, 2), (100, 2), (100, 10)] for value in lower_bound(*bound)]
    assert rounded == ["1.22e+11", "1.22e+10", "1.79e+59", "3.57e+57", "1.54e+54", "1.54e+53"]


def test_the_lab_shows_table_1():
    model = PulsesModel(tab="bounds")
    html = bounds_html(model.state, model.outcome)
    assert all(f"<td>{cell}</td>" in html for cell in ("116,505", "1,050,627", "525,314", "1.79×10⁵⁹", "1.54×10⁵³"))
    assert "20,10,1050627,525314" in model.files()["CSV"]()[1].splitlines()


def test_two_overheads_by_hand():
    # n = 5, m = 3, μ = 1: (1024 + 1 − 32 − 63)/45 = 20.7
    assert lower_bound(5, 3) == (22, 22)


def test_examples_1_to_3():
    assert jordan_sizes(41) == (4, 1, 1, ((2,) * 8, (1,) * 7, (1,) * 8, (1,) * 7))
    assert jordan_sizes(42) == (2, 5, 5, ((6, 5), (5,), (5, 5), (5,)))
    assert jordan_sizes(137) == (5, 2, 2, ((3,) * 8 + (2,) * 8, (2,) * 15, (2,) * 16, (2,) * 15))


def test_eq_39_holds_for_every_n():
    for n in range(5, 257):
        m1, m2, boxes = jordan_sizes(n).layout
        assert m1 + m2 - 1 + sum(boxes) == n - 2 and min(boxes) >= 1


def test_eqs_40_and_41_on_example_2():
    built = assemble("controlled-not", 42, scheme=2, source="paper")
    six, seven = 2.15 * 7 - 4.48, 2.15 * 8 - 4.48
    assert built.formula_duration == pytest.approx(8 * (seven + six + 5) + 8 * (2 * six + 6) + 0.69 * 5 + 0.06)
    assert built.formula_quality(math.inf) == pytest.approx(0.99999 ** (8 * 8 + 16 * (5 + 4 + 4 + 4) + 6), abs=1e-12)


def test_example_1_needs_more_than_toffolis():
    assert "C^3NOT" in {block.name for block in assemble("controlled-not", 41, scheme=2, source="paper").blocks}


def test_eq_35_picks_toffolis_and_eq_30_follows():
    times = BlockTimes("paper", 9)
    assert ladder_boxes(57, times) == (8, 8, (1,) * 40)
    assert ladder_boxes(56, times) == (8, 7, (1,) * 40)
    expected = 8 * (2.15 * 9 - 4.48) + (0.69 * 8 + 0.06) + (13 * 20 - 8) * (2.15 * 3 - 4.48)
    assert assemble("controlled-not", 57, block=9, source="paper").formula_duration == pytest.approx(expected)


def test_the_swap_measures_of_table_2():
    potential, exploitation, improvement, source = measures("swap", block=8, source="paper", formula=True)
    assert (potential, exploitation, improvement) == pytest.approx((2.16, 0.865, 1.88), rel=0.01)
    assert improvement == pytest.approx(exploitation * potential) and source == "paper"


def test_the_not_measures_follow_from_eq_30():
    found = measures("controlled-not", block=9, source="paper", formula=True)
    pairs, blocks = 13 / 2 * 4.0, 13 / 2 * 1.97
    assert found[:3] == pytest.approx((pairs / 2.15, 2.15 / blocks, pairs / blocks), rel=0.01)


def test_the_not_row_of_table_2_is_consistent_with_eq_30():
    """Both Toffoli times were solved from the row, so only η is a check."""

    def slope(toffoli):
        times = SimpleNamespace(duration=lambda *block: toffoli * (block == ("not", 3)), fidelity=lambda *block: 1)
        short, long = (ladder_formula(BoxSizes(8, 8, (1,) * boxes), times).duration for boxes in (20, 40))
        return (long - short) / 20

    pairs, blocks, direct = slope(4.5), slope(1.836), 2.15
    assert (round(pairs / direct, 1), round(direct / blocks, 2), round(pairs / blocks, 2)) == (13.6, 0.18, 2.45)


def test_a_curve_is_the_assemblies_figures():
    curve = scaling_curve("fourier", block=4, max_qubits=12, relaxation_time=50).set_index("qubits")
    built = assemble("fourier", 12, block=4)
    assert curve.loc[12, ["quality", "formula_quality"]].tolist() == [built.quality(50), built.formula_quality(50)]
    assert math.isnan(curve.formula_duration[11]) and set(curve.source) == {"library"}


def dense_fidelity(order, finest):
    """Of the 10-qubit cP-SWAP without its rotations by less than π/2**finest, from all 1,024 phases."""
    y, x = np.divmod(np.arange(1024), 32)
    pairs = [(j, k, 2 * np.pi * 2 ** (j + k) / 32 ** (order + 1)) for j in range(5) for k in range(5)]
    kept = sum((x >> j & 1) * (y >> k & 1) * angle for j, k, angle in pairs if angle >= np.pi / 2**finest)
    return abs(np.exp(1j * (kept - 2 * np.pi * x * y / 32 ** (order + 1))).mean())


@pytest.mark.parametrize(("order", "caption"), [(1, 1.0), (2, 0.9999902), (3, 0.9999991)])
def test_the_fidelities_of_fig_17(order, caption):
    found = Instruction("cp-swap", 10, order).truncation_fidelity(finest=9)
    assert found == pytest.approx(dense_fidelity(order, 9), abs=1e-13)
    assert round(found, 7) == caption


@pytest.mark.parametrize(("order", "fidelity"), [(1, 1.0), (2, 0.9999982), (3, 0.9999991), (4, 1.0)])
def test_the_blocks_keep_one_rotation_more_than_fig_17(order, fidelity):
    y, x = np.divmod(np.arange(1024), 32)
    kept = Instruction("cp-swap", 10, order).matrix()[32 * x + y, 32 * y + x]
    dense = abs(np.vdot(np.exp(2j * np.pi * x * y / 32 ** (order + 1)), kept)) / 1024
    assert Instruction("cp-swap", 10, order).truncation_fidelity() == pytest.approx(dense, abs=1e-13)
    assert round(dense, 7) == fidelity


def test_the_truncated_20_qubit_transform_is_within_the_papers_1e_5():
    assert 1 - truncated_fourier_fidelity(20) == pytest.approx(5.2e-6, rel=0.01)
    assert 1 - truncated_fourier_fidelity(20, 9) == pytest.approx(2.3e-5, rel=0.02)


def test_a_truncated_fourier_transform():
    bits = np.arange(64)[:, None] >> np.arange(6) & 1
    halvings = 5 - np.add.outer(np.arange(6), np.arange(6))
    truncated = np.exp(1j * bits @ np.where(halvings <= 2, np.pi * 0.5**halvings, 0) @ bits.T) / 8
    dense = abs(np.vdot(np.fft.ifft(np.eye(64), norm="ortho"), truncated)) / 64
    assert truncated_fourier_fidelity(6, 2) == pytest.approx(dense)
    assert truncated_fourier_fidelity(11) == 1


def test_at_break_even_both_qualities_are_equal():
    fidelity = break_even_fidelity(0.999, 8, 4.0, 1.8, 100)
    assert quality(fidelity, 1.8, 100) == pytest.approx(0.999**8 * math.exp(-0.04))
    assert break_even_fidelity(0.999, 8, 4.0, 1.8, math.inf) == 0.999**8
    assert break_even_fidelity(1.0, 1, 0.5, 0.6) > 1


@pytest.mark.parametrize("fidelity", [1.0, 0.99999, 0.96, 0.9])
@pytest.mark.parametrize("size", [2, 8])
def test_faulty_gates_have_the_fidelity_asked_for(size, fidelity):
    rng = np.random.default_rng(0)
    for _ in range(20):
        hamiltonian, error = random_hamiltonian(size, rng), random_hamiltonian(size, rng)
        ideal = expm(-1j * hamiltonian)
        loss = 1 - np.vdot(ideal, faulty_gate(hamiltonian, ideal, error, fidelity)).real / size
        assert loss == pytest.approx(1 - fidelity, rel=1e-6, abs=1e-14)


def test_random_hamiltonians_give_haar_gates():
    rng = np.random.default_rng(0)
    hamiltonians = np.array([random_hamiltonian(4, rng) for _ in range(600)])
    assert np.abs(np.linalg.eigvalsh(hamiltonians)).max() <= np.pi
    assert np.mean(np.abs(np.trace(expm(-1j * hamiltonians), axis1=1, axis2=2)) ** 2) == pytest.approx(1, abs=0.15)


def losses(qubits, **options):
    """After 40 gates, as multiples of the loss with independent errors."""
    last = error_propagation(qubits, gates=40, **options).query("gates == 40").set_index("pattern")
    return (1 - last[["worst", "median", "best"]]) / (1 - 0.99999**40)


def test_repeated_errors_behave_as_fig_3_is_described():
    small, large = losses(2), losses(6, runs=3)
    assert small.best["AAAA"] > 1 and small.worst["ABCD"] > 3 * small.best["ABCD"]
    assert large.best["AAAA"] > 1.3
    assert large.loc["ABCD"].tolist() == pytest.approx([1, 1, 1], abs=0.2)
    assert large.loc["independent"].tolist() == pytest.approx([1, 1, 1])


def test_fresh_errors_are_independent_in_either_pattern():
    assert losses(4, runs=5, errors="fresh")["median"].tolist() == pytest.approx([1, 1, 1], abs=0.2)


@pytest.mark.parametrize("options", [{"qubits": 9}, {"fidelity": 0.5}, {"fidelity": 2}, {"errors": "x"}, {"gates": 1}])
def test_bad_simulations_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        error_propagation(**options)
