"""PNG files, as grey levels."""

import io

import numpy as np

from muxlab.base.errors import notify
from muxlab.linalg.arrays import Array
from muxlab.linalg.states import check_state_size
from muxlab.readers.numbers.formats.npy_and_mat import reading

PNG_MARK = b"\x89PNG"


def read_png(content: bytes, max_qubits: int) -> Array:
    """The pixels as a viewer shows them on white, with 0 for black."""
    from PIL import Image

    with reading("PNG"), Image.open(io.BytesIO(content), formats=["PNG"]) as image:
        check_state_size(image.width * image.height, max_qubits)
        if image.mode.startswith("I"):
            # Converting would cut 16 bits off at 8.
            return np.array(image, dtype=float)
        shown = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    if np.ptp(np.array(shown)[..., :3], axis=-1).any():
        notify("The image's colours were turned into grey levels, by their brightness.")
    return np.array(shown.convert("L"), dtype=float)
