"""Finding the numbers in rows of cells: titles, headers, labels and index columns."""

import re
from dataclasses import dataclass

import numpy as np

from muxlab.errors import InputError, quote
from muxlab.linalg.arrays import Array, is_power_of_two
from muxlab.readers.cells import Row, is_word, number_at, number_in
from muxlab.readers.limits import MAX_NUMBERS, check_limit
from muxlab.readers.options import ReadOptions, option_hint

_VALUE_NAMES = {
    "angles": re.compile(r"(phi|φ|theta|θ|angles?|phases?|winkel|gate.angle)(_b)?( *[(\[/].*| .{0,12})?", re.I),
    "state": re.compile(r"amplitudes?|amps?|psi|ψ", re.I),
}
_INDEX_NAME = re.compile(r"|#|[bijkn]|i?dx|id|index|branch|row|no\.?|nr\.?|state|basis|bits|bitstring|unnamed: 0", re.I)
_REAL_NAME = re.compile(r"(?<![a-z])re(al)?(?![a-z])", re.I)
_IMAGINARY_NAME = re.compile(r"(?<![a-z])im(ag(inary)?)?(?![a-z])", re.I)
_BITS = re.compile(r"\|?(?:0b)?([01]{1,24})[>⟩]?")
_DEGREES = re.compile(r"°|(?<![a-z])(deg|degs|degrees?|degrés|grad|grados)(?![a-z])", re.I)
_RADIANS = re.compile(r"(?<![a-z])rad|π|(?<![a-z])pi(?![a-z])", re.I)
_IN_PI = re.compile(r"(/|units of|multiples of|[(\[]\*?) *(π|pi)(?![a-z])", re.I)


@dataclass
class Table:
    """Rows of numbers, under the text that came before them."""

    rows: list[Row]
    header: list[str]
    title: str

    @property
    def width(self) -> int:
        return max(len(row.cells) for row in self.rows)

    def cells(self, column: int) -> list[str]:
        return [row.cells[column] if column < len(row.cells) else "" for row in self.rows]

    def numbers(self, column: int) -> Array:
        return np.array([number_at(cell, row.line) for cell, row in zip(self.cells(column), self.rows, strict=True)])

    def name(self, column: int) -> str:
        return quote(self.header[column]) if self.header and self.header[column] else str(column + 1)

    def numeric_columns(self) -> list[int]:
        sample = Table(self.rows[:20] + self.rows[-20:], [], "")
        return [c for c in range(self.width) if any(number_in(cell) is not None for cell in sample.cells(c))]


def table_of(rows: list[Row]) -> Table:
    check_limit(sum(len(row.cells) for row in rows), 3 * MAX_NUMBERS, "cells")
    rows = [Row(row.line, _without_trailing_blanks(row.cells)) for row in rows if any(row.cells)]
    first = next((place for place, row in enumerate(rows) if not _is_heading(row, rows[-1])), None)
    if first is None:
        sample = f", only text such as {quote(' '.join(rows[-1].cells))}" if rows else ""
        raise InputError(f"The input holds no numbers{sample}. Give at least one.")
    table = Table(rows[first:], [], " ".join(cell for row in rows[:first] for cell in row.cells))
    for heading in rows[:first][::-1][:2]:
        # R and pandas leave out the name of the index column.
        short = table.width - len(heading.cells)
        if short == 0 or (short == 1 and table.width > 1 and _counts_up(table.cells(0))):
            names = [""] * short + heading.cells
            table.header = (
                [f"{a} {b}".strip() for a, b in zip(names, table.header, strict=True)] if table.header else names
            )
            if not all(re.fullmatch(r"|[(\[].*|°|deg\w*|rad\w*|-", name) for name in names):
                break
    return table


def _without_trailing_blanks(cells: list[str]) -> list[str]:
    return cells[: max(place for place, cell in enumerate(cells) if cell) + 1] if not cells[-1] else cells


def _is_heading(row: Row, last: Row) -> bool:
    """A row is no data if it has a word where the last row has a number, and does not itself start with a number."""
    cells = row.cells
    words = [place for place, cell in enumerate(cells[:4096]) if number_in(cell) is None and is_word(cell)]
    numbers = [cell for cell in cells[:4096] if number_in(cell) is not None and not cell.isalpha()]
    if cells[0] == "" and len(cells) > 1 and _counts_up(cells[1:]) and last.cells[0] != "":
        return True
    if not words:
        return False
    if not numbers:
        return (
            len(words) == sum(number_in(cell) is None and any(c.isalnum() for c in cell) for cell in cells[:4096])
            or len(words) > 1
        )
    if number_in(cells[0]) is not None and not cells[0].isalpha():
        return row is not last and len(cells) != len(last.cells) and len(words) > len(numbers)
    return row is not last and any(
        place >= len(last.cells) or number_in(last.cells[place]) is not None for place in words
    )


def _counts_up(cells: list[str]) -> bool:
    start = cells[0].rstrip(":")
    return start in ("0", "1") and all(cell.rstrip(":") == str(n) for n, cell in enumerate(cells, start=int(start)))


