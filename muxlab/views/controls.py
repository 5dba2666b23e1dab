"""Widgets that follow a model, in the one style of all labs."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import panel as pn

from muxlab.errors import InputError, quote
from muxlab.models.base import BUDGETS, LabModel, State, budget_in
from muxlab.readers.cells import number_in
from muxlab.views.components import Html, static
from muxlab.views.visit import Visit

#: A value, or a function that gives it for a state.
Following = Any


def column(*parts: Any, gap: int = 8, **options: Any) -> Any:
    styles = {"gap": f"{gap}px", "min-width": "0", **options.pop("styles", {})}
    return pn.Column(*parts, **{"sizing_mode": "stretch_width", "margin": 0, **options}, styles=styles)


def row(*parts: Any, gap: int = 8, wrap: bool = False) -> Any:
    styles = {"gap": f"{gap}px", "flex-wrap": "wrap" if wrap else "nowrap", "min-width": "0"}
    return pn.Row(*parts, sizing_mode="stretch_width", margin=0, styles=styles)


def panel(*parts: Any, basis: int = 0, **options: Any) -> Any:
    """A card. Side by side, cards share the width and wrap once they would be narrower than `basis`."""
    styles = {"background": "var(--mx-card)", "border": "1px solid var(--mx-line)", "border-radius": "10px"}
    styles |= {"padding": "10px 13px", **({"flex": f"1 1 {basis}px"} if basis else {})}
    return column(
        *parts,
        gap=6,
        styles=styles,
        stylesheets=[":host{align-self:stretch!important;height:auto!important}"],
        **options,
    )


def section(title: str) -> Html:
    return Html(f"<h3>{title}</h3>", margin=(4, 0, 0, 0))


def widget(kind: Any, label: str, hover: str = "", **options: Any) -> Any:
    """Sliders have no tooltip, so their help stands below them."""
    sheets = [static("widgets.css")]
    if hover and "description" in kind.param:
        options["description"] = hover
    elif hover:
        hint = f"content:{json.dumps(hover, ensure_ascii=False)};display:block;font-size:11.5px;color:var(--mx-muted)"
        sheets.append(f".bk-input-group{{height:auto}}:host::after{{{hint}}}")
    name = json.dumps(options.pop("spoken", label), ensure_ascii=False)
    styles = {"--mx-name": name, **options.pop("styles", {})}
    size = {} if "width" in options else {"sizing_mode": "stretch_width"}
    made = kind(label=label, margin=0, stylesheets=sheets, styles=styles, **size, **options)
    # Panel waits 50 ms for further changes before it reacts, which is longer than the reaction takes.
    made._debounce = 1
    return made


def typed_number(text: str, name: str) -> float:
    value = number_in(text.strip().replace("−", "-"))
    if value is None or value.imag:
        raise InputError(f"{name} must be a number, such as 0.01, 1e-3 or pi/8, not {quote(text)}.")
    return value.real


def typed_integers(text: str) -> list[int | str]:
    """A word that is no number stays as it is, for the model to name in its message."""
    return [int(word) if word.isdecimal() and len(word) < 19 else word for word in text.replace(",", " ").split()]


class Controls:
    """Makes widgets, sends their changes to the model, and keeps them in step with it."""

    def __init__(self, model: LabModel, visit: Visit) -> None:
        self.model, self.visit = model, visit
        self._followers: list[tuple[Any, dict[str, Callable[[State], Any]]]] = []
        self._syncing = False

    def follow(self, part: Any, **attributes: Following) -> Any:
        """Keep attributes of a widget or layout equal to functions of the state."""
        functions = {name: value for name, value in attributes.items() if callable(value)}
        self._followers.append((part, functions))
        return part

    def sync(self) -> None:
        state = self.model.state
        with self.quietly():
            for part, functions in self._followers:
                values = {name: function(state) for name, function in functions.items()}
                if changes := {name: value for name, value in values.items() if getattr(part, name) != value}:
                    part.param.update(**changes)

    @contextmanager
    def quietly(self) -> Iterator[None]:
        """Changes to widgets made inside are not the user's, and do not go to the model."""
        before, self._syncing = self._syncing, True
        try:
            yield
        finally:
            self._syncing = before

    def bound(
        self,
        kind: Any,
        label: Following,
        hover: str,
        change: str | Callable[[Any], object],
        throttled: bool = False,
        **attributes: Following,
    ) -> Any:
        """A widget for the parameter that `change` names, or one whose new values go to that function."""
        if isinstance(change, str):
            name = change
            attributes.setdefault("value", lambda state: getattr(state, name))
        state, attributes = self.model.state, {"label": label, **attributes}
        made = widget(kind, hover=hover, **{n: v(state) if callable(v) else v for n, v in attributes.items()})

        def changed(event: Any) -> None:
            if self._syncing:
                return
            action = (lambda value: self.model.update(**{change: value})) if isinstance(change, str) else change
            # Text that was refused stays in its box, to be corrected.
            if not self.visit.attempt(lambda: action(event.new)) and kind is not pn.widgets.TextInput:
                self.sync()

        made.param.watch(changed, "value_throttled" if throttled else "value")
        return self.follow(made, **attributes)

    def select(self, label: Following, hover: str, change: Any, options: Following, **more: Following) -> Any:
        return self.bound(pn.widgets.Select, label, hover, change, options=options, **more)

    def slider(self, label: Following, hover: str, change: Any, end: Following, start: int = 0, **more: Any) -> Any:
        # A slider needs two ends, also where only one value is possible.
        last = (lambda state: max(end(state), start + 1)) if callable(end) else end
        return self.bound(pn.widgets.IntSlider, label, hover, change, start=start, end=last, **more)

    def text(self, label: str, hover: str, change: Any, **more: Following) -> Any:
        return self.bound(pn.widgets.TextInput, label, hover, change, **more)

    def number(self, label: str, hover: str, name: str, **more: Following) -> Any:
        def change(text: str) -> None:
            self.model.update(**{name: typed_number(text, label)})

        return self.text(label, hover, change, value=lambda s: f"{getattr(s, name):.6g}", **more)


