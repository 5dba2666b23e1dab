"""The tables of the multiplexor lab."""

from typing import Any

import numpy as np

from muxlab.labs.multiplexor.circuit_view import Paged
from muxlab.labs.multiplexor.kinds import kind_of
from muxlab.labs.multiplexor.model import subset_errors
from muxlab.labs.shell import markup, plots
from muxlab.labs.shell.components import Html
from muxlab.labs.shell.model import Outcome, State
from muxlab.labs.shell.page import Page, SideWork, View
from muxlab.linalg.arrays import Array
from muxlab.linalg.gray import Permutation, bit_reversal, identity_permutation, popcount, set_bits
from muxlab.linalg.subsets import errors_by_subset, is_least
from muxlab.synthesis.multiplexors.bit_deficit import cnots_at_deficit
from muxlab.synthesis.multiplexors.permutations import (
    all_permutations,
    dropped_mask,
    format_permutation,
    permutation_dropping,
)

_MAX_BY_PERMUTATION = 4
_MAX_AT_ONCE = 11
_RANKS = 5
_ROWS_PER_PAGE = 64
_HEIGHT = 240

#: A row's label, and for each deficit its permutation, or None where the row has no more classes.
Row = tuple[str, list[Permutation | None]]


def table_rows(errors: Array, controls: int) -> list[Row]:
    """Every permutation while they are few. Then the best few equivalence classes at each deficit."""
    if controls <= _MAX_BY_PERMUTATION:
        return [(format_permutation(p), [p] * (controls + 1)) for p in all_permutations(controls)]
    sizes = popcount(np.arange(len(errors)))
    classes = [np.flatnonzero(sizes == deficit) for deficit in range(controls + 1)]
    ranked = [masks[np.argsort(errors[masks], kind="stable")].tolist() for masks in classes]
    rows: list[Row] = [
        (
            f"rank {rank + 1}" if rank else "★ best",
            [permutation_dropping(masks[rank], controls) if rank < len(masks) else None for masks in ranked],
        )
        for rank in range(_RANKS)
    ]
    return [
        *rows,
        ("high", [bit_reversal(controls)] * (controls + 1)),
        ("low", [identity_permutation(controls)] * (controls + 1)),
    ]


class ErrorTable(View):
    """The paper's table as a heat map. A click selects a cell's permutation and deficit."""

    def __init__(self, page: Page) -> None:
        self._page, self._work = page, SideWork(page)
        self._inputs: tuple[Any, ...] = (None, "", "")
        self._html = ""
        self.layout = Html(on_press=self._press)

    def _press(self, key: str) -> None:
        deficit, permutation = key.split(":")
        self._page.change(deficit=int(deficit), permutation=permutation)

    def show(self, state: State, outcome: Outcome | None) -> None:
        if self._inputs[0] is not state.values or self._inputs[1:] != (state.fit, state.convention):
            if state.size <= _MAX_AT_ONCE:
                errors = errors_by_subset(state.values, state.fit)
            elif (errors := self._work.get((state.values, state.fit), subset_errors, state)) is None:
                self.layout.html = self._work.waiting("Trying every set of controls…")
                return
            self._inputs = state.values, state.fit, state.convention
            self._html = _heat_map(errors * abs(kind_of(state).angle_scale(state)), state)
        result = None if outcome is None else outcome.result
        html = self._html
        if result is not None and result.permutation is not None:
            deficit, permutation = result.deficit, result.permutation
            if f'"{deficit}:{format_permutation(permutation)}"' not in html:
                permutation = permutation_dropping(dropped_mask(permutation, deficit), state.size)
            chosen = f'data-key="{deficit}:{format_permutation(permutation)}"'
            html = html.replace(chosen, f'{chosen} aria-pressed="true"', 1)
        self.layout.html = html


def _heat_map(errors: Array, state: State) -> str:
    controls, symbol, is_wide = state.size, kind_of(state).symbol(state), state.size > 6
    sizes = popcount(np.arange(len(errors)))
    best = np.zeros(len(errors), dtype=bool)
    for deficit in range(controls + 1):
        best[sizes == deficit] = is_least(errors[sizes == deficit])

    def cell(deficit: int, permutation: Permutation | None) -> str:
        if permutation is None:
            return "<td></td>"
        mask = dropped_mask(permutation, deficit)
        share = errors[mask] / (errors.max() or 1.0)
        red, green, blue = plots.colour_scale(share).tolist()
        qubits = ", ".join(f"q{bit + 1}" for bit in set_bits(mask)) or "no control"
        hover = f"{format_permutation(permutation)} drops {qubits}: {errors[mask]:.6g}"
        label = "★ " * bool(best[mask] and 0 < deficit < controls and not is_wide)
        label += markup.number(float(errors[mask]), 3 if controls < 6 else 2)
        style = f"background:rgb({red},{green},{blue});color:{'#fff' if share > 0.6 else '#10202e'}"
        return f"<td>{markup.button(f'{deficit}:{format_permutation(permutation)}', label, hover, style=style)}</td>"

    # With many controls, the column of zeros and the stars in each cell would not fit.
    deficits = range(is_wide, controls + 1)
    counts = (f"{cnots_at_deficit(controls, deficit):,}{' CNOTs' * (not is_wide)}" for deficit in deficits)
    head = "".join(f"<th>δ = {deficit}<br>{count}</th>" for deficit, count in zip(deficits, counts, strict=True))
    body = "".join(
        f'<tr><th scope="row">{label}</th>{"".join(cell(deficit, cells[deficit]) for deficit in deficits)}</tr>'
        for label, cells in table_rows(errors, controls)
    )
    by_class = controls > _MAX_BY_PERMUTATION
    corner = "<br>CNOTs" if is_wide else "class" if by_class else "permutation"
    rows = "Permutations that drop the same controls count once." if by_class else "A permutation says which go first."
    hint = (
        f"The largest |{symbol}′ − {symbol}| with δ controls dropped. {rows} ★ is the best in its column. "
        "Click a cell to use it."
    )
    table = (
        "<table "
        f'class="heat{" wide" * is_wide}"><thead><tr><th>{corner}</th>{head}</tr></thead><tbody>{body}</tbody></table>'
    )
    return markup.stack(markup.note(hint), markup.scroll(table, _HEIGHT))


def values_html(view: Paged, state: State, outcome: Outcome) -> str:
    columns = kind_of(state).compare(state, outcome)
    symbol = kind_of(state).symbol(state).strip("|")
    start, pager = view.page("rows", _ROWS_PER_PAGE, len(state.values), "rows")
    rows = [
        [
            str(b),
            f"{b:0{state.size}b}",
            *(markup.complex_number(complex(c[b]), 6) for c in columns[:2]),
            markup.number(float(columns[2][b])),
        ]
        for b in range(start, min(start + _ROWS_PER_PAGE, len(state.values)))
    ]
    header = [
        "b",
        "bits",
        symbol,
        f"{symbol}′",
        f"{symbol}′ − {symbol}" if kind_of(state).is_one_angle_each else "error",
    ]
    hint = markup.note("Export ▸ CSV has every row, with all digits.")
    return markup.stack(markup.line(hint, pager), markup.scroll(markup.table(header, rows), _HEIGHT + 10))
