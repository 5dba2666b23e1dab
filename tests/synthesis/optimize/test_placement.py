import pytest

import muxlab
from muxlab import Circuit, Device, InputError, optimize_circuit
from tests.reference import checked, exact_cnots, simulate
from tests.synthesis.optimize.circuits import layers, random_circuit, toffoli, zz


def lies_on(result, device):
    pairs = {tuple(sorted(result.layout[q] for q in gate.qubits)) for gate in result.circuit if gate.name == "cx"}
    return pairs <= set(device.edges)


def test_a_circuit_that_fits_keeps_its_numbers_and_still_fits():
    device = Device.line(7, cnot_error=[0.02, 0.02, 0.02, 0.02, 0.001, 0.001])
    circuit = random_circuit(5, 50, 1, device.edges[:4])
    result = checked(optimize_circuit(circuit, max_error=0.01, device=device), simulate(circuit))
    assert result.layout == (0, 1, 2, 3, 4)
    assert lies_on(result, device)
    assert result.circuit.cnot_count < circuit.cnot_count
    assert result.expected_fidelity == pytest.approx(0.98**result.circuit.cnot_count, 1e-3)


def test_a_circuit_may_be_as_wide_as_a_chip_with_a_dead_edge():
    circuit = Circuit(4, zz(0, 1, 0.1) * 2)
    assert optimize_circuit(circuit, device=Device.line(4, [0.01, 0.01, 1])).circuit.cnot_count == 2


@pytest.mark.parametrize("layout", [None, (3, 1, 2)])
def test_a_circuit_that_does_not_fit_is_routed(layout):
    circuit, device = Circuit(3, toffoli(0, 1, 2)), Device.line(5)
    result = optimize_circuit(circuit, device=device, layout=layout)
    assert exact_cnots(result, simulate(circuit)) <= 9
    assert lies_on(result, device)
    assert layout in (None, result.layout)


@pytest.mark.parametrize(("max_error", "cnots"), [(None, 2), (0.01, 4), (0, 4)])
def test_the_goal_of_fidelity_drops_what_costs_more_than_it_does(max_error, cnots):
    circuit, device = Circuit(3, [*zz(0, 1, 0.1), *zz(1, 2, 0.9)]), Device.line(3, cnot_error=0.01)
    result = optimize_circuit(circuit, max_error=max_error, device=device, goal="fidelity")
    assert checked(result, simulate(circuit)).circuit.cnot_count == cnots


def test_compiling_a_circuit_that_fits_makes_it_no_longer():
    circuit = random_circuit(4, 25, 2, Device.line(4).edges).compose(layers(4, 1))
    result = muxlab.compile_unitary(circuit, device=Device.line(6))
    assert exact_cnots(result, simulate(circuit)) <= circuit.cnot_count
    assert lies_on(result, Device.line(6))


@pytest.mark.parametrize(
    ("options", "message"),
    [({"layout": [0, 1]}, "device"), ({"goal": "fidelity"}, "error rates"), ({"device": [(0, 1)]}, "muxlab.Device")],
)
def test_a_bad_placement_is_named(options, message):
    with pytest.raises(InputError, match=message):
        optimize_circuit(Circuit(2), **options)
