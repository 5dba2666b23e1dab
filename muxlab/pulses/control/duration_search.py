"""One start's way down to its shortest duration.

A track lengthens the duration until a random start succeeds, and then shortens its pulse in steps that halve at each
miss. Its next trial depends only on its own state, so tracks may run anywhere, in any order, and be resumed.
"""

from typing import NamedTuple

import numpy as np

from muxlab.base.progress import UNMONITORED, Monitor
from muxlab.linalg.arrays import Array
from muxlab.pulses.control.grape import descend
from muxlab.pulses.control.pulse_problem import PulseProblem

_GROWTH = 1.5
_FIRST_CUT, _LARGEST_CUT = 0.12, 0.5
#: A miss by a cut this large may be a dead end of that pulse, so a fresh start gets a try too.
_FRESH_CUT = 0.025


class SearchSettings(NamedTuple):
    """What all tracks of a sweep share."""

    problem: PulseProblem
    seed: int
    first_duration: float
    min_duration: float
    max_duration: float
    tolerance: float


class DurationSearch(NamedTuple):
    start: int
    #: Each duration tried, with the infidelity found.
    trials: tuple[tuple[float, float], ...] = ()
    #: The shortest pulse that meets the goal or, until there is one, the best.
    amplitudes: Array | None = None
    duration: float = 0.0
    history: tuple[float, ...] = ()
    #: The fraction to take off the duration next, or 0 until the goal is met.
    cut: float = 0.0


def next_duration(plan: SearchSettings, track: DurationSearch) -> float | None:
    """None when the track is at its end."""
    if track.cut:
        ended = track.cut < plan.tolerance or track.duration <= plan.min_duration
        return None if ended else max(track.duration * (1 - track.cut), plan.min_duration)
    if not track.trials:
        # Staggered by the golden ratio, the tracks sample the curve evenly however many there are.
        return min(plan.first_duration * _GROWTH ** (track.start * 0.618 % 1), plan.max_duration)
    last = track.trials[-1][0]
    return None if last >= plan.max_duration else min(last * _GROWTH, plan.max_duration)


def fraction_done(plan: SearchSettings, track: DurationSearch) -> float:
    if next_duration(plan, track) is None:
        return 1.0
    if not track.cut:
        return 0.3 * (1 - 0.7 ** len(track.trials))
    return float(0.3 + 0.7 * np.log(_LARGEST_CUT / track.cut) / np.log(2 * _LARGEST_CUT / plan.tolerance))


def advance(plan: SearchSettings, track: DurationSearch, *, monitor: Monitor = UNMONITORED) -> DurationSearch:
    """The track after one more trial."""
    problem, duration = plan.problem, next_duration(plan, track)
    assert duration is not None
    starts = []
    if track.cut and track.amplitudes is not None:
        # Stronger in proportion, each slice turns its qubits as far as before.
        starts.append(np.clip(track.amplitudes * (track.duration / duration), problem.low, problem.high))
    if not track.cut or track.cut >= _FRESH_CUT:
        starts.append(problem.random_start(duration, plan.seed, track.start, len(track.trials)))
    descents = []
    for start in starts:
        descents.append(descend(problem, duration, start, monitor=monitor))
        if descents[-1].history[-1] <= problem.max_infidelity:
            break
    amplitudes, history = min(descents, key=lambda descent: descent.history[-1])
    track = track._replace(trials=(*track.trials, (duration, history[-1])))
    improved = track._replace(amplitudes=amplitudes, duration=duration, history=tuple(history))
    if history[-1] > problem.max_infidelity:
        better = not track.cut and (not track.history or history[-1] < track.history[-1])
        return improved if better else track._replace(cut=track.cut / 2)
    if not track.cut:
        return improved._replace(cut=max(_FIRST_CUT, plan.tolerance))
    missed_nearby = any(0.5 * duration < tried < duration for tried, _ in track.trials)
    # After a miss, the same cut again would only repeat that trial.
    just_missed = track.trials[-2][1] > problem.max_infidelity
    factor = 0.5 if just_missed else 1.0 if missed_nearby else 2.0
    return improved._replace(cut=min(track.cut * factor, _LARGEST_CUT))
