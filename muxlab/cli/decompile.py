"""Turn a circuit file back into its matrix."""

import argparse
from pathlib import Path
from typing import Any

from muxlab.base.files import write_atomically
from muxlab.circuits.formats.matrices import array_file
from muxlab.readers.circuits import read_circuit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags of `muxlab decompile`."""
    parser.add_argument("file", metavar="FILE", help="SEO text, a Qubiter English file, or OpenQASM")
    parser.add_argument("--qubits", type=int, metavar="N", help="where the file does not say")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="OUT", help=".npy, .json, .txt, .csv or .tsv; without it, print the matrix"
    )


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    """Do the work, write any files, and return the figures to print."""
    circuit = read_circuit(arguments.file, num_qubits=arguments.qubits)
    matrix = circuit.unitary()
    figures: dict[str, Any] = {"qubits": circuit.num_qubits, "gates": len(circuit), "cnots": circuit.cnot_count}
    if arguments.output is not None:
        write_atomically({arguments.output: array_file(matrix, arguments.output.name)})
        return {**figures, "output": str(arguments.output)}
    if arguments.json:
        return {**figures, "matrix": {"real": matrix.real.tolist(), "imag": matrix.imag.tolist()}}
    # The matrix alone, so that `muxlab compile` can read it back.
    print(array_file(matrix, ".txt"), end="")
    return {}
