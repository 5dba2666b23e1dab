"""The two distances that muxlab reports: `error` and `infidelity`."""

import numpy as np

from muxlab.linalg.arrays import Array

#: No two unitaries are further apart in the operator norm.
LARGEST_ERROR = 2.0


def phase_error(differences: Array) -> float:
    """‖V − U‖₂ when the eigenphases of U†V are `differences`, each with either sign."""
    return float(2 * np.max(np.abs(np.sin(differences / 2))))


def angle_for_error(error: float) -> float:
    """The largest difference of angles that `phase_error` allows."""
    return float(2 * np.arcsin(min(error / 2, 1.0)))


def rotation_infidelity(differences: Array) -> float:
    """1 − mean(cos Δ)², in a form that keeps its digits when Δ is small."""
    loss = float(np.mean(2 * np.sin(differences / 2) ** 2))
    return loss * (2 - loss)


def operator_error(actual: Array, target: Array) -> float:
    """‖V − U‖₂, or its largest value over a stack. For two vectors, their distance."""
    difference = actual - target
    if difference.ndim == 1:
        return float(np.linalg.norm(difference))
    if difference.shape[-2:] == (2, 2):
        # The larger eigenvalue of the Gram matrix. A call to LAPACK for each of many branches would cost far more.
        left, right = np.moveaxis((np.abs(difference) ** 2).sum(axis=-2), -1, 0)
        overlap = np.abs((difference[..., 0].conj() * difference[..., 1]).sum(axis=-1))
        return float(np.sqrt(np.max((left + right) / 2 + np.hypot((left - right) / 2, overlap))))
    return float(np.max(np.linalg.svd(difference, compute_uv=False)))


def infidelity(actual: Array, target: Array) -> float:
    """1 − |tr U†V|²/N², or 1 − |⟨ψ|ψ′⟩|², from the distance at the best phase so that small values keep digits."""
    overlap = np.vdot(target, actual)
    aligned = actual * np.exp(-1j * np.angle(overlap)) - target
    loss = float(np.vdot(aligned, aligned).real / (2 * np.vdot(target, target).real))
    return min(loss * (2 - loss), 1.0)
