"""Index columns, which say where each row's value belongs."""

import re
from typing import NamedTuple

import numpy as np

from muxlab.errors import InputError, notify
from muxlab.linalg.arrays import Array
from muxlab.readers.limits import MAX_NUMBERS, check_limit
from muxlab.readers.options import Wanted
from muxlab.readers.tables import BINARY_NAME, BITS, INDEX_NAME, Table, are_labels

_WHOLE = re.compile(r"([0-9]{1,9})(?:\.0*)?")


class Index(NamedTuple):
    places: Array
    size: int


def index_in(table: Table, column: int) -> Index | None:
    """The place that a column gives each row, or None if it is no index."""
    cells, name = table.cells(column), table.heading(column)
    is_named = bool(table.header and INDEX_NAME.fullmatch(name))
    index = _binary_index(cells, bool(re.fullmatch(BINARY_NAME, name, re.IGNORECASE)))
    if index is None and are_labels(cells) and (is_named or _is_plainly_an_index(table)):
        return Index(np.arange(len(cells)), len(cells))
    if index is None and is_named:
        index = _decimal_index(cells)
    if index is not None and len(np.unique(index.places)) < len(cells):
        if not is_named and not cells[0].endswith(">"):
            return None
        raise InputError(f"The index column {table.name(column)} has the same entry twice. Give each row once.")
    if index is not None and is_named and not name and not np.array_equal(index.places, np.arange(len(cells))):
        notify("The rows were placed by the unnamed index column. To keep their order, save them without it.")
    return index


def _is_plainly_an_index(table: Table) -> bool:
    """Two rows that start with 0 and 1 could as well be real and imaginary parts."""
    return len(table.rows) > 2 or (len(table.rows) == 2 and all("." in row.cells[-1] for row in table.rows))


def _binary_index(cells: list[str], named_binary: bool) -> Index | None:
    if not all(map(BITS.fullmatch, cells)):
        return None
    digits = [BITS.sub(r"\1", cell) for cell in cells]
    lengths = set(map(len, digits))
    is_padded = len(lengths) == 1 and any(len(bits) > 1 and bits[0] == "0" for bits in digits)
    if not (named_binary or is_padded or cells[0].endswith(">") or cells[0].startswith("0b")):
        return None
    return Index(np.array([int(bits, 2) for bits in digits]), 1 << max(lengths))


def _decimal_index(cells: list[str]) -> Index | None:
    if not all(map(_WHOLE.fullmatch, cells)):
        return None
    places = np.array([int(_WHOLE.sub(r"\1", cell)) for cell in cells])
    counted_from_one = (places.min(), places.max()) == (1, len(places))
    places -= counted_from_one
    return Index(places, int(places.max()) + 1)


def placed(values: Array, index: Index, wanted: Wanted) -> Array:
    """The values in the index's order. Amplitudes that it leaves out are 0."""
    check_limit(index.size, MAX_NUMBERS, "numbers")
    if index.size != len(values) and wanted == "angles":
        missing = np.setdiff1d(np.arange(len(values) + 1), index.places)[0]
        raise InputError(f"The index column has no row for branch {missing}. Give an angle for every branch.")
    ordered = np.zeros(index.size, dtype=complex)
    ordered[index.places] = values
    return ordered
