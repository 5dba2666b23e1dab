"""Qubiter 1.0 (Tucci, "A Rudimentary Quantum Compiler"): the cosine-sine tree of central matrices."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from muxlab.base.errors import InputError, check_integer, quote
from muxlab.base.progress import Monitor
from muxlab.base.tolerances import NEGLIGIBLE_ANGLE
from muxlab.circuits.gates import Gates
from muxlab.circuits.simplify import cancel_cnots, total_phase
from muxlab.linalg.arrays import Array, bits_for
from muxlab.linalg.cosine_sine import cosine_sine
from muxlab.linalg.gray import gray_code
from muxlab.linalg.lifts import sparsest_lift
from muxlab.linalg.subsets import best_subset, fit_groups
from muxlab.linalg.walsh import walsh_angles
from muxlab.synthesis.unitaries.factors import Factor, Subcircuit
from muxlab.synthesis.walsh.walks import Walk, diagonal_gates


def central_matrices(matrix: Array, monitor: Monitor) -> list[Factor]:
    """2**n diagonals with a y multiplexor between each two, in the order in which they act.

    The root's multiplexor turns the top qubit. Its left and right factors give those on the next qubit, and so on.
    """
    qubits = bits_for(len(matrix))
    nodes = matrix[None, None]
    multiplexors = {}
    for target in range(qubits - 1, -1, -1):
        monitor.check()
        left, angles, right = cosine_sine(nodes.reshape(-1, *nodes.shape[2:]))
        controls = tuple(qubit for qubit in range(qubits) if qubit != target)
        for node, phi in enumerate(angles.reshape(len(nodes), -1)):
            multiplexors[(2 * node + 1) << target] = Factor("y", (target,), controls, phi)
        halves = (factor.reshape(len(nodes), -1, 1 << target, 1 << target) for factor in (right, left))
        nodes = np.stack(list(halves), axis=1).reshape(2 * len(nodes), -1, 1 << target, 1 << target)
    blocks = []
    for place, diagonal in enumerate(np.angle(nodes[:, :, 0, 0])):
        blocks += [multiplexors[place]] if place else []
        blocks.append(Factor("diagonal", tuple(range(qubits)), (), sparsest_lift(diagonal)))
    return blocks


def with_deficits(blocks: list[Factor], deficit: Any) -> list[Factor]:
    """Apply the paper's bit deficit to all the multiplexors, or to those that a mapping numbers, from 0."""
    count, controls = len(blocks) // 2, max(len(blocks[0].targets) - 1, 0)
    deficits = deficit if isinstance(deficit, Mapping) else dict.fromkeys(range(count), deficit)
    changed = list(blocks)
    for number, amount in deficits.items():
        if number not in range(count):
            raise InputError(f"The multiplexors are numbered 0 to {count - 1}, so deficit cannot name {quote(number)}.")
        block = blocks[2 * int(number) + 1]
        assert block.values is not None
        amount = check_integer(f"With {controls} controls, the bit deficit", amount, 0, controls)
        phi = fit_groups(block.values, best_subset(block.values, amount, "mean"), "mean")
        changed[2 * int(number) + 1] = Factor(block.kind, block.targets, block.controls, phi)
    return changed


def qubiter_circuit(blocks: list[Factor], smallest: float | None = NEGLIGIBLE_ANGLE) -> Subcircuit:
    """Each central matrix as a Gray-code circuit, without the Walsh angles up to `smallest`. None keeps even zeros."""

    def walk(theta: Array) -> Walk:
        terms = gray_code(bits_for(len(theta)))
        if smallest is not None:
            # The constant term costs no CNOT, so it stays unless it does nothing.
            terms = terms[np.abs(theta[terms]) > np.where(terms == 0, NEGLIGIBLE_ANGLE, smallest)]
        return Walk(terms, theta[terms])

    runs, phases = [], []
    for block in blocks:
        assert block.values is not None
        theta = walsh_angles(block.values)
        if block.kind == "y":
            runs.append(walk(theta).gates("y", block.targets[0], block.controls))
        else:
            stages = [walk(theta[1 << bit : 2 << bit]) for bit in block.targets]
            gates, phase = diagonal_gates([Walk(np.zeros(1, dtype=int), theta[:1]), *stages], block.targets)
            runs.append(gates)
            phases.append(phase)
    gates = Gates.join(runs)
    return Subcircuit(
        gates if smallest is None else cancel_cnots(gates), total_phase(np.array(phases)), lambda: iter(blocks)
    )
