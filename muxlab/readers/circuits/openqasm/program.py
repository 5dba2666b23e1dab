"""What each statement of an OpenQASM program does. No included file is ever opened."""

import re
from collections.abc import Callable, Iterable

from muxlab.base.errors import InputError, notify, quote
from muxlab.readers.circuits.builder import Builder
from muxlab.readers.circuits.openqasm.expansion import Expander
from muxlab.readers.circuits.openqasm.expressions import Scope
from muxlab.readers.circuits.openqasm.gates import SIGNATURE, idle_operands, parse_call, parse_definition
from muxlab.readers.circuits.openqasm.library import KNOWN_INCLUDES, built_in_gates
from muxlab.readers.circuits.openqasm.loops import Unroller
from muxlab.readers.circuits.openqasm.pragmas import parse_pragma
from muxlab.readers.circuits.openqasm.registers import Registers
from muxlab.readers.circuits.openqasm.statements import (
    Statement,
    statements,
    without_comments,
)
from muxlab.readers.circuits.openqasm.values import TYPE_PATTERN, TYPES
from muxlab.readers.limits import MAX_GATES, check_limit

_SIZE = r"\[(?P<size>[^\[\]]++)\]"
_BITS = r"\w++(?: ?\[[^\[\]]++\])?"
_BIT_DECLARATION = r"bit(?: ?\[[^\[\]]++\] ?| )\w++"
_TIME = r"[0-9.][0-9._eE+-]*+ ?(?:dt|ns|us|[µμ]s|ms|s)"

_FIRST_WORD = re.compile(r"#?(\w*+)")
_INCLUDE = re.compile(r"include ?([\"'])(?P<file>[^\"']*+)\1")
_QREG = re.compile(rf"qreg (?P<name>\w++)(?: ?{_SIZE})?")
_QUBIT = re.compile(rf"qubit(?: ?{_SIZE} ?| )(?P<name>\w++)")
_VARIABLE = re.compile(rf"(?:const )?{TYPE_PATTERN}(?P<name>\w++) ?=(?P<value>.+)")
_ALIAS = re.compile(r"let (?P<name>\w++) ?=(?P<value>.+)")
_MEASURE = re.compile(rf"(?:(?:{_BIT_DECLARATION}|{_BITS}) ?= ?)?measure\b ?(?P<qubits>\$?{_BITS})(?: ?-> ?{_BITS})?")
#: The header, and declarations that leave the matrix as it is.
_WITHOUT_EFFECT = re.compile(
    rf"OPENQASM [23](?:\.[0-9]++)*+|opaque {SIGNATURE}|creg {_BITS}|(?:output )?{_BIT_DECLARATION}(?: ?= ?\"[01_]++\")?"
    rf"|stretch \w++|(?:const )?duration \w++ ?= ?{_TIME}"
)
#: Why a statement that starts with one of these words is refused.
_REFUSALS = {
    "input": "The circuit has a free parameter. Bind it to a number before exporting.",
    **dict.fromkeys(("if", "else", "switch"), "muxlab reads no branches, only a fixed sequence of gates."),
    **dict.fromkeys(("while", "break", "continue"), "The only loop that muxlab reads is a whole, constant for loop."),
    **dict.fromkeys(("def", "extern", "return"), "muxlab reads no subroutines. Write it as a gate definition."),
    **dict.fromkeys(("cal", "defcal", "defcalgrammar"), "muxlab reads gates, not the pulses that calibrate them."),
    **dict.fromkeys(("const", *TYPES), "Write a constant as: const float name = value;"),
    **dict.fromkeys(
        ("OPENQASM", "include", "opaque", "qreg", "qubit", "creg", "bit", "measure", "let", "for", "gate", "box"),
        "It is not a form of this statement that muxlab reads.",
    ),
}

_HEADER = re.compile(r"\bOPENQASM\s++([23])")
_ONLY_IN_VERSION_3 = re.compile(r"stdgates\.inc|\bqubit\s*+[\[\w]|\$[0-9]")
#: Where `Circuit.to_qasm(2)` keeps the phase that the language cannot hold.
_PHASE_NOTE = re.compile(r"^ *+// global phase: (\S++) *+$", re.MULTILINE)
#: OpenQASM 2 has no `gphase`. PennyLane writes one there: a space follows its angle, and then its wires, if any.
_PENNYLANE_PHASE = re.compile(r"gphase\([^();]*+\)\s++[\w;]")


def read_qasm(text: str) -> Builder:
    check_limit(text.count(";"), MAX_GATES, "statements")
    code = without_comments(text)
    version = _version_of(code)
    program = _Program(version, is_pennylane=version == 2 and bool(_PENNYLANE_PHASE.search(code)))
    builder = program.read(statements(code))
    if "// global phase" in text and (note := _PHASE_NOTE.search(text)):
        builder.phase(program.constants.typed(note[1], "float", None))
    for notice in program.notices.values():
        notify(notice)
    return builder


def _version_of(code: str) -> int:
    """The header is optional. Without one, the declarations tell."""
    if header := _HEADER.search(code):
        return int(header[1])
    return 3 if _ONLY_IN_VERSION_3.search(code) else 2


def _check_outermost(scope: Scope) -> None:
    if scope.local is not None:
        raise InputError("muxlab reads this declaration only outside loops and blocks.")


