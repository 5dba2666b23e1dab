"""The one result type of every synthesis call."""

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from html import escape
from typing import Any

import numpy as np

from muxlab.circuits.circuit import Circuit
from muxlab.errors import InputError
from muxlab.linalg.arrays import Array
from muxlab.linalg.gray import Permutation
from muxlab.linalg.norms import phase_error, rotation_infidelity
from muxlab.multiplexors.multiplexor import Multiplexor, walk_circuit
from muxlab.multiplexors.walks import Walk

#: (error, infidelity)
Distances = tuple[float, float]


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A circuit, and how far it is from what was asked for. Fields that do not apply to a method are None."""

    circuit: Circuit
    method: str
    #: The distances, or how to measure them when first read: simulating can cost more than compiling did.
    _distances: Distances | Callable[[], Distances]
    _: KW_ONLY
    #: The multiplexor that the circuit implements.
    approximant: Any = None
    #: max|φ′ − φ|, which bounds `error`.
    linearized_error: float | None = None
    #: For the bit deficit: how many controls went, the permutation, and the qubits of those controls.
    deficit: int | None = None
    permutation: Permutation | None = None
    dropped_controls: tuple[int, ...] | None = None
    #: For a circuit up to a diagonal: diag(e^(i·diagonal_phases)) must follow it. The approximant and the distances
    #: count that diagonal in.
    diagonal_phases: Array | None = None
    #: Whether a time limit or a cancel ended the search early, leaving the best result so far.
    stopped_early: bool = False
    #: Whether `error` is a proven upper bound, because measuring it would cost too much.
    error_is_bound: bool = False
    #: For the two-level method: its matrices in order, each with `levels`, `matrix`, `gray_path` and `circuit()`.
    steps: tuple[Any, ...] | None = None
    _walk: Walk | None = None
    _blocks: Callable[[], Iterator[Any]] | None = None

    @cached_property
    def _measured(self) -> Distances:
        return self._distances() if callable(self._distances) else self._distances

    @property
    def error(self) -> float:
        """The operator norm ‖V − U‖₂, global phase included. For a state, the distance between the vectors."""
        return self._measured[0]

    @property
    def infidelity(self) -> float:
        """1 − |tr U†V|²/N², or 1 − |⟨ψ|ψ′⟩|²."""
        return self._measured[1]

    def time_reversed(self) -> "Result":
        """The same approximation of a rotation multiplexor, with its gates in the opposite order.

        Inverting the circuit reverses its gates and negates its angles, and negating the angles inverts a multiplexor.
        Doing both keeps the matrix (Tucci, quant-ph/0412072).

        Returns:
            A result with the same matrix, error and CNOT count.

        Raises:
            InputError: This is not a circuit of rotations and CNOTs for a `Multiplexor`.

        Example:
            >>> from muxlab import truncate
            >>> result = truncate(Multiplexor([0.1, 0.3, 0.8, 1.0]), 1)
            >>> [gate.name for gate in result.circuit], [gate.name for gate in result.time_reversed().circuit]
            (['ry', 'cx', 'ry', 'cx'], ['cx', 'ry', 'cx', 'ry'])
        """
        if self._walk is None:
            raise InputError("Time reversal is for a rotation multiplexor's circuit of rotations and CNOTs.")
        walk = self._walk.reversed()
        return replace(self, circuit=walk_circuit(walk, self.approximant), _walk=walk)

    def __repr__(self) -> str:
        return f"<Result: {', '.join(f'{name} {_show(value)}' for name, value in figures_of(self).items())}>"

    def _repr_html_(self) -> str:
        figures = figures_of(self)
        names = "".join(f"<th>{name.replace('_', ' ')}</th>" for name in figures)
        values = "".join(f"<td>{escape(_show(value))}</td>" for value in figures.values())
        drawing = f'<div style="overflow:auto;max-height:30em">{self.circuit._repr_svg_()}</div>'
        return f"<table><tr>{names}</tr><tr>{values}</tr></table>{drawing}"


def _show(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def figures_of(result: Result) -> dict[str, Any]:
    """The figures that apply to a result, under the names that the command prints."""
    circuit = result.circuit
    figures = {
        "method": result.method,
        "qubits": circuit.num_qubits,
        "cnots": circuit.cnot_count,
        "t_count": circuit.t_count or None,
        "error": result.error,
        "error_is_bound": result.error_is_bound or None,
        "infidelity": result.infidelity,
        "linearized_error": result.linearized_error,
        "deficit": result.deficit,
        "permutation": result.permutation,
        "up_to_diagonal": result.diagonal_phases is not None or None,
        "stopped_early": result.stopped_early or None,
    }
    return {name: value for name, value in figures.items() if value is not None}


def walk_of(result: Result) -> Walk:
    """The Walsh terms behind a rotation multiplexor's result."""
    assert result._walk is not None
    return result._walk


def blocks_of(result: Result) -> Iterator[Any]:
    """A compiled unitary at the level of multiplexors."""
    assert result._blocks is not None
    return result._blocks()


def walk_result(mux: Multiplexor, walk: Walk, method: str, phi: Any = None, **details: Any) -> Result:
    """The result of approximating `mux` by a walk. `phi` gives its angles where they are known without rounding."""
    if phi is None:
        phi = walk.phi(len(mux.phi))
        # The walk may follow another lift. Report the angles nearest to the given ones.
        phi -= 2 * np.pi * np.round((phi - mux.phi) / (2 * np.pi))
    approximant = Multiplexor(phi, mux.axis)
    differences = approximant.phi - mux.phi
    return Result(
        walk_circuit(walk, mux),
        method,
        (phase_error(differences), rotation_infidelity(differences)),
        approximant=approximant,
        linearized_error=float(np.max(np.abs(differences))),
        _walk=walk,
        **details,
    )
