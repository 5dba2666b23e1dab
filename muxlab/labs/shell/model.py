"""What all lab models share: checked and atomic changes, undo, snapshots, and a result that follows the state."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import SimpleNamespace
from typing import Any, ClassVar

import numpy as np
import param

from muxlab.base.errors import InputError, check_choice, check_integer, quote
from muxlab.base.files import write_atomically
from muxlab.base.progress import UNMONITORED, Monitor
from muxlab.circuits.circuit import Circuit
from muxlab.circuits.formats.registry import FORMATS, Format
from muxlab.labs.shell import snapshots
from muxlab.readers.sources import PathLike, load
from muxlab.synthesis.budget import Budget

#: A model's parameters at one moment. Work gets a state and never the model, so it cannot see a later change.
State = SimpleNamespace
BUDGETS = ("max_error", "max_infidelity", "max_cnots")

_MAX_UNDO = 100
_MAX_UNDO_BYTES = 100_000_000
# Changes of one slider that come this fast are one drag, and so one step of undo.
_DRAG_SECONDS = 0.7


@dataclass(frozen=True)
class Outcome:
    """What a lab shows for one state."""

    result: Any
    details: dict[str, Any] = field(default_factory=dict)


class LabModel(param.Parameterized):
    """Set any parameter, or several at once with `update`. A bad value raises `InputError` and changes nothing."""

    LAB: ClassVar[str]
    TABS: ClassVar[tuple[str, ...]]
    #: Parameters that change how the outcome is shown, but not the outcome.
    VIEW_ONLY: ClassVar[frozenset[str]] = frozenset({"tab"})
    #: Parameters whose quick changes merge in the undo history.
    SLIDERS: ClassVar[frozenset[str]] = frozenset(BUDGETS)

    tab = param.String(doc="The open view.")

    def __init__(self, **state: Any) -> None:
        super().__init__()
        self._past: list[State] = []
        self._future: list[State] = []
        self._last_change: tuple[object, float] = (None, 0.0)
        self._known: list[tuple[State, Outcome]] = []
        self._apply(self._settled(self._defaults(), state, fresh=True))

    def settle(self, state: State, changed: set[str]) -> None:
        """Check a proposed state, and fill in what follows from the `changed` names."""
        raise NotImplementedError

    @staticmethod
    def compute(state: State, monitor: Monitor) -> Outcome:
        raise NotImplementedError

    def is_quick(self) -> bool:
        """Whether the outcome takes only milliseconds, and so needs no process of its own."""
        return False

    def python(self) -> str:
        """A program that leaves this lab's result in `result`."""
        raise NotImplementedError

    def files(self) -> dict[str, Callable[[], tuple[str, str | bytes]]]:
        """The downloads, by label: each gives a file's name and content."""

        def writer(known: Format) -> Callable[[], tuple[str, str | bytes]]:
            def write() -> tuple[str, str]:
                circuit: Circuit = self.result.circuit
                count = f"_{circuit.num_qubits}" if known.endings[0].startswith("_") else ""
                return f"circuit{count}{known.endings[0]}", known.write(circuit)

            return write

        return {known.label: writer(known) for known in FORMATS}

    @classmethod
    def fields(cls) -> list[str]:
        return [name for name in cls.param if name != "name"]

    def _defaults(self) -> State:
        return State(**{name: self.param[name].default for name in self.fields()})

    @property
    def state(self) -> State:
        return State(**{name: getattr(self, name) for name in self.fields()})

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self.fields() and "_known" in vars(self) and not vars(self).get("_applying"):
            self.update(**{name: value})
        else:
            super().__setattr__(name, value)

    def update(self, **changes: Any) -> None:
        """Change several parameters as one step."""
        self._step(self._settled(self.state, changes), frozenset(changes))

    def reset(self, **state: Any) -> None:
        """Go to the opening state with these changes, as one step."""
        self._step(self._settled(self._defaults(), state, fresh=True), None)

    def _settled(self, old: State, changes: Mapping[str, Any], fresh: bool = False) -> State:
        if unknown := sorted(set(changes) - set(self.fields())):
            raise InputError(f"The {self.LAB} lab has no {quote(unknown[0])}. It has {', '.join(self.fields())}.")
        state = State(**{**vars(old), **changes})
        state.tab = check_choice("tab", state.tab or self.TABS[0], self.TABS)
        for name in changes:
            self._check_simple(state, name)
        self.settle(state, set(changes) | ({"fresh"} if fresh else set()))
        return state

    def _check_simple(self, state: State, name: str) -> None:
        """What a parameter's own declaration says, with muxlab's kind of message."""
        declared, value = self.param[name], getattr(state, name)
        if isinstance(declared, param.Selector):
            check_choice(name, value, declared.objects)
        elif isinstance(declared, param.Boolean) and not isinstance(value, bool):
            raise InputError(f"{name} must be True or False, not {quote(value)}.")
        elif isinstance(declared, param.Integer):
            setattr(state, name, check_integer(name, value, *declared.bounds))
        elif isinstance(declared, param.String) and not isinstance(value, str):
            raise InputError(f"{name} must be text, not {quote(value)}.")

    def _step(self, state: State, names: frozenset[str] | None) -> None:
        old, now = self.state, time.monotonic()
        changed = differences(old, state)
        if changed - {"tab"}:
            dragging = names and names <= self.SLIDERS and self._last_change[0] == names
            if not (dragging and now - self._last_change[1] < _DRAG_SECONDS):
                self._past = _bounded([*self._past, old])
            self._future, self._last_change = [], (names, now)
        self._apply(state)

    def _apply(self, state: State) -> None:
        changes = {name: getattr(state, name) for name in differences(self.state, state)}
        # Watchers run when the batch ends, by when they may set parameters themselves.
        with param.parameterized.batch_call_watchers(self):
            self._applying = True
            try:
                for name, value in changes.items():
                    setattr(self, name, value)
            finally:
                self._applying = False

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def undo(self) -> None:
        self._travel(self._past, self._future)

    def redo(self) -> None:
        self._travel(self._future, self._past)

    def _travel(self, source: list[State], sink: list[State]) -> None:
        if source:
            sink.append(self.state)
            self._last_change = (None, 0.0)
            self._apply(source.pop())

    def go_back(self, state: State) -> None:
        """Return to the state before the last change, as if that had never been made."""
        if self._past and not differences(self._past[-1], state) - {"tab"}:
            self._past.pop()
        self._apply(state)

    def known_outcome(self) -> Outcome | None:
        """The outcome of the present state, if it has been computed."""
        return next((outcome for state, outcome in self._known if self.same_outcome(state)), None)

    def same_outcome(self, other: State) -> bool:
        return not differences(other, self.state) - self.VIEW_ONLY

    def remember(self, state: State, outcome: Outcome) -> None:
        """Keep one outcome for each tab that has its own, so that looking elsewhere loses no long result."""
        others = [known for known in self._known if known[0].tab != state.tab and known[1] is not outcome]
        self._known = [(state, outcome), *([] if "tab" in self.VIEW_ONLY else others)]

    @property
    def outcome(self) -> Outcome:
        if (outcome := self.known_outcome()) is None:
            self.remember(self.state, outcome := self.compute(self.state, UNMONITORED))
        return outcome

    @property
    def result(self) -> Any:
        """The result for the present state, computed now if need be."""
        return self.outcome.result

    def snapshot(self) -> str:
        """The whole state as versioned JSON."""
        return snapshots.to_json(self.LAB, vars(self.state))

    def restore(self, snapshot: str | bytes) -> None:
        """Take on the state of a snapshot or a link. A damaged one raises `InputError` and changes nothing."""
        lab, state = snapshots.parse(snapshot)
        if lab != self.LAB:
            raise InputError(f"This was saved in the {lab[:20]} lab, not in the {self.LAB} lab.")
        self.reset(**state)

    def save(self, path: PathLike) -> None:
        write_atomically({Path(path): self.snapshot()})

    def open(self, path: PathLike) -> None:
        self.restore(load(path).content)

    def link(self) -> str:
        """What follows the dashboard's address to restore this state. Data too large for it raises `InputError`."""
        state = vars(self.state)
        # An example or a formula stands for its numbers.
        derived = ("values", "matrix") if state.get("example") or state.get("formula") else ()
        return snapshots.to_link(self.LAB, {name: value for name, value in state.items() if name not in derived})


