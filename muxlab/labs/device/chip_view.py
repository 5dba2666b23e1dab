"""The chip on the page. It is SVG and no canvas, so that each edge is a switch that a keyboard can reach."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from muxlab.circuits.drawing import shapes
from muxlab.devices.picture import picture_of
from muxlab.labs.device.chips import chip_in
from muxlab.labs.shell import markup
from muxlab.labs.shell.components import Html
from muxlab.labs.shell.state import Outcome, State
from muxlab.labs.shell.views import View
from muxlab.plots.colours import GREY
from muxlab.plots.devices import ERROR_COLOURS, FONT_SIZE, MARGIN, NAME_OFFSET, QUBIT_RADIUS, ChipPicture

if TYPE_CHECKING:
    from muxlab.labs.shell.page import Page

#: In pixels: the distance between neighbours at full size, and the height to which a chip is first fitted.
_STEP, _HEIGHT = 60, 300
#: How wide the band along an edge is that takes a click, in the drawing's pixels.
_REACH = 28
_MAX_ZOOM = 16
_INK = "var(--mx-text,#1b2530)"
_STYLE = """
.edge rect { fill: transparent; }
.edge:hover rect { fill: var(--mx-gate); }
.chip { margin: auto; }
.chip text { pointer-events: none; }
.ramp { display: inline-block; width: 64px; height: 8px; margin: 0 5px; border-radius: 4px; }
"""


def percent(rate: float) -> str:
    return f"{markup.number(100 * rate, 2)}%"


def draw_chip(picture: ChipPicture, attributes: str = "") -> str:
    width, height = (_STEP * side for side in picture.size)
    frame = f"{-_STEP * MARGIN:g} {-_STEP * MARGIN:g} {width:g} {height:g}"
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" class="chip" viewBox="{frame}" role="group" aria-label="The chip" '
        f'font-family="system-ui,sans-serif" font-size="{FONT_SIZE * _STEP:g}" text-anchor="middle" '
        f'fill="currentColor" {attributes}>{"".join([*_edges(picture), *_qubits(picture), *_labels(picture)])}</svg>'
    )


def _edges(picture: ChipPicture) -> Iterator[str]:
    colours, widths = picture.edge_colours(), _STEP * picture.edge_widths()
    for place, (first, second) in enumerate(picture.edges.tolist()):
        start, end = _STEP * picture.positions[[first, second]]
        length, works, cnots = abs(end - start), picture.works[place], int(picture.cnots[place])
        turn = f"translate({start.real:g} {start.imag:g}) rotate({np.angle(end - start, deg=True):g})"
        stroke = f'stroke-width="{widths[place]:.1f}"' if works else 'stroke-width="2" stroke-dasharray="3 4"'
        band = f'<rect y="{-_REACH / 2:g}" width="{length:.1f}" height="{_REACH}" fill="none"/>'
        status = f"error {percent(picture.cnot_errors[place])}" if works else "off"
        yield shapes.group(
            f'{band}<path d="M0 0H{length:.1f}" stroke="{colours[place]}" {stroke}/>',
            f"Edge {first}-{second}: {status}" + f", {markup.plural(cnots, 'CNOT')}" * bool(cnots),
            f'class="edge" transform="{turn}" data-key="edge:{first}-{second}" tabindex="0" role="switch" '
            f'aria-label="Edge {first}-{second}" aria-checked="{str(works).lower()}"',
        )


def _qubits(picture: ChipPicture) -> Iterator[str]:
    for qubit, place in enumerate(_STEP * picture.positions):
        fill, ink = (_INK, shapes.PAPER) if qubit in picture.layout else (shapes.PAPER, _INK)
        disc = f'<circle cx="{place.real:g}" cy="{place.imag:g}" r="{QUBIT_RADIUS * _STEP:g}" stroke="{GREY}" '
        number = _text(place, str(qubit), f'style="fill:{ink}"')
        hover = f"Qubit {qubit}: error {percent(picture.gate_errors[qubit])} for a one-qubit gate"
        yield shapes.group(f'{disc}style="fill:{fill}"/>{number}', hover)


def _labels(picture: ChipPicture) -> Iterator[str]:
    for name, qubit in enumerate(picture.layout):
        yield _text(_STEP * (picture.positions[qubit] + NAME_OFFSET), f"q{name}", 'font-style="italic"')
    for place, count in zip(_STEP * picture.count_positions(), picture.cnots, strict=True):
        if count:
            yield _text(place, f"{count:,}", 'font-weight="700"')


def _text(centre: complex, text: str, attributes: str) -> str:
    return shapes.text(centre.real, centre.imag, text, attributes=f'dy=".35em" {attributes}')


def _legend(picture: ChipPicture) -> str:
    if (span := picture.error_span) is None:
        return ""
    ramp = f'<span class="ramp" style="background:linear-gradient(90deg,{",".join(ERROR_COLOURS[::5])})"></span>'
    return f'<span class="key">CNOT error {percent(span[0])}{ramp}{percent(span[1])}</span>'


class ChipView(View):
    def __init__(self, page: "Page") -> None:
        self._page, self._zoom = page, 1
        self._picture: ChipPicture | None = None
        self.layout = Html(on_press=self._press, stylesheets=[_STYLE])

    def show(self, state: State, outcome: Outcome | None) -> None:
        picture = (
            picture_of(chip_in(state))
            if outcome is None
            else picture_of(outcome.details["trade"].device, outcome.result)
        )
        if self._picture is not None and self._picture.size != picture.size:
            self._zoom = 1
        self._picture = picture
        self._draw(picture)

    def _draw(self, picture: ChipPicture) -> None:
        width, height = picture.size
        fitted = min(_STEP, _HEIGHT / height) * width
        drawing = draw_chip(picture, f'style="width:calc({self._zoom} * min(100%, {fitted:.0f}px))"')
        hint = "Filled qubits hold the circuit, and bold numbers count its CNOTs. Click an edge to switch it off or on."
        heading = markup.heading("Chip", _legend(picture), self._buttons())
        self.layout.html = markup.stack(heading, markup.scroll(drawing, _HEIGHT + 4), markup.note(hint))

    def _buttons(self) -> str:
        buttons = (
            markup.button("out", "−", "Zoom out", "small", aria_label="Zoom out of the chip", disabled=self._zoom == 1),
            markup.button(
                "in", "+", "Zoom in", "small", aria_label="Zoom in on the chip", disabled=self._zoom == _MAX_ZOOM
            ),
            markup.button("svg", "SVG", "Download this picture", "small", aria_label="Download the chip as SVG"),
        )
        return f'<span class="end">{" ".join(buttons)}</span>'

    def _press(self, key: str) -> None:
        visit = self._page.visit
        if key.startswith("edge:"):
            visit.attempt(lambda: self._page.model.toggle_edge(*map(int, key.removeprefix("edge:").split("-"))))
        elif self._picture is not None and key == "svg":
            visit.bridge.download("chip.svg", draw_chip(self._picture, f'width="{_STEP * self._picture.size[0]:g}"'))
        elif (picture := self._picture) is not None:
            self._zoom = min(2 * self._zoom, _MAX_ZOOM) if key == "in" else max(self._zoom // 2, 1)
            visit.attempt(lambda: self._draw(picture))