_BUDGET_LABELS = {"max_error": "Error at most", "max_infidelity": "Infidelity at most", "max_cnots": "CNOTs at most"}
_SLIDER_STEPS = 60


def budget_control(
    controls: Controls,
    allowed: Callable[[State], Mapping[str, str]],
    exact_cnots: Callable[[State], int],
    finest: float = 1e-6,
    **more: Following,
) -> Any:
    """A kind of budget, its value and a slider. `allowed` gives the label of each kind, with "" for none."""
    model = controls.model

    def kind(state: State) -> str:
        return next(iter(budget_in(state)), "")

    def stops(state: State) -> list[float]:
        """From the finest result to the coarsest."""
        if kind(state) == "max_cnots":
            return np.round(exact_cnots(state) * np.linspace(1, 0, _SLIDER_STEPS + 1) ** 2).tolist()
        lowest = finest**1.5 if kind(state) == "max_infidelity" else finest
        return [float(f"{value:.2g}") for value in np.geomspace(lowest, 1.0, _SLIDER_STEPS + 1)]

    def place(state: State) -> int:
        distances = np.abs(np.array(stops(state)) - budget_in(state).get(kind(state), 0))
        return slider.value if made and distances[slider.value] == distances.min() else int(distances.argmin())

    def choose(name: str) -> None:
        opening = {"max_error": 0.03, "max_infidelity": 1e-3, "max_cnots": exact_cnots(model.state) // 2}
        model.update(**({name: opening[name]} if name else {n: None for n in BUDGETS if n in model.fields()}))

    def set_value(value: float) -> None:
        model.update(**{kind(model.state) or "max_error": value})

    def options(state: State) -> dict[str, str]:
        return {label or _BUDGET_LABELS[name]: name for name, label in allowed(state).items()}

    def has_value(state: State) -> bool:
        return bool(kind(state))

    made = False
    hover = "Hold one figure within a limit, and make the other as small as possible."
    select = controls.select("Budget", hover, choose, options, value=kind)
    text = controls.text(
        "Value",
        "",
        lambda typed: set_value(typed_number(typed, "The budget")),
        value=lambda state: f"{budget_in(state).get(kind(state), 0):g}",
        visible=has_value,
        width=84,
        spoken="Budget value",
    )
    slider = controls.slider(
        "",
        "Left is more exact; right is shorter.",
        lambda step: set_value(stops(model.state)[step]),
        _SLIDER_STEPS,
        throttled=True,
        value=place,
        visible=has_value,
        show_value=False,
        tooltips=False,
        spoken="Budget slider",
    )
    made = True
    return controls.follow(column(row(select, text), slider, gap=6), **more)
