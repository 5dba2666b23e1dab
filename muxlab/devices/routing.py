"""Making any circuit fit a graph, by swapping qubits along its edges and putting them back at the end.

A beam search keeps the cheapest placements after each CNOT. It prices each move at the CNOTs that it really adds, so
it finds the swaps that merge with a CNOT, which cost one in place of three.
"""

from collections.abc import Iterator, Sequence
from itertools import permutations
from math import factorial

import numpy as np

from muxlab.circuits.circuit import Circuit, gates_of
from muxlab.circuits.gates import NO_CONTROL, Gates, Kind
from muxlab.circuits.simplify import cancel_cnots
from muxlab.devices.embedding import usage_of
from muxlab.devices.graphs import Edge, distances, swaps_that_move
from muxlab.linalg.arrays import Array

#: The beam's width times the CNOTs times the qubits, which makes a search take some tenths of a second.
_WORK = 2_000_000
_LEAST_WIDTH, _MOST_WIDTH = 4, 256
#: So many of the last beam's placements have their way home worked out.
_FINALISTS = 32
#: Starts for the assignment of qubits to places, where there are too many assignments to try all.
_ASSIGNMENT_TRIES = 12

Row = tuple[int, int, int, float]


def routed(
    circuit: Circuit, edges: Sequence[Edge], *, may_move: bool, effort: float = 1.0
) -> tuple[Circuit, tuple[int, ...]]:
    """(a circuit with the same matrix, the place of each qubit). Between those places, its CNOTs lie on the edges.

    The edges connect the places 0 … n − 1. Unless the qubits `may_move`, qubit j has place j.
    """
    size, usage = circuit.num_qubits, usage_of(circuit)
    if usage.lies_on(edges):
        return circuit, tuple(range(size))
    from muxlab.devices import compiled_routing

    gates, is_swap = _with_swaps_marked(gates_of(circuit))
    is_cnot, steps = gates.kinds == Kind.CX, distances(size, edges)
    pairs = np.column_stack([gates.controls[is_cnot], gates.targets[is_cnot]]).astype(np.int64)
    homes, hops = _homes(usage.cnots, steps) if may_move else np.arange(size)[None], _hops(steps)
    width = max(int(effort * min(_WORK / (len(pairs) * size), _MOST_WIDTH)), _LEAST_WIDTH)
    moves, parents, ends, origins, costs = compiled_routing.search(pairs, is_swap[is_cnot], homes, steps, hops, width)
    ways_home = [
        swaps_that_move(edges, end, homes[origin]) for end, origin in zip(ends[:_FINALISTS], origins, strict=False)
    ]
    best = min(range(len(ways_home)), key=lambda place: costs[place] + 3 * len(ways_home[place]))
    home = homes[origins[best]]
    rows = [*_replayed(gates, is_swap, _moves_to(best, moves, parents), home, hops), *_swap_rows(ways_home[best])]
    on_places = cancel_cnots(Gates.of(*np.array(rows).reshape(-1, 4).T))
    return Circuit(size, on_places.on(np.argsort(home)), circuit.global_phase), tuple(home.tolist())


def _with_swaps_marked(gates: Gates) -> tuple[Gates, Array]:
    """Three CNOTs that make a swap become one, which is marked."""
    answers = (gates.controls[1:] == gates.targets[:-1]) & (gates.targets[1:] == gates.controls[:-1])
    is_swap, is_kept = np.zeros(len(gates), dtype=bool), np.ones(len(gates), dtype=bool)
    for first in np.flatnonzero(answers[1:] & answers[:-1]).tolist():
        if is_kept[first]:
            is_swap[first], is_kept[first + 1 : first + 3] = True, False
    return gates[is_kept], is_swap[is_kept]


def _hops(steps: Array) -> Array:
    """[path, from, to] is the next place on the lowest-numbered shortest path, or on the highest."""
    leads_on = (steps[:, None, :] == 1) & (steps[None, :, :] == steps[:, :, None] - 1)
    return np.stack([leads_on.argmax(axis=2), len(steps) - 1 - leads_on[:, :, ::-1].argmax(axis=2)])


def _homes(cnots: Array, steps: Array) -> Array:
    """Placements to start from, in which qubits that share many CNOTs are near."""
    size = len(cnots)
    if factorial(size) <= _MOST_WIDTH:
        return np.array(list(permutations(range(size))))
    from scipy.optimize import quadratic_assignment

    rng, homes = np.random.default_rng(0), [np.arange(size), np.arange(size)[::-1]]
    for _ in range(_ASSIGNMENT_TRIES):
        homes.append(quadratic_assignment(cnots, steps, options={"P0": "randomized", "rng": rng}).col_ind)
    return np.unique(homes, axis=0).astype(np.int64)


def _moves_to(place: int, moves: Array, parents: Array) -> Iterator[int]:
    """The moves that led to a place in the last beam, in order."""
    backward = []
    for step in reversed(range(len(moves))):
        backward.append(int(moves[step, place]))
        place = parents[step, place]
    return reversed(backward)


def _replayed(gates: Gates, is_swap: Array, moves: Iterator[int], home: Array, hops: Array) -> Iterator[Row]:
    """The gates on their places, with the swaps and bridges that the moves stand for."""
    from muxlab.devices.compiled_routing import BRIDGE, bring_together

    place, swaps = home.copy(), np.empty((len(home), 2), dtype=np.int64)
    for (kind, target, control, angle), is_whole_swap in zip(gates.rows(), is_swap.tolist(), strict=True):
        if kind != Kind.CX:
            yield kind, place[target], NO_CONTROL, angle
            continue
        move = next(moves)
        if is_whole_swap:
            place[control], place[target] = place[target], place[control]
        elif move == BRIDGE:
            middle = hops[0, place[control], place[target]]
            yield from _cnot_rows([(place[control], middle), (middle, place[target])] * 2)
        else:
            yield from _swap_rows(swaps[: bring_together(place, control, target, move, hops, swaps)].tolist())
            if move & 1:
                # The CNOT and the swap after it are two CNOTs.
                yield from _cnot_rows([(place[target], place[control]), (place[control], place[target])])
                place[control], place[target] = place[target], place[control]
            else:
                yield from _cnot_rows([(place[control], place[target])])


def _cnot_rows(pairs: Sequence[Edge]) -> list[Row]:
    return [(Kind.CX, target, control, 0.0) for control, target in pairs]


def _swap_rows(swaps: Sequence[Edge]) -> list[Row]:
    return _cnot_rows([pair for a, b in swaps for pair in ((a, b), (b, a), (a, b))])
