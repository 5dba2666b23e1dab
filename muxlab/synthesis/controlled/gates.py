"""A one-qubit gate under any number of controls (Barenco et al., quant-ph/9503016)."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from muxlab.base.tolerances import NEGLIGIBLE_ENTRY
from muxlab.circuits.gates import NO_GATES, Gates, Kind, cnot, rotate
from muxlab.circuits.simplify import one_qubit_gates, without_idle_rotations
from muxlab.linalg.arrays import Array
from muxlab.linalg.gray import gray_code, popcount
from muxlab.linalg.rotations import HADAMARD, PAULI, axis_and_angle, euler_angles, frame_of, rotation
from muxlab.synthesis.walsh.walks import Walk

#: Angles are read off a matrix's entries, and are known no better than those.
_SAME_ANGLE = NEGLIGIBLE_ENTRY

#: Up to this many controls, a multiplexor's 2**k CNOTs are fewer than those of the linear construction.
_FEW_CONTROLS = 6

#: Gates, and the global phase that goes with them.
Phased = tuple[Gates, float]


class ABC(NamedTuple):
    """U = e^(i·phase)·A·X·B·X·C, with A·B·C = I."""

    phase: float
    a: Array
    b: Array
    c: Array


def abc_of(matrix: Array) -> ABC:
    """A, B and C from the Euler angles (Lemma 4.3)."""
    phase, first, middle, last = (float(angle) for angle in euler_angles(matrix))
    a = rotation("z", last) @ rotation("y", middle / 2)
    b = rotation("y", -middle / 2) @ rotation("z", -(first + last) / 2)
    return ABC(phase, a, b, rotation("z", (first - last) / 2))


def abc_gates(matrix: Array, target: int, control: int) -> Phased:
    """C, CNOT, B, CNOT, A, and the phase as a rotation of the control."""
    phase, first, middle, last = (float(angle) for angle in euler_angles(matrix))
    flip = cnot(control, target)
    c = [rotate("z", target, (first - last) / 2)]
    b = [rotate("z", target, -(first + last) / 2), rotate("y", target, -middle / 2)]
    a = [rotate("y", target, middle / 2), rotate("z", target, last)]
    return without_idle_rotations(Gates.join([*c, flip, *b, flip, *a, rotate("z", control, phase)])), phase / 2


def controlled_gates(
    matrix: Array, target: int, controls: Sequence[int], zeros: Sequence[int] = (), borrowed: int | None = None
) -> Phased:
    """`matrix` on `target` when the controls are 1, or 0 for those among `zeros`.

    A `borrowed` qubit may be in any state and is left in it. With one, the cost is linear in the number of controls.
    """
    flips = Gates.of(Kind.X, list(zeros))
    options = [_without_ancilla(matrix, target, list(controls))]
    if borrowed is not None and len(controls) > 2:
        options.append(_with_borrowed(matrix, target, list(controls), borrowed))
    gates, phase = min(options, key=lambda option: option[0].cnot_count)
    return without_idle_rotations(Gates.join([flips, gates, flips])), phase


def _in_frame(frame: Array, target: int, inner: Gates) -> Gates:
    turn = without_idle_rotations(one_qubit_gates(frame, target)[0])
    return Gates.join([turn.inverse(), inner, turn])


def _without_ancilla(matrix: Array, target: int, controls: list[int]) -> Phased:
    if not controls:
        return one_qubit_gates(matrix, target)
    if len(controls) == 1 and np.array_equal(matrix, PAULI["x"]):
        return cnot(controls[0], target), 0.0
    phase, axis, angle = axis_and_angle(matrix)
    if len(controls) == 1 and abs(angle - np.pi) < _SAME_ANGLE:
        # A half turn is X in another frame, so one CNOT will do.
        turn = _in_frame(frame_of(axis) @ rotation("y", -np.pi / 2), target, cnot(controls[0], target))
        phase = phase - np.pi / 2
    elif len(controls) == 1 and angle > _SAME_ANGLE:
        return abc_gates(matrix, target, controls[0])
    else:
        turn = _in_frame(frame_of(axis), target, _controlled_rz(float(angle), target, controls))
    correction, global_phase = _controlled_phase(float(phase), controls)
    return Gates.join([turn, correction]), global_phase


def _controlled_phase(phase: float, qubits: list[int]) -> Phased:
    """e^(i·phase) when all the qubits are 1: a controlled Rz, and half the phase on one qubit fewer."""
    phase = float(np.angle(np.exp(1j * phase)))
    if abs(phase) < _SAME_ANGLE:
        return NO_GATES, 0.0
    steps = [_controlled_rz(phase / 2**done, qubits[done], qubits[done + 1 :]) for done in range(len(qubits))]
    return Gates.join(steps), phase / 2 ** len(qubits)


def _controlled_rz(angle: float, target: int, controls: list[int]) -> Gates:
    """2**k CNOTs as a multiplexor, or a linear number by Vale et al. (arXiv:2302.06377), whichever is fewer."""
    if abs(angle) < _SAME_ANGLE:
        return NO_GATES
    if len(controls) > _FEW_CONTROLS:
        low, high = controls[: len(controls) // 2], controls[len(controls) // 2 :]
        first, second = _chain(low, target, high), _chain(high, target, low)
        quarter = rotate("z", target, angle / 4)
        # Each flip is undone by its inverse, so their global phases cancel.
        steps = [
            first,
            quarter.inverse(),
            second,
            quarter,
            first.inverse(),
            quarter.inverse(),
            second.inverse(),
            quarter,
        ]
        if sum(step.cnot_count for step in steps) < 2 ** len(controls):
            return Gates.join(steps)
    terms = gray_code(len(controls))
    return Walk(terms, -angle / 2 / len(terms) * (-1.0) ** popcount(terms)).gates("z", target, controls)


@cache
def _toffoli() -> Gates:
    """The textbook circuit of 6 CNOTs and 7 T gates, with controls 0 and 1 and target 2. Its phase is exact."""
    return _spelled("H2 12 t2 02 T2 12 t2 02 T1 T2 H2 01 T0 t1 01")


@cache
def _toffoli_up_to_phases() -> Gates:
    return _spelled("H2 T2 12 t2 02 T2 12 t2 H2")


def _spelled(text: str) -> Gates:
    """Each pair is a gate (t for T†) and its qubit, or a CNOT's control and target."""
    kinds = {"H": Kind.H, "T": Kind.T, "t": Kind.TDG}
    pairs = ((pair[0], int(pair[1])) for pair in text.split())
    return Gates.join(Gates.of(kinds[a], b) if a in kinds else cnot(int(a), b) for a, b in pairs)


