"""Questions about a graph of qubits. rustworkx answers them, and is loaded when the first is asked."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from muxlab.linalg.arrays import Array

#: Two qubits that a CNOT can join, in either direction.
Edge = tuple[int, int]


def ordered(first: int, second: int) -> Edge:
    return (first, second) if first < second else (second, first)


def graph_of(num_qubits: int, edges: Iterable[Edge]) -> Any:
    import rustworkx

    graph = rustworkx.PyGraph()
    graph.add_nodes_from(range(num_qubits))
    graph.add_edges_from_no_data([(int(first), int(second)) for first, second in edges])
    return graph


def components(num_qubits: int, edges: Iterable[Edge]) -> list[list[int]]:
    """The connected sets of qubits, largest first. A qubit without an edge is a set of its own."""
    import rustworkx

    found = rustworkx.connected_components(graph_of(num_qubits, edges))
    return sorted(map(sorted, found), key=lambda qubits: (-len(qubits), qubits))


def distances(num_qubits: int, edges: Iterable[Edge]) -> Array:
    """The number of edges on a shortest path between each two qubits of a connected graph."""
    import rustworkx

    return rustworkx.distance_matrix(graph_of(num_qubits, edges)).astype(np.int64)


def neighbours_of(num_qubits: int, edges: Iterable[Edge]) -> list[list[int]]:
    graph = graph_of(num_qubits, edges)
    return [sorted(graph.neighbors(qubit)) for qubit in range(num_qubits)]


def renumbered(edges: Iterable[Edge], qubits: Sequence[int]) -> tuple[Edge, ...]:
    """The edges among these qubits, with `qubits[j]` called j."""
    number = {qubit: place for place, qubit in enumerate(qubits)}
    return tuple(sorted(ordered(number[a], number[b]) for a, b in edges if a in number and b in number))


def swaps_that_move(edges: Iterable[Edge], origins: Sequence[int], destinations: Sequence[int]) -> list[Edge]:
    """Few swaps along edges that take what is on each origin to its destination (Miltzow et al., arXiv:1602.05150)."""
    import rustworkx

    moves = dict(zip(map(int, origins), map(int, destinations), strict=True))
    return list(rustworkx.graph_token_swapper(graph_of(len(origins), edges), moves, seed=0))
