"""The numerical solver on a whole small state: CZs in a round-robin pattern, down to the counting bound."""

from collections.abc import Iterator

from muxlab.base.progress import Monitor
from muxlab.synthesis.numerical.levenberg_marquardt import HASTY, Fit, best_fit
from muxlab.synthesis.numerical.patterns import counting_bound, round_robin
from muxlab.synthesis.portfolio import Step
from muxlab.synthesis.result import Result
from muxlab.synthesis.states.state_method import StateMethod, spread

#: A fit takes seconds on this many qubits, and eight times as long for each one more.
MAX_NUMERICAL_QUBITS = 8
#: Random starts for a pattern, divided by its CNOTs.
_TRIES_BY_CNOTS = 130
#: The share above the counting bound of each pattern that is tried for an exact circuit, from the easiest to solve.
_SLACKS = (0.25, 0.1, 0.03, 0.015, 0.0)


class Numerical(StateMethod):
    """In "auto" it runs at high effort only. A staircase has nearly the same count, in a hundredth of the time."""

    name = "numerical"

    @property
    def _takes_part(self) -> bool:
        return 2 <= self.qubits <= MAX_NUMERICAL_QUBITS and (self.effort == "high" or not self.is_auto)

    def relative_time(self, step: Step) -> float:
        return 5.0 * self._takes_part

    def exact(self, monitor: Monitor) -> Iterator[Result]:
        if not self._takes_part or self.is_idle:
            return
        bound = counting_bound(self.qubits, 0)
        counts = {int(bound * (1 + slack)) for slack in _SLACKS if self.effort == "high" or slack > 0.02}
        for cnots in sorted({bound + 2, bound + 1, *counts} if bound < 64 else counts, reverse=True):
            if cnots < self.chooser.most_cnots + (self.chooser.best is None) and not monitor.stopped:
                found = best_fit(
                    self.target, round_robin(self.qubits, cnots, self.edges), _tries(cnots), monitor=monitor
                )
                if found.is_exact:
                    yield self._result(found)
                elif self.chooser.best is not None:
                    return

    def approximate(self, monitor: Monitor) -> Iterator[Result]:
        """By name only, as growing does better. The counts tried are fixed, so that no looser budget costs more."""
        if not self._takes_part or self.is_auto:
            return
        if self.budget.max_cnots is not None:
            yield self._nearest(min(self.budget.max_cnots, counting_bound(self.qubits, 0)), monitor)
            return
        for result in self.frontier(monitor):
            if self.budget.allows(result):
                yield result
                return

    def frontier(self, monitor: Monitor) -> Iterator[Result]:
        if self._takes_part and not self.is_auto:
            counts = range(counting_bound(self.qubits, 0))
            yield from (self._nearest(cnots, monitor) for cnots in spread(counts, self.qubits) if not monitor.stopped)

    def _nearest(self, cnots: int, monitor: Monitor) -> Result:
        pairs = round_robin(self.qubits, cnots, self.edges)
        return self._result(best_fit(self.target, pairs, min(_tries(cnots), 4), patience=HASTY, monitor=monitor))

    def _result(self, found: Fit) -> Result:
        return self.result(found.gates()[0])


def _tries(cnots: int) -> int:
    return max(1, _TRIES_BY_CNOTS // max(cnots, 1))
