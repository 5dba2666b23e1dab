"""The shortest pulse that several starts can find."""

from collections.abc import Callable
from typing import Any

import numpy as np

from muxlab.base.errors import InputError, check_integer, check_positive, quote
from muxlab.base.files import PathLike, as_path
from muxlab.base.progress import Flag, Monitor, Progress
from muxlab.pulses.control.checkpoints import load_sweep, save_sweep
from muxlab.pulses.control.duration_search import DurationSearch, SearchSettings, advance, fraction_done, next_duration
from muxlab.pulses.control.fixed_duration import MAX_STARTS
from muxlab.pulses.control.pulse import Pulse
from muxlab.pulses.control.pulse_problem import PulseProblem, check_duration, check_phase, checked_problem
from muxlab.pulses.control.systems import ControlSystem, check_system
from muxlab.workers.executors import Tasks, check_executor

#: The search spans this factor below and above its first duration.
_SPAN_BELOW, _SPAN_ABOVE = 1000, 100
#: Near the shortest duration misses are slow to show. Past this many steps, another trial is the better use of time.
_STEPS_PER_TRIAL = 300
#: A finer tolerance only adds trials, and a coarser one would leave a search hardly a cut to try.
_MIN_TOLERANCE, _MAX_TOLERANCE = 1e-6, 0.25
#: By default a pulse has this many amplitudes for each parameter of a general gate, since a surplus eases the search.
_AMPLITUDES_PER_PARAMETER = 1.25
#: The default number of slices is at least that of `optimize_pulse`, and at most what the memory allows on 7 qubits.
_FEWEST_SLICES, _MOST_SLICES = 64, 256
#: The first trial lasts half a turn of the slowest term on up to two qubits, and grows with the levels beyond.
_LEVELS_PER_HALF_TURN = 4


def shortest_pulse(
    target: Any,
    system: ControlSystem,
    *,
    max_infidelity: float = 1e-4,
    seed: int = 0,
    executor: Any = None,
    starts: int = 4,
    slices: int | None = None,
    tolerance: float = 0.005,
    max_duration: float | None = None,
    global_phase: bool = False,
    min_amplitude: Any = None,
    max_amplitude: Any = None,
    checkpoint: PathLike | None = None,
    on_trial: Callable[[Pulse], object] | None = None,
    progress: Progress = None,
    time_limit: float | None = None,
    cancel: Flag | None = None,
) -> Pulse:
    """Search from several starts for the shortest pulse that makes `target`.

    Args:
        target: A unitary matrix, a `Circuit`, or another toolkit's operator.
        system: The drift and the controls.
        max_infidelity: The goal for 1 − F², where F = |tr U†V|/N.
        seed: Fixes the random starts.
        executor: None for local processes, "serial" for the calling thread, any `concurrent.futures` executor, or a
            Dask client. It does not change the result.
        starts: How many searches to run, each from random amplitudes of its own.
        slices: The steps of constant amplitude. By default 64 to 256, by the system's size.
        tolerance: The finest step of the search, as a fraction of the duration.
        max_duration: The longest duration to try, in units of 1/J.
        global_phase: Whether the phase counts, so that F = Re tr U†V/N.
        min_amplitude: One lower bound, or one for each control. By default it is −`max_amplitude`.
        max_amplitude: One upper bound, or one for each control. By default there is none.
        checkpoint: A file that the sweep is saved to after each trial, and resumed from if it exists.
        on_trial: Called with the best pulse so far after each trial.
        progress: True for a bar, or a function that is called with the fraction done.
        time_limit: Seconds after which the best pulse so far is returned.
        cancel: An object with `is_set()`, such as a `threading.Event`. Setting it stops the search in the same way.

    Returns:
        The shortest pulse found that meets the goal: an upper bound on the least time, not a proof. Its `curve` holds
        every trial. If none meets the goal, it is the best, and its `reached` is False.

    Raises:
        InputError: An argument is out of range, the target is no unitary of the system's size or is provably out of
            reach, or the checkpoint is of another problem.
        Cancelled: `cancel` was set before the first trial ended.
        concurrent.futures.BrokenExecutor: The workers or the cluster cannot do the work.

    Example:
        >>> from muxlab.pulses import ising_chain, shortest_pulse
        >>> swap = [[1, 0, 0, 0], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 1]]
        >>> pulse = shortest_pulse(swap, ising_chain(2), starts=1, tolerance=0.05, executor="serial")
        >>> pulse.reached, 1.45 < pulse.duration < 1.7
        (True, True)
    """
    monitor, executor = Monitor(progress, time_limit, cancel), check_executor(executor)
    starts = check_integer("starts", starts, 1, MAX_STARTS)
    if on_trial is not None and not callable(on_trial):
        raise InputError(f"on_trial must be a function of the pulse so far, not {quote(on_trial)}.")
    problem = checked_problem(
        target,
        system,
        slices=default_slices(check_system(system)) if slices is None else slices,
        max_infidelity=check_positive("max_infidelity", max_infidelity),
        global_phase=global_phase,
        min_amplitude=min_amplitude,
        max_amplitude=max_amplitude,
        max_steps=_STEPS_PER_TRIAL,
    )
    check_phase(problem, None)
    settings = _checked_settings(problem, check_integer("seed", seed, 0), max_duration, tolerance)
    path = None if checkpoint is None else as_path(checkpoint)
    searches = {start: DurationSearch(start) for start in range(starts)}
    if path and path.exists():
        # Starts beyond those asked for stay in the file, for a later run.
        searches |= load_sweep(path, settings)
    if path:
        save_sweep(path, settings, searches)
    done = 0.0
    with Tasks(executor, starts, monitor) as tasks:
        for start in range(starts):
            if next_duration(settings, searches[start]):
                tasks.add(start, advance, settings, searches[start])
        for start, search in tasks.finished():
            searches[start] = search
            if next_duration(settings, search):
                tasks.add(start, advance, settings, search)
            if path:
                save_sweep(path, settings, searches)
            if on_trial is not None:
                on_trial(_result(problem, [searches[start] for start in range(starts)], stopped=False))
            done = max(done, sum(fraction_done(settings, searches[start]) for start in range(starts)) / starts)
            monitor.report(done)
    monitor.report(1.0)
    asked = [searches[start] for start in range(starts)]
    if not any(search.trials for search in asked):
        monitor.check()
        # A time limit promises a result, however poor.
        asked[0] = advance(settings, asked[0], monitor=Monitor(time_limit=0))
    return _result(problem, asked, stopped=any(next_duration(settings, search) for search in asked))


