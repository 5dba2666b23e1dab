"""The circuit that every synthesis call returns."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from muxlab.base.errors import InputError, check_integer
from muxlab.circuits import adapters, simulation
from muxlab.circuits.drawing import gates as svg
from muxlab.circuits.formats import english, qasm, quantikz, seo
from muxlab.circuits.gates import GATES, NO_CONTROL, NO_GATES, Gates, Kind, is_rotation
from muxlab.linalg.arrays import Array, finite_array, frozen, wrap

#: A 13-qubit matrix takes 1 GiB, and simulation needs a few copies.
MAX_UNITARY_QUBITS = 13


class Gate(NamedTuple):
    """One gate: its OpenQASM name, its qubits (control first), and its gate angle if it is a rotation."""

    name: str
    qubits: tuple[int, ...]
    angle: float | None


class Circuit:
    """An immutable sequence of one-qubit gates and CNOTs, with a global phase.

    Circuits come from the synthesis functions. The first gate acts first, and qubit 0 is the least significant bit
    of an index. Iterating gives (name, qubits, angle) for each gate.
    """

    def __init__(self, num_qubits: int, _gates: Gates = NO_GATES, _phase: float = 0.0) -> None:
        self._num_qubits = check_integer("num_qubits", num_qubits, 0)
        self._gates = Gates(*map(frozen, _gates.columns))
        self._phase = float(wrap(_phase)) + 0.0

    @property
    def num_qubits(self) -> int:
        return self._num_qubits

    @property
    def global_phase(self) -> float:
        """The α of the factor e^(iα) on the whole circuit."""
        return self._phase

    @cached_property
    def cnot_count(self) -> int:
        return self._gates.cnot_count

    @cached_property
    def t_count(self) -> int:
        """The number of T and T† gates. Rotations do not count."""
        return int(np.count_nonzero(np.isin(self._gates.kinds, (Kind.T, Kind.TDG))))

    @cached_property
    def depth(self) -> int:
        """The number of layers, when gates on different qubits run together."""
        layer = [0] * self._num_qubits
        for _, target, control, _ in self._gates.rows():
            if control == NO_CONTROL:
                layer[target] += 1
            else:
                layer[target] = layer[control] = max(layer[target], layer[control]) + 1
        return max(layer, default=0)

    def unitary(self) -> Array:
        """The circuit's matrix, global phase included."""
        if self._num_qubits > MAX_UNITARY_QUBITS:
            raise InputError(
                f"The matrix of {self._num_qubits} qubits is too large to build (the limit is {MAX_UNITARY_QUBITS}). "
                "Use apply(state) instead."
            )
        return self._evolve(np.eye(1 << self._num_qubits))

    def apply(self, state: Any) -> Array:
        """The state after the circuit. A matrix is taken column by column."""
        array = finite_array(state, "The state")
        size = 1 << self._num_qubits
        if array.ndim not in (1, 2) or len(array) != size:
            raise InputError(f"A state of {self._num_qubits} qubits has {size} amplitudes, not shape {array.shape}.")
        return self._evolve(array.reshape(size, -1)).reshape(array.shape)

    def _evolve(self, columns: Array) -> Array:
        return simulation.evolve(self._gates, self._num_qubits, columns) * np.exp(1j * self._phase)

    def inverse(self) -> "Circuit":
        """The circuit of the adjoint."""
        return Circuit(self._num_qubits, self._gates.inverse(), -self._phase)

    def to_seo(self) -> str:
        """Qubiter 1.0's text: PHAS, CNOT, ROTY and ROTZ lines, with angles in degrees."""
        return seo.write_seo(self._gates, self._num_qubits, self._phase)

    def to_qasm(self, version: int = 3) -> str:
        """OpenQASM 3, or OpenQASM 2, which can hold the global phase only as a comment."""
        return qasm.write_qasm(self._gates, self._num_qubits, self._phase, check_integer("version", version, 2, 3))

    def to_english(self) -> str:
        """The "English" file of today's Qubiter, which wants the qubit count in the name: `<prefix>_<n>_eng.txt`."""
        return english.write_english(self._gates, self._num_qubits, self._phase)

    def to_quantikz(self) -> str:
        """LaTeX for the quantikz package, folded into rows."""
        return quantikz.write_quantikz(self._gates, self._num_qubits, self._phase)

    def to_qiskit(self) -> Any:
        """A `QuantumCircuit` whose `Operator` is `unitary()`."""
        return adapters.qiskit_circuit(self._gates, self._num_qubits, self._phase)

    def to_cirq(self) -> Any:
        """A `cirq.Circuit` whose `unitary()` is `unitary()`. Qubit j becomes `LineQubit(n − 1 − j)`."""
        return adapters.cirq_circuit(self._gates, self._num_qubits, self._phase)

    def to_pennylane(self) -> Any:
        """A `QuantumScript` whose matrix on wires 0 to n − 1 is `unitary()`. Qubit j becomes wire n − 1 − j.

        It queues nothing: inside a QNode, `qml.apply` each of its operations.
        """
        return adapters.pennylane_script(self._gates, self._num_qubits, self._phase)

    def to_svg(self, *, start: int = 0, stop: int | None = None) -> str:
        """A drawing of gates `start` to `stop`: by default the first 2,000, with a note if there are more."""
        start = check_integer("start", start, 0, len(self))
        stop = start + svg.DEFAULT_GATE_LIMIT if stop is None else check_integer("stop", stop, start)
        return svg.draw_circuit(self._gates, self._num_qubits, self._phase, start, stop)

    def __len__(self) -> int:
        return len(self._gates)

    def __iter__(self) -> Iterator[Gate]:
        for kind, target, control, angle in self._gates.rows():
            qubits = (target,) if control == NO_CONTROL else (control, target)
            yield Gate(GATES[kind].name, qubits, angle if is_rotation(kind) else None)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Circuit):
            return NotImplemented
        same_gates = all(map(np.array_equal, self._gates.columns, other._gates.columns))
        return same_gates and (self._num_qubits, self._phase) == (other._num_qubits, other._phase)

    def __hash__(self) -> int:
        return hash((self._num_qubits, self._phase, self._gates.kinds.tobytes()))

    def __repr__(self) -> str:
        return f"<Circuit: {self._num_qubits} qubits, {len(self)} gates, {self.cnot_count} CNOTs>"

    def _repr_svg_(self) -> str:
        return self.to_svg(stop=200)


def gates_of(circuit: Circuit) -> Gates:
    """The arrays behind a circuit. Their layout is not public, so they are no attribute of it."""
    return circuit._gates
