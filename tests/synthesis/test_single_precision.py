"""Input in float32 or complex64 keeps its structure, and its error is measured against the input."""

import json
from functools import reduce

import numpy as np
import pytest
import scipy.io
import scipy.linalg
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import unitary_group

import muxlab
from muxlab.base.errors import collect_notices
from muxlab.cli import main
from muxlab.labs.compiler.model import CompilerModel
from muxlab.labs.multiplexor.model import MultiplexorModel
from muxlab.linalg.rotations import rotation
from muxlab.linalg.unitaries import fourier_matrix

SPINS = 1 - 2 * (np.arange(32)[:, None] >> np.arange(5) & 1)
ISING = SPINS[:, 1:] * SPINS[:, :-1] @ [0.7, -1.9, 1.3, 0.4]
CZ_CHAIN = np.pi * np.sum((SPINS[:, 1:] < 0) & (SPINS[:, :-1] < 0), axis=1)


def product_state(seed, qubits=6):
    return reduce(np.kron, (unitary_group.rvs(2, random_state=seed + n)[0] for n in range(qubits)))


STATE = np.kron(product_state(0, 4), [0.6, 0, 0, 0.8])


def single(array):
    return array.astype(np.complex64 if np.iscomplexobj(array) else np.float32)


def nearest(matrix):
    return scipy.linalg.polar(matrix.astype(complex))[0]


def of_branches(matrices):
    return muxlab.approximate(muxlab.U2Multiplexor(matrices))


#: The call, its input, and the target that the input in single precision stands for.
CASES = {
    "state": (muxlab.prepare_state, STATE, lambda given: given / np.linalg.norm(given.astype(complex))),
    "fourier": (muxlab.compile_unitary, fourier_matrix(4), nearest),
    "product": (muxlab.compile_unitary, np.kron(*unitary_group.rvs(4, size=2, random_state=1)), nearest),
    "diagonal": (
        muxlab.compile_diagonal,
        np.angle(np.exp(1j * ISING)),
        lambda x: np.diag(np.exp(1j * x.astype(float))),
    ),
    "cz": (muxlab.compile_diagonal, CZ_CHAIN, lambda x: np.diag(np.exp(1j * x.astype(float)))),
    "rotation": (muxlab.approximate, ISING, lambda x: scipy.linalg.block_diag(*rotation("y", -2 * x.astype(float)))),
    "u2": (of_branches, rotation("x", ISING), lambda given: scipy.linalg.block_diag(*map(nearest, given))),
}


@pytest.mark.parametrize("case", CASES)
def test_the_structure_stays_and_the_error_is_honest(case):
    call, exact, target_of = CASES[case]
    with collect_notices() as notices:
        result = call(single(exact))
    assert sum("single precision" in notice for notice in notices) == 1
    assert result.circuit.cnot_count == call(exact).circuit.cnot_count
    actual = result.circuit.unitary()[:, 0] if case == "state" else result.circuit.unitary()
    assert result.error == pytest.approx(np.linalg.norm(actual - target_of(single(exact)), 2), abs=1e-12)
    assert result.error < 5e-6


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 10_000))
def test_a_product_state_costs_no_more_than_in_double_precision(seed):
    with collect_notices():
        result = muxlab.prepare_state(single(product_state(seed)))
    assert result.circuit.cnot_count <= muxlab.prepare_state(product_state(seed)).circuit.cnot_count
    assert result.error < 3e-6


@pytest.mark.parametrize(
    ("call", "exact", "budget"),
    [
        (muxlab.prepare_state, STATE, {"max_infidelity": 1e-20}),
        (muxlab.compile_diagonal, ISING, {"max_error": 1e-10}),
        (muxlab.compile_unitary, fourier_matrix(2), {"max_error": 1e-10}),
    ],
)
def test_a_budget_finer_than_the_noise_holds(call, exact, budget):
    with collect_notices() as notices:
        assert call(single(exact), **budget).error <= 1.1e-10
    assert not any("single precision" in notice for notice in notices)


def test_weak_terms_in_double_precision_stay():
    assert muxlab.compile_diagonal(single(ISING).astype(float)).error < 1e-12


@pytest.mark.parametrize("ending", [".npy", ".npz", ".mat"])
def test_files_keep_their_precision(ending, tmp_path, capsys):
    path = tmp_path / f"psi{ending}"
    save = {".npy": np.save, ".npz": np.savez, ".mat": lambda path, psi: scipy.io.savemat(path, {"psi": psi})}[ending]
    save(path, single(STATE))
    with collect_notices():
        state = muxlab.read_state(path)
        assert state.dtype == complex and abs(np.linalg.norm(state) - 1) < 1e-15
        assert muxlab.prepare_state(state).circuit.cnot_count == 1
    assert main(["prepare", str(path), "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert figures["cnots"] == 1 and "single precision" in figures["notices"][-1]


@pytest.mark.parametrize(
    ("words", "exact", "cnots"),
    [
        (["approx", "--kind", "diagonal"], ISING, 8),
        (["approx", "--gate-angles"], ISING, 10),
        (["compile"], np.diag(np.exp(1j * ISING)), 8),
    ],
)
def test_the_other_commands(words, exact, cnots, tmp_path, capsys):
    np.save(tmp_path / "input.npy", single(exact))
    assert main([*words, str(tmp_path / "input.npy"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["cnots"] == cnots


@pytest.mark.parametrize(
    ("lab", "state", "cnots"),
    [
        (MultiplexorModel, {"kind": "state", "values": single(STATE), "max_infidelity": None}, 1),
        (MultiplexorModel, {"values": single(ISING), "method": "auto", "convention": "gate"}, 10),
        (CompilerModel, {"matrix": single(np.diag(np.exp(1j * ISING)))}, 8),
    ],
)
def test_a_lab_remembers_the_precision_when_saved_or_copied(lab, state, cnots):
    with collect_notices() as notices:
        model = lab(**state)
        assert "single precision" in notices[-1]
        (reopened := lab()).restore(model.snapshot())
        exec(model.python(), copied := {})
        assert [result.circuit.cnot_count for result in (model.result, reopened.result, copied["result"])] == [
            cnots
        ] * 3
