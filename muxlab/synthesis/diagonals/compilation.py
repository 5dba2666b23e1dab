"""The public call that compiles a diagonal unitary."""

from typing import Any

from muxlab.base.progress import Flag, Monitor, Progress
from muxlab.linalg.arrays import Array, phase_vector
from muxlab.linalg.precision import is_single, marked, noise_in_angles
from muxlab.synthesis.budget import Budget
from muxlab.synthesis.diagonals.methods import DIAGONAL_PORTFOLIO
from muxlab.synthesis.result import Result, with_target


def compile_diagonal(
    phases: Any,
    *,
    max_error: float | None = None,
    max_cnots: int | None = None,
    time_limit: float | None = None,
    progress: Progress = None,
    cancel: Flag | None = None,
) -> Result:
    """A circuit for diag(e^(i·phases)), global phase included. On n qubits it has at most 2**n − 2 CNOTs.

    Args:
        phases: 2**n angles in radians, and not the diagonal's entries.
        max_error: Find the fewest CNOTs within this operator-norm error. With no budget, the circuit is exact.
        max_cnots: Find the least error within this many CNOTs.
        time_limit: After this many seconds, return the best so far.
        progress: True for a bar, or a function of the fraction done.
        cancel: A `threading.Event`. Once it is set, return the best so far.

    Returns:
        The circuit and its error.

    Raises:
        InputError: The phases are not 2**n real numbers, both budgets are given, or the search would be too large.

    Example:
        >>> compile_diagonal([0.3, -0.3, -0.3, 0.3] * 4).circuit.cnot_count
        2
    """
    budget, monitor = Budget(max_error=max_error, max_cnots=max_cnots), Monitor(progress, time_limit, cancel)
    checked = phase_vector(phases)
    noise = budget.tolerate(noise_in_angles(marked(checked, is_single(phases))))
    result = DIAGONAL_PORTFOLIO.solve(checked, budget, monitor, noise=noise)
    return with_target(budget.confirmed(result), "diagonal", checked)


def diagonal_frontier(phases: Array, monitor: Monitor) -> list[Result]:
    """The circuits that no other beats in both CNOTs and error, by rising CNOT count."""
    return DIAGONAL_PORTFOLIO.frontier(phases, monitor, noise=noise_in_angles(phases))
