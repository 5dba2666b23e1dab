"""Control systems: H = drift + Σ u_j·controls[j], with time in units of 1/J."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from muxlab.base.errors import InputError, check_choice, check_integer, quote
from muxlab.circuits.adapters import matrix_of
from muxlab.linalg.arrays import Array, bits_for, finite_array, frozen
from muxlab.linalg.qubits import embedded
from muxlab.linalg.rotations import PAULI, dagger

#: Each qubit more costs about eight times as much, and one step at 7 qubits already takes a second or more.
MAX_QUBITS = 7
#: Room for every Pauli product on 4 qubits.
MAX_CONTROLS = 256
#: Sums of squares and products of entries up to this size stay far from overflow, which comes at 1e308.
MAX_MAGNITUDE = 1e100
#: As a fraction of the largest entry. It lets rounding pass, and no term that is meant to be there.
_HERMITIAN_TOLERANCE = 1e-10

#: The Pauli axes that each kind of coupling joins.
COUPLINGS = {"ising": "z", "heisenberg": "xyz"}


class ControlSystem:
    """A drift Hamiltonian and the Hamiltonians that a pulse steers: H = drift + Σ u_j·controls[j].

    Args:
        drift: A Hermitian matrix, or an operator of QuTiP, Qiskit or SciPy. Its size, from 2 to 128, need not be a
            power of two.
        controls: From 1 to 256 such operators of the same size.
        names: A name for each control, by default u0, u1, ….

    Raises:
        InputError: A term is not Hermitian or has another size, a control is zero, or the names do not match.

    Example:
        >>> from muxlab.pulses import ControlSystem
        >>> ControlSystem(drift=[[1, 0], [0, -1]], controls=[[[0, 1], [1, 0]]], names=["x"])
        <ControlSystem: 2 levels, 1 controls>
    """

    def __init__(self, drift: Any, controls: Iterable[Any], names: Sequence[str] | None = None) -> None:
        self._drift = frozen(_hermitian(drift, "The drift"))
        if isinstance(controls, str | bytes) or not isinstance(controls, Iterable) or getattr(controls, "ndim", 3) != 3:
            raise InputError("The controls must be a list of matrices. Put a single one in brackets: [control].")
        given = list(controls)
        if not 1 <= len(given) <= MAX_CONTROLS:
            raise InputError(f"A system needs from 1 to {MAX_CONTROLS} controls, but there are {len(given)}.")
        matrices = [_hermitian(control, f"Control {index}") for index, control in enumerate(given)]
        for index, matrix in enumerate(matrices):
            if len(matrix) != self.dimension:
                raise InputError(
                    f"Control {index} is {len(matrix)}×{len(matrix)}, but the drift is "
                    f"{self.dimension}×{self.dimension}. Give all terms the same size."
                )
            if not matrix.any():
                raise InputError(f"Control {index} is zero, so it steers nothing. Leave it out.")
        self._controls = frozen(np.array(matrices))
        self._names = tuple(f"u{index}" for index in range(len(given))) if names is None else tuple(map(str, names))
        if len(self._names) != len(given):
            raise InputError(f"There are {len(given)} controls but {len(self._names)} names. Give one for each.")

    @property
    def drift(self) -> Array:
        """The Hamiltonian that always acts, of shape (N, N)."""
        return self._drift

    @property
    def controls(self) -> Array:
        """The Hamiltonians that the amplitudes multiply, of shape (controls, N, N)."""
        return self._controls

    @property
    def names(self) -> tuple[str, ...]:
        """A name for each control, such as "x0" for σx/2 on qubit 0."""
        return self._names

    @property
    def dimension(self) -> int:
        """The number of levels, N."""
        return len(self._drift)

    def __repr__(self) -> str:
        return f"<ControlSystem: {self.dimension} levels, {len(self._controls)} controls>"


def _hermitian(operator: Any, what: str) -> Array:
    matrix = finite_array(matrix_of(operator, MAX_QUBITS), what)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or len(matrix) < 2:
        raise InputError(f"{what} must be a square matrix of at least 2×2, but its shape is {matrix.shape}.")
    if bits_for(len(matrix)) > MAX_QUBITS:
        raise InputError(
            f"{what} has {len(matrix)} levels, and the limit is {1 << MAX_QUBITS} ({MAX_QUBITS} qubits). "
            "Assemble larger gates from blocks with muxlab.pulses.assemble."
        )
    largest = np.abs(matrix).max()
    if largest > MAX_MAGNITUDE:
        raise InputError(f"{what} has an entry of size {largest:.3g}. Choose a shorter unit of time.")
    defect = np.abs(matrix - dagger(matrix))
    if defect.max() > _HERMITIAN_TOLERANCE * largest:
        row, column = np.unravel_index(defect.argmax(), defect.shape)
        raise InputError(
            f"{what} is not Hermitian: entry ({row}, {column}) is not the conjugate of entry ({column}, {row}). "
            "Give the Hamiltonian H itself, not −iH or a term with decay."
        )
    return (matrix + dagger(matrix)) / 2


def check_system(system: object) -> ControlSystem:
    if not isinstance(system, ControlSystem):
        raise InputError(
            f"system must be a ControlSystem, not {quote(system)}. Make one with ising_chain or ControlSystem."
        )
    return system


def coupled_qubits(n: int, edges: Iterable[Sequence[float]], coupling: str = "ising") -> ControlSystem:
    """Qubits coupled along the edges of a graph, with the controls σx/2 and σy/2 on each.

    Args:
        n: The number of qubits, from 1 to 7.
        edges: Each is (j, k), or (j, k, strength) for a strength other than 1.
        coupling: With "ising" an edge adds π·strength·σzσz/2 to the drift, and with "heisenberg"
            π·strength·(σxσx + σyσy + σzσz)/2.

    Returns:
        The system, with its controls in the order x0, y0, x1, ….

    Raises:
        InputError: n is out of range, an edge does not join two of the qubits, or the coupling is unknown.

    Example:
        >>> from muxlab.pulses import coupled_qubits
        >>> coupled_qubits(3, [(0, 1), (1, 2), (0, 2, 0.5)]).names
        ('x0', 'y0', 'x1', 'y1', 'x2', 'y2')
    """
    n = _check_qubits(n)
    axes = COUPLINGS[check_choice("coupling", coupling, COUPLINGS)]
    pair = np.pi / 2 * sum(np.kron(PAULI[axis], PAULI[axis]) for axis in axes)
    if not isinstance(edges, Iterable):
        raise InputError(f"edges must be a list of pairs of qubits, such as [(0, 1), (1, 2)], not {quote(edges)}.")
    drift = np.zeros((1 << n, 1 << n), dtype=complex)
    for edge in edges:
        numbers = finite_array(edge, "An edge", real=True)
        if numbers.shape not in ((2,), (3,)) or numbers[0] == numbers[1]:
            raise InputError(f"An edge is two different qubits and optionally a strength, not {quote(edge)}.")
        ends = [check_integer("A qubit of an edge", float(end), 0, n - 1) for end in numbers[:2]]
        strength = numbers[2] if len(numbers) == 3 else 1.0
        drift += strength * embedded(np.asarray(pair), ends, n)
    local = {f"{axis}{qubit}": embedded(PAULI[axis] / 2, [qubit], n) for qubit in range(n) for axis in "xy"}
    return ControlSystem(drift, local.values(), list(local))


def _check_qubits(n: int) -> int:
    if check_integer("The number of qubits", n, 1) > MAX_QUBITS:
        raise InputError(
            f"Pulses are optimised on at most {MAX_QUBITS} qubits, not {quote(n)}. "
            "Assemble larger gates from blocks with muxlab.pulses.assemble."
        )
    return int(n)


def chain_edges(n: int) -> list[tuple[int, int]]:
    return [(qubit, qubit + 1) for qubit in range(_check_qubits(n) - 1)]


def ising_chain(n: int) -> ControlSystem:
    """n qubits in a row with the drift π·Σ σzσz/2: a CNOT of neighbours takes 0.5 and a SWAP 1.5.

    Args:
        n: The number of qubits, from 1 to 7.

    Returns:
        The system, with the controls σx/2 and σy/2 on each qubit, in the order x0, y0, x1, ….

    Raises:
        InputError: n is out of range.

    Example:
        >>> from muxlab.pulses import ising_chain
        >>> ising_chain(3)
        <ControlSystem: 8 levels, 6 controls>
    """
    return coupled_qubits(n, chain_edges(n), "ising")


def heisenberg_chain(n: int) -> ControlSystem:
    """n qubits in a row with the drift π·Σ (σxσx + σyσy + σzσz)/2: a SWAP of neighbours takes 0.5.

    Args:
        n: The number of qubits, from 1 to 7.

    Returns:
        The system, with the controls σx/2 and σy/2 on each qubit, in the order x0, y0, x1, ….

    Raises:
        InputError: n is out of range.

    Example:
        >>> from muxlab.pulses import heisenberg_chain
        >>> heisenberg_chain(3)
        <ControlSystem: 8 levels, 6 controls>
    """
    return coupled_qubits(n, chain_edges(n), "heisenberg")
