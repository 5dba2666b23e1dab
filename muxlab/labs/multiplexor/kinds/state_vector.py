"""States in the lab: an amplitude for each basis state."""

from functools import partial
from types import MappingProxyType

import numpy as np

from muxlab import examples
from muxlab.base.progress import Monitor
from muxlab.labs.multiplexor.kinds.kind import Comparison, Kind
from muxlab.labs.shell.input_model import InputKind
from muxlab.labs.shell.programs import call, program
from muxlab.labs.shell.state import Outcome, State, budget_in
from muxlab.linalg.arrays import Array
from muxlab.linalg.precision import noise_in_entries
from muxlab.linalg.states import unit_vector
from muxlab.readers.numbers import state_in
from muxlab.synthesis.result import Result
from muxlab.synthesis.states.preparation import prepare_state, state_frontier

#: A state of this size takes 16 MB, and a visitor's undo history holds several.
_MAX_QUBITS = 20
_read = partial(state_in, max_qubits=_MAX_QUBITS)


def _is_complex(state: State) -> bool:
    return bool(np.any(state.values.imag))


class StateKind(Kind):
    label = "State"
    purpose = "This circuit prepares a state from |0…0⟩. Allow a little infidelity, and it needs far fewer CNOTs."
    numbers = InputKind("values", "size", examples.STATES, range(_MAX_QUBITS + 1), unit_vector, _read)
    sample = "0.6, 0, 0, 0.8i"
    opening = MappingProxyType({"example": "gaussian", "size": 8, "method": "auto", "max_infidelity": 1e-3})
    figures = ("infidelity", "error")
    error_meaning = "Distance between the states"
    values_label = "Amplitudes"
    unit = ""
    column_names = ("amplitude", "prepared")

    def general_cnots(self, size: int) -> int:
        return int(2**size - size - 1)

    def noise(self, values: Array) -> float:
        return noise_in_entries(values)

    def compute(self, state: State, monitor: Monitor) -> Outcome:
        result = prepare_state(state.values, **budget_in(state), **monitor.as_options())
        all_zeros = np.eye(1, len(state.values))[0]
        return Outcome(result, {"prepared": result.circuit.apply(all_zeros)})

    def frontiers(self, state: State, monitor: Monitor) -> dict[str, list[Result]]:
        return {"auto": state_frontier(state.values, monitor)}

    def python(self, state: State) -> str:
        result = call("prepare_state", "amplitudes", **budget_in(state))
        return program(state.values, "amplitudes", f"result = {result}")

    def symbol(self, state: State) -> str:
        return "|ψ|" if _is_complex(state) else "ψ"

    def wanted(self, state: State) -> Array:
        return state.values if _is_complex(state) else state.values.real

    def compare(self, state: State, outcome: Outcome) -> Comparison:
        wanted, prepared = self.wanted(state), outcome.details["prepared"]
        return Comparison(wanted, prepared if _is_complex(state) else prepared.real, np.abs(prepared - wanted))
