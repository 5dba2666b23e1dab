"""The propagator of a piecewise constant pulse, and its exact derivatives (GRAPE: Khaneja et al., 2005)."""

from functools import cached_property

import numpy as np

from muxlab.linalg.arrays import Array
from muxlab.linalg.rotations import dagger
from muxlab.pulses.control.systems import ControlSystem


class Propagation:
    """The evolution under `amplitudes` (slices × controls), with each slice diagonalised once for all later uses.

    Raising amplitude (k, j) by ε turns the propagator U into U·(1 − i·ε·G_kj). The Hermitian G_kj is control j,
    integrated over slice k as seen from time 0. In the slice's eigenbasis that integral is a product, entry by entry.
    """

    def __init__(self, system: ControlSystem, amplitudes: Array, duration: float) -> None:
        self._controls = system.controls
        self._step = duration / len(amplitudes)
        size = system.dimension
        steering = (amplitudes @ self._controls.reshape(-1, size * size).view(float)).view(complex)
        self._energies, self._vectors = np.linalg.eigh(system.drift + steering.reshape(-1, size, size))
        self._half_turns = np.exp(-0.5j * self._step * self._energies)
        slices = (self._vectors * self._half_turns[:, None, :] ** 2) @ dagger(self._vectors)
        self._before = np.empty_like(slices)
        self._before[0] = np.eye(size)
        for step, before, after in zip(slices, self._before, self._before[1:], strict=False):
            np.dot(step, before, out=after)
        self.unitary: Array = slices[-1] @ self._before[-1]

    @cached_property
    def _frames(self) -> Array:
        """From time 0 to the middle of each slice, in that slice's eigenbasis."""
        return self._half_turns[:, :, None] * (dagger(self._vectors) @ self._before)

    @cached_property
    def _windows(self) -> Array:
        """∫ e^(i·gap·t) dt over a slice, from its middle. The sinc form holds for equal energies too."""
        gaps = self._energies[:, :, None] - self._energies[:, None, :]
        return self._step * np.sinc(gaps * (self._step / (2 * np.pi)))

    def overlaps(self, hermitian: Array) -> Array:
        """tr(G_kj·hermitian) for every amplitude, at a cost that hardly depends on the number of controls."""
        inside = (self._frames @ hermitian @ dagger(self._frames)) * self._windows
        outside = self._vectors @ inside @ dagger(self._vectors)
        return _flat(outside) @ _flat(self._controls).T

    def generators(self) -> Array:
        """Every G_kj as a row of `coordinates`."""
        slices, size = self._energies.shape
        rows = np.empty((slices, len(self._controls), size * size))
        left, back = dagger(self._vectors), dagger(self._frames)
        for index, control in enumerate(self._controls):
            inside = (left @ (control @ self._vectors)) * self._windows
            rows[:, index] = coordinates(back @ inside @ self._frames)
        return rows.reshape(-1, size * size)


def _flat(matrices: Array) -> Array:
    return matrices.reshape(len(matrices), -1).view(float)


def coordinates(hermitians: Array) -> Array:
    """N² real numbers for each Hermitian matrix, whose dot product is tr(AB)."""
    return (hermitians.real + hermitians.imag).reshape(*hermitians.shape[:-2], hermitians.shape[-1] ** 2)


def from_coordinates(rows: Array, size: int) -> Array:
    squares = rows.reshape(*rows.shape[:-1], size, size)
    return squares * (0.5 + 0.5j) + squares.swapaxes(-1, -2) * (0.5 - 0.5j)
