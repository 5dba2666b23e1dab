"""Collecting the gates of a circuit file, within the limits."""

import math
from collections.abc import Sequence

import numpy as np

from muxlab.base.errors import InputError
from muxlab.circuits.circuit import Circuit
from muxlab.circuits.gates import NO_CONTROL, ROWS_AT_ONCE, Gates, Kind, target_matrices
from muxlab.linalg.arrays import MAX_ANGLE, Array
from muxlab.readers.limits import MAX_CIRCUIT_QUBITS, MAX_GATES, check_limit
from muxlab.synthesis.controlled.gates import controlled_gates

#: (qubit, the value on which it fires)
Controls = Sequence[tuple[int, int]]

#: Expanding a controlled gate takes far longer than copying a gate, so it counts as this many for each qubit.
EXPANSION_COST = 100


def _check_angle(angle: float) -> None:
    if not abs(angle) <= MAX_ANGLE:
        raise InputError(f"An angle must be a number within ±{MAX_ANGLE:g} radians, not {angle:g}.")


class Builder:
    """Takes gates with any controls, and holds them as CNOTs and one-qubit gates."""

    def __init__(self) -> None:
        self.num_qubits, self.size = 0, 0
        self._phase = 0.0
        self._runs: list[Gates] = []
        self._rows: list[tuple[int, int, int, float]] = []
        self._expanded: dict[object, tuple[Gates, float]] = {}

    def touch(self, qubits: Sequence[int]) -> None:
        if len(set(qubits)) < len(qubits):
            raise InputError("One gate names the same qubit twice.")
        if qubits and max(qubits) >= self.num_qubits:
            check_limit(max(qubits) + 1, MAX_CIRCUIT_QUBITS, "qubits")
            self.num_qubits = max(qubits) + 1

    def gate(self, kind: Kind, target: int, angle: float = 0.0, controls: Controls = ()) -> None:
        _check_angle(angle)
        if controls and (kind != Kind.X or len(controls) > 1):
            self.matrix(target_matrices(np.array(kind), np.array(angle)), target, controls)
            return
        self.touch([target, controls[0][0]] if controls else [target])
        self._rows.append((Kind.CX, target, controls[0][0], 0.0) if controls else (kind, target, NO_CONTROL, angle))
        if controls and not controls[0][1]:
            self._rows.append((Kind.X, target, NO_CONTROL, 0.0))
        self.grow(1)
        if len(self._rows) > ROWS_AT_ONCE:
            self._flush()

    def matrix(self, matrix: Array, target: int, controls: Controls = ()) -> None:
        qubits = [qubit for qubit, _ in controls]
        self.touch([target, *qubits])
        key = (matrix.tobytes(), target, tuple(controls))
        if key not in self._expanded:
            self.grow(EXPANSION_COST * len(qubits))
            self._expanded[key] = controlled_gates(matrix, target, qubits, [q for q, value in controls if not value])
        self.extend(*self._expanded[key])

    def euler(self, angles: tuple[float, float, float], target: int, controls: Controls = ()) -> None:
        """OpenQASM's U: rotations about z, y and z, with the phase that makes the first entry real."""
        kinds, phase = (Kind.RZ, Kind.RY, Kind.RZ), (angles[0] + angles[2]) / 2
        _check_angle(max(angles, key=abs))
        if controls:
            first, middle, last = target_matrices(np.array(kinds), np.array(angles))
            self.matrix(np.exp(1j * phase) * last @ middle @ first, target, controls)
            return
        for kind, angle in zip(kinds, angles, strict=True):
            if angle:
                self.gate(kind, target, angle)
        self.phase(phase)

    def phase(self, angle: float, controls: Controls = ()) -> None:
        _check_angle(angle)
        if not controls:
            self._phase = math.remainder(self._phase + angle, math.tau)
            return
        (qubit, value), *others = controls
        if others:
            self.matrix(np.diag(np.exp(1j * angle * (np.arange(2) == value))), qubit, others)
        else:
            self.gate(Kind.RZ, qubit, angle if value else -angle)
            self.phase(angle / 2)

    def swap(self, first: int, second: int, controls: Controls = ()) -> None:
        self.gate(Kind.X, first, controls=[(second, 1)])
        self.gate(Kind.X, second, controls=[(first, 1), *controls])
        self.gate(Kind.X, first, controls=[(second, 1)])

    def extend(self, gates: Gates, phase: float, times: int = 1) -> None:
        self.grow(len(gates) * times)
        self._flush()
        self._runs.append(gates if times == 1 else Gates(*(np.tile(column, times) for column in gates.columns)))
        self.phase(phase * times)

    def grow(self, count: int) -> None:
        self.size += count
        check_limit(self.size, MAX_GATES, "gates")

    def _flush(self) -> None:
        if self._rows:
            self._runs.append(Gates.of(*np.array(self._rows).T))
            self._rows = []

    def finished(self) -> tuple[Gates, float]:
        self._flush()
        return Gates.join(self._runs), self._phase

    def circuit(self, num_qubits: int | None = None) -> Circuit:
        if num_qubits is not None and num_qubits < self.num_qubits:
            raise InputError(
                f"The circuit should have {num_qubits} qubits, but a gate acts on qubit {self.num_qubits - 1}."
            )
        check_limit(num_qubits or 0, MAX_CIRCUIT_QUBITS, "qubits")
        return Circuit(self.num_qubits if num_qubits is None else num_qubits, *self.finished())
