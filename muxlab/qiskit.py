"""muxlab inside Qiskit's transpiler: a unitary-synthesis plugin, and a pass for the gates that muxlab specialises in.

Only Qiskit's plugin loader and the user import this module, so `import muxlab` does not load Qiskit.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from muxlab.circuits.circuit import Circuit
from muxlab.compiler.diagonals import compile_diagonal
from muxlab.compiler.states import prepare_state
from muxlab.compiler.unitaries import MAX_QUBITS, compile_unitary
from muxlab.errors import InputError, check_choice, quote
from muxlab.extras import require
from muxlab.multiplexors.approximation import approximate
from muxlab.multiplexors.budget import Budget
from muxlab.multiplexors.multiplexor import Multiplexor
from muxlab.multiplexors.u2 import U2Multiplexor

require("qiskit", "qiskit")

from qiskit.circuit import ControlFlowOp, Gate, Instruction, library  # noqa: E402
from qiskit.converters import circuit_to_dag, dag_to_circuit  # noqa: E402
from qiskit.transpiler import TransformationPass  # noqa: E402
from qiskit.transpiler.passes.synthesis.plugin import UnitarySynthesisPlugin  # noqa: E402

__all__ = ["MuxlabSynthesis", "MuxlabUnitarySynthesis"]

_CONFIG_KEYS = ("max_error", "max_infidelity", "max_cnots", "method", "effort", "time_limit")


class MuxlabUnitarySynthesis(UnitarySynthesisPlugin):
    """The plugin behind `transpile(..., unitary_synthesis_method="muxlab")`.

    `unitary_synthesis_plugin_config` holds arguments of `compile_unitary`: max_error, max_infidelity, max_cnots,
    method, effort and time_limit. A budget holds for each unitary gate.
    """

    # Qiskit's optimiser hands the plugin every two-qubit block of the finished circuit, again and again, and nothing
    # tells those from the user's gates. Spending the budget on each would break it many times over.
    min_qubits = 3
    max_qubits = MAX_QUBITS
    supported_bases = None
    supports_basis_gates = False
    supports_coupling_map = False
    supports_gate_errors = False
    supports_gate_lengths = False
    supports_natural_direction = False
    supports_pulse_optimize = False

    def run(self, unitary: Any, **options: Any) -> Any:
        config = options.get("config") or {}
        if not isinstance(config, Mapping):
            raise InputError(f"The plugin's config must be a dict such as {{'max_error': 0.01}}, not {quote(config)}.")
        for key in config:
            check_choice("A key of the plugin's config", key, _CONFIG_KEYS)
        return circuit_to_dag(compile_unitary(unitary, **config).circuit.to_qiskit())


class MuxlabSynthesis(TransformationPass):
    """Replaces UCRX, UCRY, UCRZ, UCGate, DiagonalGate, Initialize and StatePreparation with muxlab's circuits.

    It looks inside composite gates and control flow. The budget holds for each gate, and no budget means exact.
    A StatePreparation is replaced only where its qubits are still |0⟩, since its other columns are Qiskit's choice.
    """

    def __init__(
        self, *, max_error: float | None = None, max_infidelity: float | None = None, max_cnots: int | None = None
    ) -> None:
        super().__init__()
        self._budget = Budget(max_error, max_infidelity, max_cnots)

    def run(self, dag: Any) -> Any:
        circuit = dag_to_circuit(dag, copy_operations=False)
        rewritten = self._rewritten(circuit, set(circuit.qubits))
        return dag if rewritten is None else circuit_to_dag(rewritten, copy_operations=False)

    def _rewritten(self, circuit: Any, zeros: set[Any]) -> Any:
        """The circuit with its gates replaced, or None if it has none to replace. `zeros` start in |0⟩."""
        result, changed = circuit.copy_empty_like(), False
        for step in circuit.data:
            at_zero = [qubit in zeros for qubit in step.qubits]
            if isinstance(step.operation, ControlFlowOp):
                blocks = [(self._rewritten(block, set()), block) for block in step.operation.blocks]
                changed |= any(new is not None for new, _ in blocks)
                operation = step.operation.replace_blocks([old if new is None else new for new, old in blocks])
                result.append(operation, step.qubits, step.clbits, copy=False)
            elif (replacement := self._replacement(step.operation, at_zero)) is not None:
                result.compose(replacement, step.qubits, step.clbits, inplace=True)
                changed = True
            else:
                result.append(step, copy=False)
            if step.name == "reset":
                zeros = zeros | set(step.qubits)
            elif step.name != "barrier":
                zeros = zeros - set(step.qubits)
        return result if changed else None

    def _replacement(self, operation: Any, at_zero: list[bool]) -> Any:
        if type(operation) in (Gate, Instruction) and (inner := operation.definition) is not None:
            return self._rewritten(inner, {qubit for qubit, zero in zip(inner.qubits, at_zero, strict=True) if zero})
        if isinstance(operation, library.Initialize) and _has_amplitudes(operation):
            prepared = self._state(operation.params).to_qiskit()
            resets = prepared.copy_empty_like()
            resets.global_phase = 0
            resets.reset(resets.qubits)
            return resets.compose(prepared)
        if isinstance(operation, library.StatePreparation):
            applies = operation.name == "state_preparation" and all(at_zero) and _has_amplitudes(operation)
            return self._state(operation.params).to_qiskit() if applies else None
        limits: dict[str, Any] = {"max_error": self._max_error(), "max_cnots": self._budget.max_cnots}
        if isinstance(operation, library.DiagonalGate):
            return compile_diagonal(np.angle(np.array(operation.params, dtype=complex)), **limits).circuit.to_qiskit()
        mux = _multiplexor_of(operation)
        return None if mux is None else approximate(mux, **limits).circuit.to_qiskit()

    def _max_error(self) -> float | None:
        """An error of ε leaves an infidelity of at most ε²."""
        return math.sqrt(self._budget.max_infidelity) if self._budget.max_infidelity else self._budget.max_error

    def _state(self, amplitudes: Any) -> Circuit:
        budget = self._budget
        if not budget.max_error:
            return prepare_state(amplitudes, max_infidelity=budget.max_infidelity, max_cnots=budget.max_cnots).circuit
        # States at a distance ε, with their phases aligned, have an overlap of 1 − ε²/2.
        squared = min(budget.max_error, 1.0) ** 2
        result = prepare_state(amplitudes, max_infidelity=squared - squared**2 / 4)
        return (result if budget.allows(result) else prepare_state(amplitudes)).circuit


def _has_amplitudes(operation: Any) -> bool:
    """A label or an integer names a product state, which Qiskit prepares without CNOTs."""
    return len(operation.params) == 1 << operation.num_qubits


def _multiplexor_of(operation: Any) -> Multiplexor | U2Multiplexor | None:
    if isinstance(operation, library.UCPauliRotGate):
        return Multiplexor.from_gate_angles([float(angle) for angle in operation.params], operation.rot_axes.lower())
    # With up_to_diagonal, the rest of the circuit may count on the very diagonal that Qiskit leaves out.
    if not isinstance(operation, library.UCGate) or operation.up_to_diagonal:
        return None
    simplified, kept = operation.simp_contr
    if not simplified:
        return U2Multiplexor(operation.params)
    # Qiskit stores only the controls that matter, and counts them from 1 at the most significant.
    count = operation.num_qubits - 1
    stored = np.reshape(operation.params, [2 if place in kept else 1 for place in range(1, count + 1)] + [2, 2])
    return U2Multiplexor(np.broadcast_to(stored, (2,) * (count + 2)).reshape(-1, 2, 2))
