"""Approximating a multiplexor within a budget."""

from muxlab.errors import check_choice
from muxlab.linalg.subsets import FITS
from muxlab.multiplexors.budget import Budget
from muxlab.multiplexors.multiplexor import Multiplexor, as_multiplexor
from muxlab.multiplexors.result import Result
from muxlab.multiplexors.truncation import truncate_within

METHODS = ("deficit",)


def approximate(
    mux: Multiplexor,
    *,
    max_error: float | None = None,
    max_cnots: int | None = None,
    method: str = "deficit",
    fit: str = "mean",
) -> Result:
    """The fewest CNOTs within `max_error`, or the least error within `max_cnots`. No budget means exact."""
    check_choice("method", method, METHODS)
    budget = Budget(max_error=max_error, max_cnots=max_cnots)
    return truncate_within(as_multiplexor(mux), budget, check_choice("fit", fit, FITS))
