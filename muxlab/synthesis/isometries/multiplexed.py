"""Multiplexed unitaries, up to a diagonal that must come before them.

A stack of 2**k matrices of m qubits acts on qubits 0 … m − 1, under the k highest qubits of the circuit.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from muxlab.base.progress import Monitor
from muxlab.circuits.gates import NO_GATES, Gates
from muxlab.linalg.arrays import Array, bits_for
from muxlab.linalg.cosine_sine import cosine_sine, unitary_eigen
from muxlab.linalg.gray import gray_code
from muxlab.linalg.rotations import dagger, rotation
from muxlab.linalg.walsh import walsh_angles
from muxlab.synthesis.multiplexors.u2 import gates_up_to_diagonal
from muxlab.synthesis.unitaries.block_zxz import dense_circuit, dense_cnots
from muxlab.synthesis.walsh.walks import Walk


class UpToDiagonal(NamedTuple):
    """The matrix is the gates times a diagonal, which acts first. It holds their global phase too."""

    gates: Gates
    #: Shape (branches, entries of a branch).
    diagonal: Array


def one_qubit_multiplexor(matrices: Array, target: int, controls: Sequence[int], tolerance: float) -> UpToDiagonal:
    """2**k − 1 CNOTs, for the k controls that change the matrices by more than `tolerance`."""
    for bit in range(len(controls)):
        pairs = matrices.reshape(-1, 2, 4 << bit)
        if np.abs(pairs[:, 0] - pairs[:, 1]).max() <= tolerance:
            matrices = pairs[:, [0, 0]].reshape(-1, 2, 2)
    gates, phase, diagonal = gates_up_to_diagonal(dagger(matrices), target, controls)
    return UpToDiagonal(gates.inverse(), np.exp(-1j * phase) * diagonal.conj().reshape(-1, 2))


def multiplexed_unitary(stack: Array, controls: Sequence[int], tolerance: float, monitor: Monitor) -> UpToDiagonal:
    """By whichever of two ways is shorter for a generic stack of this shape."""
    monitor.check()
    qubits = bits_for(stack.shape[-1])
    if qubits == 0:
        return UpToDiagonal(NO_GATES, stack[:, 0])
    for bit in range(len(controls)):
        pairs = stack.reshape(-1, 2, 1 << bit, *stack.shape[1:])
        if np.abs(pairs[:, 0] - pairs[:, 1]).max() <= tolerance:
            others = [*controls[:bit], *controls[bit + 1 :]]
            gates, diagonal = multiplexed_unitary(pairs[:, 0].reshape(-1, *stack.shape[1:]), others, tolerance, monitor)
            return UpToDiagonal(gates, np.repeat(diagonal.reshape(len(pairs), 1, -1), 2, 1).reshape(len(stack), -1))
    if _chain_cnots(qubits, len(controls)) <= _demultiplexed_cnots(qubits, len(controls)):
        return _chain(stack, controls, tolerance)
    if not controls:
        whole = dense_circuit(stack[0], min(tolerance, _MOST_NOISE), _price_at(tolerance), monitor.silent())
        return UpToDiagonal(whole.gates, np.full(stack.shape[:2], np.exp(1j * whole.phase)))
    return _demultiplexed(stack, controls, tolerance, monitor)


#: A larger tolerance is no rounding, and is spent as a price for each CNOT.
_MOST_NOISE = 1e-12


def _price_at(tolerance: float) -> float:
    return tolerance**2 if tolerance > _MOST_NOISE else 0.0


def _chain_cnots(qubits: int, controls: int) -> int:
    return ((1 << qubits) - 1) * ((1 << qubits + controls - 1) - 1)


def _demultiplexed_cnots(qubits: int, controls: int) -> int:
    if controls == 0:
        return dense_cnots(qubits)
    half = min(_chain_cnots(qubits, controls - 1), _demultiplexed_cnots(qubits, controls - 1))
    return 2 * half + (1 << qubits + controls - 1)


def _chain(stack: Array, controls: Sequence[int], tolerance: float) -> UpToDiagonal:
    """Cosine-sine decompositions down to 2**m − 1 one-qubit multiplexors. Each hands its diagonal to the one before."""
    qubits, size = bits_for(stack.shape[-1]), stack.shape[-1]
    if qubits == 1:
        return one_qubit_multiplexor(stack, 0, controls, tolerance)
    half, top = size // 2, qubits - 1
    left, angles, right = cosine_sine(stack)
    last = _chain(left.reshape(-1, half, half), [top, *controls], tolerance)
    turns = last.diagonal.reshape(-1, 2, half).swapaxes(1, 2)[..., None] * rotation("y", -2 * angles)
    middle = one_qubit_multiplexor(turns.reshape(-1, 2, 2), top, [*range(top), *controls], tolerance)
    right = middle.diagonal.reshape(-1, half, 2).swapaxes(1, 2)[..., None] * right
    first = _chain(right.reshape(-1, half, half), [top, *controls], tolerance)
    return UpToDiagonal(Gates.join([first.gates, middle.gates, last.gates]), first.diagonal.reshape(-1, size))


def _demultiplexed(stack: Array, controls: Sequence[int], tolerance: float, monitor: Monitor) -> UpToDiagonal:
    """Two stacks without the highest control, and a z multiplexor on it (Shende and others, quant-ph/0406176)."""
    zero, one = np.split(stack, 2)
    phases, vectors = unitary_eigen(zero @ dagger(one))
    last = multiplexed_unitary(vectors, controls[:-1], tolerance, monitor)
    before = (last.diagonal * np.exp(0.5j * phases))[..., None] * (dagger(vectors) @ one)
    first = multiplexed_unitary(before, controls[:-1], tolerance, monitor)
    theta, terms = walsh_angles(phases.reshape(-1) / 2), gray_code(bits_for(phases.size))
    terms = terms[np.abs(theta[terms]) > tolerance / np.sqrt(len(terms))]
    middle = Walk(terms, theta[terms]).gates("z", controls[-1], [*range(bits_for(stack.shape[-1])), *controls[:-1]])
    return UpToDiagonal(Gates.join([first.gates, middle, last.gates]), np.tile(first.diagonal, (2, 1)))
