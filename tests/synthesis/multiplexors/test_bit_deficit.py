from itertools import permutations

import numpy as np
import pytest

import muxlab
from muxlab import InputError, Multiplexor
from muxlab.synthesis.multiplexors.error_table import my_moo_files
from tests import reference as ref

PAPER = Multiplexor(
    [0.133765891, 0.270447403, 0.307625920, 0.311291575, 0.452735037, 0.569045961, 0.653136015, 0.867156088]
)
#: The published errors at deficits 1 to 3, for the permutations in lexicographic order.
PAPER_ERRORS = [
    [0.2779, 0.3627, 0.4215],
    [0.2779, 0.3324, 0.4215],
    [0.1491, 0.3627, 0.4215],
    [0.1070, 0.3324, 0.4215],
    [0.1491, 0.2316, 0.4215],
    [0.1070, 0.2316, 0.4215],
]
COUNTEREXAMPLE = Multiplexor([0] * 7 + [1] * 9)


@pytest.mark.parametrize("axis", "xyz")
@pytest.mark.parametrize("controls", range(4))
def test_exact_circuits_under_every_permutation(controls, axis):
    phi = np.random.default_rng(controls).normal(size=1 << controls)
    mux, target = Multiplexor(phi, axis), ref.multiplexor(phi, axis)
    assert ref.distance(mux.unitary(), target) < 1e-14
    orders = list(permutations(range(1, controls + 1)))
    assert len({mux.circuit(order) for order in orders}) == len(orders)
    for order in orders:
        forward, backward = (mux.circuit(order, time_reversed=flag) for flag in (False, True))
        assert list(backward) == list(forward)[::-1]
        for circuit in (forward, backward):
            assert ref.distance(ref.simulate(circuit), target) < 1e-13
            assert circuit.cnot_count == (1 << controls if controls else 0)


@pytest.mark.parametrize("axis", "xyz")
def test_gate_angles_are_qiskits(axis):
    qiskit = pytest.importorskip("qiskit")
    from qiskit.circuit import library

    theta = [0.3, -1.2, 2.5, 0.7]
    theirs = qiskit.quantum_info.Operator(getattr(library, f"UCR{axis.upper()}Gate")(theta)).data
    assert ref.distance(ref.simulate(Multiplexor.from_gate_angles(theta, axis).circuit()), theirs) < 1e-13


def test_the_papers_error_table():
    table = muxlab.error_table(PAPER)
    assert list(table.index) == ["(1,2,3)", "(1,3,2)", "(2,1,3)", "(2,3,1)", "(3,1,2)", "(3,2,1)"]
    np.testing.assert_allclose(table.values[:, 1:], PAPER_ERRORS, atol=5e-5)
    assert table[0].max() < 1e-14


@pytest.mark.parametrize(
    ("permutation", "deficit", "published"),
    [
        ("low", 1, [0.293, 0.420, 0.480, 0.589] * 2),
        ((1, 3, 2), 2, [0.356, 0.356, 0.535, 0.535] * 2),
        ((2, 1, 3), 1, [0.221, 0.291] * 2 + [0.553, 0.718] * 2),
        ("(2,1,3)", 2, [0.387, 0.504] * 4),
        ((2, 3, 1), 1, [0.202, 0.202, 0.309, 0.309, 0.511, 0.511, 0.760, 0.760]),
        ((3, 1, 2), 2, [0.256] * 4 + [0.636] * 4),
        ("high", 2, [0.256] * 4 + [0.636] * 4),
        ("dominant", 2, [0.256] * 4 + [0.636] * 4),
        (None, 3, [0.446] * 8),
    ],
)
def test_the_papers_approximants(permutation, deficit, published):
    result = ref.checked(muxlab.truncate(PAPER, deficit, permutation), ref.multiplexor(PAPER.phi))
    np.testing.assert_allclose(result.approximant.phi, published, atol=5e-4)
    assert ref.branch_error(result.circuit, result.approximant.phi) < 1e-14
    assert result.error == pytest.approx(2 * np.sin(result.linearized_error / 2))
    assert result.circuit.cnot_count == {1: 4, 2: 2, 3: 0}[deficit]
    assert len(result.dropped_controls) == deficit
    assert {qubit for gate in result.circuit for qubit in gate.qubits} == {0, 1, 2, 3} - {*result.dropped_controls}


