"""SWAP of a chain's ends from shorter SWAPs (Eqs. 20 and 21 of arXiv:0712.3227).

Both ends hop toward the middle at once, change places there, and hop back out.
"""

import math
from functools import cache

from muxlab.pulses.assembly.block_times import BlockCost, BlockTimes
from muxlab.pulses.assembly.blocks import Step, span


@cache
def _quickest_hops(distance: int, times: BlockTimes) -> tuple[float, tuple[int, ...]]:
    """The time, and the sizes of the SWAPs, that carry a qubit this far."""
    table: list[tuple[float, tuple[int, ...]]] = [(0.0, ())]
    for reach in range(1, distance + 1):
        sizes = range(2, min(times.largest, reach + 1) + 1)
        size = min(sizes, key=lambda size: table[reach + 1 - size][0] + times.duration("swap", size))
        before, hops = table[reach + 1 - size]
        table.append((before + times.duration("swap", size), (*hops, size)))
    return table[distance]


def _middle_size(n: int, times: BlockTimes) -> int:
    def duration(size: int) -> float:
        return times.duration("swap", size) + 2 * _quickest_hops((n - size + 1) // 2, times)[0]

    return min(range(2, min(n, times.largest) + 1), key=duration)


def swap_steps(n: int, times: BlockTimes) -> list[Step]:
    middle = _middle_size(n, times)
    inward, low, high = [], 0, n - 1
    for size in _quickest_hops((n - middle + 1) // 2, times)[1]:
        inward.append(span("swap", low, low + size - 1))
        low += size - 1
    for size in _quickest_hops((n - middle) // 2, times)[1]:
        inward.append(span("swap", high - size + 1, high))
        high -= size - 1
    return [*inward, span("swap", low, high), *inward[::-1]]


def swap_formula(n: int, times: BlockTimes) -> BlockCost:
    """The equations want equal sides. Where they are not, the paper takes the gate on one qubit more."""
    middle = _middle_size(n, times)
    one_way, hops = _quickest_hops((n - middle + 1) // 2, times)
    # Each hop is made by both ends, inward and outward.
    fidelity = times.fidelity("swap", middle) * math.prod(times.fidelity("swap", size) ** 4 for size in hops)
    return BlockCost(times.duration("swap", middle) + 2 * one_way, fidelity)
