"""A checked request for a pulse: the target, the system, the bounds and the goal."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from muxlab.base.errors import InputError, check_amount, check_choice, check_integer, check_positive, quote
from muxlab.circuits.adapters import matrix_of
from muxlab.linalg.arrays import Array, finite_array, frozen, wrap
from muxlab.linalg.rotations import dagger
from muxlab.linalg.unitaries import nearest_unitary
from muxlab.pulses.control.controllability import check_reachable
from muxlab.pulses.control.propagation import Propagation
from muxlab.pulses.control.systems import MAX_MAGNITUDE, MAX_QUBITS, ControlSystem, check_system

METHODS = ("auto", "gauss-newton", "l-bfgs")
#: The slices are multiplied one by one in Python, so on a small system their number sets the time of a step.
MAX_SLICES = 10_000
#: Entries of all the slices' matrices together. An optimisation holds about ten such stacks, of 64 MB each.
_MAX_STACK = 1 << 22
#: Entries of the Jacobian, which then takes 256 MB.
_MAX_JACOBIAN = 1 << 25
#: Radians that the drift may turn in one pulse. At this many, a float keeps only about seven digits of a phase.
_MAX_DRIFT_ANGLE = 1e9
#: A term is traceless if its trace is below this fraction of its strength, which allows for summing 128 levels.
_TRACE_TOLERANCE = 1e-12
#: A phase that is off by a rounded trace costs its square in infidelity, and even a goal of 0 must allow that.
_PHASE_INFIDELITY_MARGIN = 1e-24
#: A random start turns a state by about this many radians in all. Each start draws its own size from the range.
_START_ANGLES = (0.4, 1.0)
#: Between bounds, a start's standard deviation is at most their distance over this, so that little is clipped.
_DEVIATIONS_WITHIN_BOUNDS = 4


class Comparison:
    """A pulse's propagator beside the target."""

    def __init__(self, propagation: Propagation, target: Array, global_phase: bool) -> None:
        self.propagation = propagation
        mismatch = dagger(target) @ propagation.unitary
        if not global_phase:
            mismatch *= np.exp(-1j * np.angle(np.trace(mismatch)))
        #: 1 − F for the trace fidelity F, from the distance so that small values keep their digits.
        self.loss = float(np.linalg.norm(mismatch - np.eye(len(target))) ** 2 / (2 * len(target)))
        #: To first order, the generator that the pulse has too little of.
        self.residual: Array = (mismatch - dagger(mismatch)) / 2j

    @property
    def infidelity(self) -> float:
        return self.loss * (2 - self.loss) if self.loss < 1 else 1.0

    def gradient(self) -> Array:
        """The exact derivative of `loss` by each amplitude."""
        return -self.propagation.overlaps(self.residual) / len(self.residual)


@dataclass(frozen=True, eq=False)
class PulseProblem:
    """What `checked_problem` returns. The duration is no part of it, since a sweep tries many."""

    target: Array
    system: ControlSystem
    slices: int
    max_infidelity: float
    global_phase: bool
    #: The least and the greatest amplitude of each control.
    low: Array
    high: Array
    method: str
    max_steps: int
    #: A start may be given up once a step gains less than this fraction of its loss.
    slow_pace: float = 0.01

    def compare(self, amplitudes: Array, duration: float) -> Comparison:
        return Comparison(Propagation(self.system, amplitudes, duration), self.target, self.global_phase)

    @property
    def strengths(self) -> Array:
        """The angle by which a unit of each amplitude turns a state in unit time."""
        energies = np.linalg.eigvalsh(self.system.controls)
        return np.maximum(np.ptp(energies, axis=1), np.abs(energies).max(axis=1))

    @property
    def drift_strength(self) -> float:
        return float(np.ptp(np.linalg.eigvalsh(self.system.drift)))

    def amplitudes_per_radian(self, duration: float) -> Array:
        """Each control's amplitude that turns by one radian in a slice. Steps measured in it suit any unit of time."""
        return self.slices / duration / self.strengths

    def random_start(self, duration: float, *seeds: int) -> Array:
        """Weak noise. The optimiser finds short pulses from it far more often than from strong noise."""
        rng = np.random.default_rng(seeds)
        angles = rng.normal(size=(self.slices, len(self.low))) * rng.uniform(*_START_ANGLES) / np.sqrt(self.slices)
        room = (self.high - self.low) * np.sqrt(self.slices) / _DEVIATIONS_WITHIN_BOUNDS
        spread = np.minimum(self.amplitudes_per_radian(duration), room)
        nearest_to_zero = np.clip(0, self.low, self.high)
        return np.clip(nearest_to_zero + angles * spread, self.low, self.high)


