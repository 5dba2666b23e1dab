"""Any circuit in Clifford gates and T, with one budget for the whole."""

from collections.abc import Callable

import numpy as np

from muxlab.base.errors import InputError, check_amount, quote
from muxlab.base.progress import Flag, Monitor, Progress
from muxlab.circuits.circuit import Circuit, gates_of
from muxlab.circuits.gates import Gates, Kind, is_rotation
from muxlab.circuits.simplify import merge_rotations, total_phase
from muxlab.linalg.arrays import Array
from muxlab.linalg.lifts import sparsest_lift
from muxlab.linalg.norms import angle_for_error, infidelity, operator_error
from muxlab.linalg.rotations import rotation
from muxlab.synthesis.clifford_t.rounding import FINEST, chosen_method, nearest_eighth, round_rz
from muxlab.synthesis.clifford_t.words import Word, reduced
from muxlab.synthesis.multiplexors.multiplexor import Multiplexor, walk_circuit
from muxlab.synthesis.multiplexors.u2 import branches_of
from muxlab.synthesis.result import Distances, Result
from muxlab.synthesis.walsh.problems import WorstAngle
from muxlab.synthesis.walsh.searches import fewest_terms
from muxlab.synthesis.walsh.walks import walks_of

#: Above this size the error is the sum of the rotations' errors, a proven bound.
MAX_MEASURED_QUBITS = 8
MAX_GATES = 30_000_000

#: An angle this near a multiple of π/4 is that multiple.
_EXACT = 2e-14

# Cliffords that turn each axis to z, before and after.
_TO_Z: dict[Kind, tuple[Word, Word]] = {
    Kind.RZ: ((), ()),
    Kind.RX: ((Kind.H,), (Kind.H,)),
    Kind.RY: ((Kind.SDG, Kind.H), (Kind.H, Kind.S)),
}

Measure = Callable[[Circuit], Distances]


def to_clifford_t(
    circuit: Circuit | Result | Multiplexor,
    *,
    max_error: float,
    method: str = "auto",
    progress: Progress = None,
    cancel: Flag | None = None,
) -> Result:
    """The circuit in Clifford gates, T and T†, within `max_error` of it, global phase included.

    Given a `Multiplexor`, it shares the error between dropping Walsh terms and rounding the kept ones, for the fewest
    T gates. `method` is "ross-selinger", which needs the qiskit extra, or "solovay-kitaev"; "auto" takes the first if
    it can. Above 8 qubits the error of a circuit is a bound, and `error_is_bound` says so.

    >>> from muxlab import compile_diagonal
    >>> to_clifford_t(compile_diagonal([0] * 7 + [np.pi]).circuit, max_error=0).circuit.t_count
    7
    """
    limit, method, monitor = (
        check_amount("max_error", max_error),
        chosen_method(method),
        Monitor(progress, None, cancel),
    )
    if isinstance(circuit, Multiplexor):
        result = _multiplexor_within(circuit, limit, method, monitor)
    elif isinstance(circuit, Circuit | Result):
        circuit = circuit.circuit if isinstance(circuit, Result) else circuit
        measure = _against(circuit.unitary(), Circuit.unitary) if circuit.num_qubits <= MAX_MEASURED_QUBITS else None
        result = rounded_within(circuit, limit, limit, method, measure, monitor)
    else:
        raise InputError(f"to_clifford_t takes a Circuit, a Result or a Multiplexor, not {quote(circuit)}.")
    monitor.report(1.0)
    return result


def _against(target: Array, simulate: Callable[[Circuit], Array]) -> Measure:
    def measure(circuit: Circuit) -> Distances:
        actual = simulate(circuit)
        # The rounding of 1/√2 has the same sign in every Hadamard, and a long word has thousands of them.
        actual *= np.linalg.norm(target) / np.linalg.norm(actual)
        return operator_error(actual, target), infidelity(actual, target)

    return measure


def _multiplexor_within(mux: Multiplexor, limit: float, method: str, monitor: Monitor) -> Result:
    """Most of the error goes on dropping: a term costs some 30 T gates, and halving its rounding error only 3."""
    measure = _against(rotation(mux.axis, mux.gate_angles), branches_of)
    problem = WorstAngle(sparsest_lift(mux.phi))
    results = []
    # Near the limit of floating point, rounding needs the whole budget.
    for place, share in enumerate((0.12, 0.3) if 0.12 * limit > 2 * FINEST * len(mux.phi) else (1.0,)):
        step = monitor.part(place / 2, (place + 1) / 2)
        plan = fewest_terms(problem, max(angle_for_error(limit * (1 - share)), _EXACT), step.part(0, 0.5))
        circuit = walk_circuit(walks_of(plan)[0], mux)
        results.append(rounded_within(circuit, limit, limit * share, method, measure, step.part(0.5, 1)))
    exact = walk_circuit(walks_of(fewest_terms(problem, _EXACT, Monitor(time_limit=0)))[0], mux)
    if not any(_needs_rounding(gates_of(exact))):
        results.append(rounded_within(exact, limit, limit, method, measure, monitor.part(1, 1)))
    return min(results, key=lambda result: result.circuit.t_count)


