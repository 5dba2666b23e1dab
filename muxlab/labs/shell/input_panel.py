"""The controls for a lab's input: an example, or the user's own numbers, pasted or uploaded."""

from collections.abc import Callable
from typing import Any

import panel as pn

from muxlab.base.errors import notify
from muxlab.base.progress import UNMONITORED
from muxlab.labs.shell import markup
from muxlab.labs.shell.components import Html
from muxlab.labs.shell.controls import Controls, widget
from muxlab.labs.shell.input_model import InputKind, decompile, read_numbers
from muxlab.labs.shell.jobs import Handlers
from muxlab.labs.shell.layout import column, row
from muxlab.labs.shell.state import State
from muxlab.readers.limits import MAX_BYTES
from muxlab.readers.numbers import Reading
from muxlab.readers.options import INDICES, ReadOptions
from muxlab.readers.sources import Source

TOO_LARGE = f"The file is larger than the limit of {MAX_BYTES // 1_000_000} MB."

# Less text than this is read at once. Anything else gets a process, since it may be slow or, as a circuit, expand.
_QUICK_TEXT = 30_000
_MAX_PASTED = 5_000_000
_LABELS = {
    "paper": "The paper’s example",
    "sorted": "Sorted random (my_moo 1)",
    "decreasing": "Decreasing (my_moo 2)",
    "plateaus": "Two plateaus (my_moo 3)",
    "step": "A step (my_moo 4)",
    "counterexample": "The 7/8 counterexample",
    "inversion": "Eigenvalue inversion",
    "payoff": "Option payoff",
    "eckart": "Eckart barrier",
    "coulomb": "Coulomb potential",
    "ising": "Ising evolution",
    "harmonic": "Harmonic potential",
    "ghz": "GHZ",
    "cnot": "CNOT",
    "swap": "SWAP of the ends",
    "product": "Product of two random",
}
_RANDOM = ("sorted", "decreasing", "random", "product", "ising")


def fold(title: str, build: Callable[[], Any], controls: Controls) -> Any:
    """A part of the sidebar that is built when it is first opened."""

    def toggle(key: str) -> None:
        if len(box) == 1:
            box.append(build())
            controls.sync()
            controls.visit.bridge.ask(controls=True)
        else:
            box[1].visible = not box[1].visible
        head.html = label(box[1].visible)

    def label(is_open: bool) -> str:
        return markup.button(
            "fold", f"{'▾' if is_open else '▸'} {title}", kind="fold", aria_expanded=str(is_open).lower()
        )

    head = Html(label(False), toggle)
    box = column(head, gap=4)
    return box


