"""The public calls that take one 2×2 unitary. Their angles are gate angles: Rz(θ) = exp(−iθZ/2)."""

from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from muxlab.base.errors import InputError, check_integer, quote
from muxlab.circuits.circuit import Circuit
from muxlab.circuits.gates import MAX_QUBITS, Gates
from muxlab.linalg import rotations
from muxlab.linalg.arrays import Array, finite_array
from muxlab.linalg.norms import infidelity
from muxlab.linalg.unitaries import nearest_unitary
from muxlab.synthesis.clifford_t import solovay_kitaev
from muxlab.synthesis.clifford_t.words import matrix_of_word
from muxlab.synthesis.controlled.gates import ABC, abc_of, controlled_gates
from muxlab.synthesis.result import Result


class Euler(NamedTuple):
    """U = e^(i·phase)·Rz(last)·Ry(middle)·Rz(first)."""

    phase: float
    first: float
    middle: float
    last: float


class AxisAngle(NamedTuple):
    """U = e^(i·phase)·exp(−i·angle·(axis·σ)/2), for a unit vector `axis`."""

    phase: float
    axis: tuple[float, float, float]
    angle: float


def _one_qubit_unitary(values: Any) -> Array:
    matrix = finite_array(values, "The matrix")
    if matrix.shape != (2, 2):
        raise InputError(f"A one-qubit gate is a 2×2 matrix, not one of shape {matrix.shape}.")
    return nearest_unitary(matrix)


def euler_angles(matrix: Any) -> Euler:
    """The z, y and z rotations of a gate, with its phase. Where `middle` is 0 or π, `first` is 0.

    >>> [round(angle / np.pi, 6) for angle in euler_angles([[1, 0], [0, 1j]])]
    [0.25, 0.0, 0.0, 0.5]
    """
    return Euler(*(float(angle) + 0.0 for angle in rotations.euler_angles(_one_qubit_unitary(matrix))))


def axis_angle(matrix: Any) -> AxisAngle:
    """A gate as one turn of the Bloch sphere by 0 to π, with its phase. A multiple of the identity gets the z axis."""
    phase, axis, angle = rotations.axis_and_angle(_one_qubit_unitary(matrix))
    return AxisAngle(float(phase), tuple(axis.tolist()), float(angle))


def abc_factors(matrix: Any) -> ABC:
    """(phase, a, b, c) with U = e^(i·phase)·A·X·B·X·C and A·B·C = I (Barenco et al., quant-ph/9503016)."""
    return abc_of(_one_qubit_unitary(matrix))


def controlled(
    matrix: Any, num_controls: int = 1, *, control_state: int | None = None, borrow: bool = False
) -> Circuit:
    """An exact circuit that applies a gate to qubit 0 when qubits 1 to `num_controls` are all 1.

    With `control_state`, they must hold its bits instead, lowest first. With `borrow`, the circuit has one more qubit
    on top, which may be in any state and is left in it. The CNOTs then grow linearly, and otherwise quadratically.

    >>> controlled(np.array([[1, 1], [1, -1]]) / np.sqrt(2)).cnot_count, controlled([[0, 1], [1, 0]], 2).cnot_count
    (1, 6)
    """
    gate = _one_qubit_unitary(matrix)
    count = check_integer("num_controls", num_controls, 0, MAX_QUBITS - 2)
    all_ones = (1 << count) - 1
    state = all_ones if control_state is None else check_integer("control_state", control_state, 0, all_ones)
    if not isinstance(borrow, bool | np.bool_):
        raise InputError(f"borrow must be True or False, not {quote(borrow)}. The borrowed qubit is the highest.")
    controls = range(1, count + 1)
    zeros = [qubit for qubit in controls if not state >> (qubit - 1) & 1]
    gates, phase = controlled_gates(gate, 0, controls, zeros, count + 1 if borrow else None)
    return Circuit(count + 1 + bool(borrow), gates, phase)


def solovay_kitaev_levels(matrix: Any, max_level: int = 3) -> list[Result]:
    """A gate in Clifford gates and T at levels 0 to `max_level`, each with its measured error, phase included."""
    target = _one_qubit_unitary(matrix)
    count = check_integer("max_level", max_level, 0, solovay_kitaev.MAX_LEVEL) + 1
    results = []
    for word, phase, error in islice(solovay_kitaev.levels(target), count):
        distances = error, infidelity(matrix_of_word(word), target)
        results.append(Result(Circuit(1, Gates.of(word, 0), phase), "solovay-kitaev", distances))
    return results