def default_slices(system: ControlSystem) -> int:
    wanted = np.ceil(_AMPLITUDES_PER_PARAMETER * system.dimension**2 / len(system.controls))
    return int(np.clip(wanted, _FEWEST_SLICES, _MOST_SLICES))


def _checked_settings(problem: PulseProblem, seed: int, max_duration: float | None, tolerance: float) -> SearchSettings:
    if not _MIN_TOLERANCE <= check_positive("tolerance", tolerance) <= _MAX_TOLERANCE:
        allowed = f"from {_MIN_TOLERANCE} to {_MAX_TOLERANCE}"
        raise InputError(f"tolerance is a fraction of the duration {allowed}, not {quote(tolerance)}.")
    fastest_control = float(np.max(np.maximum(problem.high, -problem.low) * problem.strengths))
    rates = [rate for rate in (problem.drift_strength, fastest_control) if 0 < rate < np.inf]
    if not rates:
        raise InputError(
            "With no drift and no bounds, any pulse can be made faster, so none is shortest. Give max_amplitude."
        )
    first = np.pi / min(rates) * max(problem.system.dimension / _LEVELS_PER_HALF_TURN, 1)
    longest = _SPAN_ABOVE * first if max_duration is None else check_duration(problem, max_duration, "max_duration")
    first = min(first, longest)
    return SearchSettings(problem, seed, first, first / _SPAN_BELOW, longest, float(tolerance))


def _result(problem: PulseProblem, searches: list[DurationSearch], stopped: bool) -> Pulse:
    tried = [search for search in searches if search.trials]
    if successful := [search for search in tried if search.cut]:
        best = min(successful, key=lambda search: search.duration)
    else:
        best = min(tried, key=lambda search: search.history[-1])
    assert best.amplitudes is not None
    trials = tuple((search.start, *trial) for search in tried for trial in search.trials)
    goal, phase = problem.max_infidelity, problem.global_phase
    return Pulse(
        best.amplitudes, best.duration, problem.system, problem.target, goal, phase, best.history, stopped, trials
    )
