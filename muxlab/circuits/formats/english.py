"""Writing the "English" circuit files of today's Qubiter."""

import math

from muxlab.circuits.formats.seo import degrees_of, top_qubit_is_idle
from muxlab.circuits.gates import Gates, Kind, is_rotation

_ROTATIONS = {Kind.RX: "ROTX", Kind.RY: "ROTY", Kind.RZ: "ROTZ"}
_FIXED = {
    Kind.H: "HAD2",
    Kind.X: "SIGX",
    Kind.Y: "SIGY",
    Kind.Z: "SIGZ",
    Kind.S: "P1PH\t90.0",
    Kind.SDG: "P1PH\t-90.0",
    Kind.T: "P1PH\t45.0",
    Kind.TDG: "P1PH\t-45.0",
}


def write_english(gates: Gates, num_qubits: int, phase: float) -> str:
    """A line for each gate. A last PHAS line holds the global phase, and names the top qubit if no gate does."""
    lines = []
    for kind, target, control, angle in gates.rows():
        if kind == Kind.CX:
            lines.append(f"SIGX\tAT\t{target}\tIF\t{control}T")
        elif is_rotation(kind):
            lines.append(f"{_ROTATIONS[kind]}\t{degrees_of(angle)!r}\tAT\t{target}")
        else:
            lines.append(f"{_FIXED[kind]}\tAT\t{target}")
    if phase or not lines or top_qubit_is_idle(gates, num_qubits):
        lines.append(f"PHAS\t{math.degrees(phase)!r}" + (f"\tAT\t{num_qubits - 1}" if num_qubits else ""))
    return "\n".join(lines) + "\n"
