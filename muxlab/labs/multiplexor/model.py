"""The state of the multiplexor lab."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import numpy as np
import param

from muxlab import examples
from muxlab.base.errors import InputError, check_choice, check_integer
from muxlab.base.progress import Monitor
from muxlab.circuits.formats.matrices import array_file
from muxlab.labs.multiplexor.conventions import angle_scale, from_convention, in_convention
from muxlab.labs.multiplexor.readouts import columns_of
from muxlab.labs.shell.input_model import MULTIPLEXOR_KINDS, settle_input
from muxlab.labs.shell.model import BUDGETS, LabModel, Outcome, State, budget_in, settle_budget
from muxlab.labs.shell.programs import call, program
from muxlab.linalg.arrays import Array
from muxlab.linalg.gray import Permutation, popcount
from muxlab.linalg.precision import noise_in_angles, noise_in_entries, notify_of_noise
from muxlab.linalg.subsets import FITS, errors_by_subset
from muxlab.linalg.walsh import ORDERS
from muxlab.readers.numbers import formula_values
from muxlab.synthesis.diagonals.compilation import compile_diagonal, diagonal_frontier
from muxlab.synthesis.multiplexors.approximation import (
    METHODS,
    U2_METHODS,
    approximate,
    frontier_results,
    truncate,
)
from muxlab.synthesis.multiplexors.bit_deficit import best_truncations, check_deficit
from muxlab.synthesis.multiplexors.error_table import my_moo_files
from muxlab.synthesis.multiplexors.kept_terms import check_terms, keep_terms
from muxlab.synthesis.multiplexors.multiplexor import AXES, Multiplexor
from muxlab.synthesis.multiplexors.permutations import NAMED, check_permutation
from muxlab.synthesis.multiplexors.u2 import U2Multiplexor
from muxlab.synthesis.multiplexors.u2_bit_deficit import exact_counterpart
from muxlab.synthesis.result import Result, walk_of
from muxlab.synthesis.states.preparation import prepare_state, prepared_by, state_frontier

METHODS_OF = {"rotation": (*METHODS, "chosen"), "u2": U2_METHODS, "diagonal": ("auto",), "state": ("auto",)}
TABS_OF = {
    "rotation": ("errors", "spectrum", "frontier", "values", "basis", "constancy"),
    "u2": ("frontier", "values"),
    "diagonal": ("frontier", "values"),
    "state": ("frontier", "values"),
}
_OPENING = {
    "rotation": {"example": "paper", "size": 3, "method": "deficit"},
    "u2": {"example": "driven qubit", "size": 6, "method": "auto", "max_error": 0.02},
    "diagonal": {"example": "eckart", "size": 7, "method": "auto", "max_error": 0.02},
    "state": {"example": "gaussian", "size": 8, "method": "auto", "max_infidelity": 1e-3},
}
_QUICK_CONTROLS = 11
_MAX_MY_MOO_CONTROLS = 12


class MultiplexorModel(LabModel):
    """A multiplexor, a diagonal or a state, and how to approximate it. `result` follows the parameters."""

    LAB = "multiplexor"
    TABS = TABS_OF["rotation"]
    VIEW_ONLY = frozenset({"tab", "convention", "order"})
    SLIDERS = frozenset({"deficit", "size", *BUDGETS})

    kind = param.Selector(objects=list(MULTIPLEXOR_KINDS), doc="What `values` holds.")
    values = param.Parameter(doc="The angles φ, the 2×2 matrices, the phases or the amplitudes.")
    example = param.String("paper", doc="The example's name, or empty for one's own numbers.")
    formula = param.String(doc="A formula in x that gives the values, or empty.")
    size = param.Integer(3, bounds=(0, 20), doc="Controls of a multiplexor, or qubits of a diagonal or a state.")
    seed = param.Integer(1, bounds=(0, 2**31), doc="For the random examples.")
    axis = param.Selector(default="y", objects=list(AXES))
    convention = param.Selector(objects=["phi", "gate"], doc="Show and read φ of exp(iφσ), or θ = −2φ of RY(θ).")
    method = param.Selector(objects=["deficit", "auto", "threshold", "alpha-beta", "chosen"])
    deficit = param.Parameter(1, doc="How many controls to drop, where there is no budget.")
    permutation = param.Parameter("dominant", doc='"dominant", "high", "low", or a tuple in my_moo\'s notation.')
    fit = param.Selector(objects=list(FITS))
    terms = param.Parameter((), doc='The Walsh terms that the method "chosen" keeps.')
    max_error = param.Parameter(None)
    max_infidelity = param.Parameter(None)
    max_cnots = param.Parameter(None)
    up_to_diagonal = param.Boolean(False, doc="Whether a U(2) multiplexor's truncation leaves its last diagonal out.")
    time_reversed = param.Boolean(False, doc="Whether a rotation multiplexor's gates run in the opposite order.")
    order = param.Selector(default="walsh", objects=list(ORDERS), doc="How the views list the Walsh terms.")

    @property
    def phi(self) -> Array:
        """The angles of a rotation multiplexor. Setting them selects that kind."""
        return self.values if self.kind != "u2" else U2Multiplexor(self.values).phi

    @phi.setter
    def phi(self, angles: Any) -> None:
        self.update(**({} if self.kind == "rotation" else {"kind": "rotation"}), **_given(angles))

    def settle(self, state: State, changed: set[str]) -> None:
        if "kind" in changed and (state.kind != self.kind or "fresh" in changed):
            _open_kind(state, changed)
        new_values = _settle_values(state, changed)
        if new_values:
            has_entries = state.kind in ("state", "u2")
            notify_of_noise((noise_in_entries if has_entries else noise_in_angles)(state.values))
        if "method" not in changed:
            _follow_with_method(state, changed)
        check_choice("For this kind of input, method", state.method, METHODS_OF[state.kind])
        without_budget = changed & {"deficit", "permutation", "terms"} or _switched_on(state, changed, "up_to_diagonal")
        if (without_budget and not changed & set(BUDGETS)) or state.method == "chosen":
            vars(state).update(dict.fromkeys(BUDGETS))
        settle_budget(state, changed, ("max_infidelity" if state.kind == "state" else "max_error", "max_cnots"))
        if "deficit" not in changed:
            state.deficit = min(state.deficit, state.size)
        state.deficit = check_deficit(state.deficit, state.size)
        if "permutation" not in changed and isinstance(state.permutation, tuple):
            state.permutation = state.permutation if len(state.permutation) == state.size else "dominant"
        elif state.permutation is None or (isinstance(state.permutation, str) and not state.permutation.strip()):
            state.permutation = "dominant"
        elif not (isinstance(state.permutation, str) and state.permutation in NAMED):
            state.permutation = check_permutation(state.permutation, state.size)
        if "terms" not in changed and state.method == "chosen" and (self.method != "chosen" or "fresh" in changed):
            state.terms = self._terms_to_start_from(state, new_values)
        kept = state.terms if "terms" in changed else [term for term in state.terms if term < len(state.values)]
        state.terms = check_terms(kept, len(state.values))
        _settle_switches(state, changed)
        state.tab = state.tab if state.tab in TABS_OF[state.kind] else TABS_OF[state.kind][0]

    def _terms_to_start_from(self, state: State, new_values: bool) -> list[int]:
        if not new_values and (known := self.known_outcome()) is not None:
            return walk_of(known.result).terms.tolist()
        return np.flatnonzero(popcount(np.arange(len(state.values))) < 2).tolist()

    def toggle_term(self, term: int) -> None:
        """Keep a dropped Walsh term, or drop a kept one."""
        term = check_integer("A Walsh term", term, 0, len(self.values) - 1)
        kept = self.terms if self.method == "chosen" else walk_of(self.result).terms.tolist()
        self.update(terms=set(kept) ^ {term})

    def is_quick(self) -> bool:
        if self.kind != "rotation" or self.method == "auto":
            return False
        return self.size <= (_QUICK_CONTROLS if self.method == "deficit" else 8)

    @staticmethod
    def compute(state: State, monitor: Monitor) -> Outcome:
        options = {**budget_in(state), **monitor.as_options()}
        if state.kind in ("diagonal", "state"):
            result = (prepare_state if state.kind == "state" else compile_diagonal)(state.values, **options)
            circuit = result.circuit
            actual = prepared_by(circuit) if state.kind == "state" else circuit.apply(np.ones(len(state.values)))
            return Outcome(result, {"actual": actual})
        mux = multiplexor_in(state)
        if state.method == "chosen":
            result = keep_terms(mux, state.terms, refit=state.fit == "midpoint")
        elif uses_deficit(state):
            result = _truncation(mux, state)
            if state.kind == "u2":
                return Outcome(result, {"exact_cnots": exact_counterpart(mux, result).cnot_count})
        else:
            result = approximate(mux, method=state.method, fit=state.fit, **options)
        return Outcome(result.time_reversed() if state.time_reversed else result)

    def python(self) -> str:
        state, budget = self.state, budget_in(self.state)
        if state.kind in ("diagonal", "state"):
            function, name = (
                ("prepare_state", "amplitudes") if state.kind == "state" else ("compile_diagonal", "phases")
            )
            return program(state.values, name, f"result = {call(function, name, **budget)}")
        name = "matrices" if state.kind == "u2" else "phi"
        mux = call("U2Multiplexor", name) if state.kind == "u2" else call("Multiplexor", name, axis=state.axis)
        if angle_scale(state) != 1:
            name, mux = "theta", call("Multiplexor.from_gate_angles", "theta", axis=state.axis)
        fit = None if state.fit == "mean" else state.fit
        if state.method == "chosen":
            line = call("keep_terms", "mux", repr(list(state.terms)), refit=fit is not None)
        elif uses_deficit(state):
            line = call("truncate", "mux", str(state.deficit), repr(state.permutation), fit=fit, **_u2_options(state))
        else:
            line = call("approximate", "mux", **budget, method=state.method, fit=fit)
        line += ".time_reversed()" * state.time_reversed
        return program(in_convention(state), name, f"mux = {mux}", f"result = {line}")

    def files(self) -> dict[str, Callable[[], tuple[str, str | bytes]]]:
        files = super().files()
        files["CSV"] = lambda: ("values.csv", _csv(*columns_of(self.state, self.outcome)))
        files["Input"] = lambda: ("input.npy", array_file(in_convention(self.state), ".npy"))
        if self.up_to_diagonal:
            files["Diagonal"] = lambda: ("diagonal_phases.npy", array_file(self.result.diagonal_phases, ".npy"))
        if self.kind == "rotation" and self.size <= _MAX_MY_MOO_CONTROLS:
            texts = cache(lambda: my_moo_files(Multiplexor(self.values), self.fit))
            files["out_phis.txt"] = lambda: ("out_phis.txt", texts()["out_phis.txt"])
            files["out_error.txt"] = lambda: ("out_error.txt", texts()["out_error.txt"])
        return files


def _truncation(mux: Any, state: State) -> Result:
    permutation = state.permutation
    if state.kind == "rotation" and permutation == "dominant" and state.size <= _QUICK_CONTROLS:
        permutation = _best_permutations(mux, state.fit)[state.deficit]
    return truncate(mux, state.deficit, permutation, fit=state.fit, **_u2_options(state))


def _u2_options(state: State) -> dict[str, Any]:
    if state.kind != "u2":
        return {}
    return {"route": "alpha-beta" if state.method == "alpha-beta" else "middle", "up_to_diagonal": state.up_to_diagonal}


@lru_cache(maxsize=64)
def _best_permutations(mux: Multiplexor, fit: str) -> list[Permutation]:
    """For every deficit at once, so that moving the slider repeats no search."""
    return [permutation for _, permutation, _ in best_truncations(mux.phi, fit, range(mux.num_controls + 1))]


def _given(source: Any) -> dict[str, Any]:
    """The parameters for angles, or for a multiplexor of either kind."""
    if isinstance(source, U2Multiplexor):
        return {"kind": "u2", "values": source.matrices}
    return {"values": source.phi, "axis": source.axis} if isinstance(source, Multiplexor) else {"values": source}


def model_of(source: Any, **state: Any) -> MultiplexorModel:
    return MultiplexorModel(**{**({} if source is None else _given(source)), **state})


def _open_kind(state: State, changed: set[str]) -> None:
    """A new kind starts from its own example, in whatever the same change does not set."""
    opening = {"formula": "", **dict.fromkeys(BUDGETS), **_OPENING[state.kind]}
    if changed & set(BUDGETS):
        opening.update(dict.fromkeys(BUDGETS))
    vars(state).update({name: value for name, value in opening.items() if name not in changed})
    changed.add("fresh")


def _settle_values(state: State, changed: set[str]) -> bool:
    kind = MULTIPLEXOR_KINDS[state.kind]
    has_values = "values" in changed and state.values is not None
    if "formula" not in changed and (has_values or ("example" in changed and state.example)):
        state.formula = ""
    if state.formula and not has_values and changed & {"formula", "size", "convention"}:
        if state.kind == "u2":
            raise InputError("A formula gives one number for each branch, and a U(2) multiplexor needs a matrix.")
        bits = check_integer("size", state.size, 0, kind.sizes[-1])
        state.values = from_convention(formula_values(state.formula, bits), state)
        changed = (changed | {"values"}) - {"example"}
    elif (
        "size" in changed
        and "example" not in changed
        and examples.ONE_SIZE.get(state.example, state.size) != state.size
    ):
        # The general form of these examples is the paper's recipe: sorted random angles.
        state.example = "sorted"
    return settle_input(state, changed, kind)


def _follow_with_method(state: State, changed: set[str]) -> None:
    """Setting what only one method uses selects that method."""
    if "terms" in changed:
        state.method = "chosen"
    elif state.kind == "u2" and _switched_on(state, changed, "up_to_diagonal"):
        state.method = "alpha-beta"
    elif changed & {"deficit", "permutation"} and state.method != "alpha-beta":
        state.method = "deficit"
    elif state.method == "chosen" and any(getattr(state, name) is not None for name in changed & set(BUDGETS)):
        state.method = "auto"


def _switched_on(state: State, changed: set[str], name: str) -> bool:
    return name in changed and bool(getattr(state, name))


def _settle_switches(state: State, changed: set[str]) -> None:
    """A switch goes off when the lab leaves what it applies to, and cannot be switched on there."""
    scopes = {
        "up_to_diagonal": (state.kind == "u2" and uses_deficit(state), "a U(2) multiplexor with a bit deficit"),
        "time_reversed": (state.kind == "rotation", "a rotation multiplexor"),
    }
    for name, (applies, scope) in scopes.items():
        if _switched_on(state, changed, name) and not applies:
            raise InputError(f"{name} applies only to {scope}.")
        setattr(state, name, getattr(state, name) and applies)


def uses_deficit(state: State) -> bool:
    return state.method in ("deficit", "alpha-beta") and not budget_in(state)


def multiplexor_in(state: State) -> Any:
    return U2Multiplexor(state.values) if state.kind == "u2" else Multiplexor(state.values, state.axis)


def exact_cnots(state: State) -> int:
    """What the input costs without any search for structure."""
    size, bits = len(state.values), state.size
    costs = {"rotation": size * (bits > 0), "u2": 3 * size - 3, "diagonal": max(size - 2, 0), "state": size - bits - 1}
    return costs[state.kind]


def subset_errors(state: State, monitor: Monitor) -> Array:
    return errors_by_subset(state.values, state.fit)


def _csv(names: list[str], columns: list[Array]) -> str:
    rows = zip(range(len(columns[0])), *(column.tolist() for column in columns), strict=True)
    return (
        "\n".join([",".join(["branch", *names]), *(",".join(repr(v).strip("()") for v in row) for row in rows)]) + "\n"
    )


def frontiers(state: State, monitor: Monitor) -> dict[str, list[tuple[int, float]]]:
    """(CNOTs, error) along each method's frontier. For a state, the infidelity."""
    if state.kind in ("diagonal", "state"):
        figure = "infidelity" if state.kind == "state" else "error"
        curve = (state_frontier if state.kind == "state" else diagonal_frontier)(state.values, monitor)
        return {"auto": [(result.circuit.cnot_count, getattr(result, figure)) for result in curve]}
    methods = [method for method in METHODS_OF[state.kind] if method != "chosen"]
    curves = {method: frontier_results(multiplexor_in(state), method, state.fit, monitor) for method in methods}
    return {method: [(r.circuit.cnot_count, r.error) for r in curve] for method, curve in curves.items()}
