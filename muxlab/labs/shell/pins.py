"""Pinning a result, to see it beside the next ones."""

from collections.abc import Callable

from muxlab.labs.shell import markup
from muxlab.labs.shell.components import Html
from muxlab.labs.shell.layout import panel
from muxlab.labs.shell.page import Page
from muxlab.labs.shell.state import Outcome, State
from muxlab.labs.shell.views import View
from muxlab.plots.colours import PINK
from muxlab.synthesis.result import Result

#: The label and the colour of the pinned result in every plot.
PINNED, PINNED_COLOUR = "pinned", PINK

#: The cells of a result's row in the table, by column.
Figures = dict[str, str]


class Pin(View):
    """`button` goes in the sidebar. `layout` is the table of figures, which shows while there is a pinned result."""

    def __init__(self, page: Page, figures: Callable[[State, Outcome], Figures]) -> None:
        self._page, self._figures = page, figures
        self.kept: tuple[State, Outcome] | None = None
        self.button, self._table = Html(on_press=self._press), Html()
        self.layout = panel(self._table, visible=False)

    def _press(self, key: str) -> None:
        model = self._page.model
        if key == "unpin":
            self.kept = None
        elif (outcome := model.known_outcome()) is not None:
            self.kept = model.state, outcome
        self._page.visit.attempt(self._page.redraw)

    def show(self, state: State, outcome: Outcome | None) -> None:
        hover = "Keep this result in the plots and in a table, while you change the settings"
        is_ready = self._page.model.known_outcome() is not None
        buttons = [markup.button("pin", "Pin this result", hover, disabled=not is_ready)]
        self.layout.visible = self.kept is not None
        if self.kept is not None:
            buttons.append(markup.button("unpin", "Unpin"))
            on_screen = {} if outcome is None else self._figures(state, outcome)
            self._table.html = _table_html(self._figures(*self.kept), on_screen)
        self.button.html = markup.line(*buttons)


def _table_html(pinned: Figures, on_screen: Figures) -> str:
    rows = [
        [name, *(figures.get(column, "…") for column in pinned)]
        for name, figures in (("Pinned", pinned), ("On screen", on_screen))
    ]
    return markup.scroll(markup.table(["Result", *pinned], rows, named=True))


def circuit_figures(result: Result) -> Figures:
    return {
        "CNOTs": f"{result.circuit.cnot_count:,}",
        "Gates": f"{len(result.circuit):,}",
        "Error": markup.number(result.error, 4),
        "Infidelity": markup.number(result.infidelity),
    }
