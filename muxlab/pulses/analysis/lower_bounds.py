"""Lower bounds for a general unitary, by counting parameters (Eqs. 7 to 12 of arXiv:0712.3227)."""

from typing import NamedTuple

from muxlab.base.errors import check_integer

#: The sizes of gate that the paper's Table I lists.
TABLE_QUBITS = (*range(2, 11), 20, 100)
#: The counts are exact integers, and at this many qubits they have about 600 digits.
_MAX_QUBITS = 1000


class LowerBound(NamedTuple):
    """What `lower_bound` returns."""

    gates: int
    time_slots: int


def lower_bound(n: int, m: int = 2) -> LowerBound:
    """The fewest m-qubit gates, and slots of simultaneous gates, in a brick pattern that can make any n-qubit gate.

    Bricks overlap by μ = ⌊m/2⌋. With no qubit left beside a row of bricks Eqs. (7) and (8) apply, with μ left Eqs. (9)
    and (10), and otherwise Eqs. (11) and (12), the lowest. The arithmetic is exact.

    Args:
        n: The qubits of the general gate, from 2 to 1000.
        m: The qubits of each brick, from 2 to n.

    Returns:
        `gates` and `time_slots`, as in the paper's Table I.

    Raises:
        InputError: n or m is out of range.

    Example:
        >>> from muxlab.pulses import lower_bound
        >>> lower_bound(5)
        LowerBound(gates=112, time_slots=56)
    """
    n = check_integer("n", n, 2, _MAX_QUBITS)
    m = check_integer("m", m, 2, n)
    per_row, left_over = divmod(n, m)
    overlap = m // 2
    # Qubits left beside a row take smaller gates of their own, at neither end, at one, or at both.
    if left_over == 0:
        end_gates = 0
    elif left_over == overlap:
        end_gates = 1
    else:
        end_gates = 2
    # The first row gives all its parameters. A later gate gives only those that the gates before it lack.
    missing = _parameters(n) - end_gates * _parameters(m - overlap) - per_row * _parameters(m)
    per_gate = _parameters(m - overlap) * _parameters(overlap)
    return LowerBound(per_row + _divide_up(missing, per_gate), 1 + _divide_up(missing, per_row * per_gate))


def _parameters(qubits: int) -> int:
    """The real parameters of a general gate, without its global phase."""
    return 4**qubits - 1


def _divide_up(dividend: int, divisor: int) -> int:
    """The ceiling of the quotient, for integers too large for a float."""
    return -(-dividend // divisor)
