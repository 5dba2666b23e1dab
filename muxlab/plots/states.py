"""A state's entanglement as a chart, and its amplitudes as a picture."""

import io

import numpy as np

from muxlab.linalg.arrays import Array
from muxlab.plots.chart import Axis, Chart, Layer
from muxlab.plots.colours import BLUE, GREY

#: The most pixels along a side. A picture on a page is no wider.
_MAX_SIDE = 256
#: Rounding noise lies beyond these decimals.
_DECIMALS = 9


def entanglement_chart(entropies: Array, nonzeros: int | None = None) -> Chart:
    """The entropy across the cut after 1, 2, … qubits, below the most that so many qubits and `nonzeros` allow.

    Example:
        >>> [layer.y.tolist() for layer in entanglement_chart(np.array([1.0, 1.0, 1.0])).layers[:2]]
        [[0.0, 1.0, 2.0, 1.0, 0.0], [1.0, 1.0, 1.0]]
    """
    below, is_known = np.arange(1, len(entropies) + 1), ~np.isnan(entropies)
    # The bound runs out to both ends, where it is 0, so that the axis starts there.
    ends = np.arange(len(entropies) + 2)
    most = np.minimum(np.minimum(ends, ends[::-1]), np.log2(nonzeros or np.inf))
    cuts, bits = below[is_known], np.round(entropies[is_known], _DECIMALS)
    layers = (
        Layer("most", "line", ends, most, label="the most possible", colour=GREY, dash="dashed", size=1.5),
        Layer("entropy line", "line", cuts, bits, colour=BLUE, size=1.5),
        Layer("entropy", "points", cuts, bits, label="this state", colour=BLUE, size=6),
    )
    return Chart(Axis("cut", "qubits below the cut", whole=True), Axis("entropy", "entropy (bits)"), layers)


def grey_png(pixels: Array, black: float, white: float) -> bytes:
    """A PNG file in which these two levels are black and white. A large picture is scaled down."""
    from PIL import Image

    levels = np.clip((pixels - black) / ((white - black) or 1.0), 0, 1)
    image, file = Image.fromarray(np.round(255 * levels).astype(np.uint8)), io.BytesIO()
    image.thumbnail((_MAX_SIDE, _MAX_SIDE))
    image.save(file, "PNG")
    return file.getvalue()
