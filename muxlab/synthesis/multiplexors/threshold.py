"""The baseline of FABLE (Camps and Van Beeumen, arXiv:2205.00081): keep the largest Walsh terms, in Gray order."""

from bisect import bisect_right

import numpy as np

from muxlab.linalg.gray import gray_rank
from muxlab.linalg.norms import phase_error
from muxlab.linalg.walsh import signs
from muxlab.synthesis.budget import Budget
from muxlab.synthesis.multiplexors.multiplexor import Multiplexor, walk_result
from muxlab.synthesis.result import Result
from muxlab.synthesis.walsh.walks import Walk

# Noise can keep every bound loose. Past this many entries transformed, settle for the best count seen.
_MAX_WORK = 1 << 27


class _Prefixes:
    """The errors of keeping 0, 1, 2, … terms. They do not fall steadily, so bisection would miss the best.

    Measuring one count finds its worst branch, and that branch's running sum bounds every other count from below.
    """

    def __init__(self, mux: Multiplexor) -> None:
        self._mux = mux
        self._ranked = np.argsort(-np.abs(mux.walsh_angles), kind="stable")
        self._gray_order = np.argsort(gray_rank(self._ranked))
        self.bounds = np.zeros(len(mux.phi) + 1)
        self.measured = np.zeros(len(mux.phi) + 1, dtype=bool)

    def walk(self, count: int) -> Walk:
        terms = self._ranked[self._gray_order[self._gray_order < count]]
        terms = terms[self._mux.walsh_angles[terms] != 0]
        return Walk(terms, self._mux.walsh_angles[terms])

    def measure(self, count: int) -> None:
        phi = self._mux.phi
        differences = self.walk(count).phi(len(phi)) - phi
        worst = int(np.argmax(np.abs(np.sin(differences / 2))))
        sums = np.cumsum(self._mux.walsh_angles[self._ranked] * signs(np.array([worst]), self._ranked)[0])
        bounds = 2 * np.abs(np.sin((np.append(0, sums) - phi[worst]) / 2)) - 1e-14
        self.bounds = np.where(self.measured, self.bounds, np.maximum(self.bounds, bounds))
        self.bounds[count], self.measured[count] = phase_error(differences), True


def threshold_within(mux: Multiplexor, budget: Budget) -> Result:
    """The first count of terms whose error holds, or the count with the least error among those that fit."""
    prefixes, size = _Prefixes(mux), len(mux.phi)
    tries = max(_MAX_WORK // size // 8, 8)
    if budget.max_cnots is None:
        for attempt in range(size + 1):
            possible = np.append(np.flatnonzero(prefixes.bounds <= budget.error_limit), size)
            # After many tries, stride ahead ever faster.
            count = int(possible[min(max(attempt - tries, 0) ** 2, len(possible) - 1)])
            prefixes.measure(count)
            if count == size or prefixes.bounds[count] <= budget.error_limit:
                break
    else:
        most = bisect_right(range(size + 1), budget.max_cnots, key=lambda count: prefixes.walk(count).cnot_count)
        prefixes.measure(most - 1)
        for _ in range(tries):
            if prefixes.measured[count := int(np.argmin(prefixes.bounds[:most]))]:
                break
            prefixes.measure(count)
        count = int(np.argmin(np.where(prefixes.measured, prefixes.bounds, np.inf)))
    return walk_result(mux, prefixes.walk(count), "threshold")
