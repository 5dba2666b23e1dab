"""Pruning a short exact circuit: CNOTs are taken out, one or two at a time, and the rest is fitted again."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import ClassVar

from muxlab.base.progress import UNMONITORED, Monitor
from muxlab.circuits.circuit import gates_of
from muxlab.linalg.arrays import Array
from muxlab.synthesis.budget import Budget
from muxlab.synthesis.chooser import Chooser
from muxlab.synthesis.numerical.ansatz import Ansatz
from muxlab.synthesis.portfolio import AUTO, Method
from muxlab.synthesis.states.core import Core
from muxlab.synthesis.states.floating_search import FloatingSearch
from muxlab.synthesis.states.real_ansatz import ansatz_for
from muxlab.synthesis.states.searching import Searching
from muxlab.synthesis.states.state_method import on_edges

#: A circuit is pruned if its CNOTs squared, times its amplitudes, are at most this. One fit then takes about 50 ms.
_MOST_SIZE = {"fast": 1.5e7, "high": 1.5e8}
#: The search descends rungs, each with this share of the CNOTs of the last, down to this share of the first.
_FALL, _LOWEST_SHARE = 0.9, 0.5
#: The work of a rung and of the whole descent, in seconds as `Overlap` counts them.
_RUNG_WORK, _WHOLE_WORK = 0.15, 0.9


class Pruning(Searching):
    name = "pruning"
    by_name = False
    #: The methods whose exact circuits it may start from.
    sources: ClassVar[Sequence[type[Method[Array]]]]

    @cached_property
    def core(self) -> Core:
        return Core(self.state, list(range(self.qubits)), self.edges, {}, 0.0)

    @cached_property
    def _start(self) -> Ansatz | None:
        longest = int((_MOST_SIZE[self.effort] / self.state.view(float).size) ** 0.5)
        if longest < self.qubits:
            return None
        chooser, starts = Chooser(Budget(max_cnots=longest)), []
        for source in self.sources:
            for result in source(self.target, chooser, {**self.options, "method": AUTO}).exact(UNMONITORED):
                start = ansatz_for(gates_of(result.circuit), self.qubits, self.state)
                if start is not None and on_edges(start.pairs, self.edges) and chooser.offer(result, is_exact=True):
                    starts.append(start)
        return starts[-1] if starts else None

    def path(self, seed: int, work: float, most_loss: float, monitor: Monitor) -> Iterator[FloatingSearch]:
        if self._start is None or (lowest := int(self._start.cnots * _LOWEST_SHARE)) > self.chooser.most_cnots:
            return
        search = FloatingSearch(self.state, self.qubits, self.edges, seed, monitor)
        top, whole = search.add(self._start).cnots, work * _WHOLE_WORK
        while top > lowest and search.work < whole and not monitor.stopped:
            floor = max(min(int(top * _FALL), top - 2), lowest)
            until = search.work + work * _RUNG_WORK
            search.descend(top, floor)
            search.explore(floor, top, until)
            monitor.report(search.work / whole)
            yield search
            top = max(floor + 1, min(search.records)) if top > floor + 1 else floor
            if self.core.loss_at(search.best(top).distance) > most_loss or top < min(search.records):
                return
