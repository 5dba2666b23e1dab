"""One z rotation as a word in Clifford gates and T."""

import re
from collections.abc import Iterator
from functools import lru_cache
from importlib.util import find_spec
from threading import Lock

import numpy as np

from muxlab.base.errors import InputError, check_choice
from muxlab.base.extras import MissingExtra, require
from muxlab.base.tolerances import NOISE
from muxlab.circuits.gates import KIND_BY_NAME
from muxlab.linalg.rotations import rotation
from muxlab.synthesis.clifford_t import solovay_kitaev
from muxlab.synthesis.clifford_t.words import PHASE_WORDS, Approximation, inverse_word, measured, reduced

METHODS = ("auto", "ross-selinger", "solovay-kitaev")

#: A word's matrix is known to about 1e-14 in floating point, so a finer error could not be checked.
FINEST = NOISE

#: In older releases the solver reuses cached solutions wrongly, and panics.
MIN_QISKIT = (2, 5, 2)

#: The solver's ε is twice the operator norm at the best phase. The smaller factors are there in case that changes.
_EPSILON_FACTORS = (2.0, 1.0, 0.5, 0.1)
#: Words are a few gates long at this ε already, so a larger one saves nothing.
_LARGEST_EPSILON = 0.5
#: The distinct angles of a multiplexor of 12 controls.
_CACHED_WORDS = 1 << 12

# Qiskit's solver keeps its working precision and its caches in globals.
_GRIDSYNTH = Lock()


def chosen_method(method: str) -> str:
    """The method to use. "auto" is Ross–Selinger where a Qiskit that can run it is installed."""
    if check_choice("method", method, METHODS) == "solovay-kitaev":
        return method
    installed = _qiskit_version()
    if installed and tuple(map(int, re.findall(r"\d+", installed)[:3])) >= MIN_QISKIT:
        return "ross-selinger"
    if method == "auto":
        return "solovay-kitaev"
    if installed:
        raise MissingExtra(
            f"Method 'ross-selinger' needs Qiskit {'.'.join(map(str, MIN_QISKIT))} or later, and this is {installed}. "
            "Run: pip install --upgrade qiskit"
        )
    return method


def _qiskit_version() -> str | None:
    """Read without importing Qiskit, which takes a second."""
    from importlib import metadata

    try:
        return metadata.version("qiskit") if find_spec("qiskit") else None
    except metadata.PackageNotFoundError:
        return None


def nearest_eighth(angle: float) -> Approximation:
    """The nearest multiple of π/4, which takes at most one T."""
    eighths = round(angle / (np.pi / 4))
    miss = angle - eighths * np.pi / 4
    return Approximation(PHASE_WORDS[eighths % 8], -(eighths % 16) * np.pi / 8, float(2 * abs(np.sin(miss / 4))))


@lru_cache(maxsize=_CACHED_WORDS)
def round_rz(angle: float, error: float, method: str) -> Approximation:
    """Rz(angle) to within `error`, measured. Opposite angles, and those π/2 apart, share one solution."""
    if (simple := nearest_eighth(angle)).error <= error:
        return simple
    quarters = round(angle / (np.pi / 2))
    rest = angle - quarters * np.pi / 2
    if quarters or rest < 0:
        word = round_rz(abs(rest), error, method).word
        return measured(
            reduced((inverse_word(word) if rest < 0 else word) + PHASE_WORDS[2 * quarters % 8]), rotation("z", angle)
        )
    options: Iterator[Approximation]
    if method == "ross-selinger":
        options = (ross_selinger(angle, error * factor) for factor in _EPSILON_FACTORS)
    else:
        options = solovay_kitaev.levels(rotation("z", angle))
    found = next((option for option in options if option.error <= error), None)
    if found is None:
        raise InputError(
            f"Method {method!r} cannot reach an error of {error:.1e} for a rotation. Give a larger max_error."
        )
    return found


def ross_selinger(angle: float, epsilon: float) -> Approximation:
    """Qiskit's `gridsynth_rz` at its own ε. The error returned is the operator norm, measured: at most ε/2."""
    gridsynth = require("qiskit.synthesis", "qiskit").gridsynth_rz
    with _GRIDSYNTH:
        _clear_gridsynth_caches()
        circuit = gridsynth(float(angle), float(min(epsilon, _LARGEST_EPSILON)))
    names = (instruction.operation.name for instruction in circuit.data)
    return measured(reduced(KIND_BY_NAME[name] for name in names if name != "id"), rotation("z", angle))


def _clear_gridsynth_caches() -> None:
    """Make the next word independent of all earlier calls, muxlab's or not.

    The solver factors numbers by a seeded random search, and caches the factors for the whole process. A cached factor
    skips random draws, which changes the word. Qiskit clears the caches only at the start of this pass.
    """
    from qiskit import QuantumCircuit
    from qiskit.converters import circuit_to_dag
    from qiskit.transpiler.passes import SynthesizeRZRotations

    # The pass returns at once from a circuit without rotations. This one is the quickest to solve.
    circuit = QuantumCircuit(1)
    circuit.rz(0.0, 0)
    SynthesizeRZRotations(synthesis_error=0.1, cache_error=0.0).run(circuit_to_dag(circuit))
