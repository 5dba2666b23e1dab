"""The public call that gives the whole trade of error for CNOTs, for any kind of target."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from muxlab.base.errors import InputError, check_choice
from muxlab.base.progress import Flag, Monitor, Progress
from muxlab.circuits.adapters import matrix_of
from muxlab.linalg.arrays import Array, finite_array, phase_vector
from muxlab.linalg.precision import is_single, marked, noise_in_entries
from muxlab.linalg.sparse_states import checked_state
from muxlab.linalg.unitaries import unitary_matrix
from muxlab.synthesis.chooser import pareto_front
from muxlab.synthesis.diagonals.compilation import diagonal_frontier
from muxlab.synthesis.isometries.methods import ISOMETRY_PORTFOLIO
from muxlab.synthesis.isometries.target import Isometry, isometry_matrix
from muxlab.synthesis.multiplexors.approximation import AnyMultiplexor, frontier_results
from muxlab.synthesis.portfolio import AUTO
from muxlab.synthesis.result import Result, cnots_of
from muxlab.synthesis.states.sparse_input import portfolio_for
from muxlab.synthesis.unitaries.compilation import MAX_QUBITS, compile_unitary

if TYPE_CHECKING:
    import pandas as pd

#: A unitary's methods each search for one budget, so its frontier is a ladder of them: these errors, and then so many
#: evenly spaced limits on the CNOTs.
_ERRORS, _CNOT_LIMITS = (1e-6, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3), 10


def frontier(
    mux: Any,
    *,
    kind: str | None = None,
    method: str = "auto",
    fit: str = "mean",
    time_limit: float | None = None,
    progress: Progress = None,
    cancel: Flag | None = None,
) -> "pd.DataFrame":
    """The error against the CNOT count, from no CNOTs up to the exact circuit.

    Each row is a real circuit. "auto" searches each count only briefly, so asking for one count with `max_cnots` may
    give a smaller error.

    Args:
        mux: The target: a multiplexor or its angles, or what `prepare_state`, `compile_diagonal`, `compile_unitary`
            or `compile_isometry` takes.
        kind: "multiplexor", "state", "diagonal", "unitary" or "isometry". By default, real numbers in one row or column
            are a multiplexor's angles; complex ones, a dict or a sparse vector a state; and a matrix what its shape is.
        method: As in the call for that kind. Diagonals and isometries have only "auto".
        fit: For a multiplexor, as in `approximate`.
        time_limit: After this many seconds, return the rows so far.
        progress: True for a bar, or a function of the fraction done.
        cancel: A `threading.Event`. Once it is set, return the rows so far.

    Returns:
        A DataFrame with the columns `cnots` and `error`, by rising CNOT count. For all but a multiplexor it also has
        `infidelity`, and the `method` that made each circuit.

    Raises:
        InputError: The target is not of its kind, an option is unknown or does not apply, or the search is too large.

    Example:
        >>> frontier([0.1, 0.3, 0.8, 1.0]).round(2).values.tolist()
        [[0.0, 0.45], [2.0, 0.1], [4.0, 0.0]]
        >>> frontier({"00": 0.8, "11": 0.6})[["cnots", "infidelity"]].round(2).values.tolist()
        [[0.0, 0.36], [1.0, 0.0]]
    """
    import pandas as pd

    kind = _kind_of(mux) if kind is None else check_choice("kind", kind, ("multiplexor", *_FRONTIERS))
    monitor = Monitor(progress, time_limit, cancel)
    if kind == "multiplexor":
        results = frontier_results(mux, method, fit, monitor)
        return pd.DataFrame({"cnots": [cnots_of(r) for r in results], "error": [r.error for r in results]})
    if fit != "mean":
        raise InputError(f"fit belongs to multiplexors, not to the kind {kind!r}.")
    rows = [(cnots_of(r), r.error, r.infidelity, r.chosen) for r in _FRONTIERS[kind](mux, method, monitor)]
    return pd.DataFrame(rows, columns=["cnots", "error", "infidelity", "method"])


def _kind_of(target: Any) -> str:
    """Whatever can be a multiplexor's angles is one. So is what fits no kind, for its message."""
    if isinstance(target, AnyMultiplexor):
        return "multiplexor"
    if isinstance(target, Mapping) or hasattr(target, "tocoo") or getattr(target, "isket", False):
        return "state"
    numbers = finite_array(matrix_of(target, MAX_QUBITS), "The numbers")
    if numbers.ndim == 2 and min(numbers.shape) > 1:
        return "unitary" if len(numbers) == numbers.shape[1] else "isometry"
    return "state" if np.any(numbers.imag) else "multiplexor"


def _of_state(amplitudes: Any, method: str, monitor: Monitor) -> list[Result]:
    portfolio, state = portfolio_for(checked_state(amplitudes), method)
    return portfolio.frontier(state, monitor, method=method, noise=noise_in_entries(amplitudes))


def _of_diagonal(phases: Any, method: str, monitor: Monitor) -> list[Result]:
    check_choice("method", method, (AUTO,))
    return diagonal_frontier(marked(phase_vector(phases), is_single(phases)), monitor)


def _of_isometry(values: Any, method: str, monitor: Monitor) -> list[Result]:
    check_choice("method", method, (AUTO,))
    matrix = marked(isometry_matrix(values, MAX_QUBITS), is_single(values))
    if matrix.shape[1] in (1, len(matrix)):
        return (_of_state if matrix.shape[1] == 1 else _of_unitary)(matrix, method, monitor)
    return ISOMETRY_PORTFOLIO.frontier(Isometry(matrix, noise_in_entries(matrix)), monitor, effort="fast")


def _of_unitary(values: Any, method: str, monitor: Monitor) -> list[Result]:
    given = matrix_of(values, MAX_QUBITS)
    matrix: Array = marked(unitary_matrix(given, MAX_QUBITS), is_single(given))
    results = [compile_unitary(matrix, method=method)]
    budgets: list[dict[str, Any]] = [{"max_error": error} for error in _ERRORS]
    if method == AUTO:
        # Only "auto" can keep every limit on the CNOTs.
        limits = np.linspace(0, cnots_of(results[0]), _CNOT_LIMITS, endpoint=False).astype(int)
        budgets = [{"max_cnots": limit} for limit in np.unique(limits).tolist()] + budgets
    for budget, part in zip(budgets, monitor.split([1.0] * len(budgets)), strict=True):
        if not monitor.stopped:
            results.append(compile_unitary(matrix, method=method, progress=part.report, **budget))
    monitor.report(1.0)
    return pareto_front(results)


_FRONTIERS = {"state": _of_state, "diagonal": _of_diagonal, "unitary": _of_unitary, "isometry": _of_isometry}
