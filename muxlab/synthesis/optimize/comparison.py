"""Before and after: which CNOTs of a circuit were changed together, and what each such block saved and cost."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from muxlab.circuits.circuit import Circuit, gates_of
from muxlab.circuits.gates import Kind
from muxlab.synthesis.optimize.draft import Change, Draft
from muxlab.synthesis.result import Result, changed


class ChangedBlock(NamedTuple):
    qubits: tuple[int, ...]
    #: The methods that changed it, the one that saved most first.
    methods: tuple[str, ...]
    saved: int
    #: The sum of its own errors, or 0 if it is exact. The sum over all blocks bounds the circuit's error.
    error: float
    #: The places of its CNOTs in the circuit that was given, and in the result.
    before: tuple[int, ...]
    after: tuple[int, ...]


class Comparison(NamedTuple):
    before: Circuit
    #: Those with most error first, and then those that saved most.
    blocks: tuple[ChangedBlock, ...] = ()

    def share(self, block: ChangedBlock) -> float:
        """A block's share of the error."""
        return block.error and block.error / sum(each.error for each in self.blocks)


def with_comparison(result: Result, comparison: Comparison) -> Result:
    return changed(result, _comparison=comparison)


def comparison_of(result: Result) -> Comparison | None:
    """None for a result that `optimize_circuit` did not make."""
    return result._comparison


def changed_blocks(draft: Draft, after: Circuit, qubits: Sequence[int]) -> tuple[ChangedBlock, ...]:
    """`after` is the draft's circuit, in which its qubit j is `qubits[j]`."""
    groups = _groups(draft.changes)
    places = np.flatnonzero(gates_of(after).kinds == Kind.CX).tolist()
    origins = [operation.origin for operation in draft.operations if operation.is_coupling]
    written, members = defaultdict(list), defaultdict(list)
    for place, origin in zip(places, origins, strict=True):
        written[groups.get(origin)].append(place)
    for number, change in enumerate(draft.changes):
        members[groups[~number]].append(change)
    blocks = [_block(changes, written[group], qubits) for group, changes in members.items()]
    return tuple(sorted(blocks, key=lambda block: (-block.error, -block.saved)))


def _block(changes: list[Change], after: list[int], qubits: Sequence[int]) -> ChangedBlock:
    savings: dict[str, int] = defaultdict(int)
    for change in changes:
        savings[change.method] += change.saved
    return ChangedBlock(
        tuple(sorted({qubits[qubit] for change in changes for qubit in change.qubits})),
        tuple(sorted(savings, key=lambda method: -savings[method])),
        sum(savings.values()),
        sum(change.error for change in changes),
        tuple(sorted({origin for change in changes for origin in change.origins if origin >= 0})),
        tuple(after),
    )


def _groups(changes: Sequence[Change]) -> dict[int, int]:
    """A label for each origin that a change took or wrote. Changes that build on one another have the same.

    An approximation stays apart from the exact changes beneath it, which often span the circuit.
    """
    parents: dict[int, int] = {}
    inexact: set[int] = set()

    def root(origin: int) -> int:
        while parents[origin] != origin:
            parents[origin] = parents[parents[origin]]
            origin = parents[origin]
        return origin

    for number, change in enumerate(changes):
        own = parents[~number] = ~number
        earlier = {root(origin) for origin in change.origins if origin in parents}
        if change.error or earlier & inexact:
            inexact.add(own)
        joined = earlier & inexact if change.error else earlier
        parents |= dict.fromkeys([*joined, *(origin for origin in change.origins if origin not in parents)], own)
    return {origin: root(origin) for origin in parents}
