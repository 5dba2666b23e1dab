"""Drawing any circuit as SVG, folded into rows."""

from collections.abc import Callable

from muxlab.base.tolerances import NOISE
from muxlab.circuits.drawing import shapes
from muxlab.circuits.gates import GATES, NO_CONTROL, Gates, Kind, is_rotation

#: A browser still draws this many at once without a pause.
DEFAULT_GATE_LIMIT = 2000
#: The phases of a long circuit's gates may add up to this where they should cancel.
_SMALLEST_PHASE_SHOWN = 10 * NOISE
# In pixels.
_COLUMN_WIDTH = 30
#: Pixels for a rotation's name and angle.
_ROTATION_WIDTH = 58


def describe_gate(kind: Kind, target: int, control: int, angle: float) -> str:
    """The text shown while the pointer is over a gate."""
    if kind == Kind.CX:
        return f"CNOT from q{control} to q{target}"
    return f"{GATES[kind].symbol}{f'({angle:.10g})' if is_rotation(kind) else ''} on q{target}"


def draw_circuit(
    gates: Gates,
    num_qubits: int,
    phase: float,
    start: int,
    stop: int,
    row_width: int = 960,
    backdrop: Callable[[int, float], str] = lambda place, x: "",
) -> str:
    """Gates `start` to `stop`. `backdrop` draws behind each, given its place among them and its x."""
    shown = gates[start:stop]
    listed = list(shown.rows())
    rows: list[list[str]] = [[]]
    right = x = float(shapes.LEFT_MARGIN)
    for column in _places_in_columns(shown, num_qubits):
        width = _ROTATION_WIDTH if any(is_rotation(listed[place][0]) for place in column) else _COLUMN_WIDTH
        if x + width > row_width:
            rows.append([])
            x = shapes.LEFT_MARGIN
        rows[-1] += [backdrop(place, x + width / 2) + _gate(x + width / 2, *listed[place]) for place in column]
        x += width
        right = max(right, x)
    notes = [f"gates {start + 1:,} to {start + len(shown):,} of {len(gates):,}"] if 0 < len(shown) < len(gates) else []
    notes += [f"global phase {phase:.6g}"] if abs(phase) > _SMALLEST_PHASE_SHOWN else []
    right = max(right + 10, 90)
    row_height = shapes.WIRE_GAP * num_qubits + 14
    parts = [
        shapes.group(shapes.wires(num_qubits, right) + "".join(row), "", f'transform="translate(0 {n * row_height})"')
        for n, row in enumerate(rows)
    ]
    height = row_height * len(rows)
    note = "; ".join(notes)
    if note:
        parts.append(shapes.text(6, height + 6, note, attributes='text-anchor="start" font-size="12"'))
    description = f"Circuit of {len(gates)} gates on {num_qubits} qubits"
    return shapes.document(parts, max(right + 4, 7 * len(note)), height + (14 if note else 0), description)


def columns_of(gates: Gates, num_qubits: int) -> list[list[tuple[Kind, int, int, float]]]:
    """The gates in columns, each as far left as the wires that it crosses allow."""
    listed = list(gates.rows())
    return [[listed[place] for place in column] for column in _places_in_columns(gates, num_qubits)]


def _places_in_columns(gates: Gates, num_qubits: int) -> list[list[int]]:
    columns: list[list[int]] = []
    first_free = [0] * num_qubits
    for number, (_, target, control, _) in enumerate(gates.rows()):
        low, high = (target, target) if control == NO_CONTROL else sorted((target, control))
        place = max(first_free[low : high + 1])
        first_free[low : high + 1] = [place + 1] * (high + 1 - low)
        if place == len(columns):
            columns.append([])
        columns[place].append(number)
    return columns


def _short_angle(angle: float) -> str:
    """At most six characters. Only zero reads as zero."""
    text = f"{angle:.2f}" if 0.01 <= abs(angle) < 99 else f"{angle:.0e}".replace("e-0", "e-").replace("e+0", "e")
    return text.replace("-", "−").replace("+", "") if angle else "0"


def _gate(x: float, kind: Kind, target: int, control: int, angle: float) -> str:
    if kind == Kind.CX:
        symbol = shapes.cnot(x, control, target)
    elif is_rotation(kind):
        y = shapes.wire_y(target) + 4
        symbol = shapes.box(x, target, "", _ROTATION_WIDTH - 4) + shapes.text(x - 16, y, "R", GATES[kind].name[1])
        symbol += shapes.text(x + 9, y, _short_angle(angle), attributes='font-size="10.5"')
    else:
        symbol = shapes.box(x, target, GATES[kind].symbol)
    return shapes.group(symbol, describe_gate(kind, target, control, angle))
