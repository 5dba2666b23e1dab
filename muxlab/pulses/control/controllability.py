"""The Lie-rank test (Jurdjevic and Sussmann, 1972), and proofs that a target is out of reach."""

import numpy as np

from muxlab.base.errors import InputError
from muxlab.base.tolerances import NEGLIGIBLE_ENTRY, NOISE
from muxlab.linalg.arrays import Array, bits_for, is_power_of_two
from muxlab.linalg.qubits import reordered, rms_norm
from muxlab.linalg.rotations import dagger
from muxlab.pulses.control.propagation import coordinates, from_coordinates
from muxlab.pulses.control.systems import ControlSystem, check_system

#: A new direction smaller than this, beside terms of norm 1, counts as rounding.
_RANK_TOLERANCE = 1e-7
#: Brackets are orthogonalised this many at a time, which keeps each eigenproblem small.
_BATCH = 128
#: Multiplications that listing an algebra may take, for `lie_rank` and for the check before each optimisation.
_RANK_WORK, _CHECK_WORK = 3e10, 3e9
#: Sorting and copying a waiting bracket counts as this many multiplications for each entry.
_WORK_OF_WAITING = 50
#: Of a batch's directions, those whose squared norm is within this factor of the largest are taken at once.
_STRONG_FACTOR = 10
#: Nesting this many random sums of the terms gives an element of the algebra with no accidentally equal gaps.
_RANDOM_SUMS = 8
#: An entry this large joins two levels. It is well above the error of eigenvectors whose levels nearly coincide.
_LEAST_COUPLING = 1e-5
#: Added to the goal and to a distance before a target is refused, so that rounding never refuses one.
_INFIDELITY_MARGIN, _DISTANCE_MARGIN = 1e-10, 1e-5
#: The projection gets this many conjugate-gradient steps. If they are too few it proves nothing, and the target passes.
_PROJECTION_STEPS = 400
#: A random operator has entries near 1. If less than this is left of it, nothing is conserved.
_LEAST_CONSERVED_NORM = 1e-3
#: An operator is conserved if its brackets with the terms are below this fraction of its norm.
_COMMUTING_TOLERANCE = 1e-10


def lie_rank(system: ControlSystem) -> int:
    """The dimension of the Lie algebra that the drift and controls generate, leaving out the global phase.

    Args:
        system: The drift and the controls, on N levels.

    Returns:
        The rank. Every gate can be reached, given time, exactly when it is N² − 1.

    Raises:
        InputError: `system` is no `ControlSystem`, or its rank is not plainly full and its algebra too large to list.

    Example:
        >>> from muxlab.pulses import coupled_qubits, ising_chain, lie_rank
        >>> lie_rank(ising_chain(2)), lie_rank(coupled_qubits(2, edges=[]))
        (15, 6)
    """
    terms = _terms(check_system(system))
    if _evidently_full(terms):
        return system.dimension**2 - 1
    basis = _closure(terms, terms, _RANK_WORK)
    if basis is None:
        raise InputError(
            f"This system of {system.dimension} levels fails the quick test of full control, and its Lie algebra is "
            "too large to list. Test its uncoupled parts one by one, or a smaller system of the same kind."
        )
    return len(basis)


def check_reachable(target: Array, system: ControlSystem, max_infidelity: float) -> None:
    """Refuse a target that provably no pulse comes near. Passing is no promise, unless the rank is full."""
    terms = _terms(system)
    if _evidently_full(terms):
        return
    groups = _uncoupled_groups(terms, bits_for(len(target))) if is_power_of_two(len(target)) else []
    for group in groups:
        if _product_infidelity(target, group) > max_infidelity + _INFIDELITY_MARGIN:
            raise InputError(
                f"The target is out of reach at any duration: it joins the qubits {group} to the others, and no term "
                "of the system couples them. Add a coupling."
            )
    # A gate within the budget moves any operator of norm 1 to within this distance of where the target moves it.
    slack = 2 * np.sqrt(2 - 2 * np.sqrt(1 - max_infidelity)) + _DISTANCE_MARGIN
    if _escapes_an_ideal(target, terms, slack):
        cause = "it turns one of the system's terms into an operator that no evolution turns it into"
    elif _breaks_a_symmetry(target, terms, slack):
        cause = "the drift and controls conserve a quantity that it changes"
    else:
        return
    basis, full = _closure(terms, terms, _CHECK_WORK), system.dimension**2 - 1
    shortfall = "below" if basis is None else f"{len(basis)}, short of"
    raise InputError(
        f"The target is out of reach at any duration: {cause}. The system's Lie rank is "
        f"{shortfall} the {full} of full control. "
        "Add a control or a coupling."
    )


