"""What a picture of a chip shows, with or without a circuit on it."""

from typing import Any

import numpy as np

from muxlab.base.errors import InputError, quote
from muxlab.devices.device import Device
from muxlab.devices.embedding import usage_of
from muxlab.devices.graphs import Edge, ordered
from muxlab.devices.positions import qubit_positions
from muxlab.devices.regions import working_edges
from muxlab.plots.devices import ChipPicture


def picture_of(device: Device, result: Any = None) -> ChipPicture:
    cnots = {} if result is None else _cnots_by_edge(device, result)
    working = set(working_edges(device))
    return ChipPicture(
        positions=qubit_positions(device.num_qubits, device.edges),
        gate_errors=np.array(device.gate_error),
        edges=np.array(device.edges, dtype=int).reshape(-1, 2),
        cnot_errors=np.array(list(device.cnot_error.values())),
        works=np.array([edge in working for edge in device.edges], dtype=bool),
        cnots=np.array([cnots.get(edge, 0) for edge in device.edges], dtype=int),
        layout=() if result is None else result.layout,
    )


def _cnots_by_edge(device: Device, result: Any) -> dict[Edge, int]:
    if (layout := getattr(result, "layout", None)) is None or not hasattr(result, "circuit"):
        raise InputError(f"result must come from a call with device=, which gives it a layout, not {quote(result)}.")
    counts = usage_of(result.circuit).cnots
    cnots = {ordered(layout[a], layout[b]): int(counts[a, b]) for a, b in np.argwhere(np.triu(counts))}
    missing = [f"qubit {qubit}" for qubit in layout if qubit >= device.num_qubits]
    missing += [f"edge {edge}" for edge in cnots if edge not in device.cnot_error]
    if missing:
        raise InputError(f"The result is for another device: it uses {missing[0]}, which this one does not have.")
    return cnots
