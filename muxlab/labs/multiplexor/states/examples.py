"""The lab's image and its sparse state. A link names them and leaves out their numbers, so they must never change."""

import numpy as np

from muxlab.examples import grid
from muxlab.linalg.arrays import Array
from muxlab.linalg.sparse_states import SparseState

IMAGE, SPARSE = "ringed planet", "sparse"
#: Enough to show the trade, and few enough for a search of a second.
_NONZEROS = 24


def ringed_planet(qubits: int) -> Array:
    """Grey levels of norm 1: a shaded ball in a tilted ring."""
    x, y = np.meshgrid(2 * grid((qubits + 1) // 2) - 1, 1 - 2 * grid(qubits // 2))
    along, across = 0.94 * x + 0.34 * y, 0.94 * y - 0.34 * x
    ball = 1 / (1 + np.exp(40 * (np.hypot(x, y) - 0.5)))
    light = 0.3 + 0.6 * np.exp(-3 * ((x + 0.2) ** 2 + (y - 0.2) ** 2))
    ring = np.exp(-50 * (np.hypot(along / 0.82, across / 0.28) - 1) ** 2) * np.where(across > 0, 1 - ball, 1)
    pixels = 0.05 + np.maximum(ball * light, ring)
    return pixels / np.linalg.norm(pixels)


def few_particles(qubits: int, rng: np.random.Generator) -> SparseState:
    """Basis states with up to four 1s at random places, and falling amplitudes, as in a molecule's ground state."""
    places = rng.integers(max(qubits, 1), size=(_NONZEROS, 4)).tolist()
    indices = list(dict.fromkeys(sum(1 << place for place in set(ones)) % (1 << qubits) for ones in places))
    amplitudes = (-0.8) ** np.arange(len(indices))
    return SparseState(qubits, indices, amplitudes / np.linalg.norm(amplitudes))