def checked_target(target: Any, system: ControlSystem) -> Array:
    matrix = finite_array(matrix_of(target, MAX_QUBITS), "The target")
    if matrix.shape != system.drift.shape:
        raise InputError(
            f"The target's shape is {'×'.join(map(str, matrix.shape)) or 'one number'}, but the system has "
            f"{system.dimension} levels. Give a {system.dimension}×{system.dimension} unitary, or another system."
        )
    return frozen(nearest_unitary(matrix, "The target"))


def checked_problem(
    target: Any,
    system: ControlSystem,
    *,
    slices: int,
    max_infidelity: float,
    global_phase: bool = False,
    min_amplitude: Any = None,
    max_amplitude: Any = None,
    method: str = "auto",
    max_steps: int = 1000,
) -> PulseProblem:
    """Check everything about a request but its duration."""
    matrix = checked_target(target, check_system(system))
    entries, count = system.dimension**2, len(system.controls)
    slices = check_integer(f"slices, for {system.dimension} levels,", slices, 1, min(MAX_SLICES, _MAX_STACK // entries))
    if check_amount("max_infidelity", max_infidelity) >= 1:
        raise InputError(f"max_infidelity must be below 1, not {quote(max_infidelity)}. Try 1e-4.")
    if not isinstance(global_phase, bool | np.bool_):
        raise InputError(f"global_phase must be True or False, not {quote(global_phase)}.")
    high = _bound("max_amplitude", max_amplitude, np.full(count, np.inf))
    low = _bound("min_amplitude", min_amplitude, -high)
    if not np.all((low <= high) & (low < np.inf) & (high > -np.inf)):
        raise InputError("The bounds leave a control no amplitude. Raise max_amplitude, or lower min_amplitude.")
    fits = slices * count * entries <= _MAX_JACOBIAN
    if check_choice("method", method, METHODS) == "gauss-newton" and not fits:
        raise InputError("The Jacobian of this many slices is too large. Use fewer, or method='l-bfgs'.")
    if method == "auto":
        method = "gauss-newton" if fits else "l-bfgs"
    max_steps = check_integer("max_steps", max_steps, 0)
    check_reachable(matrix, _without_pinned(system, low, high), max_infidelity)
    return PulseProblem(matrix, system, slices, float(max_infidelity), bool(global_phase), low, high, method, max_steps)


def _without_pinned(system: ControlSystem, low: Array, high: Array) -> ControlSystem:
    """A control whose bounds are equal steers nothing: it is part of the drift."""
    pinned = low == high
    if pinned.all():
        raise InputError("The bounds fix every amplitude, which leaves nothing to optimise. Widen them.")
    if not pinned.any():
        return system
    return ControlSystem(system.drift + np.tensordot(low[pinned], system.controls[pinned], 1), system.controls[~pinned])


def _bound(name: str, value: Any, default: Array) -> Array:
    if value is None:
        return default
    try:
        bound = np.broadcast_to(np.asarray(value).astype(float, casting="same_kind"), default.shape).copy()
    except (TypeError, ValueError):
        bound = np.array(np.nan)
    if np.isnan(bound).any():
        raise InputError(f"{name} must be one number, or one for each of {len(default)} controls, not {quote(value)}.")
    return bound


def check_duration(problem: PulseProblem, duration: float, name: str = "duration") -> float:
    duration = check_positive(name, duration)
    if not 1 / MAX_MAGNITUDE < duration < MAX_MAGNITUDE or duration * problem.drift_strength > _MAX_DRIFT_ANGLE:
        raise InputError(f"A {name} of {duration:g} is too far from the system's time scale. Check its unit.")
    return duration


def check_phase(problem: PulseProblem, duration: float | None) -> None:
    """Traceless controls cannot steer the determinant, so they leave only N global phases within reach."""
    system = problem.system
    steerable = np.any(np.abs(np.trace(system.controls, axis1=1, axis2=2)) > _TRACE_TOLERANCE * problem.strengths)
    drifting = float(np.trace(system.drift).real)
    # Where the duration is still open, a drift with a trace can bring the determinant round to any value.
    can_wait = duration is None and abs(drifting) > _TRACE_TOLERANCE * problem.drift_strength
    if not problem.global_phase or steerable or can_wait:
        return
    excess = float(wrap(np.angle(np.linalg.det(problem.target)) + drifting * (duration or 0))) / system.dimension
    if np.sin(excess) ** 2 > problem.max_infidelity + _PHASE_INFIDELITY_MARGIN:
        raise InputError(
            "The target's global phase is out of reach, as traceless controls cannot change the determinant. "
            f"Multiply the target by exp({-excess:.12g}j), or leave global_phase off."
        )
