"""States, U(2) multiplexors and diagonals."""

from typing import Any

import numpy as np

import muxlab
from benchmarks.report import in_fresh_process, table
from muxlab.examples import BRANCHES, PHASES, STATES, Example
from muxlab.linalg.arrays import Array


def drawn(example: Example, bits: int) -> Array:
    return example(bits, np.random.default_rng(1))


def qiskit_cnots(operation: Any) -> int:
    """The CNOTs of a gate or a circuit at Qiskit's highest optimisation level."""
    from qiskit import QuantumCircuit, transpile

    circuit = QuantumCircuit(operation.num_qubits)
    circuit.compose(operation, inplace=True)
    # The circuit must be the whole operator: no swaps left to a relabelling, and no qubit assumed to be |0⟩.
    exact = {"routing_method": "none", "qubits_initially_zero": False}
    compiled = transpile(circuit, basis_gates=["cx", "u"], optimization_level=3, seed_transpiler=0, **exact)
    return compiled.count_ops().get("cx", 0)


def state_counts() -> str:
    from qiskit.circuit.library import StatePreparation
    from qiskit.transpiler import TranspilerError

    rows = []
    for name, qubits in [("gaussian", 12), *((name, 8) for name in STATES)]:
        state = drawn(STATES[name], qubits)
        ours = [muxlab.prepare_state(state, max_infidelity=limit).circuit.cnot_count for limit in (0, 1e-6, 1e-4, 1e-2)]
        try:
            theirs: int | str = qiskit_cnots(StatePreparation(state))
        except TranspilerError:
            theirs = "raises an error"
        rows.append((name, qubits, theirs, *ours))
    return table(["state", "qubits", "Qiskit, exact", "exact", "infidelity 1e-6", "1e-4", "1e-2"], rows)


def state_speed() -> str:
    rows = []
    for qubits in (12, 20):
        printed, megabytes = in_fresh_process(
            "from benchmarks.states import *\nfrom benchmarks.report import timed\n"
            f"state = drawn(STATES['gaussian'], {qubits})\n"
            "result, seconds = timed(lambda: muxlab.prepare_state(state, max_infidelity=1e-4))\n"
            "print(result.circuit.cnot_count, result.infidelity, seconds)"
        )
        cnots, infidelity, seconds = printed.split()
        rows.append((qubits, int(cnots), float(infidelity), float(seconds), megabytes))
    return table(["qubits", "CNOTs", "infidelity", "seconds", "peak memory, MB"], rows)


def u2_counts() -> str:
    from qiskit.circuit.library import UCGate

    rows = []
    for name, example in BRANCHES.items():
        mux = muxlab.U2Multiplexor(drawn(example, 6))
        exact = [muxlab.approximate(mux).circuit, mux.circuit_up_to_diagonal()[0]]
        routes = [muxlab.approximate(mux, max_error=0.05, method=m).circuit for m in ("deficit", "alpha-beta", "auto")]
        rows.append((name, qiskit_cnots(UCGate(list(mux.matrices))), *(c.cnot_count for c in exact + routes)))
    header = ["branches", "Qiskit, exact", "exact", "up to a diagonal", "middle factor, 0.05", "α and β, 0.05"]
    return table([*header, "auto, 0.05"], rows)


def diagonal_counts() -> str:
    from qiskit.circuit.library import DiagonalGate

    rows = []
    for name, example in PHASES.items():
        phases = drawn(example, 8)
        ours = [muxlab.compile_diagonal(phases, max_error=limit).circuit.cnot_count for limit in (0, 0.01, 0.1)]
        rows.append((name, qiskit_cnots(DiagonalGate(np.exp(1j * phases).tolist())), *ours))
    return table(["phases", "Qiskit, exact", "exact", "error 0.01", "0.1"], rows)


TABLES = {
    "state-counts": state_counts,
    "state-speed": state_speed,
    "u2-counts": u2_counts,
    "diagonal-counts": diagonal_counts,
}
