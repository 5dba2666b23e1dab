"""Finding one list of angles or amplitudes in a block or a table."""

import re
import statistics
from typing import NamedTuple

import numpy as np

from muxlab.base.errors import InputError, quote
from muxlab.linalg.arrays import Array, as_vector, is_power_of_two
from muxlab.readers.limits import MAX_LINES, check_limit
from muxlab.readers.numbers.arrays_and_sheets import NumberArray, Sheet, from_pairs
from muxlab.readers.numbers.finding.angle_units import in_radians, names_a_unit
from muxlab.readers.numbers.finding.index_columns import Index, index_in, placed
from muxlab.readers.numbers.finding.tables import (
    IMAGINARY_NAME,
    INDEX_NAME,
    REAL_NAME,
    Table,
    are_labels,
    counts_up,
    table_of,
)
from muxlab.readers.numbers.text.cells import Row, cell_of, is_word, number_at
from muxlab.readers.options import NAMES_SHOWN, ReadOptions, Wanted, option_hint

_WITH_UNIT = r"(_b|_?deg\w*|_?rad\w*)?( *[(\[/].*| in \w+| deg\w*| rad\w*)?"
_ANGLE_NAME = re.compile(rf"(phi|φ|theta|θ|angles?|phases?|winkel|gate.angle){_WITH_UNIT}", re.IGNORECASE)
_AMPLITUDE_NAME = re.compile(r"amplitudes?|amps?|psi|ψ", re.IGNORECASE)
_MAGNITUDE_NAME = re.compile(r"amplitudes?|amps?|mag(nitude)?|abs|modulus", re.IGNORECASE)
_PHASE_NAME = re.compile(rf"(phase|arg|angle){_WITH_UNIT}", re.IGNORECASE)
_PART_OF_AMPLITUDE = re.compile(r"phase|arg|angle|sign|(?<![a-z])im", re.IGNORECASE)
_SQUARED_NAME = re.compile(
    r"^p$|(?<![a-z])(probs?|probabilit(y|ies)(?! amp)|count(s|er)?|shots|populations?)(?![a-z])",
    re.IGNORECASE | re.MULTILINE,
)

#: A unit beside the numbers stands in one of the first columns. A long row is not searched beyond these.
_UNIT_COLUMNS = 20


class Found(NamedTuple):
    values: Array
    where: str
    #: The text that may name the values' unit, or say that they are probabilities.
    heading: str
    cells: tuple[str, ...] | list[str]


def names_counts(heading: str) -> bool:
    return bool(_SQUARED_NAME.search(heading))


def vector_in(content: NumberArray | Sheet, options: ReadOptions, wanted: Wanted) -> Found:
    """The angles in radians or the amplitudes, and where they were found."""
    if isinstance(content, NumberArray) and not _is_table(content.values, options):
        values = from_pairs(content.values.reshape(-1)) if options.pairs else content.values
        values = as_vector(values.reshape(-1) if options.column == "all" else values, "The numbers")
        found = Found(values, "", content.notes, content.cells)
    else:
        found = found_in_table(_table(content), options, wanted)
    where = f"{content.where} {found.where}"
    if wanted != "angles":
        return found._replace(where=where)
    values, unit = in_radians(found.values, found.cells, found.heading, options.unit)
    return found._replace(values=values, where=f"{where} in {unit}")


def _is_table(values: Array, options: ReadOptions) -> bool:
    are_pairs = options.pairs and values.shape[-1:] == (2,)
    return values.ndim == 2 and min(values.shape) > 1 and options.column != "all" and not are_pairs


def _table(content: NumberArray | Sheet) -> Table:
    if isinstance(content, Sheet):
        return table_of(content)
    check_limit(content.values.size, 2 * MAX_LINES, "numbers in several columns", "Save the one column alone.")
    return Table([Row(0, list(map(cell_of, row))) for row in content.values.tolist()], [], content.notes)


