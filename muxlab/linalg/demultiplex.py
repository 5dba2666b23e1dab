"""A U(2) multiplexor as one-qubit gates between CZs, up to a diagonal (Bergholm et al., quant-ph/0410066).

Two branches a and b that differ in one control are a = u·v and b = L·u·Z·v, for the diagonal L that makes a·b†·L
a reflection. L passes into the next multiplexor, and u and v are multiplexors with one control fewer.
"""

import numpy as np

from muxlab.base.tolerances import ROUNDING
from muxlab.linalg.arrays import Array
from muxlab.linalg.rotations import dagger, determinants, multiply_2x2

#: A corner is a sum of two rounded products. Below this it has no phase, and any correction will do.
_NO_CORNER = 2 * ROUNDING

#: From this many columns on, a NumPy call for each row is quicker than Python's own numbers.
_WIDE = 16


def demultiplex(matrices: Array) -> tuple[Array, Array]:
    """(gates, diagonal): gate i is followed by a CZ from control j, where 2**j is the lowest set bit of i + 1.

    Multiplying the circuit by the diagonal, afterwards, gives the multiplexor.
    """
    size = len(matrices)
    diagonal = np.ones((size, 2), dtype=complex)
    blocks = matrices[None]
    while (width := blocks.shape[1] // 2) > 0:
        a, b = blocks[:, :width], blocks[:, width:]
        corrections = _corrections(a, b)
        b = np.concatenate([b[:1], b[1:] * corrections[:-1, :, None, :]])
        u = _eigenvectors(multiply_2x2(a, dagger(b)) * corrections[:, :, None, :])
        blocks = np.stack([multiply_2x2(dagger(u), a), u], axis=1).reshape(-1, width, 2, 2)
        diagonal.reshape(-1, 2, width, 2)[:, 1] *= corrections[-1]
    return blocks[:, 0], diagonal.reshape(-1)


def _corrections(a: Array, b: Array) -> Array:
    """Each block's L = diag(p, q). Only p depends on the block before, and through two numbers alone."""
    products = np.cumprod(-determinants(a).conj() * determinants(b), axis=0)
    products /= np.abs(products)
    first = a[..., 0, 0] * b[..., 0, 0].conj()
    second = a[..., 0, 1] * b[..., 0, 1].conj()
    second[1:] *= products[:-1].conj()
    p = np.empty_like(products)
    # Where p is free, p = q makes L a mere phase on the control.
    fallback = np.sqrt(products)
    if a.shape[1] >= _WIDE:
        previous = np.ones(a.shape[1], dtype=complex)
        for block in range(len(a)):
            corner = first[block] * previous.conj() + second[block] * previous
            size = np.abs(corner)
            phase = corner.conj() / np.maximum(size, _NO_CORNER)
            p[block] = previous = np.where(size > _NO_CORNER, phase, fallback[block])
    else:
        for column in range(a.shape[1]):
            p[:, column] = _chain(first[:, column].tolist(), second[:, column].tolist(), fallback[:, column].tolist())
    return np.stack([p, products * p.conj()], axis=-1)


def _chain(first: list[complex], second: list[complex], fallback: list[complex]) -> list[complex]:
    """The loop above for one column. Python's own numbers beat NumPy on rows this short."""
    chain = [1 + 0j]
    for one, two, free in zip(first, second, fallback, strict=True):
        corner = one * chain[-1].conjugate() + two * chain[-1]
        chain.append(corner.conjugate() / abs(corner) if abs(corner) > _NO_CORNER else free)
    return chain[1:]


def _eigenvectors(reflections: Array) -> Array:
    """u with u·Z·u† = the reflection, whose corner is not negative."""
    top, bottom = 1 + reflections[..., 0, 0].real, reflections[..., 1, 0]
    u = np.stack([top, -bottom.conj(), bottom, top], axis=-1) / np.hypot(top, np.abs(bottom))[..., None]
    return u.reshape(reflections.shape)
