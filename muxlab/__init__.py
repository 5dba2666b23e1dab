"""Trade error for CNOTs in quantum circuits. The labs are in `muxlab.views`."""

import importlib

from muxlab import gatesets, pulses
from muxlab.circuits.circuit import Circuit
from muxlab.compiler.diagonals import compile_diagonal
from muxlab.compiler.states import prepare_state
from muxlab.compiler.unitaries import compile_unitary
from muxlab.errors import InputError, InputWarning
from muxlab.gatesets.clifford_t import to_clifford_t
from muxlab.multiplexors.approximation import approximate, frontier, truncate
from muxlab.multiplexors.chosen import keep_terms
from muxlab.multiplexors.multiplexor import Multiplexor
from muxlab.multiplexors.result import Result
from muxlab.multiplexors.tables import error_table
from muxlab.multiplexors.u2 import U2Multiplexor
from muxlab.progress import Cancelled
from muxlab.readers.circuits import read_circuit
from muxlab.readers.numbers import read_angles, read_matrix, read_state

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
    "compile_diagonal",
    "compile_unitary",
    "error_table",
    "frontier",
    "gatesets",
    "keep_terms",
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
