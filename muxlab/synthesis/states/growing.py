"""Growing a circuit from a product state, by the CNOTs that gain most, on any pair and at any place."""

import math
from collections.abc import Iterator
from functools import cached_property

from muxlab.base.progress import UNMONITORED, Monitor
from muxlab.synthesis.numerical.ansatz import Ansatz
from muxlab.synthesis.states.floating_search import FloatingSearch
from muxlab.synthesis.states.gauss_newton import SOLVED
from muxlab.synthesis.states.matrix_product import MatrixProduct, orders_for
from muxlab.synthesis.states.searching import Searching
from muxlab.synthesis.states.staircase import built, plans_for
from muxlab.synthesis.states.state_method import on_edges

#: The search climbs rungs. Each allows this many times the CNOTs of the last, and looks back to this share of them.
_RISE, _LOOK_BACK = 1.12, 0.8
#: The work of a rung and of the whole climb, in seconds as `Overlap` counts them. Rungs below this many CNOTs get less.
_RUNG_WORK, _WHOLE_WORK, _FULL_RUNG = 0.08, 2.2, 16
#: After this share of the work, the climb is given up unless it has this share of the digits that are asked for.
_TRIAL_SHARE, _PROMISING_SHARE = 0.4, 0.3


class Growing(Searching):
    name = "growing"

    @cached_property
    def _starts(self) -> list[Ansatz]:
        """A product state and ever longer staircases of bond 2, which find what no single gate hints at, as in GHZ."""
        state, edges = self.core.state, self.core.edges
        chains = [MatrixProduct.of(state, order, self.share) for order in orders_for(state, edges)]
        starts = [built(plan, edges, self.effort, self.share, UNMONITORED) for plan in plans_for(chains, widest=2)]
        return [start for start in starts if start is not None and on_edges(start.pairs, edges)]

    def path(self, seed: int, work: float, most_loss: float, monitor: Monitor) -> Iterator[FloatingSearch]:
        search = FloatingSearch(self.core.state, len(self.core.qubits), self.core.edges, seed, monitor)
        top, whole = -1, work * _WHOLE_WORK
        while search.work < whole and not monitor.stopped:
            last, top = top, max(top + 2, int(top * _RISE), 2)
            floor = max(int(top * _LOOK_BACK) - 2, 0)
            if floor > self.chooser.most_cnots or (last > 0 and self._is_over(search, floor, whole, most_loss)):
                return
            allowance = work * _RUNG_WORK * min(1.0, top / _FULL_RUNG)
            until = search.work + allowance
            for start in self._starts:
                if last < start.cnots <= top:
                    search.add(start)
            search.climb(top, allowance / 2)
            search.explore(floor, top, until)
            monitor.report(search.work / whole)
            yield search

    def _is_over(self, search: FloatingSearch, floor: int, whole: float, most_loss: float) -> bool:
        """A tighter budget is given up no later than a looser one, and so cannot come out cheaper."""
        best = search.best(math.inf)
        if best.distance <= SOLVED:
            return best.cnots <= floor
        is_behind = self.core.loss_at(best.distance) > most_loss**_PROMISING_SHARE
        return floor > len(self.core.state) or (is_behind and search.work > _TRIAL_SHARE * whole)
