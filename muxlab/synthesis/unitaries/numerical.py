"""The numerical solver as a method: exact circuits at high effort, and fits with fewer CNOTs than those need."""

from collections.abc import Iterator
from functools import partial

from muxlab.base.progress import UNMONITORED, Monitor
from muxlab.synthesis.budget import EXACT
from muxlab.synthesis.portfolio import Method, Step
from muxlab.synthesis.result import Result
from muxlab.synthesis.unitaries import levenberg_marquardt
from muxlab.synthesis.unitaries.block_zxz import dense_circuit, lower_bound
from muxlab.synthesis.unitaries.factors import Factor, single
from muxlab.synthesis.unitaries.pieces import Dense, Fixed, Piece, total_cnots
from muxlab.synthesis.unitaries.pricing import at_price
from muxlab.synthesis.unitaries.target import Unitary

#: The solver takes about a second on this many qubits. Its linear systems have four times the rows for each one more.
_LEAF_QUBITS = 4
#: High effort solves 4**(n − 4) leaves, so this size takes minutes.
MAX_HIGH_EFFORT_QUBITS = 8
#: Random starts, and orders of the pairs, for each CNOT count of a whole matrix.
_TRIES = 8


class Numerical(Method[Unitary]):
    """Its option is `effort`."""

    name = "numerical"

    @property
    def _is_high_effort(self) -> bool:
        return self.options["effort"] == "high"

    def relative_time(self, step: Step) -> float:
        return 15.0 if step == "exact" and self._is_high_effort else 0.0

    def exact(self, monitor: Monitor) -> Iterator[Result]:
        """The pieces with numerical solutions in place of dense ones, and then the whole matrix if it is small."""
        if not self._is_high_effort:
            return
        target, pieces = self.target, self.target.exact_pieces(monitor)
        parts = monitor.split([1.0] * len(pieces))
        pieces = [self._with_solved_leaves(piece, part) for piece, part in zip(pieces, parts, strict=True)]
        yield at_price(target, pieces, self.name, UNMONITORED)
        qubits, cnots = len(target.qubits), total_cnots(pieces)
        if qubits not in (3, _LEAF_QUBITS):
            return
        # Below the bound only a special matrix has a solution. Looking for one is cheap enough on 3 qubits alone,
        # where a matrix that is no product takes at least 2 CNOTs.
        fewest = 2 if qubits == 3 else lower_bound(qubits)
        while cnots > fewest and not monitor.stopped:
            cnots = min(cnots - 1, lower_bound(qubits))
            if (found := levenberg_marquardt.solve(target.matrix, cnots, monitor, tries=_TRIES)) is None:
                return
            yield target.result(single(*found[:2], Factor("U", tuple(target.qubits))), self.name)

    def _with_solved_leaves(self, piece: Piece, monitor: Monitor) -> Piece:
        if not isinstance(piece, Dense) or len(piece.qubits) <= 2:
            return piece
        solve = partial(levenberg_marquardt.solved_leaves, noise=self.target.noise, monitor=monitor)
        solved = Fixed(dense_circuit(piece.matrix, piece.noise, 0.0, monitor, _LEAF_QUBITS, solve), piece.qubits)
        # A dense piece only states a bound. Its real circuit is shorter where eigenvalues repeat.
        return solved if solved.cnots < piece.build(0.0, EXACT, monitor.silent()).gates.cnot_count else piece

    def approximate(self, monitor: Monitor) -> Iterator[Result]:
        """A fit at the CNOT limit, or a bisection on the count."""
        qubits = len(self.target.qubits)
        if not (qubits == 3 or (qubits == _LEAF_QUBITS and self._is_high_effort)) or monitor.stopped:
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
        gates, phase = levenberg_marquardt.nearest_circuit(self.target.matrix, cnots, monitor)
        return self.target.result(single(gates, phase, Factor("U", tuple(self.target.qubits))), self.name)
