"""A looser budget never costs more than 5% more CNOTs."""

import numpy as np
import pytest
from scipy.linalg import expm

import muxlab
from tests import reference as ref

X = (np.arange(64) + 0.5) / 64
BRANCHES = np.array([ref.turn("x", 3 * x) @ ref.turn("z", 9 * x**2) for x in X[::8]])
COUPLINGS = sum(ref.on(np.kron(pauli, pauli), [qubit, qubit + 1], 3) for qubit in (0, 1) for pauli in (ref.X, ref.Z))

CASES = {
    "multiplexor": (muxlab.approximate, np.arcsin(1 / (1 + 15 * X))),
    "u2 multiplexor": (muxlab.approximate, muxlab.U2Multiplexor(BRANCHES)),
    "diagonal": (muxlab.compile_diagonal, 3 * np.sin(6 * X)),
    "random unitary": (muxlab.compile_unitary, ref.haar(3)),
    "evolution": (muxlab.compile_unitary, expm(-0.3j * COUPLINGS)),
    "isometry": (muxlab.compile_isometry, ref.haar(3)[:, :4]),
}


@pytest.mark.parametrize(("call", "target"), CASES.values(), ids=CASES)
def test_a_looser_budget_costs_no_more(call, target):
    counts = np.array([call(target, max_error=limit).circuit.cnot_count for limit in (0, *np.geomspace(0.01, 1, 7))])
    assert np.all(counts <= 1.05 * np.minimum.accumulate(counts))
    assert counts[-1] < counts[0]
