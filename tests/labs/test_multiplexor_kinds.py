"""What every registered kind of input must do."""

import io

import numpy as np
import pandas as pd
import pytest

from muxlab.labs.multiplexor.kinds import KINDS
from muxlab.labs.multiplexor.model import MultiplexorModel

pytestmark = pytest.mark.parametrize("name", KINDS)


def small(name, **state):
    return MultiplexorModel(kind=name, example="random", size=3, method="auto", **state)


def test_it_opens_as_it_says(name):
    model = MultiplexorModel(kind=name)
    assert {key: getattr(model, key) for key in KINDS[name].opening} == KINDS[name].opening
    assert model.tab in KINDS[name].tabs


def test_the_exact_circuit_leaves_no_residual_and_costs_at_most_the_general_count(name):
    model, kind = small(name, max_cnots=None, max_error=None, max_infidelity=None), KINDS[name]
    wanted, achieved, residual = kind.compare(model.state, model.outcome)
    assert np.allclose(wanted, achieved) and np.abs(residual).max() < 1e-9
    assert model.result.circuit.cnot_count <= kind.general_cnots(3)


def test_its_program_and_its_table_give_the_result(name):
    model = small(name, max_cnots=2)
    exec(model.python(), scope := {})
    assert scope["result"].circuit == model.result.circuit
    table = pd.read_csv(io.StringIO(model.files()["CSV"]()[1]))
    residual = KINDS[name].compare(model.state, model.outcome).residual
    assert np.allclose(table.iloc[:, -1], residual) and np.abs(residual).max() > 1e-3
