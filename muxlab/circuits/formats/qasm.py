"""Writing OpenQASM 2 and 3."""

import numpy as np

from muxlab.circuits.gates import GATES, ROWS_AT_ONCE, Gates, Kind, is_rotation


def write_qasm(gates: Gates, num_qubits: int, phase: float, version: int) -> str:
    """A program with one register, q, and a line for each gate."""
    if version == 3:
        lines = ["OPENQASM 3.0;", 'include "stdgates.inc";']
        lines += [f"qubit[{num_qubits}] q;"] if num_qubits else []
        lines += [f"gphase({_real(phase)});"] if phase else []
    else:
        lines = [
            "OPENQASM 2.0;",
            'include "qelib1.inc";',
            "// OpenQASM 2 cannot hold a global phase. With rz(t) = exp(-i t Z/2), multiply by exp(i * phase).",
            f"// global phase: {_real(phase)}",
        ]
        lines += [f"qreg q[{num_qubits}];"] if num_qubits else []
    lines += [_statements(gates[start : start + ROWS_AT_ONCE]) for start in range(0, len(gates), ROWS_AT_ONCE)]
    return "\n".join([*lines, ""])


def _statements(gates: Gates) -> str:
    """A line for each gate. Few lines differ in more than the angle, so each form is written once and filled in."""
    # One number for each kind, target and control, which are a byte each.
    keys = np.column_stack([*gates.columns[:3], gates.kinds]).astype(np.int8).view(np.int32)[:, 0]
    _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    forms = np.array([_form(kind, target, control) for kind, target, control, _ in gates[firsts].rows()], dtype=object)
    return "\n".join(forms[which].tolist()) % tuple(map(_real, gates.angles[is_rotation(gates.kinds)].tolist()))


def _form(kind: Kind, target: int, control: int) -> str:
    """A gate's line, with %s for its angle."""
    if kind == Kind.CX:
        return f"cx q[{control}], q[{target}];"
    return f"{GATES[kind].name}{'(%s)' if is_rotation(kind) else ''} q[{target}];"


def _real(number: float) -> str:
    """Shortest digits that round-trip. OpenQASM 2's grammar wants a decimal point in every real."""
    text = repr(number + 0.0)
    return text if "." in text else text.replace("e", ".0e")
