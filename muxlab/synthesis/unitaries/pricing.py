"""The default method: find structure, compile the pieces, and spend the budget where it saves most."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from muxlab.base.progress import UNMONITORED, Cancelled, Monitor
from muxlab.base.tolerances import NOISE
from muxlab.linalg.arrays import Array, bits_for
from muxlab.synthesis.budget import Budget
from muxlab.synthesis.result import Result, cnots_of
from muxlab.synthesis.unitaries import levenberg_marquardt
from muxlab.synthesis.unitaries.bisection import best_of, bisected, result_of
from muxlab.synthesis.unitaries.block_zxz import dense_circuit, lower_bound
from muxlab.synthesis.unitaries.factors import Factor, Subcircuit, in_sequence, single
from muxlab.synthesis.unitaries.pieces import Dense, Fixed, Piece, Searched, total_cnots
from muxlab.synthesis.unitaries.product_formula import layered_circuits
from muxlab.synthesis.unitaries.structure import Structure, rounding_of

#: At this price every CNOT that can go does go.
_ANY_PRICE = 100.0

#: Structure that is missed by more than this root mean square is not worth cutting along.
_LOOSEST = 0.3

#: High effort solves 4**(n − 4) leaves at about a second each.
MAX_HIGH_EFFORT_QUBITS = 8


class Automatic:
    """One compilation. Each strategy offers its circuits, and the best one within the budget is kept."""

    def __init__(self, matrix: Array, budget: Budget, high_effort: bool, noise: float = 0.0) -> None:
        self._matrix, self._budget, self._high_effort = matrix, budget, high_effort
        self._qubits = list(range(bits_for(len(matrix))))
        self._noise = rounding_of(matrix)
        # The root mean square residual that the budget allows at most. No two unitaries are more than 2 apart.
        self._allowed = min(budget.max_error or float(np.sqrt(budget.max_infidelity or 0.0)), 2.0)
        if self._allowed:
            self._noise = min(self._noise, max(self._allowed / 100, NOISE / 100))
        # That of single-precision input, where the budget has room for it.
        self._noise = max(self._noise, noise)
        self._best: Result | None = None

    def compile(self, monitor: Monitor) -> Result:
        budget = self._budget
        share = 1.0 if budget.is_exact else 0.6 if self._high_effort else 0.1
        pieces = self._cut(self._noise, monitor)
        exact = self._built(pieces, 0.0, monitor.silent() if self._high_effort else monitor.part(0, share))
        if self._high_effort:
            with suppress(Cancelled):
                exact = self._built(self._solved(pieces, monitor.part(0, share)), 0.0, UNMONITORED)
        if budget.is_exact or cnots_of(exact) <= (budget.max_cnots or 0):
            return exact
        self._best = exact if budget.max_cnots is None else None
        with suppress(Cancelled):
            self._approximate(pieces, monitor.part(share, 1))
        if self._best is None:
            raise Cancelled("The call was cancelled before it had a circuit within max_cnots.")
        return self._best

    def _cut(self, tolerance: float, monitor: Monitor) -> list[Piece]:
        return Structure(tolerance, self._noise, monitor).pieces(self._matrix, self._qubits)

    def _built(self, pieces: Sequence[Piece], price: float, monitor: Monitor) -> Result:
        total, done, parts = max(total_cnots(pieces), 1), 0, []
        for place, piece in enumerate(pieces):
            step = monitor.part(done / total, (done + piece.cnots) / total)
            # Equal pieces get slightly different prices, so that a budget can tell them apart.
            parts.append(piece.build(price * (1 + 0.3 * place / len(pieces)), self._budget, step))
            done += piece.cnots
        return self._result(in_sequence(parts))

    def _result(self, built: Subcircuit) -> Result:
        return result_of(built, self._matrix, "auto")

    def _solved(self, pieces: Sequence[Piece], monitor: Monitor) -> list[Piece]:
        """The pieces with numerical solutions in place of dense ones, and for the whole if it is small."""
        solved = [
            self._with_solved_leaves(piece, monitor.part(place / len(pieces), (place + 1) / len(pieces)))
            for place, piece in enumerate(pieces)
        ]
        count, bound = len(self._qubits), lower_bound(len(self._qubits))
        # Below the bound only a special matrix has a solution. Looking for one is cheap enough on 3 qubits alone.
        while count in (3, 4) and (cnots := total_cnots(solved)) > (2 if count == 3 else bound) and not monitor.stopped:
            if (found := levenberg_marquardt.solve(self._matrix, min(cnots - 1, bound), monitor, tries=8)) is None:
                break
            solved = [Fixed(single(*found[:2], Factor("U", tuple(self._qubits))), self._qubits)]
        return solved

    def _with_solved_leaves(self, piece: Piece, monitor: Monitor) -> Piece:
        if not isinstance(piece, Dense) or len(piece.qubits) <= 2:
            return piece
        solve = partial(levenberg_marquardt.solved_leaves, noise=self._noise, monitor=monitor)
        solved = Fixed(dense_circuit(piece.matrix, piece.noise, 0.0, monitor, 4, solve), piece.qubits)
        # A dense piece only states a bound. Its real circuit is shorter where eigenvalues repeat.
        return solved if solved.cnots < piece.build(0.0, Budget(), monitor.silent()).gates.cnot_count else piece

    def _offer(self, result: Result | None) -> None:
        options = [option for option in (self._best, result) if option is not None]
        self._best = best_of(options, self._budget) or self._best

    def _approximate(self, exact_pieces: list[Piece], monitor: Monitor) -> None:
        count, cuts = len(self._qubits), self._loose_cuts(exact_pieces, monitor)
        if count > 2:
            self._try_layers(total_cnots(exact_pieces), monitor.part(0, 0.2))
        for done, pieces in enumerate(cuts):
            if not self._is_hopeless(pieces):
                self._spend_on(pieces, monitor.part(0.2 + 0.8 * done / len(cuts), 0.2 + 0.8 * (done + 1) / len(cuts)))
        # Swaps and other fixed pieces can exceed max_cnots by themselves, but a dense piece can always shrink to 0.
        if self._best is None or (self._budget.max_cnots is not None and count <= 4):
            self._spend_on([Dense(self._matrix, self._qubits, self._noise)], monitor.silent())
        if count == 3 or (self._high_effort and count == 4):
            self._try_fits(monitor.silent())

    def _loose_cuts(self, exact_pieces: list[Piece], monitor: Monitor) -> list[list[Piece]]:
        """The exact pieces, and those of any structure that the matrix nearly has, cheapest first."""
        cuts = {total_cnots(exact_pieces): exact_pieces}
        tolerances = (0.5 * self._allowed, 0.05 * self._allowed) if self._allowed else (1e-9, 1e-6, 1e-3, 0.03, 0.2)
        for tolerance in tolerances:
            if len(self._qubits) > 2 and tolerance > self._noise and not monitor.stopped:
                pieces = self._cut(min(tolerance, _LOOSEST), monitor)
                cuts.setdefault(total_cnots(pieces), pieces)
        return [cuts[cnots] for cnots in sorted(cuts)]

    def _is_hopeless(self, pieces: Sequence[Piece]) -> bool:
        """A budget takes well under half the CNOTs off a large dense piece before nothing is left of the matrix."""
        if self._best is None or _largest_dense(pieces) <= 3:
            return False
        return total_cnots(pieces) > 3 * max(cnots_of(self._best), self._budget.max_cnots or 0)

    def _has_cnots_to_cut(self, result: Result) -> bool:
        """Whether it has error to spare under an error budget, or too many CNOTs under a CNOT budget."""
        return self._budget.allows(result) == (self._budget.max_cnots is None)

    def _try_layers(self, longest: int, monitor: Monitor) -> None:
        """Deepen a circuit of two-qubit gates until it passes the budget, then trim it back."""
        for circuit in layered_circuits(self._matrix, monitor):
            pieces = [Dense(gate, support, self._noise) for support, gate in circuit]
            whole = self._built(pieces, 0.0, monitor.silent())
            if self._has_cnots_to_cut(whole):
                self._spend_on(pieces, monitor)
                return
            self._offer(whole)
            if cnots_of(whole) > 0.7 * longest or monitor.stopped:
                return

    def _spend_on(self, pieces: Sequence[Piece], monitor: Monitor) -> None:
        """Set one price per CNOT for all the pieces, as high as the budget allows."""
        whole = self._built(pieces, 0.0, monitor.silent())
        self._offer(whole)
        if cnots_of(whole) == 0 or not self._has_cnots_to_cut(whole):
            return
        # Every step builds and simulates the circuit, so large ones get fewer.
        count = len(self._qubits)
        steps = 16 if _largest_dense(pieces) <= 4 and count <= 7 else 11 if count <= 8 else 7
        if self._budget.max_cnots is None:
            low, high = max(self._allowed, NOISE / 100) ** 2 / (30 * cnots_of(whole)), self._allowed**2
        else:
            low, high, steps = 1e-24, _ANY_PRICE, steps + 3
        build = partial(self._built, pieces, monitor=monitor.silent())
        self._offer(bisected(build, low, high, steps, self._budget, monitor))
        if searched := [piece for piece in pieces if isinstance(piece, Searched) and piece.cnots]:
            self._spend_on_one(max(searched, key=lambda piece: piece.cnots), pieces, whole, monitor.silent())

    def _spend_on_one(self, chosen: Searched, pieces: Sequence[Piece], whole: Result, monitor: Monitor) -> None:
        """The whole budget on one piece, with a full search."""
        if self._budget.max_cnots is None:
            share = Budget(max_error=max(self._allowed - whole.error, 0.0))
        elif (left := self._budget.max_cnots - cnots_of(whole) + chosen.cnots) >= 0:
            share = Budget(max_cnots=left)
        else:
            return
        parts = [
            chosen.alone_within(share, monitor) if piece is chosen else piece.build(0.0, share, monitor)
            for piece in pieces
        ]
        self._offer(self._result(in_sequence(parts)))

    def _try_fits(self, monitor: Monitor) -> None:
        """Numerical fits with fewer CNOTs than an exact circuit needs: at max_cnots, or by bisection on the count."""
        assert self._best is not None
        bound, most = lower_bound(len(self._qubits)), self._budget.max_cnots
        low, high = (0, min(cnots_of(self._best), bound)) if most is None else (most, most + 1)
        while low < high and not monitor.stopped:
            cnots = (low + high) // 2
            gates, phase = levenberg_marquardt.nearest_circuit(self._matrix, cnots, monitor)
            result = self._result(single(gates, phase, Factor("U", tuple(self._qubits))))
            self._offer(result)
            low, high = (low, cnots) if self._budget.allows(result) else (cnots + 1, high)


def _largest_dense(pieces: Sequence[Piece]) -> int:
    return max((len(piece.qubits) for piece in pieces if isinstance(piece, Dense)), default=0)
