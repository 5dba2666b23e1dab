"""Trade error for CNOTs in quantum circuits. The labs are in `muxlab.views`."""

from muxlab.circuits.circuit import Circuit
from muxlab.errors import InputError, InputWarning
from muxlab.multiplexors.approximation import approximate
from muxlab.multiplexors.multiplexor import Multiplexor
from muxlab.multiplexors.result import Result
from muxlab.multiplexors.tables import error_table
from muxlab.multiplexors.truncation import truncate

__version__ = "0.1.0"

__all__ = [
    "Circuit",
    "InputError",
    "InputWarning",
    "Multiplexor",
    "Result",
    "approximate",
    "error_table",
    "truncate",
]
