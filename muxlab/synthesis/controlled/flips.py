"""Multi-controlled NOTs and z rotations, the parts from which every controlled gate is built.

A NOT that is later undone may be wrong by phases, and is then much shorter (Maslov, arXiv:1508.03273). Here a flip
is a NOT up to a phase that depends on the controls, and a loose flip is a NOT up to any diagonal.
"""

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from muxlab.circuits.gates import Gates, Kind, cnot, rotate
from muxlab.linalg.gray import gray_code, popcount
from muxlab.synthesis.walsh.walks import Walk

#: Up to this many controls, no circuit for a z rotation is shorter than a multiplexor's 2**k CNOTs.
MULTIPLEXED_CONTROLS = 4
#: With more controls than this, a multiplexor for a half turn has angles finer than a T gate's.
_CLIFFORD_T_CONTROLS = 2


def shortest(options: Iterable[Gates]) -> Gates:
    """The first of those with the fewest CNOTs."""
    return min(options, key=lambda gates: gates.cnot_count)


def controlled_rz(angle: float, target: int, controls: Sequence[int], clifford_t: bool = False) -> Gates:
    """Rz(angle) when all the controls are 1, exactly. With `clifford_t`, a half turn has no angle finer than π/4.

    Each half of the controls flips the target between quarters of the angle, which add up only if both do (Vale et al.,
    arXiv:2302.06377). A flip is itself such a rotation, or a chain of Toffolis that borrows the other half.
    """
    if len(controls) <= (_CLIFFORD_T_CONTROLS if clifford_t else MULTIPLEXED_CONTROLS):
        terms = gray_code(len(controls))
        return Walk(terms, -angle / 2 / len(terms) * (-1.0) ** popcount(terms)).gates("z", target, controls)
    low, high = controls[: len(controls) // 2], controls[len(controls) // 2 :]
    first, second = flip(low, target, high, clifford_t), flip(high, target, low, clifford_t)
    forth, back = rotate("z", target, angle / 4), rotate("z", target, -angle / 4)
    return Gates.join([first, back, second, forth, first.inverse(), back, second.inverse(), forth])


def flip(controls: Sequence[int], target: int, spare: Sequence[int], clifford_t: bool) -> Gates:
    """A NOT up to a phase that depends on the controls. The `spare` qubits may be in any state, and are left in it."""
    can_chain = len(spare) >= len(controls) - 2
    return _flip(len(controls), can_chain, clifford_t).on([target, *controls, *spare])


@cache
def _flip(count: int, can_chain: bool, clifford_t: bool) -> Gates:
    """With the target on qubit 0, then the controls, then the spare qubits."""
    controls, hadamard = range(1, count + 1), Gates.of(Kind.H, 0)
    options = [toffoli_chain(controls, 0, range(count + 1, 2 * count))] if can_chain else []
    return shortest([*options, Gates.join([hadamard, controlled_rz(np.pi, 0, controls, clifford_t), hadamard])])


def loose_flip(controls: Sequence[int], target: int, spare: Sequence[int], clifford_t: bool) -> Gates:
    """A NOT up to a diagonal: Margolus's gate, with a flip in place of each of its three CNOTs."""
    options = [flip(controls, target, spare, clifford_t)]
    if len(controls) > 1:
        # The outer flip comes twice, and so gets a third of the controls.
        few, most = np.split(np.array(controls), [(len(controls) + 1) // 3])
        outer = flip(few.tolist(), target, [*most, *spare], clifford_t)
        inner = flip(most.tolist(), target, [*few, *spare], clifford_t)
        eighth = rotate("y", target, np.pi / 4)
        opening = Gates.join([eighth, outer, eighth])
        options.append(Gates.join([opening, inner, opening.inverse()]))
    return shortest(options)


def z_with_borrowed(qubits: Sequence[int], borrowed: int) -> Gates:
    """−1 when all the qubits are 1, exactly, in Clifford gates and T. `borrowed` may be in any state and is left in it.

    Some of the qubits apply X to the borrowed one and the others Z, twice in turn, and XZXZ = −1.
    """
    hadamard, options = Gates.of(Kind.H, borrowed), []
    # A loose flip is the cheaper, and so may take one qubit more.
    for middle in (len(qubits) // 2, min(len(qubits) // 2 + 1, len(qubits) - 1)):
        low, high = qubits[:middle], qubits[middle:]
        x = loose_flip(low, borrowed, high, clifford_t=True)
        z = Gates.join([hadamard, flip(high, borrowed, low, clifford_t=True), hadamard])
        options.append(Gates.join([z, x, z.inverse(), x.inverse()]))
    return shortest(options)


def toffoli_chain(controls: Sequence[int], target: int, spare: Sequence[int]) -> Gates:
    """An exact NOT that borrows k − 2 spare qubits (Barenco et al., quant-ph/9503016, Lemma 7.2).

    The ladder that toggles the last spare qubit is undone afterwards, so its Toffolis may be wrong by phases.
    """
    if len(controls) < 3:
        return cnot(controls[0], target) if len(controls) == 1 else _toffoli().on([*controls, target])
    count = len(controls) - 2
    rungs = [loose_toffoli().on([spare[n - 1], controls[n + 1], spare[n]]) for n in range(1, count)]
    ladder = Gates.join([*rungs[::-1], loose_toffoli().on([*controls[:2], spare[0]]), *rungs])
    top = _toffoli().on([controls[-1], spare[count - 1], target])
    return Gates.join([top, ladder, top, ladder.inverse()])


@cache
def _toffoli() -> Gates:
    """The textbook circuit of 6 CNOTs and 7 T gates, with controls 0 and 1 and target 2. Its phase is exact."""
    return _spelled("H2 12 t2 02 T2 12 t2 02 T1 T2 H2 01 T0 t1 01")


@cache
def loose_toffoli() -> Gates:
    """A Toffoli up to a diagonal, on the same qubits, in 3 CNOTs."""
    return _spelled("H2 T2 12 t2 02 T2 12 t2 H2")


def _spelled(text: str) -> Gates:
    """Each pair is a gate (t for T†) and its qubit, or a CNOT's control and target."""
    kinds = {"H": Kind.H, "T": Kind.T, "t": Kind.TDG}
    pairs = ((pair[0], int(pair[1])) for pair in text.split())
    return Gates.join(Gates.of(kinds[a], b) if a in kinds else cnot(int(a), b) for a, b in pairs)
