"""The colours of every plot."""

import numpy as np

from muxlab.linalg.arrays import Array

# After Okabe and Ito's colours, which stay apart under colour blindness. These show on white and on near black.
BLUE, ORANGE, GREEN, PINK, YELLOW, SKY, GREY = (
    "#1583c7",
    "#e06c00",
    "#009e73",
    "#cc79a7",
    "#c99700",
    "#56b4e9",
    "#8794a2",
)
SERIES = (BLUE, ORANGE, GREEN, PINK, YELLOW, SKY)

#: Opposite phases are blue and orange, which every kind of colour vision tells apart. +i and −i differ in lightness.
PHASES = {"+1": BLUE, "+i": "#7a4fc0", "−1": ORANGE, "−i": "#96cd96"}


def _channels(*colours: str) -> Array:
    return np.array([list(bytes.fromhex(colour[1:])) for colour in colours]).T


def _written(channels: list[Array]) -> list[str]:
    return [f"#{row.tobytes().hex()}" for row in np.column_stack(channels).round().astype(np.uint8)]


def ordered_colours(count: int) -> list[str]:
    """Colours for curves that have an order: from orange through purple to blue."""
    stops = _channels(ORANGE, "#be64a0", BLUE)
    return _written([np.interp(np.linspace(0, 2, count), range(3), channel) for channel in stops])


def phase_colours(phases: Array, strengths: Array) -> list[str]:
    """The hue of each phase, as opaque as its strength, which runs from 0 to 1."""
    hues = [np.interp(phases / (np.pi / 2), range(4), channel, period=4) for channel in _channels(*PHASES.values())]
    return _written([*hues, 255 * strengths])


def grey_colours(strengths: Array) -> list[str]:
    """Grey, as opaque as each strength."""
    return _written([*(np.full(len(strengths), channel[0]) for channel in _channels(GREY)), 255 * strengths])


def colour_scale(fractions: Array | float) -> Array:
    """RGB from pale to deep blue, whose lightness alone carries the value."""
    stops = _channels("#f7fbff", "#c6dbef", "#6baed6", "#2171b5", "#08306b")
    channels = (np.interp(fractions, np.linspace(0, 1, len(channel)), channel) for channel in stops)
    return np.stack(list(channels), axis=-1).round().astype(int)
