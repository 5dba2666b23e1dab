"""Several walks in one array, and the local moves that trade their corners for better ones.

All Walsh terms of a problem share one index. A *cube* is an aligned range of it, the terms of one multiplexor. A
*route* lists the corners that each cube's walk passes, one edge at a time, cube after cube. Every corner passed can
carry a rotation at no further cost.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from muxlab.linalg.arrays import Array
from muxlab.synthesis.walsh.ordering import short_tour, tour_length

_NONE = -1
_MAX_TRADES = 1000


class Cube(NamedTuple):
    origin: int
    bits: int
    closed: bool = True

    @property
    def span(self) -> slice:
        return slice(self.origin, self.origin + (1 << self.bits))


@dataclass(frozen=True)
class Layout:
    """Cubes that tile the index, in order."""

    cubes: Sequence[Cube]

    @property
    def size(self) -> int:
        return self.cubes[-1].span.stop

    @cached_property
    def origins(self) -> Array:
        return np.array([cube.origin for cube in self.cubes])

    @cached_property
    def cube_of(self) -> Array:
        return np.repeat(np.arange(len(self.cubes), dtype=np.int16), [1 << cube.bits for cube in self.cubes])

    @cached_property
    def directions(self) -> Array:
        """For each cube, the mask of each edge. A cube with fewer edges is padded with 0, which goes nowhere."""
        masks = 1 << np.arange(max(1, *(cube.bits for cube in self.cubes)))
        return np.array([np.where(masks < 1 << cube.bits, masks, 0) for cube in self.cubes])

    @cached_property
    def is_open(self) -> Array:
        return np.array([not cube.closed for cube in self.cubes])

    def length(self, route: Array) -> int:
        return len(route) - len(self.cubes)

    def tours(self, wanted: Array, effort: float = 1.0) -> list[Array]:
        """A short tour through each cube's wanted terms."""
        return [short_tour(np.flatnonzero(wanted[cube.span]), cube.closed, effort) for cube in self.cubes]

    def total_length(self, tours: Sequence[Array]) -> int:
        return sum(tour_length(tour, cube.closed) for tour, cube in zip(tours, self.cubes, strict=True))

    def route_along(self, tours: Sequence[Array]) -> Array:
        pieces = (cube.origin + _fill(tour, cube.closed) for tour, cube in zip(tours, self.cubes, strict=True))
        return np.concatenate(list(pieces))

    def tours_along(self, route: Array) -> list[Array]:
        """Each cube's corners in the order of their first visits."""
        firsts = route[np.sort(np.unique(route, return_index=True)[1])]
        pieces = np.split(firsts, np.flatnonzero(np.diff(self.cube_of[firsts])) + 1)
        return [piece[1:] - cube.origin for piece, cube in zip(pieces, self.cubes, strict=True)]


def _fill(tour: Array, closed: bool) -> Array:
    stops = np.concatenate([[0], tour, [0] if closed else []]).astype(np.int64)
    gaps = stops[1:] ^ stops[:-1]
    masks = 1 << np.arange(int(stops.max()).bit_length())
    steps = (gaps[:, None] & masks).reshape(-1)
    return np.append(0, np.bitwise_xor.accumulate(steps[steps != 0]))


#: (gain, first place, places taken out, first corner put in, second corner put in)
Move = tuple[float, int, int, int, int]


class _Edit:
    """The moves chosen in one round. They touch different places and corners, so their gains add up."""

    def __init__(self, slack: int) -> None:
        self.slack = slack
        self.moves: list[Move] = []
        self._edges: set[int] = set()
        self._corners: set[int] = set()

    def is_free(self, move: Move, route: Array) -> bool:
        return self._edges.isdisjoint(range(move[1] - 1, move[1] + move[2])) and self._corners.isdisjoint(
            _corners_of(move, route)
        )

    def take(self, move: Move, route: Array) -> None:
        self.moves.append(move)
        self.slack -= _growth(move)
        self._edges.update(range(move[1] - 1, move[1] + move[2]))
        self._corners.update(_corners_of(move, route))

    def applied(self, route: Array) -> Array:
        if not self.moves:
            return route
        _, places, removed, first, second = (np.array(column) for column in zip(*self.moves, strict=True))
        slots = np.full((len(route) + 1, 3), _NONE)
        slots[:-1, 2] = route
        slots[places, 0], slots[places, 1] = first, second
        slots[places[removed > 0], 2] = _NONE
        slots[places[removed > 1] + 1, 2] = _NONE
        return slots[slots != _NONE]


def _corners_of(move: Move, route: Array) -> list[int]:
    _, place, removed, first, second = move
    return [corner for corner in (first, second) if corner != _NONE] + route[place : place + removed].tolist()


def _growth(move: Move) -> int:
    return (move[3] != _NONE) + (move[4] != _NONE) - move[2]


