"""The methods for unitaries."""

from muxlab.synthesis.portfolio import Portfolio
from muxlab.synthesis.result import Result
from muxlab.synthesis.unitaries.conjugation import Conjugation
from muxlab.synthesis.unitaries.cosine_sine_tree import Qubiter
from muxlab.synthesis.unitaries.decomposition import Decomposition
from muxlab.synthesis.unitaries.given_circuit import GivenCircuit
from muxlab.synthesis.unitaries.numerical import Numerical
from muxlab.synthesis.unitaries.product_formula import ProductFormula
from muxlab.synthesis.unitaries.two_level import TwoLevel

#: From about √2, some state goes to one that is orthogonal to the right one, and the operator norm says no more.
_SATURATED_ERROR = 1.4


def _distance(result: Result) -> float:
    """The error, and where that is saturated, the infidelity, which still tells circuits apart."""
    return result.error if result.error < _SATURATED_ERROR else _SATURATED_ERROR + result.infidelity


UNITARY_PORTFOLIO = Portfolio(
    [GivenCircuit, ProductFormula, Decomposition, Conjugation, Numerical, Qubiter, TwoLevel],
    distance=_distance,
    exact_first=True,
)
