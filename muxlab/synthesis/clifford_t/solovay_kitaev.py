"""The Solovay–Kitaev algorithm, after Dawson and Nielsen (quant-ph/0505030).

Level 0 is the nearest short word. Each further level writes what is still wrong as a commutator V·W·V†·W†, and
approximates V and W at the level below. The error falls from ε to about ε^1.5, and the word grows fivefold.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from muxlab.linalg.arrays import Array
from muxlab.linalg.rotations import axis_and_angle, dagger, frame_of, rotation
from muxlab.synthesis.clifford_t.words import Approximation, Net, Word, inverse_word, matrix_of_word, measured, reduced

#: 2.4 million gates lie within this many T gates, and every gate is within about 0.01 of one.
_NET_DEPTH = 15
#: Each level makes a word five times as long, and by this one its error is down to rounding.
MAX_LEVEL = 7


@cache
def _net() -> Net:
    return Net(_NET_DEPTH)


def levels(target: Array) -> Iterator[Approximation]:
    """The approximation at level 0, 1, 2, …, each with its measured error."""
    word = _net().nearest(target)
    matrix = matrix_of_word(word)
    for level in range(MAX_LEVEL + 1):
        yield measured(reduced(word), target)
        word, matrix = _corrected(word, matrix, target, level)


def _approximate(target: Array, level: int) -> tuple[Word, Array]:
    if level == 0:
        word = _net().nearest(target)
        return word, matrix_of_word(word)
    return _corrected(*_approximate(target, level - 1), target, level - 1)


def _corrected(word: Word, matrix: Array, target: Array, level: int) -> tuple[Word, Array]:
    (v_word, v), (w_word, w) = (_approximate(factor, level) for factor in balanced_commutator(target @ dagger(matrix)))
    return word + inverse_word(w_word) + inverse_word(v_word) + w_word + v_word, v @ w @ dagger(v) @ dagger(w) @ matrix


def balanced_commutator(matrix: Array) -> tuple[Array, Array]:
    """V and W, equally near the identity, with V·W·V†·W† = matrix up to phase."""
    _, axis, angle = axis_and_angle(matrix)
    turn = 2 * np.arcsin(np.sqrt(np.sin(angle / 4)))
    v, w = rotation("x", turn), rotation("y", turn)
    change = frame_of(axis) @ dagger(frame_of(axis_and_angle(v @ w @ dagger(v) @ dagger(w))[1]))
    return change @ v @ dagger(change), change @ w @ dagger(change)
