"""What every lab's page does: follow its model, run long work elsewhere, and never show a stale result."""

from collections.abc import Callable, Mapping
from html import escape
from typing import Any, ClassVar

from muxlab.base.errors import InputError
from muxlab.base.extras import MissingExtra
from muxlab.circuits.circuit import Circuit
from muxlab.labs.gatesets.model import t_count_of
from muxlab.labs.shell import markup
from muxlab.labs.shell.components import Html
from muxlab.labs.shell.controls import Controls
from muxlab.labs.shell.jobs import Handlers
from muxlab.labs.shell.layout import column, row
from muxlab.labs.shell.model import LabModel, Outcome, State
from muxlab.labs.shell.visit import Visit
from muxlab.synthesis.result import Result

_T_ERRORS = {"10⁻²": 1e-2, "10⁻³": 1e-3, "10⁻⁶": 1e-6}


class View:
    """One part of a page."""

    layout: Any

    def show(self, state: State, outcome: Outcome | None) -> None:
        """`outcome` is None while it is being computed."""
        raise NotImplementedError


class Text(View):
    """A view that is only markup."""

    def __init__(self, render: Callable[[State, Any], str], on_press: Callable[[str], object] | None = None) -> None:
        self._render = render
        self.layout = Html(on_press=on_press)

    def show(self, state: State, outcome: Outcome | None) -> None:
        self.layout.html = self._render(state, outcome)


class Group(View):
    def __init__(self, layout: Any, *views: View) -> None:
        self.layout, self._views = layout, views

    def show(self, state: State, outcome: Outcome | None) -> None:
        for view in self._views:
            view.show(state, outcome)


class Tabs(View):
    """Views that are built when first opened, and kept current only while open."""

    def __init__(
        self,
        page: "Page",
        views: Mapping[str, tuple[str, Callable[[], View]]],
        offered: Callable[[State], Any] = lambda state: None,
    ) -> None:
        self._views, self._offered = views, offered
        self._built: dict[str, View] = {}
        self._strip = Html(on_press=lambda tab: page.change(tab=tab))
        self.layout = column(self._strip)

    def show(self, state: State, outcome: Outcome | None) -> None:
        labels = {tab: self._views[tab][0] for tab in self._offered(state) or self._views}
        self._strip.html = markup.tabs(labels, state.tab, "Views")
        is_new = state.tab not in self._built
        if is_new:
            self._built[state.tab] = self._views[state.tab][1]()
        self._built[state.tab].show(state, outcome)
        for tab, view in self._built.items():
            view.layout.visible = tab == state.tab
        if is_new:
            self.layout.append(self._built[state.tab].layout)


class SideWork:
    """Something that a view computes in the background, again whenever what it depends on changes."""

    def __init__(self, page: "Page") -> None:
        self._page = page
        self._inputs: tuple[Any, ...] | None = None
        self.value: Any = None
        self.failure = ""

    def get(self, inputs: tuple[Any, ...], function: Callable[..., Any], *arguments: Any) -> Any:
        """The value for these inputs, or None until it is there."""
        self._page.wanted_work.add(self)
        if self._inputs is None or not all(
            a is b or (not hasattr(a, "shape") and a == b) for a, b in zip(inputs, self._inputs, strict=True)
        ):
            self._inputs, self.value, self.failure = inputs, None, ""
            self._page.visit.jobs.start(self, Handlers(self._done, self._failed), function, *arguments)
        return self.value

    def forget(self) -> None:
        self._page.visit.jobs.abandon(self)
        self._inputs, self.value, self.failure = None, None, ""

    def _done(self, value: Any, notices: list[str]) -> None:
        self.value = value
        self._page.redraw()

    def _failed(self, message: str) -> None:
        self.failure = message
        self._page.redraw()

    def waiting(self, text: str) -> str:
        return markup.note(self.failure or text)


