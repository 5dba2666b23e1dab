"""The parts into which a unitary is cut. Each can be built exactly, or cheaper at a price per CNOT."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

from muxlab.base.progress import UNMONITORED, Monitor
from muxlab.circuits.circuit import gates_of
from muxlab.circuits.gates import Gates, cnot
from muxlab.linalg.arrays import Array
from muxlab.linalg.precision import SINGLE_NOISE
from muxlab.synthesis.budget import Budget
from muxlab.synthesis.multiplexors.multiplexor import Multiplexor
from muxlab.synthesis.multiplexors.u2 import U2Multiplexor
from muxlab.synthesis.multiplexors.u2_euler_angles import U2Synthesis
from muxlab.synthesis.multiplexors.walsh_search import DiagonalSynthesis, RotationSynthesis
from muxlab.synthesis.result import Result, cnots_of
from muxlab.synthesis.unitaries.block_zxz import dense_circuit, dense_cnots
from muxlab.synthesis.unitaries.factors import Factor, Subcircuit, single
from muxlab.synthesis.walsh.method import Synthesis, pareto


class Piece(ABC):
    """Bit j of the piece's own matrix is the circuit's qubit `qubits[j]`."""

    qubits: Sequence[int]

    @property
    @abstractmethod
    def cnots(self) -> int:
        """Of the exact circuit, or a bound on it."""

    @abstractmethod
    def build(self, price: float, budget: Budget, monitor: Monitor) -> Subcircuit:
        """The circuit that minimises (infidelity or squared error) + price·CNOTs. A price of 0 means exact."""


class Fixed(Piece):
    def __init__(self, built: Subcircuit, qubits: Sequence[int]) -> None:
        self._built, self.qubits = built, qubits

    @property
    def cnots(self) -> int:
        return self._built.gates.cnot_count

    def build(self, price: float, budget: Budget, monitor: Monitor) -> Subcircuit:
        return self._built.on(self.qubits)


def fixed(gates: Gates, label: str, qubits: Sequence[int]) -> Piece:
    return Fixed(single(gates, 0.0, Factor(label, tuple(range(len(qubits))))), qubits)


def swap(first: int, second: int) -> Piece:
    return fixed(cnot([0, 1, 0], [1, 0, 1]), "swap", (first, second))


class Dense(Piece):
    def __init__(self, matrix: Array, qubits: Sequence[int], noise: float) -> None:
        self.matrix, self.qubits, self.noise = matrix, qubits, noise

    @cached_property
    def cnots(self) -> int:
        if len(self.qubits) > 3:
            return dense_cnots(len(self.qubits))
        return self.build(0.0, Budget(), UNMONITORED).gates.cnot_count

    def build(self, price: float, budget: Budget, monitor: Monitor) -> Subcircuit:
        return dense_circuit(self.matrix, self.noise, price, monitor).on(self.qubits)


class Searched(Piece):
    """A multiplexor or a diagonal, whose cheaper circuits come from the sparse search."""

    def __init__(self, synthesis: Synthesis, block: Factor, qubits: Sequence[int], noise: float) -> None:
        synthesis.noise = max(synthesis.noise, noise)
        self._synthesis, self._block, self.qubits = synthesis, block, qubits
        self._exact = synthesis.within(Budget())
        self._options: list[Result] = []

    @property
    def cnots(self) -> int:
        return cnots_of(self._exact)

    def build(self, price: float, budget: Budget, monitor: Monitor) -> Subcircuit:
        chosen = self._exact
        if price > 0 and self.cnots:
            if not self._options:
                self._options = pareto([self._exact, *self._synthesis.curve(monitor)])
            loss = (lambda r: r.infidelity) if budget.max_infidelity else (lambda r: r.error**2)
            chosen = min(self._options, key=lambda result: loss(result) + price * cnots_of(result))
        return self.built_from(chosen)

    def alone_within(self, budget: Budget, monitor: Monitor) -> Subcircuit:
        """The full search, for a piece that has the whole budget to itself."""
        return self.built_from(self._synthesis.within(budget, monitor))

    def built_from(self, result: Result) -> Subcircuit:
        return single(gates_of(result.circuit), result.circuit.global_phase, self._block).on(self.qubits)


def _rounding(noise: float) -> float:
    """A loose cut has a tolerance far above any rounding, which a search for exact structure must not take on."""
    return noise if noise == SINGLE_NOISE else 0.0


def diagonal(phases: Array, qubits: Sequence[int], noise: float) -> Piece:
    return Searched(
        DiagonalSynthesis(phases, _rounding(noise)),
        Factor("diagonal", tuple(range(len(qubits))), (), phases),
        qubits,
        noise,
    )


def rotations(phi: Array, axis: str, qubits: Sequence[int], noise: float) -> Piece:
    """The target comes first among `qubits`, as it does for `u2`."""
    block = Factor(axis, (0,), tuple(range(1, len(qubits))), phi)
    return Searched(RotationSynthesis(Multiplexor(phi, axis), _rounding(noise)), block, qubits, noise)


def u2(matrices: Array, qubits: Sequence[int], noise: float) -> Piece:
    block = Factor("u2", (0,), tuple(range(1, len(qubits))), matrices)
    return Searched(U2Synthesis(U2Multiplexor(matrices), _rounding(noise)), block, qubits, noise)


def total_cnots(pieces: Sequence[Piece]) -> int:
    return sum(piece.cnots for piece in pieces)
