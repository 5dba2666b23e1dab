"""The shapes of control pulses."""

from collections.abc import Sequence

import numpy as np

from muxlab.linalg.arrays import Array
from muxlab.plots.chart import Axis, Chart, Layer
from muxlab.plots.colours import SERIES

TIME = Axis("time", "time (1/J)")


def lanes_axis(names: Sequence[str]) -> Axis:
    """A lane for each control, the first at the top."""
    return Axis("lane", "control", ticks=tuple((-lane, name) for lane, name in enumerate(names)))


def pulse_layers(
    amplitudes: Array, duration: float, names: Sequence[str], peak: float, label: str = "", colour: str | None = None
) -> list[Layer]:
    """Each control in its own lane, which spans ±`peak`. Without a colour, each pair of controls has its own."""
    times = np.repeat(np.linspace(0, duration, len(amplitudes) + 1), 2)[1:-1]
    return [
        Layer(
            f"{label} {name}".strip(),
            "line",
            times,
            held / (2 * peak or 1) - lane,
            label=label * (lane == 0),
            colour=colour or SERIES[lane // 2 % len(SERIES)],
            size=1.6,
            details={"amplitude": held},
        )
        for lane, (name, held) in enumerate(zip(names, np.repeat(amplitudes.T, 2, axis=1), strict=False))
    ]


def pulse_chart(amplitudes: Array, duration: float, names: Sequence[str], label: str = "") -> Chart:
    """Every control's amplitude on one true axis, so that pulses can be overlaid."""
    times = np.repeat(np.linspace(0, duration, len(amplitudes) + 1), 2)[1:-1]
    labels = [f"{label} {name}".strip() for name in names]
    layers = (
        Layer(text, "line", times, held, label=text, size=1.6, dash="dashed" if place % 2 else "solid")
        for place, (text, held) in enumerate(zip(labels, np.repeat(amplitudes.T, 2, axis=1), strict=True))
    )
    return Chart(TIME, Axis("amplitude", "amplitude (J)"), tuple(layers))
