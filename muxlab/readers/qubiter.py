"""Reading Qubiter's two formats: the SEO text of version 1.0, and today's "English" files. Angles are in degrees."""

import math
import re

import numpy as np

from muxlab.circuits.circuit import gates_of
from muxlab.circuits.gates import Kind
from muxlab.errors import InputError, quote
from muxlab.linalg.arrays import MAX_ANGLE, Array
from muxlab.linalg.rotations import PAULI
from muxlab.linalg.unitaries import evolution
from muxlab.multiplexors.budget import Budget
from muxlab.multiplexors.multiplexor import Multiplexor
from muxlab.multiplexors.sparse import exact_diagonal
from muxlab.multiplexors.threshold import threshold_within
from muxlab.readers.builder import Builder, Controls
from muxlab.readers.cells import number_in
from muxlab.readers.limits import MAX_GATES, MAX_NESTING, check_limit

_ROTATIONS = {"ROTX": Kind.RX, "ROTY": Kind.RY, "ROTZ": Kind.RZ}
_FIXED = {"SIGX": Kind.X, "SIGY": Kind.Y, "SIGZ": Kind.Z, "HAD2": Kind.H}
_PHASE_GATES = {90.0: Kind.S, -90.0: Kind.SDG, 45.0: Kind.T, -45.0: Kind.TDG}
_ANGLE_COUNTS = {
    **dict.fromkeys(_FIXED, 0),
    **dict.fromkeys([*_ROTATIONS, "PHAS", "P0PH", "P1PH"], 1),
    "ROTN": 3,
    "U_2_": 4,
}
_MAX_PLEXOR_QUBITS = 20


def read_qubiter(text: str) -> Builder:
    loops: list[tuple[str, int, Builder]] = []
    builder = Builder()
    for number, line in enumerate(text.split("\n"), start=1):
        words = re.split(r"#|//", line, maxsplit=1)[0].upper().replace(",", ".").split()
        try:
            if not words or words[0] in ("NOTA", "PRINT", "```"):
                continue
            if words[0] == "LOOP":
                if not (match := re.fullmatch(r"LOOP (\S+) NREPS ?= ?([0-9]{1,30})", " ".join(words))):
                    raise InputError("Write it as: LOOP 10 NREPS= 2.")
                check_limit(int(match[2]), MAX_GATES, "repeats")
                check_limit(len(loops) + 1, MAX_NESTING, "levels of loops")
                loops.append((match[1], int(match[2]), builder))
                builder = Builder()
                builder.size = loops[-1][2].size
            elif words[0] == "NEXT":
                if not loops or words[1:] != [loops[-1][0]]:
                    raise InputError("It closes no open LOOP of that name.")
                body, (_, times, builder) = builder, loops.pop()
                builder.touch(range(body.num_qubits)[-1:])
                builder.extend(*body.finished(), times)
            else:
                _operation(builder, words)
        except InputError as error:
            raise InputError(f"Line {number}, {quote(' '.join(line.split()), 60)}: {error}") from error
    if loops:
        raise InputError(f"LOOP {quote(loops[-1][0])} has no NEXT, so the file may be cut short.")
    return builder


