"""The fidelity of circuits on a noisy chip, against their CNOTs."""

from muxlab.linalg.arrays import Array
from muxlab.plots.chart import Axis, Chart, Layer
from muxlab.plots.colours import BLUE, GREEN, GREY, ORANGE, YELLOW

#: The circuits near the peak would crowd at the left of a linear axis that went beyond this many CNOTs.
_MAX_LINEAR = 150


def fidelity_chart(cnots: Array, approximation: Array, hardware: Array, peak: int, chosen: int) -> Chart:
    """Two fidelities and their product against the CNOTs. `peak` and `chosen` are places in the arrays."""
    product = approximation * hardware
    curves = {
        # The product runs into each factor in turn, so it is the widest, and lies behind them.
        "product": (product, GREEN, "circle", 11, 4.0),
        "approximation": (approximation, BLUE, "square", 5, 1.5),
        "hardware": (hardware, ORANGE, "triangle", 6, 1.5),
    }
    layers = []
    for name, (values, colour, marker, size, width) in curves.items():
        layers += [
            Layer(f"{name} line", "line", cnots, values, colour=colour, size=width),
            Layer(name, "points", cnots, values, label=name, colour=colour, marker=marker, size=size),
        ]
    layers += [
        Layer("peak", "points", cnots[[peak]], product[[peak]], label="peak", colour=YELLOW, marker="star", size=22),
        Layer("chosen", "ring", cnots[[chosen]], product[[chosen]], label="on screen", colour=GREY, size=29),
    ]
    x = Axis("cnots", "CNOTs", log=bool(cnots.max() > _MAX_LINEAR), whole=True)
    return Chart(x, Axis("fidelity", "fidelity"), tuple(layers))
