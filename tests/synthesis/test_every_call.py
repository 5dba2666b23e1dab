"""What all the synthesis calls share: repeatable results, untouched arguments, progress and stopping."""

import threading

import numpy as np
import pytest

import muxlab
from tests import reference as ref

PHI = np.sin(np.arange(32) / 5)
BRANCHES = np.array([ref.turn("x", angle) @ ref.turn("z", angle**2) for angle in PHI[:8]])
STATE = np.cos(PHI) / np.linalg.norm(np.cos(PHI))


def _u2(branches, **options):
    return muxlab.approximate(muxlab.U2Multiplexor(branches), **options)


#: (call, its argument, the target, its budget)
CALLS = {
    "rotations": (muxlab.approximate, PHI, ref.multiplexor(PHI), {"max_error": 0.05}),
    "rotations by count": (muxlab.approximate, PHI, ref.multiplexor(PHI), {"max_cnots": 9}),
    "u2": (_u2, BRANCHES, ref.block_diag(*BRANCHES), {"max_error": 0.05}),
    "diagonal": (muxlab.compile_diagonal, PHI, np.diag(np.exp(1j * PHI)), {"max_error": 0.05}),
    "state": (muxlab.prepare_state, STATE, STATE, {"max_infidelity": 1e-3}),
    "unitary": (muxlab.compile_unitary, ref.haar(4), ref.haar(4), {"max_error": 0.3}),
    "unitary by count": (muxlab.compile_unitary, ref.haar(3), ref.haar(3), {"max_cnots": 9}),
}
each_call = pytest.mark.parametrize(("call", "argument", "target", "budget"), CALLS.values(), ids=CALLS)


@each_call
def test_same_input_same_circuit_with_rising_progress(call, argument, target, budget):
    given, seen = argument.copy(), []
    first, second = call(given, **budget), call(given, progress=seen.append, **budget)
    assert first.circuit == second.circuit and not first.stopped_early
    assert np.array_equal(given, argument) and given.flags.writeable
    assert seen == sorted(seen) and 0 <= seen[0] < seen[-1] == 1


@each_call
def test_a_time_limit_returns_the_best_so_far(call, argument, target, budget):
    result = ref.checked(call(argument, time_limit=0, **budget), target)
    ref.assert_within(result, budget)
    assert result.stopped_early


@each_call
def test_cancelling_midway_returns_the_best_so_far(call, argument, target, budget):
    cancel = threading.Event()
    # A search on so small an input ends long before its allowance. A unitary first needs its exact circuit.
    midway = 0.4 if call is muxlab.compile_unitary else 0
    result = call(argument, progress=lambda done: done > midway and cancel.set(), cancel=cancel, **budget)
    ref.assert_within(ref.checked(result, target), budget)
    assert result.stopped_early


def test_cancelling_high_effort_leaves_the_fast_circuit():
    cancel = threading.Event()
    result = muxlab.compile_unitary(
        ref.haar(5), effort="high", progress=lambda done: done and cancel.set(), cancel=cancel
    )
    assert ref.exact_cnots(result, ref.haar(5)) <= 423 and result.stopped_early


@pytest.mark.parametrize("method", ["auto", "qubiter", "two-level"])
def test_cancelling_before_any_circuit_raises(method):
    cancel = threading.Event()
    cancel.set()
    with pytest.raises(muxlab.Cancelled):
        muxlab.compile_unitary(ref.haar(3), method=method, cancel=cancel)


def test_a_stopped_frontier_still_spans_the_range():
    curve = muxlab.frontier(PHI, time_limit=0)
    assert curve.cnots.iloc[0] == 0 and curve.error.iloc[-1] < 1e-12


def test_the_terminal_bar_changes_nothing():
    assert muxlab.compile_unitary(ref.haar(3), progress=True).circuit == muxlab.compile_unitary(ref.haar(3)).circuit


def test_a_multiplexor_keeps_its_own_copy():
    phi = PHI.copy()
    mux = muxlab.Multiplexor(phi)
    phi[:] = 0
    assert mux == muxlab.Multiplexor(PHI)
