"""The families of large gates: for each, the blocks it allows, its steps, and the paper's formula."""

import math
from collections.abc import Callable
from typing import NamedTuple

from muxlab.linalg.arrays import Array
from muxlab.pulses.assembly import box_sizes
from muxlab.pulses.assembly.block_times import LARGEST_BLOCK, BlockCost, BlockTimes
from muxlab.pulses.assembly.blocks import Step, schedule, shifted, span
from muxlab.pulses.assembly.fourier import fourier_formula, fourier_steps
from muxlab.pulses.assembly.multi_controlled import controlled_steps, jordan_pass, ladder_pass, not_steps
from muxlab.pulses.assembly.self_inverse import basis_change, circuit_steps
from muxlab.pulses.assembly.swaps import swap_formula, swap_steps

#: The steps, and their cost by the paper's formula where it has one.
Design = tuple[list[Step], BlockCost | None]


def _swap(n: int, times: BlockTimes) -> Design:
    return swap_steps(n, times), swap_formula(n, times)


def _fourier_variant_1(n: int, times: BlockTimes) -> Design:
    if n <= times.largest:
        return [span("fourier", 0, n - 1)], None
    group = times.largest // 2
    return fourier_steps(n, group, group), fourier_formula(n, group, times)


def _fourier_variant_2(n: int, times: BlockTimes) -> Design:
    return fourier_steps(n, times.largest, times.largest // 2), None


def _is_one_block(n: int, times: BlockTimes) -> bool:
    return n < box_sizes.FEWEST_QUBITS or n - 1 <= times.largest


def _ladder_not(n: int, times: BlockTimes) -> Design:
    if _is_one_block(n, times):
        return [span("not", n - 2, 0)], None
    layout = box_sizes.ladder_boxes(n, times)
    return not_steps(layout, ladder_pass), box_sizes.ladder_formula(layout, times)


def _jordan_not(n: int, times: BlockTimes) -> Design:
    if _is_one_block(n, times):
        return [span("not", n - 2, 0)], None
    sizes = box_sizes.jordan_sizes(n, times.largest)
    return not_steps(sizes.layout, jordan_pass), box_sizes.jordan_formula(sizes, times)


class Scheme(NamedTuple):
    design: Callable[[int, BlockTimes], Design]
    #: The instruction that would do the whole job, if it could be compiled at any size.
    kind: str
    fewest_qubits: int
    smallest_block: int = 2


_NOTS = {
    1: Scheme(_ladder_not, "not", fewest_qubits=3),
    2: Scheme(_jordan_not, "not", fewest_qubits=3, smallest_block=4),
}

#: Each family's schemes by number.
FAMILIES = {
    "swap": {1: Scheme(_swap, "swap", fewest_qubits=2)},
    "fourier": {
        1: Scheme(_fourier_variant_1, "fourier", fewest_qubits=1),
        2: Scheme(_fourier_variant_2, "fourier", fewest_qubits=1),
    },
    "controlled-not": _NOTS,
    "controlled-u": _NOTS,
}


def block_sizes(family: str, scheme: int = 1, source: str = "library") -> list[int]:
    """The block sizes that a source can serve: none for the Fourier transform from the paper, which gives no fit."""
    sizes = range(FAMILIES[family][scheme].smallest_block, LARGEST_BLOCK[source] + 1)
    if family == "fourier":
        return list(sizes[::2]) if source == "library" else []
    return list(sizes)


def controlled_design(matrix: Array, n: int, scheme: Scheme, times: BlockTimes) -> Design:
    if len(matrix) > 2:
        return _self_inverse_design(matrix, n, scheme, times)
    steps, nots = controlled_steps(matrix, n, lambda size: scheme.design(size, times)[0])
    one_not = scheme.design(n, times)[1]
    if nots is None or one_not is None:
        return steps, None
    return steps, BlockCost(nots * one_not.duration, one_not.fidelity**nots)


def _self_inverse_design(matrix: Array, n: int, scheme: Scheme, times: BlockTimes) -> Design:
    """V†, the NOT on the gate's highest qubit, and V. Corollary 2(3) bounds the time by the sum of the three."""
    change = basis_change(matrix)
    highest = change.num_qubits - 1
    before, after = circuit_steps(change.inverse()), circuit_steps(change)
    flip, formula = scheme.design(n - highest, times)
    steps = [*before, *shifted(flip, highest), *after]
    if formula is None:
        return steps, None
    parts = [formula, *(schedule(part, times, n)[1] for part in (before, after))]
    return steps, BlockCost(sum(part.duration for part in parts), math.prod(part.fidelity for part in parts))
