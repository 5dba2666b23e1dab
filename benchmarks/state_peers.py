"""qclib and mps-to-circuit on the states of an .npz file. It runs in an environment of their own, without muxlab.

It prints JSON: for each state and each package, the [CNOTs, infidelity] of circuits from its coarsest setting up.
"""

import json
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

#: mps-to-circuit takes over 600 CNOTs with a wider bond, and gains little from more layers.
_BONDS, _LAYERS = (2, 4, 8), (2, 4)


def measured(circuit: Any, state: np.ndarray) -> tuple[int, float]:
    from qiskit import transpile
    from qiskit.quantum_info import Statevector

    options = {"optimization_level": 3, "routing_method": "none", "seed_transpiler": 0}
    compiled = transpile(circuit, basis_gates=["cx", "u"], **options)
    prepared = Statevector(compiled)
    # The packages number their qubits in opposite ways.
    overlap = max(abs(np.vdot(state, vector.data)) for vector in (prepared, prepared.reverse_qargs()))
    return compiled.count_ops().get("cx", 0), 1 - overlap**2


def by_qclib(state: np.ndarray) -> Iterator[Any]:
    from qclib.state_preparation import BaaLowRankInitialize, LowRankInitialize, MergeInitialize

    qubits, nonzero = len(state).bit_length() - 1, np.flatnonzero(state)
    for bits in range(qubits // 2 + 1):
        yield LowRankInitialize(state, opt_params={"lr": 1 << bits}).definition
    for loss in (1e-2, 1e-4):
        yield BaaLowRankInitialize(state, opt_params={"max_fidelity_loss": loss, "use_low_rank": True}).definition
    if 8 * len(nonzero) <= len(state):
        yield MergeInitialize({f"{index:0{qubits}b}": state[index] for index in nonzero}).definition


def by_mps_to_circuit(state: np.ndarray) -> Iterator[Any]:
    from mps_to_circuit import mps_to_circuit
    from quimb.tensor import MatrixProductState

    def arrays(bond: int) -> list[np.ndarray]:
        chain = MatrixProductState.from_dense(state, max_bond=bond, cutoff=1e-26)
        chain.normalize()
        chain.permute_arrays("lrp")
        return list(chain.arrays)

    for bond in _BONDS:
        yield mps_to_circuit(arrays(bond), method="exact")
    for layers in _LAYERS:
        yield mps_to_circuit(arrays(len(state)), method="approximate", num_layers=layers)


def points(circuits: Iterator[Any], state: np.ndarray) -> list[tuple[int, float]]:
    found = []
    try:
        for circuit in circuits:
            found.append(measured(circuit, state))
    except Exception as error:
        print(f"A peer stopped after {len(found)} circuits: {error!r}", file=sys.stderr)
    return found


if __name__ == "__main__":
    packages = {"qclib": by_qclib, "mps-to-circuit": by_mps_to_circuit}
    states = np.load(sys.argv[1]).items()
    print(json.dumps({name: {key: points(by(state), state) for key, by in packages.items()} for name, state in states}))
