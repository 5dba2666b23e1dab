"""The public calls that approximate a multiplexor."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from muxlab.base.errors import InputError, check_choice
from muxlab.base.progress import UNMONITORED, Flag, Monitor, Progress
from muxlab.linalg.precision import noise_in_angles, noise_in_entries
from muxlab.linalg.subsets import FITS
from muxlab.synthesis.budget import Budget
from muxlab.synthesis.multiplexors.bit_deficit import best_truncations, truncate_rotations, truncate_within
from muxlab.synthesis.multiplexors.multiplexor import Multiplexor, as_multiplexor
from muxlab.synthesis.multiplexors.threshold import threshold_within
from muxlab.synthesis.multiplexors.u2 import U2Multiplexor
from muxlab.synthesis.multiplexors.u2_bit_deficit import (
    DEFAULT_ROUTE,
    ROUTES,
    MiddleRoute,
    alpha_beta_truncations,
    alpha_beta_within,
    middle_within,
    truncate_u2,
)
from muxlab.synthesis.multiplexors.u2_euler_angles import U2Synthesis, u2_result
from muxlab.synthesis.multiplexors.walsh_search import RotationSynthesis
from muxlab.synthesis.result import Result, cnots_of
from muxlab.synthesis.walsh.method import as_auto, frontier_counts, least_error, pareto

if TYPE_CHECKING:
    import pandas as pd

METHODS = ("auto", "deficit", "threshold")
U2_METHODS = (*METHODS, "alpha-beta")
_MAX_RIVALLED_CONTROLS = 8

AnyMultiplexor = Multiplexor | U2Multiplexor


def truncate(
    mux: AnyMultiplexor,
    deficit: int,
    permutation: Any = None,
    *,
    fit: str = "mean",
    route: str = DEFAULT_ROUTE,
    up_to_diagonal: bool = False,
) -> Result:
    """Tucci's method: approximate a multiplexor by one with `deficit` fewer controls.

    The diagonal factors of a U(2) multiplexor keep all their controls, so its truncation can be longer than its exact
    circuit. An `InputWarning` says when.

    Args:
        mux: A `Multiplexor`, its angles, or a `U2Multiplexor`.
        deficit: How many controls to drop.
        permutation: Which controls go: a tuple in my_moo's notation, "high" or "low" constancies, or None or
            "dominant" for those that leave the least linearized error.
        fit: The angle that merged branches share: their "mean", as in the paper, or the "midpoint" of their range,
            which minimises the error.
        route: What is truncated in a U(2) multiplexor: the "middle" factor M_y, or "alpha-beta", the angles of the
            patent's Eq. (28). The default is "middle", or with `up_to_diagonal` "alpha-beta", the route whose only
            diagonal factor comes last.
        up_to_diagonal: For a U(2) multiplexor, leave the last diagonal out of the circuit and give it as the result's
            `diagonal_phases`. By "alpha-beta", k controls then take at most 2**(k − deficit) − 1 CNOTs.

    Returns:
        The circuit, its error, and the `approximant` and `dropped_controls`.

    Raises:
        InputError: The deficit exceeds the controls, or an option is unknown or not for this kind of multiplexor.

    Example:
        >>> result = truncate(Multiplexor([0.1, 0.3, 0.8, 1.0]), 1)
        >>> result.approximant.phi.tolist(), result.circuit.cnot_count, result.dropped_controls
        ([0.2, 0.2, 0.9, 0.9], 2, (1,))
    """
    if isinstance(mux, U2Multiplexor):
        return truncate_u2(mux, deficit, permutation, fit, route, up_to_diagonal)
    check_choice("route", route, ROUTES[:1])
    if up_to_diagonal:
        raise InputError("Only a U(2) multiplexor has a circuit up to a diagonal. Rotations leave no diagonal over.")
    return truncate_rotations(as_multiplexor(mux), deficit, permutation, fit)


def approximate(
    mux: AnyMultiplexor,
    *,
    max_error: float | None = None,
    max_cnots: int | None = None,
    method: str = "auto",
    fit: str = "mean",
    time_limit: float | None = None,
    progress: Progress = None,
    cancel: Flag | None = None,
) -> Result:
    """The fewest CNOTs within `max_error`, or the least error within `max_cnots`. No budget means exact.

    "auto" searches for a sparse set of Walsh terms. The baselines are "deficit", which drops whole controls and
    takes `fit` as `truncate` does, and "threshold", which keeps the largest terms. For a U(2) multiplexor they act
    on its middle factor, and "alpha-beta" is a third. After `time_limit` seconds, or once the event `cancel` is set,
    the search returns its best so far. `progress` is True for a bar, or a function of the fraction done.

    >>> import numpy as np
    >>> mux = Multiplexor(np.sin(np.arange(64) / 20))
    >>> [approximate(mux, max_error=0.01, method=method).circuit.cnot_count for method in METHODS]
    [26, 64, 32]
    """
    budget, monitor = Budget(max_error=max_error, max_cnots=max_cnots), Monitor(progress, time_limit, cancel)
    mux = _checked(mux, method, fit)
    if method == "auto":
        budget.announce(_noise_in(mux))
    result = approximate_within(mux, budget, method, fit, monitor)
    monitor.report(1.0)
    return budget.confirmed(result)


def approximate_within(mux: Any, budget: Budget, method: str, fit: str, monitor: Monitor) -> Result:
    mux = _checked(mux, method, fit)
    if method == "auto" and isinstance(mux, Multiplexor):
        return RotationSynthesis(mux, budget.tolerated(_noise_in(mux))).within(budget, monitor)
    if method == "auto":
        found = U2Synthesis(mux, budget.tolerated(_noise_in(mux))).within(budget, monitor)
        options = [found, *filter(budget.allows, _u2_rivals(mux))]
        best = min(options, key=cnots_of) if budget.max_cnots is None else least_error(options)
        return as_auto(best, found.stopped_early)
    baseline: Callable[..., Result] = threshold_within if method == "threshold" else partial(truncate_within, fit=fit)
    if isinstance(mux, Multiplexor):
        return baseline(mux, budget)
    return alpha_beta_within(mux, budget, fit) if method == "alpha-beta" else middle_within(mux, budget, baseline)


def _noise_in(mux: AnyMultiplexor) -> float:
    return noise_in_angles(mux.phi) if isinstance(mux, Multiplexor) else noise_in_entries(mux.matrices)


def _u2_rivals(mux: Any) -> list[Result]:
    """A diagonal factor can hide that the rest ignores a control. The search misses that, and α and β show it."""
    if mux.num_controls > _MAX_RIVALLED_CONTROLS:
        return []
    return [result for fit in FITS for result in alpha_beta_truncations(mux, fit)]


def frontier(
    mux: AnyMultiplexor,
    *,
    method: str = "auto",
    fit: str = "mean",
    time_limit: float | None = None,
    progress: Progress = None,
    cancel: Flag | None = None,
) -> "pd.DataFrame":
    """The error against the CNOT count, up to the exact circuit: a DataFrame with columns `cnots` and `error`.

    Each row is a real circuit. "auto" searches each count only briefly, so `approximate(mux, max_cnots=cnots)` gives
    that error or a smaller one.
    """
    import pandas as pd

    monitor = Monitor(progress, time_limit, cancel)
    results = frontier_results(mux, method, fit, monitor)
    monitor.report(1.0)
    return pd.DataFrame({"cnots": [cnots_of(r) for r in results], "error": [r.error for r in results]})


def frontier_results(mux: Any, method: str, fit: str = "mean", monitor: Monitor = UNMONITORED) -> list[Result]:
    mux = _checked(mux, method, fit)
    if isinstance(mux, U2Multiplexor):
        return pareto(_u2_curve(mux, method, fit, monitor))
    if method == "deficit":
        options = best_truncations(mux.phi, fit, range(mux.num_controls + 1))
        return pareto([truncate_rotations(mux, deficit, permutation, fit) for deficit, permutation, _ in options])
    if method == "threshold":
        exact = threshold_within(mux, Budget())
        return pareto([exact, *(threshold_within(mux, Budget(max_cnots=c)) for c in frontier_counts(cnots_of(exact)))])
    searched = RotationSynthesis(mux, _noise_in(mux)).curve(monitor)
    return pareto(searched + [result for name in METHODS[1:] for result in frontier_results(mux, name, "midpoint")])


def _u2_curve(mux: U2Multiplexor, method: str, fit: str, monitor: Monitor) -> list[Result]:
    if method == "auto":
        return U2Synthesis(mux, _noise_in(mux)).curve(monitor) + _u2_rivals(mux)
    exact = u2_result(mux, mux.circuit(), method)
    if method == "alpha-beta":
        return [exact, *alpha_beta_truncations(mux, fit)]
    route = MiddleRoute(mux)
    return [exact, *map(route.around, frontier_results(route.middle, method, fit))]


def _checked(mux: Any, method: str, fit: str) -> AnyMultiplexor:
    check_choice("fit", fit, FITS)
    if isinstance(mux, U2Multiplexor):
        check_choice("method", method, U2_METHODS)
        return mux
    if method == "alpha-beta":
        raise InputError("Method 'alpha-beta' is for a U2Multiplexor. For rotations, use 'deficit'.")
    check_choice("method", method, METHODS)
    return as_multiplexor(mux)
