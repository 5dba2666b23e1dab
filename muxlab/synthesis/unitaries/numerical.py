"""The numerical solver as a method: exact circuits at high effort, and fits with fewer CNOTs than those need."""

from collections.abc import Iterator
from functools import partial

from muxlab.base.progress import UNMONITORED, Monitor
from muxlab.synthesis.budget import EXACT
from muxlab.synthesis.numerical.levenberg_marquardt import Fit, best_fit, exact_fit
from muxlab.synthesis.numerical.patterns import Edges, edges_among, round_robin
from muxlab.synthesis.numerical.pruning import pruned
from muxlab.synthesis.portfolio import Method, Step
from muxlab.synthesis.result import Result
from muxlab.synthesis.unitaries.block_zxz import dense_circuit, lower_bound
from muxlab.synthesis.unitaries.factors import Factor, single
from muxlab.synthesis.unitaries.pieces import Dense, Fixed, Piece
from muxlab.synthesis.unitaries.pricing import at_price
from muxlab.synthesis.unitaries.solved_leaves import solved_leaves
from muxlab.synthesis.unitaries.target import Unitary

#: The solver takes about a second on this many qubits. Its linear systems have four times the rows for each one more.
_LEAF_QUBITS = 5
#: A search solves many times over, which is quick enough up to this size.
_SEARCH_QUBITS = 4
#: High effort solves 4**(n − 5) leaves, so this size takes minutes.
MAX_HIGH_EFFORT_QUBITS = 8
#: Random starts for the nearest circuit of a given size.
_TRIES_FOR_NEAREST = 3


class Numerical(Method[Unitary]):
    """Its options are `effort`, and `edges`: the pairs of a connected graph on the target's qubits, or None for all.

    A circuit for a whole matrix keeps to the edges. One that is made of pieces may still need routing.
    """

    name = "numerical"

    @property
    def _is_high_effort(self) -> bool:
        return self.options["effort"] == "high"

    @property
    def _edges(self) -> Edges:
        return self.options.get("edges")

    def relative_time(self, step: Step) -> float:
        return 15.0 if step == "exact" and self._is_high_effort else 0.0

    def exact(self, monitor: Monitor) -> Iterator[Result]:
        """The pieces with numerical solutions in place of dense ones, and then the whole matrix if it is small."""
        if not self._is_high_effort:
            return
        qubits, pieces = len(self.target.qubits), self.target.exact_pieces(monitor)
        is_small = 3 <= qubits <= _LEAF_QUBITS
        if not (is_small and len(pieces) == 1 and len(pieces[0].qubits) == qubits):
            parts = monitor.split([1.0] * len(pieces))
            pieces = [self._with_solved_leaves(piece, part) for piece, part in zip(pieces, parts, strict=True)]
            yield at_price(self.target, pieces, self.name, UNMONITORED)
        if is_small:
            yield from map(self._result, self._whole(monitor))

    def _whole(self, monitor: Monitor) -> Iterator[Fit]:
        """Ever shorter exact fits, from one at the lower bound."""
        matrix, qubits = self.target.matrix, len(self.target.qubits)
        if qubits > 3 and lower_bound(qubits) > self.chooser.most_cnots:
            return
        if found := exact_fit(matrix, lower_bound(qubits), self._edges, monitor=monitor):
            yield found
            if qubits == 3:
                yield from pruned(found.ansatz, matrix, monitor=monitor)

    def _with_solved_leaves(self, piece: Piece, monitor: Monitor) -> Piece:
        if not isinstance(piece, Dense) or len(piece.qubits) <= 2:
            return piece
        edges = edges_among(list(piece.qubits[:_LEAF_QUBITS]), self._edges)
        solve = partial(solved_leaves, noise=self.target.noise, monitor=monitor, edges=edges)
        solved = Fixed(dense_circuit(piece.matrix, piece.noise, 0.0, monitor, _LEAF_QUBITS, solve), piece.qubits)
        # A dense piece only states a bound. Its real circuit is shorter where eigenvalues repeat.
        return solved if solved.cnots < piece.build(0.0, EXACT, monitor.silent()).gates.cnot_count else piece

    def approximate(self, monitor: Monitor) -> Iterator[Result]:
        """A fit at the CNOT limit, or a bisection on the count."""
        qubits = len(self.target.qubits)
        if not (qubits == 3 or (qubits == _SEARCH_QUBITS and self._is_high_effort)) or monitor.stopped:
            return
        if self.budget.max_cnots is not None:
            yield self._fit(self.budget.max_cnots, monitor)
            return
        too_few, enough = -1, int(min(self.chooser.most_cnots, lower_bound(qubits)))
        while enough - too_few > 1 and not monitor.stopped:
            cnots = (too_few + enough + 1) // 2
            yield (result := self._fit(cnots, monitor))
            too_few, enough = (too_few, cnots) if self.budget.allows(result) else (cnots, enough)

    def _fit(self, cnots: int, monitor: Monitor) -> Result:
        pairs = round_robin(len(self.target.qubits), cnots, self._edges)
        return self._result(best_fit(self.target.matrix, pairs, _TRIES_FOR_NEAREST, monitor=monitor))

    def _result(self, found: Fit) -> Result:
        return self.target.result(single(*found.gates(), Factor("U", tuple(self.target.qubits))), self.name)
