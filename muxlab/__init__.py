"""Trade error for CNOTs in quantum circuits. The labs are in `muxlab.views`."""

import importlib

from muxlab import gatesets, pulses
from muxlab.base.errors import InputError, InputWarning
from muxlab.base.progress import Cancelled
from muxlab.circuits.circuit import Circuit
from muxlab.plots.frontiers import plot_frontier
from muxlab.readers.circuits import read_circuit
from muxlab.readers.numbers import read_angles, read_matrix, read_state
from muxlab.synthesis.clifford_t.conversion import compile_clifford_t, to_clifford_t
from muxlab.synthesis.diagonals.compilation import compile_diagonal
from muxlab.synthesis.multiplexors.approximation import approximate, frontier, truncate
from muxlab.synthesis.multiplexors.error_table import error_table
from muxlab.synthesis.multiplexors.kept_terms import keep_terms
from muxlab.synthesis.multiplexors.multiplexor import Multiplexor
from muxlab.synthesis.multiplexors.u2 import U2Multiplexor
from muxlab.synthesis.result import Result
from muxlab.synthesis.states.preparation import prepare_state
from muxlab.synthesis.unitaries.compilation import compile_unitary

__version__ = "0.1.0"

__all__ = [
    "Cancelled",
    "Circuit",
    "InputError",
    "InputWarning",
    "Multiplexor",
    "Result",
    "U2Multiplexor",
    "approximate",
    "compile_clifford_t",
    "compile_diagonal",
    "compile_unitary",
    "error_table",
    "frontier",
    "gatesets",
    "keep_terms",
    "plot_frontier",
    "prepare_state",
    "pulses",
    "read_angles",
    "read_circuit",
    "read_matrix",
    "read_state",
    "to_clifford_t",
    "truncate",
]


def __getattr__(name: str) -> object:
    """`muxlab.views` loads Panel, so it waits until it is used."""
    if name != "views":
        raise AttributeError(f"module 'muxlab' has no attribute {name!r}")
    return importlib.import_module("muxlab.views")
