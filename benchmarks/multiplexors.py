"""Rotation multiplexors: exact circuits, the bit deficit, and the sparse search against its baselines."""

from functools import cache, partial
from statistics import geometric_mean, median

import numpy as np

import muxlab
from benchmarks.report import in_fresh_process, table, timed
from muxlab.examples import ANGLES, grid
from muxlab.linalg.arrays import Array
from muxlab.linalg.subsets import best_of_size, errors_by_subset

KINDS = ("sorted", "inversion", "payoff", "sine", "eckart", "coulomb", "lognormal")
ERRORS = (0.03, 0.01, 0.003)

#: The search was not tuned on these.
OTHER_FUNCTIONS = {
    "√x": np.sqrt,
    "log(1 + 20x)/3": lambda x: np.log1p(20 * x) / 3,
    "tanh 12(x − 0.3)": lambda x: np.tanh(12 * (x - 0.3)),
    "exp(−4x)·cos 15x": lambda x: np.exp(-4 * x) * np.cos(15 * x),
    "1/(1 + 25(2x − 1)²)": lambda x: 1 / (1 + 25 * (2 * x - 1) ** 2),
    "abs(x − 0.618)": lambda x: np.abs(x - 0.618),
    "sin 12x²": lambda x: np.sin(12 * x**2),
    "arccos x": np.arccos,
}


def angles(kind: str, controls: int = 10) -> Array:
    return ANGLES[kind](controls, np.random.default_rng(1))


def exact_speed() -> str:
    from qiskit.circuit.library import UCRYGate

    phi = angles("random", 16)
    gate_angles = (-2 * phi).tolist()
    _, ours = timed(lambda: muxlab.Multiplexor(phi).circuit(), 7)
    _, theirs = timed(lambda: UCRYGate(gate_angles).definition, 2)
    seconds, megabytes = in_fresh_process(
        "from benchmarks.multiplexors import *\n"
        "phi = angles('random', 22)\n"
        "print(timed(lambda: muxlab.Multiplexor(phi).circuit())[1])"
    )
    rows = [(16, ours, theirs, theirs / ours, "–"), (22, float(seconds), "–", "–", megabytes)]
    return table(["controls", "muxlab, s", "Qiskit, s", "speed-up", "peak memory, MB"], rows)


def _best_sets(phi: Array) -> list[int]:
    errors = errors_by_subset(phi, "mean")
    return [best_of_size(errors, deficit) for deficit in range(len(phi).bit_length())]


def deficit_speed() -> str:
    rows = [
        (controls, *(timed(partial(_best_sets, angles(kind, controls)), 2)[1] for kind in ("sorted", "random")))
        for controls in (12, 16)
    ]
    return table(["controls", "sorted angles, s", "noise, s"], rows)


def _compared(name: str, phi: Array, error: float) -> tuple[list, float]:
    """A row of CNOT counts, and the time that the search took."""
    within = partial(muxlab.approximate, muxlab.Multiplexor(phi), max_error=error)
    deficit, threshold = (within(method=method).circuit.cnot_count for method in ("deficit", "threshold"))
    result, seconds = timed(within)
    cnots = result.circuit.cnot_count
    return [name, error, deficit, threshold, cnots, cnots / deficit, cnots / threshold], seconds


def _counts_table(rows: list[list]) -> str:
    means = ["**geometric mean**", "", "", "", "", *(geometric_mean(row[c] for row in rows) for c in (5, 6))]
    header = ["angles", "max error", "deficit", "threshold", "auto", "auto ÷ deficit", "auto ÷ threshold"]
    return table(header, [*rows, means])


@cache
def _cases() -> list[tuple[list, float]]:
    return [_compared(kind, angles(kind), error) for kind in KINDS for error in ERRORS]


def sparse_counts() -> str:
    return _counts_table([row for row, _ in _cases()])


def sparse_other() -> str:
    cases = [(name, function(grid(10)), error) for name, function in OTHER_FUNCTIONS.items() for error in (0.02, 0.005)]
    return _counts_table([_compared(*case)[0] for case in cases])


def sparse_speed() -> str:
    times = [seconds for _, seconds in _cases()]
    rows = [("10 controls, median case", "–", median(times), "–"), ("10 controls, slowest case", "–", max(times), "–")]
    for kind, error in (("payoff", 0.003), ("random", 0.2)):
        printed, megabytes = in_fresh_process(
            "from benchmarks.multiplexors import *\n"
            f"result, seconds = timed(lambda: muxlab.approximate(angles({kind!r}, 16), max_error={error}))\n"
            "print(result.circuit.cnot_count, seconds)"
        )
        cnots, seconds = printed.split()
        rows.append((f"16 controls, {kind}, error {error}", int(cnots), float(seconds), megabytes))
    return table(["search", "CNOTs", "seconds", "peak memory, MB"], rows)


def sparse_gap() -> str:
    from tests.reference import optimal_error

    rows = []
    for controls, draws in ((2, 10), (3, 16), (4, 6)):
        rng = np.random.default_rng(controls)
        inputs = [ANGLES[kind](controls, rng) for kind in ("random", "sorted") * (draws // 2)]
        ratios = np.array(
            [
                muxlab.approximate(phi, max_cnots=cnots).error / optimal_error(phi, cnots)
                for phi in inputs
                for cnots in range(2, 1 << controls, 2)
            ]
        )
        rows.append((controls, len(ratios), int(np.sum(ratios < 1.001)), f"{ratios.mean():.4f}", f"{ratios.max():.4f}"))
    return table(["controls", "cases", "within 0.1% of the optimum", "mean error ÷ optimum", "worst"], rows)


TABLES = {
    "exact-speed": exact_speed,
    "deficit-speed": deficit_speed,
    "sparse-counts": sparse_counts,
    "sparse-other": sparse_other,
    "sparse-gap": sparse_gap,
    "sparse-speed": sparse_speed,
}
