import numpy as np
import pytest
from qiskit import QuantumCircuit

import muxlab
from muxlab import InputError
from tests import reference as ref

PHASES = np.sin(np.arange(8) / 2)
BELL = QuantumCircuit(2)
BELL.cx(0, 1)

TARGETS = {
    "state": (PHASES / np.linalg.norm(PHASES), "state"),
    "complex state": (ref.haar(3)[0], None),
    "sparse state": ({1 << bit: 30**-0.5 for bit in range(30)}, None),
    "diagonal": (PHASES, "diagonal"),
    "unitary": (ref.haar(2), None),
    "circuit": (BELL, None),
    "isometry": (ref.haar(3)[:, :2], None),
}


@pytest.mark.parametrize(("target", "kind"), TARGETS.values(), ids=TARGETS)
def test_a_frontier_runs_from_no_cnots_to_exact(target, kind):
    curve = muxlab.frontier(target, kind=kind)
    assert list(curve.columns) == ["cnots", "error", "infidelity", "method"]
    assert curve.cnots.iloc[0] == 0 and curve.error.iloc[-1] < 1e-12 and all(curve.method)
    assert np.all(np.diff(curve.cnots) > 0) and np.all(np.diff(curve.error) < 0)


def test_real_numbers_stay_a_multiplexors_angles():
    for angles in (PHASES, PHASES[:, None], PHASES.astype(complex)):
        assert muxlab.frontier(mux=angles).equals(muxlab.frontier(muxlab.Multiplexor(PHASES), kind="multiplexor"))
    assert list(muxlab.frontier(PHASES).columns) == ["cnots", "error"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"kind": "pulse"}, "kind"),
        ({"kind": "diagonal", "fit": "midpoint"}, "fit belongs"),
        ({"kind": "diagonal", "method": "deficit"}, "method"),
        ({"kind": "unitary"}, "square"),
    ],
)
def test_bad_input_names_its_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        muxlab.frontier(PHASES, **options)
