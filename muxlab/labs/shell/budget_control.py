"""The control for a budget, which every lab shares."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from muxlab.labs.shell.controls import Controls, Following, typed_number
from muxlab.labs.shell.layout import column, row
from muxlab.labs.shell.state import BUDGETS, State, budget_in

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
