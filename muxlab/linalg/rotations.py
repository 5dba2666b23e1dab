"""Pauli matrices and one-qubit rotations, stacked."""

from typing import Any

import numpy as np

from muxlab.base.tolerances import NEGLIGIBLE_ANGLE, ROUNDING
from muxlab.linalg.arrays import Array, frozen

IDENTITY = frozen(np.eye(2, dtype=complex))
PAULI = {
    "x": frozen(np.array([[0, 1], [1, 0]], dtype=complex)),
    "y": frozen(np.array([[0, -1j], [1j, 0]])),
    "z": frozen(np.array([[1, 0], [0, -1]], dtype=complex)),
}
HADAMARD = frozen((PAULI["x"] + PAULI["z"]) / np.sqrt(2))


def dagger(matrices: Array) -> Array:
    """The adjoint of each matrix of a stack."""
    return matrices.conj().swapaxes(-1, -2)


def rotation(axis: str, gate_angles: Any) -> Array:
    """exp(−i·θ·σ/2) for each gate angle θ, with shape (..., 2, 2)."""
    half = np.asarray(gate_angles, dtype=float)[..., None, None] / 2
    return np.cos(half) * IDENTITY - 1j * np.sin(half) * PAULI[axis]


def multiply_2x2(left: Array, right: Array) -> Array:
    """`left @ right` by broadcasting, which beats matmul on stacks of matrices this small."""
    return left[..., :, :1] * right[..., :1, :] + left[..., :, 1:] * right[..., 1:, :]


def euler_angles(matrices: Array) -> tuple[Array, Array, Array, Array]:
    """(phase, first, middle, last) with U = e^(i·phase)·Rz(last)·Ry(middle)·Rz(first).

    Where the middle angle is 0 or π, the outer ones are not independent, and `first` is 0.
    """
    phase = np.angle(determinants(matrices)) / 2
    special = matrices * np.exp(-1j * phase)[..., None, None]
    cosine = special[..., 1, 1] + special[..., 0, 0].conj()
    sine = special[..., 1, 0] - special[..., 0, 1].conj()
    half_sum, half_difference = np.angle(cosine), np.angle(sine)
    half_difference = np.where(np.abs(sine) < NEGLIGIBLE_ANGLE, half_sum, half_difference)
    half_sum = np.where(np.abs(cosine) < NEGLIGIBLE_ANGLE, half_difference, half_sum)
    middle = 2 * np.arctan2(np.abs(sine), np.abs(cosine))
    return phase, half_sum - half_difference, middle, half_sum + half_difference


def direct_sum(blocks: Array) -> Array:
    """The block-diagonal matrix of a stack of equal square blocks."""
    count, size, _ = blocks.shape
    matrix = np.zeros((count, size, count, size), dtype=blocks.dtype)
    matrix[np.arange(count), :, np.arange(count), :] = blocks
    return matrix.reshape(count * size, count * size)


def determinants(matrices: Array) -> Array:
    """The determinant of each 2×2 matrix of a stack."""
    return matrices[..., 0, 0] * matrices[..., 1, 1] - matrices[..., 0, 1] * matrices[..., 1, 0]


def axis_and_angle(matrices: Array) -> tuple[Array, Array, Array]:
    """(phase, axis, angle) with U = e^(i·phase)·exp(−i·angle·(axis·σ)/2) and the angle from 0 to π.

    A multiple of the identity gets the z axis.
    """
    phase = np.angle(determinants(matrices)) / 2
    special = matrices * np.exp(-1j * phase)[..., None, None]
    cosine = np.trace(special, axis1=-2, axis2=-1).real / 2
    vector = np.stack([-np.einsum("...ij,ji", special, PAULI[name]).imag / 2 for name in "xyz"], axis=-1)
    sign = np.where(cosine < -ROUNDING, -1.0, 1.0)
    sine = np.linalg.norm(vector, axis=-1)
    direction = sign[..., None] * vector / np.maximum(sine, ROUNDING)[..., None]
    axis = np.where(sine[..., None] > ROUNDING, direction, [0, 0, 1.0])
    return phase + np.pi * (sign < 0), axis + 0.0, 2 * np.arctan2(sine, np.abs(cosine))


def frame_of(axis: Array) -> Array:
    """A W with W·Z·W† = axis·σ."""
    polar, azimuth = (
        np.arctan2(np.hypot(axis[..., 0], axis[..., 1]), axis[..., 2]),
        np.arctan2(axis[..., 1], axis[..., 0]),
    )
    return multiply_2x2(rotation("z", azimuth), rotation("y", polar))
