"""The Fourier transform from QFT and cP-SWAP blocks (Eqs. 25 to 29 of arXiv:0712.3227).

The qubits form groups of m. The top group gets its QFT and sinks past all groups that have not had theirs, taking a
controlled phase from each, so that the output's order comes out reversed with no further SWAPs. Variant I passes a
group in one block of 2m qubits, and variant II in four of m.
"""

import math

from muxlab.base.errors import check_integer
from muxlab.pulses.assembly.block_times import BlockCost, BlockTimes
from muxlab.pulses.assembly.blocks import Step, span
from muxlab.pulses.assembly.instructions import FINEST_ROTATION, Instruction, fidelity_without, rotation_angles

#: The exact fidelity sums over the bits that lose a rotation. This many qubits past `finest` give 2**18 terms.
_MAX_QUBITS_PAST_FINEST = 19
#: Beyond about this many halvings an angle is too small for a float.
_MAX_HALVINGS = 1000


def fourier_steps(n: int, group: int, tile: int) -> list[Step]:
    """QFTs of `group` qubits, and cP-SWAPs of two runs of `tile`. Qubits left over are passed one by one."""
    rest, steps = n % group, []
    passes = [Instruction("cp-swap", 2 * tile, order) for order in range(n // tile + 1)]
    for output in range(0, n - rest, group):
        steps.append(span("fourier", n - group, n - 1))
        # The inputs that have not had their QFT lie in order from here up to the top group.
        waiting = output + rest
        for bottom in range(n - group, waiting, -tile):
            for offset in range(0, group, tile):
                order = (n - offset - bottom) // tile
                steps.append((passes[order], bottom + offset - tile, bottom + offset + tile - 1))
        for bottom in range(waiting, output, -1):
            for offset in range(group):
                steps.append((Instruction("cp-swap", 2, n - offset - bottom), bottom + offset - 1, bottom + offset))
    return [*steps, span("fourier", n - rest, n - 1)] if rest else steps


def fourier_formula(n: int, group: int, times: BlockTimes) -> BlockCost | None:
    """Eqs. (25) and (26), which cover variant I on two or more whole groups."""
    count = n // group
    if n % group or count < 2:
        return None
    passes = {order: times.cost(Instruction("cp-swap", 2 * group, order)) for order in range(1, max(count, 3))}
    duration = (
        2 * times.duration("fourier", group) + (count - 1) * passes[1].duration + (count - 2) * passes[2].duration
    )
    fidelity = math.prod(cost.fidelity ** (count - order) for order, cost in passes.items())
    return BlockCost(duration, times.fidelity("fourier", group) ** count * fidelity)


def truncated_fourier_fidelity(n: int, finest: int = FINEST_ROTATION) -> float:
    """|tr U†V|/N, exactly, for the Fourier transform V without its rotations by less than π/2**finest."""
    finest = check_integer("finest", finest, 0, _MAX_HALVINGS)
    n = check_integer("n", n, 1, finest + _MAX_QUBITS_PAST_FINEST)
    _, dropped = rotation_angles(n, n, finest)
    return fidelity_without(dropped)
