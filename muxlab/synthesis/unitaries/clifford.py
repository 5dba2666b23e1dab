"""Clifford matrices, which turn Paulis into Paulis, in a quadratic number of CNOTs.

The tableau is read off the matrix and cleared one qubit at a time, the cheapest first (Bravyi et al.,
arXiv:2105.02291). Signs are left out of it: what they amount to is one last layer of Paulis.
"""

import numpy as np

from muxlab.circuits.circuit import Circuit
from muxlab.circuits.gates import NO_CONTROL, Gates, Kind
from muxlab.linalg.arrays import Array, bits_for
from muxlab.linalg.gray import set_bits
from muxlab.linalg.qubits import apply_on
from muxlab.linalg.rotations import PAULI, dagger

# A one-qubit Pauli is two bits. A pair of them says what the images of some X and Z are on one qubit.
_I, _X, _Z = 0, 1, 2
_STANDARD_PAIRS = {(_X, _Z), (_X, _X), (_X, _I), (_I, _Z), (_I, _I)}
_LOCAL_WORDS = ("", "H", "S", "HS", "SH", "HSH")

#: A Pauli's entries have size 1, and those of any other Clifford at most 1/√2, unless it is a permutation.
_LEAST_PAULI_ENTRY = 0.8


def _pauli_in(columns: Array) -> tuple[int, int] | None:
    """(x mask, z mask) of a Pauli, from its action on |0⟩ and on each state with one bit set."""
    flip = int(np.abs(columns[:, 0]).argmax())
    if abs(columns[flip, 0]) < _LEAST_PAULI_ENTRY:
        return None
    bits = range(columns.shape[1] - 1)
    return flip, sum(int((columns[flip ^ 1 << bit, bit + 1] / columns[flip, 0]).real < 0) << bit for bit in bits)


def _probes(size: int) -> list[int]:
    return [0, *(1 << bit for bit in range(bits_for(size)))]


def _tableau_of(matrix: Array) -> Array | None:
    """With axes (input qubit, X or Z, output qubit)."""
    qubits = np.arange(bits_for(len(matrix)))
    pulled, rows = dagger(matrix[_probes(len(matrix))]), []
    for qubit in qubits.tolist():
        for axis in "xz":
            if (masks := _pauli_in(matrix @ apply_on(PAULI[axis], [qubit], pulled))) is None:
                return None
            rows.append((masks[0] >> qubits & 1) * _X + (masks[1] >> qubits & 1) * _Z)
    return np.array(rows).reshape(len(qubits), 2, len(qubits))


def _after_word(paulis: Array, word: str) -> Array:
    for letter in word:
        paulis = paulis >> 1 | (paulis & _X) << 1 if letter == "H" else paulis ^ (paulis & _X) << 1
    return paulis


class _Elimination:
    """Gates after the matrix that leave only Paulis of it."""

    def __init__(self, tableau: Array) -> None:
        self._tableau = tableau
        self.rows: list[tuple[Kind, int, int]] = []

    def _local(self, qubit: int, word: str) -> None:
        self._tableau[..., qubit] = _after_word(self._tableau[..., qubit], word)
        self.rows += [(Kind[letter], qubit, NO_CONTROL) for letter in word]

    def _cnot(self, control: int, target: int) -> None:
        self._tableau[..., target] ^= self._tableau[..., control] & _X
        self._tableau[..., control] ^= self._tableau[..., target] & _Z
        self.rows.append((Kind.CX, target, control))

    def _having(self, source: int, pair: tuple[int, int]) -> list[int]:
        return np.flatnonzero((pair == self._tableau[source].T).all(axis=1)).tolist()

    def cost(self, source: int) -> float:
        """About the CNOTs that `clear` takes, 3 of them for a swap if it must end on another qubit."""
        x, z = self._tableau[source]
        anticommuting = (x != z) & (x != _I) & (z != _I)
        return (
            np.count_nonzero(x | z)
            + anticommuting.sum() / 2
            + np.any((x == z) & (x != _I))
            + 3 * (not anticommuting[source])
        )

    def clear(self, source: int) -> bool:
        """Make one input's X and Z its own again. False if they commute, which no true Clifford allows."""
        for qubit, pair in enumerate(self._tableau[source].T.copy()):
            self._local(qubit, next(word for word in _LOCAL_WORDS if tuple(_after_word(pair, word)) in _STANDARD_PAIRS))
        anticommuting = sorted(self._having(source, (_X, _Z)), key=lambda qubit: qubit != source)
        if len(anticommuting) % 2 == 0:
            return False
        pivot = anticommuting[0]
        for first, second in zip(anticommuting[1::2], anticommuting[2::2], strict=True):
            self._cnot(first, second)
        if equal := self._having(source, (_X, _X)):
            for other in equal[1:]:
                self._cnot(equal[0], other)
            self._cnot(pivot, equal[0])
            self._local(equal[0], "H")
        for qubit in self._having(source, (_X, _I)):
            self._cnot(pivot, qubit)
        for qubit in self._having(source, (_I, _Z)):
            self._cnot(qubit, pivot)
        for control, target in [(pivot, source), (source, pivot), (pivot, source)] * (pivot != source):
            self._cnot(control, target)
        return True


def _undoing(matrix: Array) -> Gates | None:
    if (tableau := _tableau_of(matrix)) is None:
        return None
    elimination, left = _Elimination(tableau), list(range(len(tableau)))
    while left:
        left.remove(source := min(left, key=elimination.cost))
        if not elimination.clear(source):
            return None
    return Gates.of(*np.array(elimination.rows).reshape(-1, 3).T)


def clifford_circuit(matrix: Array) -> Circuit | None:
    """The circuit, if the matrix looks like a Clifford. The caller must still compare the two."""
    if (undoing := _undoing(matrix)) is None or (doing := _undoing(dagger(matrix))) is None:
        return None
    qubits, gates = bits_for(len(matrix)), min(undoing.inverse(), doing, key=lambda option: option.cnot_count)
    rest = Circuit(qubits, gates.inverse()).apply(matrix[:, _probes(len(matrix))])
    if (masks := _pauli_in(rest)) is None:
        return None
    paulis = Gates.join([Gates.of(Kind.Z, set_bits(masks[1])), Gates.of(Kind.X, set_bits(masks[0]))])
    return Circuit(qubits, Gates.join([paulis, gates]), float(np.angle(rest[masks[0], 0])))
