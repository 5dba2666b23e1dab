"""Reading the unitary part of OpenQASM 2 and 3. No file is ever included: the standard gates are built in."""

import math
import re
from collections.abc import Mapping

import numpy as np

from muxlab.circuits.gates import GATES, KIND_BY_NAME, Kind
from muxlab.errors import InputError, notify, quote
from muxlab.readers.builder import Builder, Controls
from muxlab.readers.expressions import evaluate
from muxlab.readers.limits import MAX_CIRCUIT_QUBITS, MAX_GATES, check_limit
from muxlab.readers.qasm_syntax import IGNORED, Call, parse_call, parse_definition, standard_gates, statements

_QREG = re.compile(r"qreg (?P<name>\w++) ?\[ ?(?P<size>[0-9]{1,18}) ?\]")
_QUBIT = re.compile(r"qubit(?: ?\[ ?(?P<size>[0-9]{1,18}) ?\] ?| )(?P<name>\w++)")
_OPERAND = re.compile(r"(?P<register>\w++) ?(?:\[ ?(?P<index>[0-9]{1,9}) ?\])?|\$(?P<physical>[0-9]{1,9})")
_MEASURE = re.compile(r"(?:[\w\[\] ]++= ?)?measure ([^-]++)(?:->.*)?")
_CONSTANT = re.compile(r"const (?:float|angle)(?: ?\[\d+\])? (\w++) ?=(.*)")
#: Where `Circuit.to_qasm(2)` keeps the phase that the language cannot hold.
_PHASE_NOTE = re.compile(r"^ *+// global phase: (\S++) *+$", re.MULTILINE)
#: A call inside a definition costs a short file as much time as a line costs a long one.
_MAX_EXPANSIONS = 2_000_000

Scope = Mapping[str, float]


def read_qasm(text: str) -> Builder:
    check_limit(text.count(";"), MAX_GATES, "statements")
    reader = _Reader()
    for line, statement in statements(text):
        try:
            reader.read(statement)
        except InputError as error:
            raise InputError(f"Line {line}, {quote(statement, 60)}: {error}") from error
    if "// global phase" in text and (note := _PHASE_NOTE.search(text)):
        reader.builder.phase(_angle(note[1], {}))
    if reader.measured:
        notify("The final measurements were left out.")
    return reader.builder


class _Reader:
    def __init__(self) -> None:
        self.builder, self.measured = Builder(), set[int]()
        self._registers: dict[str, range] = {}
        self._constants: dict[str, float] = {}
        self._gates = dict(standard_gates())
        self._expansions = 0

    def read(self, statement: str) -> None:
        if IGNORED.match(statement):
            return
        if statement.endswith("}"):
            self._define(statement)
        elif statement[0] == "q" and (register := _QREG.fullmatch(statement) or _QUBIT.fullmatch(statement)):
            self._declare(register["name"], int(register["size"] or 1))
        elif "measure" in statement and (measure := _MEASURE.fullmatch(statement)):
            self.measured.update(self._qubits(measure[1].strip()))
        elif constant := _CONSTANT.fullmatch(statement):
            self._constants[constant[1]] = _angle(constant[2], self._constants)
        elif statement.startswith("input "):
            raise InputError("The circuit has a free parameter. Bind it to a number before exporting.")
        else:
            self._broadcast(parse_call(statement, self._gates))

    def _define(self, statement: str) -> None:
        gate = parse_definition(statement, self._gates)
        if self._gates.get(gate.name) is not standard_gates().get(gate.name):
            raise InputError(f"The gate {quote(gate.name)} is defined twice.")
        self._gates[gate.name] = gate

    def _declare(self, name: str, size: int) -> None:
        if name in self._registers:
            raise InputError(f"The register {quote(name)} is declared twice.")
        start = self.builder.num_qubits
        check_limit(start + size, MAX_CIRCUIT_QUBITS, "qubits")
        self._registers[name] = range(start, start + size)
        self.builder.num_qubits += size

    def _qubits(self, operand: str) -> range:
        match = _OPERAND.fullmatch(operand)
        if match and match["physical"]:
            return range(int(match["physical"]), int(match["physical"]) + 1)
        register = self._registers.get(match["register"] if match else "", range(0))
        qubits = register[int(match["index"]) :][:1] if match and match["index"] else register
        if not qubits:
            raise InputError(f"{quote(operand)} is no declared qubit.")
        return qubits

    def _broadcast(self, call: Call) -> None:
        """A gate on whole registers acts on their first qubits, then on their second, and so on."""
        operands = [self._qubits(operand) for operand in call.operands]
        width = max(map(len, operands), default=1)
        if width > 1 and any(len(operand) not in (1, width) for operand in operands):
            raise InputError("Its registers differ in size.")
        self._expansions += call.size * width - 1
        check_limit(self._expansions, _MAX_EXPANSIONS, "gates inside definitions, powers and registers")
        for place in range(width):
            qubits = [operand[place % len(operand)] for operand in operands]
            if self.measured.intersection(qubits):
                raise InputError("It follows a measurement, so the circuit is not unitary.")
            self.builder.touch(qubits)
            self._apply(call, qubits, self._constants, [], inverse=False)

    def _apply(self, call: Call, qubits: list[int], scope: Scope, controls: Controls, inverse: bool) -> None:
        gate, inverse = call.gate, inverse != (call.power < 0)
        controls, qubits = [*controls, *zip(qubits, call.fires_on, strict=False)], qubits[len(call.fires_on) :]
        angles = [_angle(text, scope) for text in call.arguments]
        for _ in range(abs(call.power)):
            if gate.body is None:
                self._primitive(gate.name, angles, qubits, controls, inverse)
                continue
            wires = dict(zip(gate.qubits, qubits, strict=True))
            values = self._constants | dict(zip(gate.parameters, angles, strict=True))
            for inner in reversed(gate.body) if inverse else gate.body:
                self._apply(inner, [wires[operand] for operand in inner.operands], values, controls, inverse)

    def _primitive(self, name: str, angles: list[float], qubits: list[int], controls: Controls, inverse: bool) -> None:
        angles = [-angle for angle in angles] if inverse else angles
        if name == "gphase":
            self.builder.phase(angles[0], controls)
        elif name == "U":
            theta, phi, lam = angles
            self.builder.euler((phi, theta, lam) if inverse else (lam, theta, phi), qubits[0], controls)
        elif name == "cx":
            self.builder.gate(Kind.X, qubits[1], controls=[*controls, (qubits[0], 1)])
        else:
            kind = KIND_BY_NAME[name]
            self.builder.gate(GATES[kind].inverse if inverse else kind, qubits[0], sum(angles), controls)


def _angle(text: str, scope: Scope) -> float:
    if text in scope:
        return scope[text]
    try:
        value = complex(float(text))
    except ValueError:
        value = complex(evaluate(text, {name: np.float64(scope[name]) for name in scope if name in text}))
    if value.imag or not math.isfinite(value.real):
        raise InputError(f"{quote(text)} is no finite, real angle.")
    return value.real