def _terms(system: ControlSystem) -> Array:
    """The controls and the drift, traceless and of norm 1."""
    terms = np.array([*system.controls, system.drift])
    sizes = np.linalg.norm(terms, axis=(1, 2))
    terms -= np.trace(terms, axis1=1, axis2=2)[:, None, None] * np.eye(system.dimension) / system.dimension
    norms = np.linalg.norm(terms, axis=(1, 2))
    kept = norms > NOISE * sizes
    return terms[kept] / norms[kept, None, None]


def _bracket(left: Array, right: Array) -> Array:
    """i·[left, right], which is Hermitian if they are."""
    product = 1j * left @ right
    return product + dagger(product)


def _evidently_full(terms: Array) -> bool:
    """A sufficient test that costs N³, not N⁶.

    If a gap between two levels of one element of the algebra occurs only once, and a term joins those levels, then
    the algebra holds every rotation of that pair. Such pairs generate su(N) once they connect all levels.
    """
    from scipy.sparse.csgraph import connected_components

    if not len(terms):
        return False
    mixes = np.tensordot(np.random.default_rng(0).normal(size=(_RANDOM_SUMS, len(terms))), terms, 1)
    mixes /= np.linalg.norm(mixes, 2, axis=(1, 2), keepdims=True)
    element = mixes[0]
    for mix in mixes[1:]:
        # No bracket is scaled up: one that is only rounding would lead out of the algebra.
        element = mix + _bracket(element, mix)
    energies, vectors = np.linalg.eigh(element)
    gaps = np.abs(energies[:, None] - energies)
    ordered = np.sort(gaps, axis=None)
    # Each gap is listed twice, once for each order of its levels.
    lone = np.searchsorted(ordered, gaps + _RANK_TOLERANCE) - np.searchsorted(ordered, gaps - _RANK_TOLERANCE) == 2
    joined = np.abs(dagger(vectors) @ mixes[0] @ vectors) > _LEAST_COUPLING
    return bool(connected_components(lone & joined, directed=False)[0] == 1)


def _closure(seeds: Array, terms: Array, work: float) -> Array | None:
    """An orthonormal basis of all nested brackets of the seeds with the terms, or None if that is too much work."""
    size = terms.shape[-1]
    basis, waiting = np.empty((0, size * size)), coordinates(seeds)
    terms = terms / np.linalg.norm(terms, 2, axis=(1, 2), keepdims=True)
    while len(basis) < size * size - 1:
        norms = np.linalg.norm(waiting, axis=1)
        waiting = waiting[np.argsort(-norms)[: np.count_nonzero(norms > _RANK_TOLERANCE)]]
        if not len(waiting):
            break
        # Strong directions first. Scaling a weak one up magnifies its rounding, and most vanish while they wait.
        squares, mixes = np.linalg.eigh(waiting[:_BATCH] @ waiting[:_BATCH].T)
        strong = squares > squares[-1] / _STRONG_FACTOR
        fresh = (mixes[:, strong] / np.sqrt(squares[strong])).T @ waiting[:_BATCH]
        fresh -= fresh @ basis.T @ basis
        basis = np.concatenate([basis, fresh])
        # A new bracket is one complex matrix product, and is projected on the basis. A waiting one is only projected.
        new_brackets_work = len(fresh) * len(terms) * (len(basis) + 4 * size)
        waiting_work = len(waiting) * (len(fresh) + _WORK_OF_WAITING)
        work -= size * size * (new_brackets_work + waiting_work)
        if work < 0:
            return None
        brackets = coordinates(_bracket(from_coordinates(fresh, size)[:, None], terms)).reshape(-1, size * size)
        waiting = np.concatenate([waiting - waiting @ fresh.T @ fresh, brackets - brackets @ basis.T @ basis])
    return basis


