"""Circuits to optimise."""

from itertools import combinations

import numpy as np

from muxlab import Circuit


def random_circuit(qubits, length, seed, edges=None):
    rng, rows = np.random.default_rng(seed), []
    pairs = sorted(edges or combinations(range(qubits), 2))
    for name in rng.choice(["cx"] * 8 + ["h", "h", "x", "y", "z", "s", "sdg", "t", "tdg", "rx", "ry", "rz"], length):
        angle = rng.choice([rng.normal(), rng.normal() / 100, rng.integers(-8, 9) * np.pi / 4])
        on = rng.permutation(pairs[rng.integers(len(pairs))]).tolist()
        rows.append((name, on if name == "cx" else on[:1], float(angle) if name[0] == "r" else None))
    return Circuit(qubits, rows, rng.normal())


def zz(first, second, angle):
    return [("cx", [first, second]), ("rz", [second], angle), ("cx", [first, second])]


def layers(qubits, depth):
    """A ladder of CNOTs with random rotations, `depth` times."""
    rng, rows = np.random.default_rng(depth), []
    for qubit in list(range(qubits - 1)) * depth:
        rows += [(name, [on], rng.normal()) for on in (qubit, qubit + 1) for name in ("ry", "rz")]
        rows.append(("cx", [qubit, qubit + 1]))
    return Circuit(qubits, rows)


def toffoli(a, b, c):
    rows = [("h", [c]), ("cx", [b, c]), ("tdg", [c]), ("cx", [a, c]), ("t", [c]), ("cx", [b, c]), ("tdg", [c])]
    rows += [("cx", [a, c]), ("t", [b]), ("t", [c]), ("h", [c]), ("cx", [a, b]), ("t", [a]), ("tdg", [b])]
    return [*rows, ("cx", [a, b])]
