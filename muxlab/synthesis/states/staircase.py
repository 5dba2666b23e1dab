"""A matrix-product state as a staircase: each step brings in one qubit (Schön and others, quant-ph/0501096).

Bonds of 2 give 2n − 3 CNOTs on a line. Wider bonds need wider steps, which are solved numerically, so that any state of
about ten qubits comes within a few per cent of one CNOT for each two amplitudes.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from muxlab.base.progress import Monitor
from muxlab.synthesis.numerical.ansatz import Ansatz
from muxlab.synthesis.numerical.patterns import Pair, edges_among
from muxlab.synthesis.portfolio import Step
from muxlab.synthesis.result import Result
from muxlab.synthesis.states.disentanglers import disentangler, least_cnots, undone
from muxlab.synthesis.states.matrix_product import MAX_BOND, MatrixProduct, orders_for, tails
from muxlab.synthesis.states.real_ansatz import gates_from_zero, joined, product_ansatz
from muxlab.synthesis.states.state_method import StateMethod, spread
from muxlab.synthesis.states.two_qubit_steps import two_qubit_step

#: The time of a step grows about as the square of its real equations. These sums take 3 s and 30 s.
_MOST_WORK = {"fast": 1.5e6, "high": 6e6}
#: Plans below this take no time worth a progress bar, and are finished even when the call is stopped.
_SLIGHT_WORK = 1e3


class Plan(NamedTuple):
    """A chain, the bond to keep at each cut, and what that should come to."""

    chain: MatrixProduct
    ranks: tuple[int, ...]
    #: Before slack. Steps on two qubits may each take one fewer.
    cnots: int
    narrow_steps: int
    work: float
    #: The loss lies between the largest of the cuts' losses and their sum.
    least_loss: float
    most_loss: float

    @property
    def fewest_cnots(self) -> int:
        return self.cnots - self.narrow_steps


def _windows(ranks: Sequence[int]) -> Iterator[tuple[int, int]]:
    """(first, last) of each step: as few qubits as hold, without the first, the bond that leaves the last."""
    last = 0
    for first in range(len(ranks)):
        while last < first or ranks[last] > 1 << (last - first):
            last += 1
        yield first, last


def plan_for(chain: MatrixProduct, ranks: Sequence[int]) -> Plan:
    steps = [(last - first + 1, ranks[last]) for first, last in _windows(ranks)]
    parts = 2 if np.iscomplexobj(chain.tensors[0]) else 1
    losses = [float(values[rank:] @ values[rank:]) for values, rank in zip(chain.spectra, ranks, strict=True)]
    return Plan(
        chain,
        tuple(ranks),
        cnots=sum(least_cnots(*step) for step in steps),
        narrow_steps=steps.count((2, 2)),
        work=sum((parts * rank << (width - 1)) ** 2 for width, rank in steps if width > 2),
        least_loss=max(losses),
        most_loss=sum(losses) + chain.loss,
    )


def plans_for(chains: Sequence[MatrixProduct], widest: int = MAX_BOND) -> list[Plan]:
    """By rising CNOTs, each with less loss than those before. A plan caps the bonds, and drops what is small."""
    plans: list[Plan] = []
    for chain in chains:
        weights = [tails(values) for values in chain.spectra]
        floors = np.unique(np.concatenate(weights))
        # Without the margin, rounding would tell apart the weights of cuts that are alike.
        kept = np.array([np.count_nonzero(cut >= floors[:, None] * (1 - 1e-6), axis=1) for cut in weights]).T
        capped = [np.clip(kept, 1, 1 << bits) for bits in range(widest.bit_length())]
        plans += [plan_for(chain, ranks) for ranks in np.unique(np.concatenate(capped), axis=0).tolist()]
    ladder: list[Plan] = []
    for plan in sorted(plans, key=lambda plan: (plan.cnots, plan.most_loss)):
        if not ladder or plan.most_loss < ladder[-1].most_loss:
            ladder.append(plan)
    return ladder


def built(plan: Plan, edges: list[Pair] | None, effort: str, tolerance: float, monitor: Monitor) -> Ansatz | None:
    """The plan's circuit, found by undoing its state one qubit at a time. None if the call is stopped."""
    tensors, order = plan.chain.truncated(plan.ranks)[0], plan.chain.order
    columns, taken, steps = np.ones((1, 1)), 0, []
    for first, last in _windows([tensor.shape[2] for tensor in tensors]):
        for tensor in tensors[taken : last + 1]:
            columns = np.einsum("ra,apb->prb", columns, tensor).reshape(2 * len(columns), -1)
        taken, qubits = last + 1, order[first : last + 1]
        if len(qubits) == 1:
            step: Ansatz | None = product_ansatz(columns.T)
        elif len(qubits) == 2:
            step = two_qubit_step(columns, tolerance)
        else:
            step = disentangler(np.linalg.qr(columns)[0], edges_among(qubits, edges), effort, monitor)
        if step is None:
            return None
        steps.append((step, qubits))
        columns = undone(step, columns)[0::2]
    return joined(len(order), steps[::-1])


class Staircase(StateMethod):
    name = "staircase"

    @cached_property
    def _chains(self) -> list[MatrixProduct]:
        return [MatrixProduct.of(self.state, order, self.share) for order in orders_for(self.state, self.edges)]

    @cached_property
    def _ladder(self) -> list[Plan]:
        return [plan for plan in plans_for(self._chains) if plan.work <= _MOST_WORK[self.effort]]

    def relative_time(self, step: Step) -> float:
        return 0.5 if self.qubits > 6 else 0.0

    def exact(self, monitor: Monitor) -> Iterator[Result]:
        if self.is_idle:
            return
        plans = [plan_for(chain, [len(values) for values in chain.spectra]) for chain in self._chains]
        for plan in sorted(plans, key=lambda plan: plan.cnots):
            if plan.chain.loss <= self.tolerance**2 and plan.work <= _MOST_WORK[self.effort]:
                yield from filter(self.is_exact, self._if_it_may_win(plan, monitor))

    def approximate(self, monitor: Monitor) -> Iterator[Result]:
        if self.is_idle:
            return
        if self.budget.max_cnots is None:
            for plan in self._ladder:
                if plan.least_loss <= self.most_loss and plan.chain.truncated(plan.ranks)[1] <= self.most_loss:
                    yield from self._if_it_may_win(plan, monitor)
            return
        for plan in reversed(self._ladder):
            if self.chooser.best is None or plan.least_loss < self.chooser.best.infidelity:
                yield from self._if_it_may_win(plan, monitor)

    def frontier(self, monitor: Monitor) -> Iterator[Result]:
        if self.is_idle:
            return
        plans = [plan for plan in self._ladder if plan.cnots < self.chooser.most_cnots]
        # The wide plans are many, and each takes as long as the exact one.
        work = 0.0
        for place in spread([plan.cnots for plan in plans], self.qubits):
            if (work := work + plans[place].work) <= _MOST_WORK[self.effort]:
                yield from self._if_it_may_win(plans[place], monitor)

    def _if_it_may_win(self, plan: Plan, monitor: Monitor) -> Iterator[Result]:
        # Of plans that promise the same, one is enough unless it is quick.
        most = self.chooser.most_cnots - (plan.work > _SLIGHT_WORK and self.budget.max_cnots is None)
        if plan.fewest_cnots > most:
            return
        ansatz = built(plan, self.edges, self.effort, self.share, monitor if plan.work > _SLIGHT_WORK else Monitor())
        if ansatz is not None and ansatz.cnots <= self.chooser.most_cnots:
            yield self.result(gates_from_zero(ansatz))