def _positions(table: Table, column: int) -> Array | None:
    """The place that an index column gives each row, or None if it is no index."""
    cells = table.cells(column)
    named = bool(table.header and _INDEX_NAME.fullmatch(table.header[column]))
    if len(cells) > 1 and _counts_up(cells):
        return np.arange(len(cells))
    bits = [match[1] for cell in cells if (match := _BITS.fullmatch(cell))]
    if len(bits) == len(cells) == len(set(bits)) > 1:
        places = np.array([int(digits, 2) for digits in bits])
        if len(set(map(len, bits))) == 1 and (
            named or "|" in cells[0] or any(d[0] == "0" and len(d) > 1 for d in bits)
        ):
            return np.append(places, (1 << len(bits[0])) - 1)
        if np.array_equal(places, np.arange(len(cells))):
            return places
    if named and all(re.fullmatch(r"[0-9]{1,8}(\.0*)?", cell) for cell in cells):
        places = np.array([int(float(cell)) for cell in cells])
        if len(set(places.tolist())) == len(places):
            return places - 1 if (places.min(), places.max()) == (1, len(places)) else places
    return None


def vector_in(table: Table, options: ReadOptions, kind: str) -> tuple[Array, str]:
    """The angles or amplitudes, and where they were found."""
    rows = table.rows
    if (
        len(rows) == 2
        and len(rows[0].cells) > 2
        and _counts_up(rows[0].cells[-len(rows[1].cells) :])
        and options.column is None
    ):
        rows = rows[1:]
    lengths = [len(row.cells) for row in rows]
    wrapped = not table.header and len(set(lengths[:-1])) == 1 and lengths[0] > max(lengths[-1], 2)
    one_row = (
        len(rows) == 1 and options.column is None and not (table.header and _INDEX_NAME.fullmatch(table.header[0]))
    )
    if options.column == "all" or one_row or (wrapped and options.column is None):
        cells = [(cell, row.line) for row in rows for cell in row.cells]
        label = (
            cells.pop(0)[0]
            if len(cells) > 1
            and number_in(cells[0][0]) is None
            and is_word(cells[0][0])
            and (is_power_of_two(len(cells) - 1) or cells[0][0].endswith(":"))
            else ""
        )
        values = np.array([number_at(*cell) for cell in cells])
        values = from_pairs(values) if options.pairs else values
        return _in_radians(
            values, [cell for cell, _ in cells], f"{label} {table.title}", options, kind, "in reading order"
        )
    columns = table.numeric_columns()
    places = _positions(table, 0) if table.width > 1 and (not options.pairs or table.width > 2) else None
    if places is not None:
        columns = [
            column
            for column in columns
            if column > 0
            and not (
                column == 1
                and len(columns) > 2
                and _positions(table, 1) is not None
                and _BITS.fullmatch(table.cells(1)[-1])
            )
        ]
    chosen = _chosen_columns(table, columns, options, kind)
    _check_lone_zero(table, options)
    values = table.numbers(chosen[0]) + (1j * table.numbers(chosen[1]) if len(chosen) == 2 else 0)
    where = (
        f"from column{'s' * (len(chosen) - 1)} {' and '.join(map(table.name, chosen))}"
        if table.width > 1 or table.header
        else ""
    )
    heading = table.header[chosen[0]] if table.header else ""
    others = " ".join(table.header) if len(columns) > 1 else ""
    marked = _DEGREES.search(heading) or _RADIANS.search(heading) or _DEGREES.search(others)
    values, where = _in_radians(
        values, table.cells(chosen[0]), heading if marked else table.title, options, kind, where
    )
    return (values, where) if places is None else (_placed(values, places, kind), where)


def _check_lone_zero(table: Table, options: ReadOptions) -> None:
    """pandas heads an unnamed column with 0."""
    cells = table.cells(0)
    if table.width == 1 and not table.title and not options.skip_rows and len(cells) > 4 and cells[0] == "0":
        if is_power_of_two(len(cells) - 1) and all("." in cell for cell in cells[1:]):
            raise InputError(
                f"The first line, 0, may be a header or a value. Give {option_hint('skip_rows', 1)}, or write it as 0.0."
            )


def _placed(values: Array, places: Array, kind: str) -> Array:
    size = int(places.max()) + 1
    check_limit(size, MAX_NUMBERS, "numbers")
    if size != len(values) and kind == "angles":
        missing = np.setdiff1d(np.arange(size), places[: len(values)])[0]
        raise InputError(f"The index column has no row for branch {missing}. Give an angle for every branch.")
    placed = np.zeros(size, dtype=complex)
    placed[places[: len(values)]] = values
    return placed


