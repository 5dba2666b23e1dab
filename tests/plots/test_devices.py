from itertools import combinations

import holoviews as hv
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import muxlab
from muxlab import Device
from muxlab.devices.positions import qubit_positions


def positions(device):
    return qubit_positions(device.num_qubits, device.edges)


def least_gap(places):
    return np.abs(places[:, None] - places)[np.triu_indices(len(places), 1)].min()


def heron():
    """Eight rows of 16 qubits, and four more between each two rows."""
    rows = [(20 * row + place, 20 * row + place + 1) for row in range(8) for place in range(15)]
    bridges = [
        (20 * (row + below) + 4 * place + 3 - 2 * (row % 2), 20 * row + 16 + place)
        for row in range(7)
        for place in range(4)
        for below in (0, 1)
    ]
    return Device(rows + bridges)


@pytest.mark.parametrize(
    ("device", "columns", "rows"),
    [
        (Device.line(5), 5, 1),
        (Device.line(20), 8, 3),
        (Device.grid(3, 7), 7, 3),
        (Device.grid(12, 10), 10, 12),
        (Device.heavy_hex(3), 5, 5),
        (Device.heavy_hex(9), 17, 17),
        (heron(), 16, 15),
    ],
)
def test_a_lattice_is_drawn_as_one_however_it_is_numbered(device, columns, rows):
    order = np.random.default_rng(0).permutation(device.num_qubits)
    for chip in (device, Device(order[np.array(device.edges)])):
        places = positions(chip)
        assert {abs(places[a] - places[b]) for a, b in chip.edges} == {1} and least_gap(places) == 1
        assert sorted([places.real.max() + 1, places.imag.max() + 1]) == sorted([columns, rows])
    assert positions(device).real.max() + 1 == columns


def test_a_ring_is_a_circle():
    places = positions(Device.ring(9))
    assert np.allclose(np.abs(places - np.roll(places, 1)), 1) and np.ptp(np.abs(places - places.mean())) < 1e-5


@settings(max_examples=30)
@given(st.lists(st.integers(0, 99), max_size=14), st.sets(st.sampled_from(list(combinations(range(8), 2)))))
def test_no_two_qubits_of_any_graph_overlap(parents, more):
    tree = [(parent % (child + 1), child + 1) for child, parent in enumerate(parents)]
    edges = tree + [edge for edge in more if edge[1] <= len(tree)]
    assert least_gap(positions(Device([*edges, (0, len(tree) + 3)]))) > 0.5


@pytest.mark.parametrize("backend", ["bokeh", "matplotlib"])
def test_a_chip_is_drawn_with_the_layout_and_the_use_of_each_edge(backend):
    pytest.importorskip(backend)
    device = Device.line(6, cnot_error=[0.01, 1, 0.02, 0.005, 0])
    result = muxlab.approximate([0.1, 0.3, 0.8, 1.1], device=device)
    plot = device.plot(result)
    assert plot.Segments.Edges["cnots"].sum() == result.circuit.cnot_count
    assert plot.Segments.Dead_edges["edge"].tolist() == ["1–2"]
    assert tuple(plot.Points.Layout["qubit"]) == result.layout
    for each in (plot, Device.ring(3).plot(), Device.line(1).plot()):
        assert hv.render(each, backend=backend) is not None


def test_a_result_that_is_not_for_the_device_is_refused():
    phi = [0.1, 0.3, 0.8, 1.1]
    with pytest.raises(muxlab.InputError, match="device="):
        Device.line(3).plot(muxlab.approximate(phi))
    with pytest.raises(muxlab.InputError, match="another device"):
        Device.line(3).plot(muxlab.approximate(phi, device=Device.line(9), layout=[6, 7, 8]))