class _Program:
    def __init__(self, version: int, is_pennylane: bool) -> None:
        #: The first notice on each topic.
        self.notices: dict[str, str] = {}
        self.constants = Scope(version, self._remark)
        self._is_pennylane = is_pennylane
        self._built_in = built_in_gates(version)
        self._gates = dict(self._built_in)
        self._registers, self._expander = Registers(), Expander()
        self._measured: set[int] = set()
        self._unroller = Unroller(self._expander.spend)
        self._forms: list[tuple[re.Pattern[str], Callable[[re.Match[str], Scope], None]]] = [
            (_WITHOUT_EFFECT, lambda match, scope: None),
            (_INCLUDE, self._include),
            (_QREG, self._declare_qubits),
            (_QUBIT, self._declare_qubits),
            (_VARIABLE, self._declare_constant),
            (_ALIAS, self._declare_alias),
        ]

    def read(self, program: Iterable[Statement]) -> Builder:
        for outermost in program:
            try:
                for statement, scope in self._unroller.unrolled([outermost], self.constants):
                    self._run(statement, scope)
            except InputError as error:
                raise self._unroller.current.refusal(error) from error
        if self._expander.has_reset:
            self.notices["reset"] = "The resets at the start were left out, so the circuit expects |0⟩ on those qubits."
        self._expander.builder.touch(range(self._registers.num_qubits))
        return self._expander.builder

    def _remark(self, topic: str, message: str) -> None:
        self.notices.setdefault(topic, f"Line {self._unroller.current.line}: {message}")

    def _run(self, statement: Statement, scope: Scope) -> None:
        text = statement.text
        word = _FIRST_WORD.match(text)[1]  # type: ignore[index]
        if statement.block is not None:
            if word != "gate":
                raise InputError(_REFUSALS.get(word, "muxlab reads braces only after gate, for and box."))
            self._define(statement, scope)
        elif "measure" in text and (measure := _MEASURE.fullmatch(text)):
            self._measured.update(self._registers.qubits(measure["qubits"], scope))
            self.notices["measure"] = "The final measurements were left out."
        elif word in self._gates and "=" not in text:
            self._call(text, scope)
        elif word == "pragma":
            self._pragma(text, scope)
        elif (operands := idle_operands(text)) is not None:
            for operand in operands:
                self._registers.qubits(operand, scope)
        else:
            self._declaration_or_call(word, text, scope)

    def _declaration_or_call(self, word: str, text: str, scope: Scope) -> None:
        for form, action in self._forms:
            if match := form.fullmatch(text):
                action(match, scope)
                return
        if word in _REFUSALS:
            raise InputError(_REFUSALS[word])
        if "=" in text.partition("(")[0]:
            raise InputError("muxlab reads no assignment but that of one measurement.")
        self._call(text, scope)

    def _include(self, match: re.Match[str], scope: Scope) -> None:
        if match["file"].rpartition("/")[2] not in KNOWN_INCLUDES:
            self._remark("include", f"{quote(match['file'])} was not opened. Gates have their standard meanings.")

    def _declare_qubits(self, match: re.Match[str], scope: Scope) -> None:
        _check_outermost(scope)
        self._registers.declare(match["name"], scope.integer(match["size"] or "1"))

    def _declare_constant(self, match: re.Match[str], scope: Scope) -> None:
        """Assignments are refused, so a variable with a first value is as constant as a `const`."""
        scope.declare(match["name"], scope.typed(match["value"].strip(), match["type"], match["width"]))

    def _declare_alias(self, match: re.Match[str], scope: Scope) -> None:
        _check_outermost(scope)
        parts = [self._registers.qubits(part.strip(), scope) for part in match["value"].split("++")]
        self._registers.alias(match["name"], [qubit for part in parts for qubit in part])

    def _define(self, definition: Statement, scope: Scope) -> None:
        _check_outermost(scope)
        gate = parse_definition(definition, self._gates, scope, self._unroller.unrolled)
        self._unroller.current = definition
        if self._gates.get(gate.name) is not self._built_in.get(gate.name):
            raise InputError(f"The gate {quote(gate.name)} is defined twice.")
        self._gates[gate.name] = gate

    def _pragma(self, text: str, scope: Scope) -> None:
        pragma = parse_pragma(text, scope)
        if pragma.is_result:
            self.notices["result"] = "The results that the file asks for were left out."
        if pragma.matrix is not None:
            operands = [self._registers.qubits(operand, scope) for operand in pragma.operands]
            if any(len(operand) > 1 for operand in operands):
                raise InputError("Name its qubits one by one.")
            self._expander.matrix(pragma.matrix, self._checked([operand[0] for operand in operands]))

    def _call(self, text: str, scope: Scope) -> None:
        """A gate on whole registers acts on their first qubits, then on their second, and so on."""
        call = parse_call(text, self._gates, scope)
        operands = [self._registers.qubits(operand, scope) for operand in call.operands]
        is_negated = False
        if call.gate is self._built_in["gphase"]:
            operands = operands[: len(call.fires_on)]
            if is_negated := self._is_pennylane and text.startswith("gphase"):
                self._remark("gphase", "OpenQASM 2 has no gphase(φ). It was read as PennyLane's, which is e^(−iφ).")
        width = max(map(len, operands), default=1)
        if width > 1 and any(len(operand) not in (1, width) for operand in operands):
            raise InputError("Its registers differ in size.")
        self._expander.spend(call.size * width - 1)
        for place in range(width):
            qubits = self._checked([operand[place % len(operand)] for operand in operands])
            self._expander.apply(call, qubits, scope, inverse=is_negated)

    def _checked(self, qubits: list[int]) -> list[int]:
        if not self._measured.isdisjoint(qubits):
            raise InputError("It follows a measurement, so the circuit is not unitary.")
        self._expander.builder.touch(qubits)
        return qubits
