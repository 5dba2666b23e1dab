"""The frame around the labs: navigation, undo, saving, links, exports, tours and the gallery."""

from collections.abc import Callable
from functools import cache
from html import escape
from typing import Any

import panel as pn

from muxlab.base.errors import InputError
from muxlab.labs.collection import Labs
from muxlab.labs.registry import LABS
from muxlab.labs.shell import markup, snapshots
from muxlab.labs.shell.components import Html, static
from muxlab.labs.shell.input_panel import TOO_LARGE
from muxlab.labs.shell.model import LabModel
from muxlab.labs.shell.page import Page
from muxlab.labs.shell.visit import Visit
from muxlab.readers.sources import Source

_LOGO = (
    '<svg width="22" height="22" viewBox="-11 -11 22 22" aria-hidden="true"><circle r="9" fill="none" '
    'stroke="currentColor" stroke-width="2.5"/><path d="M0-9a9 9 0 0 1 0 18z" fill="currentColor"/></svg>'
)


class Workbench:
    """One display of the labs. Several displays can share the same models."""

    def __init__(self, labs: Labs, lab: str) -> None:
        self._labs, self._lab = labs, lab
        self._pages: dict[str, Page] = {}
        self._watchers: list[tuple[LabModel, Any]] = []
        self._tour_step: int | None = None
        self._has_read_address = False
        self._visit = Visit(self._on_message, self.open_lab, labs)
        self._header = Html(on_press=self._press, on_file=self._open_file, styles={"z-index": "10"})
        self._tour = Html(on_press=self._press)
        self._body = pn.Column(sizing_mode="stretch_width", margin=0)
        parts = self._visit.bridge, self._header, self._tour, self._visit.banner, self._body
        self.layout = pn.Column(*parts, sizing_mode="stretch_width", margin=0, stylesheets=[static("root.css")])
        self._show(lab)
        self._visit.root = self.layout

    @property
    def _model(self) -> LabModel:
        return self._labs[self._lab]

    @property
    def owns_page(self) -> bool:
        """Whether this is a served page, and not a notebook's cell."""
        return self._visit.owns_page

    def successor(self) -> "Workbench":
        """A new display of the same labs. This one stops following them."""
        for model, watcher in self._watchers:
            model.param.unwatch(watcher)
        self._visit.jobs.close()
        return Workbench(self._labs, self._lab)

    def open_lab(self, lab: str, **state: Any) -> None:
        """Go to a lab, in the given state if there is one."""
        if state:
            self._labs[lab].reset(**state)
        if lab != self._lab:
            self._tour_step = None
        self._show(lab)

    def _show(self, lab: str) -> None:
        model = self._labs[lab]
        self._lab, is_new = lab, lab not in self._pages
        if is_new:
            self._pages[lab] = LABS[lab].page(model, self._visit)
            watcher = model.param.watch(lambda *events: self._model_changed(lab), model.fields(), onlychanged=False)
            self._watchers.append((model, watcher))
        for name, page in self._pages.items():
            page.set_hidden(name != lab)
        self._changed(lab)
        for name, page in self._pages.items():
            page.layout.visible = name == lab
        if is_new:
            self._body.append(self._pages[lab].layout)
            self._visit.bridge.ask(controls=True)

    def _model_changed(self, lab: str) -> None:
        with self._visit.together():
            if lab == self._lab:
                self._visit.clear()
            self._changed(lab)

    def _changed(self, lab: str) -> None:
        if lab != self._lab:
            return
        with self._visit.together():
            self._pages[lab].refresh()
            self._header.html, self._tour.html = self._header_html(), self._tour_html()
            if self._has_read_address:
                self._visit.bridge.address = {"lab": lab, "fragment": self._labs.fragment(lab)}

    def _header_html(self) -> str:
        model, button = self._model, markup.button
        exports = [button(f"file:{label}", label) for label in model.files()]
        tools = [
            button("tour", "Tour", "A short guided tour of this lab"),
            markup.menu("Gallery", _gallery_links(self._lab)),
            button("undo", "↶", "Undo (Ctrl+Z)", aria_label="Undo", disabled=not model.can_undo),
            button("redo", "↷", "Redo (Ctrl+Y)", aria_label="Redo", disabled=not model.can_redo),
            markup.file_button("Open", "Open a saved lab"),
            button("save", "Save", "Save this lab as a file"),
            button("link", "Link", "Copy a link that restores this view"),
            markup.menu("Export", [button("python", "Copy as Python"), *exports]),
            button("theme", "◐", "Light or dark", aria_label="Light or dark") * self._visit.owns_page,
        ]
        navigation = markup.tabs({name: lab.title for name, lab in LABS.items()}, self._lab, "Labs", "", "lab:")
        return f'<header><h1>{_LOGO}muxlab</h1>{navigation}<div class="tools">{"".join(tools)}</div></header>'

    def _tour_html(self) -> str:
        if self._tour_step is None:
            return ""
        step, steps = self._tour_step, LABS[self._lab].tour
        buttons = [
            markup.button("tour-back", "Back", disabled=step == 0),
            markup.button("tour-next", "Next" if step + 1 < len(steps) else "Finish", kind="primary"),
            markup.button("tour-end", "✕", kind="small", aria_label="End the tour"),
        ]
        text = f"<div><b>{step + 1} of {len(steps)}.</b> {escape(steps[step][0])}</div>"
        return f'<div class="banner" role="region" aria-label="Tour" aria-live="polite">{text}{"".join(buttons)}</div>'

    def _press(self, key: str) -> None:
        name, _, argument = key.partition(":")
        model, bridge, step = self._model, self._visit.bridge, self._tour_step or 0
        actions: dict[str, Callable[[], object]] = {
            "lab": lambda: self.open_lab(argument),
            "gallery": lambda: self._open_example(argument),
            "tour": lambda: self._go_to_step(0),
            "tour-back": lambda: self._go_to_step(step - 1),
            "tour-next": lambda: self._go_to_step(step + 1),
            "tour-end": lambda: self._go_to_step(-1),
            "undo": model.undo,
            "redo": model.redo,
            "save": lambda: bridge.download(f"{self._lab}.muxlab.json", model.snapshot()),
            "link": self._share,
            "python": self._copy_python,
            "file": lambda: bridge.download(*self._when_ready().files()[argument]()),
            "theme": lambda: bridge.ask(theme=True),
            "leave": self._visit.jobs.close,
        }
        self._visit.attempt(actions[name])

    def _when_ready(self) -> LabModel:
        if self._model.known_outcome() is None:
            raise InputError("There is no result yet. Wait for it, or press Cancel to take the best so far.")
        return self._model

    def _open_example(self, label: str) -> None:
        self._go_to_step(-1)
        self._model.reset(**LABS[self._lab].gallery[label])

    def _go_to_step(self, step: int) -> None:
        self._tour_step = step if 0 <= step < len(LABS[self._lab].tour) else None
        if self._tour_step is not None:
            self._model.reset(**LABS[self._lab].tour[step][1])
        self._tour.html = self._tour_html()

    def _share(self) -> None:
        try:
            link = self._model.link()
        except InputError:
            self._visit.say("This input is too large for a link, so here is the lab as a file. Share that.")
            self._visit.bridge.download(f"{self._lab}.muxlab.json", self._model.snapshot())
            return
        if self._visit.owns_page:
            self._visit.bridge.ask(link=link)
            self._visit.say("The link is on the clipboard, and in the address bar.")
        else:
            self._visit.say("Put this after the dashboard’s address, or give it to model.restore.", code=link)

    def _copy_python(self) -> None:
        code = self._when_ready().python()
        self._visit.bridge.ask(copy=code)
        self._visit.say("This program gives what is on screen. It is on the clipboard.", code=code)

    def _open_file(self, source: Source | None) -> None:
        def restore() -> None:
            if source is None:
                raise InputError(TOO_LARGE)
            lab, state = snapshots.parse(source.content)
            self._labs[lab].reset(**state)
            self.open_lab(lab)

        self._visit.attempt(restore)

    def _on_message(self, message: dict[str, Any]) -> None:
        if "key" in message:
            return self._press(str(message["key"]))

        def follow() -> None:
            try:
                self._labs.recall(message["kept"])
                if message["open"]:
                    self.open_lab(self._labs.follow(str(message["open"])))
            finally:
                self._has_read_address = True

        self._visit.attempt(follow)


@cache
def _gallery_links(lab: str) -> list[str]:
    return [
        f'<a href="{snapshots.to_link(lab, state)}" data-key="gallery:{escape(label)}">{escape(label)}</a>'
        for label, state in LABS[lab].gallery.items()
    ]
