"""Compiling a whole unitary."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from muxlab.base.errors import InputError, check_choice
from muxlab.base.progress import Flag, Monitor, Progress
from muxlab.base.tolerances import NEGLIGIBLE_ANGLE
from muxlab.circuits.adapters import matrix_of
from muxlab.circuits.gates import NO_GATES, Gates
from muxlab.circuits.simplify import cancel_cnots, total_phase
from muxlab.linalg.arrays import Array, bits_for
from muxlab.linalg.precision import noise_in_entries
from muxlab.linalg.unitaries import unitary_matrix
from muxlab.synthesis.budget import Budget
from muxlab.synthesis.result import Result, changed, cnots_of
from muxlab.synthesis.unitaries.bisection import best_of, bisected, result_of
from muxlab.synthesis.unitaries.factors import Factor, Subcircuit, single
from muxlab.synthesis.unitaries.pricing import MAX_HIGH_EFFORT_QUBITS, Automatic
from muxlab.synthesis.unitaries.qubiter import central_matrices, qubiter_circuit, with_deficits
from muxlab.synthesis.unitaries.two_level import TwoLevelStep, eliminate, step_gates

METHODS = ("auto", "qubiter", "two-level")
EFFORTS = ("fast", "high")
MAX_QUBITS = 11


def compile_unitary(
    matrix: Any,
    *,
    max_error: float | None = None,
    max_infidelity: float | None = None,
    max_cnots: int | None = None,
    method: str = "auto",
    effort: str = "fast",
    deficit: int | Mapping[int, int] | None = None,
    drop_zero_angles: bool = True,
    time_limit: float | None = None,
    progress: Progress = None,
    cancel: Flag | None = None,
) -> Result:
    """A circuit for a unitary, global phase included. A budget holds for the whole circuit, and is measured on it.

    `matrix` is an array, or an operator or circuit of Qiskit, Cirq or PennyLane. "auto" looks for structure and
    otherwise uses block-ZXZ; with `effort="high"` it also solves numerically, down to the lower bound at 3 and 4
    qubits. "qubiter" is Tucci's cosine-sine tree: `drop_zero_angles` is its optimisation, and `deficit` a bit deficit
    for all its multiplexors or, as {number: deficit}, for some. "two-level" is the textbook elimination.

    `time_limit` and `cancel` end the search for a shorter circuit. Cancelling before there is any raises `Cancelled`.

    >>> toffoli = np.eye(8)[[0, 1, 2, 7, 4, 5, 6, 3]]
    >>> compile_unitary(toffoli).circuit.cnot_count
    6
    """
    budget, monitor = Budget(max_error, max_infidelity, max_cnots), Monitor(progress, time_limit, cancel)
    check_choice("method", method, METHODS)
    if check_choice("effort", effort, EFFORTS) == "high" and method != "auto":
        raise InputError(f"effort='high' belongs to method 'auto', not to {method!r}.")
    if method != "qubiter" and (deficit is not None or not drop_zero_angles):
        raise InputError(f"deficit and drop_zero_angles belong to method 'qubiter', not to {method!r}.")
    if deficit is not None and budget != Budget():
        raise InputError("deficit and a budget contradict each other: each says how much to approximate. Give one.")
    max_qubits = MAX_HIGH_EFFORT_QUBITS if effort == "high" else MAX_QUBITS
    matrix = matrix_of(matrix, max_qubits)
    target = unitary_matrix(matrix, max_qubits)
    if method == "auto":
        budget.announce(noise := budget.tolerated(noise_in_entries(matrix)))
        result = Automatic(target, budget, effort == "high", noise).compile(monitor)
    elif method == "qubiter":
        result = _qubiter(target, deficit, drop_zero_angles, budget, monitor)
    else:
        result = _two_level(target, budget, monitor)
    if monitor.stopped and (effort == "high" or not budget.is_exact):
        result = changed(result, stopped_early=True)
    monitor.report(1.0)
    return budget.confirmed(result)


def _thresholded(exact: Result, build: Callable[[float], Result], budget: Budget, monitor: Monitor) -> Result:
    """For the two classic methods: leave out the smallest angles, as far as the budget allows."""
    if budget.is_exact or cnots_of(exact) <= (budget.max_cnots or 0):
        return exact
    found = bisected(build, 1e-15, 8.0, 14 if exact.circuit.num_qubits < 7 else 9, budget, monitor)
    return best_of([exact] if found is None else [found, exact], budget) or exact


def _qubiter(target: Array, deficit: Any, drop_zero_angles: bool, budget: Budget, monitor: Monitor) -> Result:
    blocks = central_matrices(target, monitor)
    if deficit is not None:
        blocks = with_deficits(blocks, deficit)

    def build(smallest: float | None) -> Result:
        return result_of(qubiter_circuit(blocks, smallest), target, "qubiter")

    return _thresholded(build(NEGLIGIBLE_ANGLE if drop_zero_angles else None), build, budget, monitor)


def _two_level(target: Array, budget: Budget, monitor: Monitor) -> Result:
    qubits = bits_for(len(target))
    if qubits == 0:
        return result_of(single(NO_GATES, float(np.angle(target[0, 0])), Factor("U", ())), target, "two-level")
    # A multiple of the identity is only a global phase.
    phase = float(np.angle(target[0, 0])) if np.abs(target - target[0, 0] * np.eye(len(target))).max() < 1e-14 else 0.0
    steps: dict[TwoLevelStep, tuple[Gates, float]] = {}
    for step in eliminate(target * np.exp(-1j * phase)):
        monitor.check()
        steps[step] = step_gates(step)

    def build(smallest: float) -> Result:
        kept = [step for step in steps if np.abs(step.matrix - np.eye(2)).max() > smallest]
        gates = cancel_cnots(Gates.join(steps[step][0] for step in kept))
        total = total_phase(np.array([phase, *(steps[step][1] for step in kept)]))
        built = Subcircuit(gates, total, lambda: (Factor("2-level", tuple(range(qubits))) for _ in kept))
        return changed(result_of(built, target, "two-level"), steps=tuple(kept))

    return _thresholded(build(0.0), build, budget, monitor)
