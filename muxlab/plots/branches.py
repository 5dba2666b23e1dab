"""Charts with a number for each branch or basis state: values, residuals and the Walsh spectrum."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from muxlab.base.tolerances import NOISE
from muxlab.linalg.arrays import Array, bits_for
from muxlab.plots.chart import Axis, Chart, Layer
from muxlab.plots.colours import BLUE, GREY, ORANGE

BRANCH = Axis("branch", "branch b: the state of the controls", whole=True)
BASIS_STATE = Axis("basis_state", "basis state", whole=True)

#: Rounding noise lies beyond these decimals, and would otherwise fill a plot of an exact result.
_DECIMALS = 11
#: With more terms than this, only 8 get a tick, as their numbers are longer.
_MAX_TICKED = 16


def values_chart(
    target: Array,
    approximations: Mapping[str, Array],
    y: Axis,
    x: Axis = BRANCH,
    *,
    target_label: str = "target",
    colours: Mapping[str, str] | None = None,
) -> Chart:
    """The target as points in the layer "target", and each approximation as steps in a layer named by its label.

    Example:
        >>> chart = values_chart(np.array([0.1, 0.3]), {"no CNOTs": np.array([0.2, 0.2])}, Axis("phi", "φ (radians)"))
        >>> [layer.name for layer in chart.layers]
        ['no CNOTs', 'target']
    """
    colours = colours or {}
    steps = (
        Layer(
            label, "steps", np.arange(len(values)), np.round(values, _DECIMALS), label=label, colour=colours.get(label)
        )
        for label, values in approximations.items()
    )
    points = Layer("target", "points", np.arange(len(target)), target, label=target_label, colour=BLUE)
    return Chart(x, y, (*steps, points))


def residuals_chart(
    residuals: Mapping[str, Array],
    y: Axis,
    x: Axis = BRANCH,
    *,
    colours: Mapping[str, str] | None = None,
    stems: bool = False,
) -> Chart:
    """What each approximation misses by, as lines. `stems` suit a single short one, as they would hide another."""
    layers = []
    for label, values in residuals.items():
        look: dict[str, Any] = {"label": label, "colour": (colours or {}).get(label), "size": None if stems else 1.5}
        places, shown = np.arange(len(values)), np.round(values, _DECIMALS)
        layers.append(Layer(label, "stems" if stems else "line", places, shown, **look))
    return Chart(x, y, tuple(layers))


def spectrum_chart(
    theta: Array, kept: Array | None, order: Array | None = None, x_label: str = "Walsh term m"
) -> Chart:
    """The size of each Walsh term on a log axis, in the layers "kept" and "dropped". Their detail `term` is the index.

    Args:
        theta: The Walsh angles, in Hadamard order.
        kept: The indices of the terms that a circuit keeps. With None, all are grey, in the layer "terms".
        order: The term at each place along the axis. By default, the terms count up.
        x_label: The text under the axis.
    """
    count = len(theta)
    terms = np.arange(count) if order is None else order
    ticks = tuple((place, str(terms[place])) for place in range(0, count, 1 if count <= _MAX_TICKED else count // 8))
    is_counting = np.array_equal(terms, np.arange(count))
    sizes = np.where(np.abs(theta[terms]) > NOISE, np.abs(theta[terms]), 0.0)
    marker_size = float(np.clip(14 - 1.25 * bits_for(count), 4, 10))

    def layer(name: str, chosen: Array, colour: str, marker: str) -> Layer:
        places = np.flatnonzero(chosen)
        details = {"term": terms[places].astype(np.int32), "theta": theta[terms[places]]}
        look = {"label": name, "colour": colour, "marker": marker}
        return Layer(name, "points", places, sizes[places], size=marker_size, details=details, **look)

    x = Axis("place", x_label, whole=True, ticks=() if is_counting else ticks)
    chart = Chart(x, Axis("size", "|θ|", log=True))
    if kept is None:
        return chart.plus(layer("terms", np.ones(count, dtype=bool), GREY, "circle"))
    is_kept = np.isin(terms, kept)
    return chart.plus(layer("dropped", ~is_kept, ORANGE, "x"), layer("kept", is_kept, BLUE, "circle"))
