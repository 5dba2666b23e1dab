"""How errors add up over a run of gates (Eqs. 16 to 19 of arXiv:0712.3227)."""

from typing import Any

import numpy as np

from muxlab.base.errors import InputError, check_choice, check_integer, quote
from muxlab.base.progress import Flag, Monitor, Progress
from muxlab.base.tolerances import NOISE
from muxlab.linalg.arrays import Array
from muxlab.linalg.rotations import dagger
from muxlab.linalg.unitaries import evolution, random_unitary
from muxlab.pulses.relaxation import check_fidelity
from muxlab.workers.blas_threads import one_blas_thread

#: How many different gates each pattern repeats.
PATTERNS = {"AAAA": 1, "ABCD": 4}

#: Each faulty gate takes several diagonalisations of a full matrix, so these limits bound the time.
_MAX_QUBITS, _MAX_GATES, _MAX_RUNS = 8, 100_000, 1000
#: The model is one of small errors.
_LEAST_FIDELITY = 0.9
#: A faulty gate's distance from the ideal one is met to this fraction, far finer than the runs differ.
_DISTANCE_TOLERANCE = 1e-7
#: More than bisection alone would need, so running out of steps means that there is no solution.
_MAX_SECANT_STEPS = 200


def random_hamiltonian(size: int, rng: np.random.Generator) -> Array:
    """The H with energies from −π to π whose exp(−iH) is Haar random, by way of the Hermitian Cayley transform."""
    unitary, identity = random_unitary(size, rng), np.eye(size)
    cayley = 1j * np.linalg.solve(identity + unitary, unitary - identity)
    tangents, vectors = np.linalg.eigh((cayley + dagger(cayley)) / 2)
    return vectors * 2 * np.arctan(tangents) @ dagger(vectors)


def faulty_gate(hamiltonian: Array, ideal: Array, error: Array, fidelity: float) -> Array:
    """exp(−i(H + δ·error)), with δ > 0 such that its trace fidelity to `ideal` = exp(−iH) is `fidelity`."""
    goal = np.sqrt(2 * len(ideal) * (1 - fidelity))
    # The distance grows almost in proportion to δ, and never faster than ‖error‖, so the secant method starts below.
    last, last_distance, delta = 0.0, 0.0, goal / np.linalg.norm(error)
    below, above = 0.0, np.inf
    for _ in range(_MAX_SECANT_STEPS):
        gate = evolution(hamiltonian + delta * error, 1.0)
        distance = float(np.linalg.norm(gate - ideal))
        if abs(distance - goal) <= _DISTANCE_TOLERANCE * goal + NOISE:
            return gate
        below, above = (delta, above) if distance < goal else (below, delta)
        guess = delta + (goal - distance) * (delta - last) / (distance - last_distance or 1.0)
        last, last_distance = delta, distance
        delta = guess if below < guess < above else min(2 * below, (below + above) / 2)
    raise InputError(f"No error of this kind has a fidelity as low as {fidelity:g}. Give a higher one.")


def error_propagation(
    qubits: int = 2,
    *,
    gates: int = 100,
    fidelity: float = 0.99999,
    runs: int = 10,
    errors: str = "repeated",
    seed: int = 0,
    progress: Progress = None,
    cancel: Flag | None = None,
) -> Any:
    """Simulate how the trace fidelity falls over a run of random gates that each have a small error.

    Args:
        qubits: The size of each gate, from 1 to 8.
        gates: The length of a run, from 4 to 100,000.
        fidelity: The trace fidelity of each gate, from 0.9 to 1.
        runs: How many runs to draw, from 1 to 1,000.
        errors: With "repeated" a gate keeps one error, as a precompiled pulse does. With "fresh" each use of a gate
            draws a new one, as Eqs. (17) and (18) read.
        seed: Fixes the random gates and errors.
        progress: True for a bar, or a function that is called with the fraction done.
        cancel: An object with `is_set()`, such as a `threading.Event`, that stops the work.

    Returns:
        A DataFrame with the columns pattern, gates, and the worst, median and best fidelity over the runs. The
        patterns are AAAA (one gate again and again), ABCD (four in turn) and independent (the fidelities multiply).

    Raises:
        InputError: An argument is out of range.
        Cancelled: `cancel` was set.

    Example:
        >>> from muxlab.pulses import error_propagation
        >>> table = error_propagation(gates=8, fidelity=0.999, runs=2)
        >>> table.groupby("pattern").size().to_dict()
        {'AAAA': 8, 'ABCD': 2, 'independent': 8}
    """
    import pandas as pd

    size, monitor = 1 << check_integer("qubits", qubits, 1, _MAX_QUBITS), Monitor(progress, None, cancel)
    gates = check_integer("gates", gates, max(PATTERNS.values()), _MAX_GATES)
    runs = check_integer("runs", runs, 1, _MAX_RUNS)
    fresh, seed = check_choice("errors", errors, ("fresh", "repeated")) == "fresh", check_integer("seed", seed, 0)
    if check_fidelity("fidelity", fidelity) < _LEAST_FIDELITY:
        raise InputError(
            f"fidelity must be from {_LEAST_FIDELITY} to 1, not {quote(fidelity)}: the model is one of small errors."
        )
    tables = []
    for number, (pattern, period) in enumerate(PATTERNS.items()):
        curves = []
        for run in range(runs):
            with one_blas_thread():
                rng = np.random.default_rng([seed, number, run])
                curves.append(_one_run(size, period, gates // period, fidelity, fresh, rng, monitor))
            monitor.report((number * runs + run + 1) / (len(PATTERNS) * runs))
        worst, median, best = np.quantile(curves, [0, 0.5, 1], axis=0)
        tables.append((pattern, np.arange(period, gates + 1, period), worst, median, best))
    counts = np.arange(1, gates + 1)
    independent = fidelity**counts
    tables.append(("independent", counts, independent, independent, independent))
    columns = ("pattern", "gates", "worst", "median", "best")
    return pd.concat([pd.DataFrame(dict(zip(columns, table, strict=True))) for table in tables], ignore_index=True)


def _one_run(
    size: int, period: int, rounds: int, fidelity: float, fresh: bool, rng: np.random.Generator, monitor: Monitor
) -> list[float]:
    hamiltonians = np.array([random_hamiltonian(size, rng) for _ in range(period)])
    ideals = evolution(hamiltonians, 1.0)
    faulty: list[Array] = []
    wanted = actual = np.eye(size, dtype=complex)
    fidelities = []
    for _ in range(rounds):
        monitor.check()
        if fresh or not faulty:
            pairs = zip(hamiltonians, ideals, strict=True)
            faulty = [faulty_gate(*pair, random_hamiltonian(size, rng), fidelity) for pair in pairs]
        for ideal, gate in zip(ideals, faulty, strict=True):
            wanted, actual = ideal @ wanted, gate @ actual
        fidelities.append(float(np.vdot(wanted, actual).real / size))
    return fidelities