def test_my_moos_layout():
    files = my_moo_files(PAPER)
    errors, phis = files["out_error.txt"].splitlines(), files["out_phis.txt"].splitlines()
    assert errors[:2] == ["error as function of (permutation\\delta_B)", "".join(f"\t        {d}" for d in range(4))]
    assert errors[5] == "   4\t0.000e+00\t1.070e-01\t3.324e-01\t4.215e-01"
    assert (len(errors), len(phis), phis[2]) == (8, 50, "phi(3)=\t0.307625920")
    assert phis[15:18] == ["-" * 23, "permutation 2 = (1,3,2)", "delta_B, phi_prime="]
    assert phis[20] == "2\t0.356\t0.356\t0.535\t0.535\t0.356\t0.356\t0.535\t0.535"


def test_high_constancies_are_not_always_the_best():
    errors = {name: muxlab.truncate(COUNTEREXAMPLE, 3, name).linearized_error for name in ("high", "low", "dominant")}
    assert errors == {"high": 7 / 8, "low": 5 / 8, "dominant": 5 / 8}
    assert muxlab.truncate(COUNTEREXAMPLE, 3, "high", fit="midpoint").linearized_error == 0.5


@pytest.mark.parametrize("fit", ["mean", "midpoint"])
def test_budgets_against_every_permutation(fit):
    mux = Multiplexor(np.random.default_rng(5).random(16).cumsum() / 8)
    options = [muxlab.truncate(mux, d, order, fit=fit) for d in range(5) for order in permutations((1, 2, 3, 4))]
    for limit in (0, 0.05, 0.1, 0.2, 0.4, 3):
        result = muxlab.approximate(mux, max_error=limit, method="deficit", fit=fit)
        assert result.circuit.cnot_count == min(o.circuit.cnot_count for o in options if o.error <= limit)
    for limit in (0, 1, 2, 7, 8, 100):
        result = muxlab.approximate(mux, max_cnots=limit, method="deficit", fit=fit)
        assert result.error == pytest.approx(min(o.error for o in options if o.circuit.cnot_count <= limit))


def test_a_table_by_class_loses_no_error():
    mux = Multiplexor(np.random.default_rng(0).random(128))
    short, full = muxlab.error_table(mux), muxlab.error_table(mux, by="permutation")
    assert len(short) <= 36 and len(full) == 5040
    assert short.equals(full.loc[short.index])
    assert all(set(short[deficit]) == set(full[deficit]) for deficit in range(8))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Multiplexor([1, 2, 3]), "power of two"),
        (lambda: Multiplexor([]), "empty"),
        (lambda: Multiplexor([1, np.nan]), "entry 1 is NaN"),
        (lambda: Multiplexor([1, "a"]), "text"),
        (lambda: Multiplexor([1, 1j]), "real"),
        (lambda: Multiplexor(np.eye(2)), "row or column"),
        (lambda: Multiplexor([0, 1e300]), "modulo 2π"),
        (lambda: Multiplexor([1, 2], "w"), "axis"),
        (lambda: muxlab.truncate(PAPER, 4), "from 0 to 3"),
        (lambda: muxlab.truncate(PAPER, 1.5), "whole number"),
        (lambda: muxlab.truncate(PAPER, 1, (0, 1, 2)), "each of 1 to 3"),
        (lambda: muxlab.truncate(PAPER, 1, fit="median"), "midpoint"),
        (lambda: muxlab.error_table(np.zeros(512), by="permutation"), "by class"),
        (lambda: muxlab.error_table(muxlab.U2Multiplexor([ref.H, ref.X])), "rotation"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
