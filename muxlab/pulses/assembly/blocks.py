"""Blocks on a chain: scheduling them, and multiplying them out."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from muxlab.linalg.arrays import Array
from muxlab.linalg.qubits import apply_on
from muxlab.pulses.assembly.block_times import BlockCost, BlockTimes
from muxlab.pulses.assembly.instructions import Instruction


class OneQubitGate(NamedTuple):
    """A one-qubit gate, which takes no time."""

    name: str
    entries: tuple[complex, ...]

    def matrix(self) -> Array:
        return np.reshape(self.entries, (2, 2))


#: A gate and the ends of the run of qubits it acts on. Its bit 0 is on the first, which may be the higher one: a chain
#: looks the same from both sides, so a pulse also serves mirrored.
Step = tuple[Instruction | OneQubitGate, int, int]


def local(name: str, matrix: Array, qubit: int) -> Step:
    return OneQubitGate(name, tuple(matrix.ravel().tolist())), qubit, qubit


def span(kind: str, first: int, last: int) -> Step:
    return Instruction(kind, abs(last - first) + 1), first, last


def shifted(steps: Sequence[Step], places: int) -> list[Step]:
    """The same steps, this many qubits further up the chain."""
    return [(gate, first + places, last + places) for gate, first, last in steps]


def qubits_between(first: int, last: int) -> range:
    return range(first, last + 1) if first <= last else range(first, last - 1, -1)


class ChainBlock(NamedTuple):
    """One scheduled gate. A NOT's target is the last of its `qubits`."""

    name: str
    qubits: range
    start: float
    duration: float
    fidelity: float
    gate: Instruction | OneQubitGate


def costs_of(steps: Sequence[Step], times: BlockTimes) -> dict[Instruction | OneQubitGate, BlockCost]:
    gates = dict.fromkeys(gate for gate, _, _ in steps)
    return {gate: BlockCost(0.0, 1.0) if isinstance(gate, OneQubitGate) else times.cost(gate) for gate in gates}


def schedule(steps: Sequence[Step], times: BlockTimes, num_qubits: int) -> tuple[list[float], BlockCost]:
    """When each step starts, which is as soon as its qubits are free, and the cost of them all (by Eq. 19)."""
    costs, free, starts = costs_of(steps, times), [0.0] * num_qubits, []
    for gate, first, last in steps:
        low, high = (first, last + 1) if first < last else (last, first + 1)
        start = max(free[low:high])
        free[low:high] = [start + costs[gate][0]] * (high - low)
        starts.append(start)
    counts = Counter(gate for gate, _, _ in steps)
    return starts, BlockCost(max(free, default=0.0), math.prod(costs[gate].fidelity ** n for gate, n in counts.items()))


def evolve(blocks: Sequence[ChainBlock], columns: Array) -> Array:
    matrices = {gate: gate.matrix() for gate in {block.gate for block in blocks}}
    for block in blocks:
        columns = apply_on(matrices[block.gate], block.qubits, columns)
    return columns
