"""The shortest pulse that several starts can find."""

from collections.abc import Callable
from typing import Any

import numpy as np

from muxlab.base.errors import InputError, check_integer, check_positive, quote
from muxlab.base.files import PathLike, as_path
from muxlab.base.progress import Flag, Monitor, Progress
from muxlab.pulses.control.checkpoints import load_tracks, save_tracks
from muxlab.pulses.control.duration_search import DurationSearch, SearchSettings, advance, fraction_done, next_duration
from muxlab.pulses.control.fixed_duration import MAX_STARTS
from muxlab.pulses.control.pulse import Pulse
from muxlab.pulses.control.pulse_problem import PulseProblem, check_duration, check_phase, pose
from muxlab.pulses.control.systems import ControlSystem, check_system
from muxlab.workers.executors import Tasks, check_executor

#: The search spans this factor below and above its first duration.
_SPAN_BELOW, _SPAN_ABOVE = 1000, 100
#: Near the shortest duration misses are slow to show. Past this many steps, another trial is the better use of time.
_STEPS_PER_TRIAL = 300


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
    """DurationSearch the duration down from several starts, in steps as fine as the fraction `tolerance`.

    The result is the shortest pulse found that meets `max_infidelity`: an upper bound on the least time, not a proof.
    Its `curve` holds every trial. If none meets the goal by `max_duration`, it is the best, and `reached` is False.

    `executor` is None for local processes, "serial" for the calling thread, any `concurrent.futures` executor, or a
    Dask client. The sweep is saved to `checkpoint` after each trial, and resumes from there if the file exists.
    Neither changes the result. `on_trial(pulse)` sees the result so far after each trial.
    """
    monitor, executor = Monitor(progress, time_limit, cancel), check_executor(executor)
    starts = check_integer("starts", starts, 1, MAX_STARTS)
    if on_trial is not None and not callable(on_trial):
        raise InputError(f"on_trial must be a function of the pulse so far, not {quote(on_trial)}.")
    problem = pose(
        target,
        system,
        slices=ample_slices(check_system(system)) if slices is None else slices,
        max_infidelity=check_positive("max_infidelity", max_infidelity),
        global_phase=global_phase,
        min_amplitude=min_amplitude,
        max_amplitude=max_amplitude,
        max_steps=_STEPS_PER_TRIAL,
    )
    check_phase(problem, None)
    plan = _plan(problem, check_integer("seed", seed, 0), max_duration, tolerance)
    path = None if checkpoint is None else as_path(checkpoint)
    # Starts beyond those asked for stay in the file, for a later run.
    tracks = {start: DurationSearch(start) for start in range(starts)} | (
        load_tracks(path, plan) if path and path.exists() else {}
    )
    if path:
        save_tracks(path, plan, tracks)
    done = 0.0
    with Tasks(executor, starts, monitor) as tasks:
        for start in range(starts):
            if next_duration(plan, tracks[start]):
                tasks.add(start, advance, plan, tracks[start])
        for start, track in tasks.finished():
            tracks[start] = track
            if next_duration(plan, track):
                tasks.add(start, advance, plan, track)
            if path:
                save_tracks(path, plan, tracks)
            if on_trial is not None:
                on_trial(_result(problem, [tracks[start] for start in range(starts)], stopped=False))
            done = max(done, sum(fraction_done(plan, tracks[start]) for start in range(starts)) / starts)
            monitor.report(done)
    monitor.report(1.0)
    asked = [tracks[start] for start in range(starts)]
    if not any(track.trials for track in asked):
        monitor.check()
        # A time limit promises a result, however poor.
        asked[0] = advance(plan, asked[0], monitor=Monitor(time_limit=0))
    return _result(problem, asked, stopped=any(next_duration(plan, track) for track in asked))


def ample_slices(system: ControlSystem) -> int:
    """At least 64, and a quarter more amplitudes than a general gate has parameters, up to 256 slices."""
    return int(np.clip(np.ceil(1.25 * system.dimension**2 / len(system.controls)), 64, 256))


def _plan(problem: PulseProblem, seed: int, max_duration: float | None, tolerance: float) -> SearchSettings:
    if not 1e-6 <= check_positive("tolerance", tolerance) <= 0.25:
        raise InputError(f"tolerance is a fraction of the duration from 1e-06 to 0.25, not {quote(tolerance)}.")
    fastest_control = float(np.max(np.maximum(problem.high, -problem.low) * problem.strengths))
    rates = [rate for rate in (problem.drift_strength, fastest_control) if 0 < rate < np.inf]
    if not rates:
        raise InputError(
            "With no drift and no bounds, any pulse can be made faster, so none is shortest. Give max_amplitude."
        )
    first = np.pi / min(rates) * max(problem.system.dimension / 4, 1)
    longest = _SPAN_ABOVE * first if max_duration is None else check_duration(problem, max_duration, "max_duration")
    first = min(first, longest)
    return SearchSettings(problem, seed, first, first / _SPAN_BELOW, longest, float(tolerance))


def _result(problem: PulseProblem, tracks: list[DurationSearch], stopped: bool) -> Pulse:
    tried = [track for track in tracks if track.trials]
    best = min(tried, key=lambda track: (0, track.duration) if track.cut else (1, track.history[-1]))
    assert best.amplitudes is not None
    trials = tuple((track.start, *trial) for track in tried for trial in track.trials)
    goal, phase = problem.max_infidelity, problem.global_phase
    return Pulse(
        best.amplitudes, best.duration, problem.system, problem.target, goal, phase, best.history, stopped, trials
    )
