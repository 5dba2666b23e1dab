"""The part of a chart that is drawn: no more points than a screen can show, and no zero on a log axis."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from muxlab.linalg.arrays import Array
from muxlab.plots.chart import Chart, Layer, Span

#: About two for each pixel across a wide plot.
MAX_POINTS = 2048

Edge = Literal["", "x", "y"]


@dataclass(frozen=True, eq=False)
class Piece:
    """Some points of a layer, which are drawn alike."""

    layer: Layer
    #: Where each point is in the whole layer.
    places: Array
    #: The log axis on which these points are zero, if there is one.
    edge: Edge = ""
    #: For a heat map, how many entries wide each square is.
    block: int = 1

    @property
    def size(self) -> float:
        """The width of its markers or lines, in pixels."""
        layer = self.layer
        # Markers shrink as they crowd: 11 pixels for up to 20 of them, and 2.5 from about 200.
        crowded = round(2 * float(np.clip(70 / max(len(layer.x), 1) ** 0.62, 2.5, 11))) / 2
        if self.edge and layer.mark == "points":
            return min(crowded, 9)
        usual = {"points": crowded, "ring": 19, "stems": max(1, crowded - 3), "steps": 2.5}
        return layer.size or usual.get(layer.mark, 2)


def pieces_of(
    chart: Chart, x_span: Span | None = None, y_span: Span | None = None, most: int = MAX_POINTS
) -> list[Piece]:
    """What to draw, with at most `most` points of each layer, when the axes are zoomed to these spans."""
    pieces: list[Piece] = []
    for layer in chart.layers:
        if layer.mark == "cells":
            # On a screen that makes 64 squares a side, each some four pixels wide.
            pieces.append(_largest_of_blocks(layer, x_span, y_span, math.isqrt(2 * most)))
            continue
        for edge, places in _by_edge(chart, layer):
            if len(places) > most:
                places = _within(layer.x, places, x_span)
                places = places[extremes(layer.y[places], most)]
            part = layer.at(places)
            pieces.append(Piece(replace(part, label="") if edge else part, places, edge))
    return pieces


def _by_edge(chart: Chart, layer: Layer) -> Iterator[tuple[Edge, Array]]:
    """A line just leaves its zeros out. Points that are zero go to the edge."""
    zero_y = (layer.y <= 0) & (chart.y.log and layer.mark != "upright")
    zero_x = (layer.x <= 0) & (chart.x.log and layer.mark != "across")
    yield "", np.flatnonzero(~zero_x & ~zero_y)
    if layer.mark in ("points", "ring"):
        if zero_y.any():
            yield "y", np.flatnonzero(zero_y)
        if (zero_x & ~zero_y).any():
            yield "x", np.flatnonzero(zero_x & ~zero_y)


def _within(x: Array, places: Array, span: Span | None) -> Array:
    """With one more on each side, so that a line runs on to the frame."""
    if span is None:
        return places
    first, last = np.searchsorted(x[places], sorted(span))
    return places[max(first - 1, 0) : last + 1]


def extremes(values: Array, most: int = MAX_POINTS) -> Array:
    """The places worth drawing: all of a short list, else its ends and the lowest and highest of each stretch.

    Example:
        >>> values = np.zeros(100_000)
        >>> values[54_321] = 1
        >>> len(extremes(values)) <= MAX_POINTS, 54_321 in extremes(values)
        (True, True)
    """
    count = len(values)
    if count <= most:
        return np.arange(count)
    length = -(-count // (most // 2 - 1))
    stretches = np.pad(values, (0, -count % length), mode="edge").reshape(-1, length)
    starts = length * np.arange(len(stretches))
    return np.unique([0, count - 1, *(starts + stretches.argmin(axis=1)), *(starts + stretches.argmax(axis=1))])


def _largest_of_blocks(layer: Layer, x_span: Span | None, y_span: Span | None, side: int) -> Piece:
    """The entries in view, or where those are too many, the largest of each square block of them."""
    grid = np.arange(len(layer.x)).reshape(int(layer.y.max(initial=-1)) + 1, -1 if len(layer.x) else 0)
    if grid.size <= side**2:
        return Piece(layer, grid.reshape(-1))
    bounds = [
        (0, count) if span is None else np.clip([np.floor(min(span) + 0.5), np.ceil(max(span) + 0.5)], 0, count)
        for span, count in zip((y_span, x_span), grid.shape, strict=True)
    ]
    block = max(1, *(-(-int(high - low) // side) for low, high in bounds))
    grid = grid[tuple(slice(int(low) // block * block, int(high)) for low, high in bounds)]
    if grid.size:
        grid = np.pad(grid, [(0, -count % block) for count in grid.shape], mode="edge")
        grid = grid.reshape(len(grid) // block, block, -1, block).swapaxes(1, 2).reshape(-1, block**2)
        grid = grid[np.arange(len(grid)), layer.details["size"][grid].argmax(axis=1)]
    return Piece(layer.at(grid.reshape(-1)), grid.reshape(-1), block=block)
