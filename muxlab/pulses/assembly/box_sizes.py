"""Box sizes for the multi-controlled NOT, and the paper's formulas for them (Eqs. 30 to 41 of arXiv:0712.3227)."""

import math
from typing import NamedTuple

from muxlab.base.errors import check_integer
from muxlab.pulses.assembly.block_times import BlockCost, BlockTimes
from muxlab.pulses.assembly.multi_controlled import BoxSizes

#: The shortest chain with two boxes between its ends.
FEWEST_QUBITS = 5


def ladder_boxes(n: int, times: BlockTimes) -> BoxSizes:
    """The ends as large as the blocks allow, and between them the equal boxes that the formula finds quickest."""
    ends = min(2 * (times.largest - 1), n - 3)
    if (n - 1 - ends) % 2:
        ends += 1 if ends == 2 else -1
    # With two-qubit blocks the one larger end must be m2, whose SWAP is the shorter.
    m1 = ends // 2 if times.largest == 2 else (ends + 1) // 2
    half = (n - 1 - ends) // 2
    sizes = [size for size in range(1, max(times.largest - 2, 1) + 1) if half % size == 0]
    candidates = [BoxSizes(m1, ends - m1, (size,) * (2 * half // size)) for size in sizes]
    return min(candidates, key=lambda layout: ladder_formula(layout, times).duration)


def ladder_formula(layout: BoxSizes, times: BlockTimes) -> BlockCost:
    """Eqs. (30) to (34). A SWAP of one qubit is no gate, which is the paper's factor 1 − δ."""
    m1, m2, m3, k = layout.m1, layout.m2, layout.boxes[0], len(layout.boxes) // 2
    blocks = [("not", m1 + 1), ("swap", m1 + 1), ("not", m2 + 1), ("swap", m2), ("not", m3 + 2), ("swap", m3)]
    # How many of each of those blocks must follow each other, and how many there are in all.
    for_small_k = {1: (4, 2, 4, 2, 8, 16), 2: (4, 0, 4, 1, 24, 32), 3: (4, 0, 4, 1, 37, 48)}
    in_sequence = for_small_k.get(k, (4, 0, 4, 1, 13 * k - 8, 13 * k + 3))
    in_all = (4, 4, 4, 2, 16 * k - 8, 16 * k)
    return BlockCost(
        sum(count * times.duration(*block) for count, block in zip(in_sequence, blocks, strict=True)),
        math.prod(times.fidelity(*block) ** count for count, block in zip(in_all, blocks, strict=True)),
    )


class JordanSizes(NamedTuple):
    """The paper's p, m1, m2, and its four groups of boxes: solid left, solid right, dashed left and dashed right."""

    p: int
    m1: int
    m2: int
    groups: tuple[tuple[int, ...], ...]

    @property
    def layout(self) -> BoxSizes:
        boxes = [0] * sum(map(len, self.groups))
        # The four groups take turns along the chain.
        boxes[1::4], boxes[3::4], boxes[::4], boxes[2::4] = self.groups
        return BoxSizes(self.m1, self.m2, tuple(boxes))


def jordan_sizes(n: int, largest: int | None = None) -> JordanSizes:
    """By the paper's rules 1 to 5. Where those need blocks of more than `largest` qubits, rule 3 applies instead."""
    n = check_integer("n", n, FEWEST_QUBITS)
    # The n − 1 qubits are shared among 2**(p + 1) boxes, so at this p each box has one or two.
    most = (n - 1).bit_length() - 2
    rest, p = n - 1 - 2 ** (most + 1), most
    if most >= 2 and 1 <= rest <= 2 ** (most - 2):
        p = most - 1
    elif most >= 3 and 2 ** (most - 1) < rest <= 5 * 2 ** (most - 3):
        p = most - 2
    if largest is not None and math.ceil((n - 1) / 2 ** (p + 1)) + 2 > largest:
        p = most
    size, larger = divmod(n - 1, 2 ** (p + 1))
    sizes = iter([size + 1] * larger + [size] * (2 ** (p + 1) - larger))
    half = 2 ** (p - 1)
    groups = tuple(tuple(next(sizes) for _ in range(count)) for count in (half, half - 1, half, half - 1))
    return JordanSizes(p, next(sizes), next(sizes), groups)


def jordan_formula(sizes: JordanSizes, times: BlockTimes) -> BlockCost:
    """Eq. (40) with its repeated term counted once, and Eq. (41) as printed."""
    rounds, rungs = 2 ** (sizes.p + 1), 2**sizes.p
    largest = [max(group, default=0) for group in sizes.groups]
    fans = 2 * (max(largest[:2]) + max(largest[2:])) * times.duration("not", 2)
    duration = rounds * (sum(times.duration("not", size + 2) for size in largest) + fans)
    m3 = dict(enumerate(sizes.layout.boxes, 1))
    controls, spacers = [sizes.m1, sizes.m2, m3[1], m3[2 * rungs - 2]], []
    for j in range(2, rungs):
        controls += [m3[2 * j - 1], m3[2 * rungs + 2 - 2 * j]]
        spacers += [m3[2 * j - 2], m3[2 * rungs + 1 - 2 * j]]
    fidelity = math.prod(times.fidelity("not", size + 2) for size in controls) ** rounds
    fidelity *= times.fidelity("not", 2) ** (2 * rounds * sum(size - 1 for size in spacers))
    fidelity *= times.fidelity("swap", sizes.m1 + 1) ** 4 * times.fidelity("swap", sizes.m2) ** 2
    return BlockCost(duration + times.duration("swap", sizes.m2), fidelity)
