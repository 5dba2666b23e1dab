"""Reaching the lower bound on 3 and 4 qubits, by solving for the angles of a fixed pattern of gates.

The pattern is a general gate on every qubit, then CZs round-robin over the pairs, each followed by a y and a z rotation
on both its qubits. Levenberg–Marquardt with the analytic Jacobian finds the angles from a random start.
"""

import math
from itertools import combinations, cycle, islice

import numpy as np

from muxlab.base.progress import UNMONITORED, Monitor
from muxlab.circuits.gates import Gates, cnot
from muxlab.circuits.simplify import one_qubit_gates, total_phase, without_idle_rotations
from muxlab.linalg.arrays import Array, bits_for
from muxlab.linalg.gray import popcount
from muxlab.linalg.qubits import embedded
from muxlab.linalg.rotations import HADAMARD, IDENTITY, PAULI, dagger, multiply_2x2, rotation
from muxlab.linalg.walsh import signs
from muxlab.synthesis.unitaries.block_zxz import dense_circuit, lower_bound
from muxlab.synthesis.unitaries.two_qubit import Leaves

#: A root mean square residual this small is the rounding of the pattern's some hundred gates.
_SOLVED = 4e-14
#: A start ends after this many steps, or when a stretch of steps leaves more than this share of the residual.
_MAX_STEPS, _STRETCH, _STALLED = 900, 40, 0.93

#: The damping is this multiple of the residual, which keeps convergence quadratic (Fan and Yuan, 2005). The multiple
#: starts high, falls after a step that helps and rises after one that does not, until steps are too short to matter.
_FIRST_DAMPING, _DAMPING_FALL, _DAMPING_RISE, _MOST_DAMPING = 10.0, 2.5, 3, 1e8
#: The pattern has more angles than the matrix needs, so the normal equations are singular without this.
_LEAST_DAMPING = 1e-11

#: The pairs of 4 qubits, in an order in which each two CZs can run at once.
_DISJOINT_FIRST = [(0, 1), (2, 3), (0, 2), (1, 3), (0, 3), (1, 2)]


