"""Checking and repairing unitaries, and drawing random ones."""

from typing import Any

import numpy as np

from muxlab.base.errors import InputError, notify
from muxlab.base.tolerances import NEGLIGIBLE_ENTRY
from muxlab.linalg.arrays import Array, bits_for, finite_array, identity, length_of
from muxlab.linalg.rotations import dagger

#: Below this distance from a unitary or a unit vector, the cause is rounding, and the repair needs no notice.
SILENT_REPAIR = 1e-11

#: Entries rounded to 3 digits stay within this up to 8 qubits, and those with 4 digits up to 12.
MAX_REPAIR = 0.02


def nearest_unitary(matrices: Array, what: str = "The matrix") -> Array:
    """The nearest unitary to a matrix, or to each of a stack. Notifies a small repair, and refuses a large one.

    A matrix with more rows than columns gives the nearest isometry.
    """
    # Huge entries would overflow in the product, and are far from unitary anyway.
    if np.abs(matrices).max() < 2:
        defect = dagger(matrices) @ matrices - identity(matrices.shape[-1])
        if np.abs(defect).max() < NEGLIGIBLE_ENTRY:
            return matrices
        if np.linalg.norm(defect, axis=(-2, -1)).max() < SILENT_REPAIR:
            # One Newton step is enough from this near.
            return matrices - matrices @ defect / 2
    left, singular, right = np.linalg.svd(matrices, full_matrices=False)
    distances = np.abs(singular - 1).max(axis=-1)
    distance = float(distances.max())
    what += f" of branch {distances.argmax()}" if matrices.ndim > 2 else ""
    is_square = matrices.shape[-2] == matrices.shape[-1]
    kind, one, quality = ("unitary", "a unitary", "unitary") if is_square else ("isometry", *["an isometry"] * 2)
    if not distance <= MAX_REPAIR:
        scale = float(singular.max() / 2 + singular.min() / 2)
        scaled = 0 < scale < np.inf and np.abs(singular / scale - 1).max() <= MAX_REPAIR
        cure = f"It is {one} times {scale:.6g}: divide by that." if scaled else "Check its entries."
        raise InputError(
            f"{what} is not {quality}: its distance from the nearest {kind} is {distance:.3g}, and muxlab repairs "
            f"only up to {MAX_REPAIR}. {cure}"
        )
    if distance > SILENT_REPAIR:
        notify(f"{what} was moved to the nearest {kind}, a distance of {distance:.2g}.")
    return left @ right


def check_matrix_size(rows: int, max_qubits: int) -> None:
    """Refuse a matrix of so many rows if it needs more than `max_qubits`."""
    if (qubits := bits_for(rows)) > max_qubits:
        raise InputError(f"The matrix has {qubits} qubits, and the limit here is {max_qubits}. Give a smaller one.")


def unitary_matrix(values: Any, max_qubits: int) -> Array:
    """A checked, private unitary whose size is a power of two."""
    check_matrix_size(length_of(values), max_qubits)
    matrix = finite_array(values, "The matrix")
    matrix = matrix.reshape(1, 1) if matrix.size == 1 else matrix
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.size == 0:
        raise InputError(f"The matrix must be square, but its shape is {'×'.join(map(str, matrix.shape))}.")
    size, qubits = len(matrix), bits_for(len(matrix))
    check_matrix_size(size, max_qubits)
    matrix = nearest_unitary(matrix)
    if size == 1 << qubits:
        return matrix
    notify(f"The {size}×{size} matrix was padded with the identity to {1 << qubits}×{1 << qubits}.")
    padded = np.eye(1 << qubits, dtype=complex)
    padded[:size, :size] = matrix
    return padded


def random_unitary(size: int, rng: np.random.Generator, count: tuple[int, ...] = ()) -> Array:
    """Haar measure, by Mezzadri's correction of QR (math-ph/0609050)."""
    q, r = np.linalg.qr(rng.normal(size=(*count, size, size, 2)).view(complex)[..., 0])
    diagonal = np.diagonal(r, axis1=-2, axis2=-1)
    return q * (diagonal / np.abs(diagonal))[..., None, :]


def fourier_matrix(qubits: int) -> Array:
    """The quantum Fourier transform, with entries e^(2πi·jk/N)/√N."""
    index = np.arange(1 << qubits)
    return np.exp(2j * np.pi * (np.outer(index, index) % len(index)) / len(index)) / np.sqrt(len(index))


def permutation_matrix(images: Array) -> Array:
    """The matrix that takes basis state b to `images[b]`."""
    return np.eye(len(images), dtype=complex)[:, images]


def evolution(hamiltonians: Array, time: float) -> Array:
    """exp(−i·H·t)."""
    energies, vectors = np.linalg.eigh(hamiltonians)
    return (vectors * np.exp(-1j * time * energies)[..., None, :]) @ dagger(vectors)