def _needs_rounding(gates: Gates) -> list[bool]:
    return [nearest_eighth(angle).error > _EXACT for angle in gates.angles[is_rotation(gates.kinds)].tolist()]


def rounded_within(
    circuit: Circuit, limit: float, safe: float, method: str, measure: Measure | None, monitor: Monitor
) -> Result:
    """Rounding errors that add up to `safe` are sure to fit the limit. They mostly cancel, so try larger ones first."""
    gates, phase = merge_rotations(gates_of(circuit), circuit.num_qubits)
    circuit = Circuit(circuit.num_qubits, gates, circuit.global_phase + phase)
    count = sum(_needs_rounding(gates))
    share = _share(gates, min(safe, 2.0), count)
    spreads = [count**0.5 * factor for factor in (1.3, 0.7, 0.35)] if measure else []
    for spread in [*(spread for spread in spreads if spread > 1.5 and share * count > 1e-10), 1.0]:
        rounded, bound = _rounded(circuit, share * spread, method, monitor)
        if measure is None:
            return Result(rounded, method, (bound, min(bound**2, 1.0)), error_is_bound=True)
        result = Result(rounded, method, measure(rounded))
        if result.error <= limit or count == 0:
            return result
    raise InputError(f"max_error={limit:g} is finer than floating point can check on this circuit. Give a larger one.")


def _share(gates: Gates, budget: float, count: int) -> float:
    """Each rotation's part of the budget. Those that are nearly multiples of π/4 take less, and leave more."""
    if count == 0:
        return _EXACT
    if budget == 0:
        raise InputError(
            "max_error=0 cannot be met: a rotation that is no multiple of π/4 has no exact word in Clifford gates and "
            f"T, and this circuit has {count}. Give a budget above 0."
        )
    misses = np.sort([nearest_eighth(angle).error for angle in gates.angles[is_rotation(gates.kinds)].tolist()])
    shares = (budget * (1 - 1e-6) - 2e-14 - np.append(0, np.cumsum(misses[:-1]))) / np.arange(len(misses), 0, -1)
    share = float(shares.max())
    if share < FINEST:
        raise InputError(
            f"max_error={budget:g} is finer than floating point can check: it leaves less than {FINEST:g} for each "
            f"rotation. Give at least {1.3 * count * FINEST:.2g}."
        )
    return share


def _rounded(circuit: Circuit, error: float, method: str, monitor: Monitor) -> tuple[Circuit, float]:
    """The circuit with each rotation rounded to within `error`, and the sum of their errors."""
    gates = gates_of(circuit)
    places = np.flatnonzero(is_rotation(gates.kinds))
    distinct, which = np.unique(
        np.column_stack([gates.kinds[places], gates.angles[places]]), axis=0, return_inverse=True
    )
    uses = np.bincount(which.reshape(-1), minlength=len(distinct))
    words, phases, bound, size = [], [circuit.global_phase], 0.0, len(gates)
    for place, (kind, angle) in enumerate(distinct.tolist()):
        monitor.check()
        found = round_rz(angle, error, method)
        before, after = _TO_Z[Kind(int(kind))]
        words.append(np.array(reduced(before + found.word + after), dtype=np.int8))
        phases.append(found.phase * uses[place])
        bound, size = bound + found.error * uses[place], size + len(words[-1]) * uses[place]
        if size > MAX_GATES:
            cure = "Give a larger max_error" + (", or install the qiskit extra." if method != "ross-selinger" else ".")
            raise InputError(f"The circuit would have more than {MAX_GATES:,} gates. {cure}")
        monitor.report((place + 1) / len(distinct))
    lengths = np.ones(len(gates), dtype=np.int64)
    chosen = [words[word] for word in which.reshape(-1).tolist()]
    lengths[places] = [len(word) for word in chosen]
    kinds, targets, controls = (np.repeat(column, lengths) for column in gates.columns[:3])
    kinds[is_rotation(kinds)] = np.concatenate([kinds[:0], *chosen])
    return Circuit(circuit.num_qubits, Gates.of(kinds, targets, controls), total_phase(np.array(phases))), float(bound)
