"""Cartan's factoring of a stack of two-qubit unitaries: U = after·exp(i(a·XX + b·ZZ + c·YY))·before."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from muxlab.base.tolerances import NEGLIGIBLE_ENTRY, NOISE, ROUNDING
from muxlab.linalg.arrays import Array, wrap
from muxlab.linalg.cosine_sine import BROKEN_RESIDUAL, FactoringError, eigenvectors, largest_entry
from muxlab.linalg.rotations import PAULI, dagger, determinants

_PAIRS = np.array([np.kron(PAULI[axis], PAULI[axis]).real for axis in "xzy"])
_ZZ = np.diagonal(_PAIRS[1])

# The Bell basis in which local gates are real: the singlet, then the states on which XX, ZZ and YY in turn are −1.
_MAGIC = np.array([[0, 1, -1, 0], [1j, 0, 0, -1j], [0, 1j, 1j, 0], [1, 0, 0, 1]]).T / np.sqrt(2)
SIGNS = np.einsum("ik,pij,jk->pk", _MAGIC.conj(), _PAIRS, _MAGIC).real.round()
#: These take flattened matrices into that basis and out of it. One long product is far quicker than many small ones.
TO_MAGIC = np.kron(_MAGIC.conj(), _MAGIC)
FROM_MAGIC = TO_MAGIC.conj().T
#: The projectors on its four states, flattened.
_PROJECTORS = FROM_MAGIC[::5]
#: YY·U·YY is U upside down and back to front, with these signs.
_FLIP_SIGNS = np.outer(_ZZ, _ZZ)
#: Sums a matrix's entries with 1 or i·ZZ on either side, the two parts of a diagonal exp(iψ·ZZ).
_TO_FORMS = np.kron([np.ones(4), -1j * _ZZ], [np.ones(4), 1j * _ZZ]).T

#: a = −π/4 and a = π/4 differ by a local gate. Rounding must not choose between them, so this near, a is positive.
_NEAR_THE_EDGE = 1e-9
#: √5 − 1, whose multiples stay clear of each other and of the special angles.
MIXING_ANGLE = 1.2360679
#: Few mixtures are unlucky. If eight in a row fail, the fault is the routine's, and another gets the last four.
_ATTEMPTS, _ATTEMPTS_BY_EIGH = 12, 8
#: Rounded to this many decimals, entries that differ by noise alone are equal.
_DIGITS_ABOVE_NOISE = 12
#: From this many matrices, the calls to LAPACK take longer than a few more to NumPy.
_MANY = 100


class Cartan(NamedTuple):
    """The factors of each unitary of a stack."""

    #: (a, b, c), with π/4 ≥ |a| ≥ |b| ≥ |c|.
    coordinates: Array
    #: Local unitaries, 4×4. `after` carries the global phase.
    before: Array
    after: Array


def _special(matrices: Array) -> Array:
    return matrices * np.exp(-0.25j * np.angle(_determinants(matrices)))[:, None, None]


def _determinants(matrices: Array) -> Array:
    """Of 4×4 matrices. For many, expanding by 2×2 minors beats a call to LAPACK for each."""
    if len(matrices) < _MANY:
        return np.linalg.det(matrices)
    left, right = np.triu_indices(4, 1)
    minors = matrices[:, ::2, left] * matrices[:, 1::2, right] - matrices[:, ::2, right] * matrices[:, 1::2, left]
    return (minors[:, 0] * minors[:, 1, ::-1]) @ -((-1.0) ** (left + right))


def interaction(coordinates: Array) -> Array:
    """exp(i(a·XX + b·ZZ + c·YY)) for each row (a, b, c)."""
    return (np.exp(1j * (coordinates @ SIGNS)) @ _PROJECTORS).reshape(-1, 4, 4)


def cartan(matrices: Array) -> Cartan:
    """In the magic basis U = O₁·D·O₂ with real O₁ and O₂, so UᵀU has the eigenvectors O₂ and the eigenvalues D²."""
    magic = (_special(matrices).reshape(-1, 16) @ TO_MAGIC).reshape(-1, 4, 4)
    square = magic.swapaxes(1, 2) @ magic
    vectors, values = _real_eigenvectors(square)
    # Halving the phases leaves each open by π, and a coordinate that is off by π/2 is still a local gate.
    phases = np.angle(values) / 2
    phases[:, 0] = -phases[:, 1:].sum(axis=1)
    coordinates = wrap(phases @ SIGNS.T / 4, np.pi / 2)
    order = np.argsort(-np.abs(coordinates), axis=1, kind="stable")
    coordinates = np.take_along_axis(coordinates, order, axis=1)
    coordinates[coordinates[:, 0] < _NEAR_THE_EDGE - np.pi / 4, 0] += np.pi / 2
    vectors[:, :, 1:] = np.take_along_axis(vectors[:, :, 1:], order[:, None, :], axis=2)
    vectors[:, :, 0] *= np.sign(_determinants(vectors))[:, None]
    before = (vectors.swapaxes(1, 2).reshape(-1, 16) @ FROM_MAGIC).reshape(-1, 4, 4)
    return Cartan(coordinates, before, matrices @ dagger(interaction(coordinates) @ before))


def _real_eigenvectors(symmetric: Array) -> tuple[Array, Array]:
    """The real and imaginary parts commute, so a mixture of them has the same eigenvectors, unless it is unlucky."""
    vectors, values = np.zeros(symmetric.shape), np.zeros(symmetric.shape[:2], dtype=complex)
    residuals, pending = np.full(len(symmetric), np.inf), np.arange(len(symmetric))
    for attempt in range(0 if len(symmetric) == 1 else 1, _ATTEMPTS + 1):
        mixture = (symmetric[pending] * cmath.exp(1j * MIXING_ANGLE * max(attempt, 1))).real
        if attempt == 0:
            # Where eigenvalues repeat, as in a Clifford gate, rounding noise would pick a basis with odd angles.
            mixture = mixture.round(_DIGITS_ABOVE_NOISE)
        trial = eigenvectors(mixture) if attempt <= _ATTEMPTS_BY_EIGH else _schur_vectors(mixture)
        reduced = trial.swapaxes(1, 2) @ symmetric[pending] @ trial
        residual = largest_entry(reduced * (1 - np.eye(4)))
        residual[largest_entry(trial.swapaxes(1, 2) @ trial - np.eye(4)) > NOISE] = np.inf
        better = residual < residuals[pending]
        chosen = pending[better]
        vectors[chosen], residuals[chosen] = trial[better], residual[better]
        values[chosen] = np.diagonal(reduced[better], axis1=1, axis2=2)
        if not len(pending := pending[residuals[pending] > 3 * ROUNDING * max(attempt, 1)]):
            break
    if not residuals.max() <= BROKEN_RESIDUAL:
        raise FactoringError("A two-qubit gate could not be factored: this machine's LAPACK gives wrong eigenvectors.")
    return vectors, values


def _schur_vectors(matrices: Array) -> Array:
    from scipy.linalg import schur

    return np.array([schur(matrix)[1] for matrix in matrices])


def local_factors(matrices: Array) -> Array:
    """For each product A₁ ⊗ A₀, the stack (A₀, A₁)."""
    blocks = matrices.reshape(-1, 2, 2, 2, 2).transpose(0, 1, 3, 2, 4).reshape(-1, 4, 2, 2)
    largest = blocks[np.arange(len(blocks)), np.abs(determinants(blocks)).argmax(axis=1)]
    low = largest / np.sqrt(determinants(largest))[:, None, None]
    high = np.einsum("nkij,nij->nk", blocks, low.conj()).reshape(-1, 2, 2) / 2
    return np.stack([low, high], axis=1)


def with_diagonals_passed_on(matrices: Array, careful: bool = False) -> Array:
    """Gates with the same product, all but the last of which need at most two CNOTs (Shende et al., quant-ph/0406176).

    Each hands a diagonal exp(iψ·ZZ) to the next. The quick way solves for ψ from traces, which lose digits when a gate
    is nearly local. The careful way factors one gate at a time.
    """
    turns = _careful_turns(matrices) if careful else _quick_turns(matrices)
    diagonals = np.exp(1j * np.array([0.0, *turns, 0.0])[:, None] * _ZZ)
    return diagonals[1:, :, None].conj() * matrices * diagonals[:-1, None, :]


def _quick_turns(matrices: Array) -> list[float]:
    """Two CNOTs suffice where tr(U·YY·Uᵀ·YY) is real, and that trace is bilinear in the turns on either side."""
    special = _special(matrices[:-1])
    terms = special * special[:, ::-1, ::-1] * _FLIP_SIGNS
    forms = (terms.reshape(-1, 16) @ _TO_FORMS).imag
    turns, cosine, sine = [], 1.0, 0.0
    for cc, cs, sc, ss in forms.tolist():
        turn = _root(cc * cosine + cs * sine, sc * cosine + ss * sine, ROUNDING)
        cosine, sine = math.cos(2 * turn), math.sin(2 * turn)
        turns.append(turn)
    return turns


def _careful_turns(matrices: Array) -> list[float]:
    turns = [0.0]
    for matrix in matrices[:-1]:
        gate, turn = matrix * np.exp(1j * turns[-1] * _ZZ), 0.0
        # Where the second coordinate is tiny too, one solution leaves a remainder, which the next removes.
        for _ in range(4):
            coordinates, _, after = cartan((np.exp(-1j * turn * _ZZ)[:, None] * gate)[None])
            sines, cosines = np.sin(2 * coordinates[0]), np.cos(2 * coordinates[0])
            if abs(sines[2]) < NEGLIGIBLE_ENTRY:
                break
            along = np.einsum("ij,pji->p", dagger(after[0]) * _ZZ @ after[0], _PAIRS).real / 4
            turn += _root(sines.prod(), -along @ (cosines * np.roll(sines, 1) * np.roll(sines, 2)), 0.0)
        turns.append(turn)
    return turns[1:]


def _root(constant: float, slope: float, zero: float) -> float:
    """The smallest ψ with constant·cos 2ψ + slope·sin 2ψ = 0."""
    return 0.0 if abs(constant) <= zero else math.atan2(-constant * math.copysign(1, slope), abs(slope)) / 2
