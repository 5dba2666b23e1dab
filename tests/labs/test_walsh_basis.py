"""The orders, constancies and time reversal of quant-ph/0412072, as the multiplexor lab shows them."""

from itertools import groupby

import numpy as np
import pytest
from scipy.linalg import hadamard

import muxlab
from muxlab.labs.multiplexor.model import MultiplexorModel
from muxlab.labs.multiplexor.walsh_basis import constancy_classes, first_functions


@pytest.mark.parametrize(
    ("order", "terms"),
    [("hadamard", [0, 1, 2, 3, 4, 5, 6, 7]), ("paley", [0, 4, 2, 6, 1, 5, 3, 7]), ("walsh", [0, 4, 6, 2, 3, 7, 5, 1])],
)
def test_the_three_orders(order, terms):
    model = MultiplexorModel(permutation="high")
    outcome = model.outcome
    model.order = order
    functions = first_functions(model.state, model.known_outcome())
    assert [function.term for function in functions] == terms and model.outcome is outcome
    assert all(function.is_kept == (function.constancy >= 2) for function in functions)


@pytest.mark.parametrize("order", ["hadamard", "paley", "walsh"])
@pytest.mark.parametrize("size", [0, 3, 7])
def test_each_row_describes_its_hadamard_column(size, order):
    for function in first_functions(MultiplexorModel(example="sorted", size=size, order=order).state, None):
        column = hadamard(1 << size)[function.term] > 0
        runs = [len(list(run)) for _, run in groupby(column)]
        assert (function.constancy, function.sign_changes) == (min(runs), len(runs) - 1)
        drawn = column[:32] if order == "hadamard" else column[:: max(len(column) // 32, 1)]
        assert function.is_positive == drawn.tolist()


def test_the_papers_multiplicities_count_the_rotations_left():
    model = MultiplexorModel(deficit=1, permutation="high")
    classes = constancy_classes(model.state, model.outcome)
    assert [each[:4] for each in classes] == [(8, 1, 1, 1), (4, 1, 2, 1), (2, 2, 4, 2), (1, 4, 8, 0)]
    for each in classes:
        model.deficit = each.deficit
        assert len(model.result.circuit) - model.result.circuit.cnot_count == each.cumulative


@pytest.mark.parametrize("axis", "xyz")
@pytest.mark.parametrize("state", [{}, {"terms": [0, 1, 6]}, {"method": "auto", "max_error": 0.1}])
def test_time_reversal_reverses_the_rotations_and_keeps_the_matrix(state, axis):
    forward, backward = (MultiplexorModel(axis=axis, time_reversed=flag, **state) for flag in (False, True))
    first, second = forward.result.circuit, backward.result.circuit
    assert [gate for gate in first if gate.name != "cx"] == [gate for gate in second if gate.name != "cx"][::-1]
    assert np.abs(first.unitary() - second.unitary()).max() < 1e-12 and first.cnot_count == second.cnot_count
    exec(backward.python(), scope := {})
    assert scope["result"].circuit == second != first


def test_only_rotations_are_reversed():
    model = MultiplexorModel(time_reversed=True)
    model.update(kind="diagonal", size=2)
    assert not model.time_reversed
    with pytest.raises(muxlab.InputError, match="rotation multiplexor"):
        model.result.time_reversed()
