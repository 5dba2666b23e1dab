"""muxlab inside Qiskit's transpiler: a unitary-synthesis plugin, and a pass for the gates that muxlab specialises in.

Only Qiskit's plugin loader and the user import this module, so `import muxlab` does not load Qiskit.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from muxlab.base.errors import InputError, check_choice, quote
from muxlab.base.extras import require
from muxlab.synthesis.budget import Budget
from muxlab.synthesis.unitaries.compilation import MAX_QUBITS, compile_unitary

require("qiskit", "qiskit")

from qiskit.converters import circuit_to_dag, dag_to_circuit  # noqa: E402
from qiskit.transpiler import TransformationPass  # noqa: E402
from qiskit.transpiler.passes.synthesis.plugin import UnitarySynthesisPlugin  # noqa: E402

from muxlab.transpiler.rewriting import rewritten  # noqa: E402
from muxlab.transpiler.targets import MIN_UNITARY_QUBITS  # noqa: E402

__all__ = ["MuxlabSynthesis", "MuxlabUnitarySynthesis"]

_CONFIG_KEYS = ("max_error", "max_infidelity", "max_cnots", "method", "effort", "time_limit")


class MuxlabUnitarySynthesis(UnitarySynthesisPlugin):
    """The plugin behind `transpile(..., unitary_synthesis_method="muxlab")`. Qiskit makes it, with no arguments.

    `unitary_synthesis_plugin_config` holds arguments of `compile_unitary`: max_error, max_infidelity, max_cnots,
    method, effort and time_limit. A budget holds for each unitary gate. Qiskit hands a plugin no unitary that lies
    inside another gate: `MuxlabSynthesis` reaches those.

    Example:
        >>> from qiskit import QuantumCircuit, transpile
        >>> circuit = QuantumCircuit(3)
        >>> _ = circuit.unitary(np.eye(8)[[0, 1, 2, 7, 4, 5, 6, 3]], range(3))
        >>> transpile(circuit, basis_gates=["u", "cx"], unitary_synthesis_method="muxlab").count_ops()["cx"]
        6
    """

    # Qiskit's optimiser hands the plugin every two-qubit block of the finished circuit, again and again, and nothing
    # tells those from the user's gates. Spending the budget on each would break it many times over.
    min_qubits = MIN_UNITARY_QUBITS
    max_qubits = MAX_QUBITS
    supported_bases = None
    supports_basis_gates = False
    supports_coupling_map = False
    supports_gate_errors = False
    supports_gate_lengths = False
    supports_natural_direction = False
    supports_pulse_optimize = False

    def run(self, unitary: Any, **options: Any) -> Any:
        """Compile one unitary. Qiskit's transpiler calls this.

        Args:
            unitary: The matrix.
            **options: Qiskit's options, of which only `config`, the arguments for `compile_unitary`, is read.

        Returns:
            A `DAGCircuit` with that matrix, global phase included, or one within the budget of it.

        Raises:
            InputError: If the config has an unknown key or a bad value, or the matrix is no unitary.

        Example:
            >>> toffoli = np.eye(8)[[0, 1, 2, 7, 4, 5, 6, 3]]
            >>> MuxlabUnitarySynthesis().run(toffoli, config={"max_cnots": 10}).count_ops()["cx"]
            6
        """
        config = options.get("config") or {}
        if not isinstance(config, Mapping):
            raise InputError(f"The plugin's config must be a dict such as {{'max_error': 0.01}}, not {quote(config)}.")
        for key in config:
            check_choice("A key of the plugin's config", key, _CONFIG_KEYS)
        return circuit_to_dag(compile_unitary(unitary, **config).circuit.to_qiskit())


class MuxlabSynthesis(TransformationPass):
    """Replaces multiplexors, diagonals, unitaries, isometries and state preparations with muxlab's circuits.

    It reaches their inverses, powers and controlled forms, and looks inside composite gates and control flow. The
    budget holds for each gate that is replaced, and no budget means exact.

    Args:
        max_error: The largest distance in the operator norm, global phase included.
        max_infidelity: The largest infidelity.
        max_cnots: The most CNOTs.
        qubits_initially_zero: Whether the circuit starts in |0…0⟩, as in `transpile`. A StatePreparation is replaced
            only on qubits that are known to be |0⟩, since the other columns of its matrix are Qiskit's choice. The
            same holds for the qubits that an Isometry adds.

    Raises:
        InputError: If a budget is negative, there is more than one, or `qubits_initially_zero` is not a bool.

    Example:
        >>> from qiskit.circuit import QuantumCircuit, library
        >>> circuit = QuantumCircuit(3)
        >>> _ = circuit.append(library.UCRYGate([0.1, 0.5, 0.1, 0.5]).inverse(), range(3))
        >>> MuxlabSynthesis()(circuit).count_ops()["cx"]
        2
    """

    def __init__(
        self,
        *,
        max_error: float | None = None,
        max_infidelity: float | None = None,
        max_cnots: int | None = None,
        qubits_initially_zero: bool = True,
    ) -> None:
        super().__init__()
        if not isinstance(qubits_initially_zero, bool | np.bool_):
            raise InputError(f"qubits_initially_zero must be True or False, not {quote(qubits_initially_zero)}.")
        self._budget = Budget(max_error, max_infidelity, max_cnots)
        self._initially_zero = bool(qubits_initially_zero)

    def run(self, dag: Any) -> Any:
        """Replace the gates of one circuit. A pass manager calls this, and so does calling the pass on a circuit.

        Args:
            dag: A `DAGCircuit`, which is not changed.

        Returns:
            A new `DAGCircuit`, or the same one if it has no gate to replace.

        Raises:
            InputError: If a gate holds numbers that cannot be compiled, such as an angle that is NaN.

        Example:
            >>> from qiskit.circuit import QuantumCircuit, library
            >>> circuit = QuantumCircuit(2)
            >>> _ = circuit.append(library.DiagonalGate([1, 1j, 1j, 1]), range(2))
            >>> MuxlabSynthesis().run(circuit_to_dag(circuit)).count_ops()["cx"]
            1
        """
        circuit = dag_to_circuit(dag, copy_operations=False)
        result = rewritten(circuit, [self._initially_zero] * circuit.num_qubits, self._budget)
        return dag if result is None else circuit_to_dag(result, copy_operations=False)
