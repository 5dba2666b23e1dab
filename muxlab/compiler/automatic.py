"""The default method: find structure, compile the pieces, and spend the budget where it saves most."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from muxlab.compiler import numerical
from muxlab.compiler.blocks import Block, Built, in_sequence, single
from muxlab.compiler.dense import dense_circuit, lower_bound
from muxlab.compiler.layers import layered_circuits
from muxlab.compiler.pieces import Dense, Fixed, Piece, Searched, total_cnots
from muxlab.compiler.spending import best_of, bisected, result_of
from muxlab.compiler.structure import Structure, rounding_of
from muxlab.linalg.arrays import Array, bits_for
from muxlab.linalg.norms import NOISE
from muxlab.multiplexors.budget import Budget
from muxlab.multiplexors.result import Result
from muxlab.multiplexors.synthesis import cnots_of
from muxlab.progress import Watch

#: At this price every CNOT that can go does go.
_ANY_PRICE = 100.0

#: High effort solves 4**(n − 4) leaves at about a second each.
MAX_HIGH_EFFORT_QUBITS = 8


class Automatic:
    def __init__(self, matrix: Array, budget: Budget, high_effort: bool) -> None:
        self._matrix, self._budget, self._high_effort = matrix, budget, high_effort
        self._qubits = list(range(bits_for(len(matrix))))
        self._noise = rounding_of(matrix)
        # The root mean square residual that the budget allows at most.
        self._allowed = budget.max_error or float(np.sqrt(budget.max_infidelity or 0.0))
        if self._allowed:
            self._noise = min(self._noise, max(self._allowed / 100, NOISE / 100))

    def compile(self, watch: Watch) -> Result:
        budget = self._budget
        pieces = Structure(self._noise, self._noise, watch).pieces(self._matrix, self._qubits)
        share = 1.0 if budget.is_exact else 0.6 if self._high_effort else 0.1
        exact = self._built(
            self._solved(pieces, watch.part(0, share)) if self._high_effort else pieces, 0.0, watch.part(0, share)
        )
        if budget.is_exact or cnots_of(exact) <= (budget.max_cnots or 0):
            return exact
        best = exact if budget.max_cnots is None else None
        for result in self._approximations(pieces, lambda: best, watch.part(share, 1)):
            best = best_of([r for r in (best, result) if r is not None], budget) or best
        assert best is not None
        return best

    def _built(self, pieces: Sequence[Piece], price: float, watch: Watch) -> Result:
        total, done, parts = max(total_cnots(pieces), 1), 0, []
        for place, piece in enumerate(pieces):
            step = watch.part(done / total, (done + piece.cnots) / total)
            # Equal pieces get slightly different prices, so that a budget can tell them apart.
            parts.append(piece.build(price * (1 + 0.3 * place / len(pieces)), self._budget, step))
            done += piece.cnots
        return result_of(in_sequence(parts), self._matrix, "auto")

    def _solved(self, pieces: Sequence[Piece], watch: Watch) -> list[Piece]:
        """The pieces with numerical solutions in place of dense ones, and for the whole if it is small."""
        solved = list(pieces)
        for place, piece in enumerate(pieces):
            if isinstance(piece, Dense) and len(piece.qubits) > 2:
                step = watch.part(place / len(pieces), (place + 1) / len(pieces))
                built = dense_circuit(
                    piece.matrix,
                    piece.noise,
                    0.0,
                    watch,
                    4,
                    lambda stack: numerical.solved_leaves(stack, self._noise, step),
                )
                solved[place] = min(piece, Fixed(built, piece.qubits), key=lambda option: option.cnots)
        count = len(self._qubits)
        while count in (3, 4) and (cnots := total_cnots(solved)) > 2 and not watch.stopped:
            bound = lower_bound(count)
            if count == 4 and cnots <= bound:
                break
            found = numerical.solve(self._matrix, min(cnots - 1, bound), watch, 8)
            if found is None:
                break
            solved = [Fixed(single(*found[:2], Block("U", tuple(self._qubits))), self._qubits)]
        return solved

    def _approximations(
        self, exact_pieces: list[Piece], best: Callable[[], Result | None], watch: Watch
    ) -> Iterator[Result | None]:
        budget, quiet = self._budget, watch.part(0, 0)
        cuts = {total_cnots(exact_pieces): exact_pieces}
        loose = (0.5 * self._allowed, 0.05 * self._allowed) if self._allowed else (1e-9, 1e-6, 1e-3, 0.03, 0.2)
        for tolerance in loose if len(self._qubits) > 2 else ():
            if min(tolerance, 0.3) > self._noise and not watch.stopped:
                pieces = Structure(min(tolerance, 0.3), self._noise, watch).pieces(self._matrix, self._qubits)
                cuts.setdefault(total_cnots(pieces), pieces)
        yield from self._layered(total_cnots(exact_pieces), watch.part(0, 0.2))
        for done, (cnots, pieces) in enumerate(sorted(cuts.items(), key=lambda cut: cut[0])):
            rival = best()
            # A budget takes well under half the CNOTs off a large dense piece before nothing is left of the matrix.
            hopeless = any(isinstance(piece, Dense) and len(piece.qubits) > 3 for piece in pieces) and rival is not None
            if rival is not None and hopeless and cnots > 3 * max(cnots_of(rival), budget.max_cnots or 0):
                continue
            yield from self._spent(pieces, watch.part(0.2 + 0.8 * done / len(cuts), 0.2 + 0.8 * (done + 1) / len(cuts)))
        if (rival := best()) is None or (budget.max_cnots is not None and len(self._qubits) <= 4):
            yield from self._spent([Dense(self._matrix, self._qubits, self._noise)], quiet)
        if len(self._qubits) == 3 or (self._high_effort and len(self._qubits) == 4):
            yield from self._fitted(cnots_of(rival) if rival else 0, quiet)

    def _layered(self, longest: int, watch: Watch) -> Iterator[Result | None]:
        budget = self._budget
        for circuit in layered_circuits(self._matrix, watch) if len(self._qubits) > 2 else ():
            pieces = [Dense(gate, support, self._noise) for support, gate in circuit]
            whole = self._built(pieces, 0.0, watch.part(0, 0))
            enough = budget.allows(whole) == (budget.max_cnots is None)
            yield from self._spent(pieces, watch) if enough else [whole]
            if enough or cnots_of(whole) > 0.7 * longest or watch.stopped:
                return

    def _spent(self, pieces: Sequence[Piece], watch: Watch) -> Iterator[Result | None]:
        """Set one price per CNOT for all the pieces, as high as the budget allows."""
        budget, quiet = self._budget, watch.part(0, 0)
        whole = self._built(pieces, 0.0, quiet)
        yield whole
        if budget.allows(whole) == (budget.max_cnots is not None) or cnots_of(whole) == 0:
            return
        largest = max((len(piece.qubits) for piece in pieces if isinstance(piece, Dense)), default=0)
        steps = 16 if max(largest, len(self._qubits) - 3) <= 4 else 11 if len(self._qubits) <= 8 else 7
        if budget.max_cnots is None:
            low, high = self._allowed**2 / (30 * cnots_of(whole)), min(self._allowed**2, _ANY_PRICE)
        else:
            low, high, steps = 1e-24, _ANY_PRICE, steps + 3
        yield bisected(lambda price: self._built(pieces, price, quiet), low, high, steps, budget, watch)
        searched = [piece for piece in pieces if isinstance(piece, Searched) and piece.cnots]
        if searched:
            yield self._all_on(max(searched, key=lambda piece: piece.cnots), pieces, whole, quiet)

    def _all_on(self, chosen: Searched, pieces: Sequence[Piece], whole: Result, watch: Watch) -> Result | None:
        """The whole budget on one piece, with a full search."""
        if self._budget.max_cnots is None:
            share = Budget(max_error=max(self._allowed - whole.error, 0.0))
        elif (left := self._budget.max_cnots - cnots_of(whole) + chosen.cnots) >= 0:
            share = Budget(max_cnots=left)
        else:
            return None
        parts = [
            chosen.alone_within(share, watch) if piece is chosen else piece.build(0.0, share, watch) for piece in pieces
        ]
        return result_of(in_sequence(parts), self._matrix, "auto")

    def _fitted(self, to_beat: int, watch: Watch) -> Iterator[Result]:
        """Numerical fits with fewer CNOTs than an exact circuit needs."""
        count, most = len(self._qubits), self._budget.max_cnots
        low, high = (0, min(to_beat, lower_bound(count))) if most is None else (most, most + 1)
        while low < high and not watch.stopped:
            cnots = (low + high) // 2
            pattern, rng = numerical.Pattern(count, numerical.round_robin(count, cnots)), np.random.default_rng(0)
            angles, _ = min(
                (numerical.fit(pattern, self._matrix, rng, watch) for _ in range(12 // count - 1)), key=lambda f: f[1]
            )
            gates, phase = pattern.gates(angles)
            built: Built = single(gates, phase + np.angle(pattern.diagonal(angles)[0]), Block("U", tuple(self._qubits)))
            yield (result := result_of(built, self._matrix, "auto"))
            low, high = (low, cnots) if self._budget.allows(result) else (cnots + 1, high)