def _uncoupled_groups(terms: Array, qubits: int) -> list[list[int]]:
    """The groups of qubits that no term couples to each other."""
    from scipy.sparse.csgraph import connected_components

    def part_on(qubit: int, operators: Array) -> Array:
        """The operators without the part that is the identity on this qubit."""
        above, below = 1 << (qubits - 1 - qubit), 1 << qubit
        split = operators.reshape(len(operators), above, 2, below, above, 2, below).copy()
        mean = (split[:, :, 0, :, :, 0] + split[:, :, 1, :, :, 1]) / 2
        split[:, :, 0, :, :, 0] -= mean
        split[:, :, 1, :, :, 1] -= mean
        return split.reshape(operators.shape)

    coupled = [
        [np.abs(part_on(j, part_on(k, terms))).max(initial=0) > NOISE for j in range(qubits)] for k in range(qubits)
    ]
    count, labels = connected_components(np.array(coupled), directed=False)
    return [np.flatnonzero(labels == label).tolist() for label in range(count)]


def _product_infidelity(target: Array, group: list[int]) -> float:
    """No product of a gate on `group` and one on the other qubits comes nearer, by the Schmidt decomposition."""
    others = [qubit for qubit in range(bits_for(len(target))) if qubit not in group]
    blocks = reordered(target, group + others).reshape((1 << len(others), 1 << len(group)) * 2)
    return float(1 - np.linalg.norm(blocks.swapaxes(1, 2).reshape(4 ** len(others), -1), 2) ** 2 / len(target))


def _escapes_an_ideal(target: Array, terms: Array, slack: float) -> bool:
    """Every evolution keeps each term within the span of its own nested brackets."""
    ideals: list[Array] = []
    for term in terms:
        ideal = next((basis for basis in ideals if _distance(term, basis) < _RANK_TOLERANCE), None)
        ideal = _closure(term[None], terms, _CHECK_WORK) if ideal is None else ideal
        if ideal is None:
            return False
        ideals.append(ideal)
        if _distance(target @ term @ dagger(target), ideal) > slack * np.linalg.norm(term, 2):
            return True
    return False


def _distance(hermitian: Array, basis: Array) -> float:
    row = coordinates(hermitian)
    return float(np.linalg.norm(row - basis @ row @ basis) / np.sqrt(len(hermitian)))


def _breaks_a_symmetry(target: Array, terms: Array, slack: float) -> bool:
    """Project a random operator onto those that commute with every term, and see whether the target moves it."""
    from scipy.sparse.linalg import LinearOperator, cg

    size = len(target)

    def double_brackets(row: Array) -> Array:
        return -coordinates(_bracket(_bracket(from_coordinates(row, size), terms), terms).sum(axis=0))

    row = np.random.default_rng(0).normal(size=size * size)
    operator = LinearOperator((size * size, size * size), double_brackets, dtype=float)
    moving, _ = cg(operator, double_brackets(row), rtol=NOISE, atol=NEGLIGIBLE_ENTRY, maxiter=_PROJECTION_STEPS)
    conserved = from_coordinates(row - moving, size)
    conserved -= np.trace(conserved) * np.eye(size) / size
    norm = float(np.linalg.norm(conserved, 2))
    if norm < _LEAST_CONSERVED_NORM or np.abs(_bracket(conserved, terms)).max(initial=0) > _COMMUTING_TOLERANCE * norm:
        return False
    return rms_norm(target @ conserved - conserved @ target) > slack * norm
