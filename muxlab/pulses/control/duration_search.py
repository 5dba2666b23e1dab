"""One start's search for its shortest duration. A sweep is several such searches.

A search lengthens the duration until a random start succeeds, and then shortens its pulse in steps that halve at each
miss. Its next trial depends only on its own state, so searches may run anywhere, in any order, and be resumed.
"""

from typing import NamedTuple

import numpy as np

from muxlab.base.progress import UNMONITORED, Monitor
from muxlab.linalg.arrays import Array
from muxlab.pulses.control.grape import descend
from muxlab.pulses.control.pulse_problem import PulseProblem

#: Until a trial succeeds, each is this many times as long as the last. More would leave more to take off again.
_GROWTH = 1.5
#: Fractions to take off the duration. The first is a third of what one growth can overshoot by, and none passes half.
_FIRST_CUT, _LARGEST_CUT = 0.12, 0.5
#: A miss by a cut this large may be a dead end of that pulse, so a fresh start gets a try too.
_FRESH_CUT = 0.025
#: Staggered by multiples of this, the searches sample the durations evenly however many there are.
_INVERSE_GOLDEN_RATIO = 0.618
#: Shares of the progress bar for finding a first pulse, and for shortening it.
_LENGTHENING_SHARE, _SHORTENING_SHARE = 0.3, 0.7


class SearchSettings(NamedTuple):
    """What all searches of a sweep share."""

    problem: PulseProblem
    seed: int
    first_duration: float
    min_duration: float
    max_duration: float
    tolerance: float


class DurationSearch(NamedTuple):
    """How far one search has come. The fields' names are the keys in a checkpoint."""

    #: Its number in the sweep.
    start: int
    #: Each duration tried, with the infidelity found.
    trials: tuple[tuple[float, float], ...] = ()
    #: The shortest pulse that meets the goal or, until there is one, the best.
    amplitudes: Array | None = None
    duration: float = 0.0
    history: tuple[float, ...] = ()
    #: The fraction to take off the duration next, or 0 until the goal is met.
    cut: float = 0.0


def next_duration(settings: SearchSettings, search: DurationSearch) -> float | None:
    """None when the search is at its end."""
    if search.cut:
        ended = search.cut < settings.tolerance or search.duration <= settings.min_duration
        return None if ended else max(search.duration * (1 - search.cut), settings.min_duration)
    if not search.trials:
        stagger = search.start * _INVERSE_GOLDEN_RATIO % 1
        return min(settings.first_duration * _GROWTH**stagger, settings.max_duration)
    last = search.trials[-1][0]
    return None if last >= settings.max_duration else min(last * _GROWTH, settings.max_duration)


def fraction_done(settings: SearchSettings, search: DurationSearch) -> float:
    if next_duration(settings, search) is None:
        return 1.0
    if not search.cut:
        # The number of trials is not known ahead, so each fills a fixed part of what is left of the share.
        return _LENGTHENING_SHARE * (1 - (1 - _LENGTHENING_SHARE) ** len(search.trials))
    # The cut halves from its largest until it is below the tolerance.
    so_far, in_all = np.log(_LARGEST_CUT / search.cut), np.log(2 * _LARGEST_CUT / settings.tolerance)
    return float(_LENGTHENING_SHARE + _SHORTENING_SHARE * so_far / in_all)


def advance(settings: SearchSettings, search: DurationSearch, *, monitor: Monitor = UNMONITORED) -> DurationSearch:
    """The search after one more trial."""
    problem, duration = settings.problem, next_duration(settings, search)
    assert duration is not None
    starts = []
    if search.cut and search.amplitudes is not None:
        # Stronger in proportion, each slice turns its qubits as far as before.
        starts.append(np.clip(search.amplitudes * (search.duration / duration), problem.low, problem.high))
    if not search.cut or search.cut >= _FRESH_CUT:
        starts.append(problem.random_start(duration, settings.seed, search.start, len(search.trials)))
    descents = []
    for start in starts:
        descents.append(descend(problem, duration, start, monitor=monitor))
        if descents[-1].history[-1] <= problem.max_infidelity:
            break
    amplitudes, history = min(descents, key=lambda descent: descent.history[-1])
    search = search._replace(trials=(*search.trials, (duration, history[-1])))
    improved = search._replace(amplitudes=amplitudes, duration=duration, history=tuple(history))
    if history[-1] > problem.max_infidelity:
        better = not search.cut and (not search.history or history[-1] < search.history[-1])
        return improved if better else search._replace(cut=search.cut / 2)
    if not search.cut:
        return improved._replace(cut=max(_FIRST_CUT, settings.tolerance))
    missed_nearby = any((1 - _LARGEST_CUT) * duration < tried < duration for tried, _ in search.trials)
    # After a miss, the same cut again would only repeat that trial.
    just_missed = search.trials[-2][1] > problem.max_infidelity
    if just_missed:
        return improved._replace(cut=search.cut / 2)
    return improved._replace(cut=min(search.cut if missed_nearby else 2 * search.cut, _LARGEST_CUT))
