"""Matrices as heat maps."""

import numpy as np

from muxlab.linalg.arrays import Array
from muxlab.plots.chart import Axis, Chart, Layer


def matrix_chart(matrix: Array, title: str = "", *, phases: bool = True) -> Chart:
    """A square for each entry, the stronger the larger it is. Its hue is the phase, or grey without `phases`.

    Example:
        >>> print(matrix_chart(np.array([[0, -2]]), phases=False).to_csv(), end="")
        series,column,row,size
        entries,0,0,0
        entries,1,0,2
    """
    rows, columns = np.indices(matrix.shape, dtype=float).reshape(2, -1)
    sizes = np.abs(matrix).reshape(-1).astype(float)
    details = {"size": sizes, **({"phase": np.angle(matrix).reshape(-1)} if phases else {})}
    cells = Layer("entries", "cells", columns, rows, size=float(sizes.max(initial=0)), details=details)
    return Chart(Axis("column", "column", whole=True), Axis("row", "row", whole=True, flipped=True), (cells,), title)
