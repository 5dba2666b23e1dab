"""One start of GRAPE: improving a pulse until it meets its goal or stalls.

Both methods use the exact derivatives of `Propagation`. Gauss–Newton steps, damped as by Levenberg and Marquardt, cost
little more than a gradient, since diagonalising the slices dominates both, and far fewer of them are needed.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from muxlab.base.progress import UNMONITORED, Monitor
from muxlab.base.tolerances import TINY
from muxlab.linalg.arrays import Array
from muxlab.pulses.control.propagation import coordinates
from muxlab.pulses.control.pulse_problem import Comparison, PulseProblem
from muxlab.workers.blas_threads import one_blas_thread

#: Called after each step with the amplitudes and their infidelity.
OnStep = Callable[[Array, float], object]

#: A start has stalled when, at the pace of its last so many steps, the steps it has left would not reach the goal.
_PACE_STEPS = {"gauss-newton": 15, "l-bfgs": 100}
#: Rounding of 1e-14 in the propagator leaves its square as a loss, so a lower goal is judged as this one.
_LEAST_LOSS = 1e-28

#: The damping is a multiple of the Gram matrix's mean eigenvalue. The least keeps the Cholesky factoring possible, and
#: past the greatest a step is too short to matter.
_MIN_DAMPING, _MAX_DAMPING = 1e-10, 1e8
#: The damping grows by this factor after a step that fails, and falls by at most that one after a step that succeeds.
_DAMPING_RISE, _DAMPING_FALL = 4, 1 / 3

#: Past steps that L-BFGS remembers. They cost little beside a propagation, so this is three times SciPy's default.
_L_BFGS_MEMORY = 30
#: SciPy's limit for one line search, so that the count of evaluations never ends a run before the count of steps.
_EVALUATIONS_PER_STEP = 20


class Descent(NamedTuple):
    amplitudes: Array
    #: The infidelity at the start and after each step. The last is that of `amplitudes`.
    history: list[float]


class _Run:
    """Keeps the latest pulse, reports it, and decides when to stop."""

    def __init__(self, problem: PulseProblem, on_step: OnStep | None, monitor: Monitor) -> None:
        self._problem, self._on_step, self._monitor = problem, on_step, monitor
        # A small infidelity 1 − F² is twice the loss 1 − F.
        self._log_goal = np.log(max(problem.max_infidelity / 2, _LEAST_LOSS))
        self._log_losses: list[float] = []
        self.history: list[float] = []

    def accept(self, amplitudes: Array, comparison: Comparison) -> None:
        self.amplitudes = amplitudes
        self.history.append(comparison.infidelity)
        self._log_losses.append(np.log(max(comparison.loss, TINY)))
        if self._on_step is not None:
            self._on_step(amplitudes.copy(), comparison.infidelity)
        first, latest = self._log_losses[0], self._log_losses[-1]
        self._monitor.report((first - latest) / max(first - self._log_goal, 1.0))

    @property
    def finished(self) -> bool:
        left, window = self._problem.max_steps + 1 - len(self._log_losses), _PACE_STEPS[self._problem.method]
        if self.history[-1] <= self._problem.max_infidelity or left <= 0 or self._monitor.stopped:
            return True
        if len(self._log_losses) <= window:
            return False
        pace = (self._log_losses[-window - 1] - self._log_losses[-1]) / window
        # The pace varies, so a distant goal is no reason to give up on a pulse that still improves well.
        return bool(pace < self._problem.slow_pace and pace * left < self._log_losses[-1] - self._log_goal)


def descend(
    problem: PulseProblem,
    duration: float,
    start: Array,
    on_step: OnStep | None = None,
    *,
    monitor: Monitor = UNMONITORED,
) -> Descent:
    """Improve the amplitudes `start` by the problem's method."""
    run = _Run(problem, on_step, monitor)
    with one_blas_thread():
        comparison = problem.compare(start, duration)
        run.accept(start, comparison)
        if not run.finished:
            if problem.method == "gauss-newton":
                _gauss_newton(problem, duration, comparison, run)
            else:
                _l_bfgs(problem, duration, run)
    return Descent(run.amplitudes, run.history)


def _gauss_newton(problem: PulseProblem, duration: float, current: Comparison, run: _Run) -> None:
    from scipy.linalg import cho_factor, cho_solve

    size, units = problem.system.dimension, np.tile(problem.amplitudes_per_radian(duration), problem.slices)
    low, high = np.tile(problem.low, problem.slices), np.tile(problem.high, problem.slices)
    damping = 1.0
    while not run.finished:
        amplitudes, residual = run.amplitudes.ravel(), coordinates(current.residual)
        jacobian = current.propagation.generators()
        jacobian *= units[:, None]
        if not problem.global_phase:
            # The diagonal's mean only turns the global phase.
            jacobian[:, :: size + 1] -= jacobian[:, :: size + 1].mean(axis=1, keepdims=True)
        downhill = jacobian @ residual
        held_by_bound = ((amplitudes <= low) & (downhill <= 0)) | ((amplitudes >= high) & (downhill >= 0))
        jacobian[held_by_bound] = 0
        # Both Gram matrices give the same step, so take the smaller.
        tall = len(jacobian) > size * size
        gram = jacobian.T @ jacobian if tall else jacobian @ jacobian.T
        scale = np.trace(gram) / len(gram)
        while True:
            if damping > _MAX_DAMPING or scale == 0:
                return
            factor = cho_factor(gram + damping * scale * np.eye(len(gram)), overwrite_a=True, check_finite=False)
            solution = cho_solve(factor, residual if tall else jacobian @ residual, check_finite=False)
            moved = np.clip(amplitudes + units * (jacobian @ solution if tall else solution), low, high)
            trial = problem.compare(moved.reshape(problem.slices, -1), duration)
            if trial.loss < current.loss:
                break
            damping *= _DAMPING_RISE
        # Nielsen's rule: the nearer the gain comes to what the linear model predicts, the less damping.
        change = (moved - amplitudes) / units @ jacobian
        predicted = change @ (2 * residual - change) / (2 * size)
        gain_ratio = min((current.loss - trial.loss) / predicted, 1.0) if predicted > 0 else 0.0
        damping = max(damping * max(_DAMPING_FALL, 1 - (2 * gain_ratio - 1) ** 3), _MIN_DAMPING)
        current = trial
        run.accept(moved.reshape(problem.slices, -1), current)


def _l_bfgs(problem: PulseProblem, duration: float, run: _Run) -> None:
    from scipy.optimize import Bounds, minimize

    units = problem.amplitudes_per_radian(duration)
    latest: list[Any] = []

    def loss_and_gradient(angles: Array) -> tuple[float, Array]:
        amplitudes = np.clip(angles.reshape(problem.slices, -1) * units, problem.low, problem.high)
        comparison = problem.compare(amplitudes, duration)
        latest[:] = amplitudes, comparison
        return comparison.loss, (comparison.gradient() * units).ravel()

    def stepped(_: Array) -> None:
        run.accept(*latest)
        if run.finished:
            raise StopIteration

    minimize(
        loss_and_gradient,
        (run.amplitudes / units).ravel(),
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(np.tile(problem.low / units, problem.slices), np.tile(problem.high / units, problem.slices)),
        callback=stepped,
        options={
            "maxiter": problem.max_steps,
            "maxfun": _EVALUATIONS_PER_STEP * problem.max_steps,
            "maxcor": _L_BFGS_MEMORY,
            "ftol": 0,
            "gtol": 0,
        },
    )
