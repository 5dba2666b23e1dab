"""What growing and pruning share: they follow a path that does not depend on the budget, and leave it early."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property

from muxlab.base.progress import Monitor
from muxlab.synthesis.portfolio import Step
from muxlab.synthesis.result import Result
from muxlab.synthesis.states.core import Core, core_of
from muxlab.synthesis.states.floating_search import Entry, FloatingSearch
from muxlab.synthesis.states.state_method import StateMethod, spread
from muxlab.workers.blas_threads import one_blas_thread

#: An exact circuit for fewer qubits takes milliseconds, and loading Numba to save a CNOT would take most of a second.
_LEAST_EXACT_QUBITS = 6
#: A state of this many qubits gets the whole allowance of work, and each two fewer halve it.
_FULL_QUBITS = 10
#: Work is this multiple of the allowance, for each of the searches. High effort begins with the fast one.
_SEARCHES = {"fast": (1,), "high": (1, 2, 2, 4, 8)}


class Searching(StateMethod, ABC):
    @abstractmethod
    def path(self, seed: int, work: float, most_loss: float, monitor: Monitor) -> Iterator[FloatingSearch]:
        """The search after each stretch. It ends once nothing further could beat `self.chooser`."""

    @cached_property
    def core(self) -> Core:
        return core_of(self.state, self.edges)

    def relative_time(self, step: Step) -> float:
        return float(sum(_SEARCHES[self.effort])) if step != "exact" or self.budget.is_exact else 0.0

    def exact(self, monitor: Monitor) -> Iterator[Result]:
        # Under a budget, `approximate` has been along the same path.
        if not self.budget.is_exact:
            return
        is_short = self.qubits < _LEAST_EXACT_QUBITS or self.chooser.most_cnots <= 2 * self.qubits - 3
        if not (is_short and self.is_auto and self.effort == "fast"):
            yield from filter(self.is_exact, self.approximate(monitor))

    def approximate(self, monitor: Monitor) -> Iterator[Result]:
        most, offered = self.budget.max_cnots, None
        for search in self._paths(self.most_loss, monitor):
            if most is None:
                within = [entry for entry in search.records.values() if self._loss(entry) <= self.most_loss]
                entry = min(within, key=lambda entry: entry.cnots, default=None)
            else:
                entry = search.best(most) if min(search.records) <= most else None
            if entry is not None and entry is not offered and entry.cnots <= self.chooser.most_cnots:
                offered = entry
                yield self.result(self.core.gates(entry.ansatz))

    def frontier(self, monitor: Monitor) -> Iterator[Result]:
        entries = {entry for search in set(self._paths(1.0, monitor)) for entry in search.records.values()}
        front: list[Entry] = []
        for entry in sorted(entries, key=lambda entry: (entry.cnots, entry.distance)):
            if not front or entry.level < front[-1].level:
                front.append(entry)
        for place in spread([entry.cnots for entry in front], self.qubits):
            yield self.result(self.core.gates(front[place].ansatz))

    def _loss(self, entry: Entry) -> float:
        return self.core.loss_at(entry.distance)

    def _paths(self, most_loss: float, monitor: Monitor) -> Iterator[FloatingSearch]:
        if self.is_idle or self.qubits < (3 if self.is_auto else 2) or self.core.loss > most_loss:
            return
        share, searches = min(1.0, 2 ** ((self.qubits - _FULL_QUBITS) / 2)), _SEARCHES[self.effort]
        for seed, (work, part) in enumerate(zip(searches, monitor.split(searches), strict=True)):
            if not monitor.stopped:
                with one_blas_thread():
                    yield from self.path(seed, work * share, most_loss, part)
