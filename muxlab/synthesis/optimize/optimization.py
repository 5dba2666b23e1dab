"""The public call that shortens a circuit."""

from functools import cached_property
from typing import Any

import numpy as np

from muxlab.base.errors import check_choice
from muxlab.base.progress import Flag, Monitor, Progress
from muxlab.circuits.circuit import Circuit, gates_of
from muxlab.linalg.arrays import Array
from muxlab.linalg.norms import infidelity, operator_error
from muxlab.synthesis.budget import Budget
from muxlab.synthesis.optimize.blocks import EdgeSet, edges_within
from muxlab.synthesis.optimize.comparison import Comparison, changed_blocks, with_comparison
from muxlab.synthesis.optimize.draft import Draft
from muxlab.synthesis.optimize.schedule import EFFORTS, Optimizer
from muxlab.synthesis.optimize.sweeps import Sweeper
from muxlab.synthesis.optimize.toolkits import as_circuit
from muxlab.synthesis.result import Distances, Result, changed
from muxlab.workers.executors import SERIAL, check_executor

METHOD = "optimize"

#: The error is measured up to this width, and this many gates times matrix entries, which take about ten seconds.
_MEASURED_QUBITS, _MEASURED_WORK = 10, 3000 * 4**10
#: A circuit of fewer CNOTs is done about as soon as worker processes have started.
_CNOTS_FOR_THE_POOL = 400
#: No two unitaries are further apart.
_LARGEST_ERROR = 2.0


def optimize_circuit(
    circuit: Any,
    *,
    max_error: float | None = None,
    effort: str = "fast",
    executor: Any = None,
    time_limit: float | None = None,
    progress: Progress = None,
    cancel: Flag | None = None,
) -> Result:
    """A circuit with the same matrix, global phase included, and no more CNOTs. One budget covers all of it.

    Args:
        circuit: A circuit of muxlab, Qiskit, Cirq or PennyLane, of up to 127 qubits. Barriers and final measurements
            are left out.
        max_error: Find the fewest CNOTs within this operator-norm error. With no budget, the circuit is exact.
        effort: "high" searches about ten times as long as "fast".
        executor: Where blocks are solved: None for this machine's cores, "serial", a `concurrent.futures` executor or
            a Dask client. The result is the same.
        time_limit: After this many seconds, return the best so far.
        progress: True for a bar, or a function of the fraction done.
        cancel: A `threading.Event`. Once it is set, return the best so far.

    Returns:
        The circuit and its error. Above 10 qubits the error is a proven bound, and `error_is_bound` says so. If
        nothing shorter is found, the circuit is the one that was given.

    Raises:
        InputError: The circuit has a reset, a free parameter or a gate after a measurement, or an option is wrong.

    Example:
        >>> import muxlab
        >>> weak = [("cx", [1, 2]), ("rz", [2], 0.004), ("cx", [1, 2])]
        >>> circuit = muxlab.Circuit(3, [("cx", [0, 1]), *weak, ("rz", [1], 0.5), ("cx", [0, 1])])
        >>> result = optimize_circuit(circuit, max_error=0.01)
        >>> result.circuit.cnot_count, round(result.error, 4)
        (2, 0.002)
    """
    budget, monitor = Budget(max_error=max_error), Monitor(progress, time_limit, cancel)
    check_choice("effort", effort, EFFORTS)
    given = as_circuit(circuit)
    result = shortened(given, budget.allowed_distance, monitor, effort=effort, executor=executor)
    monitor.report(1.0)
    return budget.confirmed(result)


def shortened(
    circuit: Circuit, limit: float, monitor: Monitor, *, effort: str, executor: Any = None, edges: EdgeSet = None
) -> Result:
    """The search itself. A circuit whose CNOTs lie on `edges` keeps to them."""
    executor = check_executor(executor)
    if executor is None and circuit.cnot_count < _CNOTS_FOR_THE_POOL:
        executor = SERIAL
    reference = _Reference(circuit)
    sweeper = Sweeper(edges_within(reference.qubits, edges), executor)
    optimizer = Optimizer(sweeper, min(limit, _LARGEST_ERROR), EFFORTS[effort], reference.error_of)
    draft = optimizer.run(Draft.of(reference.compact), monitor)
    if draft.cnots < circuit.cnot_count:
        result = reference.result(draft)
    else:
        result = with_comparison(Result(circuit, METHOD, (0.0, 0.0)), Comparison(circuit))
    return changed(result, stopped_early=monitor.stopped)


class _Reference:
    """The circuit that was given, which drafts are measured against. Idle qubits are set aside."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit, gates = circuit, gates_of(circuit)
        self.qubits: list[int] = np.union1d(gates.targets, gates.controls[gates.controls >= 0]).tolist()
        width = len(self.qubits)
        numbers = np.searchsorted(self.qubits, range(max(self.qubits, default=0) + 1))
        self.compact = Circuit(width, gates.on(numbers), circuit.global_phase)
        self._is_measured = width <= _MEASURED_QUBITS and len(circuit) * 4**width <= _MEASURED_WORK

    @cached_property
    def _matrix(self) -> Array:
        return self.compact.unitary()

    def error_of(self, draft: Draft) -> float:
        return operator_error(draft.circuit().unitary(), self._matrix) if self._is_measured else draft.error

    def result(self, draft: Draft) -> Result:
        compact = draft.circuit()
        circuit = Circuit(self._circuit.num_qubits, gates_of(compact).on(self.qubits), compact.global_phase)

        def measure() -> Distances:
            actual = compact.unitary()
            return operator_error(actual, self._matrix), infidelity(actual, self._matrix)

        # An error of ε leaves an infidelity of at most ε².
        bounds = draft.error, min(draft.error**2, 1.0)
        result = Result(circuit, METHOD, measure if self._is_measured else bounds, error_is_bound=not self._is_measured)
        return with_comparison(result, Comparison(self._circuit, changed_blocks(draft, circuit, self.qubits)))
