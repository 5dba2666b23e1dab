import subprocess
import sys
import threading
from statistics import geometric_mean

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import muxlab
from muxlab import Circuit, InputError, Multiplexor, gatesets, to_clifford_t
from muxlab.base.extras import MissingExtra
from muxlab.circuits.gates import rotate
from muxlab.examples import ANGLES
from muxlab.synthesis.clifford_t import rounding, words
from tests import reference as ref


@pytest.fixture(params=["ross-selinger", "solovay-kitaev"])
def method(request):
    if request.param == "ross-selinger":
        pytest.importorskip("qiskit")
    return request.param


def _assert_rounded(result, target, limit):
    assert {gate.name for gate in result.circuit} <= {"cx", *ref.FIXED}
    actual = ref.simulate(result.circuit)
    # 1/√2 is rounded down, so a long word shrinks the simulated matrix.
    error = ref.distance(actual * np.linalg.norm(target) / np.linalg.norm(actual), target)
    assert error <= limit
    assert error <= result.error if result.error_is_bound else abs(error - result.error) < 1e-12


@pytest.mark.parametrize("limit", [1e-1, 1e-2, 1e-12])
def test_the_error_holds_from_plain_floats(method, limit):
    result = to_clifford_t(Circuit(1, rotate("z", 0, 0.6), 0.2), max_error=limit, method=method)
    _assert_rounded(result, np.exp(0.2j) * ref.turn("z", 0.6), limit)
    assert result.method == method


def test_one_budget_for_a_whole_circuit(method):
    compiled = muxlab.compile_unitary(ref.haar(2))
    result = to_clifford_t(compiled, max_error=0.01, method=method)
    _assert_rounded(result, ref.haar(2), 0.01)
    assert result.circuit.cnot_count == 3
    assert result.circuit == to_clifford_t(compiled.circuit, max_error=0.01, method=method).circuit


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(0, 3), st.sampled_from("xyz"), st.sampled_from([1e-3, 0.1, 2, 5, np.inf]))
def test_any_multiplexor_within_any_budget(seed, controls, axis, limit):
    phi = ref.awkward_angles(controls, np.random.default_rng(seed))
    for source in (Multiplexor(phi, axis), Multiplexor(phi, axis).circuit()):
        _assert_rounded(to_clifford_t(source, max_error=limit), ref.multiplexor(phi, axis), limit)


@pytest.mark.parametrize("axis", "xyz")
def test_multiples_of_a_quarter_pi_are_exact(axis):
    for eighths in range(-17, 18):
        result = to_clifford_t(Circuit(1, rotate(axis, 0, eighths * np.pi / 4)), max_error=0)
        _assert_rounded(result, ref.turn(axis, eighths * np.pi / 4), 1e-14)
        assert result.circuit.t_count == eighths % 2


def test_toffoli_and_two_qubit_cliffords_from_their_matrices():
    result = to_clifford_t(muxlab.compile_unitary(ref.TOFFOLI), max_error=0)
    _assert_rounded(result, ref.TOFFOLI, 1e-13)
    assert result.circuit.t_count == 7
    rng = np.random.default_rng(0)
    for matrix in (ref.relabelled(ref.clifford(2, 12, rng), rng) for _ in range(30)):
        assert to_clifford_t(muxlab.compile_unitary(matrix), max_error=0).circuit.t_count == 0


def test_equal_angles_are_solved_once(monkeypatch):
    solved, levels = [], rounding.solovay_kitaev.levels
    monkeypatch.setattr(rounding.solovay_kitaev, "levels", lambda target: solved.append(target) or levels(target))
    rounding.round_rz.cache_clear()
    to_clifford_t(Circuit(9, rotate("y", range(9), [0.4, -0.4, 0.4] * 3)), max_error=0.05, method="solovay-kitaev")
    assert len(solved) == 1


def test_a_wide_circuit_reports_a_bound(method):
    circuit = Circuit(9, rotate("y", [0, 8], [0.4, 1.1]))
    result = to_clifford_t(circuit, max_error=0.05, method=method)
    _assert_rounded(result, ref.simulate(circuit), 0.05)
    assert result.error_is_bound and result.error <= 0.05


def test_choosing_terms_saves_t_gates():
    pytest.importorskip("qiskit")
    ratios = []
    for kind in ("sine", "coulomb"):
        mux = Multiplexor(ANGLES[kind](8, None))
        chosen, whole = (to_clifford_t(source, max_error=0.01).circuit for source in (mux, mux.circuit()))
        assert ref.branch_error(chosen, mux.phi) <= 0.01
        ratios.append(chosen.t_count / whole.t_count)
    assert geometric_mean(ratios) < 0.6


