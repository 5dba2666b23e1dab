"""Writing Qubiter 1.0's SEO text (Tucci, "A Rudimentary Quantum Compiler", section 5).

`ROTY q a` is exp(i·a·σ_y) with a in degrees, so a is −θ/2 for the gate angle θ. The format has no other one-qubit
gates than ROTY and ROTZ, and no qubit count.
"""

import math
from functools import cache

import numpy as np

from muxlab.circuits.gates import GATES, Gates, Kind
from muxlab.linalg.rotations import euler_angles


def degrees_of(gate_angle: float) -> float:
    """Qubiter's angle for a gate angle."""
    return math.degrees(-gate_angle / 2) + 0.0


def top_qubit_is_idle(gates: Gates, num_qubits: int) -> bool:
    """A reader counts qubits by the highest one named, so such a qubit needs a gate that does nothing."""
    return num_qubits > 0 and not np.any((gates.targets == num_qubits - 1) | (gates.controls == num_qubits - 1))


@cache
def _fixed_gate(kind: Kind) -> tuple[float, list[tuple[str, float]]]:
    """A gate without an angle, as a phase and rotations, in degrees. All are multiples of 22.5."""
    phase, *angles = (float(angle) for angle in euler_angles(GATES[kind].matrix.astype(complex)))
    turns = [(name, round(degrees_of(angle), 6)) for name, angle in zip(("ROTZ", "ROTY", "ROTZ"), angles, strict=True)]
    return round(math.degrees(phase), 6), [(name, degrees) for name, degrees in turns if degrees]


def write_seo(gates: Gates, num_qubits: int, phase: float) -> str:
    """A line for each CNOT, Ry and Rz. Other gates become ROTY and ROTZ lines, and add to the phase."""
    lines = []
    phase_degrees = 0.0
    for kind, target, control, angle in gates.rows():
        if kind == Kind.CX:
            lines.append(f"CNOT {control} T {target}")
        elif kind == Kind.RX:
            lines += [f"ROTZ {target} -45.0", f"ROTY {target} {degrees_of(angle)!r}", f"ROTZ {target} 45.0"]
        elif kind in (Kind.RY, Kind.RZ):
            lines.append(f"{'ROTY' if kind == Kind.RY else 'ROTZ'} {target} {degrees_of(angle)!r}")
        else:
            shift, turns = _fixed_gate(kind)
            phase_degrees = (phase_degrees + shift) % 360
            lines += [f"{name} {target} {degrees!r}" for name, degrees in turns]
    if top_qubit_is_idle(gates, num_qubits):
        lines.append(f"ROTZ {num_qubits - 1} 0.0")
    phase_degrees += math.degrees(phase)
    if phase_degrees or not lines:
        lines.append(f"PHAS {phase_degrees!r}")
    return "\n".join(lines) + "\n"
