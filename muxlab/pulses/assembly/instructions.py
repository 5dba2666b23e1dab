"""The instruction set: the gates on neighbouring qubits that large gates are assembled from."""

from typing import NamedTuple

import numpy as np

from muxlab.linalg.arrays import Array
from muxlab.linalg.unitaries import fourier_matrix, permutation_matrix
from muxlab.pulses.control.targets import controlled_not, end_swap

#: Controlled rotations by less than π/2**FINEST_ROTATION are dropped, as the paper's text says and its 20-qubit
#: claim needs. The fidelities of its Fig. 17 are those of one less, which drops π/2**10 too.
FINEST_ROTATION = 10


class Instruction(NamedTuple):
    """A gate on `size` qubits in a row.

    "swap" exchanges the first and the last. "not" flips the last if all the others are 1. "fourier" is the Fourier
    matrix. "cp-swap" takes halves x and y of m qubits each to exp(2πi·x·y/2**(m·(order + 1)))·|y, x⟩.
    """

    kind: str
    size: int
    order: int = 0

    @property
    def name(self) -> str:
        if self.kind == "not":
            return {2: "CNOT", 3: "Toffoli"}.get(self.size, f"C^{self.size - 1}NOT")
        if self.kind == "cp-swap":
            return f"cP-SWAP({self.size}, j={self.order})"
        return f"SWAP(1,{self.size})" if self.kind == "swap" else f"QFT({self.size})"

    def matrix(self) -> Array:
        if self.kind != "cp-swap":
            return {"swap": end_swap, "not": controlled_not, "fourier": fourier_matrix}[self.kind](self.size)
        half = self.size // 2
        high, low = np.divmod(np.arange(1 << self.size), 1 << half)
        kept, _ = rotation_angles(half, half * (self.order + 1))
        phases = np.sum(_bits(low, half) @ kept * _bits(high, half), axis=1)
        return permutation_matrix(low << half | high) * np.exp(1j * phases)

    def as_compiled(self) -> "Instruction":
        """The instruction whose pulse serves for this one: cP-SWAPs left without a rotation are all the same."""
        if self.kind != "cp-swap":
            return self
        return self._replace(order=min(self.order, last_order(self.size // 2)))

    def truncation_fidelity(self, finest: int = FINEST_ROTATION) -> float:
        """The trace fidelity to the full gate, without the rotations by less than π/2**finest."""
        if self.kind != "cp-swap":
            return 1.0
        half = self.size // 2
        return fidelity_without(rotation_angles(half, half * (self.order + 1), finest)[1])


def last_order(half: int) -> int:
    """The first order at which a cP-SWAP of 2·half qubits keeps no rotation."""
    return (FINEST_ROTATION - 1) // half + 2


def _bits(numbers: Array, count: int) -> Array:
    return numbers[:, None] >> np.arange(count) & 1


def rotation_angles(bits: int, modulus_bits: int, finest: int = FINEST_ROTATION) -> tuple[Array, Array]:
    """The kept and the dropped angles of exp(2πi·x·y/2**modulus_bits), for each bit of x and each bit of y."""
    halvings = modulus_bits - 1 - np.add.outer(np.arange(bits), np.arange(bits))
    angles = np.where(halvings >= 0, np.pi * 0.5**halvings, 0.0)
    return np.where(halvings <= finest, angles, 0.0), np.where(halvings > finest, angles, 0.0)


def fidelity_without(dropped: Array) -> float:
    """|tr U†V|/N when V lacks these angles: the size of the mean of exp(i·x·dropped·y) over all bit vectors x and y.

    For each x the mean over y is a product over its bits, so only the rows that drop something are enumerated.
    """
    rows = dropped[dropped.any(axis=1)]
    angles = _bits(np.arange(1 << len(rows)), len(rows)) @ rows
    return float(abs(np.mean(np.prod(np.cos(angles / 2), axis=1) * np.exp(0.5j * angles.sum(axis=1)))))
