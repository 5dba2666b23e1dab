"""How long each instruction takes and how good it is: by muxlab's own pulses, or by the paper's linear fits."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from muxlab.base.errors import InputError
from muxlab.pulses.assembly.instructions import Instruction
from muxlab.pulses.assembly.library import LIBRARY_QUBITS, shipped_library

#: Each source of block times, as figures name it.
SOURCES = {"library": "muxlab's optimised pulses", "paper": "the paper's linear fits"}
#: The most qubits of a block that each source has times for.
LARGEST_BLOCK = {"library": LIBRARY_QUBITS, "paper": 10}

CNOT = Instruction("not", 2)
TOFFOLI = Instruction("not", 3)

#: Slope and offset against the block's number of qubits, as given after Eq. (35).
_FITS = {"swap": (0.69, 0.06), "not": (2.15, -4.48)}
#: On two qubits the fits fall below the proven least times, which stand in for them.
_LEAST_TIMES = {"swap": 1.5, "not": 0.5}
#: The best of the range 0.99994 to 0.99999 that the paper gives for its blocks.
PAPER_FIDELITY = 0.99999

#: With one-qubit phases between them, these CNOTs of neighbours make a Toffoli: they visit every parity of 3 bits.
TOFFOLI_CNOTS = ((0, 1), (1, 2)) * 4


class BlockCost(NamedTuple):
    duration: float
    fidelity: float


class BlockTimes(NamedTuple):
    """A source of block times, limited to blocks of `largest` qubits."""

    source: str
    largest: int

    def cost(self, instruction: Instruction) -> BlockCost:
        return _cost(self, instruction)

    def duration(self, kind: str, size: int, order: int = 0) -> float:
        return _cost(self, Instruction(kind, size, order)).duration

    def fidelity(self, kind: str, size: int, order: int = 0) -> float:
        return _cost(self, Instruction(kind, size, order)).fidelity

    def is_composite(self, instruction: Instruction) -> bool:
        """Whether this is the Toffoli of a machine that has only two-qubit gates."""
        return instruction == TOFFOLI and self.largest == 2


@cache
def _cost(times: BlockTimes, instruction: Instruction) -> BlockCost:
    kind, size, _ = instruction
    if size == 1:
        return BlockCost(0.0, 1.0)
    if times.is_composite(instruction):
        duration, fidelity = times.cost(CNOT)
        return BlockCost(duration * len(TOFFOLI_CNOTS), fidelity ** len(TOFFOLI_CNOTS))
    if times.source == "paper":
        slope, offset = _fit(kind)
        return BlockCost(_LEAST_TIMES[kind] if size == 2 else slope * size + offset, PAPER_FIDELITY)
    pulse = shipped_library().get(instruction.as_compiled())
    if pulse is None:
        raise InputError(f"The pulse library has no {instruction.name}. Choose smaller blocks.")
    return BlockCost(pulse.duration, pulse.fidelity * instruction.truncation_fidelity())


def _fit(kind: str) -> tuple[float, float]:
    if kind not in _FITS:
        raise InputError("The paper gives no fit for the times of its Fourier blocks. Use source='library'.")
    return _FITS[kind]


def direct_slope(kind: str, source: str) -> float:
    """Δ∞: the time that each further qubit adds to a directly compiled gate, by linear regression."""
    if source == "paper":
        return _fit(kind)[0]
    return slope_of((key.size, pulse.duration) for key, pulse in shipped_library().items() if key.kind == kind)


def slope_of(points: Iterable[tuple[int, float]]) -> float:
    sizes, durations = np.transpose(list(points))
    return float(np.polyfit(sizes, durations, 1)[0])
