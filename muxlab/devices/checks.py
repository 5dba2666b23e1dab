"""Checking the edges and the error rates that a user gives for a device."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, TypeVar

from muxlab.base.errors import InputError, check_integer, quote
from muxlab.devices.graphs import Edge, components, ordered

Part = TypeVar("Part", bound=Hashable)

#: About four times the largest chip built so far. Choosing a layout takes a table of all pairs.
MAX_DEVICE_QUBITS = 4096


def listed(values: Any, requirement: str) -> list[Any]:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable) or getattr(values, "ndim", 1) == 0:
        raise InputError(f"{requirement}, not {quote(values)}.")
    return list(values)


def checked_qubit(qubit: Any) -> int:
    return check_integer("A device's qubit", qubit, 0, MAX_DEVICE_QUBITS - 1)


def checked_edge(edge: Any) -> Edge:
    ends = listed(edge, requirement := "An edge must be a pair of qubits, such as (0, 1)")
    if len(ends) != 2:
        raise InputError(f"{requirement}, not {quote(edge)}.")
    first, second = map(checked_qubit, ends)
    if first == second:
        raise InputError(f"The edge ({first}, {second}) joins qubit {first} to itself. A CNOT needs two qubits.")
    return ordered(first, second)


def check_connected(num_qubits: int, edges: Sequence[Edge]) -> None:
    """Numbers that no edge names are allowed, since chips have qubits that are out of service."""
    parts = [part for part in components(num_qubits, edges) if len(part) > 1]
    if len(parts) > 1:
        raise InputError(
            f"The device is disconnected: no path of edges joins qubit {parts[0][0]} to qubit {parts[1][0]}. "
            "Add an edge, or give only one of its parts."
        )


def checked_rates(
    name: str, rates: Any, parts: Sequence[Part], noun: str, checked_part: Callable[[Any], Part]
) -> dict[Part, float]:
    """The error rate of each edge or qubit, from one number, a list or a mapping.

    An edge that is given twice, as Qiskit gives one for each direction, has the lower of its rates.
    """
    if isinstance(rates, Mapping):
        given = [(checked_part(part), rate) for part, rate in rates.items()]
    elif isinstance(rates, Real):
        _checked_rate(name, rates)
        given = [(part, rates) for part in parts]
    else:
        values = listed(rates, f"{name} must be a number, or a list or a dict with one for each {noun}")
        if len(values) != len(parts):
            raise InputError(f"{name} has {len(values)} error rates, but the device has {len(parts)} {noun}s.")
        given = list(zip(parts, values, strict=True))
    least: dict[Part, float] = {}
    for part, rate in given:
        least[part] = min(least.get(part, 1.0), _checked_rate(f"{name} of {noun} {part}", rate))
    if foreign := least.keys() - set(parts):
        raise InputError(f"{name} has an error rate for {noun} {foreign.pop()}, which the device does not have.")
    if missing := [part for part in parts if part not in least]:
        raise InputError(f"{name} has no error rate for {noun} {missing[0]}.")
    return {part: least[part] for part in parts}


def _checked_rate(name: str, rate: Any) -> float:
    if isinstance(rate, bool) or not isinstance(rate, Real) or not 0 <= float(rate) <= 1:
        raise InputError(f"{name} must be an error rate from 0 to 1, such as 0.01 for 1%, not {quote(rate)}.")
    return float(rate)
