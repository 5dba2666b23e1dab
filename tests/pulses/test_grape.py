import csv
import json
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm

from muxlab import InputError, InputWarning
from muxlab.linalg.unitaries import random_unitary
from muxlab.pulses import ControlSystem, Pulse, heisenberg_chain, ising_chain, optimize_pulse
from muxlab.pulses.control.propagation import from_coordinates
from muxlab.pulses.control.pulse_problem import checked_problem
from muxlab.pulses.control.targets import named_target

SWAP, CNOT, PAIR = named_target("swap"), named_target("cnot"), ising_chain(2)
SAMPLES = Path(__file__).parent / "samples"


def simulate(system, amplitudes, duration):
    unitary = np.eye(system.dimension)
    for row in amplitudes:
        hamiltonian = system.drift + sum(u * control for u, control in zip(row, system.controls, strict=True))
        unitary = expm(-1j * duration / len(amplitudes) * hamiltonian) @ unitary
    return unitary


def overlap(pulse, target):
    return np.vdot(target, simulate(pulse.system, pulse.amplitudes, pulse.duration)) / len(target)


def random_system(size, count, rng):
    terms = rng.normal(size=(count + 1, size, size)) + 1j * rng.normal(size=(count + 1, size, size))
    terms += terms.conj().transpose(0, 2, 1)
    return ControlSystem(terms[0], terms[1:])


@pytest.mark.parametrize("global_phase", [False, True])
@pytest.mark.parametrize("case", ["ising", "degenerate", "qutrit"])
def test_derivatives_match_finite_differences(case, global_phase):
    rng = np.random.default_rng(0)
    system = random_system(3, 2, rng) if case == "qutrit" else PAIR
    target = random_unitary(system.dimension, rng)
    amplitudes = rng.normal(size=(5, len(system.controls))) * (0 if case == "degenerate" else 3)
    problem = checked_problem(target, system, slices=5, max_infidelity=1e-4, global_phase=global_phase)
    comparison = problem.compare(amplitudes, 1.3)
    generators = from_coordinates(comparison.propagation.generators(), system.dimension)
    fidelity = np.real if global_phase else np.abs
    for index, nudge in enumerate(1e-6 * np.eye(amplitudes.size).reshape(-1, *amplitudes.shape)):
        above, below = simulate(system, amplitudes + nudge, 1.3), simulate(system, amplitudes - nudge, 1.3)
        slope = (fidelity(np.vdot(target, below)) - fidelity(np.vdot(target, above))) / len(target) / 2e-6
        assert comparison.gradient().flat[index] == pytest.approx(slope, abs=1e-8)
        assert np.abs(-1j * comparison.propagation.unitary @ generators[index] - (above - below) / 2e-6).max() < 1e-8


@pytest.mark.parametrize("method", ["gauss-newton", "l-bfgs"])
@pytest.mark.parametrize(
    ("target", "system", "duration"),
    [(SWAP, PAIR, 1.55), (SWAP, heisenberg_chain(2), 0.5), (named_target("fourier"), ising_chain(3), 3.0)],
)
def test_the_reported_infidelity_is_that_of_the_pulse(target, system, duration, method):
    pulse = optimize_pulse(target, system, duration, method=method)
    assert pulse.reached and pulse.duration == duration
    assert pulse.amplitudes.shape == (64, len(system.controls))
    assert pulse.infidelity == pytest.approx(1 - abs(overlap(pulse, target)) ** 2, abs=1e-12)
    assert pulse.infidelity == pulse.history[-1] <= 1e-4


def test_a_miss_is_reported_and_is_near_the_known_best():
    pulse = optimize_pulse(CNOT, PAIR, 0.25)
    assert not pulse.reached and not pulse.stopped_early and "MISSED" in repr(pulse)
    assert pulse.infidelity == pytest.approx(1 - abs(overlap(pulse, CNOT)) ** 2, abs=1e-12)
    # Half the time turns σzσz by π/8 of the π/4 that a CNOT needs.
    assert np.sin(np.pi / 8) ** 2 <= pulse.infidelity < 0.16