def differences(first: State, second: State) -> set[str]:
    """Arrays in a state are read-only, so that the same object means the same numbers."""

    def same(a: Any, b: Any) -> bool:
        return a is b or (not isinstance(a, np.ndarray) and not isinstance(b, np.ndarray) and a == b)

    return {name for name, value in vars(first).items() if not same(value, getattr(second, name))}


def _bounded(history: list[State]) -> list[State]:
    sizes: dict[int, int] = {}
    for age, state in enumerate(reversed(history)):
        sizes.update({id(value): value.nbytes for value in vars(state).values() if isinstance(value, np.ndarray)})
        if age and (age == _MAX_UNDO or sum(sizes.values()) > _MAX_UNDO_BYTES):
            return history[-age:]
    return history


def settle_budget(state: State, changed: set[str], allowed: tuple[str, ...]) -> None:
    """Setting one budget clears the others."""
    names = [name for name in BUDGETS if hasattr(state, name)]
    given = {name: getattr(state, name) for name in names if name in changed and getattr(state, name) is not None}
    if wrong := sorted(set(given) - set(allowed)):
        raise InputError(f"{wrong[0]} does not apply here. Use {' or '.join(allowed)}.")
    budget = Budget(**(given or {name: getattr(state, name) for name in allowed}))
    for name in names:
        value = getattr(budget, name)
        setattr(state, name, min(value, 2.0) if isinstance(value, float) else value)


def budget_in(state: State) -> dict[str, Any]:
    return {name: value for name in BUDGETS if (value := getattr(state, name, None)) is not None}
