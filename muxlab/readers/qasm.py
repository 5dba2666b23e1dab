"""Reading the unitary part of OpenQASM 2 and 3: the standard gates, gate definitions and modifiers.

Gates mean what they mean in Qiskit, phase included. No file is ever included: the standard gates are defined here.
"""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from muxlab.circuits.gates import GATES, KIND_BY_NAME, Kind, is_rotation
from muxlab.errors import InputError, notify, quote
from muxlab.readers.builder import Builder, Controls
from muxlab.readers.cells import number_in, split_on_commas
from muxlab.readers.expressions import evaluate
from muxlab.readers.limits import MAX_CIRCUIT_QUBITS, MAX_GATES, MAX_NESTING, check_limit

_STANDARD = """
gate id a { } gate u0(t) a { } gate p(l) a { ctrl @ gphase(l) a; } gate u1(l) a { p(l) a; } gate phase(l) a { p(l) a; }
gate u3(t,f,l) a { U(t,f,l) a; } gate u(t,f,l) a { U(t,f,l) a; } gate u2(f,l) a { U(pi/2,f,l) a; }
gate r(t,f) a { U(t,f-pi/2,pi/2-f) a; } gate sx a { h a; s a; h a; } gate sxdg a { inv @ sx a; }
gate CX a,b { cx a,b; } gate cy a,b { sdg b; cx a,b; s b; } gate cz a,b { h b; cx a,b; h b; }
gate ch a,b { ctrl @ h a,b; } gate cs a,b { ctrl @ s a,b; } gate csdg a,b { ctrl @ sdg a,b; }
gate csx a,b { h b; cs a,b; h b; } gate cp(l) a,b { ctrl @ p(l) a,b; } gate cu1(l) a,b { cp(l) a,b; }
gate cphase(l) a,b { cp(l) a,b; } gate crx(t) a,b { ctrl @ rx(t) a,b; } gate cry(t) a,b { ctrl @ ry(t) a,b; }
gate crz(t) a,b { ctrl @ rz(t) a,b; } gate cu3(t,f,l) a,b { ctrl @ U(t,f,l) a,b; }
gate cu(t,f,l,g) a,b { p(g) a; cu3(t,f,l) a,b; } gate swap a,b { cx a,b; cx b,a; cx a,b; }
gate ccx a,b,c { ctrl(2) @ x a,b,c; } gate cswap a,b,c { cx c,b; ccx a,b,c; cx c,b; }
gate c3x a,b,c,d { ctrl(3) @ x a,b,c,d; } gate c4x a,b,c,d,e { ctrl(4) @ x a,b,c,d,e; }
gate c3sqrtx a,b,c,d { h d; ctrl(3) @ s a,b,c,d; h d; }
gate rccx a,b,c { h c; t c; cx b,c; tdg c; cx a,c; t c; cx b,c; tdg c; h c; }
gate rzz(t) a,b { cx a,b; rz(t) b; cx a,b; } gate rxx(t) a,b { cx a,b; rx(t) a; cx a,b; }
"""
_STATEMENT = re.compile(r"\s*+(gate\s[^{};]*+\{[^{}]*+\}|[^;{}]*+;)")
_DEFINITION = re.compile(r"gate\s+(\w+)\s*(?:\(([^()]*)\))?([^{]*)\{(.*)\}", re.DOTALL)
_MODIFIER = re.compile(r"(ctrl|negctrl|inv|pow)\s*(?:\(\s*(-?[0-9]{1,9})(?:\.0*)?\s*\))?\s*@\s*")
_CALL = re.compile(r"(\w++)\s*+(?:\((.*)\))?([^()]*+)", re.DOTALL)
_REGISTER = re.compile(r"qreg\s+(\w+)\s*\[\s*([0-9]{1,18})\s*\]|qubit\s*(?:\[\s*([0-9]{1,18})\s*\]|\s)\s*(\w+)")
_OPERAND = re.compile(r"(\w+)\s*(?:\[\s*([0-9]{1,9})\s*\])?|\$([0-9]{1,9})")
_IGNORED = re.compile(r"OPENQASM\s+[23]|include\s|creg\s|bit[\s\[]|barrier\b|$")
_MEASURE = re.compile(r"(?:[\w\[\] ]+=\s*)?measure\s+([^-]+)(?:->.*)?", re.DOTALL)
_PHASE_NOTE = re.compile(r"^// global phase: (\S+)$", re.MULTILINE)

# Calls inside definitions take far longer than plain lines, and so have a lower limit.
_MAX_EXPANSIONS = MAX_GATES // 10