def test_a_tight_goal_a_qutrit_and_fewer_amplitudes_than_parameters():
    rng = np.random.default_rng(3)
    assert optimize_pulse(random_unitary(3, rng), random_system(3, 1, rng), 8.0, max_infidelity=1e-20).reached
    made = simulate(PAIR, rng.normal(size=(2, 4)), 0.4)
    assert optimize_pulse(made, PAIR, 0.4, slices=2, max_infidelity=1e-10).reached


def test_units_do_not_matter():
    hertz = ControlSystem(PAIR.drift * 1e9, PAIR.controls * np.array([1e3, 1e3, 1e-2, 1e-2])[:, None, None])
    assert optimize_pulse(SWAP, hertz, 1.6e-9).history == pytest.approx(optimize_pulse(SWAP, PAIR, 1.6).history, 1e-4)


@pytest.mark.parametrize("quarter_turns", range(4))
def test_the_global_phase_can_count(quarter_turns):
    target = np.exp(1j * np.pi / 4) * 1j**quarter_turns * CNOT
    pulse = optimize_pulse(target, PAIR, 2.5, global_phase=True)
    assert pulse.reached
    assert pulse.infidelity == pytest.approx(1 - overlap(pulse, target).real ** 2, abs=1e-12)
    assert overlap(pulse, target).real > 0


def test_a_phase_out_of_reach_is_refused_with_a_cure_that_works():
    with pytest.raises(InputError, match="global phase is out of reach") as refusal:
        optimize_pulse(CNOT, PAIR, 2.5, global_phase=True)
    cure = complex(str(refusal.value).split("exp(")[1].split(")")[0])
    assert optimize_pulse(np.exp(cure) * CNOT, PAIR, 2.5, global_phase=True).reached


@pytest.mark.parametrize("method", ["gauss-newton", "l-bfgs"])
def test_bounds_hold_for_each_control(method):
    low, high = np.array([-2, 0.5, 0, -3]), np.array([2, 4, 5, 3])
    pulse = optimize_pulse(CNOT, PAIR, 4.0, min_amplitude=low, max_amplitude=high, method=method)
    assert pulse.reached
    assert np.all((low <= pulse.amplitudes) & (pulse.amplitudes <= high))
    assert np.abs(optimize_pulse(CNOT, PAIR, 1.0, max_amplitude=0.5, method=method, starts=1).amplitudes).max() == 0.5


def test_a_seed_fixes_the_pulse_and_no_argument_changes():
    target = SWAP.copy()
    first, again, other = (optimize_pulse(target, PAIR, 2.0, seed=seed).amplitudes for seed in (5, 5, 6))
    assert np.array_equal(first, again) and not np.allclose(first, other)
    assert np.array_equal(target, SWAP) and target.flags.writeable


def test_later_starts_give_the_same_pulse_on_an_executor():
    options = {"slices": 8, "starts": 5, "max_steps": 10}
    with ThreadPoolExecutor(3) as pool:
        pooled = optimize_pulse(SWAP, PAIR, 1.0, executor=pool, **options)
    assert np.array_equal(pooled.amplitudes, optimize_pulse(SWAP, PAIR, 1.0, **options).amplitudes)
    assert pooled.infidelity < optimize_pulse(SWAP, PAIR, 1.0, **{**options, "starts": 1}).infidelity


@pytest.mark.parametrize("method", ["gauss-newton", "l-bfgs"])
def test_watching_and_cancelling(method):
    cancel, seen, fractions = threading.Event(), [], []

    def on_step(amplitudes, infidelity):
        seen.append((amplitudes.copy(), infidelity))
        amplitudes[:] = 0
        if len(seen) == 3:
            cancel.set()

    pulse = optimize_pulse(SWAP, PAIR, 1.6, method=method, on_step=on_step, cancel=cancel, progress=fractions.append)
    assert len(seen) == 3 and pulse.stopped_early and not pulse.reached
    assert np.array_equal(pulse.amplitudes, seen[-1][0]) and pulse.infidelity == seen[-1][1] < seen[0][1]
    assert fractions == sorted(fractions) and fractions[-1] == 1


def test_no_time_still_gives_a_pulse():
    pulse = optimize_pulse(SWAP, PAIR, 2.0, time_limit=0)
    assert pulse.stopped_early and len(pulse.history) == 1


