"""Amazon Braket's pragmas. Some of them change the circuit, so no unknown pragma is passed over."""

import re
from typing import NamedTuple

import numpy as np

from muxlab.base.errors import InputError
from muxlab.linalg.arrays import Array
from muxlab.linalg.unitaries import nearest_unitary
from muxlab.readers.circuits.openqasm.expansion import MAX_MATRIX_QUBITS
from muxlab.readers.circuits.openqasm.expressions import Scope
from muxlab.readers.circuits.openqasm.statements import split_bracket, split_list
from muxlab.readers.limits import check_limit

_BRAKET = re.compile(r"#?pragma braket (?:verbatim|(?P<result>result [^;]++;?)|unitary ?(?P<unitary>\([^;]++);?)")
_ROWS = re.compile(r" ?\[ ?\[[^\[\]]++\](?: ?, ?\[[^\[\]]++\])*+ ?\] ?")
_ROW = re.compile(r"\[([^\[\]]++)\]")


class Pragma(NamedTuple):
    #: Whether it asks for a result, such as an expectation value, in place of measurements.
    is_result: bool = False
    #: The gate that it applies, and its operands from the least significant.
    matrix: Array | None = None
    operands: tuple[str, ...] = ()


def parse_pragma(text: str, scope: Scope) -> Pragma:
    if (match := _BRAKET.fullmatch(text)) is None:
        if "braket noise" in text:
            raise InputError("It adds noise, so the circuit is not unitary. Export the circuit without its noise.")
        raise InputError("muxlab does not know this pragma. Remove it if it leaves the circuit as it is.")
    if not match["unitary"]:
        return Pragma(is_result=bool(match["result"]))
    entries, rest = split_bracket(match["unitary"])
    operands = split_list(rest)
    check_limit(len(operands), MAX_MATRIX_QUBITS, "qubits in one unitary pragma")
    size = 1 << len(operands)
    rows = [split_list(row) for row in _ROW.findall(entries)] if _ROWS.fullmatch(entries) else []
    if [len(row) for row in rows] != [size] * size:
        raise InputError(f"For {len(operands)} qubits it needs a {size}×{size} matrix, written as [[…], […]].")
    matrix = np.array([[scope.number(entry) for entry in row] for row in rows], dtype=complex)
    if not np.isfinite(matrix).all():
        raise InputError("Its matrix must hold finite numbers.")
    # Braket's first qubit is the most significant.
    return Pragma(matrix=nearest_unitary(matrix, "The matrix of a unitary pragma"), operands=tuple(operands[::-1]))
