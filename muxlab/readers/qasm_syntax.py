"""OpenQASM's statements, gate calls and gate definitions, with the standard gates as Qiskit means them."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

from muxlab.circuits.gates import GATES, Kind, is_rotation
from muxlab.errors import InputError, quote
from muxlab.readers.cells import split_on_commas
from muxlab.readers.limits import MAX_NESTING, check_limit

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
gate rc3x a,b,c,d {
  h d; t d; cx c,d; tdg d; h d; cx a,d; t d; cx b,d; tdg d; cx a,d; t d; cx b,d; tdg d; h d; t d; cx c,d; tdg d; h d;
}
gate rzz(t) a,b { cx a,b; rz(t) b; cx a,b; } gate rxx(t) a,b { cx a,b; rx(t) a; cx a,b; }
"""
_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_STATEMENT = re.compile(r"\s*+(gate\s[^{};]*+\{[^{}]*+\}|[^;{}]*+;)")
_DEFINITION = re.compile(r"gate (\w++) ?(?:\(([^()]*+)\))?([^{]*+)\{(.*)\}")
_MODIFIER = re.compile(r"(ctrl|negctrl|inv|pow) ?(?:\( ?(-?[0-9]{1,9})(?:\.0*)? ?\))? ?@ ?")
_CALL = re.compile(r"(\w++) ?(?:\((.*)\))?([^()@]*+)")
#: Statements that leave the matrix as it is.
IGNORED = re.compile(r"OPENQASM [23]|include ?[\"']|creg |bit[ \[]|barrier\b|opaque |delay ?[\[(]|$")


class Gate(NamedTuple):
    name: str
    parameters: list[str]
    qubits: list[str]
    #: None for a gate that muxlab applies directly.
    body: "list[Call] | None" = None
    #: The calls once everything is expanded, and how deep they nest.
    size: int = 1
    depth: int = 0


class Call(NamedTuple):
    """It holds the gate as it was defined at the time, so no later definition can make gates call each other."""

    gate: Gate
    arguments: list[str]
    operands: list[str]
    #: The value on which each control fires. The controls are the first operands.
    fires_on: list[int]
    power: int

    @property
    def size(self) -> int:
        return self.gate.size * max(abs(self.power), 1)


def statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement's line and its text, with single spaces."""
    text = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text)
    position, line = 0, 1
    while match := _STATEMENT.match(text, position):
        yield line + text.count("\n", position, match.start(1)), " ".join(match[1].removesuffix(";").split())
        line, position = line + match[0].count("\n"), match.end()
    if rest := text[position:].strip():
        raise InputError(f"Cannot read {quote(rest)}: a semicolon is missing, or it is a loop or a branch.")


def _names(text: str | None) -> list[str]:
    return [name.strip() for name in text.split(",")] if text and text.strip() else []


def parse_call(statement: str, gates: Mapping[str, Gate]) -> Call:
    fires_on, power, position = _modifiers(statement) if "@" in statement else ([], 1, 0)
    match = _CALL.fullmatch(statement, position)
    if match is None:
        raise InputError("muxlab reads gates, gate definitions and the modifiers ctrl, negctrl, inv and whole pow.")
    if (gate := gates.get(match[1])) is None:
        raise InputError(f"{quote(match[1])} is no unitary gate that muxlab knows or that the file defines.")
    arguments = split_on_commas(match[2]) if match[2] and match[2].strip() else []
    operands, qubit_count = _names(match[3]), len(fires_on) + len(gate.qubits)
    if (len(arguments), len(operands)) != (len(gate.parameters), qubit_count):
        raise InputError(f"Here {quote(gate.name)} takes {len(gate.parameters)} angles and {qubit_count} qubits.")
    return Call(gate, arguments, operands, fires_on, power)


def _modifiers(statement: str) -> tuple[list[int], int, int]:
    """The controls' values, the power, and where the modifiers end."""
    fires_on: list[int] = []
    power, position = 1, 0
    for _ in range(MAX_NESTING):
        if (modifier := _MODIFIER.match(statement, position)) is None:
            break
        name, count, position = modifier[1], int(modifier[2] or 1), modifier.end()
        if name in ("inv", "pow"):
            power *= -1 if name == "inv" else count
        elif 0 < count <= statement.count(",") + 1:
            fires_on += [int(name == "ctrl")] * count
        else:
            raise InputError(f"{name}({count}) does not fit its qubits.")
    return fires_on, power, position


def parse_definition(statement: str, gates: Mapping[str, Gate]) -> Gate:
    if (match := _DEFINITION.fullmatch(statement)) is None:
        raise InputError("Write it as: gate name(parameters) qubits { body }.")
    name, qubits = match[1], _names(match[3])
    body = [parse_call(text, gates) for part in match[4].split(";") if not IGNORED.match(text := part.strip())]
    named = set(qubits)
    if len(named) < len(qubits) or not all(named.issuperset(call.operands) for call in body):
        raise InputError(f"The definition of {quote(name)} must name each qubit that it uses once.")
    depth = 1 + max((call.gate.depth for call in body), default=0)
    check_limit(depth, MAX_NESTING, "levels of gate definitions")
    return Gate(name, _names(match[2]), qubits, body, 1 + sum(call.size for call in body), depth)


@cache
def standard_gates() -> Mapping[str, Gate]:
    gates = {"U": Gate("U", ["θ", "φ", "λ"], ["a"]), "gphase": Gate("gphase", ["γ"], [])}
    for kind, info in GATES.items():
        gates[info.name] = Gate(info.name, ["θ"] * is_rotation(kind), ["a", "b"] if kind == Kind.CX else ["a"])
    for _, statement in statements(_STANDARD):
        gate = parse_definition(statement, gates)
        gates[gate.name] = gate
    return gates
