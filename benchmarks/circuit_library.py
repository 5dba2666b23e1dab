"""Circuits of the kinds that people bring, built with Qiskit and read back as CNOTs and one-qubit gates."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, synthesis, transpile
from qiskit.circuit import library
from qiskit.quantum_info import SparsePauliOp, random_clifford, random_unitary

from muxlab import Circuit
from muxlab.synthesis.optimize.toolkits import as_circuit

#: A double excitation under the Jordan–Wigner map: each string, with its sign.
_DOUBLE = {"XXXY": 1, "XXYX": 1, "XYXX": -1, "YXXX": -1, "YYYX": -1, "YYXY": -1, "YXYY": 1, "XYYY": 1}

Term = tuple[str, list[int], float]


def _evolution(terms: list[Term], qubits: int, steps: int = 1) -> Any:
    circuit = QuantumCircuit(qubits)
    for term in terms * steps:
        circuit.append(library.PauliEvolutionGate(SparsePauliOp.from_sparse_list([term], qubits)), range(qubits))
    return circuit


def _excitations(qubits: int, count: int) -> Any:
    """Their amplitudes range over three orders of magnitude, as in a molecule."""
    rng, terms = np.random.default_rng(0), []
    for _ in range(count):
        a, b, c, d = ends = sorted(rng.choice(qubits, 4, replace=False).tolist())
        between, amplitude = [*range(a + 1, b), *range(c + 1, d)], 10 ** rng.uniform(-3.5, -0.5)
        terms += [(word + "Z" * len(between), ends + between, sign * amplitude / 8) for word, sign in _DOUBLE.items()]
    return _evolution(terms, qubits)


def _hubbard(sites: int) -> Any:
    hops = [(end + "Z" + end, [q, q + 1, q + 2], 0.1) for q in range(2 * sites - 2) for end in "XY"]
    return _evolution(hops + [("ZZ", [2 * site, 2 * site + 1], 0.2) for site in range(sites)], 2 * sites, 3)


def _heisenberg(qubits: int, steps: int) -> Any:
    bonds = [*range(0, qubits - 1, 2), *range(1, qubits - 1, 2)]
    return _evolution([(word, [q, q + 1], 0.05) for q in bonds for word in ("XX", "YY", "ZZ")], qubits, steps)


def _qaoa(qubits: int) -> Any:
    rng = np.random.default_rng(0)
    cuts = [("ZZ", list(pair), rng.random()) for pair in combinations(range(qubits), 2) if rng.random() < 0.5]
    return _evolution(cuts + [("X", [qubit], 0.3) for qubit in range(qubits)], qubits, 2)


def _phase_estimation(digits: int) -> Any:
    step = QuantumCircuit(2)
    step.rzz(0.7, 0, 1)
    step.rx(0.4, 0)
    return library.phase_estimation(digits, step)


def _multiplexor(controls: int) -> Any:
    circuit = QuantumCircuit(controls + 1)
    circuit.h(range(1, controls + 1))
    circuit.append(library.UCRYGate(np.arcsin(1 / np.linspace(1.5, 8, 1 << controls)).tolist()), circuit.qubits)
    return circuit


def _toffoli_chain(controls: int) -> Any:
    circuit = QuantumCircuit(2 * controls - 1)
    steps = [(controls + j - 1 if j else 0, j + 1, controls + j) for j in range(controls - 1)]
    for step in steps + steps[-2::-1]:
        circuit.ccx(*step)
    return circuit


def _random_layers(qubits: int, depth: int) -> Any:
    rng, circuit = np.random.default_rng(0), QuantumCircuit(qubits)
    for _ in range(depth):
        for pair in rng.permutation(qubits).reshape(-1, 2).tolist():
            circuit.unitary(random_unitary(4, seed=rng), pair)
    return circuit


BUILDERS: dict[str, Callable[[], Any]] = {
    "ripple-carry adder": lambda: synthesis.adder_ripple_c04(5),
    "adder with carries": lambda: synthesis.adder_ripple_v95(4),
    "Fourier adder": lambda: synthesis.adder_qft_d00(5),
    "Toffoli chain": lambda: _toffoli_chain(6),
    "Fourier transform": lambda: synthesis.synth_qft_full(14),
    "phase estimation": lambda: _phase_estimation(4),
    "Hubbard steps": lambda: _hubbard(4),
    "Heisenberg steps": lambda: _heisenberg(8, 4),
    "double excitations": lambda: _excitations(8, 8),
    "QAOA": lambda: _qaoa(10),
    "multiplexor": lambda: _multiplexor(7),
    "random Clifford": lambda: random_clifford(8, seed=0).to_circuit(),
    "random layers": lambda: _random_layers(6, 6),
}


def built(name: str) -> Circuit:
    return as_circuit(transpile(BUILDERS[name](), basis_gates=["cx", "u"], optimization_level=0))


def mixture(qubits: int, gates: int) -> Circuit:
    """Toffolis, Pauli exponentials and random rotations on nearby qubits, so that no two blocks are equal."""
    rng, circuit = np.random.default_rng(0), Circuit(qubits)
    toffoli = as_circuit(transpile(_toffoli_chain(2), basis_gates=["cx", "h", "t", "tdg"], optimization_level=0))
    while len(circuit) < gates:
        ladder = [("cx", [0, 1]), ("cx", [1, 2])]
        turns = [(f"r{rng.choice(list('xyz'))}", [qubit], 10 ** rng.uniform(-3, 0)) for qubit in (2, 0)]
        part = toffoli if rng.random() < 0.3 else Circuit(3, [*ladder, turns[0], *ladder[::-1], turns[1]])
        circuit = circuit.compose(part, (rng.integers(qubits - 4) + rng.choice(5, 3, replace=False)).tolist())
    return circuit
