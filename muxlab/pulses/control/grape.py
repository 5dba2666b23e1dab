"""One start of GRAPE: improving a pulse until it meets its goal or stalls.

Both methods use the exact derivatives of `Propagation`. Gauss–Newton steps, damped as by Levenberg and Marquardt, cost
little more than a gradient, since diagonalising the slices dominates both, and far fewer of them are needed.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from muxlab.base.progress import UNMONITORED, Monitor
from muxlab.linalg.arrays import Array
from muxlab.pulses.control.propagation import coordinates
from muxlab.pulses.control.pulse_problem import Comparison, PulseProblem
from muxlab.workers.blas_threads import one_blas_thread

#: Called after each step with the amplitudes and their infidelity.
OnStep = Callable[[Array, float], object]

#: A start has stalled when, at the pace of its last so many steps, the steps it has left would not reach the goal.
_PACE_STEPS = {"gauss-newton": 15, "l-bfgs": 100}


class Descent(NamedTuple):
    amplitudes: Array
    #: The infidelity at the start and after each step. The last is that of `amplitudes`.
    history: list[float]


class _Tracker:
    """Keeps the latest pulse, reports it, and decides when to stop."""

    def __init__(self, problem: PulseProblem, on_step: OnStep | None, monitor: Monitor) -> None:
        self._problem, self._on_step, self._monitor = problem, on_step, monitor
        self._goal = np.log(max(problem.max_infidelity / 2, 1e-28))
        self._logs: list[float] = []
        self.history: list[float] = []

    def accept(self, amplitudes: Array, comparison: Comparison) -> None:
        self.amplitudes = amplitudes
        self.history.append(comparison.infidelity)
        self._logs.append(np.log(max(comparison.loss, 1e-300)))
        if self._on_step is not None:
            self._on_step(amplitudes.copy(), comparison.infidelity)
        self._monitor.report((self._logs[0] - self._logs[-1]) / max(self._logs[0] - self._goal, 1.0))

    @property
    def finished(self) -> bool:
        left, window = self._problem.max_steps + 1 - len(self._logs), _PACE_STEPS[self._problem.method]
        if self.history[-1] <= self._problem.max_infidelity or left <= 0 or self._monitor.stopped:
            return True
        if len(self._logs) <= window:
            return False
        pace = (self._logs[-window - 1] - self._logs[-1]) / window
        # The pace varies, so a distant goal is no reason to give up on a pulse that still improves well.
        return bool(pace < self._problem.slow_pace and pace * left < self._logs[-1] - self._goal)


def descend(
    problem: PulseProblem,
    duration: float,
    start: Array,
    on_step: OnStep | None = None,
    *,
    monitor: Monitor = UNMONITORED,
) -> Descent:
    tracker = _Tracker(problem, on_step, monitor)
    with one_blas_thread():
        comparison = problem.compare(start, duration)
        tracker.accept(start, comparison)
        if not tracker.finished:
            if problem.method == "gauss-newton":
                _gauss_newton(problem, duration, comparison, tracker)
            else:
                _l_bfgs(problem, duration, tracker)
    return Descent(tracker.amplitudes, tracker.history)


def _units(problem: PulseProblem, duration: float) -> Array:
    """The amplitude that turns by one radian in a slice. Steps measured in it suit any unit of time or of a control."""
    return problem.slices / duration / problem.strengths


def _gauss_newton(problem: PulseProblem, duration: float, current: Comparison, tracker: _Tracker) -> None:
    from scipy.linalg import cho_factor, cho_solve

    size, units = problem.system.dimension, np.tile(_units(problem, duration), problem.slices)
    low, high = np.tile(problem.low, problem.slices), np.tile(problem.high, problem.slices)
    damping = 1.0
    while not tracker.finished:
        amplitudes, residual = tracker.amplitudes.ravel(), coordinates(current.residual)
        jacobian = current.propagation.generators()
        jacobian *= units[:, None]
        if not problem.global_phase:
            jacobian[:, :: size + 1] -= jacobian[:, :: size + 1].mean(axis=1, keepdims=True)
        downhill = jacobian @ residual
        jacobian[((amplitudes <= low) & (downhill <= 0)) | ((amplitudes >= high) & (downhill >= 0))] = 0
        tall = len(jacobian) > size * size
        gram = jacobian.T @ jacobian if tall else jacobian @ jacobian.T
        scale = np.trace(gram) / len(gram)
        while True:
            if damping > 1e8 or scale == 0:
                return
            factor = cho_factor(gram + damping * scale * np.eye(len(gram)), overwrite_a=True, check_finite=False)
            solution = cho_solve(factor, residual if tall else jacobian @ residual, check_finite=False)
            moved = np.clip(amplitudes + units * (jacobian @ solution if tall else solution), low, high)
            trial = problem.compare(moved.reshape(problem.slices, -1), duration)
            if trial.loss < current.loss:
                break
            damping *= 4
        change = (moved - amplitudes) / units @ jacobian
        promised = change @ (2 * residual - change) / (2 * size)
        kept = min((current.loss - trial.loss) / promised, 1.0) if promised > 0 else 0.0
        damping = max(damping * max(1 / 3, 1 - (2 * kept - 1) ** 3), 1e-10)
        current = trial
        tracker.accept(moved.reshape(problem.slices, -1), current)


def _l_bfgs(problem: PulseProblem, duration: float, tracker: _Tracker) -> None:
    from scipy.optimize import Bounds, minimize

    units = _units(problem, duration)
    latest: list[Any] = []

    def loss_and_gradient(angles: Array) -> tuple[float, Array]:
        amplitudes = np.clip(angles.reshape(problem.slices, -1) * units, problem.low, problem.high)
        comparison = problem.compare(amplitudes, duration)
        latest[:] = amplitudes, comparison
        return comparison.loss, (comparison.gradient() * units).ravel()

    def stepped(_: Array) -> None:
        tracker.accept(*latest)
        if tracker.finished:
            raise StopIteration

    minimize(
        loss_and_gradient,
        (tracker.amplitudes / units).ravel(),
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(np.tile(problem.low / units, problem.slices), np.tile(problem.high / units, problem.slices)),
        callback=stepped,
        options={"maxiter": problem.max_steps, "maxfun": 20 * problem.max_steps, "maxcor": 30, "ftol": 0, "gtol": 0},
    )
