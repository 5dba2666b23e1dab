"""Reading a chip's graph and error rates from Qiskit."""

from statistics import median
from typing import Any

from muxlab.base.errors import InputError, quote
from muxlab.base.extras import require
from muxlab.devices.graphs import Edge, ordered

#: One of these makes a CNOT. A chip's other two-qubit gates, such as rzz, count only if it has none of them.
_LIKE_A_CNOT = ("cx", "cz", "ecr")

#: Any one-qubit gate is two √X pulses between z rotations, which are free (McKay et al., arXiv:1612.00858).
_PULSES_PER_GATE = 2

#: A calibration gives the fidelity that a gate takes from qubits that are entangled with no others. Fully entangled
#: ones lose 5/4 of that to a two-qubit gate, and 3/2 to a one-qubit gate, their process infidelity. These are halfway.
_ENTANGLED_PAIR_LOSS, _ENTANGLED_QUBIT_LOSS = 9 / 8, 5 / 4


def calibration_of(source: Any) -> tuple[dict[Edge, float], dict[int, float]]:
    """The error rates of the edges and of the qubits of a backend, a Target or a CouplingMap."""
    transpiler = require("qiskit.transpiler", "qiskit")
    if isinstance(source, transpiler.CouplingMap):
        return {ordered(*edge): 0.0 for edge in source.get_edges()}, {}
    target = getattr(source, "target", source)
    if not isinstance(target, transpiler.Target):
        raise InputError(f"from_qiskit takes a backend, a Target or a CouplingMap, not {quote(source)}.")
    return _edge_errors(target), _qubit_errors(target)


def _errors_of(target: Any, name: str) -> dict[tuple[int, ...], float | None]:
    """By the gate's qubits. A gate that any qubits can do has no entry."""
    calibrations = target[name] if name in target.operation_names else {}
    return {qubits: getattr(found, "error", None) for qubits, found in calibrations.items() if qubits is not None}


def _edge_errors(target: Any) -> dict[Edge, float]:
    names = [name for name in _LIKE_A_CNOT if name in target.operation_names] or sorted(target.operation_names)
    rates = [(pair, rate) for name in names for pair, rate in _errors_of(target, name).items() if len(pair) == 2]
    if not rates and target.num_qubits != 1:
        raise InputError("This backend joins every qubit to every other, so it needs no device. Leave `device` out.")
    # An edge that was not calibrated is more likely typical than perfect.
    typical = median([rate for _, rate in rates if rate is not None] or [0.0])
    errors: dict[Edge, float] = {}
    for pair, rate in rates:
        errors[ordered(*pair)] = min(errors.get(ordered(*pair), 1.0), typical if rate is None else rate)
    return {edge: _repeated(error, _ENTANGLED_PAIR_LOSS) for edge, error in errors.items()}


def _qubit_errors(target: Any) -> dict[int, float]:
    for name, pulses in (("sx", _PULSES_PER_GATE), ("u", 1), ("u3", 1), ("r", 1), ("rx", 1)):
        if errors := _errors_of(target, name):
            return {
                qubit: _repeated(error or 0.0, pulses * _ENTANGLED_QUBIT_LOSS) for (qubit,), error in errors.items()
            }
    return {}


def _repeated(error: float, times: float) -> float:
    return 1 - (1 - error) ** times
