"""Writing OpenQASM 2 and 3."""

from muxlab.circuits.gates import GATES, Gates, Kind, is_rotation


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
    for kind, target, control, angle in gates.rows():
        if kind == Kind.CX:
            lines.append(f"cx q[{control}], q[{target}];")
        elif is_rotation(kind):
            lines.append(f"{GATES[kind].name}({_real(angle)}) q[{target}];")
        else:
            lines.append(f"{GATES[kind].name} q[{target}];")
    return "\n".join(lines) + "\n"


def _real(number: float) -> str:
    """Shortest digits that round-trip. OpenQASM 2's grammar wants a decimal point in every real."""
    text = repr(number + 0.0)
    return text if "." in text else text.replace("e", ".0e")
