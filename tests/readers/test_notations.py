"""LaTeX, SymPy's display, sums of kets, and Octave's short forms."""

import numpy as np
import pytest
from scipy.stats import unitary_group

from muxlab import InputError
from muxlab.base.errors import collect_notices
from muxlab.readers.numbers import angles_in, matrix_in_source, state_in
from muxlab.readers.options import ReadOptions
from muxlab.readers.sources import Source

X = [[0, 1], [1, 0]]
H = np.array([[1, 1], [1, -1]]) / np.sqrt(2)


def read(reader, text):
    return reader(Source(text), ReadOptions()).values


def octave(kind, body):
    return f"# Created by Octave\n# name: x\n# type: {kind}\n{body}\n\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("⎡0  1⎤\n⎢    ⎥\n⎣1  0⎦", X),
        (r"\begin{bmatrix} 0 & 1 \\ 1 & 0 \end{bmatrix}", X),
        (r"$$H = \frac1{\sqrt2}\begin{pmatrix}1&1\\[2pt]1&-1\\\end{pmatrix}.$$", H),
        (r"-\left(\begin{array}{cc} 1 & 0 \\ 0 & e^{i\pi/4} \end{array}\right)", -np.diag([1, 1j**0.5])),
        (octave("diagonal matrix", "# rows: 2\n# columns: 2\n1\n-1"), np.diag([1, -1])),
        (octave("complex diagonal matrix", "# rows: 2\n# columns: 2\n(1,0)\n(0,1)"), np.diag([1, 1j])),
        (octave("permutation matrix", "# size: 3\n# orient: c\n2\n3\n1"), np.eye(3)[:, [1, 2, 0]]),
        (octave("permutation matrix", "# size: 3\n# orient: r\n2\n3\n1"), np.eye(3)[[1, 2, 0]]),
        (octave("diagonal matrix", "# rows: 2\n# columns: 2\n1\n-1").replace("\n", " \t\n"), np.diag([1, -1])),
        ("x =\n\nDiagonal Matrix\n\n   1   0\n   0  -1\n", np.diag([1, -1])),
    ],
)
def test_matrices(text, expected):
    assert np.allclose(read(matrix_in_source, text), expected)


@pytest.mark.parametrize("kind", ["range", "double_range"])
def test_octave_ranges(kind):
    assert np.allclose(read(angles_in, octave(kind, "# base, limit, increment\n0 0.3 0.1")), [0, 0.1, 0.2, 0.3])
    assert np.allclose(read(angles_in, octave(kind, "# base, limit, increment\n3 0.5 -2")), [3, 1])


def test_what_sympy_prints_reads_back():
    sympy = pytest.importorskip("sympy")
    i, pi, third = sympy.I, sympy.pi, sympy.Rational(1, 3)
    cosine, sine = sympy.cos(pi / 6), sympy.sin(pi / 6)
    matrices = [
        sympy.Matrix([[1, i], [i, 1]]) / sympy.sqrt(2),
        sympy.Matrix([[cosine, -sine], [sine, cosine]]),
        sympy.Matrix([[1 + i, 1 - i], [1 - i, 1 + i]]) / 2,
        sympy.diag(1, sympy.exp(i * pi / 4), -sympy.exp(-i * pi * third), -i),
        sympy.Matrix(4, 4, lambda j, k: sympy.exp(i * pi * (j * k + third) / 2) / 2),
        sympy.Matrix(unitary_group.rvs(2, random_state=1)),
    ]
    for matrix in matrices:
        for text in (sympy.latex(matrix), sympy.pretty(matrix, use_unicode=True, wrap_line=False)):
            assert np.allclose(read(matrix_in_source, text), np.array(matrix, dtype=complex)), text
    assert np.allclose(read(matrix_in_source, sympy.pretty(sympy.Matrix(X), use_unicode=False)), X)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.6|00⟩ + 0.8|11⟩", [0.6, 0, 0, 0.8]),
        ("|ψ⟩ = (|0⟩ − i|1⟩)/√2", [0.5**0.5, -1j * 0.5**0.5]),
        ("1/sqrt(2) (|0>|1> + |1>|0>)", [0, 0.5**0.5, 0.5**0.5, 0]),
        ("6e-1 |01>\n-0.8 |10>", [0, 0.6, -0.8, 0]),
        ("|10⟩", [0, 0, 1, 0]),
        ("0.6|0> + 0.8|3>", [0.6, 0, 0, 0.8]),
        (r"\ket{\psi} = \frac{3}{5} |00\rangle- \frac{4 i}{5}\ket{01}", [0.6, -0.8j, 0, 0]),
        ("|00> 0.6\n|11> -0.8", [0.6, 0, 0, -0.8]),
    ],
)
def test_kets(text, expected):
    assert np.allclose(read(state_in, text), expected)


def test_what_cirq_and_qiskit_print_reads_back():
    cirq, info = pytest.importorskip("cirq"), pytest.importorskip("qiskit.quantum_info")
    state = unitary_group.rvs(128, random_state=2)[0]
    with collect_notices():
        assert np.allclose(read(state_in, cirq.dirac_notation(state, decimals=6)), state, atol=1e-5)
    small = np.array([1, 1j, -1, 0]) / np.sqrt(3)
    assert np.allclose(read(state_in, info.Statevector(small).draw("latex_source")), small)


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (matrix_in_source, r"\begin{bmatrix} 0 & 1 \\ 1 & 0 \end{bmatrix}^\dagger", "goes on"),
        (matrix_in_source, r"\begin{bmatrix} 1 & \cdots \\ 1 & 0 \end{bmatrix}", "dots"),
        (matrix_in_source, r"\begin{bmatrix} \frac{1 & 0 \\ 1 & 0 \end{bmatrix}", "brace"),
        (matrix_in_source, r"1 + 2\begin{bmatrix} 0 & 1 \\ 1 & 0 \end{bmatrix}", "one factor"),
        (matrix_in_source, "⎡0  1⎤\n⎢    ⎥", "cut short"),
        (matrix_in_source, "  ⎡0  1⎤\ni⋅⎢    ⎥\n  ⎣1  0⎦", "certainty"),
        (matrix_in_source, octave("permutation matrix", "# size: 2\n# orient: c\n1\n1"), "damaged"),
        (matrix_in_source, octave("diagonal matrix", "# rows: 99999\n# columns: 99999\n1"), "too large"),
        (angles_in, octave("range", "0 1e15 1"), "too large"),
        (state_in, "|0> + |+>", "no basis state"),
        (state_in, "|0> + |11>", "number of bits"),
        (state_in, "|0> * |1>", "no sum of kets"),
        (state_in, "1 + |1>", "no sum of kets"),
        (state_in, f"|{'0' * 40}>", "40 qubits"),
    ],
)
def test_refusals(reader, text, message):
    with pytest.raises(InputError, match=message):
        read(reader, text)