class Call(NamedTuple):
    modifiers: list[tuple[str, int]]
    name: str
    arguments: list[str]
    operands: list[str]


class Definition(NamedTuple):
    parameters: list[str]
    qubits: list[str]
    body: list[Call]
    #: Calls once everything is expanded, and how deep they nest.
    size: int
    depth: int


def _names(text: str | None) -> list[str]:
    return [name.strip() for name in text.split(",")] if text and text.strip() else []


def _call(statement: str) -> Call:
    modifiers, position = [], 0
    while modifier := _MODIFIER.match(statement, position):
        modifiers.append((modifier[1], int(modifier[2] or 1)))
        position = modifier.end()
        check_limit(len(modifiers), MAX_NESTING, "modifiers on one gate")
    match = _CALL.fullmatch(statement, position)
    if match is None or "@" in match[3]:
        raise InputError("muxlab reads gates, gate definitions and the modifiers ctrl, negctrl, inv and whole pow.")
    arguments = split_on_commas(match[2].replace(" ", "")) if match[2] and match[2].strip() else []
    return Call(modifiers, match[1], arguments, _names(match[3]))


def _size(call: Call, definitions: Mapping[str, Definition]) -> int:
    if call.name not in definitions and call.name not in (*KIND_BY_NAME, "U", "gphase"):
        raise InputError(f"{quote(call.name)} is no unitary gate that muxlab knows or that the file defines.")
    size = definitions[call.name].size if call.name in definitions else 1
    for name, count in call.modifiers:
        size *= max(abs(count), 1) if name == "pow" else 1
    return size


def _define(statement: str, definitions: dict[str, Definition]) -> None:
    if (match := _DEFINITION.fullmatch(statement)) is None:
        raise InputError("Write it as: gate name(parameters) qubits { body }.")
    body = [_call(text) for part in match[4].split(";") if not _IGNORED.match(text := part.strip())]
    size = 1 + sum(_size(call, definitions) for call in body)
    depth = 1 + max((definitions[call.name].depth for call in body if call.name in definitions), default=0)
    check_limit(depth, MAX_NESTING, "levels of gate definitions")
    if match[1] not in (*KIND_BY_NAME, "U", "gphase"):
        if match[1] in definitions and match[1] not in _standard():
            raise InputError(f"The gate {quote(match[1])} is defined twice.")
        definitions[match[1]] = Definition(_names(match[2]), _names(match[3]), body, size, depth)


@cache
def _standard() -> dict[str, Definition]:
    definitions: dict[str, Definition] = {}
    for match in _STATEMENT.finditer(_STANDARD):
        _define(match[1], definitions)
    return definitions


def _statements(text: str) -> Iterator[tuple[int, str]]:
    text = re.sub(r"//[^\n]*|/\*.*?(?:\*/|\Z)", lambda comment: "\n" * comment[0].count("\n"), text, flags=re.DOTALL)
    position, line = 0, 1
    while match := _STATEMENT.match(text, position):
        yield line + text.count("\n", position, match.start(1)), match[1].removesuffix(";").strip()
        line, position = line + match[0].count("\n"), match.end()
    if rest := text[position:].strip():
        raise InputError(f"Cannot read {quote(rest)}: a semicolon is missing, or it is a loop or a branch.")


