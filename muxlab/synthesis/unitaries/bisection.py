"""Measuring circuits against a matrix, and finding the setting at which a method just meets its budget."""

from collections.abc import Callable, Iterable

import numpy as np

from muxlab.base.progress import Monitor
from muxlab.circuits.circuit import Circuit
from muxlab.linalg.arrays import Array, bits_for
from muxlab.linalg.norms import infidelity, operator_error
from muxlab.synthesis.budget import Budget
from muxlab.synthesis.result import Result, cnots_of, with_factors
from muxlab.synthesis.unitaries.factors import Subcircuit


def result_of(built: Subcircuit, target: Array, method: str) -> Result:
    """The distances are measured on the simulated circuit, when they are first read."""
    circuit = Circuit(bits_for(len(target)), built.gates, built.phase)

    def measure() -> tuple[float, float]:
        actual = circuit.unitary()
        return operator_error(actual, target), infidelity(actual, target)

    return with_factors(Result(circuit, method, measure), built.blocks)


def best_of(results: Iterable[Result], budget: Budget) -> Result | None:
    """The fewest CNOTs within an error, or the least error within a CNOT count."""
    if budget.max_cnots is None:
        return next((result for result in sorted(results, key=cnots_of) if budget.allows(result)), None)
    allowed = [result for result in results if budget.allows(result)]
    if len(allowed) == 1:
        return allowed[0]
    # Past an error of about 1 the operator norm saturates, and only the infidelity still tells circuits apart.
    return min(
        allowed, key=lambda r: (round(min(r.error, 1.4), 12), round(r.infidelity, 12), cnots_of(r)), default=None
    )


def bisected(
    build: Callable[[float], Result], low: float, high: float, steps: int, budget: Budget, monitor: Monitor
) -> Result | None:
    """The best result over a setting whose larger values give fewer CNOTs and more error, searched on a log scale."""
    best: Result | None = None
    seen: dict[Circuit, Result] = {}
    for step in range(steps):
        if monitor.stopped and (best is not None or budget.max_cnots is None):
            break
        setting = high if step == 0 else float(np.sqrt(low * high))
        result = build(setting)
        result = seen.setdefault(result.circuit, result)
        allowed = budget.allows(result)
        if allowed and (best is None or budget.max_cnots is not None or cnots_of(result) < cnots_of(best)):
            best = result
        if allowed == (budget.max_cnots is None):
            if step == 0:
                break
            low = setting
        else:
            high = setting
        monitor.report((step + 1) / steps)
    return best