def _qubit(word: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", word):
        raise InputError(f"{quote(word)} is no qubit number.")
    return int(word)


def _radians(word: str) -> float:
    value = number_in(word)
    if value is None or value.imag or not abs(value) <= MAX_ANGLE:
        raise InputError(f"{quote(word)} is no angle in degrees.")
    return math.radians(value.real)


def _controls(words: list[str]) -> Controls:
    if not all(word[-1] in "TF" for word in words):
        raise InputError("A control is a qubit and T or F, as in 3T.")
    return [(_qubit(word[:-1]), int(word[-1] == "T")) for word in words]


def _operation(builder: Builder, words: list[str]) -> None:
    name = words[0]
    if name == "CNOT":
        if len(words) < 4 or len(words) % 2:
            raise InputError("Write it as: CNOT control T target.")
        builder.gate(
            Kind.X,
            _qubit(words[-1]),
            controls=_controls([q + v for q, v in zip(words[1:-1:2], words[2::2], strict=True)]),
        )
    elif name in _ROTATIONS and len(words) == 3 and "AT" not in words:
        builder.gate(_ROTATIONS[name], _qubit(words[1]), -2 * _radians(words[2]))
    elif name == "PHAS" and len(words) == 2:
        builder.phase(_radians(words[1]))
    elif name in (*_ANGLE_COUNTS, "SWAP", "MP_Y", "DIAG"):
        fields: dict[str, list[str]] = {name: []}
        for word in words[1:]:
            if word in fields:
                raise InputError(f"{word} comes twice.")
            fields.setdefault(word, []) if word in ("AT", "IF", "BY") else fields[next(reversed(fields))].append(word)
        _english(builder, name, fields)
    else:
        raise InputError(f"{quote(name)} is no unitary operation of SEO text or of Qubiter's English files.")


def _english(builder: Builder, name: str, fields: dict[str, list[str]]) -> None:
    takes_target, is_plexor = name not in ("SWAP", "DIAG"), name in ("MP_Y", "DIAG")
    count = _ANGLE_COUNTS.get(name, 2 * (name == "SWAP"))
    if len(fields[name]) != count or len(fields.get("AT", [])) != takes_target or ("BY" in fields) != is_plexor:
        parts = [
            f"{count} number{'s' * (count != 1)}",
            *["AT and one qubit"] * takes_target,
            *["BY and its angles"] * is_plexor,
        ]
        raise InputError(f"{name} takes {', then '.join(parts)}.")
    targets = [_qubit(word) for word in fields.get("AT", [])]
    if is_plexor:
        _plexor(builder, targets, fields.get("IF", []), np.array([_radians(word) for word in fields["BY"]]))
        return
    controls = _controls(fields.get("IF", []))
    if name == "SWAP":
        builder.swap(*(_qubit(word) for word in fields[name]), controls=controls)  # type: ignore[misc]
        return
    angles, target = [_radians(word) for word in fields[name]], targets[0]
    builder.touch([target, *(qubit for qubit, _ in controls)])
    if name in _FIXED or name in _ROTATIONS:
        builder.gate({**_FIXED, **_ROTATIONS}[name], target, -2 * sum(angles), controls)
    elif name == "P1PH" and math.degrees(angles[0]) in _PHASE_GATES:
        builder.gate(_PHASE_GATES[math.degrees(angles[0])], target, controls=controls)
    elif name in ("PHAS", "P0PH", "P1PH"):
        builder.phase(angles[0], controls if name == "PHAS" else [(target, int(name[1])), *controls])
    else:
        generator = sum(angle * PAULI[axis] for angle, axis in zip(angles[-3:], "xyz", strict=True))
        builder.matrix(evolution(generator + sum(angles[:-3]) * np.eye(2), -1.0), target, controls)


def _plexor(builder: Builder, targets: list[int], words: list[str], angles: Array) -> None:
    """A control that fires on one value is one more bit of the index, with angles of 0 on its other side."""
    indexed = sorted((_qubit(word.partition(":")[2]), _qubit(word.partition(":")[0])) for word in words if ":" in word)
    controls = _controls([word for word in words if ":" not in word])
    if [bit for bit, _ in indexed] != list(range(len(indexed))):
        raise InputError("In q:j, the bits j must be 0, 1, 2 and so on, once each.")
    qubits = targets + [qubit for _, qubit in indexed] + [qubit for qubit, _ in controls]
    check_limit(len(qubits), _MAX_PLEXOR_QUBITS, "qubits in one multiplexor")
    if len(angles) != 1 << len(indexed):
        raise InputError(f"It needs {1 << len(indexed)} angles after BY, not {len(angles)}.")
    builder.touch(qubits)
    builder.grow(200 + (1 << len(qubits)))
    extended = np.zeros((1 << len(controls), len(angles)))
    extended[sum(value << bit for bit, (_, value) in enumerate(controls))] = angles
    flat = extended.reshape(-1)
    circuit = threshold_within(Multiplexor(flat), Budget()).circuit if targets else exact_diagonal(flat)
    builder.extend(gates_of(circuit).on(qubits), circuit.global_phase)
