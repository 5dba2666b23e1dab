"""Numbers that came in single precision, whose last digits are rounding and no part of the target."""

from typing import Any

import numpy as np

from muxlab.base.errors import notify
from muxlab.linalg.arrays import Array

#: The gap between 1 and the next float32, 1.2e-7. One rounding moves a number by at most half of it, relatively.
SINGLE_EPSILON = float(np.finfo(np.float32).eps)
#: The noise in a single-precision state, or in a column of a unitary: about 1e-6. Roundings add up like a random
#: walk, so this covers a simulation of about a hundred gates.
SINGLE_NOISE = 8 * SINGLE_EPSILON


class FromSingle(np.ndarray):
    """A double-precision array whose numbers were float32 or complex64.

    Normalising a state, or repairing a unitary, needs double precision and hides that the input had less. This type
    carries that fact from a reader to a lab or a synthesis call. Slices and copies keep it; arithmetic does not.
    """

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        plain = np.asarray(array)
        return plain[()] if plain.ndim == 0 else plain

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def is_single(values: Any) -> bool:
    """Whether an array, or a list of NumPy's numbers, is or was in single precision."""
    while isinstance(values, list | tuple) and values:
        values = values[0]
    # PyTorch has types of its own, with names such as torch.float32.
    dtype = getattr(values, "dtype", "")
    name = dtype.type.__name__ if isinstance(dtype, np.dtype) else str(getattr(dtype, "name", dtype))
    return isinstance(values, FromSingle) or name.endswith(("float32", "complex64"))


def marked(array: Array, single: bool) -> Array:
    """The array, as a `FromSingle` if its numbers were in single precision."""
    return array.view(FromSingle) if single else array


def noise_in_entries(values: Any) -> float:
    """How far single precision may have moved a state or a unitary. 0 for double precision."""
    return SINGLE_NOISE if is_single(values) else 0.0


def noise_in_angles(angles: Array) -> float:
    """How far a few roundings to single precision may have moved an angle. 0 for double precision."""
    return 4 * SINGLE_EPSILON * float(np.abs(angles).max()) if is_single(angles) else 0.0


def notify_of_noise(noise: float) -> None:
    """Tell the user that detail below `noise` is ignored, unless that is 0."""
    if noise:
        notify(
            f"The input is in single precision, so detail below {noise:.0e} counts as rounding and gets no gates. The "
            "error is still measured against the input. To keep every digit, convert it to double precision."
        )


def in_own_precision(array: Array) -> Array:
    """A plain array in the precision that the numbers came in, for a file or a program."""
    plain = np.asarray(array)
    return plain.astype(np.complex64 if np.iscomplexobj(plain) else np.float32) if is_single(array) else plain
