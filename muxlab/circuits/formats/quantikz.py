"""Writing a circuit for LaTeX's quantikz package, in rows that fit a page."""

from collections.abc import Iterator

from muxlab.base.errors import InputError
from muxlab.circuits.drawing.gates import columns_of
from muxlab.circuits.gates import GATES, NO_CONTROL, Gates, Kind, is_rotation

#: Hundreds of pages, which no one would typeset.
MAX_GATES = 20_000

# Lengths are in points, for the article class at 10 pt, whose text is 345 wide and 550 high.
_ROW_WIDTH = 345
_GAP = 8
#: A wire with a gate on it is about 27 high with its gap, so this many leave room for a heading.
_MAX_WIRES = 16
# Upper estimates for Computer Modern. A box includes its padding and its frame.
_DIGIT_WIDTH = 5
_SIGN_WIDTH = 13
_LABEL_WIDTH = 14
_ROTATION_BOX_WIDTH = 28
_BOX_WIDTH = 22
_CNOT_WIDTH = 10

# TeX measures each row, and shrinks it where the line is narrower or the type is larger than was planned for.
_ROW = r"""\begin{lrbox}{0}
\begin{quantikz}[column sep=%(gap)dpt, row sep=%(gap)dpt]
%(wires)s
\end{quantikz}
\end{lrbox}
\noindent\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{\usebox{0}}\par\bigskip

"""

Column = list[tuple[Kind, int, int, float]]


def write_quantikz(gates: Gates, num_qubits: int, phase: float) -> str:
    """One picture for each row. If a page cannot hold all the wires, a row has only those that its gates act on."""
    if len(gates) > MAX_GATES:
        raise InputError(f"The circuit has {len(gates):,} gates, and quantikz can take {MAX_GATES:,}. Use OpenQASM.")
    parts = [f"% \\usepackage{{quantikz}}. Global phase: {phase!r}\n\\par\n"]
    for row in _rows(columns_of(gates, num_qubits), num_qubits) if num_qubits else ():
        qubits = sorted(_qubits_of(row)) if num_qubits > _MAX_WIRES else []
        parts.append(_picture(row, qubits or list(range(min(num_qubits, _MAX_WIRES)))))
    return "".join(parts).rstrip() + "\n"


def _rows(columns: list[Column], num_qubits: int) -> Iterator[list[Column]]:
    """The columns in order, as many to a row as fit its width and its height."""
    room = _ROW_WIDTH - _LABEL_WIDTH - _DIGIT_WIDTH * len(str(num_qubits)) - _GAP
    row: list[Column] = []
    for column in (part for whole in columns for part in _page_high_parts(whole)):
        longer = [*row, column]
        width = sum(_GAP + max(_width(kind, angle) for kind, _, _, angle in part) for part in longer)
        if row and (width > room or len(_qubits_of(longer)) > _MAX_WIRES):
            yield row
            row = []
        row.append(column)
    yield row


def _page_high_parts(column: Column) -> Iterator[Column]:
    part: Column = []
    for gate in sorted(column, key=lambda gate: gate[1]):
        if len(_qubits_of([[*part, gate]])) > _MAX_WIRES:
            yield part
            part = []
        part.append(gate)
    yield part


def _qubits_of(row: list[Column]) -> set[int]:
    return {qubit for column in row for _, target, control, _ in column for qubit in (target, control)} - {NO_CONTROL}


def _picture(row: list[Column], qubits: list[int]) -> str:
    wires = {qubit: [f"\\lstick{{$q_{{{qubit}}}$}}"] + ["\\qw"] * (len(row) + 1) for qubit in qubits}
    for place, column in enumerate(row, 1):
        for kind, target, control, angle in column:
            wires[target][place] = _symbol(kind, angle)
            if kind == Kind.CX:
                wires[control][place] = f"\\ctrl{{{qubits.index(target) - qubits.index(control)}}}"
    return _ROW % {"gap": _GAP, "wires": " \\\\\n".join("  " + " & ".join(wire) for wire in wires.values())}


def _width(kind: Kind, angle: float) -> int:
    if not is_rotation(kind):
        return _CNOT_WIDTH if kind == Kind.CX else _BOX_WIDTH
    return _ROTATION_BOX_WIDTH + sum(_SIGN_WIDTH if sign in "+-" else _DIGIT_WIDTH for sign in f"{angle:.4g}")


def _symbol(kind: Kind, angle: float) -> str:
    if kind == Kind.CX:
        return "\\targ{}"
    label = (
        f"R_{GATES[kind].name[1]}({angle:.4g})" if is_rotation(kind) else GATES[kind].symbol.replace("†", "^\\dagger")
    )
    return f"\\gate{{{label}}}"
