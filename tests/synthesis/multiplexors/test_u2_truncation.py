"""Truncating a U(2) multiplexor: the notice when it gains nothing, and the circuit up to a diagonal."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag
from scipy.stats import unitary_group

import muxlab
from muxlab.base.errors import collect_notices
from muxlab.cli import main
from muxlab.labs.multiplexor.model import MultiplexorModel


def random_mux(controls, seed=0):
    return muxlab.U2Multiplexor(unitary_group.rvs(2, 1 << controls, random_state=seed).reshape(-1, 2, 2))


def completed(circuit, phases):
    return np.exp(1j * np.asarray(phases))[:, None] * circuit.unitary()


@pytest.mark.parametrize("deficit", range(5))
def test_a_truncation_longer_than_the_exact_circuit_says_so(deficit):
    with pytest.warns(muxlab.InputWarning, match="is longer than the exact circuit: .. CNOTs against 45") as caught:
        result = muxlab.truncate(random_mux(4), deficit)
    assert f"{result.circuit.cnot_count} CNOTs" in str(caught[0].message) and caught[0].filename == __file__


def test_a_truncation_that_gains_is_silent():
    with collect_notices() as notices:
        counts = [muxlab.truncate(random_mux(4), d, route="alpha-beta").circuit.cnot_count for d in range(5)]
    assert counts == [45, 37, 33, 31, 30] and not notices


def test_up_to_a_diagonal_each_dropped_control_halves_the_cnots():
    results = [muxlab.truncate(random_mux(4), deficit, up_to_diagonal=True) for deficit in range(5)]
    assert [result.circuit.cnot_count for result in results] == [15, 7, 3, 1, 0]
    assert results[0].error < 1e-12 and "up_to_diagonal True" in repr(results[0])


@settings(max_examples=30)
@given(st.integers(0, 4), st.integers(0, 4), st.sampled_from(["middle", "alpha-beta"]), st.integers(0, 1000))
def test_the_diagonal_completes_the_same_approximation(controls, deficit, route, seed):
    mux, deficit = random_mux(controls, seed), min(deficit, controls)
    with collect_notices():
        whole, part = (muxlab.truncate(mux, deficit, route=route, up_to_diagonal=flag) for flag in (False, True))
    made = completed(part.circuit, part.diagonal_phases)
    assert np.abs(made - whole.circuit.unitary()).max() < 1e-11 and whole.diagonal_phases is None
    assert np.abs(made - part.approximant.unitary()).max() < 1e-11
    assert part.error == pytest.approx(np.linalg.norm(made - block_diag(*mux.matrices), 2), abs=1e-11)


def test_the_middle_route_gains_nothing_up_to_one_diagonal_and_says_so():
    with pytest.warns(muxlab.InputWarning, match="no shorter than the exact circuit up to a diagonal.*alpha-beta"):
        muxlab.truncate(random_mux(3), 1, route="middle", up_to_diagonal=True)


def test_rotations_leave_no_diagonal():
    with pytest.raises(muxlab.InputError, match="Only a U"):
        muxlab.truncate([0.1, 0.2], 1, up_to_diagonal=True)


@pytest.fixture
def approx(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.save("branches.npy", random_mux(2).matrices)
    return lambda flags: (main(f"approx branches.npy --kind u2 --json {flags}".split()), capsys.readouterr())


def test_the_command_gives_the_notice(approx):
    status, printed = approx("--deficit 1")
    assert status == 0 and "notice: This truncation is longer than the exact circuit" in printed.err


@pytest.mark.parametrize("flags", ["", "--phases-output p.txt", "--gate-set clifford+t --rounding-error 0.05"])
def test_the_command_gives_the_circuit_and_its_diagonal(approx, flags):
    figures = json.loads(approx(f"--deficit 1 --up-to-diagonal -o c.qasm {flags}")[1].out)
    phases = muxlab.read_angles("p.txt") if "p.txt" in flags else figures["diagonal_phases"]
    error = np.linalg.norm(completed(muxlab.read_circuit("c.qasm"), phases) - random_mux(2).unitary(), 2)
    assert figures["cnots"] == 1 and figures["error"] == pytest.approx(error)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--up-to-diagonal", "belongs to --deficit"),
        ("--deficit 1 --max-error 0.1", "not both"),
        ("--deficit 1 --method threshold", "deficit or alpha-beta"),
        ("--deficit 1 --phases-output p.txt", "belongs to --up-to-diagonal"),
        ("--deficit 3", "from 0 to 2"),
    ],
)
def test_the_command_refuses_flags_that_contradict(approx, flags, cause):
    status, printed = approx(flags)
    assert status == 2 and cause in printed.err


def test_the_lab_takes_the_route_that_gains_and_drops_the_switch_with_the_deficit():
    model = MultiplexorModel(kind="u2", size=3, deficit=1)
    with pytest.warns(muxlab.InputWarning, match="longer than the exact circuit"):
        assert model.result.diagonal_phases is None
    model.up_to_diagonal = True
    assert (model.method, model.result.circuit.cnot_count) == ("alpha-beta", 3) and "Diagonal" in model.files()
    model.max_error = 0.1
    assert not model.up_to_diagonal and "Diagonal" not in model.files()
    with pytest.raises(muxlab.InputError, match="applies only to a U"):
        MultiplexorModel(up_to_diagonal=True)
