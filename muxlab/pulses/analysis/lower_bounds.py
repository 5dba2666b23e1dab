"""Lower bounds for a general unitary, by counting parameters (Eqs. 7 to 12 of arXiv:0712.3227)."""

from typing import NamedTuple

from muxlab.base.errors import check_integer

#: The sizes of gate that the paper's Table I lists.
TABLE_QUBITS = (*range(2, 11), 20, 100)


class LowerBound(NamedTuple):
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
        >>> lower_bound(5)
        LowerBound(gates=112, time_slots=56)
    """
    n = check_integer("n", n, 2, 1000)
    m = check_integer("m", m, 2, n)
    (row, left), overlap = divmod(n, m), m // 2
    overheads = 0 if left == 0 else 1 if left == overlap else 2
    missing = 4**n - 1 - overheads * (4 ** (m - overlap) - 1) - row * (4**m - 1)
    per_gate = (4 ** (m - overlap) - 1) * (4**overlap - 1)
    return LowerBound(row - (-missing // per_gate), 1 - (-missing // (row * per_gate)))
