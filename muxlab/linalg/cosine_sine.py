"""Cosine-sine and block-ZXZ factorings of a whole stack of unitaries at once, each checked by its residual."""

from contextlib import suppress

import numpy as np

from muxlab.base.tolerances import NEGLIGIBLE_ANGLE, NEGLIGIBLE_ENTRY, NOISE, ROUNDING
from muxlab.linalg.arrays import Array, identity
from muxlab.linalg.rotations import dagger

#: Any direction will do that no special angle shares.
_GENERIC_TURN = np.exp(0.6180339887j)
#: An off-diagonal entry this small is a rotation by a negligible angle.
_CLEAN = NEGLIGIBLE_ANGLE
#: Factors that multiply back to within this are kept. Otherwise a second routine is tried.
_ACCEPTED = 2 * NOISE
#: A residual above this is no rounding, even of the largest matrices: the routine has failed.
BROKEN_RESIDUAL = 1e-11
#: Perturbation theory leaves the square of its step, which is rounding for a step below this.
_MAX_STEP = 1e-8
#: A polar factor has rounding over the least singular value. Random matrices of 11 qubits are mostly above this.
_WELL_CONDITIONED = 1e-4


class FactoringError(ArithmeticError):
    """Two independent routines both gave factors that do not multiply back."""


def largest_entry(matrices: Array) -> Array:
    """The largest magnitude in each matrix of a stack."""
    return np.abs(matrices).max(axis=(-2, -1))


def eigenvectors(hermitian: Array) -> Array:
    """LAPACK's eigenvectors. If it gives up, a stand-in that fails the caller's residual check."""
    try:
        return np.linalg.eigh(hermitian)[1]
    except np.linalg.LinAlgError:
        return np.zeros_like(hermitian)


def unitary_eigen(matrices: Array) -> tuple[Array, Array]:
    """(eigenphases, orthonormal eigenvectors) of each unitary, also where eigenvalues repeat.

    The Hermitian part shares the eigenvectors, but mixes two whose eigenvalues have nearly the same real part. One
    step of perturbation theory parts those again, and a Schur decomposition takes over where that is not enough.
    """
    turned = matrices * _GENERIC_TURN
    vectors = eigenvectors(turned + dagger(turned))
    reduced = dagger(vectors) @ matrices @ vectors
    values = reduced.diagonal(0, 1, 2)
    mixing = np.abs(reduced, order="C")
    mixing.reshape(len(mixing), -1)[:, :: mixing.shape[-1] + 1] = 0
    residuals = mixing.max(axis=(1, 2))
    if len(mixed := (residuals > _CLEAN).nonzero()[0]):
        steps, residuals[mixed] = _parting_steps(reduced, mixing, mixed)
        vectors[mixed] += vectors[mixed] @ steps
    phases = np.angle(values)
    residuals = np.maximum(residuals, np.abs(np.abs(values) - 1).max(axis=1))
    for index in (~(residuals <= _ACCEPTED / 4)).nonzero()[0].tolist():
        from scipy.linalg import schur

        triangle, vectors[index] = schur(matrices[index], output="complex")
        phases[index] = np.angle(np.diagonal(triangle))
        _require((vectors[index] * np.exp(1j * phases[index])) @ dagger(vectors[index]) - matrices[index])
    return phases, vectors


def _parting_steps(reduced: Array, mixing: Array, mixed: Array) -> tuple[Array, Array]:
    """(first-order corrections to the eigenvectors, the largest entry that they leave) for the `mixed` matrices."""
    left = mixing[mixed]
    places, rows, columns = np.nonzero(left > ROUNDING)
    owners = mixed[places]
    entries, gaps = reduced[owners, rows, columns], reduced[owners, columns, columns] - reduced[owners, rows, rows]
    is_small = np.abs(gaps) * _MAX_STEP > np.abs(entries)
    places, rows, columns = places[is_small], rows[is_small], columns[is_small]
    halves = entries[is_small] / gaps[is_small] / 2
    # Half from each side makes the step anti-Hermitian, so that the vectors stay orthonormal.
    steps = np.zeros(left.shape, dtype=complex)
    steps[places, rows, columns] = halves
    steps[places, columns, rows] -= halves.conj()
    left[places, rows, columns] = 0
    return steps, left.max(axis=(1, 2))


def _require(residual: Array) -> None:
    if not np.abs(residual).max() <= BROKEN_RESIDUAL:
        raise FactoringError("This machine's LAPACK gave wrong factors twice over. Reinstall NumPy and SciPy.")


def _polar_residual(top: Array, mixer: Array, first: Array, second: Array) -> Array:
    half = top.shape[-2]
    cosine, sine = (mixer + dagger(mixer)) / 2, (mixer - dagger(mixer)) / 2j
    parts = (cosine @ first - top[..., :half], sine @ second - top[..., half:], mixer @ dagger(mixer) - np.eye(half))
    return np.max([largest_entry(part) for part in parts], axis=0)


