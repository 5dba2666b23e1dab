"""Writing a circuit for LaTeX's quantikz package."""

from muxlab.circuits.gates import GATES, Gates, Kind, is_rotation
from muxlab.circuits.svg import columns_of
from muxlab.errors import InputError

#: TeX runs out of memory long before this.
MAX_GATES = 20_000
_COLUMNS_PER_ROW = 10


def write_quantikz(gates: Gates, num_qubits: int, phase: float) -> str:
    if len(gates) > MAX_GATES:
        raise InputError(f"The circuit has {len(gates):,} gates, and quantikz can take {MAX_GATES:,}. Use OpenQASM.")
    columns = columns_of(gates, num_qubits)
    parts = [f"% \\usepackage{{quantikz}}. Global phase: {phase!r}\n"]
    for start in range(0, max(len(columns), 1) * bool(num_qubits), _COLUMNS_PER_ROW):
        wires = [[f"\\lstick{{$q_{{{qubit}}}$}}"] for qubit in range(num_qubits)]
        for column in [*columns[start : start + _COLUMNS_PER_ROW], []]:
            for wire in wires:
                wire.append("\\qw")
            for kind, target, control, angle in column:
                wires[target][-1] = _symbol(kind, angle)
                if kind == Kind.CX:
                    wires[control][-1] = f"\\ctrl{{{target - control}}}"
        rows = " \\\\\n".join("  " + " & ".join(wire) for wire in wires)
        parts.append(f"\\begin{{quantikz}}\n{rows}\n\\end{{quantikz}}\n\n")
    return "".join(parts).rstrip() + "\n"


def _symbol(kind: Kind, angle: float) -> str:
    if kind == Kind.CX:
        return "\\targ{}"
    label = (
        f"R_{GATES[kind].name[1]}({angle:.4g})" if is_rotation(kind) else GATES[kind].symbol.replace("†", "^\\dagger")
    )
    return f"\\gate{{{label}}}"
