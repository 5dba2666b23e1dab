"""Compile a unitary or an isometry."""

import argparse
from typing import Any

from muxlab.base.errors import InputError
from muxlab.cli.reading import add_read_options, read_unitary
from muxlab.cli.synthesis import add_synthesis_options, delivered, synthesised
from muxlab.synthesis.clifford_t.budget_split import isometry_target, unitary_target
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
    max_qubits = MAX_HIGH_EFFORT_QUBITS if arguments.effort == "high" else MAX_QUBITS
    matrix = read_unitary(arguments, max_qubits, may_be_tall=True)
    if matrix.shape[1] < len(matrix):
        if arguments.method != "auto" or arguments.deficit is not None or arguments.keep_zero_angles:
            raise InputError("--method, --deficit and --keep-zero-angles are for a square matrix, not an isometry.")
        return delivered(synthesised(arguments, isometry_target(matrix, arguments.effort)), arguments)
    options = {name: getattr(arguments, name) for name in ("method", "effort", "deficit")}
    target = unitary_target(matrix, drop_zero_angles=not arguments.keep_zero_angles, **options)
    return delivered(synthesised(arguments, target), arguments)
