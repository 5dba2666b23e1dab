"""The multiplexor lab's input and result as numbers for each branch, to plot, list and download."""

import numpy as np

from muxlab.labs.multiplexor.conventions import angle_scale
from muxlab.labs.shell.model import Outcome, State
from muxlab.linalg.arrays import Array
from muxlab.synthesis.multiplexors.u2 import U2Multiplexor
from muxlab.synthesis.result import Result


def target_of(state: State) -> Array:
    """One number for each branch, in the chosen convention."""
    if state.kind == "state":
        return state.values if np.any(state.values.imag) else state.values.real
    return U2Multiplexor(state.values).phi if state.kind == "u2" else angle_scale(state) * state.values + 0.0


def columns_of(state: State, outcome: Outcome) -> tuple[list[str], list[Array]]:
    """Names and values of (target, approximation, error) for each branch."""
    result: Result = outcome.result
    target = target_of(state)
    if state.kind == "rotation":
        actual = angle_scale(state) * result.approximant.phi + 0.0
        name = "phi" if state.convention == "phi" else "gate_angle"
        return [name, f"approximate_{name}", "residual"], [target, actual, actual - target]
    if state.kind == "u2":
        errors = np.linalg.norm(result.approximant.matrices - state.values, 2, axis=(1, 2))
        return ["phi", "approximate_phi", "error"], [target, result.approximant.phi, errors]
    actual = outcome.details["actual"]
    if state.kind == "diagonal":
        residual = np.angle(actual * np.exp(-1j * target))
        return ["phase", "approximate_phase", "residual"], [target, target + residual, residual]
    shown = actual if np.iscomplexobj(target) else actual.real
    return ["amplitude", "prepared", "error"], [target, shown, np.abs(actual - target)]
