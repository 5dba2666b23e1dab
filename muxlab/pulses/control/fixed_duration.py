"""A pulse of a given duration."""

from dataclasses import replace
from typing import Any

from muxlab.base.errors import InputError, check_integer, quote
from muxlab.base.progress import Flag, Monitor, Progress
from muxlab.pulses.control.grape import Descent, OnStep, descend
from muxlab.pulses.control.pulse import Pulse
from muxlab.pulses.control.pulse_problem import check_duration, check_phase, checked_problem
from muxlab.pulses.control.systems import ControlSystem
from muxlab.workers.executors import SERIAL, Tasks, check_executor

#: Far more than a search needs. It catches a mistyped count before the tasks fill the memory.
MAX_STARTS = 10_000
#: Up to this many levels, a start is over before a new process is ready.
_QUICK_LEVELS = 8
#: Of the progress bar. The rest is for finishing the best start, if all miss.
_STARTS_SHARE = 0.7
#: The `slow_pace` of that last run: a thousandth of a start's, so that it gives up only when it has all but stopped.
_FINISHING_PACE = 1e-5


def optimize_pulse(
    target: Any,
    system: ControlSystem,
    duration: float,
    *,
    slices: int = 64,
    max_infidelity: float = 1e-4,
    seed: int = 0,
    starts: int = 4,
    global_phase: bool = False,
    min_amplitude: Any = None,
    max_amplitude: Any = None,
    method: str = "auto",
    max_steps: int = 1000,
    executor: Any = None,
    on_step: OnStep | None = None,
    progress: Progress = None,
    time_limit: float | None = None,
    cancel: Flag | None = None,
) -> Pulse:
    """Find amplitudes that make `target` in the time `duration`, by GRAPE with exact derivatives.

    Args:
        target: A unitary matrix, a `Circuit`, or another toolkit's operator.
        system: The drift and the controls.
        duration: The pulse's length, in units of 1/J.
        slices: How many equal steps of constant amplitude it has.
        max_infidelity: The goal for 1 − F², where F = |tr U†V|/N.
        seed: Fixes the random starts.
        starts: How many random starts to try at most.
        global_phase: Whether the phase counts, so that F = Re tr U†V/N.
        min_amplitude: One lower bound, or one for each control. By default it is −`max_amplitude`.
        max_amplitude: One upper bound, or one for each control. By default there is none.
        method: "gauss-newton", "l-bfgs", or "auto" for the first while its Jacobian fits in 256 MB.
        max_steps: The most steps of each start.
        executor: Where the starts after the first run, as in `shortest_pulse`.
        on_step: Called with the amplitudes and their infidelity after each step. It keeps all starts in this thread.
        progress: True for a bar, or a function that is called with the fraction done.
        time_limit: Seconds after which the best pulse so far is returned.
        cancel: An object with `is_set()`, such as a `threading.Event`. Setting it stops the search in the same way.

    Returns:
        The pulse of the first start to meet the goal. If none does, it is the best, and its `reached` is False.

    Raises:
        InputError: An argument is out of range, or the target is no unitary of the system's size, or is provably out
            of reach.

    Example:
        >>> from muxlab.pulses import ising_chain, optimize_pulse
        >>> swap = [[1, 0, 0, 0], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 1]]
        >>> optimize_pulse(swap, ising_chain(2), duration=1.6).reached
        True
    """
    monitor, executor = Monitor(progress, time_limit, cancel), check_executor(executor)
    seed, starts = check_integer("seed", seed, 0), check_integer("starts", starts, 1, MAX_STARTS)
    if on_step is not None and not callable(on_step):
        raise InputError(f"on_step must be a function of the amplitudes and the infidelity, not {quote(on_step)}.")
    problem = checked_problem(
        target,
        system,
        slices=slices,
        max_infidelity=max_infidelity,
        global_phase=global_phase,
        min_amplitude=min_amplitude,
        max_amplitude=max_amplitude,
        method=method,
        max_steps=max_steps,
    )
    duration = check_duration(problem, duration)
    check_phase(problem, duration)
    is_quick = executor is None and system.dimension <= _QUICK_LEVELS
    in_this_thread = on_step is not None or executor == SERIAL or is_quick
    ended: dict[int, Descent] = {}

    def winner() -> Descent | None:
        """The first start to succeed, or None while an earlier one runs. So every executor gives the same result."""
        for start in range(starts):
            if start not in ended or ended[start].history[-1] <= problem.max_infidelity:
                return ended.get(start)
        return best()

    def best() -> Descent:
        return ended[min(sorted(ended), key=lambda start: ended[start].history[-1])]

    for start in range(starts if in_this_thread else 1):
        part = monitor.part(_STARTS_SHARE * start / starts, _STARTS_SHARE * (start + 1) / starts)
        ended[start] = descend(problem, duration, problem.random_start(duration, seed, start), on_step, monitor=part)
        if winner() or monitor.stopped:
            break
    if not winner() and not monitor.stopped:
        with Tasks(executor, starts - 1, monitor) as tasks:
            for start in range(1, starts):
                tasks.add(start, descend, problem, duration, problem.random_start(duration, seed, start))
            for start, descent in tasks.finished():
                ended[start] = descent
                monitor.report(_STARTS_SHARE * len(ended) / starts)
                if winner():
                    break
    amplitudes, history = winner() or best()
    if history[-1] > problem.max_infidelity and not monitor.stopped:
        # Starts give up early. The best of them goes on, for at most as many steps again as they all took.
        steps = min(sum(len(descent.history) for descent in ended.values()), problem.max_steps + 1 - len(history))
        patient = replace(problem, max_steps=steps, slow_pace=_FINISHING_PACE)
        amplitudes, more = descend(patient, duration, amplitudes, on_step, monitor=monitor.part(_STARTS_SHARE, 1))
        history = history + more[1:]
    stopped = monitor.stopped and history[-1] > problem.max_infidelity
    monitor.report(1.0)
    goal, phase = problem.max_infidelity, problem.global_phase
    return Pulse(amplitudes, duration, system, problem.target, goal, phase, tuple(history), stopped)