def _best(
    gains: Array, places: Array, removed: int, first: Array | None, second: Array | None, most: int
) -> list[Move]:
    top = np.argpartition(-gains, most)[:most] if 4 * most < len(gains) else np.arange(len(gains))
    top = top[np.argsort(-gains[top])[:most]]
    none = [_NONE] * len(top)
    corners = (none if column is None else column[top].tolist() for column in (first, second))
    return list(zip(gains[top].tolist(), places[top].tolist(), [removed] * len(top), *corners, strict=True))


def trade_corners(layout: Layout, route: Array, prizes: Array, length: int) -> Array:
    """One round of moves toward the route of at most `length` edges whose corners hold the most prize."""
    visits = np.bincount(route, minlength=len(prizes))
    unclaimed = np.where(visits == 0, prizes, 0.0)
    held = np.where(visits[route] == 1, prizes[route], 0.0)
    cubes = layout.cube_of[route]
    joined = np.append(cubes[1:] == cubes[:-1], False)
    edit = _Edit(length - layout.length(route))
    most = 8 + abs(edit.slack) + min(len(route) // 16, _MAX_TRADES)
    sideways = route[:, None] ^ layout.directions[cubes]
    beside = unclaimed[sideways]

    # A corner between two edges can flip to the far side of their square.
    inner = np.flatnonzero(joined[:-1] & joined[1:]) + 1
    inner = inner[route[inner - 1] != route[inner + 1]]
    opposite = route[inner - 1] ^ route[inner] ^ route[inner + 1]
    gains = unclaimed[opposite] - held[inner]
    for move in _best(gains, inner, 1, opposite, None, min(int(np.sum(gains > 0)), _MAX_TRADES)):
        if edit.is_free(move, route):
            edit.take(move, route)

    # An edge can go round the other three sides of a square, and back.
    edges = np.flatnonzero(joined)
    pairs = beside[edges] + beside[edges + 1]
    turn = pairs.argmax(axis=1)
    grow = _best(
        pairs[np.arange(len(edges)), turn] / 2, edges + 1, 0, sideways[edges, turn], sideways[edges + 1, turn], most
    )
    threes = np.flatnonzero(joined[:-2] & joined[1:-1] & joined[2:])
    threes = threes[np.bitwise_count(route[threes] ^ route[threes + 3]) == 1] + 1
    shrink = _best(-(held[threes] + held[threes + 1]) / 2, threes, 2, None, None, most)

    # At its end, a walk can step out, and back if it is closed.
    for end in np.flatnonzero(~joined).tolist():
        direction = beside[end].argmax()
        prize, corner = float(beside[end, direction]), int(sideways[end, direction])
        if layout.is_open[cubes[end]]:
            grow.append((prize, end + 1, 0, corner, _NONE))
            if end and joined[end - 1]:
                shrink.append((-float(held[end]), end, 1, _NONE, _NONE))
        else:
            grow.append((prize / 2, end + 1, 0, corner, int(route[end])))
            if end > 1 and route[end - 2] == route[end]:
                shrink.append((-float(held[end - 1]) / 2, end - 1, 2, _NONE, _NONE))
    _balance(edit, route, sorted(grow), sorted(shrink))
    return edit.applied(route)


def _balance(edit: _Edit, route: Array, grow: list[Move], shrink: list[Move]) -> None:
    """Take the best of the growing moves, and pay for them with the cheapest shrinking ones. Gains are per edge."""
    while True:
        for moves in (grow, shrink):
            while moves and not edit.is_free(moves[-1], route):
                moves.pop()
        gain = grow[-1][0] if grow else 0.0
        if gain > 0 and _growth(grow[-1]) <= edit.slack:
            edit.take(grow.pop(), route)
        elif shrink and (edit.slack < 0 or gain + shrink[-1][0] > 0):
            edit.take(shrink.pop(), route)
        else:
            return


def rewire(layout: Layout, route: Array, rng: np.random.Generator) -> Array:
    """Reverse some stretches whose ends lie on opposite sides of a square. That keeps the corners and the length,
    and opens other moves."""
    if len(route) < 4:
        return route
    place_of = np.full(layout.size, -2)
    place_of[route] = np.arange(len(route))
    starts = rng.integers(len(route) - 1, size=min(8 + len(route) // 8, 2048))
    directions = layout.directions[layout.cube_of[route[starts]]]
    others = place_of[route[starts, None] ^ directions]
    following = np.append(route[1:], _NONE)
    rows, columns = np.nonzero(
        (others > starts[:, None] + 1) & (following[others] == following[starts, None] ^ directions)
    )
    route = route.copy()
    taken = np.zeros(len(route), dtype=bool)
    for low, high in zip(starts[rows].tolist(), others[rows, columns].tolist(), strict=True):
        if not (taken[low] or taken[high] or taken[low:high].any()):
            route[low + 1 : high + 1] = route[high:low:-1].copy()
            taken[low : high + 1] = True
    return route
