"""Compiling a diagonal unitary."""

from typing import Any

from muxlab.base.progress import Flag, Monitor, Progress
from muxlab.linalg.arrays import phase_vector
from muxlab.linalg.precision import is_single, marked, noise_in_angles
from muxlab.synthesis.budget import Budget
from muxlab.synthesis.multiplexors.walsh_search import DiagonalSynthesis
from muxlab.synthesis.result import Result
from muxlab.synthesis.walsh.method import pareto


def compile_diagonal(
    phases: Any,
    *,
    max_error: float | None = None,
    max_cnots: int | None = None,
    time_limit: float | None = None,
    progress: Progress = None,
    cancel: Flag | None = None,
) -> Result:
    """A circuit for diag(e^(i·phases)), of at most 2**n − 2 CNOTs. The other arguments are as in `approximate`.

    >>> compile_diagonal([0.3, -0.3, -0.3, 0.3] * 4).circuit.cnot_count
    2
    """
    budget = Budget(max_error=max_error, max_cnots=max_cnots)
    checked = phase_vector(phases)
    budget.announce(noise := budget.tolerated(noise_in_angles(marked(checked, is_single(phases)))))
    synthesis = DiagonalSynthesis(checked, noise)
    return budget.confirmed(synthesis.within(budget, Monitor(progress, time_limit, cancel)))


def diagonal_frontier(phases: Any, monitor: Monitor) -> list[Result]:
    """The circuits that no other beats in both CNOTs and error, by rising CNOT count."""
    return pareto(DiagonalSynthesis(phases, noise_in_angles(phases)).curve(monitor))
