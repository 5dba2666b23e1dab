"""The OpenQASM language, and the dialects that toolkits write."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag, expm, sqrtm

from benchmarks.openqasm import EXPORTERS, errors_of
from muxlab import InputError, InputWarning
from muxlab.base.errors import collect_notices
from muxlab.readers.circuits import circuit_in
from muxlab.readers.sources import Source

X, Y, Z = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
ONE, H, S = np.eye(2), (X + Z) / np.sqrt(2), np.diag([1, 1j])
SWAP = np.eye(4)[[0, 2, 1, 3]]
ROOT_X = np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2
V2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[3];\n'
V3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\n'
PI = np.pi


def read(text):
    return circuit_in(Source(text))


def assert_matrix(text, expected):
    np.testing.assert_allclose(read(text).unitary(), expected, rtol=0, atol=1e-10)


def angle_of(header, expression, declarations=""):
    (gate,) = read(f"{header}{declarations} rx({expression}) q[0];")
    return gate.angle


def turn(angle, generator):
    return expm(-0.5j * angle * generator)


@pytest.mark.parametrize(
    ("expression", "declarations", "value"),
    [
        ("3.0/2*pi", "", 1.5 * PI),
        ("3*π/2 + 4/2", "", 1.5 * PI + 2),
        ("-2**2 + 2**3**2 + 2**-1", "", 508.5),
        ("1 - 2 - 3 + 2*-3", "", -10),
        ("7 % 4 + mod(-7, 4) + (1 << 2 + 1) + (6 & 3 | 8)", "", 18),
        ("0x10 + 0b11 + 1_0 + .5e1", "", 34),
        ("log(euler) + arccos(0) + ceiling(0.2) + pow(2, 3) + real(2im * 1im)", "", 8 + PI / 2),
        ("float(3)/2 + int(2.9) + float[64](1)/4", "", 3.75),
        ("pi/n", "const int n = 7/2;", PI / 3),
        ("ℇ + τ", "duration d = 2µs;", np.e + 2 * PI),
        ("x/2", "const float x = 3;", 1.5),
        ("e + i", "const float[64] e = 1; int i = 2;", 3),
        ("a", "const angle a = -pi/2;", 1.5 * PI),
        ("a + a", "const angle a = 3*pi/2;", PI),
        # The specification's own examples.
        ("a/two", "angle[4] a = 7*(pi/8); uint[4] two = 2;", 3 * PI / 8),
        ("b - a", "angle[4] a = 7*(pi/8); angle[4] b = pi/8;", 5 * PI / 4),
        ("c/b", "angle[4] c = 5*(pi/4); angle[4] b = pi/8;", 10),
        ("a << 2", "angle[4] a = 9*(pi/8);", PI / 2),
        ("-a", "angle[4] a = pi/4;", 7 * PI / 4),
        ("a", "angle[2] a = 1.5;", PI / 2),
        ("u << 1", "const uint[4] u = 9;", 2),
    ],
)
def test_version_3_expressions(expression, declarations, value):
    assert angle_of(V3, expression, declarations) == pytest.approx(value, abs=1e-12)


@pytest.mark.parametrize(
    ("expression", "in_2", "in_3", "warning"),
    [("3/2*pi", 1.5 * PI, PI, "3/2 is 1"), ("-3/2", -1.5, -1, "-3/2 is -1"), ("2^3", 8, 1, "exclusive or")],
)
def test_the_versions_differ(expression, in_2, in_3, warning):
    assert angle_of(V2, expression) == angle_of("qreg q[1];", expression) == pytest.approx(in_2)
    with pytest.warns(InputWarning, match=f"Line 4.*{warning}"):
        assert angle_of(V3, expression) == pytest.approx(in_3)


REAL_EXPRESSIONS = st.recursive(
    st.sampled_from(["0.5", "3.0", "pi", "1.25e0"]),
    lambda inner: (
        st.tuples(inner, st.sampled_from([" + ", " - ", "*"]), inner).map("".join)
        | st.tuples(st.sampled_from(["-{}", "({})", "sin({})", "{}/3.0", "({})**2"]), inner).map(
            lambda pair: pair[0].format(pair[1])
        )
    ),
    max_leaves=4,
)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(REAL_EXPRESSIONS)
def test_real_arithmetic_is_pythons(expression):
    expected = pytest.approx(eval(expression, {"pi": PI, "sin": np.sin}), abs=1e-12)
    assert angle_of(V3, expression) == expected
    assert angle_of(V2, expression.replace("**", "^")) == expected


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("h q[0:1]; x q[-1];", "h q[0]; h q[1]; x q[2];"),
        ("h q[0:2:2]; s q[1:]; t q[:-2];", "h q[0]; h q[2]; s q[1]; s q[2]; t q[0]; t q[1];"),
        ("cx q[2:-1:1], q[{0, 2}];", "cx q[2], q[0]; cx q[1], q[2];"),
        ("let r = q[2] ++ q[0:1]; cx r[0], r[1];", "cx q[2], q[0];"),
        ("const int n = 3; for uint i in [0:n/2] { cx q[i], q[(i+1)%n]; }", "cx q[0], q[1]; cx q[1], q[2];"),
        ("for int i in [2:-1:1] for int j in [i:2] rx(pi/2**i) q[j];", "rx(pi/4) q[2]; rx(pi/2) q[1]; rx(pi/2) q[2];"),
        ("for float a in {0.5, 2} { const float b = a/4; rz(b) q[0]; }", "rz(0.125) q[0]; rz(0.5) q[0];"),
        ("for i in [1:0] { x q; } box[1ns] { h q[0]; }", "h q[0];"),
        ("const int k = 1; gate g a { rx(k) a; } for int k in [2:2] { g q[k]; }", "rx(1) q[2];"),
        ("gate g(t) a { for int i in [1:2] { rx(i*t) a; } } inv @ g(0.5) q[0];", "rx(-1) q[0]; rx(-0.5) q[0];"),
        ("gate g(t) a { rx(t/2) a } g(3) q[0];", "rx(1.5) q[0];"),
        ("const int n = 2; ctrl(n) @ x q[0], q[1], q[2]; pow(n) @ t q[0];", "ccx q[0], q[1], q[2]; t q[0]; t q[0];"),
        ('stretch d; delay[d] q; delay[3dt] q[0]; barrier; bit[2] c = "01"; x q[0];', "x q[0];"),
        ("gate barrier_x a { x a; } gate delay(t) a { h a; } barrier_x q[0]; delay(1) q[1];", "x q[0]; h q[1];"),
        ("gphase(0.5) q[0], q[1]; gphase(0.25) q;", "gphase(0.75);"),
        ("gate prep(a, b) c { h c; s c; } prep(0.7071, (0.5-0.5j)) q[0];", "h q[0]; s q[0];"),
        ("#pragma braket verbatim\nbox{\ncnot q[0], q[1];\n}", "cx q[0], q[1];"),
    ],
)
def test_statements_mean_their_plain_form(text, plain):
    assert read(V3 + text) == read(V3 + plain)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("pow(0.5) @ x $0;", ROOT_X),
        ("pow(0.5) @ inv @ x $0;", ROOT_X),
        ("inv @ pow(0.5) @ x $0;", ROOT_X.conj()),
        ("pow(0.5) @ pow(2) @ x $0;", ONE),
        ("pow(0.5) @ rz(3*pi) $0;", turn(-PI / 2, Z)),
        ("gate root(k) a { pow(1/k) @ z a; } inv @ root(2) $0; root(1) $0;", S),
        ("pow(0.5) @ swap $0, $1;", block_diag(1, ROOT_X, 1)),
        ("negctrl @ pow(0.5) @ iswap $2, $0, $1;", block_diag(1, sqrtm(1j * X), np.eye(5))),
        ("ctrl @ pow(0.5) @ gphase(pi) $0;", S),
    ],
)
def test_fractional_powers(text, expected):
    assert_matrix("OPENQASM 3;" + text, expected)


def axis(phi):
    return np.cos(phi) * X + np.sin(phi) * Y


#: From the toolkits' documentation, where the first operand is the most significant.
NATIVE_GATES = {
    "i": ONE,
    "si": S.conj(),
    "ti": sqrtm(S).conj(),
    "v": ROOT_X,
    "vi": ROOT_X.conj(),
    "phaseshift(pi/2)": S,
    "gpi(0.3)": axis(0.3),
    "gpi2(0.3)": turn(PI / 2, axis(0.3)),
    "prx(0.7, 0.3)": turn(0.7, axis(0.3)),
    "cnot": block_diag(ONE, X),
    "cv": block_diag(ONE, ROOT_X),
    "ccnot": block_diag(np.eye(6), X),
    "cphaseshift(pi/2)": np.diag([1, 1, 1, 1j]),
    "cphaseshift00(pi/2)": np.diag([1j, 1, 1, 1]),
    "cphaseshift01(pi/2)": np.diag([1, 1j, 1, 1]),
    "cphaseshift10(pi/2)": np.diag([1, 1, 1j, 1]),
    "pswap(0.3)": block_diag(1, np.exp(0.3j) * X, 1),
    "xy(0.3)": block_diag(1, turn(-0.3, X), 1),
    "xx(0.3)": turn(0.3, np.kron(X, X)),
    "yy(0.3)": turn(0.3, np.kron(Y, Y)),
    "zz(0.3)": turn(0.3, np.kron(Z, Z)),
    "ecr": (np.kron(X, ONE) - np.kron(Y, X)) / np.sqrt(2),
    "ms(0.1, 0.2, 0.3)": turn(0.3, np.kron(axis(0.1), axis(0.2))),
    "U1q(0.7, 0.3)": turn(0.7, axis(0.3)),
    "Rz(0.3)": turn(0.3, Z),
    "ZZ()": turn(PI / 2, np.kron(Z, Z)),
    "RZZ(0.3)": turn(0.3, np.kron(Z, Z)),
    "Rxxyyzz(1, 2, 3)": turn(1, np.kron(X, X) + 2 * np.kron(Y, Y) + 3 * np.kron(Z, Z)),
}


@pytest.mark.parametrize(("call", "matrix"), NATIVE_GATES.items(), ids=list(NATIVE_GATES))
def test_gates_of_braket_and_quantinuum(call, matrix):
    operands = ["$2", "$1", "$0"][-int(np.log2(len(matrix))) :]
    assert_matrix(f"OPENQASM 3.0; {call} {', '.join(operands)};", matrix)


def test_every_standard_gate_of_qiskit_needs_no_definition():
    qiskit = pytest.importorskip("qiskit")
    for name, gate in qiskit.circuit.library.get_standard_gate_name_mapping().items():
        if isinstance(gate, qiskit.circuit.Gate) and gate.num_qubits:
            angles = [0.3, -4.1, 1.7, 0.9][: len(gate.params)]
            operands = ", ".join(f"q[{qubit}]" for qubit in range(gate.num_qubits))
            text = f"OPENQASM 2.0; qreg q[{gate.num_qubits}]; {name}({str(angles)[1:-1]}) {operands};"
            assert_matrix(text, qiskit.quantum_info.Operator(gate.base_class(*angles)).data)


def test_a_unitary_pragma_has_its_first_qubit_most_significant():
    rows = "[[1.0, 0, 0, 0], [0, 1.0, 0, 0], [0, 0, 0, 0.6 - 0.8im], [0, 0, 1.0im, 0]]"
    expected = block_diag(ONE, [[0, 0.6 - 0.8j], [1j, 0]])
    assert_matrix(f"OPENQASM 3.0;\n#pragma braket unitary({rows}) $1, $0\nx $0;", np.kron(ONE, X) @ expected)
    assert_matrix(f"OPENQASM 3.0;\n#pragma braket unitary({rows}) $0, $1", SWAP @ expected @ SWAP)


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("reset q; h q[0];", "resets at the start"),
        ("h q[0]; reset q[1:2];", "resets at the start"),
        ("gate initialize a { reset a; h a; } initialize q[0];", "resets at the start"),
        ("h q[0]; bit[3] c = measure q; barrier q;", "measurements"),
        ("h q[0];\n#pragma braket result expectation x(q[0]) @ z(q[1])", "results"),
        ('include "mine.inc"; h q[0];', "'mine.inc' was not opened"),
    ],
)
def test_what_is_left_out_has_a_notice(text, notice):
    with pytest.warns(InputWarning, match=notice):
        assert read(V3 + text) == read(V3 + "h q[0];")


def test_pennylanes_phase_has_pennylanes_sign():
    for wires in ("q[0],q[1]", ""):
        with pytest.warns(InputWarning, match="PennyLane"):
            assert read(f"{V2}gphase(0.5) {wires};").global_phase == pytest.approx(-0.5)
    assert read(V2 + "gphase(0.5);").global_phase == pytest.approx(0.5)


@pytest.mark.parametrize(
    "statement",
    [
        *["OPENQASM 3.0", 'include "stdgates.inc"', "qreg r[1]", "qubit r", "creg c[2]", "bit[2] c", "bit c"],
        *["barrier q", "barrier", "delay[1ns] q", "delay(1) q", "opaque g a", "opaque g", "reset q", "stretch d"],
        *["measure q[2]", "measure q[2] -> c[0]", "c[0] = measure q[2]", "const int n = 2", "let r = q", "gphase(1)"],
        *["h q[2]", "rx(1) q[2]"],
    ],
)
@pytest.mark.parametrize("following", ["cx q[0], q[1];", "x q;", "rx(1) q[0];", "gate f a { x a; }"])
def test_a_missing_semicolon_never_loses_a_gate(statement, following):
    with pytest.raises(InputError, match=r"Line 4, .*semicolon"):
        read(f"{V3}{statement}\n{following}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gate g a {\nbarrier a\nx a; }", "Line 5.*semicolon"),
        ("for int i in [0:3] {\nh q[i];\n}", "Line 5.*no declared qubit"),
        ("bit c = measure q[0];\nh q[0];", "Line 5.*follows a measurement"),
        ("bit[2] c = measure q[0:1]; h q[1];", "follows a measurement"),
        ("for int i in [0:1] { h q[0]; measure q[0]; }", "follows a measurement"),
        ("measure q[0]; reset q[0];", "follows a measurement"),
        ("cx q[0], q[1]; reset q[0];", "reset is no unitary"),
        ("ctrl @ reset q[0], q[1];", "reset is no unitary"),
        ("pow(0.5) @ reset q[0];", "reset is no unitary"),
        ("#pragma braket noise bit_flip(0.1) q[0]", "Line 4.*noise"),
        ("pragma other thing", "does not know this pragma"),
        ("#pragma braket unitary([[1, 1], [0, 1]]) q[0]", "not unitary"),
        ("#pragma braket unitary([[0, 1], [1, 0]]) q[0], q[1]", "4×4"),
        ("if (true) { x q; }", "branches"),
        ("while (true) { x q; }", "only loop"),
        ("def f(qubit a) { x a; }", "subroutines"),
        ("int n = 1; n += 1;", "assignment"),
        ("const int n = 1; gate g(n) a { for int i in [0:n] { x a; } }", "'n' is no constant"),
        ("gate g a { if (true) { x a; } }", "only gates and for loops"),
        ("for int i in [0:1] { x q;", "no closing brace"),
        ("x q; }", "closes no block"),
        ("x q; /* h q;", "Line 4.*cut short"),
        ("h q[0:3];", "register has 3"),
        ("h q[-4];", "register has 3"),
        ("h q[0:0:1];", "step"),
        ("h q[0.5];", "whole number"),
        ("h $0;", "Physical"),
        ("rx(pi^2) q[0];", r"Write a power as \*\*"),
        ("rx(2pi) q[0];", "operator is missing"),
        ("rx(1/0) q[0];", "divides by zero"),
        ("rx(nan) q[0];", "no constant"),
        ("rx(1j) q[0];", "real angle"),
        ("rx(sqrt(-1)) q[0];", "does not take"),
        ("rx(9**9**9) q[0];", "too large"),
        ("for int i in [0:9999999999] { }", "too large"),
        ("for int i in [0:9999] { for int j in [0:9999] { x q; } }", "too large"),
        ("gate g(k) a { pow(k) @ x a; } g(1e9) q[0];", "too large"),
        ("box {" * 40, "too large"),
    ],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(V3 + text)


PIECES = [
    *[
        "for int i in",
        "[0:1]",
        "{0, 1}",
        "{",
        "}",
        ";",
        ";",
        "x q[i]",
        "rx(",
        ") q[0]",
        "pow(",
        ") @",
        "x q",
        "reset q",
    ],
    *[
        "const angle[2] a =",
        "uint u =",
        "let r =",
        "a",
        "u",
        "1",
        "0",
        "0.5",
        "1e999",
        "1im",
        "-",
        "/",
        "**",
        "<<",
        "~",
    ],
    *["^", "%", "(", ")", "int(", "q[", "]", ":", ",", "box", "\n", "#pragma braket unitary(", "[[0, 1], [1, 0]]"],
]


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=8).map(" ".join), st.sampled_from(["{};", "rx({}) q;", "x q[{}];"]))
def test_any_text_is_read_or_refused_with_a_line(text, frame):
    try:
        with collect_notices():
            assert np.isfinite(read(V3 + frame.format(text)).unitary()).all()
    except InputError as error:
        assert str(error).startswith("Line ")


@pytest.mark.parametrize("toolkit", [name for name in EXPORTERS if name.startswith(("Qiskit", "Cirq", "PennyLane"))])
def test_real_exports_read_back(toolkit):
    pytest.importorskip(toolkit.partition(",")[0].lower())
    rng = np.random.default_rng(1)
    for _ in range(3):
        with_phase, up_to_phase = errors_of(EXPORTERS[toolkit](rng))
        # Qiskit and Cirq leave global phases out of their text.
        assert (with_phase if toolkit == "PennyLane" else up_to_phase) < 1e-9


def test_qiskits_diagonals_and_states_with_their_complex_arguments():
    qiskit = pytest.importorskip("qiskit")
    qasm2, state = pytest.importorskip("qiskit.qasm2"), np.array([0.5, 0.5j, -0.1 + 0.7j, 0])
    circuit = qiskit.QuantumCircuit(2)
    circuit.initialize(state)
    circuit.append(qiskit.circuit.library.DiagonalGate([1, 1j, -1j, 0.6 + 0.8j]), [0, 1])
    with pytest.warns(InputWarning, match="resets"):
        prepared = read(qasm2.dumps(circuit)).apply([1, 0, 0, 0])
    assert abs(np.vdot(prepared, state * [1, 1j, -1j, 0.6 + 0.8j])) == pytest.approx(1)