class InputControl:
    def __init__(
        self,
        controls: Controls,
        kind: Callable[[State], InputKind],
        size_label: Any,
        sample: Any,
        extras: Callable[[], list[Any]] = list,
        adapt: Callable[[Any], Any] = lambda values: values,
    ) -> None:
        """`sample` is the paste box's hint, and `adapt` turns what was read into the model's convention."""
        self._controls, self._kind, self._adapt = controls, kind, adapt
        self._sample, self._extras = sample, extras
        self._model, self._visit = controls.model, controls.visit
        self._options: dict[str, Any] = {}
        self._last: tuple[Source, bool] | None = None
        self._input_then: Any = None
        size_field = kind(self._model.state).size_field
        size = controls.select(
            size_label, "", size_field, lambda state: list(kind(state).sizes), width=72, disabled=_is_own
        )
        seed = controls.bound(pn.widgets.IntInput, "Seed", "", "seed", start=0, visible=lambda s: s.example in _RANDOM)
        example = controls.select("Example", "", "example", self._examples)
        self.layout = column(row(example, size), seed, fold("Your own numbers", self._own, controls), gap=4)

    def _examples(self, state: State) -> dict[str, str]:
        named = {_LABELS.get(name, name[0].upper() + name[1:]): name for name in self._kind(state).examples}
        return named if state.example else {getattr(state, "formula", "")[:60] or "Your own": "", **named}

    def _own(self) -> Any:
        self._pasted = self._controls.follow(
            widget(pn.widgets.TextAreaInput, "Type or paste", rows=4, max_length=_MAX_PASTED),
            placeholder=self._sample if callable(self._sample) else lambda state: self._sample,
        )
        takes_circuits = self._kind(self._model.state).field == "matrix"
        buttons = [markup.button("numbers", "Use these", "Read the numbers in the box", "primary")]
        buttons += [markup.button("circuit", "Decompile", "Read the box as SEO, English or OpenQASM")] * takes_circuits
        buttons.append(markup.file_button("Upload", "Text, CSV, JSON, .npy, .npz, .mat or .xlsx"))
        actions = Html(f'<div class="line" style="gap:6px">{"".join(buttons)}</div>', self._press, self._upload)
        # A warning names this option, so it stands in view and not among the folded ones.
        roots = self._options["probabilities"] = self._controls.follow(
            widget(pn.widgets.Checkbox, "probabilities: take the square roots"),
            visible=lambda state: getattr(state, "kind", "") == "state",
        )
        roots.param.watch(lambda event: self._read_again(), "value")
        options = fold("Reading options", self._reading_options, self._controls)
        return column(self._pasted, actions, roots, *self._extras(), options)

    def _reading_options(self) -> Any:
        made = {
            "column": widget(pn.widgets.TextInput, "column", "A header’s name, a number counted from 1, or all."),
            "name": widget(pn.widgets.TextInput, "name", "The array, variable, sheet or JSON key."),
            "unit": widget(
                pn.widgets.Select, "unit", options={"as marked": "", "radians": "radians", "degrees": "degrees"}
            ),
            "decimal": widget(pn.widgets.Select, "decimal", options={"detect": "", "point": ".", "comma": ","}),
            "skip_rows": widget(pn.widgets.IntInput, "skip_rows", start=0),
            "encoding": widget(pn.widgets.TextInput, "encoding", placeholder="detect"),
            "index": widget(
                pn.widgets.Select,
                "index",
                "What the keys or the index column are.",
                options={"detect": "", **{name: name for name in INDICES}},
            ),
            "pairs": widget(pn.widgets.Checkbox, "pairs: real and imaginary side by side"),
        }
        self._options.update(made)
        for option in made.values():
            option.param.watch(lambda event: self._read_again(), "value")
        parts = list(made.values())
        return column(*(row(*parts[start : start + 2]) for start in range(0, len(parts), 2)))

    def _press(self, key: str) -> None:
        text = self._pasted.value_input or self._pasted.value
        if len(text) >= _MAX_PASTED:
            self._visit.say("That is more than the box can hold, so some is missing. Upload it as a file.", True)
        else:
            is_qasm = text.lstrip().startswith("OPENQASM") and self._kind(self._model.state).field == "matrix"
            self._read(Source(text), key == "circuit" or is_qasm)

    def _upload(self, source: Source | None) -> None:
        if source is None:
            self._visit.say(TOO_LARGE, is_error=True)
        else:
            is_circuit = source.name.lower().endswith((".qasm", ".qasm2", ".qasm3", ".seo", ".eng", "_eng.txt"))
            self._read(source, is_circuit and self._kind(self._model.state).field == "matrix")

    def _input(self) -> Any:
        return getattr(self._model, self._kind(self._model.state).field)

    def _read_again(self) -> None:
        """A changed option applies to the last text or file, unless another input has been chosen since."""
        if self._last is not None and self._input() is self._input_then:
            self._read(*self._last)

    def _read(self, source: Source, is_circuit: bool) -> None:
        self._last, self._input_then = (source, is_circuit), self._input()
        kind, jobs = self._kind(self._model.state), self._visit.jobs
        prefix = f"{source.name}: " if source.name else ""

        def take(reading: Reading, notices: list[str]) -> None:
            if self._kind(self._model.state) is kind:
                self._visit.attempt(lambda: self._apply(kind, reading, [prefix + reading.description, *notices]))

        def start() -> None:
            options = ReadOptions(**{name: part.value for name, part in self._options.items() if part.value})
            work: tuple[Any, ...] = (
                (decompile, source, kind.sizes[-1]) if is_circuit else (read_numbers, kind.read, source, options)
            )
            jobs.abandon(self)
            if isinstance(source.content, str) and len(source.content) < _QUICK_TEXT and not is_circuit:
                reading = work[0](*work[1:], UNMONITORED)
                self._apply(kind, reading, [reading.description])
            else:
                self._visit.say(f"Reading {source.name or 'the text'}…")
                jobs.start(self, Handlers(take, lambda message: self._visit.say(prefix + message, True)), *work)

        self._visit.attempt(start)

    def _apply(self, kind: InputKind, reading: Reading, notices: list[str]) -> None:
        self._model.update(**{kind.field: self._adapt(reading.values)})
        self._input_then = self._input()
        shown = ", ".join(markup.complex_number(complex(value), 4) for value in reading.values.flat[:4])
        for notice in (notices[0], f"It begins {shown}.", *notices[1:]):
            notify(notice)


def _is_own(state: State) -> bool:
    return not state.example and not getattr(state, "formula", "")
