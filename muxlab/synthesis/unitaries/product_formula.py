"""Layers of two-qubit gates, for a unitary that is a short evolution under couplings between pairs.

The logarithm shows which pairs couple. A product formula gives the first guess, and sweeps then replace each gate by
the best one given all the others (Evenbly and Vidal, arXiv:0707.1454).
"""

from collections.abc import Iterator
from functools import reduce
from itertools import combinations, groupby, product

import numpy as np

from muxlab.base.progress import Monitor
from muxlab.linalg.arrays import Array, bits_for, wrap
from muxlab.linalg.cosine_sine import polar_unitary, unitary_eigen
from muxlab.linalg.lifts import around_widest_gap
from muxlab.linalg.qubits import apply_on, embedded, partial_trace, rms_norm
from muxlab.linalg.rotations import IDENTITY, dagger
from muxlab.linalg.unitaries import evolution

Support = tuple[int, ...]
Layered = list[tuple[Support, Array]]

#: The share of the logarithm's square that one- and two-qubit terms must hold.
_LOCAL_SHARE = 0.9
_CERTAIN_SHARE = 0.9999

#: Standard deviations of the energies to try, for a matrix of up to this size whose eigenphases wrap.
_SPREADS = (1.4, 1.8, 2.2, 2.7, 3.3, 4.0)
_MAX_LIFTED = 256
_RELIFTS = 5
_WEAK_COUPLING = 1e-3
_STEPS = (1, 2, 3, 4, 6, 9, 14, 20)
_WORK = 150_000_000


def _local_part(energies: Array, vectors: Array) -> tuple[float, list[Array], dict[Support, Array]]:
    """(their share of its square, fields, couplings) for the one- and two-qubit terms of a Hamiltonian."""
    size, qubits = len(energies), range(bits_for(len(energies)))
    hamiltonian = (vectors * (energies - energies.mean())) @ dagger(vectors)
    fields = [partial_trace(hamiltonian, [qubit]) * 2 / size for qubit in qubits]
    couplings: dict[Support, Array] = {
        (a, b): partial_trace(hamiltonian, [a, b]) * 4 / size
        - np.kron(IDENTITY, fields[a])
        - np.kron(fields[b], IDENTITY)
        for a, b in combinations(qubits, 2)
    }
    square = sum(rms_norm(term) ** 2 for term in [*fields, *couplings.values()])
    return square / max(float(np.var(energies)), 1e-300), fields, couplings


def _lifted_energies(phases: Array, vectors: Array) -> Array:
    """−phases, plus the turns that make the Hamiltonian most local.

    Where the spectrum wraps round the circle, what is left of its local part still points the right way. So stretch
    that, move each energy to the turn nearest to it, and repeat.
    """

    def expected(energies: Array) -> Array:
        _, fields, couplings = _local_part(energies, vectors)
        terms = [*(((qubit,), field) for qubit, field in enumerate(fields)), *couplings.items()]
        applied = reduce(np.add, (apply_on(term, support, vectors) for support, term in terms))
        return np.einsum("ij,ij->j", vectors.conj(), applied).real

    best = -around_widest_gap(phases)
    share = _local_part(best, vectors)[0]
    if share > _CERTAIN_SHARE or len(phases) > _MAX_LIFTED:
        return best
    # The centre of the spectrum is unknown, so look from four sides of the circle.
    directions = [sign * expected(wave(phases)) for wave in (np.sin, np.cos) for sign in (1, -1)]
    for spread, direction in product(_SPREADS, directions):
        guess = direction * spread / max(float(np.std(direction)), 1e-300)
        energies = best
        for _ in range(_RELIFTS):
            guess = guess + np.angle(np.exp(-1j * (phases + guess)).sum())
            previous, energies = energies, guess + wrap(-phases - guess)
            if np.ptp(energies - previous) < 1:
                break
            guess = expected(energies)
        if (found := _local_part(energies, vectors)[0]) > share:
            best, share = energies, found
        if share > _CERTAIN_SHARE:
            break
    return best


def local_terms(matrix: Array) -> dict[Support, Array] | None:
    """Terms on pairs, and on lone qubits, with U ≈ exp(−i·Σ terms). None if they do not explain the matrix."""
    phases, vectors = (part[0] for part in unitary_eigen(matrix[None]))
    energies = _lifted_energies(phases, vectors)
    share, fields, couplings = _local_part(energies, vectors)
    if share <= _LOCAL_SHARE:
        return None
    strongest = max(map(rms_norm, couplings.values()))
    terms = {pair: term for pair, term in couplings.items() if rms_norm(term) > _WEAK_COUPLING * strongest}
    for qubit, field in enumerate(fields):
        pairs = [pair for pair in terms if qubit in pair]
        for pair in pairs:
            terms[pair] = terms[pair] + embedded(field, [pair.index(qubit)], 2) / len(pairs)
        if not pairs:
            terms[qubit,] = field
    first = next(iter(terms))
    terms[first] = terms[first] + energies.mean() * np.eye(len(terms[first]))
    return terms


def layered_circuits(matrix: Array, monitor: Monitor) -> Iterator[Layered]:
    """Ever deeper circuits. The caller stops when one is good enough, or too long."""
    if (terms := local_terms(matrix)) is None:
        return
    colours: list[list[Support]] = []
    for support in terms:
        free = next((colour for colour in colours if not any(set(support) & set(other) for other in colour)), None)
        if free is None:
            colours.append([support])
        else:
            free.append(support)
    forward = list(range(len(colours)))
    schedules = [[(colour, 1.0) for colour in forward]]
    for steps in _STEPS if len(colours) > 1 else ():
        halves = groupby((forward + forward[::-1]) * steps)
        schedules.append([(colour, len(list(run)) / (2 * steps)) for colour, run in halves])
    for schedule in schedules:
        guess = [(support, evolution(terms[support], time)) for colour, time in schedule for support in colours[colour]]
        yield _swept(guess, matrix, monitor)


def _swept(circuit: Layered, target: Array, monitor: Monitor) -> Layered:
    previous = np.inf
    for _ in range(int(np.clip(_WORK / (len(circuit) * (target.size + 15_000)), 2, 150))):
        if monitor.stopped:
            break
        # The target with every other gate taken off it, from the left and from the right.
        rest = target
        for support, gate in circuit[::-1]:
            rest = apply_on(dagger(gate), support, rest)
        distance = rms_norm(rest - np.eye(len(rest)))
        if distance > 0.998 * previous:
            break
        previous = distance
        for place, (support, gate) in enumerate(circuit):
            rest = apply_on(gate, support, rest)
            gate = polar_unitary(partial_trace(rest, support))
            circuit[place] = support, gate
            rest = apply_on(gate.conj(), support, rest.T).T
    return circuit
