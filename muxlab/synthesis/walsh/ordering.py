"""Ordering Walsh terms so that the walk through them is short: a travelling salesman on the hypercube.

A tour starts at corner 0, which it does not list. A closed tour returns there; an open one ends at its last term.
"""

import numpy as np

from muxlab.linalg.arrays import Array
from muxlab.linalg.gray import gather_bits, gray_rank, popcount, set_bits

# Improving one edge looks at every other, so the work is bounded in pairs of edges.
_PAIRS_OF_EDGES = 60_000_000
_PAIRS_PER_CALL = 3000
_MAX_MOVED = 3


def tour_length(terms: Array, closed: bool = True) -> int:
    corners = np.concatenate([[0], terms, [0] if closed else terms[-1:]]).astype(np.int64)
    return int(popcount(corners[1:] ^ corners[:-1]).sum())


def gray_order(terms: Array) -> Array:
    return terms[np.argsort(gray_rank(terms))]


def short_tour(terms: Array, closed: bool = True, effort: float = 1.0) -> Array:
    """The nonzero `terms` in a good order, never longer than Gray order."""
    terms = terms[terms != 0]
    if len(terms) < 2:
        return terms
    bits = set_bits(int(np.bitwise_or.reduce(terms)))
    if len(terms) == (1 << len(bits)) - 1:
        return terms[np.argsort(gray_rank(gather_bits(terms, bits)))]
    by_use = sorted(bits, key=lambda bit: -np.count_nonzero(terms >> bit & 1))
    starts = [gray_order(terms)]
    starts += [terms[np.argsort(gray_rank(gather_bits(terms, order)))] for order in (by_use, by_use[::-1])]
    starts += [start[::-1] for start in starts if not closed]
    starts.sort(key=lambda start: tour_length(start, closed))
    tours = [improve_tour(start, closed, effort) for start in starts[: 3 if len(terms) <= 64 else 1]]
    return min(tours, key=lambda tour: tour_length(tour, closed))


def improve_tour(terms: Array, closed: bool = True, effort: float = 1.0) -> Array:
    """2-opt and Or-opt. An edge of length 1 cannot shrink, so only moves that remove a longer one are tried."""
    tour = np.concatenate([[0], terms, [0]]).astype(np.int64)
    tries = int(effort * _PAIRS_OF_EDGES / (len(tour) + _PAIRS_PER_CALL))
    improved = True
    while improved and tries > 0:
        improved = False
        edges = _edges(tour, closed)
        for edge in np.flatnonzero(edges > 1)[:tries].tolist():
            tries -= 1
            if edges[edge] > 1 and (_reverse(tour, edges, edge, closed) or _relocate(tour, edges, edge, closed)):
                improved = True
                edges = _edges(tour, closed)
    return tour[1:-1]


def _edges(tour: Array, closed: bool) -> Array:
    edges = np.bitwise_count(tour[1:] ^ tour[:-1]).view(np.int8)
    edges[-1] *= closed
    return edges


def _distances(tour: Array, place: int, closed: bool) -> Array:
    """From one stop to every stop. The end of an open tour is next to everything."""
    distances = np.bitwise_count(tour ^ tour[place]).view(np.int8)
    distances[-1] *= closed
    return distances


def _reverse(tour: Array, edges: Array, edge: int, closed: bool) -> bool:
    savings = edges[edge] + edges - _distances(tour, edge, closed)[:-1] - _distances(tour, edge + 1, closed)[1:]
    savings[edge] = 0
    other = int(savings.argmax())
    if savings[other] <= 0:
        return False
    low, high = sorted((edge, other))
    tour[low + 1 : high + 1] = tour[high:low:-1].copy()
    return True


def _relocate(tour: Array, edges: Array, edge: int, closed: bool) -> bool:
    """Move a few stops from either side of the edge to where they cost least."""
    for count in range(1, _MAX_MOVED + 1):
        for first in (edge + 1, edge + 1 - count):
            last = first + count - 1
            if first < 1 or last > len(tour) - 2:
                continue
            bridge = int(tour[first - 1] ^ tour[last + 1]).bit_count() if closed or last < len(tour) - 2 else 0
            saving = int(edges[first - 1]) + int(edges[last]) - bridge
            if saving <= 0:
                continue
            to_first, to_last = _distances(tour, first, closed), _distances(tour, last, closed)
            forward, backward = to_first[:-1] + to_last[1:], to_last[:-1] + to_first[1:]
            costs = np.minimum(forward, backward) - edges
            costs[first - 1 : last + 1] = saving
            place = int(costs.argmin())
            if costs[place] < saving:
                moved = tour[first : last + 1][:: 1 if forward[place] <= backward[place] else -1]
                rest = np.delete(tour, np.s_[first : last + 1])
                tour[:] = np.insert(rest, place + 1 - (count if place > last else 0), moved)
                return True
    return False
