"""Compiling for a chip, against routing by Qiskit, and the expected fidelity against Aer's."""

import time
from collections.abc import Callable
from functools import partial
from statistics import geometric_mean
from typing import Any

import numpy as np
from scipy.stats import unitary_group

import muxlab
from benchmarks.angles import KINDS, OTHER_FUNCTIONS, angles
from benchmarks.report import table
from muxlab import Device
from muxlab.examples import STATES, grid
from muxlab.synthesis.warm_up import warm_up

DEVICES = {"line": Device.line(12), "heavy-hex": Device.heavy_hex(5), "grid": Device.grid(4, 4)}
HEADER = ["any pairs", *(f"{name}: {who}" for name in DEVICES for who in ("Qiskit", "muxlab")), "slowest, s"]
SWEPT_INFIDELITIES = (0, 0.003, 0.01, 0.03, 0.1)

Synthesis = Callable[..., muxlab.Result]


def routed_by_qiskit(circuit: muxlab.Circuit, device: Device) -> int:
    """At level 3, the best of three seeds."""
    from qiskit import transpile
    from qiskit.transpiler import CouplingMap

    (both_ways := CouplingMap(device.edges)).make_symmetric()
    options = {"coupling_map": both_ways, "basis_gates": ["u", "cx"], "optimization_level": 3}
    return min(transpile(circuit.to_qiskit(), seed_transpiler=seed, **options).count_ops()["cx"] for seed in range(3))


def _row(name: str, synthesise: Synthesis) -> list[Any]:
    circuit, counts, times = synthesise().circuit, [], []
    for device in DEVICES.values():
        start = time.process_time()
        ours = synthesise(device=device).circuit.cnot_count
        times.append(time.process_time() - start)
        counts += [routed_by_qiskit(circuit, device), ours]
    return [name, circuit.cnot_count, *counts, max(times)]


def _with_means(cases: dict[str, Any]) -> str:
    warm_up()
    rows = [_row(name, partial(muxlab.approximate, phi, max_error=0.01)) for name, phi in cases.items()]
    means = [cell for c in (2, 4, 6) for cell in ("", geometric_mean(row[c + 1] / row[c] for row in rows))]
    return table(["angles", *HEADER], [*rows, ["**÷ Qiskit, geometric mean**", "", *means, ""]])


def other_targets() -> str:
    warm_up()
    noise = np.random.default_rng(0).random(256)
    cases = {
        "random multiplexor, 8 controls, exact": partial(muxlab.approximate, noise),
        "random diagonal, 8 qubits, exact": partial(muxlab.compile_diagonal, noise),
        "Eckart diagonal, 10 qubits, error 0.01": partial(muxlab.compile_diagonal, angles("eckart"), max_error=0.01),
        "lognormal state, 8 qubits, 1e-4": partial(
            muxlab.prepare_state, STATES["lognormal"](8, None), max_infidelity=1e-4
        ),
    }
    for qubits in (3, 4, 5, 6):
        matrix = unitary_group.rvs(1 << qubits, random_state=qubits)
        for effort in ("fast", "high"):
            cases[f"random unitary, {qubits} qubits, {effort}"] = partial(muxlab.compile_unitary, matrix, effort=effort)
    return table(["target", *HEADER], [_row(*case) for case in cases.items()])


def simulated_fidelities(results: list[muxlab.Result], state: Any, backend: Any) -> list[float]:
    """⟨ψ|ρ|ψ⟩ under the backend's noise. Raises if Qiskit has to add a two-qubit gate."""
    from qiskit import transpile
    from qiskit_aer import AerSimulator

    circuits = []
    for result in results:
        circuit = transpile(result.circuit.to_qiskit(), backend, initial_layout=result.layout, optimization_level=1)
        assert sum(len(step.qubits) == 2 for step in circuit.data) <= result.circuit.cnot_count
        circuit.save_density_matrix(result.layout)
        circuits.append(circuit)
    run = AerSimulator.from_backend(backend, method="density_matrix").run(circuits, shots=1).result()
    return [
        float(np.vdot(state, run.data(number)["density_matrix"].data @ state).real) for number in range(len(results))
    ]


def against_aer() -> str:
    from qiskit_ibm_runtime.fake_provider import FakeBrisbane, FakeFez, FakeTorino

    rng, rows = np.random.default_rng(0), []
    for backend, name, qubits in (
        (FakeTorino(), "lognormal", 7),
        (FakeTorino(), "random", 5),
        (FakeFez(), "gaussian", 7),
        (FakeFez(), "random", 6),
        (FakeBrisbane(), "sine", 6),
        (FakeBrisbane(), "random", 4),
    ):
        state, device = STATES[name](qubits, rng), Device.from_qiskit(backend)
        sweep = [muxlab.prepare_state(state, max_infidelity=limit, device=device) for limit in SWEPT_INFIDELITIES]
        best = muxlab.prepare_state(state, device=device, goal="fidelity")
        *swept, chosen = simulated = simulated_fidelities([*sweep, best], state, backend)
        pairs = zip([*sweep, best], simulated, strict=True)
        gap = max(abs(result.expected_fidelity - fidelity) for result, fidelity in pairs if fidelity > 0.7)
        figures = (swept[0], max(swept), chosen, best.expected_fidelity, gap)
        rows.append([backend.name, f"{name}, {qubits}", best.circuit.cnot_count, *(f"{x:.3f}" for x in figures)])
    header = ["Aer: exact", "Aer: best of the sweep", "Aer: the choice", "its estimate", "largest gap"]
    return table(["backend", "state, qubits", "CNOTs chosen", *header], rows)


TABLES = {
    "device-multiplexors": lambda: _with_means({kind: angles(kind) for kind in KINDS}),
    "device-other": lambda: _with_means({name: OTHER_FUNCTIONS[name](grid(10)) for name in list(OTHER_FUNCTIONS)[::2]}),
    "device-targets": other_targets,
    "device-fidelity": against_aer,
}
