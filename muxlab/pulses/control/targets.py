"""Named gates, by size."""

from collections.abc import Callable

import numpy as np

from muxlab.base.errors import InputError, check_choice, check_integer
from muxlab.linalg.arrays import Array
from muxlab.linalg.qubits import reordered
from muxlab.linalg.unitaries import fourier_matrix, permutation_matrix

#: A matrix of this many qubits takes 268 MB.
MAX_TARGET_QUBITS = 12


def end_swap(qubits: int) -> Array:
    """SWAP of the first and the last qubit."""
    order = list(range(qubits))
    order[0], order[-1] = order[-1], order[0]
    return reordered(np.eye(1 << qubits, dtype=complex), order, range(qubits))


def controlled_not(qubits: int, controls: int | None = None) -> Array:
    """NOT on the last qubit when the first `controls` qubits, by default all the others, are 1."""
    index = np.arange(1 << qubits)
    mask = (1 << (qubits - 1 if controls is None else controls)) - 1
    return permutation_matrix(np.where(index & mask == mask, index ^ (1 << (qubits - 1)), index))


#: Each name's matrix, and its usual number of qubits.
TARGETS: dict[str, tuple[Callable[[int], Array], int]] = {
    "swap": (end_swap, 2),
    "cnot": (lambda qubits: controlled_not(qubits, 1), 2),
    "toffoli": (controlled_not, 3),
    "fourier": (fourier_matrix, 3),
}


def named_target(name: str, qubits: int | None = None) -> Array:
    """A "swap" or "cnot" of the two end qubits, a "toffoli" with all but the last as controls, or "fourier"."""
    build, usual = TARGETS[check_choice("The target's name", name, TARGETS)]
    qubits = usual if qubits is None else check_integer("The number of qubits", qubits, 1, MAX_TARGET_QUBITS)
    if qubits < 2 and name != "fourier":
        raise InputError(f"The target {name!r} needs at least 2 qubits.")
    return build(qubits)
