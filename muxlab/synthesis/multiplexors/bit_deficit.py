"""Tucci's approximation: drop whole controls (quant-ph/0412072, and Eqs. (14)–(22) of the patent)."""

from collections.abc import Iterator
from typing import Any

from muxlab.base.errors import check_choice, check_integer
from muxlab.linalg.arrays import Array, bits_for
from muxlab.linalg.gray import Permutation, grayish_code, set_bits
from muxlab.linalg.norms import angle_for_error, phase_error
from muxlab.linalg.subsets import (
    FITS,
    MAX_EXHAUSTIVE_BITS,
    best_of_size,
    best_subset,
    bounded_search,
    errors_by_subset,
    fit_groups,
)
from muxlab.linalg.walsh import walsh_angles
from muxlab.synthesis.budget import Budget
from muxlab.synthesis.multiplexors.multiplexor import Multiplexor, walk_result
from muxlab.synthesis.multiplexors.permutations import check_permutation, dropped_mask, permutation_dropping
from muxlab.synthesis.result import Result
from muxlab.synthesis.walsh.walks import Walk


def truncate_rotations(mux: Multiplexor, deficit: int, permutation: Any = None, fit: str = "mean") -> Result:
    controls = mux.num_controls
    deficit = check_deficit(deficit, controls)
    check_choice("fit", fit, FITS)
    if permutation is None or (isinstance(permutation, str) and permutation == "dominant"):
        permutation = permutation_dropping(best_subset(mux.phi, deficit, fit), controls)
    permutation = check_permutation(permutation, controls)
    dropped = dropped_mask(permutation, deficit)
    phi = fit_groups(mux.phi, dropped, fit)
    qubits = tuple(bit + 1 for bit in set_bits(dropped))
    walk = truncated_walk(phi, permutation, deficit)
    return walk_result(mux, walk, "deficit", phi, deficit=deficit, permutation=permutation, dropped_controls=qubits)


def check_deficit(deficit: object, controls: int) -> int:
    return check_integer(f"With {controls} controls, the bit deficit", deficit, 0, controls)


def truncated_walk(fitted: Array, permutation: Permutation, deficit: int) -> Walk:
    """The start of the Grayish code, which is all that angles without the dropped controls need."""
    terms = grayish_code(permutation)[: len(fitted) >> deficit]
    return Walk(terms, walsh_angles(fitted)[terms])


def cnots_at_deficit(controls: int, deficit: int) -> int:
    return 0 if deficit == controls else 1 << (controls - deficit)


def best_truncations(phi: Array, fit: str, deficits: range) -> Iterator[tuple[int, Permutation, Array]]:
    """(deficit, best permutation, φ′) for each of the deficits, computed as it is asked for."""
    controls = bits_for(len(phi))
    errors = errors_by_subset(phi, fit) if controls <= MAX_EXHAUSTIVE_BITS else None
    for deficit in deficits:
        mask = best_subset(phi, deficit, fit) if errors is None else best_of_size(errors, deficit)
        yield deficit, permutation_dropping(mask, controls), fit_groups(phi, mask, fit)


def truncate_within(mux: Multiplexor, budget: Budget, fit: str) -> Result:
    """The fewest CNOTs within an error, or the least error within a CNOT count."""
    controls = mux.num_controls
    # The mean's error can fall as the deficit grows (7/8, then 9/16), so every deficit is a candidate.
    deficits = range(controls, -1, -1)
    if budget.max_cnots is None:
        options = best_truncations(mux.phi, fit, deficits)
        deficit, permutation, _ = next(o for o in options if phase_error(o[2] - mux.phi) <= budget.error_limit)
    else:
        affordable = sum(cnots_at_deficit(controls, deficit) <= budget.max_cnots for deficit in deficits)
        options = best_truncations(mux.phi, fit, deficits[:affordable])
        deficit, permutation, _ = min(options, key=lambda option: round(phase_error(option[2] - mux.phi), 14))
    return truncate_rotations(mux, deficit, permutation, fit)


def truncation_below(mux: Multiplexor, deficit: int, error: float) -> Result | None:
    """The best truncation at this deficit, if its error is at most `error`. The bound makes a refusal quick."""
    mask = bounded_search(mux.phi, deficit, "midpoint", angle_for_error(error) * (1 + 1e-9))
    if mask is None:
        return None
    results = (truncate_rotations(mux, deficit, permutation_dropping(mask, mux.num_controls), fit) for fit in FITS)
    best = min(results, key=lambda result: result.error)
    return best if best.error <= error else None
