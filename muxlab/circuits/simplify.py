"""Local clean-ups that leave a circuit's matrix as it is."""

from typing import Any

import numpy as np

from muxlab.circuits.gates import NO_CONTROL, Gates, Kind, is_rotation
from muxlab.linalg.arrays import Array
from muxlab.linalg.rotations import euler_angles

#: A rotation by less than this changes no digit of a matrix entry near 1.
NEGLIGIBLE_ANGLE = 4e-15


def one_qubit_gates(matrices: Array, qubit: Any) -> tuple[Gates, float]:
    """Rz, Ry and Rz for each matrix, and the phase that they leave out in all."""
    phase, *angles = euler_angles(matrices)
    gates = Gates.of([Kind.RZ, Kind.RY, Kind.RZ], np.asarray(qubit)[..., None], NO_CONTROL, np.stack(angles, axis=-1))
    return gates, total_phase(phase)


def total_phase(phases: Array) -> float:
    """The sum of many phases. Multiplying on the circle keeps digits that a large sum would lose."""
    return float(np.angle(np.prod(np.exp(1j * phases))))


def without_idle_rotations(gates: Gates) -> Gates:
    return gates[~is_rotation(gates.kinds) | (np.abs(gates.angles) > NEGLIGIBLE_ANGLE)]


def cancel_cnots(gates: Gates) -> Gates:
    """Neighbouring CNOTs with one target commute, so those with the same control cancel in pairs."""
    is_cnot = gates.kinds == Kind.CX
    continues = is_cnot[1:] & is_cnot[:-1] & (gates.targets[1:] == gates.targets[:-1])
    if not continues.any():
        return gates
    places = np.flatnonzero(is_cnot)
    keys = np.append(0, np.cumsum(~continues))[places] * 128 + gates.controls[places]
    _, firsts, counts = np.unique(keys, return_index=True, return_counts=True)
    kept = ~is_cnot
    kept[places[firsts[counts % 2 == 1]]] = True
    return gates[kept]
