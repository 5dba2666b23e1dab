"""T counts: multiplexors under one budget, and Solovay–Kitaev against Ross–Selinger."""

from statistics import geometric_mean

import numpy as np

import muxlab
from benchmarks.angles import KINDS, angles
from benchmarks.report import table
from muxlab.synthesis.clifford_t.rounding import round_rz

_ERROR = 0.01


def _plainly_rounded(circuit: muxlab.Circuit) -> int:
    """Every rotation that is not the identity gets an equal share of the error, and its own word."""
    rotations = [gate.angle for gate in circuit if gate.angle is not None and abs(gate.angle) > 1e-13]
    return sum(round_rz(angle, _ERROR / len(rotations), "ross-selinger").t_count for angle in rotations)


def t_counts() -> str:
    rows = []
    for kind in KINDS:
        mux = muxlab.Multiplexor(angles(kind))
        plain = _plainly_rounded(mux.circuit())
        whole, ours = (
            muxlab.to_clifford_t(source, max_error=_ERROR, method="ross-selinger") for source in (mux.circuit(), mux)
        )
        counts = plain, whole.circuit.t_count, ours.circuit.t_count
        rows.append((kind, *counts, ours.error, counts[2] / counts[0], counts[2] / counts[1]))
    means = ("**geometric mean**", "", "", "", "", *(geometric_mean(row[c] for row in rows) for c in (5, 6)))
    header = ["angles", "equal shares", "exact circuit", "multiplexor", "its error", "÷ equal shares"]
    return table([*header, "÷ exact circuit"], [*rows, means])


def t_methods() -> str:
    sample = np.random.default_rng(1).uniform(-np.pi, np.pi, 8).tolist()
    rows = []
    for error in (1e-1, 1e-2, 1e-4, 1e-6, 1e-8, 1e-10):
        counts = [
            float(np.mean([round_rz(angle, error, method).t_count for angle in sample]))
            for method in ("solovay-kitaev", "ross-selinger")
        ]
        rows.append((f"{error:.0e}", *counts))
    return table(["error", "Solovay–Kitaev", "Ross–Selinger"], rows)


TABLES = {"t-counts": t_counts, "t-methods": t_methods}