def test_what_qiskits_epsilon_means():
    pytest.importorskip("qiskit")
    for epsilon in (1e-2, 1e-6, 1e-10):
        errors = [rounding.ross_selinger(angle, epsilon).error for angle in np.arange(1, 30) / 10]
        assert epsilon / 4 < max(errors) <= epsilon / 2
    assert rounding.round_rz(np.pi / 128, 1e-10, "ross-selinger").t_count <= 102


def test_without_qiskit_solovay_kitaev_takes_over(monkeypatch):
    for name in ("qiskit", "qiskit.synthesis"):
        monkeypatch.setitem(sys.modules, name, None)
    mux = Multiplexor([0.123, 0.456])
    result = to_clifford_t(mux, max_error=1e-3)
    _assert_rounded(result, ref.multiplexor(mux.phi), 1e-3)
    assert result.method == "solovay-kitaev"
    with pytest.raises(MissingExtra, match="pip install"):
        to_clifford_t(mux, max_error=1e-3, method="ross-selinger")


@pytest.mark.parametrize("version", ["1.4.3", "2.3.0", "2.5.1"])
def test_an_old_qiskit_is_not_asked(version, monkeypatch):
    pytest.importorskip("qiskit")
    monkeypatch.setattr("importlib.metadata.version", lambda name: version)
    mux = Multiplexor([0.123, 0.456])
    assert to_clifford_t(mux, max_error=0.1).method == "solovay-kitaev"
    with pytest.raises(MissingExtra, match=f"2.5.2 or later, and this is {version}"):
        to_clifford_t(mux, max_error=0.1, method="ross-selinger")


def test_earlier_calls_do_not_change_the_circuit():
    gridsynth_rz = pytest.importorskip("qiskit.synthesis").gridsynth_rz
    call = "muxlab.to_clifford_t(muxlab.Multiplexor([k**0.5 for k in range(32)]).circuit(), max_error=1e-3)"
    code = f"import muxlab; print({call}.circuit.to_qasm(), end='')"
    fresh = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    rng = np.random.default_rng(0)
    for _ in range(100):
        gridsynth_rz(rng.uniform(0, 6), 10 ** rng.uniform(-7, -1))
    rounding.round_rz.cache_clear()
    is_same = eval(call).circuit.to_qasm() == fresh
    assert is_same


def test_solovay_kitaev_levels():
    levels = gatesets.solovay_kitaev_levels(ref.haar(1), 3)
    for level, result in enumerate(levels):
        _assert_rounded(ref.checked(result, ref.haar(1)), ref.haar(1), [0.03, 0.01, 1e-3, 1e-5][level])
        assert result.circuit.t_count <= 15 * 5**level
    assert len(levels) == 4
    assert [level.error < 1e-14 for level in gatesets.solovay_kitaev_levels(ref.I2, 1)] == [True, True]


def test_the_points_that_words_reach():
    points, lengths = words.reachable_points(8)
    states = [np.array([1, 0])]
    for length in range(9):
        plain = {tuple(np.round([np.vdot(s, p @ s).real for p in ref.SIGMA.values()], 6) + 0) for s in states}
        assert plain == {tuple(point) for point in points[lengths <= length].round(6) + 0}
        states += [gate @ state for state in states[-(2**length) :] for gate in (ref.H, ref.T)]


def test_progress_and_cancel():
    seen, cancel = [], threading.Event()
    to_clifford_t(Multiplexor([0.1, 0.5]), max_error=0.01, progress=seen.append)
    assert seen == sorted(seen) and seen[-1] == 1
    cancel.set()
    with pytest.raises(muxlab.Cancelled):
        to_clifford_t(Multiplexor([0.1, 0.5]), max_error=0.01, cancel=cancel)


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (Multiplexor([0.3]), {"max_error": 0}, "no exact word"),
        (Multiplexor([0.3]).circuit(), {"max_error": 0}, "no exact word"),
        (Multiplexor([0.3]), {"max_error": 1e-16}, "finer than floating point"),
        (Multiplexor([0.3]), {"max_error": -1}, "at least 0"),
        (Multiplexor([0.3]), {"max_error": 0.1, "method": "best"}, "solovay-kitaev"),
        (ref.H, {"max_error": 0.1}, "takes a Circuit"),
    ],
)
def test_bad_input_names_its_cause(source, options, cause):
    with pytest.raises(InputError, match=cause):
        to_clifford_t(source, **options)