def found_in_table(table: Table, options: ReadOptions, wanted: Wanted) -> Found:
    """The numbers of a table that are meant, before any change of unit."""
    if options.column == "all":
        return _in_reading_order(table.rows, table, options)
    if options.column is None and (rows := _rows_of_one_list(table)):
        return _in_reading_order(rows, table, options)
    _check_first_line(table, options)
    indices = _indices(table, options) if table.width > 1 else {}
    index = indices[max(indices)] if indices else None
    found = _in_columns(table, [c for c in table.numeric_columns() if c not in indices], options, wanted)
    if index is None:
        return found
    cells = [found.cells[row] for row in np.argsort(index.places)] if wanted == "angles" else []
    return found._replace(values=placed(found.values, index, wanted), cells=cells)


def _indices(table: Table, options: ReadOptions) -> dict[int, Index]:
    """The first column may be an index, and so may a later one that is marked as one. The last of them decides."""
    candidates = [column for column in range(min(table.width, 8)) if column == 0 or _is_marked_index(table, column)]
    readings = {candidates[-1]: options.index}
    found = [(column, index) for column in candidates if (index := index_in(table, column, readings.get(column)))]
    return dict(found[: max(table.width - 1 - options.pairs, 0)])


def _is_marked_index(table: Table, column: int) -> bool:
    """A name of one letter counts only next to the index that pandas adds."""
    name, first_cell = table.heading(column), "".join(table.rows[0].cells[column : column + 1])
    is_distinct = len(name) > 1 or (len(name) == column == 1 and not table.heading(0))
    return first_cell.endswith(">") or (is_distinct and bool(INDEX_NAME.fullmatch(name)))


def _rows_of_one_list(table: Table) -> list[Row]:
    """The rows, if they are one list that runs across the page. Otherwise none."""
    rows = table.rows
    if len(rows) == 2 and len(rows[0].cells) == len(rows[1].cells) > 2 and are_labels(rows[0].cells):
        return rows[1:]
    if len(rows) == 1:
        has_index = bool(table.header and INDEX_NAME.fullmatch(table.header[0]))
        if has_index and len(rows[0].cells) > 2 and are_labels(table.header[1:]):
            return rows if is_word(rows[0].cells[0]) else [Row(rows[0].line, rows[0].cells[1:])]
        return [] if has_index or any(map(REAL_NAME.fullmatch, table.header)) else rows
    lengths = [len(row.cells) for row in rows]
    is_wrapped = len(set(lengths[:-1])) == 1 and lengths[0] > max(lengths[-1], 2) and is_power_of_two(sum(lengths))
    return rows if is_wrapped and not table.header and not counts_up(table.cells(0)) else []


def _in_reading_order(rows: list[Row], table: Table, options: ReadOptions) -> Found:
    cells = [(cell, row.line) for row in rows for cell in row.cells]
    first = cells[0][0]
    is_labelled = len(cells) > 1 and is_word(first) and (is_power_of_two(len(cells) - 1) or first.endswith(":"))
    cells = cells[is_labelled:]
    values = np.array([number_at(*cell) for cell in cells])
    heading = "\n".join([first if is_labelled else "", " ".join(table.header), table.notes])
    return Found(from_pairs(values) if options.pairs else values, "in reading order", heading, [c for c, _ in cells])


def _check_first_line(table: Table, options: ReadOptions) -> None:
    """pandas heads an unnamed column with 0, and some programs write the count first."""
    count = len(table.rows) - 1
    if table.width > 1 or table.header or options.skip_rows or count < 2 or not is_power_of_two(count):
        return
    first, *others = table.cells(0)
    if first in ("0", str(count)) and not any(cell.lstrip("-").isdigit() or "/" in cell for cell in others):
        raise InputError(
            f"The first line, {first}, may be a header or a value. "
            f"Give {option_hint('skip_rows', table.rows[0].line)}, or write it as {first}.0."
        )