def _polar_blocks(matrices: Array) -> tuple[Array, Array, Array]:
    """(C + iS, P, Q), all unitary, where the top blocks are C·P and S·Q with C and S Hermitian."""
    half = matrices.shape[-1] // 2
    top = matrices[:, :half]
    try:
        left, singular, right = np.linalg.svd(np.stack([top[..., :half], top[..., half:]]))
        (cosine, sine), (first, second) = (left * singular[..., None, :]) @ dagger(left), left @ right
        mixer = cosine + 1j * sine
    except np.linalg.LinAlgError:
        mixer, first, second = np.zeros((3, len(matrices), half, half), dtype=complex)
    for index in np.flatnonzero(~(_polar_residual(top, mixer, first, second) <= _ACCEPTED)):
        from scipy.linalg import cossin

        (left, _), angles, (right0, right1) = cossin(matrices[index], half, half, separate=True)
        mixer[index] = (left * np.exp(1j * angles)) @ dagger(left)
        first[index], second[index] = left @ right0, -left @ right1
        _require(_polar_residual(top[index], mixer[index], first[index], second[index]))
    return mixer, first, second


def cosine_sine(matrices: Array) -> tuple[Array, Array, Array]:
    """(L, φ, R) with U = (L₀ ⊕ L₁)·[[cos φ, sin φ], [−sin φ, cos φ]]·(R₀ ⊕ R₁) and φ rising. Axis 1 picks the half."""
    half = matrices.shape[-1] // 2
    mixer, first, second = _polar_blocks(matrices)
    angles, left0 = unitary_eigen(mixer)
    order = np.argsort(angles, axis=1, kind="stable")
    angles, left0 = np.take_along_axis(angles, order, 1), np.take_along_axis(left0, order[:, None, :], 2)
    right0, right1 = dagger(left0) @ first, dagger(left0) @ second
    cosine, sine = np.cos(angles)[:, None, :], np.sin(angles)[:, None, :]
    left1 = matrices[:, half:, half:] @ dagger(right1) * cosine - matrices[:, half:, :half] @ dagger(right0) * sine
    # A node that is block-diagonal already passes its blocks on, and adds no arbitrary basis to them.
    plain = largest_entry(matrices[:, :half, half:]) < _CLEAN
    left0[plain] = left1[plain] = np.eye(half)
    angles[plain], right0[plain], right1[plain] = 0.0, matrices[plain, :half, :half], matrices[plain, half:, half:]
    return reunitarised(np.stack([left0, left1], axis=1)), angles, reunitarised(np.stack([right0, right1], axis=1))


def block_zxz(matrices: Array) -> tuple[Array, Array, Array, Array]:
    """(A₁, A₂, B, C) with U = (A₁ ⊕ A₂)·H·(I ⊕ B)·H·(I ⊕ C), H on the top qubit (Krol and Al-Ars, arXiv:2403.13692)."""
    half = matrices.shape[-1] // 2
    a1, c, is_found = _from_one_polar_factor(matrices[:, :half, :half], matrices[:, :half, half:])
    if not is_found.all():
        mixer, first, second = _polar_blocks(matrices[~is_found])
        a1[~is_found], c[~is_found] = mixer @ first, -1j * dagger(first) @ second
    a2 = matrices[:, half:, :half] + matrices[:, half:, half:] @ dagger(c)
    return a1, a2, 2 * dagger(a1) @ matrices[:, :half, :half] - identity(half), c


def _from_one_polar_factor(left: Array, right: Array) -> tuple[Array, Array, Array]:
    """(A₁, C, where they hold), from one singular value decomposition in place of one for each top block.

    With those blocks as X = cos·P and Y = sin·Q, C = −i·P†Q, and P†Q is the polar factor of X†Y, if that is regular.
    """
    try:
        outer, singular, inner = np.linalg.svd(dagger(left) @ right)
    except np.linalg.LinAlgError:
        return np.zeros(left.shape, complex), np.zeros(left.shape, complex), np.zeros(len(left), bool)
    c = -1j * (outer @ inner)
    a1 = left + right @ dagger(c)
    both = np.concatenate([a1, c])
    defects = largest_entry(dagger(both) @ both - identity(c.shape[-1])).reshape(2, -1).max(axis=0)
    return a1, c, (defects <= NEGLIGIBLE_ENTRY) & (singular[:, -1] > _WELL_CONDITIONED)


def reunitarised(matrices: Array) -> Array:
    """One Newton step toward the nearest unitary, so that rounding does not build up from level to level."""
    step = dagger(matrices) @ matrices
    step *= -0.5
    step += 1.5 * identity(step.shape[-1])
    return matrices @ step


def polar_unitary(matrices: Array) -> Array:
    """The nearest unitary to each matrix. SciPy's slower driver takes over if the factors do not multiply back."""
    with suppress(np.linalg.LinAlgError):
        left, singular, right = np.linalg.svd(matrices)
        if np.abs((left * singular[..., None, :]) @ right - matrices).max() <= _ACCEPTED * max(singular.max(), 1):
            return left @ right
    from scipy.linalg import svd

    factors = (svd(matrix, lapack_driver="gesvd") for matrix in matrices.reshape(-1, *matrices.shape[-2:]))
    return np.array([left @ right for left, _, right in factors]).reshape(matrices.shape)
