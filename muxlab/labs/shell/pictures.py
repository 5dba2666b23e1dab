"""Complex matrices as heat maps: hue is the phase, and strength the size."""

import base64
import io
from html import escape

import numpy as np
from PIL import Image

from muxlab.labs.shell import markup, plots
from muxlab.linalg.arrays import Array

# Opposite phases are blue and orange, which every kind of colour vision tells apart. +i and −i differ in lightness.
_PHASES = {"+1": (21, 131, 199), "+i": (70, 40, 120), "−1": (224, 108, 0), "−i": (150, 205, 150)}


def _image(label: str, below: str, rgba: Array) -> str:
    file = io.BytesIO()
    Image.fromarray(rgba.astype(np.uint8)).save(file, "PNG")
    source = "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
    picture = f'<img src="{source}" alt="{escape(label)} as a heat map" style="outline:1px solid var(--mx-line)">'
    return f"<figure>{markup.heading(label, markup.note(below))}{picture}</figure>"


def complex_picture(label: str, matrix: Array) -> str:
    largest = float(np.abs(matrix).max())
    quarters = np.angle(matrix) / (np.pi / 2)
    channels = [np.interp(quarters, range(4), channel, period=4) for channel in zip(*_PHASES.values(), strict=True)]
    return _image(label, f"up to {markup.number(largest, 2)}", np.dstack([*channels, 255 * np.abs(matrix) / largest]))


def size_picture(label: str, matrix: Array) -> str:
    """Rounding noise stays blank, and is not blown up into a pattern."""
    largest = float(np.abs(matrix).max())
    grey = np.broadcast_to([int(plots.GREY[start : start + 2], 16) for start in (1, 3, 5)], (*matrix.shape, 3))
    below = f"up to {markup.number(largest, 2)}" if largest > 1e-11 else "none beyond rounding"
    return _image(label, below, np.dstack([grey, 255 * np.abs(matrix) / max(largest, 1e-9)]))


def pictures(*figures_html: str) -> str:
    keys = (markup.key("■", f"rgb{colour}", label) for label, colour in _PHASES.items())
    legend = markup.line(markup.note("Each square is an entry. Stronger is larger, and the hue is its phase:"), *keys)
    return markup.stack(f'<div class="pictures">{"".join(figures_html)}</div>', legend)
