"""A pulse of a given duration."""

from dataclasses import replace
from typing import Any

from muxlab.base.errors import InputError, check_integer, quote
from muxlab.base.progress import Flag, Monitor, Progress
from muxlab.pulses.control.grape import Descent, OnStep, descend
from muxlab.pulses.control.pulse import Pulse
from muxlab.pulses.control.pulse_problem import check_duration, check_phase, pose
from muxlab.pulses.control.systems import ControlSystem
from muxlab.workers.executors import SERIAL, Tasks, check_executor

MAX_STARTS = 10_000
#: Up to this many levels, a start is over before a new process is ready.
_QUICK_LEVELS = 8
#: Of the progress bar. The rest is for finishing the best start, if all miss.
_STARTS_SHARE = 0.7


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

    The result is that of the first of `starts` random starts to reach `max_infidelity`. If none does, or if
    `time_limit` or `cancel` stops the search, it is the best so far, and its `reached` says whether that is enough.

    `max_amplitude` is one bound or one for each control, and `min_amplitude` is its negative unless given.
    `on_step(amplitudes, infidelity)` sees every step, so with it all starts run in the calling thread. Otherwise only
    the first does, and the others go to `executor`.

    >>> from muxlab.pulses import ising_chain
    >>> swap = [[1, 0, 0, 0], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 1]]
    >>> optimize_pulse(swap, ising_chain(2), 1.6).reached, optimize_pulse(swap, ising_chain(2), 1.0).reached
    (True, False)
    """
    monitor, executor = Monitor(progress, time_limit, cancel), check_executor(executor)
    seed, starts = check_integer("seed", seed, 0), check_integer("starts", starts, 1, MAX_STARTS)
    if on_step is not None and not callable(on_step):
        raise InputError(f"on_step must be a function of the amplitudes and the infidelity, not {quote(on_step)}.")
    problem = pose(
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
    here = on_step is not None or executor == SERIAL or (executor is None and system.dimension <= _QUICK_LEVELS)
    ended: dict[int, Descent] = {}

    def winner() -> Descent | None:
        """Going by number, not by arrival, makes the result the same on every executor."""
        for start in range(starts):
            if start not in ended or ended[start].history[-1] <= problem.max_infidelity:
                return ended.get(start)
        return best()

    def best() -> Descent:
        return ended[min(sorted(ended), key=lambda start: ended[start].history[-1])]

    for start in range(starts if here else 1):
        part = monitor.part(_STARTS_SHARE * start / starts, _STARTS_SHARE * (start + 1) / starts)
        ended[start] = descend(problem, duration, problem.random_start(duration, seed, start), on_step, monitor=part)
        if winner() or monitor.stopped:
            break
    else:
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
        patient = replace(problem, max_steps=steps, slow_pace=1e-5)
        amplitudes, more = descend(patient, duration, amplitudes, on_step, monitor=monitor.part(_STARTS_SHARE, 1))
        history = history + more[1:]
    stopped = monitor.stopped and history[-1] > problem.max_infidelity
    monitor.report(1.0)
    goal, phase = problem.max_infidelity, problem.global_phase
    return Pulse(amplitudes, duration, system, problem.target, goal, phase, tuple(history), stopped)