class Pattern:
    """A circuit's shape. Its angles are, in order: the rotations, then the phase or the terms of a final diagonal."""

    def __init__(self, qubits: int, pairs: list[tuple[int, int]], up_to_diagonal: bool = False) -> None:
        self.qubits, self.pairs = qubits, pairs
        index = np.arange(1 << qubits)
        self._rotations = [(axis, qubit) for qubit in range(qubits) for axis in "zyz"]
        self._rotations += [(axis, qubit) for pair in pairs for qubit in pair for axis in "yz"]
        paulis = {key: embedded(PAULI[key[0]], [key[1]], qubits) for key in set(self._rotations)}
        self._generators = np.array([paulis[key] for key in self._rotations])
        # A CZ is folded into the rotation that follows it.
        self._entanglers = np.ones((len(self._rotations), 1, len(index)))
        for place, (a, b) in enumerate(pairs):
            self._entanglers[3 * qubits + 4 * place, 0] = 1 - 2 * (index >> a & index >> b & 1)
        self._diagonals = signs(index[popcount(index) != 1] if up_to_diagonal else index[:1], index)
        self.size = len(self._rotations) + len(self._diagonals)

    def diagonal(self, angles: Array) -> Array:
        return np.exp(-0.5j * angles[len(self._rotations) :] @ self._diagonals)

    def prefixes(self, angles: Array) -> Array:
        """The product of the gates up to each rotation."""
        half = angles[: len(self._rotations), None, None] / 2
        products = (np.cos(half) * np.eye(1 << self.qubits) - 1j * np.sin(half) * self._generators) * self._entanglers
        for place in range(1, len(products)):
            products[place] = products[place] @ products[place - 1]
        return products

    def linearised(self, prefixes: Array) -> Array:
        """A row for each angle: the Hermitian generator that it moves, seen from the input, as real numbers."""
        last = prefixes[-1]
        moved = np.concatenate(
            [dagger(prefixes) @ (self._generators @ prefixes), dagger(last) * self._diagonals[:, None] @ last]
        )
        return (moved.real + moved.imag).reshape(self.size, -1)

    def gates(self, angles: Array) -> tuple[Gates, float]:
        """The circuit without its final diagonal. Rotations between CZs merge into one general gate."""
        turns = (rotation(axis, angle) for (axis, _), angle in zip(self._rotations, angles, strict=False))
        pending = [np.array(IDENTITY)] * self.qubits
        parts, phases = [], []

        def flush(qubit: int, then: Array = IDENTITY) -> None:
            gates, phase = one_qubit_gates(then @ pending[qubit], qubit)
            parts.append(gates)
            phases.append(phase)
            pending[qubit] = np.array(then)

        for place, ((_, qubit), turn) in enumerate(zip(self._rotations, turns, strict=True)):
            if place >= 3 * self.qubits and (place - 3 * self.qubits) % 4 == 0:
                control, target = self.pairs[(place - 3 * self.qubits) // 4]
                flush(control)
                flush(target, HADAMARD)
                parts.append(cnot(control, target))
            pending[qubit] = multiply_2x2(turn, pending[qubit])
        for qubit in range(self.qubits):
            flush(qubit)
        return without_idle_rotations(Gates.join(parts)), total_phase(np.array(phases))


def round_robin(qubits: int, cnots: int) -> list[tuple[int, int]]:
    return list(islice(cycle(_DISJOINT_FIRST if qubits == 4 else combinations(range(qubits), 2)), cnots))


def fit(
    pattern: Pattern, target: Array, rng: np.random.Generator, monitor: Monitor, goal: float = _SOLVED
) -> tuple[Array, float]:
    """(angles, root mean square residual) from one random start. Gives up when progress has all but stopped."""

    def evaluate(angles: Array) -> tuple[Array, Array, float]:
        prefixes = pattern.prefixes(angles)
        mismatch = dagger(pattern.diagonal(angles)[:, None] * prefixes[-1]) @ target
        return prefixes, mismatch, float(np.linalg.norm(mismatch - np.eye(len(target))) / np.sqrt(len(target)))

    angles = rng.uniform(-np.pi, np.pi, pattern.size)
    prefixes, mismatch, distance = evaluate(angles)
    damping, earlier, normal = _FIRST_DAMPING, np.inf, None
    for step in range(_MAX_STEPS):
        if distance <= goal or damping > _MOST_DAMPING or monitor.stopped:
            break
        if step % _STRETCH == 0:
            if distance > _STALLED * earlier:
                break
            earlier = distance
        if normal is None:
            jacobian = pattern.linearised(prefixes)
            wanted = 1j * (mismatch - dagger(mismatch))
            normal, gradient = jacobian @ jacobian.T, jacobian @ (wanted.real + wanted.imag).reshape(-1)
        trial = angles + np.linalg.solve(
            normal + (damping * distance + _LEAST_DAMPING) * np.eye(pattern.size), gradient
        )
        outcome = evaluate(trial)
        if outcome[2] < distance:
            angles, (prefixes, mismatch, distance) = trial, outcome
            damping, normal = damping / _DAMPING_FALL, None
        else:
            damping *= _DAMPING_RISE
    return angles, distance


def nearest_circuit(target: Array, cnots: int, monitor: Monitor) -> tuple[Gates, float]:
    """(gates, phase) of the best fit with this many CNOTs, from three starts on 3 qubits and two on 4."""
    qubits, rng = bits_for(len(target)), np.random.default_rng(0)
    pattern = Pattern(qubits, round_robin(qubits, cnots))
    fits = [fit(pattern, target, rng, monitor) for _ in range(3 if qubits == 3 else 2)]
    angles, _ = min(fits, key=lambda found: found[1])
    gates, phase = pattern.gates(angles)
    return gates, phase + float(np.angle(pattern.diagonal(angles)[0]))


def solve(
    target: Array, cnots: int, monitor: Monitor, tries: int, up_to_diagonal: bool = False
) -> tuple[Gates, float, Array] | None:
    """(gates, phase, a diagonal that must follow them) for an exact circuit of this many CNOTs, if one is found."""
    qubits = bits_for(len(target))
    rng = np.random.default_rng(cnots)
    pairs = round_robin(qubits, cnots)
    for attempt in range(tries):
        # Below the bound, only a special matrix can be met, and only in an order that suits it.
        shuffled = attempt > 0 and cnots < lower_bound(qubits) and not up_to_diagonal
        order = [pairs[place] for place in rng.integers(min(len(pairs), 3), size=cnots)] if shuffled else pairs
        pattern = Pattern(qubits, order, up_to_diagonal)
        angles, distance = fit(pattern, target, rng, monitor)
        if distance <= _SOLVED:
            gates, phase = pattern.gates(angles)
            diagonal = pattern.diagonal(angles)
            if up_to_diagonal:
                return gates, phase, diagonal
            return gates, phase + np.angle(diagonal[0]), np.ones(len(target))
    return None


def solved_leaves(matrices: Array, noise: float, monitor: Monitor) -> Leaves:
    """Each unitary at the lower bound, or below it by handing a diagonal to the next. A failure costs only CNOTs."""
    qubits = bits_for(matrices.shape[-1])
    bound = lower_bound(qubits)
    parts, phases, diagonal = [], [], np.ones(matrices.shape[-1])
    for place, matrix in enumerate(matrices):
        monitor.check()
        matrix, passes_on = matrix * diagonal, place < len(matrices) - 1
        # The lower bound again, for the 2**n − n − 1 fewer parameters that a diagonal does not take over.
        fewest = math.ceil((4**qubits - 2**qubits - 2 * qubits) / 4)
        # (CNOTs, tries), in the order to try them.
        schedule = [(fewest, 1), (fewest + 1, 2), (bound + 1, 2)] if passes_on else [(bound, 12), (bound + 1, 3)]
        found = next(filter(None, (solve(matrix, cnots, monitor, tries, passes_on) for cnots, tries in schedule)), None)
        if found is None:
            analytic = dense_circuit(matrix, noise, 0.0, UNMONITORED)
            found = analytic.gates, analytic.phase, np.ones(len(matrix))
        gates, phase, diagonal = found
        parts.append(gates)
        phases.append(phase)
        monitor.report((place + 1) / len(matrices))
    owners = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    return Leaves(Gates.join(parts), owners, total_phase(np.array(phases)))
