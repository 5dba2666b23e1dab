"""Pulses: speed against qutip-qtrl, cost against size, and the shortest durations found."""

import statistics
import warnings
from functools import partial

import numpy as np

from benchmarks.report import table, timed
from muxlab.linalg.norms import infidelity
from muxlab.pulses import ControlSystem, ising_chain, optimize_pulse, shortest_pulse
from muxlab.pulses.control.targets import named_target
from muxlab.workers.blas_threads import one_blas_thread

_GOAL = 1e-4
_SLICES = 64


def _qtrl(target: np.ndarray, system: ControlSystem, duration: float, seed: int) -> float:
    """The infidelity, as muxlab counts it, that one start of qutip-qtrl ends with."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from qutip import Qobj, qeye
        from qutip_qtrl.pulseoptim import optimize_pulse_unitary

        np.random.seed(seed)  # noqa: NPY002  (qutip-qtrl draws from the global generator)
        result = optimize_pulse_unitary(
            Qobj(system.drift),
            [Qobj(control) for control in system.controls],
            qeye(system.dimension),
            Qobj(target),
            _SLICES,
            duration,
            fid_err_targ=1 - np.sqrt(1 - _GOAL),
            max_iter=3000,
            max_wall_time=30,
            init_pulse_type="RND",
            phase_option="PSU",
        )
    return infidelity(result.evo_full_final.full(), target)


def _ours(method: str, target: np.ndarray, system: ControlSystem, duration: float, seed: int) -> float:
    options = {"slices": _SLICES, "max_infidelity": _GOAL, "seed": seed, "executor": "serial", "method": method}
    return optimize_pulse(target, system, duration, **options).infidelity


def speed() -> str:
    optimisers = [partial(_ours, "auto"), partial(_ours, "l-bfgs"), _qtrl]
    cases = [("fourier", 3, 3.0, 5), ("toffoli", 3, 2.5, 5), ("swap", 3, 2.5, 5), ("fourier", 4, 5.0, 3)]
    rows = []
    with one_blas_thread():
        for optimiser in optimisers:
            optimiser(named_target("cnot"), ising_chain(2), 1.0, 0)
        for name, qubits, duration, seeds in [*cases, ("swap", 4, 3.5, 3)]:
            problem = named_target(name, qubits), ising_chain(qubits), duration
            runs = [[timed(partial(optimiser, *problem, seed)) for seed in range(seeds)] for optimiser in optimisers]
            seconds = [statistics.median(time for _, time in each) for each in runs]
            reached = " / ".join(str(sum(value <= _GOAL for value, _ in each)) for each in runs)
            rows.append([name, qubits, duration, *seconds, seconds[2] / seconds[0], f"{reached} of {seeds}"])
    header = ["target", "qubits", "duration", "muxlab (s)", "with l-bfgs (s)", "qutip-qtrl (s)", "speed-up", "reached"]
    return table(header, rows)


def scaling() -> str:
    rows, before = [], None
    for qubits in range(2, 7):
        duration, slices = 1.5 * qubits, _SLICES
        search = partial(optimize_pulse, named_target("fourier", qubits), ising_chain(qubits), duration, starts=1)
        search(max_steps=0)
        pulse, seconds = timed(partial(search, slices=slices, time_limit=15), 3 if qubits < 5 else 1)
        steps = len(pulse.history) - 1
        step = seconds / steps
        rows.append([qubits, duration, 1000 * step, step / before if before else "", steps, seconds, pulse.infidelity])
        before = step
    return table(["qubits", "duration", "ms a step", "growth", "steps", "seconds", "infidelity"], rows)


def durations() -> str:
    rows = []
    for name, qubits, goal in [
        ("cnot", 2, "0.5 ± 3%"),
        ("swap", 2, "1.5 ± 3%"),
        ("swap", 3, "≤ 2.25"),
        ("fourier", 3, "≤ 2.25"),
        ("toffoli", 3, "≤ 2.1"),
    ]:
        pulse, seconds = timed(partial(shortest_pulse, named_target(name, qubits), ising_chain(qubits)))
        rows.append([name, qubits, f"{pulse.duration:.3f}", goal, pulse.infidelity, len(pulse.curve), seconds])
    return table(["target", "qubits", "duration (1/J)", "goal", "infidelity", "trials", "seconds"], rows)


TABLES = {"pulse-speed": speed, "pulse-scaling": scaling, "pulse-durations": durations}