def _chosen_columns(table: Table, columns: list[int], options: ReadOptions, kind: str) -> list[int]:
    if options.column is not None:
        wanted = str(options.column).strip().casefold()
        named = [
            c for c, name in enumerate(table.header) if name.casefold() == wanted and isinstance(options.column, str)
        ]
        found = named or [c for c in range(table.width) if str(c + 1) == wanted]
        if len(found) != 1 or (options.pairs and found[0] + 1 >= table.width):
            listed = ", ".join(map(table.name, range(min(table.width, 12))))
            raise InputError(
                f"There is no single column {quote(options.column)}. The columns, counted from 1, are {listed}."
            )
        return [found[0], found[0] + 1] if options.pairs else found
    if not columns:
        return [table.width - 1]
    if len(columns) == 1 + options.pairs:
        return columns
    if table.header:
        patterns = [[_VALUE_NAMES[kind].fullmatch]] + [[_REAL_NAME.search, _IMAGINARY_NAME.search]] * (kind == "state")
        has_phases = kind == "state" and any(re.search("phase|arg|angle|im", table.header[c], re.I) for c in columns)
        for tests in patterns[has_phases:]:
            matches = [[column for column in columns if test(table.header[column])] for test in tests]
            if all(len(match) == 1 for match in matches):
                return [match[0] for match in matches]
    example = table.header[columns[-1]] if table.header and table.header[columns[-1]] else columns[-1] + 1
    pairs = (
        f", {option_hint('pairs', True)} for real and imaginary parts" if kind == "state" and len(columns) == 2 else ""
    )
    raise InputError(
        f"There are {len(columns)} columns of numbers: {', '.join(map(table.name, columns[:12]))}. Choose one with "
        f"{option_hint('column', example)}{pairs}, or {option_hint('column', 'all')} to read row after row."
    )


def _in_radians(
    values: Array, cells: list[str], heading: str, options: ReadOptions, kind: str, where: str
) -> tuple[Array, str]:
    """Cells with a unit of their own are in radians already. The others take the option's, or the heading's."""
    if kind != "angles":
        return values, where
    text = " ".join(cells)
    in_degrees = bool(_DEGREES.search(text))
    bare = np.ones(len(values), dtype=bool)
    if in_degrees or _RADIANS.search(text):
        bare = np.array([not (_DEGREES.search(cell) or _RADIANS.search(cell)) for cell in cells[: len(values)]])
    unit = options.unit
    if unit is None and _IN_PI.search(heading):
        return np.where(bare, values * np.pi, values), f"{where} in units of π"
    if unit is None and _DEGREES.search(heading):
        unit = "degrees" if not _RADIANS.search(heading) else _refuse_unit("The heading names both degrees and radians")
    if unit is None and in_degrees and np.any(values[bare]) and not _RADIANS.search(heading):
        _refuse_unit(
            f"Some angles are marked as degrees, but {quote(cells[np.flatnonzero(bare & (values != 0))[0]])} is not"
        )
    values = np.where(bare, values * np.pi / 180, values) if unit == "degrees" else values
    return values, f"{where} in {'degrees' if unit == 'degrees' or in_degrees else 'radians'}"


def _refuse_unit(cause: str) -> str:
    raise InputError(f"{cause}. Give {option_hint('unit', 'degrees')} or {option_hint('unit', 'radians')}.")


def from_pairs(values: Array) -> Array:
    if values.ndim == 0 or values.shape[-1] % 2 or np.any(values.imag):
        raise InputError("To be read as pairs, each row needs an even count of real numbers.")
    return values[..., 0::2] + 1j * values[..., 1::2]


def matrix_in(table: Table, options: ReadOptions, square: bool = True) -> Array:
    """The block of numbers, without an index row or column that keeps it from being square."""
    if table.width == 1 + len(table.rows[0].cells) and _counts_up(table.rows[0].cells):
        table = Table(table.rows[1:], [], "")
    for row in table.rows:
        if len(row.cells) != len(table.rows[0].cells):
            raise InputError(
                f"Line {row.line} has {len(row.cells)} entries, but line {table.rows[0].line} has "
                f"{len(table.rows[0].cells)}. Give rows of equal length."
            )
    rows, first = table.rows, 0
    while (
        first < table.width - 1
        and all(number_in(cell) is None for cell in table.cells(first))
        and (not square or table.width - first > len(rows))
    ):
        first += 1
    width = table.width - first
    if len(rows) == width + 1 > 2 and _counts_up(rows[0].cells[first:]):
        rows = rows[1:]
    elif width in ((len(rows) + 1, 2 * len(rows) + 1) if square else (5, 9)) and _positions(table, first) is not None:
        first += 1
    check_limit(len(rows) * width, 2 * MAX_NUMBERS, "numbers")
    values = np.array([_row_values(row, first) for row in rows])
    names = table.header[first:]
    marked = (
        len(names) > 1 and all(map(_REAL_NAME.search, names[0::2])) and all(map(_IMAGINARY_NAME.search, names[1::2]))
    )
    return from_pairs(values) if options.pairs or marked else values


def _row_values(row: Row, first: int) -> Array:
    return np.array([number_at(cell, row.line) for cell in row.cells[first:]])