class Page:
    PURPOSE: ClassVar[str]
    BUSY: ClassVar[str] = "Searching…"

    def __init__(self, model: Any, visit: Visit) -> None:
        self.model, self.visit = model, visit
        self.controls = Controls(model, visit)
        self.wanted_work: set[SideWork] = set()
        self._seen: State | None = None
        self._before: State | None = None
        self._running: State | None = None
        self._halted = False
        self._cancelled = False
        self._hidden = False
        self._t_request: tuple[Result, float] | None = None
        self._t_work = SideWork(self)
        self._t_files: dict[str, Circuit] = {}
        self._headline = Html(on_press=self._press)
        sidebar, self._body = self.build()
        side = column(*sidebar, styles={"flex": "1 1 max(250px, 19vw)"})
        main = column(self._headline, self._body.layout, gap=10, styles={"flex": "1000 1 450px"})
        self.layout = row(side, main, gap=16, wrap=True)
        self.layout.margin = (10, 16, 16, 16)

    def build(self) -> tuple[list[Any], View]:
        """(the sidebar's parts, the body)."""
        raise NotImplementedError

    def cards(self, state: State, outcome: Outcome) -> list[str]:
        raise NotImplementedError

    def preview(self, value: Any) -> None:
        """Show what the running job has so far."""

    def change(self, **changes: Any) -> None:
        self.visit.attempt(lambda: self.model.update(**changes))

    def refresh(self) -> None:
        """Bring everything in line with the model."""
        model: LabModel = self.model
        self.controls.sync()
        if self._seen is not None and not model.same_outcome(self._seen):
            self._before, self._halted = self._seen, False
        self._seen = model.state
        if self._halted:
            return self.redraw()
        if model.known_outcome() is None and not model.is_quick():
            self._start(model.state)
        else:
            self.visit.jobs.abandon(self)
            try:
                model.remember(model.state, model.outcome)
            except (InputError, MissingExtra) as error:
                return self._failed(str(error))
        self.redraw()

    def set_hidden(self, hidden: bool) -> None:
        """A hidden page lets its result finish, but keeps no other work from the page on screen."""
        self._hidden = hidden
        if hidden:
            self._drop_unfinished(self.wanted_work)

    def _drop_unfinished(self, works: set[SideWork]) -> None:
        for work in works:
            if work in self.visit.jobs:
                work.forget()

    def _start(self, state: State) -> None:
        if self in self.visit.jobs and self._running is not None and self.model.same_outcome(self._running):
            return

        def done(outcome: Outcome, notices: list[str]) -> None:
            self._cancelled = False
            self.model.remember(state, outcome)
            self.visit.say(" ".join(notices))
            self.refresh()

        self._running, self._cancelled = state, False
        handlers = Handlers(
            done,
            self._failed,
            lambda fraction: self._show_headline(markup.busy(self.BUSY, fraction, "stop")),
            self.preview,
            lambda _: self._show_headline(markup.busy("Waiting for other work to finish…", 0.0, "stop")),
        )
        self.visit.jobs.start(self, handlers, self.model.compute, state)

    def _failed(self, message: str) -> None:
        """A refused change is taken back. A cancelled one stays, without a result."""
        before, self._before = self._before, None
        if before is None or self._cancelled:
            self._halted = True
            self.redraw()
        else:
            self._seen = before
            self.model.go_back(before)
        if not self._cancelled:
            self.visit.say(message, is_error=True)
        self._cancelled = False

    def redraw(self) -> None:
        if self._hidden:
            return
        state, outcome = self.model.state, self.model.known_outcome()
        wanted_before, self.wanted_work = self.wanted_work, set()
        if self._t_request is not None and (outcome is None or outcome.result is not self._t_request[0]):
            self._t_request = None
            self._t_work.forget()
        if outcome is None and self._halted:
            again = markup.button("again", "Run again", kind="primary")
            self._show_headline(f'<div class="card busy">There is no result. Change a setting, or {again}</div>')
        elif outcome is None:
            self._show_headline(markup.busy(self.BUSY, 0.0, "stop"))
        else:
            self._show_headline(f'<div class="cards" aria-live="polite">{"".join(self.cards(state, outcome))}</div>')
        self._body.show(state, outcome)
        self._drop_unfinished(wanted_before - self.wanted_work)

    def _show_headline(self, html: str) -> None:
        self._headline.html = f'<p class="purpose">{escape(self.purpose())}</p>{html}'

    def purpose(self) -> str:
        return self.PURPOSE

    def _press(self, key: str) -> None:
        if key == "stop":
            self._cancelled = True
            self.visit.jobs.stop(self)
        elif key == "again":
            self._halted = False
            self.refresh()
        elif key in self._t_files:
            self.visit.bridge.download(key, self._t_files[key].to_qasm())
        elif (outcome := self.model.known_outcome()) is not None:
            self._t_request = (outcome.result, _T_ERRORS[key]) if key in _T_ERRORS else None
            self._t_work.forget()
            self.redraw()

    def t_download(self, name: str, rounded: Result) -> str:
        """A T count, with a button that downloads its circuit."""
        self._t_files[name] = rounded.circuit
        return f"{rounded.circuit.t_count:,} {markup.button(name, 'QASM', 'Download it', 'small')}"

    @property
    def rounded(self) -> Result | None:
        """The circuit on screen in Clifford+T, once that has been asked for and is there."""
        return self._t_work.value

    def t_card(self, circuit: Circuit) -> str:
        """The T count, which takes seconds and so waits to be asked for."""
        hover = "The T gates of this circuit once its rotations are rounded to Clifford gates and T."
        if self._t_request is None:
            buttons = (markup.button(label, label, f"Round to within {label}", "small") for label in _T_ERRORS)
            return markup.card("T gates", " ".join(buttons), "Pick an error, to count them", hover)
        result, error = self._t_request
        rounded = self._t_work.get((result, error), t_count_of, circuit, error)
        reset = markup.button("t-reset", "✕", "Forget this count", "small", aria_label="Forget the T count")
        if rounded is None:
            return markup.card("T gates", f"… {reset}", self._t_work.failure or "Rounding each rotation", hover)
        value = f"{self.t_download('clifford_t.qasm', rounded)} {reset}"
        added = f"Adds an error of {'at most ' * rounded.error_is_bound}{markup.number(rounded.error, 2)}"
        return markup.card("T gates", value, added, f"{hover} By {rounded.method}.")
