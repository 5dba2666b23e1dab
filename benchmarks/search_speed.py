"""The time of the Walsh search, beside the first release's. Both run this file, so it uses only public names."""

import json
import tempfile
from collections.abc import Callable
from functools import partial
from statistics import geometric_mean
from typing import Any

import numpy as np

import muxlab
from benchmarks.angles import KINDS, angles, example_cases, other_cases
from benchmarks.release import now_and_released, printed_by
from benchmarks.report import table, timed


def _searches(cases: list[tuple[str, Any, float]]) -> list[Callable[[], Any]]:
    return [partial(muxlab.approximate, phi, max_error=error) for _, phi, error in cases]


def _frontiers(controls: int) -> list[Callable[[], Any]]:
    return [partial(muxlab.frontier, angles(kind, controls)) for kind in KINDS]


WORKLOADS: dict[str, Callable[[], list[Callable[[], Any]]]] = {
    "10 controls, `sparse-counts`": lambda: _searches(example_cases(10)),
    "10 controls, `sparse-other`": lambda: _searches(other_cases(10)),
    "9 controls, `sparse-other`": lambda: _searches(other_cases(9)),
    "16 controls, payoff, error 0.003": lambda: _searches([("", angles("payoff", 16), 0.003)]),
    "16 controls, noise, error 0.2": lambda: _searches([("", angles("random", 16), 0.2)]),
    "frontier, 3 controls": lambda: _frontiers(3),
    "frontier, 10 controls": lambda: _frontiers(10),
    "the paper's method, 10 controls": lambda: [partial(muxlab.truncate, angles(kind), 4) for kind in KINDS * 5],
}


def measure() -> None:
    """Prints each workload's geometric means of the time and, where there is one circuit, of its CNOTs."""
    muxlab.frontier(angles("sine", 2))
    means = {}
    for name, calls in WORKLOADS.items():
        results, times = zip(*(timed(call) for call in calls()), strict=True)
        cnots = [result.circuit.cnot_count for result in results if isinstance(result, muxlab.Result)]
        means[name] = geometric_mean(times), geometric_mean(cnots) if cnots else None
    print(json.dumps(means))


def sparse_speed() -> str:
    now, released = now_and_released("from benchmarks.search_speed import measure; measure()")
    rows = []
    for name, (seconds, cnots) in now.items():
        seconds_then, cnots_then = released[name]
        cnot_ratio = f"{cnots / cnots_then:.3f}" if cnots else "–"
        rows.append((name, seconds, seconds_then, seconds / seconds_then, cnot_ratio))
    return table(["work", "seconds", "0.1.0, s", "time ÷ 0.1.0", "CNOTs ÷ 0.1.0"], rows)


def _text_to_qasm() -> tuple[float, float]:
    """`muxlab approx` in a new process, on random angles that NumPy saved as text."""
    with tempfile.TemporaryDirectory() as folder:
        source, output = f"{folder}/angles.txt", f"{folder}/circuit.qasm"
        np.savetxt(source, np.random.default_rng(0).random(1 << 20))
        return now_and_released(
            "import contextlib, io, time; start = time.process_time(); from muxlab.cli import main\n"
            "with contextlib.redirect_stdout(io.StringIO()):\n"
            f"    assert main(['approx', {source!r}, '-o', {output!r}]) == 0\n"
            "print(time.process_time() - start)"
        )


def first_call() -> str:
    clock = "import time; start = time.perf_counter(); import muxlab; {}; print(time.perf_counter() - start)"
    importing, searching = clock.format("pass"), clock.format("muxlab.approximate([0.1, 0.3, 0.8, 1] * 8, max_cnots=2)")
    imports = [min(times) for times in zip(*(now_and_released(importing) for _ in range(7)), strict=True)]
    with tempfile.TemporaryDirectory() as empty_cache:
        fresh = printed_by(searching, NUMBA_CACHE_DIR=empty_cache)
    # The installation itself may be fresh, and its compilation must not count in the next row.
    printed_by(searching)
    rows = [
        ("`import muxlab`", *imports),
        ("import and search, in a new process", *now_and_released(searching)),
        ("the same, in a fresh installation", fresh, "the same"),
        ("20 controls from a text file to OpenQASM", *_text_to_qasm()),
    ]
    return table(["step", "seconds", "0.1.0, s"], rows)


TABLES = {"sparse-speed": sparse_speed, "first-call": first_call}