def _in_columns(table: Table, columns: list[int], options: ReadOptions, wanted: Wanted) -> Found:
    if wanted == "state" and options.column is None and (polar := _named(table, columns, _MAGNITUDE_NAME, _PHASE_NAME)):
        size, phase = polar
        phases, unit = in_radians(table.numbers(phase), table.cells(phase), table.heading(phase), None)
        if np.any(phases.imag):
            raise InputError(f"The phases in column {table.name(phase)} must be real.")
        where = f"from columns {table.name(size)} and {table.name(phase)}, in {unit}"
        return Found(table.numbers(size) * np.exp(1j * phases), where, "", [])
    chosen = _asked_for(table, options) if options.column is not None else _evident(table, columns, options, wanted)
    values = table.numbers(chosen[0])
    if len(chosen) == 2:
        values = from_pairs(np.stack([values, table.numbers(chosen[1])], axis=-1))[:, 0]
    heading = table.heading(chosen[0])
    where = f"from column{'s' * (len(chosen) - 1)} {' and '.join(map(table.name, chosen))}"
    notes = heading if names_a_unit(heading) else "\n".join([heading, table.notes, _unit_column(table)])
    return Found(values, where if table.width > 1 or table.header else "", notes, table.cells(chosen[0]))


def _unit_column(table: Table) -> str:
    """The units that a column of their own gives."""
    columns = [column for column, cell in enumerate(table.rows[0].cells[:_UNIT_COLUMNS]) if names_a_unit(cell)]
    return "\n".join({cell for column in columns for cell in table.cells(column) if is_word(cell) or cell == "°"})


def _asked_for(table: Table, options: ReadOptions) -> list[int]:
    wanted = str(options.column).strip().casefold()
    names = table.header if isinstance(options.column, str) else []
    found = [column for column, name in enumerate(names) if name.casefold() == wanted]
    found = found or [column for column in range(table.width) if str(column + 1) == wanted]
    if len(found) != 1 or (options.pairs and found[0] + 1 >= table.width):
        listed = ", ".join(map(table.name, range(min(table.width, NAMES_SHOWN))))
        raise InputError(f"There is no single column {quote(options.column)}. The columns, counted from 1: {listed}.")
    return [found[0], found[0] + 1] if options.pairs else found


def _named(table: Table, columns: list[int], *patterns: re.Pattern[str], whole: bool = True) -> list[int]:
    """The one column that each pattern names, or none unless each names exactly one."""
    tests = [pattern.fullmatch if whole else pattern.search for pattern in patterns]
    matches = [[column for column in columns if test(table.heading(column))] for test in tests]
    return [match[0] for match in matches] if all(len(match) == 1 for match in matches) else []


def _evident(table: Table, columns: list[int], options: ReadOptions, wanted: Wanted) -> list[int]:
    """The only columns that can be meant."""
    # A column that has the right name counts even if it is empty, so that no other is read in its place.
    every = list(range(table.width))
    if columns == [0] and table.heading(0) and INDEX_NAME.fullmatch(table.heading(0)) and are_labels(table.cells(0)):
        raise InputError(f"The only column of numbers, {table.name(0)}, is an index. Add a column of values.")
    if wanted == "angles":
        named = _named(table, every, _ANGLE_NAME)
    elif options.probabilities:
        named = _named(table, every, _SQUARED_NAME, whole=False)
    else:
        named = _named(table, every, REAL_NAME, IMAGINARY_NAME, whole=False)
        if not named and not any(_PART_OF_AMPLITUDE.search(table.heading(column)) for column in columns):
            named = [] if options.pairs else _named(table, every, _AMPLITUDE_NAME)
    if named or len(columns) == 1 + options.pairs:
        return named or columns
    if not columns:
        # Reading it says what is wrong with its text.
        return [table.width - 1]
    if len(columns) == 1:
        raise InputError("To be read as pairs, the real and imaginary parts need a column each, or one row.")
    example = table.heading(columns[-1]) or columns[-1] + 1
    pairs = f", {option_hint('pairs', True)} for real and imaginary parts" * (wanted == "state" and len(columns) == 2)
    raise InputError(
        f"{_odd_row(table)}There are {len(columns):,} columns of numbers: "
        f"{', '.join(map(table.name, columns[:NAMES_SHOWN]))}. "
        f"Choose one with {option_hint('column', example)}{pairs}, "
        f"or {option_hint('column', 'all')} to read row after row."
    )


def _odd_row(table: Table) -> str:
    """A stray space makes a second column too, so point to it."""
    usual = statistics.mode(len(row.cells) for row in table.rows)
    odd = next((row for row in table.rows if len(row.cells) != usual), None)
    return f"Line {odd.line} has {len(odd.cells)} entries, where others have {usual}. " if odd and odd.line else ""