class _Reader:
    def __init__(self) -> None:
        self.builder, self.measured = Builder(), set[int]()
        self._registers: dict[str, range] = {}
        self._definitions = dict(_standard())
        self._expansions = self._depth = 0

    def statement(self, text: str) -> None:
        if _IGNORED.match(text):
            return
        if text.startswith("gate") and text.endswith("}"):
            _define(text, self._definitions)
        elif register := _REGISTER.fullmatch(text):
            start, size = self.builder.num_qubits, int(register[2] or register[3] or 1)
            check_limit(start + size, MAX_CIRCUIT_QUBITS, "qubits")
            self._registers[register[1] or register[4]] = range(start, start + size)
            self.builder.num_qubits += size
        elif "measure" in text and (measure := _MEASURE.fullmatch(text)):
            self.measured.update(self._qubits(measure[1].strip()))
        else:
            call = _call(text)
            size, operands = _size(call, self._definitions), [self._qubits(operand) for operand in call.operands]
            width = max(map(len, operands), default=1)
            self._expansions += (size - 1) * width
            check_limit(self._expansions, _MAX_EXPANSIONS, "gates inside definitions")
            if any(len(operand) not in (1, width) for operand in operands):
                raise InputError("Its registers differ in size.")
            for place in range(width):
                qubits = [operand[place % len(operand)] for operand in operands]
                if self.measured.intersection(qubits):
                    raise InputError("It follows a measurement, so the circuit is not unitary.")
                self.builder.touch(qubits)
                self._apply(call, qubits, {}, (), False)

    def _qubits(self, operand: str) -> range:
        match = _OPERAND.fullmatch(operand)
        if match and match[3]:
            return range(int(match[3]), int(match[3]) + 1)
        register = self._registers.get(match[1] if match else "", range(0))
        qubits = register[int(match[2]) :][:1] if match and match[2] else register
        if not qubits:
            raise InputError(f"{quote(operand)} is no declared qubit.")
        return qubits

    def _apply(
        self, call: Call, qubits: list[int], scope: Mapping[str, float], controls: Controls, inverse: bool
    ) -> None:
        times = 1
        for name, count in call.modifiers:
            if name in ("ctrl", "negctrl"):
                if not 0 < count <= len(qubits):
                    raise InputError(f"{name}({count}) has too few qubits.")
                controls, qubits = (
                    [*controls, *((qubit, int(name == "ctrl")) for qubit in qubits[:count])],
                    qubits[count:],
                )
            else:
                inverse, times = inverse ^ (name == "inv" or count < 0), times * abs(count)
        angles = [_angle(text, scope) for text in call.arguments]
        definition = self._definitions.get(call.name)
        expected = (len(definition.parameters), len(definition.qubits)) if definition else _signature(call.name)
        if (len(angles), len(qubits)) != expected:
            raise InputError(f"{quote(call.name)} takes {expected[0]} angles and {expected[1]} qubits.")
        # Redefining a standard gate can make definitions call each other, which no size foresaw.
        self._depth += 1
        check_limit(self._depth, 2 * MAX_NESTING, "levels of gate definitions")
        for _ in range(times):
            if definition is None:
                self._primitive(call.name, angles, qubits, controls, inverse)
                continue
            self.builder.grow(1)
            wires, values = (
                dict(zip(definition.qubits, qubits, strict=True)),
                dict(zip(definition.parameters, angles, strict=True)),
            )
            for inner in definition.body[:: -1 if inverse else 1]:
                if not wires.keys() >= set(inner.operands):
                    raise InputError(f"The definition of {quote(call.name)} uses a qubit that it does not name.")
                self._apply(inner, [wires[operand] for operand in inner.operands], values, controls, inverse)
        self._depth -= 1

    def _primitive(self, name: str, angles: list[float], qubits: list[int], controls: Controls, inverse: bool) -> None:
        sign = -1 if inverse else 1
        if name == "gphase":
            self.builder.phase(sign * angles[0], controls)
        elif name == "U":
            theta, phi, lam = (-angles[0], -angles[2], -angles[1]) if inverse else angles
            cos, sin = np.cos(theta / 2), np.sin(theta / 2)
            matrix = np.exp(1j * np.array([[0, lam], [phi, phi + lam]])) * [[cos, -sin], [sin, cos]]
            self.builder.matrix(matrix, qubits[0], controls)
        elif name == "cx":
            self.builder.gate(Kind.X, qubits[1], controls=[*controls, (qubits[0], 1)])
        else:
            kind = KIND_BY_NAME[name]
            self.builder.gate(GATES[kind].inverse if inverse else kind, qubits[0], sign * sum(angles), controls)


def _signature(name: str) -> tuple[int, int]:
    special = {"gphase": (1, 0), "U": (3, 1), "cx": (0, 2)}
    return special.get(name) or (int(is_rotation(KIND_BY_NAME[name])), 1)


def _angle(text: str, scope: Mapping[str, float]) -> float:
    value = scope[text] if text in scope else None if scope else number_in(text)
    value = complex(evaluate(text, {name: np.float64(v) for name, v in scope.items()}) if value is None else value)
    if value.imag or not np.isfinite(value):
        raise InputError(f"{quote(text)} is no finite, real angle.")
    return value.real


def read_qasm(text: str) -> Builder:
    reader = _Reader()
    for line, statement in _statements(text):
        try:
            reader.statement(statement)
        except InputError as error:
            raise InputError(f"Line {line}, {quote(' '.join(statement.split()), 60)}: {error}") from error
    if note := _PHASE_NOTE.search(text):
        reader.builder.phase(_angle(note[1], {}))
    if reader.measured:
        notify("The final measurements were left out.")
    return reader.builder