def _chain(controls: list[int], target: int, spare: list[int]) -> Gates:
    """A multi-controlled NOT that borrows k − 2 spare qubits (Lemma 7.2).

    The ladder that toggles the last spare qubit is undone afterwards, so its Toffolis may be wrong by phases.
    """
    if len(controls) < 3:
        return cnot(controls[0], target) if len(controls) == 1 else _toffoli().on([*controls, target])
    count = len(controls) - 2
    rungs = [_toffoli_up_to_phases().on([spare[n - 1], controls[n + 1], spare[n]]) for n in range(1, count)]
    ladder = Gates.join([*rungs[::-1], _toffoli_up_to_phases().on([*controls[:2], spare[0]]), *rungs])
    top = _toffoli().on([controls[-1], spare[count - 1], target])
    return Gates.join([top, ladder, top, ladder.inverse()])


def _not_with_borrowed(controls: list[int], target: int, borrowed: int) -> Gates:
    """Two halves that borrow each other's qubits (Lemma 7.3)."""
    if len(controls) <= 3:
        return _chain(controls, target, [borrowed])
    low, high = controls[: (len(controls) + 1) // 2], controls[(len(controls) + 1) // 2 :]
    mark, flip = _chain(low, borrowed, [*high, target]), _chain([*high, borrowed], target, low)
    return Gates.join([mark, flip, mark, flip])


def _with_borrowed(matrix: Array, target: int, controls: list[int], borrowed: int) -> Phased:
    phase, axis, angle = axis_and_angle(matrix)
    if abs(angle - np.pi) < _SAME_ANGLE:
        turn = _in_frame(frame_of(axis) @ HADAMARD, target, _not_with_borrowed(controls, target, borrowed))
        phase = phase - np.pi / 2
        if abs(np.exp(1j * phase) + 1) < _SAME_ANGLE:
            frame = frame_of(-axis) @ HADAMARD
            return _in_frame(frame, target, _not_with_borrowed(controls, target, borrowed)), 0.0
    else:
        turn = _in_frame(frame_of(axis), target, _controlled_rz(float(angle), target, controls))
    options = [_controlled_phase(float(phase), controls), phase_by_increment(float(phase), controls, borrowed)]
    correction, global_phase = min(options, key=lambda option: option[0].cnot_count)
    return Gates.join([turn, correction]), global_phase


def phase_by_increment(phase: float, qubits: list[int], borrowed: int) -> Phased:
    """e^(i·phase) when all the qubits are 1, at linear cost (after Gidney, "Constructing Large Increment Gates").

    Adding 1 to the register raises a phase gradient by the same step everywhere, but where all ones wrap round to 0.
    """
    increment = _increment(qubits, borrowed)
    gradient = rotate("z", qubits, -phase * 2.0 ** (np.arange(len(qubits)) - len(qubits)))
    return Gates.join([gradient.inverse(), increment, gradient, increment.inverse()]), phase / 2.0 ** len(qubits)


def _increment(register: list[int], borrowed: int) -> Gates:
    """Add 1 with one borrowed qubit: carry into the high half, then increment the low half. Each borrows the other."""
    if len(register) % 2 == 0:
        return Gates.join(
            [_not_with_borrowed(register[:-1], register[-1], borrowed), _increment(register[:-1], borrowed)]
        )
    low, high = register[: (len(register) + 1) // 2], register[(len(register) + 1) // 2 :]
    carry, fan = _chain(low, borrowed, high), cnot(borrowed, high)
    # With the borrowed qubit as its lowest bit, an increment and a NOT add that qubit to the high half.
    add = Gates.join([_increment_borrowing([borrowed, *high], low), Gates.of(Kind.X, borrowed)])
    steps = [fan, add.inverse(), carry, add, carry, fan]
    return Gates.join([*steps, _increment_borrowing(low, [borrowed, *high])])


def _increment_borrowing(register: list[int], garbage: list[int]) -> Gates:
    """Subtracting any number g and then its complement adds 1."""
    subtract, complement = _add(garbage, register).inverse(), Gates.of(Kind.X, garbage)
    return Gates.join([subtract, complement, subtract, complement])


def _add(a: list[int], b: list[int]) -> Gates:
    """b += a modulo 2**n, with no ancilla (Takahashi, Tani and Kunihiro, arXiv:0910.2530)."""
    size = len(a)
    carries = [_toffoli_up_to_phases().on([a[n], b[n], a[n + 1]]) for n in range(size - 1)]
    ripple = cnot(a[1:-1], a[2:])
    unwinding = [step for n in range(size - 1, 0, -1) for step in (cnot(a[n], b[n]), carries[n - 1].inverse())]
    return Gates.join([cnot(a[1:], b[1:]), ripple[::-1], *carries, *unwinding, ripple, cnot(a, b)])
