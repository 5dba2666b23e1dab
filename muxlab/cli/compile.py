"""Compile a unitary matrix."""

import argparse
from typing import Any

from muxlab.cli.reading import add_read_options, read_unitary
from muxlab.cli.synthesis import add_synthesis_options, delivered, synthesised
from muxlab.synthesis.clifford_t.budget_split import unitary_target
from muxlab.synthesis.unitaries.compilation import EFFORTS, MAX_QUBITS, METHODS
from muxlab.synthesis.unitaries.numerical import MAX_HIGH_EFFORT_QUBITS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags of `muxlab compile`."""
    parser.add_argument("file", metavar="FILE", help="the matrix")
    parser.add_argument("--method", choices=METHODS, default="auto")
    parser.add_argument("--effort", choices=EFFORTS, default="fast")
    parser.add_argument("--deficit", type=int, metavar="D", help="for qubiter: the bit deficit of every multiplexor")
    parser.add_argument("--keep-zero-angles", action="store_true", help="for qubiter: turn its optimisation off")
    add_synthesis_options(parser, "max_error", "max_infidelity", "max_cnots")
    add_read_options(parser, "matrix")


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    """Do the work, write any files, and return the figures to print."""
    matrix = read_unitary(arguments, MAX_HIGH_EFFORT_QUBITS if arguments.effort == "high" else MAX_QUBITS)
    options = {name: getattr(arguments, name) for name in ("method", "effort", "deficit")}
    target = unitary_target(matrix, drop_zero_angles=not arguments.keep_zero_angles, **options)
    return delivered(synthesised(arguments, target), arguments)
