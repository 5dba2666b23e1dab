"""The state of the Compiler lab."""

from collections.abc import Callable, Mapping
from itertools import islice
from typing import Any

import numpy as np
import param

from muxlab.base.errors import InputError, check_integer
from muxlab.base.progress import Cancelled, Monitor
from muxlab.circuits.formats.matrices import array_file
from muxlab.labs.shell import parameters
from muxlab.labs.shell.input_model import matrices, normalize_input
from muxlab.labs.shell.model import CircuitModel
from muxlab.labs.shell.parameters import ExampleName
from muxlab.labs.shell.programs import call, program
from muxlab.labs.shell.state import BUDGETS, Outcome, State, budget_in, normalize_budget
from muxlab.linalg.arrays import Array
from muxlab.linalg.precision import noise_in_entries, notify_of_noise
from muxlab.synthesis.result import factors_of
from muxlab.synthesis.unitaries.compilation import EFFORTS, METHODS, compile_unitary
from muxlab.synthesis.unitaries.cosine_sine_tree import central_matrices
from muxlab.synthesis.unitaries.numerical import MAX_HIGH_EFFORT_QUBITS

INPUT = matrices(10)
MAX_BLOCKS = 260
_TREE_LEVELS = 5


class CompilerModel(CircuitModel):
    """A unitary, and how to compile it. `result` follows the parameters."""

    LAB = "compiler"
    SLIDERS = frozenset({"deficit", "qubits", *BUDGETS})

    tab = param.Selector(objects=["matrices", "tree", "methods"], doc="The open view.")
    matrix = param.Array(doc="The unitary to compile.")
    example = ExampleName("fourier", INPUT.examples)
    qubits = param.Integer(4, bounds=(1, INPUT.sizes[-1]), doc="The size of the example.")
    seed = parameters.seed(1)
    method = param.Selector(objects=list(METHODS), doc="As in `muxlab.compile_unitary`.")
    effort = param.Selector(objects=list(EFFORTS), doc='How hard the method "auto" tries.')
    deficit = param.Integer(
        0, bounds=(0, None), label="Bit deficit", doc='For "qubiter": the controls to drop, fewer than `qubits`.'
    )
    multiplexors = param.ClassSelector(
        default=(), class_=tuple, doc="The numbers of the multiplexors that get the deficit. Empty means all."
    )
    drop_zero_angles = param.Boolean(True, doc='For "qubiter": whether rotations by zero are left out.')
    max_error, max_infidelity, max_cnots = parameters.budgets()

    def bounds_in(self, state: State) -> dict[str, tuple[int, int]]:
        return {"deficit": (0, state.qubits - 1)}

    def normalize(self, state: State, changed: set[str]) -> None:
        if normalize_input(state, changed, INPUT):
            notify_of_noise(noise_in_entries(state.matrix))
        if (state.method, state.effort) == ("auto", "high") and state.qubits > MAX_HIGH_EFFORT_QUBITS:
            raise InputError(f"High effort takes at most {MAX_HIGH_EFFORT_QUBITS} qubits. Use fast effort.")
        if "deficit" not in changed:
            state.deficit = min(state.deficit, state.qubits - 1)
        state.deficit = check_integer(
            f"With {state.qubits - 1} controls, the bit deficit", state.deficit, 0, state.qubits - 1
        )
        if "deficit" in changed and state.deficit and not changed & set(BUDGETS):
            vars(state).update(dict.fromkeys(BUDGETS), method=state.method if "method" in changed else "qubiter")
        normalize_budget(state, changed, BUDGETS)
        state.deficit = 0 if budget_in(state) else state.deficit
        last = len(state.matrix) - 2
        if not isinstance(state.multiplexors, list | tuple | set | range):
            raise InputError("multiplexors must be a list of whole numbers.")
        numbers = state.multiplexors if "multiplexors" in changed else [n for n in state.multiplexors if n <= last]
        state.multiplexors = tuple(sorted({check_integer("A multiplexor's number", n, 0, last) for n in numbers}))

    @staticmethod
    def compute(state: State, monitor: Monitor) -> Outcome:
        result = compile_unitary(state.matrix, **_options(state), **monitor.part(0, 0.9).as_options())
        actual = result.circuit.unitary()
        # Single precision is enough for a picture, and halves what a 10-qubit result takes to send and keep.
        details = {
            "actual": actual.astype(np.complex64),
            "difference": np.abs(actual - state.matrix).astype(np.float32),
            "blocks": list(islice(factors_of(result), MAX_BLOCKS + 1)),
        }
        return Outcome(result, details)

    def python(self) -> str:
        return program(self.matrix, "matrix", f"result = {call('compile_unitary', 'matrix', **_options(self.state))}")

    def files(self) -> dict[str, Callable[[], tuple[str, str | bytes]]]:
        return {**super().files(), "Input": lambda: ("input.npy", array_file(self.matrix, ".npy"))}


def _options(state: State) -> dict[str, Any]:
    options: dict[str, Any] = {**budget_in(state), "method": state.method}
    if state.method == "auto":
        options["effort"] = state.effort
    if state.method == "qubiter":
        options["drop_zero_angles"] = state.drop_zero_angles
        if state.deficit:
            options["deficit"] = dict.fromkeys(state.multiplexors, state.deficit) or state.deficit
    return options


def tree_nodes(matrix: Array, monitor: Monitor) -> Mapping[int, Any]:
    """The multiplexors in the top levels of the cosine-sine tree, by their numbers."""
    multiplexors = central_matrices(matrix, monitor)[1::2]
    step = max((len(multiplexors) + 1) >> _TREE_LEVELS, 1)
    return {number: multiplexors[number] for number in range(step - 1, len(multiplexors), step)}


def comparison(matrix: Array, budget: Mapping[str, Any], monitor: Monitor) -> dict[str, tuple[int, float] | None]:
    """(CNOTs, error) of each method, or None where the matrix is too large to try it here."""
    ways: dict[str, tuple[dict[str, Any], int]] = {
        "two-level": ({"method": "two-level"}, 32),
        "qubiter": ({"method": "qubiter"}, 256),
        "auto": ({}, 1024),
        "high": ({"effort": "high"}, 32),
    }
    found: dict[str, tuple[int, float] | None] = dict.fromkeys(ways)
    for done, (name, (options, largest)) in enumerate(ways.items()):
        if len(matrix) <= largest:
            try:
                result = compile_unitary(
                    matrix, **budget, **options, **monitor.part(done / 4, (done + 1) / 4).as_options()
                )
            except Cancelled:
                break
            found[name] = result.circuit.cnot_count, result.error
    return found