def test_a_rounded_target_is_repaired_with_a_warning():
    with pytest.warns(InputWarning, match="nearest unitary"):
        assert optimize_pulse(np.round(named_target("fourier", 1), 3), ising_chain(1), 1.0).reached


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"target": np.eye(8)}, "8×8, but the system has 4 levels"),
        ({"target": np.ones((4, 4))}, "not unitary"),
        ({"target": "swap"}, "not text"),
        ({"system": PAIR.drift}, "must be a ControlSystem"),
        ({"duration": 0}, "above 0"),
        ({"duration": 1e30}, "time scale"),
        ({"slices": 10**9}, "slices, for 4 levels"),
        ({"max_infidelity": -1}, "at least 0"),
        ({"max_infidelity": 1}, "below 1"),
        ({"max_amplitude": [1, 2]}, "each of 4 controls"),
        ({"max_amplitude": "3"}, "one number"),
        ({"max_amplitude": -1}, "no amplitude"),
        ({"max_amplitude": 0}, "nothing to optimise"),
        ({"max_amplitude": [5, 5, 0, 0]}, "out of reach"),
        ({"seed": -1}, "seed"),
        ({"starts": 0}, "starts"),
        ({"method": "krotov"}, "method"),
        ({"executor": 4}, "executor must be"),
        ({"on_step": 1}, "on_step"),
        ({"global_phase": "no"}, "True or False"),
    ],
)
def test_bad_requests_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        optimize_pulse(**{"target": SWAP, "system": PAIR, "duration": 2.0, **changes})


@pytest.fixture(scope="module")
def pulse():
    return optimize_pulse(CNOT, PAIR, 1.0, slices=8)


def test_files_round_trip(pulse, tmp_path):
    pulse.save(tmp_path / "p.json")
    loaded = Pulse.load(tmp_path / "p.json")
    assert np.array_equal(loaded.unitary(), pulse.unitary())
    assert (loaded.infidelity, loaded.history, loaded.system.names) == (pulse.infidelity, pulse.history, PAIR.names)
    pulse.save(tmp_path / "p.csv")
    header, *rows = csv.reader((tmp_path / "p.csv").read_text().splitlines())
    assert header == ["start", "end", "x0", "y0", "x1", "y1"]
    assert np.array_equal(np.array(rows, dtype=float)[:, 2:], pulse.amplitudes)
    assert rows[-1][:2] == ["0.875", "1.0"]


def test_a_version_1_file_still_loads():
    loaded = Pulse.load(SAMPLES / "pulse-v1.json")
    assert loaded.reached and 1 - abs(overlap(loaded, CNOT)) ** 2 <= 1e-4


def test_a_files_claim_is_not_trusted(tmp_path):
    saved = json.loads((SAMPLES / "pulse-v1.json").read_text())
    (tmp_path / "p.json").write_text(json.dumps({**saved, "duration": 2.0}))
    assert not Pulse.load(tmp_path / "p.json").reached


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"version": 2}, "Upgrade muxlab"),
        ({"format": "other"}, "not a whole muxlab pulse file"),
        ({"controls": 3}, "damaged"),
        ({"amplitudes": [[1.0]]}, "a column for each"),
        ({"levels": 10**9}, "levels"),
    ],
)
def test_bad_files_are_refused(changes, message, tmp_path):
    (tmp_path / "p.json").write_text(json.dumps({**json.loads((SAMPLES / "pulse-v1.json").read_text()), **changes}))
    with pytest.raises(InputError, match=message):
        Pulse.load(tmp_path / "p.json")


@pytest.mark.filterwarnings("ignore:matplotlib not found")
def test_qutip_makes_the_same_gate(pulse):
    qutip = pytest.importorskip("qutip")
    options = {"method": "dop853", "atol": 1e-13, "rtol": 1e-12, "nsteps": 100_000}
    assert np.abs(qutip.propagator(pulse.to_qutip(), 1.0, options=options).full() - pulse.unitary()).max() < 1e-6
    assert optimize_pulse(qutip.sigmay(), ControlSystem(qutip.sigmaz(), [qutip.sigmax()]), 3.0).reached


def test_importing_loads_nothing_heavy():
    heavy = {"scipy.optimize", "pandas", "dask", "distributed", "qutip", "panel", "qiskit"}
    code = f"import sys, muxlab.pulses; print(sorted({heavy} & set(sys.modules)))"
    root = Path(__file__).parents[2]
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=root).stdout == "[]\n"
